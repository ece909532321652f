package sim

import (
	"cmp"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// driver takes a copy of a server through one step.
type driver struct {
	*Sim
	*server
	serverStep
	// decided are the requests that it has answered in this step, in order.
	decided []decision
	// applied are the inputs whose effects it has committed in this step, in order.
	applied []entered
}

// runServer gives the production node one input.
func (s *Sim) runServer(in serverInput) *serverStep {
	was := s.servers.states[in.state]
	sv := *was
	sv.node, sv.slots, sv.onLegs = was.node.Clone(), slices.Clone(was.slots), slices.Clone(was.onLegs)
	d := &driver{Sim: s, server: &sv}
	sv.crowding = sv.crowding || d.committing() && in.kind != Commit && in.kind != FailCommit
	switch in.kind {
	case Arrive:
		d.take(in.packet)
	case answered:
		id := sv.flights[in.handle].id
		sv.flights[in.handle] = flight{}
		sv.node.Answered(epoch, id, s.response(in.packet))
	case replied:
		d.takeReply(in.request, in.packet)
	case GiveUp, Recheck, EndEmergency, EndCall:
		d.expire(in.kind, int(in.group))
	case Lapse, Curtail:
		d.expireFloor(was.floorTimers[in.group])
	case Repeat:
		d.expireHail(was.hailing[in.group])
	case Wake:
		d.wake()
	case Commit:
		d.endCommit(true, true)
	case FailCommit:
		d.endCommit(in.written, false)
	default:
		d.restart(in.written)
	}
	d.advance(in.safe)
	d.forget(in.safe)
	// A device's answer runs no handler, and commits nothing but progress.
	if in.kind != answered || in.handle >= firstUserHandle || in.safe && was.writing {
		sv.observe(s)
	}
	d.review(was, in)
	d.reviewFloors(was, in)
	for len(sv.slots) > 0 && sv.slots[len(sv.slots)-1] == 0 {
		sv.slots = sv.slots[:len(sv.slots)-1]
	}
	d.next = s.servers.add(&sv)
	step := d.serverStep
	return &step
}

func (d *driver) wake() {
	if d.writing || !d.retrying() {
		d.node.Tick(d.node.Deadline().Add(5 * time.Second))
		return
	}
	// The clock stays, or each try would end in a new state.
	d.node.Hasten(epoch, d.Service, core.PrivateCalls, func(state *controlling.State) {
		for leg := range state.PrivateRetry.Keys() {
			state.PrivateRetry.Set(leg, epoch)
		}
	})
}

func (d *driver) take(id packetID) {
	m := d.packet(id).Copy()
	if m.Method != mc.MethodBye && m.Method != mc.MethodControl { // The dialog layer has answered the one, and nothing answers the other.
		slot := d.freeSlot()
		if int(slot) > len(d.slots) {
			d.slots = append(d.slots, 0)
		}
		d.slots[slot-1], m.Transaction = id, mc.Transaction(slot)
		if m.Method == mc.MethodRefer { // The transaction names its call, so it must not come again.
			m.Transaction |= mc.Transaction(m.Sequence) << 8
		}
		d.enter(entered{packet: id, slot: slot, interrupts: d.mayInterrupt(m)})
		d.noteArrival(m)
		d.noteAsk(m, slot)
	}
	arrival := core.Arrival{To: mc.RoleParticipating}
	if d.party == Controlling {
		arrival.To = mc.RoleControlling
	}
	if m.From == mc.RoleControlling {
		arrival.Cause = d.packet(id).step
	}
	d.node.Request(epoch, m, arrival)
}

func (d *driver) takeReply(request, id packetID) {
	i := slices.IndexFunc(d.onLegs, func(f flight) bool { return f.packet == request })
	transaction, m := d.onLegs[i].id, d.packet(id).Copy()
	if m.Status.Final() {
		d.onLegs = slices.Delete(d.onLegs, i, i+1)
	}
	m.Leg = d.packet(request).Leg
	d.noteReply(&d.packet(request).Message, m)
	d.node.Answered(epoch, transaction, m)
}

func (d *driver) expire(timer ActionKind, group int) {
	if group == privateCalls {
		d.expirePrivate(timer)
		return
	}
	if timer == EndEmergency {
		d.expiring |= 1 << group
		d.enter(entered{group: group})
	}
	d.node.Hasten(epoch, d.Service, GroupID(group), func(state *controlling.State) {
		switch timer {
		case GiveUp:
			state.Tng1 = epoch
		case EndEmergency:
			state.Tng2 = epoch
		case EndCall:
			state.Tng3 = epoch
		default:
			for user, leg := range state.Recheck.Keys() {
				state.Recheck.Set(user, leg, epoch)
			}
		}
	})
}

func (d *driver) endWriting(written bool) {
	if written {
		d.disk = d.after
	}
	d.writing, d.after = false, nil
}

func (d *driver) endCommit(written, ok bool) {
	if d.endWriting(written); d.options.Sabotage != AnswerBeforeCommit {
		d.committed(ok)
	}
}

func (d *driver) committed(ok bool) {
	d.endBatch(ok)
	d.node.Committed(epoch, ok)
}

func (d *driver) restart(written bool) {
	d.endWriting(written)
	d.node, d.flights, d.onLegs, d.slots, d.batch, d.backlog = d.disk.boot(), [handles]flight{}, nil, nil, nil, nil
	d.floorAudit, d.mixed, d.crowding = floorAudit{}, false, false
	for group := range d.Groups {
		d.urgent[group] = usersOf(d.node.Group(d.Service, GroupID(group)).InEmergency.Keys())
	}
	d.node.Start(epoch)
}

// committing reports whether the node waits for the end of a commit.
func (d *driver) committing() bool { return d.writing && d.options.Sabotage != AnswerBeforeCommit }

// advance does what the real server's loop does after each input.
func (d *driver) advance(safe bool) {
	if safe {
		d.disk, d.after = nil, nil // Nothing will read it again.
	}
	for more := true; more; {
		if changes := d.node.Flush(); changes != nil {
			if !safe {
				d.after = cmp.Or(d.after, d.disk).with(changes)
			}
			if d.writing = true; d.options.Sabotage == AnswerBeforeCommit {
				d.committed(true)
			}
		} else if !d.committing() {
			d.endBatch(true)
		}
		more = d.emit()
		switch {
		case safe && d.writing:
			d.endCommit(true, true)
			more = true
		case safe && d.sleeping() && !d.retrying():
			d.node.Tick(d.node.Deadline())
			more = true
		}
	}
	d.node.Tick(epoch)
}

// emit turns the node's outputs into emissions, and reports whether it has more to do.
func (d *driver) emit() (more bool) {
	for _, out := range slices.Clone(d.node.Outputs()) {
		e := emission{kind: out.Kind}
		switch out.Kind {
		case core.Media:
			d.switchMedia(out.Patch)
			continue
		case core.Signal:
			e = d.signal(out)
		case core.Response:
			e.slot, e.packet = uint8(out.ID), d.intern(out.Shared, d.responder(out))
			if int(e.slot) > len(d.slots) || d.slots[e.slot-1] == 0 {
				d.check(&d.serverStep.problem, model.Answered(2))
				continue
			}
			if d.packet(d.slots[e.slot-1]).Leg != "" {
				e.request = d.slots[e.slot-1]
			}
			if out.Shared.Status.Final() {
				d.decide(e.slot, out.Shared)
				d.slots[e.slot-1] = 0
			}
		case core.Abandon:
			e.handle = handle(slices.IndexFunc(d.flights[:], func(f flight) bool { return f.id == out.ID }))
			d.flights[e.handle] = flight{}
		case core.Request:
			if out.Shared.Service != d.Service {
				// A sign-on affiliates in both services. The other one's share is left out of the run.
				d.node.Answered(epoch, out.ID, &mc.Message{Status: 200})
				more = true
				continue
			}
			e.exchange = d.address(out)
			switch {
			case out.Shared.Leg != "":
				if e.request = e.packet; out.Shared.Method != mc.MethodBye && out.Shared.Method != mc.MethodCancel {
					d.onLegs = append(d.onLegs, flight{out.ID, e.packet})
					slices.SortStableFunc(d.onLegs, func(a, b flight) int { return cmp.Compare(a.packet, b.packet) })
				}
			case d.options.Sabotage == Unordered && e.to.IsDevice():
				d.node.Answered(epoch, out.ID, &mc.Message{Status: 200})
				e.orphan, e.handle, more = true, 0, true
			default:
				d.flights[e.handle] = flight{out.ID, e.packet}
			}
		}
		d.emissions = append(d.emissions, e)
	}
	return more
}

func (d *driver) address(out core.Output) exchange {
	m := out.Message()
	m.Received = 0
	if m.Method == mc.MethodSubscribe && !m.InDialog { // The edge would have named the dialog.
		m.Dialog = mc.Dialog(m.CallingUserID) + mc.Dialog(m.RequestURI)
	}
	if m.Method == mc.MethodInvite {
		m.SDP = cmp.Or(m.SDP, d.offer)
	}
	e := exchange{from: d.party, to: Participating, kind: fromOutbox, packet: d.intern(m, out.Step())}
	if out.Role == mc.RoleControlling {
		e.to = Controlling
	}
	switch {
	case out.Role == mc.RoleClient:
		e.to = Party(deviceOf(out.Device))
		e.handle = firstDeviceHandle + handle(e.to)
	case m.Leg != "":
	case m.Dialog != "":
		group := GroupOf(cmp.Or(m.CallingGroupID, mc.GroupID(m.RequestURI)))
		if e.handle = firstDialogHandle + handle(UserOf(out.User).User)*model.MaxGroups + handle(group); d.flights[e.handle].id != 0 {
			e.handle = d.freeHandle() // An earlier dialog still has a request under way.
		}
	case out.User != "":
		e.handle = firstUserHandle + handle(UserOf(out.User).User)*(privateCalls+1)
		if out.Role == mc.RoleControlling {
			e.handle += handle(GroupOf(mc.GroupID(m.RequestURI)) + 1) // A question about a private call names no group.
		}
	default:
		e.kind, e.handle = direct, d.freeHandle()
	}
	return e
}

func (d *driver) freeHandle() handle {
	h := firstDirectHandle
	for d.flights[h].id != 0 {
		h++
	}
	return h
}

// responder returns the step to show beside a response: together, the one that decided on it.
func (d *driver) responder(out core.Output) mc.Step {
	if d.Apart {
		return out.Steps[1]
	}
	return out.Step()
}
