package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Holder is the server that keeps a node's partitions. Its methods are called one at a
// time, and may block while they commit.
type Holder interface {
	// Adopt gives it partitions with their records, in key order, and the term under which
	// to commit. After an error it must hold none of them. They are then offered again.
	Adopt(t *Term, partitions []Partition, records []mc.Record) error
	// Release returns once it has made its last commit to the partitions, and forgotten them.
	Release(partitions []Partition)
	// Lose says that the term is over. It must forget all that it holds.
	Lose()
}

// Member is one node's place in a cluster. It is safe for concurrent use.
type Member struct {
	config Config
	layout Layout
	self   Peer
	holder Holder
	log    *slog.Logger
	etcd   *etcd
	// history is how much of etcd's is kept, at least.
	history time.Duration

	// leaving is closed by Resign, and left once the node holds nothing for good.
	leaving, left chan struct{}
	leave, gone   func()

	standing atomic.Pointer[standing]
	view     atomic.Pointer[View]
	// mu orders the changes of view, and of what has been said of Err.
	mu    sync.Mutex
	fault string
}

// standing is what is known of the node's lease.
type standing struct {
	// term is nil between terms.
	term *Term
	// until is when the lease can no longer be counted on, and cause why it has not been renewed.
	until time.Time
	cause error
}

var errJoining = errors.New("this node has yet to join the cluster")

// NewMember returns a node that has yet to [Member.Run]. Of self it takes the link and the fingerprint.
func NewMember(cfg *Config, layout Layout, self Peer, holder Holder, log *slog.Logger) *Member {
	m := &Member{
		config: *cfg, layout: layout, self: Peer{Name: cfg.Node, Link: self.Link, Fingerprint: self.Fingerprint},
		holder: holder, log: log, etcd: newEtcd(cfg), history: 30 * time.Second,
		leaving: make(chan struct{}), left: make(chan struct{}), fault: errJoining.Error(),
	}
	m.leave, m.gone = sync.OnceFunc(func() { close(m.leaving) }), sync.OnceFunc(func() { close(m.left) })
	m.standing.Store(&standing{cause: errJoining})
	m.show(emptyView(layout))
	return m
}

// Run keeps the node in the cluster, and joins again whenever it has lost its lease. When
// the context ends it gives the lease up, which frees its partitions, and returns nil.
// It returns an error only for what waiting cannot mend.
func (m *Member) Run(ctx context.Context) error {
	defer m.etcd.close()
	defer m.gone()
	for first := true; ; first = false {
		t, err := m.join(ctx, first)
		if t == nil {
			return err
		}
		m.log.Info("joined the cluster", "node", m.self.Name)
		m.serve(t)
		if ctx.Err() != nil {
			m.leave()
		}
		m.stand(standing{cause: ErrDeposed})
		m.mu.Lock()
		m.show(emptyView(m.layout))
		m.mu.Unlock()
		if ctx.Err() == nil {
			m.holder.Lose()
		}
		m.etcd.revoke(ctx, t.fence.lease)
	}
}

// serve returns when the term has ended.
func (m *Member) serve(t *Term) {
	var tasks sync.WaitGroup
	for _, task := range []func(*Term){m.beat, m.watch, m.steward, m.tidy, m.compact} {
		tasks.Go(func() { task(t) })
	}
	tasks.Wait()
}

// Resign hands the node's partitions over, and returns once they are free, or the context
// has ended. The node stays in the roster, so that it can still forward, until Run returns.
func (m *Member) Resign(ctx context.Context) {
	m.leave()
	select {
	case <-m.left:
	case <-ctx.Done():
	}
}

func (m *Member) isLeaving() bool {
	select {
	case <-m.leaving:
		return true
	default:
		return false
	}
}

// View returns the latest roster that the node has seen. Between terms it is empty.
func (m *Member) View() *View { return m.view.Load() }

// Trail returns the audit trail, which can be used until Run returns.
func (m *Member) Trail() Trail { return Trail{m.etcd} }

// Err returns why the node must not serve, or nil: etcd takes its writes, and a quorum has
// confirmed its lease so lately that no other node can have its partitions. As that goes by
// the clock, it may hold back what is sent, but only a commit can justify an answer.
func (m *Member) Err() error {
	s := m.standing.Load()
	switch {
	case s.term == nil:
		return s.cause
	case s.term.ctx.Err() != nil:
		return ErrDeposed
	case time.Until(s.until) <= 0:
		return s.cause
	}
	if refusal := s.term.refusal.Load(); refusal != nil {
		return *refusal
	}
	return nil
}

func (m *Member) stand(s standing) {
	m.standing.Store(&s)
	m.announce()
}

// announce tells the log and those who wait if Err has changed.
func (m *Member) announce() {
	m.mu.Lock()
	defer m.mu.Unlock()
	fault := ""
	if err := m.Err(); err != nil {
		fault = err.Error()
	}
	switch {
	case fault == m.fault:
		return
	case fault == "":
		m.log.Info("etcd has confirmed this node's lease")
	case !m.isLeaving():
		m.log.Error("this node cannot serve", "cause", fault)
	}
	m.fault = fault
	m.show(new(*m.View()))
}

// show puts a view in force, under the lock.
func (m *Member) show(v *View) {
	v.changed = make(chan struct{})
	if old := m.view.Swap(v); old != nil {
		close(old.changed)
	}
}

// refresh reads the roster, and ends the term if the node is not in it.
func (m *Member) refresh(t *Term) (*View, error) {
	v, err := m.etcd.readRoster(t.ctx, m.layout)
	if err != nil {
		return nil, t.outcome(err)
	}
	if _, listed := v.peer(t.fence.lease); !listed {
		return nil, t.outcome(ErrDeposed)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch old := m.View(); {
	case v.revision <= old.revision:
	case slices.Equal(v.Peers, old.Peers) && slices.Equal(v.claims, old.claims):
		v.changed = old.changed
		m.view.Store(v)
	default:
		m.show(v)
	}
	return v, nil
}

// renew reads first, and does not persist. A node that etcd hears, but that cannot hear
// etcd, would otherwise keep partitions that it cannot serve. And only a read shows a
// quorum: etcd's leader renews a lease on its own, even when it has been cut off.
func (m *Member) renew(t *Term) (time.Duration, error) {
	if _, err := m.refresh(t); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(t.ctx, m.config.Lease/3)
	defer cancel()
	return m.etcd.renew(ctx, t.fence.lease)
}

// beat renews the lease, six times in its span.
func (m *Member) beat(t *Term) {
	lapse := time.AfterFunc(m.config.Lease, m.announce)
	defer lapse.Stop()
	for s := (standing{term: t}); ; {
		asked := time.Now()
		ttl, err := m.renew(t)
		if t.ctx.Err() != nil {
			return
		}
		if s.cause = err; err == nil {
			// The last third is the margin between this node's falling silent and another's speaking.
			s.until, s.cause = asked.Add(ttl*2/3), fmt.Errorf("%w in time", ErrUnreachable)
			lapse.Reset(time.Until(s.until))
		}
		if m.stand(s); !pause(t.ctx, m.config.Lease/6-time.Since(asked)) {
			return
		}
	}
}
