package cluster

import (
	"context"
	"errors"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// tidy folds the logs that have grown, and finds out when etcd takes writes again.
func (m *Member) tidy(t *Term) {
	for pause(t.ctx, time.Second) {
		if t.refusal.Load() != nil {
			_, _ = t.settle() // Err tells how it went.
		}
		for _, p := range t.overgrown() {
			if m.Err() != nil {
				break
			}
			if err := t.fold(p); err != nil && m.Err() == nil {
				m.log.Warn("a partition's log could not be folded", "partition", p, "cause", err)
			}
		}
	}
}

// compact has the oldest node discard etcd's history. By default etcd keeps it until the quota is full.
func (m *Member) compact(t *Term) {
	for warned := false; m.config.Compact; {
		revision := m.View().revision
		if !pause(t.ctx, m.history) {
			return
		}
		if v := m.View(); revision == 0 || len(v.Peers) == 0 || v.Peers[0].lease != t.fence.lease {
			continue
		}
		_, err := call(t.ctx, m.etcd, func(ctx context.Context, c *clientv3.Client) (*clientv3.CompactResponse, error) {
			return c.Compact(ctx, revision)
		})
		failed := err != nil && !errors.Is(err, rpctypes.ErrCompacted) && t.ctx.Err() == nil
		if failed && !warned {
			m.log.Warn("etcd's history could not be compacted, and will grow", "cause", err)
		}
		warned = failed
	}
}
