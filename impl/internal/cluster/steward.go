package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// watch reads the roster whenever it changes, so that a handover need not wait for the next beat.
//
// An event is only a cue to read, and each watch starts from a read. So nothing is missed
// when etcd has compacted the revision that a watch has got to, or a watch hangs with its member.
func (m *Member) watch(t *Term) {
	for t.ctx.Err() == nil {
		if v, err := m.refresh(t); err != nil || !m.awaitChange(t, v) {
			pause(t.ctx, retryTime)
		}
	}
}

// awaitChange reports whether the roster is known to have changed since the view.
func (m *Member) awaitChange(t *Term, since *View) bool {
	at := m.etcd.current.Load()
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(t.ctx))
	defer cancel()
	go func() {
		for pause(ctx, hedgeTime) {
			if m.etcd.current.Load() != at {
				cancel()
			}
		}
	}()
	var news clientv3.WatchResponse
	err := m.etcd.endpoints[at].use(ctx, func(ctx context.Context, c *clientv3.Client) error {
		news = <-c.Watch(ctx, m.etcd.roster(), clientv3.WithPrefix(), clientv3.WithRev(since.revision+1))
		return news.Err()
	})
	return err == nil && len(news.Events) > 0
}

// steward brings what the node holds into line with what it is dealt.
func (m *Member) steward(t *Term) {
	var held []Partition
	for leaving, complaint := m.leaving, ""; ; {
		v := m.View()
		var err error
		if m.isLeaving() {
			leaving, err = nil, m.resign(t, &held)
			if err == nil {
				m.gone()
				return
			}
		} else {
			err = m.rebalance(t, v, &held)
		}
		changed, again := v.Changed(), (<-chan time.Time)(nil)
		if err == nil {
			complaint = ""
		} else {
			// The attempt has itself changed the view, so to follow that would be to spin.
			changed, again = nil, time.After(hedgeTime)
			if t.ctx.Err() == nil && err.Error() != complaint {
				complaint = err.Error()
				m.log.Error("partitions could not change hands, and will be tried again", "cause", complaint)
			}
		}
		select {
		case <-changed:
		case <-leaving:
		case <-again:
		case <-t.ctx.Done():
			return
		}
	}
}

func (m *Member) rebalance(t *Term, v *View, held *[]Partition) error {
	self := t.fence.lease
	if _, listed := v.peer(self); !listed {
		return nil // The term's first view has yet to come.
	}
	var surplus, wanted []Partition
	for i, dealt := range v.deal() {
		switch p, owner := Partition(i), v.owners[i]; {
		case slices.Contains(*held, p) && owner != self:
			// Someone has deleted the claim by hand, which the fence does not see.
			return t.outcome(ErrDeposed)
		case dealt != self && owner == self:
			surplus = append(surplus, p)
		case dealt == self && (owner == 0 || owner == self) && !slices.Contains(*held, p):
			wanted = append(wanted, p)
		}
	}
	if len(surplus) > 0 {
		m.release(t, surplus, held)
		if err := t.free(surplus); err != nil {
			return err
		}
		if _, err := m.refresh(t); err != nil {
			return err
		}
	}
	if len(wanted) > 0 {
		return m.adopt(t, wanted, held)
	}
	return nil
}

// release takes from the holder those of the partitions that it has.
func (m *Member) release(t *Term, partitions []Partition, held *[]Partition) {
	partitions = slices.DeleteFunc(slices.Clone(partitions), func(p Partition) bool { return !slices.Contains(*held, p) })
	if len(partitions) == 0 {
		return
	}
	m.holder.Release(partitions)
	t.drop(partitions)
	*held = slices.DeleteFunc(*held, func(p Partition) bool { return slices.Contains(partitions, p) })
}

// adopt claims even what the roster says is the node's already: that fences off any attempt to free it.
func (m *Member) adopt(t *Term, wanted []Partition, held *[]Partition) error {
	began := time.Now()
	epoch, err := t.claim(m.self.Name, wanted)
	if err != nil {
		return err
	}
	v, err := m.refresh(t)
	if err != nil {
		return err
	}
	won := slices.DeleteFunc(wanted, func(p Partition) bool { return v.owners[p] != t.fence.lease })
	if len(won) == 0 {
		return nil
	}
	logs, _, err := m.etcd.readLogs(t.ctx, won)
	if err != nil && !errors.Is(err, ErrDamaged) {
		return err
	}
	if err == nil {
		t.hold(epoch, won, logs)
		records := merge(logs)
		if err = m.holder.Adopt(t, won, records); err == nil {
			*held = append(*held, won...)
			m.log.Debug("claimed and loaded partitions", "count", len(won), "records", len(records), "took", time.Since(began))
			return nil
		}
		t.drop(won)
	}
	if len(won) == 1 {
		return fmt.Errorf("partition %d: %w", won[0], err)
	}
	// One damaged partition must not keep the others from being served.
	return errors.Join(m.adopt(t, slices.Clone(won[:len(won)/2]), held), m.adopt(t, won[len(won)/2:], held))
}

// resign says first that the node is leaving, so that the others take what it frees.
func (m *Member) resign(t *Term, held *[]Partition) error {
	self := m.self
	self.Leaving = true
	if _, err := t.settle(m.etcd.putCard(self, t.fence.lease)); err != nil {
		return err
	}
	all := m.layout.all()
	m.release(t, all, held)
	if err := t.free(all); err != nil {
		return err
	}
	_, err := m.refresh(t)
	return err
}
