package sim

import (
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
	// busy is set while a request, a REGISTER included, has no final response.
	busy    bool
	sent    packetID
	awaited mc.Awaited

	// What an onlooker knows.
	shows model.Client
	wish  model.Wish
}

func (d *device) describe(b *maphash.Hash) {
	fmt.Fprintln(b, d.index, d.session, d.busy, d.sent, d.awaited, d.wish)
	d.state.Save(&client.State{}, func(slot mc.Slot, value []byte) { fmt.Fprintln(b, slot, string(value)) })
}

func (d *device) actions(list []Action, menu []Op, left Budget, room bool) []Action {
	if d.session == 0 {
		return append(list, Action{Kind: SignOn, On: uint8(d.index)})
	}
	if left.Restarts > 0 {
		list = append(list, Action{Kind: Restart, On: uint8(d.index)})
	}
	if left.Ops > 0 && !d.busy && room {
		for i := range menu {
			list = append(list, Action{Kind: Act, On: uint8(d.index), Choice: uint8(i)})
		}
	}
	return list
}

type clientInputKind uint8

const (
	start clientInputKind = iota
	act
	hear
	answer // with no packet, a timeout
)

type clientInput struct {
	state    stateID
	packet   packetID
	op       Op
	location model.Location
	kind     clientInputKind
}

type clientStep struct {
	next           stateID
	request, reply packetID
	races          model.Races
	problem        *model.Violation
}

func (s *Sim) signOn(w *World, p Party) {
	s.note(Restarted, p, "starts, and signs on")
	w.abandon(p)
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
		Env: client.Env{User: user, Identity: mc.URI(user), ClientID: clientID(d.index), Participating: s.site.Participating(s.Service)},
	}
	var causes [model.MaxGroups]model.Cause
	switch in.kind {
	case act:
		causes[in.op.Group] = d.act(h, in)
	case hear:
		h.In = s.packet(in.packet).Copy()
		h.HandleRequest()
		causes, step.races = was.hears(h.In)
	default:
		if d.busy, d.sent, d.awaited = false, 0, ""; was.sent != 0 {
			h.Sent, h.Reply = s.packet(was.sent).Copy(), s.response(in.packet)
			h.Resume(was.awaited)
			group := max(0, GroupOf(mc.GroupID(h.Sent.RequestURI))) // A PUBLISH names none.
			causes[group] = causeOfAnswer(h.Sent, h.Reply)
			if causes[group] == model.AlertFailed && was.shows.Groups[group].Alert == model.AlertInitiated {
				step.races = model.AnswerLostAlertLive
			}
		}
	}
	responses := 0
	for _, e := range h.Effects {
		switch e.Action {
		case mc.Respond:
			step.reply, responses = s.intern(e.Message, e.Step), responses+1
		case mc.Send, mc.Deliver:
			// The edge would have had the device prove this.
			e.Message.AssertedIdentity = mc.URI(user)
			step.request = s.intern(e.Message, e.Step)
			d.busy, d.sent, d.awaited = true, step.request, e.Awaited
		case mc.Indicate:
		}
	}
	if in.kind == hear {
		s.check(&step.problem, model.Answered(responses))
	}
	d.shows = d.observe()
	s.check(&step.problem, was.shows.Moves(d.shows, causes, d.wish))
	step.next = s.clients.add(&d)
	return step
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

func causeOfAnswer(sent, reply *mc.Message) model.Cause {
	switch {
	case sent.AlertInd == mc.True && reply.Status.Success():
		return model.AlertAccepted
	case sent.AlertInd == mc.True:
		return model.AlertFailed
	case sent.AlertInd == mc.False && sent.OriginatedBy == "" && !reply.Status.Success():
		return model.CancelFailed
	default:
		return model.Other
	}
}

// hears says what a request is to the device, in each group, and which races it is part of.
func (d *device) hears(m *mc.Message) (causes [model.MaxGroups]model.Cause, races model.Races) {
	me, receipt := UserID(d.shows.User), m.AlertIndRcvd == mc.True
	mine := receipt && m.ClientID == clientID(d.index) && m.OriginatedBy == ""
	var cause model.Cause
	add := func(c model.Cause, is bool) {
		if is {
			cause |= c
		}
	}
	add(model.AlertAccepted, mine && m.AlertInd == mc.True && m.EmergencyInd == mc.Absent)
	add(model.CancelFailed, mine && m.AlertInd == mc.True && m.EmergencyInd != mc.Absent)
	add(model.CancelConfirmed, mine && m.AlertInd == mc.False)
	add(model.CancelNotified, !receipt && m.AlertInd == mc.False && (m.OriginatedBy == me || m.OriginatedBy == "" && m.CallingUserID == me))
	add(model.EmergencyBegan, m.EmergencyInd == mc.True)
	add(model.EmergencyEnded, m.EmergencyInd == mc.False)
	group := GroupOf(m.CallingGroupID)
	if group < 0 {
		// A receipt as the text has it names no group. It is taken to be for the last request.
		group = max(0, GroupOf(mc.GroupID(d.state.LastRequest.OrEmpty().RequestURI)))
	}
	causes[group] = cause
	switch alert := d.shows.Groups[group].Alert; {
	case cause&model.CancelNotified != 0 && alert == model.AlertInitiated && d.busy && d.state.LastRequest.OrEmpty().AlertInd == mc.True:
		races = model.CancelOvertakesAnswer
	case cause&model.AlertAccepted != 0 && alert == model.AlertConfirmPending:
		races = model.ReceiptOvertakesAnswer
	case cause&model.CancelConfirmed != 0 && alert == model.AlertConfirmPending:
		races = model.StaleCancelReceipt
	}
	return causes, races
}

// observe returns what the device shows. The model numbers states as annex G does, and so does the table.
func (d *device) observe() model.Client {
	shows := model.Client{User: d.shows.User, Emergency: model.EmergencyState(d.state.Emergency)}
	for i := range shows.Groups {
		id := GroupID(i)
		shows.Groups[i] = model.View{
			Alert: model.AlertState(d.state.AlertState.Get(id)), Group: model.GroupState(d.state.GroupState.Get(id)),
			Call: model.CallState(d.state.CallState.Get(id)),
		}
	}
	for id, user := range d.state.Outstanding.Keys() {
		if group := GroupOf(id); group >= 0 {
			shows.Groups[group].Alerting = shows.Groups[group].Alerting.With(UserOf(user).User)
		}
	}
	return shows
}
