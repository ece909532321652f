package core

import (
	"cmp"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// handler is what both functions' generated handlers offer.
type handler interface {
	HandleRequest()
	HandleControl()
	Resume(mc.Awaited)
	Expire()
}

// maxRounds bounds a chain of messages within one event. A fault of the table
// that makes one endless then fails that event, and does not stop all others.
const maxRounds = 1 << 16

// handle runs a handler, and then those that its requests and responses reach
// inside the node, first in, first out. All their changes join the same commit.
func (n *Node) handle(first input) {
	s := n.scratch
	s.queue, s.story, s.order = append(s.queue[:0], queued{input: first}), first.story, first.order
	for i, round := 0, 0; i != len(s.queue); round++ {
		if round == cmp.Or(n.options.rounds, maxRounds) {
			panic("handlers go on answering each other")
		}
		for end := len(s.queue); i != end; i++ { // What these add is for the next round.
			next := s.queue[i]
			if n.step(&next.input); next.lender != nil {
				s.giveBack(next.lender)
			}
		}
	}
	clear(s.queue)
}

// step runs one handler, and applies its effects.
func (n *Node) step(in *input) {
	s := n.scratch
	f := s.take()
	s.running = in.id
	run := &f.run
	run.Service, run.Now, run.Policies = in.service, n.now, n.site.Policies
	run.Unrepaired, run.Trace = n.options.Unrepaired, s.begin(in, n.options.Trace)
	run.In, run.Sent, run.Reply = in.in, in.sent, in.reply
	if in.role == mc.RoleControlling {
		n.runGroup(in, f)
	} else {
		n.runUser(in, f)
	}
	s.end()
	before := len(s.queue)
	for _, e := range run.Effects {
		queued := len(s.queue)
		if n.apply(in, e); len(s.queue) == queued {
			s.leaves(in, &e)
		}
	}
	if len(s.queue) > before {
		s.queue[len(s.queue)-1].lender = f
	} else {
		s.giveBack(f)
	}
}

func (n *Node) runGroup(in *input, f *frame) {
	was := n.groups.current.get(in.entity)
	f.groupState = was
	f.group = controlling.Handler{Run: &f.run, State: &f.groupState, Env: controlling.Env{
		Site: n.site, Group: controlling.Document(n.site, in.service, mc.GroupID(in.id), &f.groupState),
		Alias: n.site.Alias(in.service, in.id), Server: n, Outbox: n, Congested: in.congested, Ordered: in.order != nil,
	}}
	if in.kind == startUp {
		f.group.Start()
	}
	if in.run(&f.group); f.groupState != was || in.setsTimer() {
		n.groups.set(in.entity, f.groupState)
		if n.keepsTrail() {
			n.noteChanges(in, &was, &f.groupState)
		}
	}
}

func (n *Node) runUser(in *input, f *frame) {
	was, id := n.users.current.get(in.entity), mc.UserID(in.id)
	f.userState = was
	f.user = participating.Handler{Run: &f.run, State: &f.userState, Env: participating.Env{
		Site: n.site, ID: id, User: n.site.User(in.service, id), Layout: n, Outbox: n, Congested: in.congested,
	}}
	if in.kind == startUp {
		f.user.Start()
	}
	if in.kind == displacement {
		f.user.Displace(in.in.AssertedIdentity)
	}
	in.run(&f.user)
	authorised := in.kind == request && in.in.Token == mc.VerdictValid
	if f.userState == was && !authorised && !in.setsTimer() {
		return
	}
	n.users.set(in.entity, f.userState)
	n.identities.remove(in.entity, was)
	if authorised {
		n.displace(*in, f.userState)
	}
	n.identities.add(in.entity, f.userState)
}

// setsTimer reports whether the entity may be missing from the node's timers,
// and so must be touched even if it does not change.
func (in *input) setsTimer() bool { return in.kind == expiry }

func (in *input) run(h handler) {
	switch in.kind {
	case request:
		if in.in.Method == mc.MethodControl {
			h.HandleControl()
		} else {
			h.HandleRequest()
		}
	case reply:
		h.Resume(in.awaited)
	case expiry, startUp: // Timers may have run out while the server was down.
		h.Expire()
	case displacement:
	}
}

// apply carries an effect to the other function, if the node plays it, and
// otherwise holds it for the commit. The effect's message goes back to its
// frame, so what is held is a copy.
func (n *Node) apply(from *input, e mc.Effect) {
	steps := [2]mc.Step{from.cause, e.Step}
	if e.Action == mc.Respond {
		n.respond(e.Message, steps)
		return
	}
	if e.Action == mc.Switch {
		e.Patch.Service, e.Patch.Holder = from.service, from.id
		n.batch.outputs = append(n.batch.outputs, Output{Kind: Media, Patch: e.Patch, Steps: [2]mc.Step{1: e.Step}})
		return
	}
	e.Message.From = from.role
	// A functional alias is owned by the server that serves its users.
	local := e.To != mc.RoleClient && !n.options.Partitioned && (e.Message.Subject == mc.SubjectAliases || !n.Elsewhere(e.To, from.service, e.Message.Addressee()))
	if e.Action == mc.Signal && !local {
		out := Output{Kind: Signal, Role: e.To, Shared: e.Message.Copy(), Steps: steps}
		if e.To == mc.RoleClient {
			out.User, out.Device = mc.UserID(from.id), e.Message.Device
		} else if n.options.Partitioned {
			out.Passage = n.passageOf(from.id, e)
		}
		n.batch.outputs = append(n.batch.outputs, out)
		return
	}
	sent := e.Message
	// In a cluster one user's state still speaks to another's as within a server.
	if e.To != mc.RoleClient && !local && (e.To == mc.RoleControlling || from.role == mc.RoleControlling) {
		e.Message = sent.Copy()
		e.Message.Device, e.Message.Joins, e.Message.Implicit = "", false, false // No wire carries these.
	}
	if e.Action == mc.Deliver && !local {
		user := mc.UserID(from.id)
		if e.To == mc.RoleParticipating {
			user = mc.UserID(e.Message.RequestURI)
		}
		n.batch.notices = delivery.Append(n.batch.notices, e, from.cause, user, n.ownerOf(from.id))
		return
	}
	var id mc.Transaction
	if e.Awaited != "" || !local {
		id = n.newID()
	}
	if e.Awaited != "" {
		w := input{entity: from.entity, kind: reply, sent: sent.Copy(), awaited: e.Awaited, peer: e.To, story: n.scratch.story}
		if from.in != nil {
			w.in = new(*from.in)
		}
		n.waiting[id] = w
		n.batch.sent = append(n.batch.sent, id)
	}
	if !local {
		out := Output{Kind: Request, ID: id, Role: e.To, Shared: e.Message.Copy(), Target: e.Message.Target, Steps: steps}
		if e.To == mc.RoleClient {
			out.User, out.Device = mc.UserID(from.id), e.Message.Device
			if out.Contact, out.CSK = e.Message.Contact, e.Message.CSK; e.Message.Dialog == "" {
				state := n.users.current.get(from.entity)
				out.Contact, out.CSK = state.Binding.Get(out.Device), state.CSK.Get(out.Device)
			}
		} else if n.options.Partitioned {
			out.Passage = n.passageOf(from.id, e)
		}
		n.batch.outputs = append(n.batch.outputs, out)
		return
	}
	e.Message.Transaction, e.Message.Received = id, n.now
	n.scratch.push(input{entity: n.addressee(e.To, e.Message), in: e.Message, cause: e.Step})
}

func (n *Node) respond(response *mc.Message, steps [2]mc.Step) {
	id := response.Transaction
	if w, found := n.waiting[id]; found {
		if response.Status.Final() {
			delete(n.waiting, id)
			n.batch.resumed = append(n.batch.resumed, resumed{id, w})
		}
		w.reply, w.cause = response, steps[1]
		n.scratch.push(w)
	} else if id != 0 {
		n.batch.outputs = append(n.batch.outputs, Output{Kind: Response, ID: id, Shared: new(*response), Steps: steps})
	}
}
