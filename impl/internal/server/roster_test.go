package server_test

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/mc"
)

// registry stands in for etcd: a roster, and records behind a fence. A lease ends when the test says so.
type registry struct {
	mu        sync.Mutex
	records   map[string][]byte
	members   []*member
	owners    [core.Partitions]*member
	claims    [core.Partitions]core.Claim
	lastClaim core.Claim
	changed   chan struct{}
	// stalled keeps free partitions from being claimed, and the others from being dealt anew.
	stalled bool
}

func newRegistry() *registry {
	return &registry{records: map[string][]byte{}, changed: make(chan struct{})}
}

func (r *registry) change(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
	close(r.changed)
	r.changed = make(chan struct{})
}

// member is one node's place in the registry, whose lock guards it.
type member struct {
	*registry
	self   link.Peer
	holder server.Holder
	// term counts its leases, and listed says that the last has not ended.
	term            int
	listed, leaving bool
	// cutOff is what Err returns, and frozen the roster that it is left with. It cannot join while it has one.
	cutOff error
	frozen *server.Roster
	// committing, if set, is called before each commit, without the lock.
	committing func([]mc.Record)
}

var errNoQuorum = errors.New("etcd has no quorum")

func (m *member) Err() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.listed && m.frozen == nil {
		return errNoQuorum
	}
	return m.cutOff
}

func (m *member) Roster() server.Roster {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.roster()
}

func (m *member) roster() (r server.Roster) {
	if m.frozen != nil {
		r = *m.frozen
	} else if m.listed {
		for _, other := range m.members {
			r.Peers = append(r.Peers, other.self)
		}
		for p, owner := range m.owners {
			if owner != nil {
				r.Owners[p], r.Claims[p] = owner.self.Name, m.claims[p]
			}
		}
	}
	r.Changed = m.changed
	return r
}

// strike ends its lease, under the lock.
func (m *member) strike() {
	m.listed, m.members = false, slices.DeleteFunc(m.members, func(other *member) bool { return other == m })
	m.free(core.AllPartitions)
}

func (m *member) free(set core.PartitionSet) {
	for p := range core.Partition(core.Partitions) {
		if set.Has(p) && m.owners[p] == m {
			m.owners[p] = nil
		}
	}
}

func (m *member) Run(ctx context.Context) error {
	defer m.change(m.strike)
	for ctx.Err() == nil {
		m.mu.Lock()
		changed, rejoins := m.changed, !m.listed && m.frozen == nil
		gain, loss := m.share()
		m.mu.Unlock()
		switch {
		case rejoins:
			m.holder.Lose()
			m.change(func() { m.term, m.listed, m.members = m.term+1, true, append(m.members, m) })
		case gain != 0:
			if err := m.adopt(); err != nil {
				return err
			}
		case loss != 0:
			m.holder.Release(loss)
			m.change(func() { m.free(loss) })
		default:
			select {
			case <-changed:
			case <-ctx.Done():
			}
		}
	}
	return nil
}

// share deals the partitions out in turn, so most move whenever a node comes or goes.
func (m *member) share() (gain, loss core.PartitionSet) {
	staying := slices.DeleteFunc(slices.Clone(m.members), func(other *member) bool { return other.leaving })
	for p := range core.Partition(core.Partitions) {
		switch due := len(staying) > 0 && staying[int(p)%len(staying)] == m; {
		case due && m.owners[p] == nil && !m.stalled:
			gain = gain.With(p)
		case !due && m.owners[p] == m && (m.leaving || !m.stalled):
			loss = loss.With(p)
		}
	}
	return gain, loss
}

func (m *member) adopt() error {
	var (
		gain    core.PartitionSet
		records []mc.Record
		t       term
	)
	m.change(func() {
		gain, _ = m.share()
		m.lastClaim, t = m.lastClaim+1, term{m, m.term}
		for p := range core.Partition(core.Partitions) {
			if gain.Has(p) {
				m.owners[p], m.claims[p] = m, m.lastClaim
			}
		}
		for _, key := range slices.Sorted(maps.Keys(m.records)) {
			if gain.Has(core.PartitionOf(key)) {
				records = append(records, mc.Record{Key: key, Value: m.records[key]})
			}
		}
	})
	return m.holder.Adopt(t, gain, records)
}

func (m *member) Resign(ctx context.Context) {
	m.change(func() { m.leaving = true })
	for ctx.Err() == nil {
		m.mu.Lock()
		changed, holds := m.changed, slices.Contains(m.owners[:], m)
		if m.mu.Unlock(); !holds {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

type term struct {
	*member
	number int
}

func (t term) Commit(changes []mc.Record) error {
	t.mu.Lock()
	hook := t.committing
	if t.mu.Unlock(); hook != nil {
		hook(changes)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.listed || t.term != t.number || t.cutOff != nil {
		return errNoQuorum
	}
	for _, r := range changes {
		if !strings.HasPrefix(r.Key, audit.KeyPrefix) && t.owners[core.PartitionOf(r.Key)] != t.member {
			panic("a node has written to another's partition: " + r.Key)
		}
		if t.records[r.Key] = r.Value; r.Value == nil {
			delete(t.records, r.Key)
		}
	}
	return nil
}
