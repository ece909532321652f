// Package store keeps opaque records durably, in one bbolt file.
//
// The file has two buckets: "meta" holds the format version, and "records"
// holds each record's value followed by a checksum of its key and value.
package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"runtime/debug"
	"slices"

	"go.etcd.io/bbolt"

	"github.com/mayday/mayday/impl/mc"
)

// The reasons why a store does not open. None of them changes the file.
var (
	ErrLocked      = errors.New("another process has the store open")
	ErrNewerFormat = errors.New("the store was written by a newer version of Mayday")
	ErrDamaged     = errors.New("the file is damaged or is not a Mayday store")
)

// format is the version of the file's layout and of the records in it.
const format = 1

var (
	metaBucket    = []byte("meta")
	formatKey     = []byte("format")
	recordsBucket = []byte("records")
)

// Bolt is an open store. It is safe for concurrent use.
type Bolt struct{ db *bbolt.DB }

// Load calls visit with each record, in key order, and stops at its first
// error. Visit may keep the record, and must not call the store.
func (b *Bolt) Load(visit func(mc.Record) error) error {
	return b.db.View(func(tx *bbolt.Tx) error {
		defer release(tx)
		return scan(tx, func(key, value []byte) error {
			return visit(mc.Record{Key: string(key), Value: bytes.Clone(value)})
		})
	})
}

// Commit applies all of the changes or none, and returns once they are on disk.
// A nil Value deletes its key, and the last change to a key wins.
//
// After an error, such as a full disk, the store stays usable. The changes were
// not applied, unless it was the very last sync that failed.
func (b *Bolt) Commit(changes []mc.Record) error {
	if len(changes) == 0 {
		return nil
	}
	err := guard(func() error {
		return b.db.Update(func(tx *bbolt.Tx) error { return apply(tx.Bucket(recordsBucket), changes) })
	})
	if err != nil {
		return fmt.Errorf("commit to the store: %w", err)
	}
	return nil
}

// Close releases the file and its lock.
func (b *Bolt) Close() error { return b.db.Close() }

func apply(records *bbolt.Bucket, changes []mc.Record) error {
	latest := make(map[string][]byte, len(changes))
	for _, change := range changes {
		latest[change.Key] = change.Value
	}
	// bbolt splits a node only at commit, so inserting out of order is quadratic.
	for _, name := range slices.Sorted(maps.Keys(latest)) {
		var err error
		if key, value := []byte(name), latest[name]; value == nil {
			err = records.Delete(key)
		} else {
			err = records.Put(key, seal(key, value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// scan passes visit slices that are valid only during the call.
func scan(tx *bbolt.Tx, visit func(key, value []byte) error) error {
	var key, value []byte
	cursor := tx.Bucket(recordsBucket).Cursor()
	for move := cursor.First; ; move = cursor.Next {
		// Only the read is guarded: a panic in visit is the caller's own.
		err := guard(func() (err error) {
			if key, value = move(); key != nil {
				value, err = unseal(key, value)
			}
			return err
		})
		if err != nil || key == nil {
			return err
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
}

// seal appends a checksum, as bbolt has none for its data pages.
func seal(key, value []byte) []byte {
	sealed := append(make([]byte, 0, len(value)+crc32.Size), value...)
	return binary.BigEndian.AppendUint32(sealed, checksum(key, value))
}

func unseal(key, sealed []byte) ([]byte, error) {
	n := len(sealed) - crc32.Size
	if n < 0 || binary.BigEndian.Uint32(sealed[n:]) != checksum(key, sealed[:n]) {
		return nil, fmt.Errorf("%w: a record fails its checksum", ErrDamaged)
	}
	return sealed[:n], nil
}

func checksum(key, value []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(key), crc32.IEEETable, value)
}

// guard turns the panics and memory faults with which bbolt meets a damaged
// page into ErrDamaged.
func guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %.100s", ErrDamaged, fmt.Sprint(cause))
		}
	}()
	return f()
}
