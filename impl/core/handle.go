package core

import (
	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// handler is what both functions' generated handlers offer.
type handler interface {
	HandleRequest()
	Resume(mc.Awaited)
	Expire()
}

// handle runs a handler, and then those that its requests reach inside the
// node. All their changes join the same commit.
func (n *Node) handle(in input) {
	run := &mc.Run{
		Service: in.service, Now: n.now, Policies: n.site.Policies,
		Unrepaired: n.options.Unrepaired, Trace: n.options.Trace,
		In: in.in, Sent: in.sent, Reply: in.reply,
	}
	if in.role == mc.RoleControlling {
		n.runGroup(in, run)
	} else {
		n.runUser(in, run)
	}
	// What is for a client goes first, since the rest may start handlers whose
	// NOTIFY requests must follow this one's.
	for _, first := range [...]bool{true, false} {
		for _, e := range run.Effects {
			if first == (e.Action == mc.Deliver && e.To == mc.RoleClient) {
				n.apply(in, e)
			}
		}
	}
}

func (n *Node) runGroup(in input, run *mc.Run) {
	state := n.groups.current.get(in.entity)
	h := &controlling.Handler{Run: run, State: &state, Env: controlling.Env{
		Site: n.site, Group: n.site.Group(in.service, mc.GroupID(in.id)), Alias: n.site.Alias(in.service, in.id), Congested: in.congested,
	}}
	if in.kind == startUp {
		h.Start()
	}
	in.run(h)
	n.groups.set(in.entity, state)
}

func (n *Node) runUser(in input, run *mc.Run) {
	was := n.users.current.get(in.entity)
	state, id := was, mc.UserID(in.id)
	h := &participating.Handler{Run: run, State: &state, Env: participating.Env{
		Site: n.site, ID: id, User: n.site.User(in.service, id), Layout: n, Congested: in.congested,
	}}
	if in.kind == startUp {
		h.Start()
	}
	if in.kind == displacement {
		h.Displace(in.in.AssertedIdentity)
	}
	in.run(h)
	n.users.set(in.entity, state)
	n.identities.remove(in.entity, was)
	if in.kind == request && in.in.Token == mc.VerdictValid {
		n.displace(in, state)
	}
	n.identities.add(in.entity, state)
}

func (in input) run(h handler) {
	switch in.kind {
	case request:
		h.HandleRequest()
	case reply:
		h.Resume(in.awaited)
	case expiry, startUp: // Timers may have run out while the server was down.
		h.Expire()
	case displacement:
	}
}

// apply carries an effect to the other function, if the node plays it, and
// otherwise holds it for the commit.
func (n *Node) apply(from input, e mc.Effect) {
	steps := [2]mc.Step{from.cause, e.Step}
	if e.Action == mc.Respond {
		n.respond(e.Message, steps)
		return
	}
	e.Message.From = from.role
	// A functional alias is owned by the server that serves its users.
	local := e.To != mc.RoleClient && (e.Message.Subject == mc.SubjectAliases || !n.Elsewhere(e.To, from.service, e.Message.RequestURI))
	sent := e.Message
	if e.To != mc.RoleClient && !local {
		e.Message = sent.Copy()
		e.Message.Device, e.Message.Joins, e.Message.Implicit = "", false, false // No wire carries these.
	}
	if e.Action == mc.Deliver && !local {
		user := mc.UserID(from.id)
		if from.role == mc.RoleControlling {
			user = mc.UserID(e.Message.RequestURI)
		}
		n.batch.notices = delivery.Append(n.batch.notices, e, from.cause, user)
		return
	}
	var id mc.Transaction
	if e.Awaited != "" || !local {
		id = n.newID()
	}
	if e.Awaited != "" {
		n.waiting[id] = input{entity: from.entity, kind: reply, in: from.in, sent: sent.Copy(), awaited: e.Awaited}
		n.batch.sent = append(n.batch.sent, id)
	}
	if !local {
		n.batch.outputs = append(n.batch.outputs, Output{Kind: Request, ID: id, Role: e.To, Shared: e.Message, Target: e.Message.Target, Steps: steps})
		return
	}
	e.Message.Transaction, e.Message.Received = id, n.now
	n.handle(input{entity: n.addressee(e.To, e.Message), in: e.Message, cause: e.Step})
}

func (n *Node) respond(response *mc.Message, steps [2]mc.Step) {
	id := response.Transaction
	if w, found := n.waiting[id]; found {
		delete(n.waiting, id)
		w.reply, w.cause = response, steps[1]
		n.handle(w)
	} else if id != 0 {
		n.batch.outputs = append(n.batch.outputs, Output{Kind: Response, ID: id, Shared: response, Steps: steps})
	}
}
