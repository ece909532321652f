package sim

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"strconv"
	"time"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// device is the state of a client.
type device struct {
	index int
	state client.State
	// session counts its starts. It is zero until the first.
	session int
	// busy is set while a request outside a call, a REGISTER included, has no final response.
	busy     bool
	sent     packetID
	legsMade int
	// ringing has, for each invitation that its user has yet to answer, what the user may do.
	ringing []Op
	talks   []talk
	timers  []deviceTimer

	// What an onlooker knows.
	shows model.Client
	wish  model.Wish
}

func (d *device) describe(b *maphash.Hash) {
	fmt.Fprintln(b, d.index, d.session, d.busy, d.sent, d.legsMade, d.wish)
	for invitation := range d.state.Invitation.Values() {
		fmt.Fprintln(b, invitation.Transaction)
	}
	d.state.Save(&client.State{}, func(slot mc.Slot, value []byte) { fmt.Fprintln(b, slot, string(value)) })
}

func (d *device) actions(list []Action, menu []Op, left Budget, room bool) []Action {
	if d.session == 0 {
		return append(list, Action{Kind: SignOn, On: uint8(d.index)})
	}
	if left.Restarts > 0 {
		list = append(list, Action{Kind: Restart, On: uint8(d.index)})
	}
	for i := range d.ringing {
		list = append(list, Action{Kind: Decide, On: uint8(d.index), Choice: uint8(i)})
	}
	for i := 0; left.Ops > 0 && room && i < len(menu); i++ {
		if d.can(menu[i]) {
			list = append(list, Action{Kind: Act, On: uint8(d.index), Choice: uint8(i)})
		}
	}
	return list
}

func (d *device) phase(op Op) mc.CallPhase { return d.state.Phase.Get(op.target()) }

// choices returns what the user may do about each call that rings.
func (d *device) choices() (ops []Op) {
	for target := range d.state.Invitation.Keys() {
		op := Op{Group: max(0, GroupOf(mc.GroupID(target))), To: userSet(mc.UserID(target))}
		for op.Verb = Accept; op.Verb < Ignore || op.Verb == Ignore && d.state.RingLimit.Get(mc.UserID(target)) != 0; op.Verb++ {
			ops = append(ops, op)
		}
	}
	return ops
}

// can reports whether the device offers its user an operation now.
func (d *device) can(op Op) bool {
	if op.Verb == Release {
		return d.state.Preset != ""
	}
	if op.Verb < Call || d.busy && d.sent == 0 {
		return !d.busy
	}
	switch phase := d.phase(op); op.Verb {
	case Talk, Hush, Glance:
		return d.canSpeak(op)
	case Call:
		if op.To != 0 {
			return phase == mc.CallPhaseIdle || phase == mc.CallPhaseConnected && op.Priority != model.Normal && op.To.Len() == 1
		}
		return phase == mc.CallPhaseIdle || phase == mc.CallPhaseRinging || phase == mc.CallPhaseConnected && op.Priority != model.Normal
	case Downgrade:
		return phase == mc.CallPhaseConnected
	default:
		return phase != mc.CallPhaseIdle && phase != mc.CallPhaseRinging
	}
}

type clientInputKind uint8

const (
	start clientInputKind = iota
	act
	hear
	answer // with no packet, a timeout
	expire
)

type clientInput struct {
	state  stateID
	packet packetID
	// request is the one on a leg that the packet answers.
	request  packetID
	op       Op
	location model.Location
	kind     clientInputKind
	timer    uint8
}

type clientStep struct {
	next           stateID
	request, reply packetID
	// onLegs are its requests on legs, and its replies to those of the server.
	onLegs  []legEvent
	signals []packetID
	races   model.Races
	problem *model.Violation
}

func (s *Sim) signOn(w *World, p Party) {
	s.note(Restarted, p, "starts, and signs on")
	w.abandon(p)
	s.dropLegs(w, p)
	s.stepClient(w, p, clientInput{kind: start})
	s.register(w, p)
}

func (s *Sim) register(w *World, p Party) {
	d := s.clients.states[w.clients[p]]
	s.send(w, exchange{from: p, to: Participating, kind: register, packet: s.intern(&mc.Message{
		Service: s.Service, Method: mc.MethodRegister, AssertedIdentity: mc.URI(UserID(d.shows.User)), Device: clientID(d.index),
		Contact: mc.Contact{URI: "sip:" + string(clientID(d.index))}, CallID: strconv.Itoa(d.session), Expires: time.Hour,
	}, "")})
}

func (s *Sim) act(w *World, p Party, op Op) {
	if s.Observe != nil {
		s.note(Noted, p, op.String())
	}
	s.noteCrossing(w, p, op)
	location := model.Location(p) + 1
	if !s.options.Merge {
		s.alerts++
		location = s.alerts
	}
	if request := s.stepClient(w, p, clientInput{kind: act, op: op, location: location}).request; request != 0 {
		s.send(w, exchange{from: p, to: Participating, packet: request})
	}
}

func (s *Sim) stepClient(w *World, p Party, in clientInput) *clientStep {
	in.state = w.clients[p]
	step := s.clientSteps[in]
	if step == nil {
		step = s.runClient(in)
		s.clientSteps[in] = step
	}
	w.clients[p] = step.next
	s.Reached |= step.races
	s.check(&s.problem, step.problem)
	for _, e := range step.onLegs {
		if e.reply == 0 {
			s.request(w, p, Participating, e.request)
		} else {
			s.respond(w, p, e.request, e.reply)
		}
	}
	for _, id := range step.signals {
		s.signal(w, exchange{from: p, to: Participating, kind: oneWay, packet: id})
	}
	return step
}

// runClient gives the production client role one event.
func (s *Sim) runClient(in clientInput) *clientStep {
	was := s.clients.states[in.state]
	d, step := *was, &clientStep{}
	if in.kind == start {
		step.next = s.clients.add(&device{index: d.index, session: d.session + 1, busy: true, shows: model.Client{User: d.shows.User}})
		return step
	}
	user := UserID(d.shows.User)
	h := &client.Handler{
		Run: &mc.Run{Service: s.Service, Policies: s.site.Policies, Unrepaired: s.options.Unrepaired}, State: &d.state,
		Env: client.Env{
			User: user, Identity: mc.URI(user), ClientID: clientID(d.index), Participating: s.site.Participating(s.Service),
			Manual: s.Devices[d.index].Manual,
		},
	}
	var causes model.Causes
	switch {
	case in.kind == expire:
		was.timers[in.timer].hasten(&d.state)
		h.Expire()
	case in.kind == act && in.op.Verb >= Talk && in.op.Verb <= Glance:
		d.speak(h, in.op)
	case in.kind == hear && s.packet(in.packet).Method == mc.MethodControl:
		h.In = s.packet(in.packet).Copy()
		h.HandleControl()
		causes, step.races = was.hearsInSession(h.In)
		s.checkConnect(step, was, &d, h.In)
		h.In = nil // It is owed no response.
	case in.kind == act && in.op.Verb == Establish:
		h.Establish(d.newLeg())
	case in.kind == act && in.op.Verb == Release:
		h.ReleaseSession()
		causes = was.losesSession()
	case in.kind == act && in.op.To != 0:
		// Together, an onlooker would not see who wins a first-to-answer call that a REFER has asked for.
		causes = d.actPrivately(h, in, s.sessionsToo && (s.Apart || in.op.To.Len() == 1))
	case in.kind == act && in.op.Verb >= Call:
		// A new request ends the wait for the INFO about the last.
		causes[in.op.Group] = d.actInCall(h, in, s.Groups[in.op.Group].Chat) | causeIf(model.CallLapsed, in.op.Verb != Accept)
	case in.kind == act:
		causes[in.op.Group] = d.act(h, in)
	case in.kind == hear:
		h.In = s.packet(in.packet).Copy()
		h.In.Transaction = mc.Transaction(in.packet)
		h.HandleRequest()
		if other := was.peerOf(h.In); other.Present {
			causes, step.races = was.hearsPrivately(h.In, other.User)
			was.confirmation(h.In, other.User, &causes)
			if h.In.Method == mc.MethodInvite && was.state.Peer.Get(h.In.Leg) == "" {
				s.check(&step.problem, s.private.Reaches(other.User, d.shows.User, h.In.CalledFunctionalAliasURI != ""))
			}
		} else {
			causes, step.races = was.hears(h.In)
		}
	case in.request != 0:
		h.Sent, h.Reply = s.packet(in.request).Copy(), s.response(in.packet)
		h.Reply.Leg = h.Sent.Leg
		if s.Devices[d.index].Distrusts && h.Reply.CalledPartyID != "" {
			h.Env.KeyVerdict = mc.VerdictInvalid
		}
		h.Resume(s.awaited[in.request])
		if to, group := calledIn(h.Sent), GroupOf(mc.GroupID(h.Sent.RequestURI)); to != 0 {
			causes = was.answeredPrivately(h.Sent, h.Reply, to, h.Env.KeyVerdict == mc.VerdictInvalid)
		} else if h.Reply.Status.Final() && group >= 0 {
			causes[group] = causeOfReply(h.Sent, h.Reply)
		}
	default:
		if d.busy, d.sent = false, 0; was.sent != 0 {
			h.Sent, h.Reply = s.packet(was.sent).Copy(), s.response(in.packet)
			h.Resume(s.awaited[was.sent])
			group := max(0, GroupOf(mc.GroupID(h.Sent.RequestURI))) // A PUBLISH names none.
			causes[group] = causeOfAnswer(h.Sent, h.Reply)
			if causes[group] == model.AlertFailed && was.shows.Groups[group].Alert == model.AlertInitiated {
				step.races = model.AnswerLostAlertLive
			}
		}
	}
	s.carryOut(&d, step, h)
	d.shows, d.ringing = d.observe(), d.choices()
	d.observeFloors()
	s.check(&step.problem, was.shows.Moves(d.shows, causes, d.wish))
	step.next = s.clients.add(&d)
	return step
}

// carryOut turns a client's effects into its step's messages.
func (s *Sim) carryOut(d *device, step *clientStep, h *client.Handler) {
	responses := 0
	for _, e := range h.Effects {
		m := e.Message
		switch m.SDP = s.offered(m.SDP); e.Action {
		case mc.Respond:
			if m.Status.Final() && m.Transaction == h.In.OrEmpty().Transaction {
				responses++
			}
			if request := packetID(m.Transaction); s.packet(request).Leg == "" {
				step.reply = s.intern(m, e.Step)
			} else {
				step.onLegs = append(step.onLegs, legEvent{request: request, reply: s.intern(m, e.Step)})
			}
		case mc.Send, mc.Deliver:
			// The edge would have had the device prove this.
			m.AssertedIdentity = mc.URI(h.Env.User)
			if m.Method == mc.MethodRefer {
				m.Sequence = d.legsMade
			}
			id := s.intern(m, e.Step)
			s.awaited[id], s.offer = e.Awaited, cmp.Or(s.offer, m.SDP)
			if m.Leg == "" {
				step.request, d.busy, d.sent = id, true, id
			} else {
				step.onLegs = append(step.onLegs, legEvent{request: id})
				if !m.PreEstablished {
					s.check(&step.problem, d.shows.Dials(RequestOf(m)))
				}
			}
		case mc.Signal:
			m.AssertedIdentity = mc.URI(h.Env.User)
			step.signals = append(step.signals, s.intern(m, e.Step))
		case mc.Indicate:
		}
	}
	if h.In != nil && (responses > 0 || h.In.Method != mc.MethodInvite) { // An invitation may ring.
		s.check(&step.problem, model.Answered(responses))
	}
}

// response returns a final response, where none is a timeout.
func (s *Sim) response(id packetID) *mc.Message {
	if id == 0 {
		return &mc.Message{Service: s.Service, Status: 408}
	}
	return s.packet(id).Copy()
}

func (d *device) act(h *client.Handler, in clientInput) model.Cause {
	op, group := in.op, GroupID(in.op.Group)
	switch {
	case op.Verb == Raise || op.Verb == RaiseBare:
		h.Raise(group, mc.Location(rune('0'+in.location)), 0, "")
		for _, e := range h.Effects {
			if e.Message.AcceptICSI = e.Message.AcceptICSI && op.Verb == Raise; op.End {
				e.Message.EmergencyInd = mc.False
			}
		}
		d.wish = model.Wish{Withdrawn: d.wish.Withdrawn &^ (1 << op.Group)}
		return model.UserRaised
	case op.Verb == Clear:
		h.ClearEmergency()
		return model.UserCleared
	case op.Verb == Join || op.Verb == Leave:
		m := mc.Message{Method: mc.MethodPublish, Subject: mc.SubjectAffiliation, Target: h.Env.Participating, ClientID: h.Env.ClientID}
		if op.Verb == Join {
			m.Entity, m.Presence, m.Expires = mc.URI(h.Env.User), mc.PresenceOf(mc.Entry{ID: string(group)}), mc.Forever
		}
		h.Send(&m, mc.RoleParticipating, "")
		return model.Other
	case op.Verb == Activate:
		h.Send(&mc.Message{
			Method: mc.MethodPublish, Subject: mc.SubjectAliases, Target: h.Env.Participating, ClientID: h.Env.ClientID, Expires: mc.Forever,
			Entity: mc.URI(h.Env.User), Presence: mc.PresenceOf(mc.Entry{ID: string(aliasIDs[d.shows.User])}),
		}, mc.RoleParticipating, "")
		return model.Other
	case op.Verb == EndOnly:
		h.Send(&mc.Message{
			Target: h.Env.Participating, AcceptICSI: true, RequestURI: mc.URI(group), EmergencyInd: mc.False, ClientID: h.Env.ClientID,
		}, mc.RoleParticipating, "")
		return model.Other
	case op.Of.Present && op.Of.User != d.shows.User:
		h.Cancel(group, UserID(op.Of.User), op.End, "")
		return model.UserCancelledOther
	default:
		h.Cancel(group, "", op.End, "")
		d.wish = model.Wish{Withdrawn: d.wish.Withdrawn | 1<<op.Group, Safe: true}
		return model.UserCancelledOwn
	}
}

// actInCall does what the user asks of a call.
func (d *device) actInCall(h *client.Handler, in clientInput, chat bool) model.Cause {
	op, group, view := in.op, GroupID(in.op.Group), d.shows.Groups[in.op.Group]
	switch {
	case op.Verb == Accept:
		h.Answer(mc.URI(group))
		return model.Other
	case op.Verb == HangUp || op.Verb == Decline:
		h.HangUp(mc.URI(group))
		return model.Other
	case op.Verb == Call:
		return d.call(h, in, chat)
	case op.Priority == model.PerilPriority:
		h.EndPeril(group)
		return model.UserEndedPeril
	case op.Alert && op.Of.Present && op.Of.User != d.shows.User:
		h.EndEmergency(group, UserID(op.Of.User))
		return model.UserEndedEmergency | model.UserCancelledOther
	case op.Alert:
		h.EndEmergency(group, h.Env.User)
		d.wish = model.Wish{Withdrawn: d.wish.Withdrawn | 1<<op.Group, Safe: true}
		return model.UserEndedEmergency | model.UserCancelledOwn
	default:
		h.EndEmergency(group, "")
		d.wish.Safe = d.wish.Safe || standsDown(view)
		return model.UserEndedEmergency
	}
}

func (d *device) newLeg() mc.Leg {
	d.legsMade++
	return mc.Leg(fmt.Sprintf("%d-%d-%d", d.index, d.session, d.legsMade))
}

func (d *device) call(h *client.Handler, in clientInput, chat bool) model.Cause {
	op := in.op
	wish := &mc.Message{RequestURI: mc.URI(GroupID(op.Group)), SessionType: mc.SessionTypePrearranged, Control: op.implied()}
	wish.Priority = [...]mc.Priority{model.PerilPriority: mc.PriorityImminentPeril, model.EmergencyPriority: mc.PriorityEmergency}[op.Priority]
	if chat {
		wish.SessionType = mc.SessionTypeChat
	}
	if op.Broadcast {
		wish.BroadcastInd = mc.True
	}
	cause := causeIf(model.UserAskedPeril, op.Priority == model.PerilPriority)
	if op.Alert {
		wish.AlertInd, wish.Location = mc.True, mc.Location(rune('0'+in.location))
		d.wish.Withdrawn &^= 1 << op.Group
		cause |= model.UserRaised
	}
	grave := op.Priority == model.EmergencyPriority
	if d.phase(op) == mc.CallPhaseConnected {
		h.Upgrade(wish)
	} else {
		wish.Leg = d.newLeg()
		h.MakeCall(wish)
		grave = grave || d.shows.Emergency == model.EmergencySet
	}
	d.wish.Safe = d.wish.Safe && !grave
	return cause | causeIf(model.UserAskedEmergency, grave)
}
