package cluster

import (
	"context"
	"errors"
	"fmt"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// join returns a new term, or nil if the node is stopping or can never join. A node that
// has served before outwaits a namesake or a refusal, since nobody is there to see it exit.
func (m *Member) join(ctx context.Context, first bool) (*Term, error) {
	var other namesake
	for ctx.Err() == nil && !m.isLeaving() {
		t, err := m.tryJoin(ctx, &other)
		switch {
		case err == nil:
			return t, nil
		case errors.Is(err, ErrFormat), errors.Is(err, ErrDamaged), first && (errors.Is(err, ErrNameInUse) || isDenial(err)):
			return nil, fmt.Errorf("node %s cannot join the cluster: %w", m.self.Name, err)
		case ctx.Err() == nil:
			m.stand(standing{cause: err})
			pause(ctx, 2*retryTime)
		}
	}
	return nil, nil
}

func (m *Member) tryJoin(ctx context.Context, other *namesake) (*Term, error) {
	e, name := m.etcd, m.self.Name
	l, err := e.readFinishedLabel(ctx, m.layout)
	if err != nil {
		return nil, err
	}
	if err := other.check(ctx, e, name); err != nil {
		return nil, err
	}
	lease, err := e.grant(ctx, m.config.Lease)
	if err != nil {
		return nil, err
	}
	f := &fence{etcd: e, key: e.fence(name), token: fmt.Sprintf("%x", lease), lease: lease}
	ops := []clientv3.Op{clientv3.OpGet(f.key), e.putCard(m.self, lease), f.raise()}
	if l.revision == 0 {
		ops = append(ops, e.putLabel(l))
	}
	done, err := e.txn(ctx, []clientv3.Cmp{absent(e.node(name)), unchanged(e.format(), l.revision)}, ops, ops[0])
	if err == nil {
		switch found := done.Responses[0].GetResponseRange().Kvs; {
		case done.Succeeded:
			f.revision = done.Header.Revision
		case f.isOurs(found): // An earlier attempt has landed.
			f.revision = found[0].ModRevision
		default:
			err = errJoining
		}
	}
	if err != nil {
		e.revoke(ctx, lease)
		return nil, err
	}
	t := &Term{etcd: e, layout: m.layout, fence: f, held: map[Partition]*growth{}}
	t.ctx, t.end = context.WithCancel(ctx)
	return t, nil
}
