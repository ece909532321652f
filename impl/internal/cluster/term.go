package cluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/mayday/mayday/impl/mc"
)

// A Term is a node's time under one lease, and its right to write the partitions that it
// holds. It is safe for concurrent use.
type Term struct {
	etcd   *etcd
	layout Layout
	// ctx ends with the term.
	ctx context.Context
	end context.CancelFunc
	// refusal is why etcd, though it answers, took no write when last asked.
	refusal atomic.Pointer[error]

	mu      sync.Mutex
	fence   *fence
	held    map[Partition]*growth
	epoch   int64
	entries uint64
}

// Commit makes all the changes or none, and returns nil only if they are durable and the
// node owned all its partitions at some instant of the call. With no changes it checks
// the latter alone, as must be done before any answer that rests on what the node holds.
//
// After an error the changes may have been made, or may yet be, but never after those
// of a later commit or once another node has their partitions.
func (t *Term) Commit(changes []mc.Record) error {
	if len(changes) == 0 {
		return t.outcome(t.fence.check(t.ctx))
	}
	entries := map[Partition][]byte{}
	var audits []mc.Record
	for _, r := range changes {
		if isAudit(r) {
			audits = append(audits, r)
		} else {
			p := t.layout.Of(r.Key)
			entries[p] = appendRecord(entries[p], r)
		}
	}
	c, err := t.etcd.trailChange(audits)
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.entries++
	for p, entry := range entries {
		if t.held[p] == nil {
			return t.outcome(fmt.Errorf("a commit changes partition %d, which this node does not hold", p))
		}
		t.held[p].add(entry)
		c.blobs = append(c.blobs, blob{t.etcd.entry(p, t.epoch, t.entries), entry})
	}
	return c.apply(t.write)
}

// write needs the lock.
func (t *Term) write(ops []clientv3.Op) error {
	err := t.fence.write(t.ctx, ops)
	if err == nil {
		t.refusal.Store(nil)
	} else if isVerdict(err) {
		t.refusal.Store(new(fmt.Errorf("etcd takes no writes: %w", err)))
	}
	return t.outcome(err)
}

// settle moves the fence, so that no write that was given up can still land. It returns the revision.
func (t *Term) settle(ops ...clientv3.Op) (int64, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	err := t.write(ops)
	return t.fence.revision, err
}

// outcome ends the term if its fence has gone, and puts any failure after the end down to that.
func (t *Term) outcome(err error) error {
	if errors.Is(err, ErrDeposed) {
		t.end()
	}
	if err != nil && t.ctx.Err() != nil {
		return ErrDeposed
	}
	return err
}

// claim takes those of the partitions that no other node has. The roster then says which they were.
func (t *Term) claim(name string, partitions []Partition) (epoch int64, err error) {
	var ops []clientv3.Op
	for _, p := range partitions {
		key := t.etcd.owner(p)
		put := []clientv3.Op{clientv3.OpPut(key, name, clientv3.WithLease(t.fence.lease))}
		ops = append(ops, clientv3.OpTxn([]clientv3.Cmp{absent(key)}, put, []clientv3.Op{clientv3.OpTxn(t.owns(key), put, nil)}))
	}
	return t.settle(ops...)
}

func (t *Term) owns(key string) []clientv3.Cmp {
	return []clientv3.Cmp{clientv3.Compare(clientv3.LeaseValue(key), "=", t.fence.lease)}
}

// hold lets commits change partitions that were claimed at the epoch, and have been read since.
func (t *Term) hold(epoch int64, partitions []Partition, logs []contents) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.epoch = epoch
	for i, p := range partitions {
		t.held[p] = new(logs[i].growth)
	}
}

func (t *Term) drop(partitions []Partition) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range partitions {
		delete(t.held, p)
	}
}

// free gives up the claims to partitions that have been dropped.
func (t *Term) free(partitions []Partition) error {
	var ops []clientv3.Op
	for _, p := range partitions {
		key := t.etcd.owner(p)
		ops = append(ops, clientv3.OpTxn(t.owns(key), []clientv3.Op{clientv3.OpDelete(key)}, nil))
	}
	_, err := t.settle(ops...)
	return err
}

// overgrown returns the partitions whose logs are due to be folded.
func (t *Term) overgrown() []Partition {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t.held)), func(p Partition) bool { return !t.held[p].due() })
}

// fold replaces a log by one entry that comes to the same. Commits go on meanwhile, and their entries follow it.
func (t *Term) fold(p Partition) error {
	t.mu.Lock()
	log := t.held[p]
	if log == nil {
		t.mu.Unlock()
		return nil
	}
	// A commit that was given up might otherwise land unread, and be folded away in this partition alone.
	err := t.write(nil)
	t.entries++
	key, revision, folded := t.etcd.entry(p, t.epoch, t.entries), t.fence.revision, log.rest
	t.mu.Unlock()
	if err != nil {
		return err
	}
	c, err := t.etcd.readLog(t.ctx, p, revision)
	if err != nil {
		return t.outcome(err)
	}
	entry := encodeEntry(c.records)
	err = change{[]blob{{key, entry}}, []clientv3.Op{clientv3.OpDelete(t.etcd.log(p), clientv3.WithRange(key))}}.apply(func(ops []clientv3.Op) error {
		t.mu.Lock()
		defer t.mu.Unlock()
		if t.held[p] != log {
			return errEnough // It is another node's to fold.
		}
		return t.write(ops)
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	if err == nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		*log = growth{rest: log.rest - folded}
		log.add(entry)
	}
	return err
}
