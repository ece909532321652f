package sim

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// epoch is what a server's clock says whenever a message arrives. The clock
// jumps ahead to each retry and comes back, so that no state differs from
// another only in the time, and no registration runs out.
const epoch mc.Instant = 1_000_000

// handle is the simulator's number for a request that a server has sent. That
// of one from the outbox follows from its queue, which has one at a time.
type handle uint8

const (
	firstDeviceHandle handle = 1
	firstUserHandle          = firstDeviceHandle + MaxDevices
	firstDialogHandle        = firstUserHandle + MaxUsers*(privateCalls+1)
	firstDirectHandle        = firstDialogHandle + MaxUsers*model.MaxGroups
	handles                  = firstDirectHandle + maxExchanges/2
)

// server is the state of a node, its disk, and the driver round it.
type server struct {
	party Party
	node  *core.Node
	// writing is set during a commit, and after is then what the disk will hold.
	writing     bool
	disk, after *disk
	flights     [handles]flight
	// onLegs are its unanswered requests on legs, in the order of their packets.
	onLegs []flight
	// slots are the requests that it is handling. Their transactions are their indices, from 1.
	slots []packetID
	audit
}

type flight struct {
	id     mc.Transaction
	packet packetID
}

func (s *Sim) newServer(p Party) *server {
	options := core.Options{QueueLimit: s.QueueLimit, Unrepaired: s.options.Unrepaired}
	options.Elsewhere = options.Elsewhere.With(mc.RoleParticipating, p == Controlling).With(mc.RoleControlling, p != s.Owner())
	d := newDisk(func() *core.Node { return core.New(s.site, options) })
	for i, g := range s.Groups {
		if g.Emergency && p == s.Owner() {
			state := controlling.State{Emergency: mc.InProgressEmergencyInProgress, EmergencyStartedBy: UserID(0)}
			if s.TNG2 {
				state.Tng2 = epoch.Add(limit(true))
			}
			d = d.with(core.GroupRecords(s.Service, GroupID(i), state))
		}
	}
	sv := &server{party: p, node: d.boot(), disk: d}
	sv.observe(s)
	return sv
}

func (sv *server) describe(h *maphash.Hash) {
	maphash.WriteComparable(h, [...]uint64{sv.node.Fingerprint(), sv.disk.fingerprint(), sv.after.fingerprint(), uint64(sv.party), sv.cancelled})
	maphash.WriteComparable(h, sv.acknowledged)
	maphash.WriteComparable(h, sv.writing)
	maphash.WriteComparable(h, sv.expiring)
	maphash.WriteComparable(h, sv.setUps)
	maphash.WriteComparable(h, sv.promises())
	sv.describeFloors(h)
	for _, list := range [...][]packetID{sv.slots, sv.doubtful} {
		maphash.WriteComparable(h, len(list))
		for _, id := range list {
			maphash.WriteComparable(h, id)
		}
	}
	for _, f := range sv.onLegs {
		maphash.WriteComparable(h, f.packet)
	}
	for _, f := range sv.flights {
		maphash.WriteComparable(h, f.packet)
	}
}

func (sv *server) freeSlot() uint8 {
	if i := slices.Index(sv.slots, 0); i >= 0 {
		return uint8(i + 1)
	}
	return uint8(len(sv.slots) + 1)
}

// sleeping reports whether the node waits for a retry, or for the time to save its progress.
func (sv *server) sleeping() bool {
	due := sv.node.Deadline()
	return due != 0 && due < epoch.Add(30*time.Minute)
}

func (sv *server) busy() bool { return sv.writing || sv.sleeping() }

func (sv *server) actions(list []Action, p Party, mayFail bool) []Action {
	add := func(kind ActionKind, choice uint8, can bool) {
		if can {
			list = append(list, Action{Kind: kind, On: uint8(p), Choice: choice})
		}
	}
	writing := sv.writing
	add(Commit, 0, writing)
	add(Wake, 0, sv.sleeping())
	for group, n := range sv.sessions {
		add(GiveUp, uint8(group), n.TNG1 && !writing)
		add(EndEmergency, uint8(group), n.TNG2 && !writing)
		add(EndCall, uint8(group), n.TNG3 && !writing)
	}
	add(EndCall, privateCalls, sv.limited && !writing)
	add(Crash, 0, mayFail)
	add(Crash, 1, mayFail && writing)
	add(FailCommit, 0, mayFail && writing)
	add(FailCommit, 1, mayFail && writing)
	return list
}

const (
	// answered is the input of a final response, or of a timeout if it has no packet.
	answered = Restart + 1 + iota
	// replied is that of a response on a leg.
	replied
)

var timerNames = map[ActionKind]string{GiveUp: "TNG1", Recheck: "the time for stray messages", EndEmergency: "TNG2", EndCall: "TNG3"}

type serverInput struct {
	state           stateID
	packet, request packetID
	kind            ActionKind
	handle          handle
	group           uint8
	written         bool
	// safe is set, in a search, once the server can no longer fail. When its commits end then
	// makes no difference that a slow network could not, so they end at once.
	safe bool
}

type serverStep struct {
	next      stateID
	emissions []emission
	races     model.Races
	problem   *model.Violation
}

// emission is a node's output, in the simulator's terms.
type emission struct {
	kind core.OutputKind
	exchange
	// request is the one on a leg that it is, or that it answers.
	request packetID
}

func (s *Sim) stepServer(w *World, p Party, in serverInput) {
	in.state, in.safe = w.servers[p-Participating], s.options.Merge && w.left.Server == 0
	step := s.serverSteps[in]
	if step == nil {
		step = s.firstStep(in)
		s.serverSteps[in] = step
	}
	w.servers[p-Participating] = step.next
	s.Reached |= step.races
	s.check(&s.problem, step.problem)
	for _, out := range step.emissions {
		switch {
		case out.kind == core.Signal:
			s.signal(w, out.exchange)
		case out.request != 0 && out.kind == core.Request:
			s.request(w, p, out.to, out.request)
		case out.request != 0:
			s.respond(w, p, out.request, out.packet)
		case out.kind == core.Request:
			s.send(w, out.exchange)
		case out.kind == core.Abandon:
			w.drop(func(e *exchange) bool { return e.from == p && e.handle == out.handle })
		default:
			w.drop(func(e *exchange) bool {
				if e.to != p || e.phase != handling || e.slot != out.slot {
					return false
				}
				e.phase, e.slot, e.packet = answering, 0, out.packet
				return e.orphan
			})
		}
	}
}

// wreck is all that a crash leaves of a server, and all that its review looks at.
type wreck struct {
	disk          uint64
	groups        [model.MaxGroups]model.State
	acknowledged  [model.MaxGroups]model.Users
	pairs         model.Pairs
	promises      uint64
	requests      string
	undelivered   int
	party         Party
	writing, safe bool
}

// firstStep takes a step that this state has not taken before. A search still
// need not run a crash again, if another state would leave the same wreck.
func (s *Sim) firstStep(in serverInput) *serverStep {
	sv := s.servers.states[in.state]
	if in.kind != Crash || !s.options.Merge {
		return s.runServer(in)
	}
	left := wreck{sv.disk.fingerprint(), sv.groups, sv.acknowledged, sv.pairs, sv.promises(), fmt.Sprint(sv.slots, sv.doubtful, uint8(sv.expiring)), sv.node.Undelivered(), sv.party, sv.writing, in.safe}
	if in.written {
		left.disk = sv.after.fingerprint()
	}
	if s.crashes[left] == nil {
		s.crashes[left] = s.runServer(in)
	}
	return s.crashes[left]
}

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
