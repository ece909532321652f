package sim

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
	"github.com/mayday/mayday/model"
)

// Floor is how a scenario's calls are arbitrated.
//
// Control packets are datagrams: each can be lost, duplicated or overtaken. In a search, those
// in one direction keep their order unless a fault holds one back, which any may then overtake.
//
// RTP is not simulated packet by packet. A client that has permission is taken to send, and the
// server hears of that, sooner or later, whenever it would make a difference there.
type Floor struct {
	// Transmitters is MCVideo's limit. With zero, the clients offer no control stream.
	Transmitters int
	// Queue is how many requests may wait.
	Queue int
	// Automatic has MCVideo's members receive without asking.
	Automatic bool
	// Timed limits a transmission, one that nobody receives, and an idle floor.
	Timed bool
	// Insistent says that whoever begins or joins an emergency asks to transmit with that, and never lets go.
	Insistent bool
}

func (s *Scenario) transmitters() int {
	if s.Service == mc.PTT {
		return 1
	}
	return s.Floor.Transmitters
}

// settings has the server repeat a packet once, so that two losses are enough to defeat that.
func (f Floor) settings() site.Floor {
	return site.Floor{
		MaxTransmitters: f.Transmitters, MaxQueue: f.Queue, MaxStreams: MaxUsers, Repeats: 1, Repeat: limit(true),
		EndOfMedia: limit(true), TalkLimit: limit(f.Timed), NoReceiver: limit(f.Timed), HangTime: limit(f.Timed),
	}
}

// receiver returns the end of a leg that a control packet is for, or nil if that has ended.
func (s *Sim) receiver(w *World, e exchange) *end {
	name := s.packet(e.packet).Leg
	for i := range int(w.m) {
		g := s.leg(w, i)
		for side := range g.ends {
			if at := &g.ends[side]; g.name == name && at.party == e.to && g.ends[1-side].party == e.from && at.stage != ended {
				return at
			}
		}
	}
	return nil
}

// signal sends a control packet. A network that is nearly full drops it.
func (s *Sim) signal(w *World, e exchange) {
	if w.n >= maxExchanges*3/4 {
		return
	}
	for _, earlier := range w.wire[:w.n] {
		if e.follows(earlier) {
			e.slot = max(e.slot, earlier.slot)
		}
	}
	if s.options.Merge {
		e.slot++
	}
	s.send(w, e)
}

// follows reports whether another exchange is a control packet that keeps its order in this one's direction.
func (e exchange) follows(other exchange) bool {
	return other.kind == oneWay && other.slot != 0 && other.from == e.from && other.to == e.to
}

// unqueue takes a control packet out of the order of its direction.
func (w *World) unqueue(i int) {
	e := w.wire[i]
	for k := range w.wire[:w.n] {
		if e.slot != 0 && e.follows(w.wire[k]) && w.wire[k].slot > e.slot {
			w.wire[k].slot--
		}
	}
	w.wire[i].slot = 0
}

// dropStrays drops the control packets for legs that have ended.
func (s *Sim) dropStrays(w *World) {
	for i := int(w.n) - 1; i >= 0; i-- {
		if e := w.wire[i]; e.kind == oneWay && s.receiver(w, e) == nil {
			w.unqueue(i)
			w.remove(i)
		}
	}
}

// packetActions appends what can become of a control packet. A device reads its ports only once it has the 2xx.
func (s *Sim) packetActions(w *World, i int, room bool, list []Action) []Action {
	e := w.wire[i]
	if e.slot > 1 {
		return list
	}
	if !e.to.IsDevice() || s.receiver(w, e).stage == established {
		list = append(list, Action{Kind: Arrive, On: uint8(i)})
	}
	if w.left.Network > 0 {
		if list = append(list, Action{Kind: Lose, On: uint8(i)}); room && !s.SingleCopies {
			list = append(list, Action{Kind: Duplicate, On: uint8(i)})
		}
		if e.slot != 0 {
			list = append(list, Action{Kind: Outlive, On: uint8(i)})
		}
	}
	return list
}

// LosesVerdict reports whether an action loses a grant or a revocation.
func (s *Sim) LosesVerdict(w *World, a Action) bool {
	if a.Kind != Lose || w.wire[a.On].kind != oneWay {
		return false
	}
	control := s.packet(w.wire[a.On].packet).Control
	return control == mc.ControlGranted || control == mc.ControlRevoke
}

func (s *Sim) deliverPacket(w *World, i int) {
	e := w.wire[i]
	w.unqueue(i)
	w.remove(i)
	if e.to.IsDevice() {
		s.stepClient(w, e.to, clientInput{kind: hear, packet: e.packet})
	} else {
		s.stepServer(w, e.to, serverInput{kind: Arrive, packet: e.packet})
	}
}

func (s *Sim) disturbPacket(w *World, fault ActionKind, i int) {
	e := w.wire[i]
	if fault == Duplicate {
		s.note(Noted, e.from, "its control packet is duplicated on the way")
		s.Reached, e.slot = s.Reached|model.PacketRepeated, 0
		s.send(w, e)
		return
	}
	if w.unqueue(i); fault == Outlive {
		s.note(Noted, e.from, "its control packet is held up on the way")
		return
	}
	switch s.packet(e.packet).Control {
	case mc.ControlGranted:
		s.Reached |= model.GrantLost
	case mc.ControlRevoke:
		s.Reached |= model.RevocationLost
	}
	w.remove(i)
	s.report(Lost, e)
}

// floorActions appends the RTP that the server would notice, and the timers that can expire.
// In a search, those that wait for an answer do so only when nothing is on its way.
func (s *Sim) floorActions(w *World, room bool, list []Action) []Action {
	owner := s.server(w, s.Owner())
	if s.Floor.Transmitters == 0 || owner.writing || s.server(w, Participating).writing {
		return list
	}
	before := len(list)
	for i, id := range w.clients[:len(s.Devices)] {
		d := s.clients.states[id]
		for k, t := range d.talks {
			if f := owner.floorOf(t.session); room && f != nil && t.permission == model.Permitted && f.listening.Has(d.shows.User) && s.reaches(w, Party(i), t.leg) {
				list = append(list, Action{Kind: Flow, On: uint8(i), Choice: uint8(k)})
			}
		}
	}
	overdue := room && (!s.options.Merge || len(list) == before && s.legsQuiet(w) && !slices.ContainsFunc(w.wire[:w.n], func(e exchange) bool { return e.kind == oneWay }))
	for i, t := range owner.floorTimers {
		if t.kind == Curtail && room || overdue && (!t.silence || !s.sending(w, t)) {
			list = append(list, Action{Kind: t.kind, On: uint8(s.Owner()), Choice: uint8(i)})
		}
	}
	for i := 0; overdue && i < len(s.Devices); i++ {
		d := s.clients.states[w.clients[i]]
		for k, t := range d.timers {
			// A queued client asks again and again. While the server agrees, that changes nothing.
			if f := owner.floorOf(t.polls); f == nil || !f.Queued.Has(d.shows.User) {
				list = append(list, Action{Kind: Retry, On: uint8(i), Choice: uint8(k)})
			}
		}
	}
	return list
}

// reaches reports whether a device's leg leads to the controlling function's call.
func (s *Sim) reaches(w *World, device Party, name mc.Leg) bool {
	user := s.server(w, Participating).node.User(s.Service, UserID(s.Devices[device].User))
	trunk := user.Trunk.Get(name)
	for group := 0; user.Chosen.Get(trunk) == name && group <= privateCalls; group++ {
		if s.server(w, s.Owner()).node.Group(s.Service, entityOf(group)).Attached.Get(trunk) != "" {
			return true
		}
	}
	return false
}

// sending reports whether RTP keeps a talker's timer from expiring.
func (s *Sim) sending(w *World, timer floorTimer) bool {
	for i, id := range w.clients[:len(s.Devices)] {
		d := s.clients.states[id]
		if UserID(d.shows.User) == timer.user && slices.ContainsFunc(d.talks, func(t talk) bool {
			return t.session == timer.session && t.permission == model.Permitted && s.reaches(w, Party(i), t.leg)
		}) {
			return true
		}
	}
	return false
}

// flow has the relay of the controlling function's server report a device's RTP.
func (s *Sim) flow(w *World, p Party, call int) {
	d := s.clients.states[w.clients[p]]
	s.note(Noted, p, "its media arrives")
	m := &mc.Message{Service: s.Service, Method: mc.MethodControl, Control: mc.ControlFlowing, Leg: d.talks[call].leg, AssertedIdentity: mc.URI(UserID(d.shows.User))}
	s.stepServer(w, Participating, serverInput{kind: Arrive, packet: s.intern(m, "")})
}

// floorsQuiet reports whether no RTP and no timer has anything more to bring about.
func (s *Sim) floorsQuiet(w *World) bool {
	return !slices.ContainsFunc(s.floorActions(w, true, nil), Action.inevitable)
}

func (s *Sim) checkFloorsSettled(w *World) {
	if s.Floor.Transmitters == 0 {
		return
	}
	owner := s.server(w, s.Owner())
	for _, id := range w.clients[:len(s.Devices)] {
		d := s.clients.states[id]
		for _, t := range d.talks {
			if f := owner.floorOf(t.session); f != nil {
				s.check(&s.problem, f.Settled(d.shows.User, t.permission))
				if s.Floor.Insistent && f.Urgent.Has(d.shows.User) {
					s.check(&s.problem, f.Serves(d.shows.User))
				}
			} else {
				s.check(&s.problem, model.Keeps("a client's media plane", 1, 0))
			}
		}
	}
	for p := Participating; w.m == 0 && p <= s.Owner(); p++ {
		if sv := s.server(w, p); sv.board != nil {
			s.check(&s.problem, model.Keeps("a server's media plane", sv.board.Len()+len(sv.floors)+len(sv.floorTimers), 0))
		}
	}
}
