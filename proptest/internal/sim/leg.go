package sim

import (
	"cmp"
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// A leg stands in for one dialog and the dialog layers at its ends, and keeps
// that layer's promises: each request gets one final reply, requests leave in
// order and one at a time, glare gets 491, and the end of the leg is told once.
//
// ACK and CSeq keep each direction in order, so an end has a queue of what is on
// its way. There is no order between legs, or between a leg and a MESSAGE. A
// message that is lost despite retransmission takes the leg with it, and each end
// finds that out in its own time.
type leg struct {
	name    mc.Leg
	session mc.Session
	user    model.User
	// group is privateCalls or presets if the leg has none.
	group uint8
	// priority is that of the last request to be accepted. An UPDATE has the last
	// word over the INVITE that it corrects, and updated is set until that is answered.
	priority model.Priority
	updated  bool
	// broken is set once nothing more gets through.
	broken bool
	ends   [2]end
}

// The ends of a leg.
const caller, callee = 0, 1

type end struct {
	party Party
	stage stage
	// asked are its requests, of which the first has left if sent is set.
	asked queue
	sent  bool
	// open is the peer's request that it has yet to answer.
	open  packetID
	inbox queue
}

type stage uint8

const (
	unaware stage = iota
	early
	established
	ended
)

// queue holds packets, the oldest first, up to the first zero.
type queue [8]packetID

func (q *queue) push(id packetID) { q[slices.Index(q[:], 0)] = id }

func (q *queue) pop() packetID {
	id := q[0]
	copy(q[:], q[1:])
	q[len(q)-1] = 0
	return id
}

// silence, in an inbox, is a transaction's timeout, a session timer or a 481 from a peer that has restarted.
const silence = ^packetID(0)

// direction is one way along a leg.
type direction struct {
	name     mc.Leg
	from, to Party
}

func (g *leg) from(side int) direction {
	return direction{g.name, g.ends[side].party, g.ends[1-side].party}
}

// race returns the first in a group's call, and the second in a private one.
func (g *leg) race(inGroup, inPrivate model.Races) model.Races {
	if g.group >= privateCalls {
		return inPrivate
	}
	return inGroup
}

// legID numbers a leg's state.
type legID uint32

// DialogStep is what traces show beside a response that the dialog layer makes by itself.
const DialogStep mc.Step = "dialog layer"

// legEvent is what the dialog layer has for its user: a request, or the reply to one of the user's.
type legEvent struct {
	to             Party
	request, reply packetID
}

func (s *Sim) leg(w *World, i int) *leg { return &s.legs[w.legs[i]] }

// store makes g the state of the world's i-th leg, or forgets it if it is over.
func (s *Sim) store(w *World, i int, g *leg) {
	if far := &g.ends[callee]; g.ends[caller].stage == ended && (far.stage == ended || far.stage == unaware && far.inbox[0] == 0) {
		copy(w.legs[i:], w.legs[i+1:w.m])
		w.m--
		return
	}
	id, found := s.legIDs[*g]
	if !found {
		id = legID(len(s.legs))
		s.legs, s.legIDs[*g] = append(s.legs, *g), id
	}
	w.legs[i] = id
}

func (s *Sim) sortLegs(w *World) {
	slices.SortFunc(w.legs[:w.m], func(a, b legID) int {
		x, y := &s.legs[a], &s.legs[b]
		return cmp.Or(cmp.Compare(x.name, y.name), cmp.Compare(x.ends[caller].party, y.ends[caller].party))
	})
}

// made returns a response of the dialog layer's own.
func (s *Sim) made(status mc.Status) packetID {
	if s.refusals[status] == 0 {
		s.refusals[status] = s.intern(&mc.Message{Service: s.Service, Status: status}, DialogStep)
	}
	return s.refusals[status]
}

func (s *Sim) refuse(to Party, request packetID, status mc.Status) {
	s.events = append(s.events, legEvent{to, request, s.made(status)})
}

// post sends a message from one end.
func (g *leg) post(from int, id packetID) {
	if far := &g.ends[1-from]; !g.broken && far.stage != ended {
		far.inbox.push(id)
	}
}

// request takes a party's request on a leg, or its INVITE for a new one.
func (s *Sim) request(w *World, from, to Party, id packetID) {
	m := &s.packet(id).Message
	if m.Method == mc.MethodInvite && !m.InDialog {
		user, group := s.subject(from, to, m)
		g := leg{name: m.Leg, session: m.Session, user: user, group: uint8(group), ends: [2]end{{party: from, stage: early}, {party: to}}}
		g.ends[caller].asked.push(id)
		s.proceed(&g, caller)
		w.m++
		s.store(w, int(w.m)-1, &g)
		return
	}
	for i := range int(w.m) {
		for side := range 2 {
			if at := s.leg(w, i); at.name != m.Leg || at.ends[side].party != from || at.ends[1-side].party != to || !at.ends[side].live() {
				continue
			}
			g := *s.leg(w, i)
			switch m.Method {
			case mc.MethodBye:
				s.hangUp(&g, side, id)
			case mc.MethodCancel:
				s.withdraw(&g, side, id)
			default:
				g.ends[side].asked.push(id)
				s.proceed(&g, side)
			}
			s.store(w, i, &g)
			return
		}
	}
	if m.Method != mc.MethodBye && m.Method != mc.MethodCancel {
		s.refuse(from, id, 481)
	}
}

func (e *end) live() bool { return e.stage == early || e.stage == established }

// subject returns whose leg an INVITE begins, and in which group.
func (s *Sim) subject(from, to Party, m *mc.Message) (model.User, int) {
	group := GroupOf(mc.GroupID(m.RequestURI))
	switch {
	case m.PreEstablished:
		group = presets
	case m.IsPrivate():
		group = privateCalls
	case group < 0:
		group = GroupOf(m.CallingGroupID)
	}
	switch {
	case from.IsDevice() || to.IsDevice():
		return s.Devices[min(from, to)].User, group
	case from == Participating:
		return UserOf(m.CallingUserID).User, group
	default:
		return UserOf(mc.UserID(m.RequestURI)).User, group
	}
}

func (s *Sim) is(id packetID, method mc.Method) bool { return id != 0 && s.packet(id).Method == method }

// proceed refuses an end's re-INVITE if the peer's is open, and sends its next request if that may leave.
func (s *Sim) proceed(g *leg, side int) {
	e, waiting := &g.ends[side], g.ends[side].asked
	e.asked = queue{}
	if e.sent {
		e.asked.push(waiting.pop())
	}
	for id := waiting.pop(); id != 0; id = waiting.pop() {
		if s.is(id, mc.MethodInvite) && s.offers(e.open) {
			s.refuse(e.party, id, 491)
		} else {
			e.asked.push(id)
		}
	}
	if next := e.asked[0]; !e.sent && next != 0 && (side == caller || e.stage == established || s.is(next, mc.MethodUpdate)) {
		e.sent = true
		g.post(side, next)
		s.reportLeg(Sent, g, side, next)
	}
}

// hangUp ends a leg for the user of one end. A bye is then a CANCEL, a BYE or a refusal, as the dialog allows.
func (s *Sim) hangUp(g *leg, side int, bye packetID) {
	e := &g.ends[side]
	if e.stage == early && side == callee {
		bye = s.made(480)
	}
	if e.stage == early && slices.ContainsFunc(e.inbox[:], func(id packetID) bool { return id != 0 && id != silence && s.packet(id).Status.Success() }) {
		s.Reached |= g.race(model.ByeCrossesAnswer, 0)
	}
	g.post(side, bye)
	s.finish(e, 487)
}

// finish ends one end. Its request in flight gets a status, and those that wait 487.
func (s *Sim) finish(e *end, status mc.Status) {
	for id := e.asked.pop(); id != 0; id, status = e.asked.pop(), 487 {
		s.refuse(e.party, id, status)
	}
	*e = end{party: e.party, stage: ended}
}

// lose ends a leg that an end's user has not, and says so, unless the failure of its INVITE does.
func (s *Sim) lose(g *leg, side int, status mc.Status, reason string) {
	e := &g.ends[side]
	known := e.stage == established || e.stage == early && side == callee
	if s.finish(e, status); known {
		s.events = append(s.events, legEvent{to: e.party, request: s.bye(g, side, reason)})
	}
}

// farewell is one way in which a leg can end.
type farewell struct {
	direction
	reason string
}

// bye returns the news that a leg has ended, with what the edge knows of the leg.
func (s *Sim) bye(g *leg, side int, reason string) packetID {
	key := farewell{g.from(1 - side), reason}
	if id, found := s.byes[key]; found {
		return id
	}
	user, group := UserID(g.user), mc.GroupID("")
	m := mc.Message{Service: s.Service, Method: mc.MethodBye, Leg: g.name, InDialog: true, ReleaseReason: reason}
	if g.group < privateCalls {
		group = GroupID(int(g.group))
	} else if !g.ends[caller].party.IsDevice() && !g.ends[callee].party.IsDevice() {
		m.SessionType = mc.SessionTypePrivate
	}
	switch from := g.ends[1-side].party; {
	case from.IsDevice():
		m.AssertedIdentity = mc.URI(user)
	case from == Participating:
		m.From, m.RequestURI, m.CallingUserID = mc.RoleParticipating, mc.URI(group), user
	default:
		m.From, m.RequestURI, m.CallingGroupID = mc.RoleControlling, mc.URI(user), group
	}
	s.byes[key] = s.intern(&m, DialogStep)
	return s.byes[key]
}

// respond takes a party's response to a request on a leg, which may have ended since.
func (s *Sim) respond(w *World, from Party, request, id packetID) {
	for i := range int(w.m) {
		for side := range 2 {
			if e := &s.leg(w, i).ends[side]; e.party == from && e.open == request {
				g := *s.leg(w, i)
				s.answer(&g, side, id)
				s.store(w, i, &g)
				return
			}
		}
	}
}

func (s *Sim) answer(g *leg, side int, id packetID) {
	e, m := &g.ends[side], &s.packet(id).Message
	asked := &s.packet(e.open).Message
	if !m.Status.Final() {
		// A search has it arrive at once. It only ever tells the caller to go on waiting.
		if far := &g.ends[1-side]; s.options.Merge && !g.broken && far.live() && far.inbox[0] == 0 {
			s.reportLeg(Arrived, g, side, id)
			s.events = append(s.events, legEvent{far.party, e.open, id})
		} else if m.Reliable || far.inbox[1] == 0 {
			g.post(side, id)
		}
		return
	}
	g.post(side, id)
	switch e.open = 0; {
	case !m.Status.Success() && e.stage == early && side == callee:
		s.finish(e, 487)
		return
	case !m.Status.Success() || asked.Method == mc.MethodInfo || asked.Method == mc.MethodRefer:
	case asked.Method == mc.MethodUpdate:
		g.priority, g.updated = PriorityOf(asked), true
		s.Reached |= model.PriorityUpdated
	default:
		if e.stage, g.session = established, cmp.Or(m.Session, g.session); !g.updated && asked.Priority != mc.PriorityUnstated {
			g.priority = PriorityOf(asked)
		}
		if g.group == presets && asked.EmergencyInd != mc.Absent {
			s.Reached |= model.ChangeInSession
		}
	}
	g.updated = g.updated && asked.Method != mc.MethodInvite
	s.proceed(g, side)
}

// pass gives one end of a leg the next message that is on its way there.
func (s *Sim) pass(w *World, i, side int) {
	g := *s.leg(w, i)
	e := &g.ends[side]
	if id := e.inbox.pop(); id == silence {
		s.note(Noted, e.party, "finds its leg dead")
		s.lose(&g, side, 408, "")
	} else if s.reportLeg(Arrived, &g, 1-side, id); s.packet(id).Status != 0 {
		s.takeReply(&g, side, id)
	} else {
		s.noteOvertaking(w, e.party, id)
		s.takeRequest(&g, side, id)
	}
	s.store(w, i, &g)
}

func (s *Sim) takeRequest(g *leg, side int, id packetID) {
	switch e := &g.ends[side]; {
	case s.is(id, mc.MethodBye):
		reason := ""
		if e.stage == established { // A CANCEL has no body.
			reason = s.packet(id).ReleaseReason
		}
		s.lose(g, side, 487, reason)
	case s.is(id, mc.MethodCancel):
		s.withdrawn(g, side, id)
	case s.is(id, mc.MethodInvite) && e.sent && s.offers(e.asked[0]):
		s.Reached |= g.race(model.Glare, model.PrivateGlare)
		g.post(side, s.made(491))
	default:
		e.open, e.stage = id, max(e.stage, early)
		s.events = append(s.events, legEvent{to: e.party, request: id})
		s.proceed(g, side)
	}
}

func (s *Sim) takeReply(g *leg, side int, id packetID) {
	e, status := &g.ends[side], s.packet(id).Status
	s.events = append(s.events, legEvent{e.party, e.asked[0], id})
	if !status.Final() {
		return
	}
	first := e.stage == early && side == caller
	e.asked.pop()
	switch e.sent = false; {
	case first && status.Success():
		e.stage = established
	case first:
		s.finish(e, 487)
		return
	case status == 481 || status == 408: // RFC 3261 12.2.1.2.
		g.post(side, s.bye(g, 1-side, ""))
		s.lose(g, side, 487, "")
		return
	}
	s.proceed(g, side)
}

// sever lets nothing more through, and has each end find that out after what is still to reach it.
func (g *leg) sever() {
	g.post(caller, silence)
	g.post(callee, silence)
	g.broken = true
}

// disturbLeg loses all that is on its way to one end, or has it arrive only after the leg has died.
func (s *Sim) disturbLeg(w *World, fault ActionKind, i, side int) {
	g := *s.leg(w, i)
	if fault == LoseOnLeg {
		s.reportLeg(Lost, &g, 1-side, g.ends[side].inbox[0])
		g.ends[side].inbox = queue{}
	} else {
		s.note(Noted, g.ends[1-side].party, "its leg dies, with a request on the way")
	}
	g.sever()
	s.store(w, i, &g)
}

// dropLegs takes its legs from a party that has lost its memory.
func (s *Sim) dropLegs(w *World, p Party) {
	for i := int(w.m) - 1; i >= 0; i-- {
		g := *s.leg(w, i)
		for side := range g.ends {
			if e := &g.ends[side]; e.party == p && e.live() {
				if e.stage == established && !p.IsDevice() {
					s.Reached |= g.race(model.CrashEndsCall, 0)
				}
				*e = end{party: p, stage: ended}
				g.sever()
			}
		}
		s.store(w, i, &g)
	}
}

// dispatch gives the parties what their dialog layers have for them.
func (s *Sim) dispatch(w *World) {
	for i := 0; i != len(s.events); i++ { // It grows meanwhile.
		switch e := s.events[i]; {
		case e.to.IsDevice() && e.reply == 0:
			s.stepClient(w, e.to, clientInput{kind: hear, packet: e.request})
		case e.to.IsDevice():
			s.stepClient(w, e.to, clientInput{kind: answer, request: e.request, packet: e.reply})
		case e.reply == 0:
			s.stepServer(w, e.to, serverInput{kind: Arrive, packet: e.request})
		default:
			s.stepServer(w, e.to, serverInput{kind: replied, request: e.request, packet: e.reply})
		}
	}
	s.events = s.events[:0]
}

func (s *Sim) legActions(w *World, list []Action) []Action {
	for i := range int(w.m) {
		g := s.leg(w, i)
		for side := range g.ends {
			e := &g.ends[side]
			add := func(kind ActionKind, can bool) {
				if can {
					list = append(list, Action{Kind: kind, On: uint8(i), Choice: uint8(side)})
				}
			}
			add(Pass, e.inbox[0] != 0)
			if w.left.Network > 0 && e.inbox[0] != 0 && !g.broken {
				add(LoseOnLeg, true)
				add(OutliveLeg, s.is(e.inbox[0], mc.MethodInvite))
			}
		}
	}
	return list
}

// noteOvertaking notes a request with news in it that reaches a device before an earlier notice.
func (s *Sim) noteOvertaking(w *World, to Party, id packetID) {
	if m := s.packet(id); to.IsDevice() && m.EmergencyInd != mc.Absent && !m.IsPrivate() && slices.ContainsFunc(w.wire[:w.n], func(e exchange) bool { return e.to == to }) {
		s.Reached |= model.NoticeOvertaken
	}
}

// reportLeg tells the observer of a message from one end. A request and its
// responses share a tag with the earlier ones in their direction, which are over.
func (s *Sim) reportLeg(kind EventKind, g *leg, from int, id packetID) {
	if s.Observe == nil {
		return
	}
	p, asker := s.packet(id), from
	if p.Status != 0 {
		asker = 1 - from
	}
	key := g.from(asker)
	if s.legTags[key] == 0 {
		s.lastTag++
		s.legTags[key] = s.lastTag
	}
	s.Observe(Event{Kind: kind, From: g.ends[from].party, To: g.ends[1-from].party, Tag: s.legTags[key], Message: &p.Message, Step: p.step})
}
