package core

import (
	"iter"
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/internal/fingerprint"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// User returns a served user's committed state.
func (n *Node) User(service mc.Service, user mc.UserID) participating.State {
	return n.users.committed(entity{mc.RoleParticipating, service, mc.URI(user)})
}

// Group returns a group's committed state.
func (n *Node) Group(service mc.Service, group mc.GroupID) controlling.State {
	return n.groups.committed(entity{mc.RoleControlling, service, mc.URI(group)})
}

// Groups yields the service and the ID of each group or functional alias that has state, in no order.
func (n *Node) Groups() iter.Seq2[mc.Service, mc.GroupID] {
	return func(yield func(mc.Service, mc.GroupID) bool) {
		for e := range n.groups.current {
			if !yield(e.service, mc.GroupID(e.id)) {
				return
			}
		}
	}
}

// GroupName names a group in a service.
type GroupName struct {
	Service mc.Service
	ID      mc.GroupID
}

// RegroupNames lists the regroups that the node controls, in no order.
func (n *Node) RegroupNames() (names []GroupName) {
	for e, v := range n.groups.current {
		if v.state.Regroup != nil && n.groups.committed(e).Regroup != nil {
			names = append(names, GroupName{e.service, mc.GroupID(e.id)})
		}
	}
	return names
}

var noGroupState controlling.State

// Controlled returns a group's committed state, or nil if another node controls the group.
// The state never changes, so another goroutine may read it.
func (n *Node) Controlled(name GroupName) *controlling.State {
	e := entity{mc.RoleControlling, name.Service, mc.URI(name.ID)}
	v, touched := n.groups.before[e]
	if !touched {
		v = n.groups.current[e]
	}
	switch {
	case !n.has(e.id), !n.options.Partitioned && n.Elsewhere(e.role, e.service, e.id):
		return nil
	case v == nil:
		return &noGroupState
	default:
		return v.state
	}
}

// Owed returns the number of requests in the outbox for a device.
func (n *Node) Owed(user mc.UserID, device mc.ClientID) int {
	return n.outbox.OwedTo(delivery.Address{Role: mc.RoleClient, User: user, Device: device})
}

// Undelivered returns the number of requests in the outbox, one for each recipient.
func (n *Node) Undelivered() int { return n.outbox.Owed() }

// Superseded returns the number of requests that newer ones have replaced in the outbox.
func (n *Node) Superseded() int { return n.outbox.Superseded() }

// Hasten runs those timers of a group that change has made due, so that a search
// can run timers in any order. No commit may be under way.
func (n *Node) Hasten(now mc.Instant, service mc.Service, group mc.GroupID, change func(*controlling.State)) {
	hasten(n, &n.groups, now, entity{mc.RoleControlling, service, mc.URI(group)}, change)
}

// HastenUser is [Node.Hasten] for the timers of a user.
func (n *Node) HastenUser(now mc.Instant, service mc.Service, user mc.UserID, change func(*participating.State)) {
	hasten(n, &n.users, now, entity{mc.RoleParticipating, service, mc.URI(user)}, change)
}

func hasten[S state, P saved[S]](n *Node, role *states[S, P], now mc.Instant, e entity, change func(*S)) {
	state := role.current.get(e)
	change(&state)
	n.now = now
	role.set(e, state)
	n.submit(input{entity: e, kind: expiry})
}

// Clone returns a copy from which a search can try another future. It is for the
// same goroutine, as the two share scratch memory.
func (n *Node) Clone() *Node {
	c := *n
	c.users, c.groups, c.timers = n.users.clone(), n.groups.clone(), n.timers.Clone()
	c.outbox, c.waiting, c.identities = n.outbox.Clone(), maps.Clone(n.waiting), maps.Clone(n.identities)
	c.holdings = n.copyHoldings()
	c.backlog, c.undone, c.outputs = slices.Clone(n.backlog), slices.Clone(n.undone), slices.Clone(n.outputs)
	c.batch = batch{
		slices.Clone(n.batch.outputs), slices.Clone(n.batch.notices), slices.Clone(n.batch.inputs),
		slices.Clone(n.batch.sent), slices.Clone(n.batch.resumed), n.batch.saves, slices.Clone(n.batch.entries),
	}
	for i := range c.batch.notices {
		c.batch.notices[i].To = slices.Clone(c.batch.notices[i].To)
	}
	return &c
}

// Fingerprint covers all that decides what the node will do, but not how it has
// numbered its own transactions and notices. A search takes nodes with the same
// fingerprint to be the same.
func (n *Node) Fingerprint() uint64 {
	var waiting uint64
	for _, w := range n.waiting {
		waiting += w.fingerprint()
	}
	f := fingerprint.Chain(n.users.fingerprint(), n.groups.fingerprint(), n.outbox.Fingerprint(), waiting,
		fingerprint.Of([...]bool{n.committing, len(n.doubtful) > 0}))
	for i, inputs := range [...][]input{n.batch.inputs, n.backlog, n.undone} {
		for _, in := range inputs {
			f = fingerprint.Chain(f, uint64(i), in.fingerprint())
		}
	}
	for _, o := range n.batch.outputs {
		f = fingerprint.Chain(f, uint64(o.Kind), fingerprint.Message(o.Shared))
	}
	for _, notice := range n.batch.notices {
		for _, to := range notice.To {
			f = fingerprint.Chain(f, fingerprint.Message(notice.Message), fingerprint.Of(to))
		}
	}
	return f
}

func (in input) fingerprint() uint64 {
	messages := fingerprint.Chain(fingerprint.Message(in.in), fingerprint.Message(in.sent), fingerprint.Message(in.reply))
	in.in, in.sent, in.reply = nil, nil, nil
	return fingerprint.Chain(fingerprint.Of(in), messages)
}

func (s states[S, P]) fingerprint() uint64 {
	var sum uint64
	for i, set := range [...]versions[S]{s.current, s.before} {
		for e, v := range set {
			sum += fingerprint.Chain(uint64(i), fingerprint.Of(e), v.fingerprinted())
		}
	}
	return sum
}

func (v *version[S]) fingerprinted() uint64 {
	if v == nil {
		return 0
	}
	if v.fingerprint == 0 {
		v.fingerprint = fingerprint.State(new(v.whole()))
	}
	return v.fingerprint
}
