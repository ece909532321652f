package core

import (
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/controlling"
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

// Groups yields the service and the ID of each group that has state, in no order.
func (n *Node) Groups() iter.Seq2[mc.Service, mc.GroupID] {
	return func(yield func(mc.Service, mc.GroupID) bool) {
		for e := range n.groups.current {
			if !yield(e.service, mc.GroupID(e.id)) {
				return
			}
		}
	}
}

// Undelivered returns the number of requests in the outbox, one for each recipient.
func (n *Node) Undelivered() int { return n.outbox.Owed() }

// Clone returns an independent copy, from which a search can try another future.
func (n *Node) Clone() *Node {
	c := *n
	c.users, c.groups, c.timers = n.users.clone(), n.groups.clone(), n.timers.Clone()
	c.outbox, c.waiting = n.outbox.Clone(), maps.Clone(n.waiting)
	c.backlog, c.outputs = slices.Clone(n.backlog), slices.Clone(n.outputs)
	c.batch = batch{slices.Clone(n.batch.outputs), slices.Clone(n.batch.notices), slices.Clone(n.batch.requests), slices.Clone(n.batch.sent)}
	for i := range c.batch.notices {
		c.batch.notices[i].To = slices.Clone(c.batch.notices[i].To)
	}
	return &c
}

// Describe writes all that decides what the node will do, but not how it has
// numbered its own transactions and notices. A search takes nodes that read the
// same to be the same.
func (n *Node) Describe(w io.Writer) {
	var lines []string
	add := func(line string) { lines = append(lines, line) }
	n.users.describe(add)
	n.groups.describe(add)
	for _, waiter := range n.waiting {
		add("waiting " + waiter.String())
	}
	slices.Sort(lines)
	add(fmt.Sprint("committing ", n.committing, len(n.doubtful) > 0))
	for _, in := range n.backlog {
		add("backlog " + in.String())
	}
	for _, o := range n.batch.outputs {
		add(fmt.Sprint("held ", o.Kind, *o.Shared))
	}
	for _, notice := range n.batch.notices {
		add(fmt.Sprint("held ", *notice.Message, notice.To))
	}
	for _, line := range lines {
		_, _ = fmt.Fprintln(w, line)
	}
	n.outbox.Describe(w)
}

func (in input) String() string {
	return fmt.Sprint(in.entity, in.kind, in.congested, in.awaited, *in.in.OrEmpty(), *in.sent.OrEmpty(), *in.reply.OrEmpty())
}

func (s states[S, P]) describe(add func(string)) {
	var empty S
	for name, set := range map[string]map[entity]S{"is": s.current, "was": s.before} {
		for e, state := range set {
			P(&state).Save(&empty, func(slot mc.Slot, value []byte) { add(name + " " + e.key(slot) + " " + string(value)) })
		}
	}
}
