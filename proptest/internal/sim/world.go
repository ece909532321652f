package sim

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// maxExchanges bounds the transactions under way. Users wait while the network
// is half full, which leaves room for what the servers have yet to send.
const maxExchanges = 40

// maxLegs bounds the legs in the same way.
const maxLegs = 64

// World is the state of a run. It is small, and copied by assignment.
type World struct {
	servers [2]stateID
	clients [MaxDevices]stateID
	left    Budget
	n, m    uint8
	wire    [maxExchanges]exchange // the first n
	legs    [maxLegs]legID         // the first m
}

// exchange is one SIP transaction.
type exchange struct {
	from, to Party
	phase    phase
	kind     exchangeKind
	// handle is how a server that sent the request knows it, and slot how one that is handling it does.
	// A control packet's slot is its place in its direction, or zero if it keeps no order.
	handle handle
	slot   uint8
	// orphan is set once nobody waits for the response.
	orphan bool
	// packet is the request, until it is answered, and then the response.
	packet packetID
	tag    Tag
}

type phase uint8

const (
	asking phase = iota
	handling
	answering
)

type exchangeKind uint8

const (
	// direct is a user's request, or the participating function's on its behalf.
	direct exchangeKind = iota
	// fromOutbox is a request that its sender repeats until it is answered.
	fromOutbox
	// register is a REGISTER, which a device repeats at once if it fails.
	register
	// oneWay is a control packet, which nothing answers.
	oneWay
)

func (e exchange) key() uint64 {
	orphan := uint64(0)
	if e.orphan {
		orphan = 1
	}
	return uint64(e.from)<<60 | uint64(e.to)<<56 | uint64(e.phase)<<52 | uint64(e.kind)<<49 | orphan<<48 |
		uint64(e.handle)<<40 | uint64(e.slot)<<32 | uint64(e.packet)
}

// AppendKey appends bytes that two worlds of one merging Sim share exactly if they are the same.
func (w *World) AppendKey(b []byte) []byte {
	b = append(b, w.n, w.m, w.left.Ops, w.left.Network, w.left.Server, w.left.Restarts)
	for _, id := range w.servers {
		b = binary.LittleEndian.AppendUint32(b, uint32(id))
	}
	for _, id := range w.clients {
		b = binary.LittleEndian.AppendUint32(b, uint32(id))
	}
	for _, id := range w.legs[:w.m] {
		b = binary.LittleEndian.AppendUint32(b, uint32(id))
	}
	for _, e := range w.wire[:w.n] {
		b = binary.LittleEndian.AppendUint64(b, e.key())
	}
	return b
}

// ReadKey makes the world the one whose key starts b, and returns the rest of b.
func (w *World) ReadKey(b []byte) []byte {
	w.n, w.m, w.left, b = b[0], b[1], Budget{b[2], b[3], b[4], b[5]}, b[6:]
	for _, ids := range [][]stateID{w.servers[:], w.clients[:]} {
		for i := range ids {
			ids[i], b = stateID(binary.LittleEndian.Uint32(b)), b[4:]
		}
	}
	for i := range w.m {
		w.legs[i], b = legID(binary.LittleEndian.Uint32(b)), b[4:]
	}
	for i := range w.n {
		k := binary.LittleEndian.Uint64(b)
		w.wire[i], b = exchange{
			from: Party(k >> 60), to: Party(k >> 56 & 15), phase: phase(k >> 52 & 15), kind: exchangeKind(k >> 49 & 7),
			orphan: k>>48&1 == 1, handle: handle(k >> 40), slot: uint8(k >> 32), packet: packetID(k),
		}, b[8:]
	}
	return b
}

func (w *World) remove(i int) {
	copy(w.wire[i:], w.wire[i+1:w.n])
	w.n--
}

// drop removes the exchanges for which change, which may alter them, returns true.
func (w *World) drop(change func(*exchange) bool) {
	for i := int(w.n) - 1; i >= 0; i-- {
		if change(&w.wire[i]) {
			w.remove(i)
		}
	}
}

func (s *Sim) send(w *World, e exchange) {
	if s.Observe != nil {
		s.lastTag++
		e.tag = s.lastTag
	}
	w.wire[w.n] = e
	w.n++
	s.report(Sent, e)
}

func (s *Sim) server(w *World, p Party) *server { return s.servers.states[w.servers[p-Participating]] }

// ActionKind is a kind of [Action].
type ActionKind uint8

// The kinds of action. Those up to Wake happen sooner or later; the rest are choices.
const (
	Arrive  ActionKind = iota // an exchange's request or response reaches its receiver
	Pass                      // the next message on a leg reaches one of its ends
	Decide                    // a user answers a call that rings, or declines it
	GiveUp                    // TNG1 expires
	Recheck                   // the time passes in which a message on a leg may still arrive
	Flow                      // the server notices a device's RTP
	Retry                     // a device's timer expires, and it repeats a control packet or gives up
	Lapse                     // so does the server's, or one that ends a silence
	Repeat                    // so does T55 or T56 of a pre-established session
	Commit                    // a server's commit succeeds
	Wake                      // a server's clock reaches its next retry

	Act          // a user does something from its menu
	SignOn       // a late device comes
	EndEmergency // TNG2 expires
	EndCall      // TNG3 expires
	Curtail      // a limit on a transmission or on an idle floor expires

	Lose       // an exchange's message is lost, and its sender times out
	LoseAnswer // a device gets a notice, and its answer is lost
	Outlive    // a sender times out, and its request is handled all the same; or a control packet is held up
	Duplicate  // a request will be handled twice
	LoseOnLeg  // a leg dies, with the messages for one end
	OutliveLeg // a leg dies, and an INVITE on it arrives all the same
	FailCommit // a server's commit fails
	Crash      // a server crashes and restarts
	Restart    // a device restarts, and remembers nothing
)

// Action is one thing that can happen next.
type Action struct {
	Kind ActionKind
	// On is a party, or the index of an exchange or a leg.
	On uint8
	// Choice is an index in a menu, the end of a leg, a timer's group, or a party's call or timer. For a commit
	// that fails or is cut short, it is 1 if the changes reached the disk.
	Choice uint8
}

func (a Action) inevitable() bool { return a.Kind <= Wake }

// Actions appends all that can happen next.
func (s *Sim) Actions(w *World, list []Action) []Action {
	if i := slices.IndexFunc(w.wire[:w.n], s.prompt); i >= 0 {
		return append(list, Action{Kind: Arrive, On: uint8(i)})
	}
	room := w.n < maxExchanges/2 && w.m < maxLegs/4
	for i, e := range w.wire[:w.n] {
		if e.kind == oneWay {
			list = s.packetActions(w, i, room, list)
			continue
		}
		add := func(kind ActionKind, can bool) {
			if can {
				list = append(list, Action{Kind: kind, On: uint8(i)})
			}
		}
		add(Arrive, e.phase != handling)
		if w.left.Network > 0 && !e.orphan && e.kind != register {
			add(Lose, e.phase != handling)
			add(LoseAnswer, e.phase == asking && e.to.IsDevice())
			add(Outlive, e.phase == asking && e.kind == direct)
			add(Duplicate, e.phase == asking && e.kind == direct && room)
		}
	}
	list = s.sessionActions(w, s.floorActions(w, room, s.legActions(w, list)))
	// In a search, nothing else is under way by then.
	if due := s.server(w, s.Owner()).rechecking; due != 0 && s.legsQuiet(w) && (!s.options.Merge || s.quiet(w)) {
		list = append(list, Action{Kind: Recheck, On: uint8(s.Owner()), Choice: uint8(bits.TrailingZeros8(uint8(due)))})
	}
	for p := Participating; p <= s.Owner(); p++ {
		list = s.server(w, p).actions(list, p, w.left.Server > 0)
	}
	for i := range s.Devices {
		list = s.clients.states[w.clients[i]].actions(list, s.Devices[i].Menu, w.left, room)
	}
	return list
}

// prompt reports whether an exchange's message must arrive before anything else happens.
func (s *Sim) prompt(e exchange) bool {
	inDialog := e.kind == fromOutbox && e.handle >= firstDialogHandle
	switch {
	case e.phase == handling:
		return false
	case e.kind == oneWay: // The relay of each server sees RTP for itself.
		return s.packet(e.packet).Control == mc.ControlFlowing
	case s.Prompt == ForClients:
		return e.to.IsDevice() || e.from == Controlling && !inDialog || e.from.IsDevice() && e.phase == answering
	case s.Prompt == FromOutbox:
		return e.kind == fromOutbox
	default:
		return s.Prompt == Subscriptions && inDialog
	}
}

// Apply takes one step, and returns a property that it violates, or nil.
func (s *Sim) Apply(w *World, a Action) *model.Violation {
	s.problem = nil
	switch p := Party(a.On); a.Kind {
	case Arrive:
		s.arrive(w, int(a.On))
	case Pass:
		s.pass(w, int(a.On), int(a.Choice))
	case Decide:
		s.act(w, p, s.clients.states[w.clients[p]].ringing[a.Choice])
	case GiveUp, Recheck, EndEmergency, EndCall:
		s.noteExpiry(p, a.Kind, int(a.Choice))
		s.stepServer(w, p, serverInput{kind: a.Kind, group: a.Choice})
	case Flow:
		s.flow(w, p, int(a.Choice))
	case Retry:
		s.note(Noted, p, s.clients.states[w.clients[p]].timers[a.Choice].name)
		s.stepClient(w, p, clientInput{kind: expire, timer: a.Choice})
	case Lapse, Curtail:
		if s.Observe != nil {
			s.note(Noted, p, s.server(w, p).floorTimers[a.Choice].String())
		}
		s.stepServer(w, p, serverInput{kind: a.Kind, group: a.Choice})
	case Repeat:
		s.note(Noted, p, "has had no Acknowledge")
		s.stepServer(w, p, serverInput{kind: a.Kind, group: a.Choice})
	case LoseOnLeg, OutliveLeg:
		w.left.Network--
		s.disturbLeg(w, a.Kind, int(a.On), int(a.Choice))
	case Commit, Wake:
		s.stepServer(w, p, serverInput{kind: a.Kind})
	case Act:
		w.left.Ops--
		s.act(w, p, s.Devices[p].Menu[a.Choice])
	case Restart:
		w.left.Restarts--
		s.signOn(w, p)
	case SignOn:
		s.signOn(w, p)
	case Lose, LoseAnswer, Outlive, Duplicate:
		w.left.Network--
		s.disturb(w, a.Kind, int(a.On))
	case FailCommit:
		w.left.Server--
		s.note(Noted, p, "the commit fails")
		s.stepServer(w, p, serverInput{kind: a.Kind, written: a.Choice == 1})
	case Crash:
		w.left.Server--
		s.crash(w, p, a.Choice == 1)
	}
	s.dispatch(w)
	if s.Floor.Transmitters > 0 || s.sessionsToo {
		s.dropStrays(w)
	}
	s.sortLegs(w)
	slices.SortFunc(w.wire[:w.n], func(a, b exchange) int { return cmp.Compare(a.key(), b.key()) })
	s.checkWorld(w)
	return s.problem
}

func (s *Sim) arrive(w *World, i int) {
	e := w.wire[i]
	s.report(Arrived, e)
	switch {
	case e.kind == oneWay:
		s.deliverPacket(w, i)
	case e.phase == answering:
		w.remove(i)
		s.conclude(w, e, e.packet)
	case e.to.IsDevice():
		// A slow answer only holds back the next notice, as a slow notice would, so it is not a step of its own.
		w.remove(i)
		s.conclude(w, e, s.stepClient(w, e.to, clientInput{kind: hear, packet: e.packet}).reply)
	default:
		w.wire[i].phase, w.wire[i].slot = handling, s.server(w, e.to).freeSlot()
		s.stepServer(w, e.to, serverInput{kind: Arrive, packet: e.packet})
		if s.options.Merge && w.left.Network == 0 && w.left.Server == 0 && s.packet(e.packet).Method == mc.MethodNotify {
			s.hurry(w, e)
		}
	}
}

// hurry ends an exchange whose answer can no longer be lost, and like a device's only holds back the next request.
func (s *Sim) hurry(w *World, asked exchange) {
	i := slices.IndexFunc(w.wire[:w.n], func(e exchange) bool {
		return e.phase == answering && !e.orphan && e.from == asked.from && e.handle == asked.handle
	})
	if i >= 0 {
		s.arrive(w, i)
	}
}

// conclude gives an exchange's sender the final response, or none for a timeout.
func (s *Sim) conclude(w *World, e exchange, response packetID) {
	switch {
	case e.orphan:
	case e.kind == register && !s.packet(response).Status.Success():
		s.register(w, e.from)
	case e.from.IsDevice():
		s.stepClient(w, e.from, clientInput{kind: answer, packet: response})
	default:
		s.stepServer(w, e.from, serverInput{kind: answered, handle: e.handle, packet: response})
	}
}

func (s *Sim) disturb(w *World, fault ActionKind, i int) {
	e := w.wire[i]
	if e.kind == oneWay {
		s.disturbPacket(w, fault, i)
		return
	}
	switch fault {
	case Duplicate:
		s.note(Noted, e.from, "its request is duplicated on the way")
		e.orphan, e.handle = true, 0
		s.send(w, e)
		return
	case Outlive:
		w.wire[i].orphan, w.wire[i].handle = true, 0
	case LoseAnswer:
		w.remove(i)
		s.report(Arrived, e)
		back := e
		back.phase, back.packet = answering, s.stepClient(w, e.to, clientInput{kind: hear, packet: e.packet}).reply
		s.report(Lost, back)
	default:
		w.remove(i)
		s.report(Lost, e)
	}
	s.note(Noted, e.from, "times out")
	s.conclude(w, e, 0)
}

// abandon makes the exchanges of a party that has lost its memory carry on without it.
func (w *World) abandon(p Party) {
	w.drop(func(e *exchange) bool {
		if e.from != p || e.kind == oneWay {
			return false
		}
		e.orphan, e.handle = true, 0
		return e.phase == answering || e.phase == asking && e.kind != direct
	})
}

func (s *Sim) crash(w *World, p Party, written bool) {
	s.note(Crashed, p, "crashes and restarts")
	w.abandon(p)
	s.dropLegs(w, p)
	// What it was handling is retransmitted, and is new to it.
	var again []exchange
	w.drop(func(e *exchange) bool {
		if e.to == p && e.phase == handling && !e.orphan {
			again = append(again, *e)
		}
		return e.to == p && e.phase == handling
	})
	for _, e := range again {
		e.phase, e.slot = asking, 0
		s.send(w, e)
	}
	s.stepServer(w, p, serverInput{kind: Crash, written: written})
}
