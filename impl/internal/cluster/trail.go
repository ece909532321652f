package cluster

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

func isAudit(r mc.Record) bool { return strings.HasPrefix(r.Key, audit.KeyPrefix) }

// Trail is the site's [audit.Store]. It belongs to no partition and needs no fence: each
// record is a blob under a key that only one process ever writes.
type Trail struct{ etcd *etcd }

// Trail returns some of the records whose keys follow the given one, in order: at most
// limit, and none only at the end.
func (t Trail) Trail(after string, limit int) ([]mc.Record, error) {
	return t.read(context.Background(), after, limit, math.MaxInt64)
}

// read leaves out the records that were written after a revision.
func (t Trail) read(ctx context.Context, after string, limit int, revision int64) (records []mc.Record, err error) {
	size := 0
	take := func(b blob, written int64) error {
		if written <= revision {
			records, size = append(records, mc.Record{Key: strings.TrimPrefix(b.key, string(t.etcd.keys)), Value: b.data}), size+len(b.data)
		}
		if len(records) >= limit || size >= pageSize {
			return errEnough
		}
		return nil
	}
	from, near := t.etcd.trail(audit.KeyPrefix), after
	if after > audit.KeyPrefix {
		from = afterBlob(t.etcd.trail(after))
	} else if oldest := t.etcd.oldest.Load(); oldest != nil {
		near = *oldest
	}
	for _, end := range widening(near) {
		if to := t.etcd.trail(end); err == nil && limit > 0 && from < to {
			from, err = to, t.etcd.scan(ctx, from, to, 0, take)
		}
	}
	if after <= audit.KeyPrefix && len(records) > 0 {
		t.etcd.oldest.Store(new(records[0].Key))
	}
	if errors.Is(err, errEnough) {
		err = nil
	}
	return records, err
}

// widening returns the ends of ever longer stretches of the trail, from a minute around a key to the whole.
// Whatever a read's limit, etcd walks every key of its range, and commits wait meanwhile.
func widening(key string) (ends []string) {
	const minute, weeks = 12, 8 // digits of the key's time
	for digits := minute; digits >= weeks; digits-- {
		if n := len(audit.KeyPrefix) + digits; strings.HasPrefix(key, audit.KeyPrefix) && len(key) >= n {
			ends = append(ends, clientv3.GetPrefixRangeEnd(key[:n]))
		}
	}
	return append(ends, clientv3.GetPrefixRangeEnd(audit.KeyPrefix))
}

// Commit adds audit records that go with no change of state.
func (t Trail) Commit(records []mc.Record) error {
	c, err := t.etcd.trailChange(records)
	if err != nil || len(records) == 0 {
		return err
	}
	return c.apply(t.write)
}

// Forget deletes the records up to and including a key.
func (t Trail) Forget(through string) error {
	from := t.etcd.trail(audit.KeyPrefix)
	for to := min(afterBlob(t.etcd.trail(through)), clientv3.GetPrefixRangeEnd(from)); from < to; {
		// etcd applies one request at a time, so commits would wait behind a long deletion.
		page, err := t.etcd.get(context.Background(), from, clientv3.WithRange(to), clientv3.WithKeysOnly(), clientv3.WithLimit(longestPage))
		if err != nil || len(page.Kvs) == 0 {
			return err
		}
		last, _, _ := strings.Cut(string(page.Kvs[len(page.Kvs)-1].Key), partMark)
		if err := t.write([]clientv3.Op{clientv3.OpDelete(from, clientv3.WithRange(afterBlob(last)))}); err != nil {
			return err
		}
		from = afterBlob(last)
	}
	return nil
}

func (t Trail) write(ops []clientv3.Op) error {
	_, err := t.etcd.txn(context.Background(), nil, nest(ops))
	return err
}

// trailChange keeps only the last change to each key, as etcd refuses two in one transaction.
func (e *etcd) trailChange(records []mc.Record) (c change, err error) {
	latest := make(map[string][]byte, len(records))
	for _, r := range records {
		if !isAudit(r) || strings.ContainsAny(r.Key, partMark+"\x01") {
			return c, fmt.Errorf("%q is not the key of an audit record", r.Key)
		}
		latest[e.trail(r.Key)] = r.Value
	}
	for key, value := range latest {
		if value == nil {
			c.ops = append(c.ops, clientv3.OpDelete(key, clientv3.WithRange(afterBlob(key))))
		} else {
			c.blobs = append(c.blobs, blob{key, value})
		}
	}
	return c, nil
}
