package store

import (
	"bytes"
	"errors"
	"strings"

	"go.etcd.io/bbolt"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// readSize is the number of bytes after which a read of the trail ends.
	readSize = 1 << 20
	// forgetAtOnce keeps the commits of alerts from waiting long behind a trim.
	forgetAtOnce = 1024
)

var errEnough = errors.New("enough has been read")

func bucketOf(tx *bbolt.Tx, key string) (*bbolt.Bucket, error) {
	if !strings.HasPrefix(key, audit.KeyPrefix) {
		return tx.Bucket(recordsBucket), nil
	}
	trail, err := tx.CreateBucketIfNotExists(trailBucket)
	if err == nil {
		trail.FillPercent = 1 // It grows only at its end.
	}
	return trail, err
}

// Trail implements [audit.Reader].
func (b *Bolt) Trail(after string, limit int) (records []mc.Record, err error) {
	size := 0
	err = b.db.View(func(tx *bbolt.Tx) error {
		return scan(tx.Bucket(trailBucket), []byte(after+"\x00"), func(key, value []byte) error {
			records, size = append(records, mc.Record{Key: string(key), Value: bytes.Clone(value)}), size+len(value)
			if len(records) >= limit || size >= readSize {
				return errEnough
			}
			return nil
		})
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return records, err
}

// Forget implements [audit.Store].
func (b *Bolt) Forget(through string) error {
	for {
		records, err := b.Trail(audit.KeyPrefix, forgetAtOnce)
		var deletions []mc.Record
		for _, r := range records {
			if r.Key <= through {
				deletions = append(deletions, mc.Record{Key: r.Key})
			}
		}
		if err != nil || len(deletions) == 0 {
			return err
		}
		if err := b.Commit(deletions); err != nil {
			return err
		}
	}
}
