// Package core is the server without its I/O: the participating and controlling
// functions, their state, and the rule that nothing is said before it is
// durable. The real server and the simulator drive the same [Node].
//
// A driver gives the node inputs, commits what [Node.Flush] returns, reports
// the result to [Node.Committed], and carries out [Node.Outputs]. Inputs that
// come between two flushes share one commit; those that come during a commit
// wait for it, except answers to deliveries, which never wait for the disk.
package core

import (
	"cmp"
	"time"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/internal/agenda"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
	"github.com/mayday/mayday/impl/site"
)

// Options are a node's settings. The zero value is a whole server.
type Options struct {
	// Elsewhere are the functions that another node plays.
	Elsewhere mc.Set[mc.Role]
	// Partitioned makes the node one of a cluster. It then has only the partitions that it adopts.
	Partitioned bool
	// QueueLimit is how many notices may wait for a device that is answering
	// before newer ones start to replace them. The default is 1024.
	QueueLimit int
	// Patience is how long the first of them must also have waited. A driver that
	// sets it must hold senders back by [Node.Survey], or the queue has no bound.
	Patience time.Duration
	// Unrepaired and Trace are passed to each handler; see [mc.Run].
	Unrepaired mc.Set[mc.Erratum]
	Trace      func(mc.Step)
	// Panicked, if set, is told of a panic in a handler, or in writing its records, while
	// the stack is still there. The event is undone, its request gets a 500, and the node goes on.
	Panicked func(cause error)
	// Trail, if set, makes the node keep the audit trail. It is part of the records' keys, so no other process may have used it.
	Trail string
	// Reached, if set, is told how long the notice of an alert took, when its last recipient is owed it no more.
	Reached func(time.Duration)

	// Reach makes the node keep who has had each alert; see [Node.Alerts]. Such a node cannot be cloned.
	Reach bool

	// A test sets written, to make the writing of records fail, and rounds, to lower maxRounds.
	written func([]mc.Record)
	rounds  int
}

// entity is what one event at a time happens to: a user at the participating
// function, or a group or a functional alias at the controlling function.
type entity struct {
	role    mc.Role
	service mc.Service
	id      mc.URI
}

func (e entity) compare(o entity) int {
	return cmp.Or(cmp.Compare(e.role, o.role), cmp.Compare(e.service, o.service), cmp.Compare(e.id, o.id))
}

// Node is one server. It is not safe for concurrent use.
type Node struct {
	site    *site.Site
	options Options
	now     mc.Instant

	users  states[participating.State, *participating.State]
	groups states[controlling.State, *controlling.State]
	timers agenda.Agenda[entity]
	// identities follows users.current.
	identities identities
	outbox     *delivery.Outbox
	trail      trail
	reach      reach
	// waiting holds, for each request that a handler has sent, the input that its reply will complete.
	waiting map[mc.Transaction]input
	lastID  mc.Transaction
	// loaded is dropped when the node starts.
	loaded names
	holdings

	scratch    *scratch
	batch      batch
	committing bool
	sifting    bool
	backlog    []input
	// doubtful undoes a commit that failed, and so may or may not be on the disk.
	doubtful []mc.Record
	// undone are the replies, start-ups and ends of legs that were lost with such a
	// commit. Nobody will send them again, so they are handled again at redoAt.
	undone  []input
	redoAt  mc.Instant
	outputs []Output
}

// firstOwnID divides the node's own transactions from the driver's.
const firstOwnID mc.Transaction = 1 << 63

// New returns a node with no state. [Node.Load] gives it what was stored, and
// [Node.Start] starts it.
func New(s *site.Site, options Options) *Node {
	n := &Node{
		site: s, options: options, lastID: firstOwnID, identities: identities{}, scratch: &scratch{},
		users: newStates[participating.State](true), groups: newStates[controlling.State](false),
		outbox: delivery.New(cmp.Or(options.QueueLimit, 1024), options.Patience), waiting: map[mc.Transaction]input{},
	}
	if options.Partitioned {
		n.order = new(order)
	}
	n.trail.Name, n.outbox.Observe = options.Trail, n.observe
	return n
}

// input is one event for one entity.
type input struct {
	entity
	kind      inputKind
	congested bool
	// peer is the role that a reply comes from.
	peer mc.Role
	// story is that of the driver's request which began it all, if that has one.
	story *Story
	// order is set if the input is an operator's request.
	order *Order
	// cause is the step that sent the request or the reply, if this node ran it.
	cause mc.Step
	in    *mc.Message
	// sent, reply and awaited belong to a reply.
	sent, reply *mc.Message
	awaited     mc.Awaited
}

type inputKind uint8

const (
	request inputKind = iota
	reply
	expiry
	startUp
	// displacement tells a user that another was authorised by the request.
	displacement
)

// Arrival is how a request reaches a node.
type Arrival struct {
	To mc.Role
	// User, if set, has the leg that a client's request came on, and gets it whoever has the client's identity now.
	User mc.UserID
	// Congested lets the procedures shed the request.
	Congested bool
	// Cause is the step that sent it, if the driver knows.
	Cause mc.Step
	// Story, if set, is filled in as the request is handled.
	Story *Story
	// Order is set if an operator has made the request, in the name of its calling user.
	Order *Order
}

// Order says who has made a request through the API, and from which address.
type Order struct{ Operator, Source string }

// Request gives one of the node's functions a request, whose Transaction the
// driver has numbered, from 1. A client's request must carry the identity that
// it has proven.
func (n *Node) Request(now mc.Instant, m *mc.Message, a Arrival) {
	n.now = now
	in := *m
	in.Received = now
	if in.RegroupAction != mc.RegroupActionNone && in.From == mc.RoleControlling && in.RequestURI == "" {
		n.spread(&in, a)
		return
	}
	if in.Method == mc.MethodRegister && !applies(&in) {
		n.register(&in, a.Story)
		return
	}
	to := n.addressee(a.To, &in)
	to.id = cmp.Or(mc.URI(a.User), to.id)
	n.submit(input{entity: to, in: &in, congested: a.Congested, cause: a.Cause, story: a.Story, order: a.Order})
}

// Fate is what became of a request from the outbox.
type Fate string

// The fates. A request that was not from the outbox, or was abandoned, has none.
const (
	Delivered Fate = "delivered"
	Retried   Fate = "retried"
	Refused   Fate = "refused"
)

// Answered gives the node the final response to a request that it output, or to
// an INVITE a provisional one. A timeout is a 408 and a transport failure a 503,
// as in RFC 3261.
func (n *Node) Answered(now mc.Instant, id mc.Transaction, response *mc.Message) Fate {
	n.now = now
	if w, found := n.waiting[id]; found {
		if response.Status.Final() {
			delete(n.waiting, id)
			n.noteToldInCall(&w, response.Status)
			n.markInvitation(&w, response.Status)
		}
		w.reply = response.Copy()
		n.submit(w)
		return ""
	}
	attempt, fate := n.outbox.Answered(now, id, response.Status)
	ended := fate == delivery.Delivered || fate == delivery.Refused
	if ended {
		n.markNotice(attempt, response.Status)
	}
	if ended && attempt.Awaited != "" {
		n.submit(input{
			entity: sender(attempt), kind: reply, awaited: attempt.Awaited,
			sent: delivery.Personalize(attempt.Message, *attempt.Recipient), reply: response.Copy(),
		})
	}
	return [...]Fate{delivery.Delivered: Delivered, delivery.Retried: Retried, delivery.Refused: Refused}[fate]
}

// sender returns the entity whose handler put a request in the outbox.
func sender(a delivery.Attempt) entity {
	if a.Role == mc.RoleParticipating {
		return entity{mc.RoleControlling, a.Message.Service, mc.URI(a.Message.Origin())}
	}
	if a.Message.From == mc.RoleControlling {
		return entity{mc.RoleControlling, a.Message.Service, mc.URI(a.User)}
	}
	return entity{mc.RoleParticipating, a.Message.Service, mc.URI(a.User)}
}

// Tick moves the node's clock on, and runs the timers that are due.
func (n *Node) Tick(now mc.Instant) {
	n.now = now
	if n.redoAt != 0 && n.redoAt <= now {
		undone := n.undone
		n.undone, n.redoAt = nil, 0
		for _, in := range undone {
			n.submit(in)
		}
	}
	for !n.committing {
		e, due := n.timers.Pop(now)
		if !due {
			return
		}
		n.submit(input{entity: e, kind: expiry})
	}
}

// Deadline returns when the node next needs a Tick, or zero.
func (n *Node) Deadline() mc.Instant {
	retry := n.outbox.NextRetry()
	if n.hushed {
		retry = 0
	}
	if n.committing {
		return retry
	}
	save := mc.Earliest(n.outbox.NextSave(), n.trail.due)
	return mc.Earliest(mc.Earliest(retry, save), mc.Earliest(n.timers.Next(), n.redoAt))
}

func (n *Node) submit(in input) {
	if n.committing {
		n.backlog = append(n.backlog, in)
		return
	}
	if !n.has(in.id) {
		n.refuse(in, 503, OwnershipStep, "another node serves that user or group")
		return
	}
	if n.options.Panicked != nil {
		before := n.batch.mark()
		defer n.survive(in, before)
		if n.sifting {
			defer n.rehearse(before)
		}
	}
	n.users.trail, n.groups.trail = nil, nil
	n.batch.inputs = append(n.batch.inputs, in)
	n.handle(in)
}

func (n *Node) newID() mc.Transaction {
	n.lastID++
	return n.lastID
}
