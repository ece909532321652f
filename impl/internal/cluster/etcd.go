package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// callTime outlasts an election in etcd, at its default timeouts.
	callTime = 4 * time.Second
	// hedgeTime is how long a member of etcd has to answer before the next is asked too.
	hedgeTime = 400 * time.Millisecond
	// retryTime follows a failure that may pass.
	retryTime = 100 * time.Millisecond
)

// ErrUnreachable means that no member of etcd answered with a quorum behind it.
var ErrUnreachable = errors.New("no quorum of etcd answers")

// etcd is a client that stays with one member of etcd for as long as it answers.
// The library's own takes the members in turn, so one that hangs stalls every third request.
type etcd struct {
	keys
	endpoints []*endpoint
	current   atomic.Int32
	// oldest is the key with which the audit trail was last seen to begin. It only guides a read.
	oldest atomic.Pointer[string]
}

func newEtcd(cfg *Config) *etcd {
	e := &etcd{keys: keys(cfg.Prefix)}
	for _, url := range cfg.Etcd {
		e.endpoints = append(e.endpoints, newEndpoint(cfg, url))
	}
	return e
}

func (e *etcd) close() {
	for _, p := range e.endpoints {
		p.close()
	}
}

// verdicts are the errors that every member of etcd would give.
var verdicts = []error{
	rpctypes.ErrCompacted, rpctypes.ErrNoSpace, rpctypes.ErrCorrupt, rpctypes.ErrRequestTooLarge, rpctypes.ErrTooManyOps,
	rpctypes.ErrDuplicateKey, rpctypes.ErrLeaseNotFound,
}

func isVerdict(err error) bool {
	return isDenial(err) || slices.ContainsFunc(verdicts, func(verdict error) bool { return errors.Is(err, verdict) })
}

func isDenial(err error) bool {
	return errors.Is(err, rpctypes.ErrAuthFailed) || errors.Is(err, rpctypes.ErrPermissionDenied) || errors.Is(err, rpctypes.ErrUserEmpty)
}

// call returns the first answer to a request, which it puts to one member after another
// without giving up on the earlier. So the request must bear being carried out
// twice, and late.
func call[T any](ctx context.Context, e *etcd, request func(context.Context, *clientv3.Client) (T, error)) (T, error) {
	type result struct {
		from  int32
		value T
		err   error
	}
	ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), callTime)
	defer cancel()
	results := make(chan result)
	ask := func(i int32) {
		r := result{from: i}
		r.err = e.endpoints[i].use(ctx, func(ctx context.Context, c *clientv3.Client) (err error) {
			r.value, err = request(ctx, c)
			return err
		})
		select {
		case results <- r:
		case <-ctx.Done():
		}
	}
	next, members := e.current.Load(), int32(len(e.endpoints))
	go ask(next)
	hedge := time.NewTimer(hedgeTime)
	defer hedge.Stop()
	var failure error
	for {
		select {
		case <-hedge.C:
			next = (next + 1) % members
			go ask(next)
			hedge.Reset(hedgeTime)
		case r := <-results:
			if r.err == nil || isVerdict(r.err) {
				e.current.Store(r.from)
				return r.value, r.err
			}
			if ctx.Err() == nil {
				failure = fmt.Errorf("%s: %w", e.endpoints[r.from].url, r.err)
				hedge.Reset(retryTime)
			}
		case <-ctx.Done():
			var none T
			return none, fmt.Errorf("%w: %w", ErrUnreachable, cmp.Or(failure, ctx.Err()))
		}
	}
}

// get is a linearizable read.
func (e *etcd) get(ctx context.Context, key string, options ...clientv3.OpOption) (*clientv3.GetResponse, error) {
	return call(ctx, e, func(ctx context.Context, c *clientv3.Client) (*clientv3.GetResponse, error) {
		return c.Get(ctx, key, options...)
	})
}

func (e *etcd) txn(ctx context.Context, conditions []clientv3.Cmp, then []clientv3.Op, otherwise ...clientv3.Op) (*clientv3.TxnResponse, error) {
	return call(ctx, e, func(ctx context.Context, c *clientv3.Client) (*clientv3.TxnResponse, error) {
		return c.Txn(ctx).If(conditions...).Then(then...).Else(otherwise...).Commit()
	})
}

func absent(key string) clientv3.Cmp { return clientv3.Compare(clientv3.CreateRevision(key), "=", 0) }

func unchanged(key string, revision int64) clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(key), "=", revision)
}

// etcd allows a transaction 128 operations, and one within it what is left of those.
const (
	groupOps = 64
	maxOps   = groupOps * (groupOps - 1)
)

// nest fits up to maxOps operations into one transaction, and leaves room for the fence.
func nest(ops []clientv3.Op) []clientv3.Op {
	if len(ops) <= groupOps {
		return ops
	}
	var groups []clientv3.Op
	for group := range slices.Chunk(ops, groupOps) {
		groups = append(groups, clientv3.OpTxn(nil, group, nil))
	}
	return groups
}

// pause reports whether the time passed before the context ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
