// Package store keeps opaque records durably, in one bbolt file.
//
// The bucket "meta" holds the format version, "records" the state, and "trail",
// which is made when it is first needed, the audit trail. A record's value is
// followed by a checksum of its key and value.
package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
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

// Format is the version of the file's layout and of the records in it.
const Format = 1

var (
	metaBucket    = []byte("meta")
	formatKey     = []byte("format")
	recordsBucket = []byte("records")
	trailBucket   = []byte("trail")
)

// Bolt is an open store. It is safe for concurrent use.
type Bolt struct{ db *bbolt.DB }

// Load calls visit with each record but the audit trail's, in key order, and stops at its first
// error. Visit may keep the record, and must not call the store.
func (b *Bolt) Load(visit func(mc.Record) error) error {
	return b.db.View(func(tx *bbolt.Tx) error {
		defer release(tx)
		return scan(tx.Bucket(recordsBucket), nil, func(key, value []byte) error {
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
		return b.db.Update(func(tx *bbolt.Tx) error { return apply(tx, changes) })
	})
	if err != nil {
		return fmt.Errorf("commit to the store: %w", err)
	}
	return nil
}

// WriteTo writes a consistent copy of the file, while commits go on.
func (b *Bolt) WriteTo(w io.Writer) (n int64, err error) {
	err = b.db.View(func(tx *bbolt.Tx) error {
		n, err = tx.WriteTo(w)
		return err
	})
	return n, err
}

// Close releases the file and its lock.
func (b *Bolt) Close() error { return b.db.Close() }

func apply(tx *bbolt.Tx, changes []mc.Record) error {
	latest := make(map[string][]byte, len(changes))
	for _, change := range changes {
		latest[change.Key] = change.Value
	}
	// bbolt splits a node only at commit, so inserting out of order is quadratic.
	for _, name := range slices.Sorted(maps.Keys(latest)) {
		records, err := bucketOf(tx, name)
		if err != nil {
			return err
		}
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

// scan visits the records of a bucket, if it exists, from a key on. The slices are valid only during the call.
func scan(bucket *bbolt.Bucket, from []byte, visit func(key, value []byte) error) error {
	if bucket == nil {
		return nil
	}
	var key, value []byte
	cursor := bucket.Cursor()
	for move := func() ([]byte, []byte) { return cursor.Seek(from) }; ; move = cursor.Next {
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
