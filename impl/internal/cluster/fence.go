package cluster

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// ErrDeposed means that the writer's fence is gone, and with it the right to write.
var ErrDeposed = errors.New("this process has lost its place in the cluster")

// A fence is a key that each of a writer's transactions compares by revision, and rewrites.
//
// A node's fence has the same lease as its claims to partitions, and etcd deletes a
// lease's keys at one revision. So once another node can claim a partition, no write of
// the old owner's can land. And as each write moves the fence, of all the writes that
// were made against one revision only one lands: none twice, and none after a later one.
type fence struct {
	etcd *etcd
	key  string
	// token tells this writer from an earlier or a later one of the same name.
	token string
	lease clientv3.LeaseID

	revision int64
	writes   uint64
}

// raise returns the operation that sets the fence up.
func (f *fence) raise() clientv3.Op {
	return clientv3.OpPut(f.key, f.mark(), clientv3.WithLease(f.lease))
}

func (f *fence) mark() string { return fmt.Sprint(f.token, " ", f.writes) }

// isOurs is given the result of reading the fence.
func (f *fence) isOurs(found []*mvccpb.KeyValue) bool {
	return len(found) == 1 && strings.HasPrefix(string(found[0].Value), f.token+" ")
}

// write carries out the operations at one revision, after which no earlier write can land.
// After an error they may yet be carried out, but only before the next write's.
// It is not safe for concurrent use.
func (f *fence) write(ctx context.Context, ops []clientv3.Op) error {
	f.writes++
	ops = append([]clientv3.Op{f.raise()}, nest(ops)...)
	for {
		done, err := f.etcd.txn(ctx, []clientv3.Cmp{unchanged(f.key, f.revision)}, ops, clientv3.OpGet(f.key))
		if err != nil {
			return err
		}
		if done.Succeeded {
			f.revision = done.Header.Revision
			return nil
		}
		// The fence goes backwards if etcd has been restored from a snapshot.
		found := done.Responses[0].GetResponseRange().Kvs
		if !f.isOurs(found) || found[0].ModRevision < f.revision {
			return ErrDeposed
		}
		// What has landed is another attempt at this write, or a write that was given up.
		if f.revision = found[0].ModRevision; string(found[0].Value) == f.mark() {
			return nil
		}
	}
}

// check returns nil if the fence stood at some instant of the call. It may be called during a write.
func (f *fence) check(ctx context.Context) error {
	found, err := f.etcd.get(ctx, f.key)
	if err == nil && !f.isOurs(found.Kvs) {
		return ErrDeposed
	}
	return err
}
