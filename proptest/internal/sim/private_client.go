package sim

import (
	"slices"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// This file has a device's part in private calls, and what an onlooker makes of it.

// other returns the user under whom a client keeps the operation's call: the first that it is for.
func (o Op) other() model.User {
	for u := range o.To.All() {
		return u
	}
	return 0
}

// target returns the group or the user that an operation is about.
func (o Op) target() mc.URI {
	if o.To != 0 {
		return mc.URI(UserID(o.other()))
	}
	return mc.URI(GroupID(o.Group))
}

func (o Op) privately() string {
	whom, what := o.other().String(), "an ordinary call"
	switch {
	case o.To.Len() > 1:
		whom = "the first to answer of " + o.To.String()
	case o.Aliased:
		whom = "the alias of " + whom + ", under its own"
	}
	switch {
	case o.Verb == Downgrade && o.Of.Present:
		what = " and that user's alert"
	case o.Verb == Downgrade && o.Alert:
		what = " and its own alert"
	case o.Verb == Downgrade:
		what = ""
	case o.Alert:
		what = "an emergency call, with an alert,"
	case o.Priority != model.Normal:
		what = "an emergency call"
	}
	return [...]string{
		Call: "asks for " + what + " to " + whom, Downgrade: "cancels its emergency with " + whom + what,
		HangUp: "hangs up on " + whom, Accept: "answers " + whom, Decline: "declines " + whom, Ignore: "lets " + whom + " ring out",
	}[o.Verb]
}

func userSet(id mc.UserID) model.Users { return usersOf(slices.Values([]mc.UserID{id})) }

// calledIn returns whom a client's INVITE, re-INVITE or REFER is for, if that is not a group.
func calledIn(m *mc.Message) model.Users {
	if m.InDialog && m.Method != mc.MethodRefer {
		return userSet(mc.UserID(m.RequestURI))
	}
	return usersOf(slices.Values(mc.IDs[mc.UserID](m.Recipients)))
}

// actPrivately does what the user asks of a private call. A new request ends the wait for the INFO about the last.
func (d *device) actPrivately(h *client.Handler, in clientInput, inSession bool) (causes model.Causes) {
	op, other := in.op, UserID(in.op.other())
	cause, view := causes.Toward(op.other()), d.shows.Peers[op.other()]
	switch *cause = model.CallLapsed; {
	case op.Verb == Accept:
		h.Answer(op.target())
		*cause = model.Other
	case op.Verb == HangUp || op.Verb == Decline:
		h.HangUp(op.target())
	case op.Verb == Ignore:
		d.state.RingLimit.Set(other, due)
		h.Expire()
	case op.Verb == Call:
		*cause |= d.callPrivately(h, in, inSession)
	case op.Of.Present:
		h.EndPrivateEmergency(other, other)
		*cause |= model.UserEndedEmergency | model.UserCancelledOther
	case op.Alert:
		h.EndPrivateEmergency(other, h.Env.User)
		*cause |= model.UserEndedEmergency | model.UserCancelledOwn
		d.wish.Safe = true
	default:
		h.EndPrivateEmergency(other, "")
		*cause |= model.UserEndedEmergency
		d.wish.Safe = d.wish.Safe || standsDown(view)
	}
	return causes
}

func (d *device) callPrivately(h *client.Handler, in clientInput, inSession bool) model.Cause {
	op, grave := in.op, in.op.Priority == model.EmergencyPriority
	wish := &mc.Message{SessionType: mc.SessionTypePrivate, Control: op.implied()}
	if grave {
		wish.Priority = mc.PriorityEmergency
	}
	if op.Alert {
		wish.AlertInd, wish.Location = mc.True, mc.Location(rune('0'+in.location))
	}
	if d.phase(op) == mc.CallPhaseConnected {
		wish.RequestURI = op.target()
		h.UpgradePrivateCall(wish)
	} else {
		var holder mc.UserID
		for u := range op.To.All() {
			wish.Recipients = wish.Recipients.With(mc.Entry{ID: string(UserID(u))})
		}
		if op.To.Len() > 1 {
			wish.SessionType = mc.SessionTypeFirstToAnswer
		} else if op.Aliased { // It is as after the 300 that names the alias's holder.
			holder, wish.Recipients = UserID(op.other()), mc.PresenceOf(mc.Entry{ID: string(aliasIDs[op.other()])})
			wish.CallToFunctionalAliasInd, wish.FunctionalAliasURI = mc.True, aliasIDs[d.shows.User]
		}
		wish.Leg, wish.PreEstablished = d.newLeg(), inSession
		h.MakePrivateCall(wish, holder)
		grave = grave || d.shows.Emergency == model.EmergencySet
	}
	d.wish.Safe = d.wish.Safe && !grave
	return causeIf(model.UserAskedEmergency, grave) | causeIf(model.UserRaised, op.Alert)
}

// peerOf returns the other user that a request to the device is about, if it is about one.
func (d *device) peerOf(m *mc.Message) model.OptionalUser {
	switch peer := d.state.Peer.Get(m.Leg); {
	case m.InDialog && (peer != "" || m.Leg != d.state.Preset):
		return UserOf(mc.UserID(peer))
	case m.IsPrivate():
		return UserOf(m.CallingUserID)
	default:
		return model.OptionalUser{}
	}
}

// hearsPrivately says what a request about another user is to the device, and which races it is part of.
func (d *device) hearsPrivately(m *mc.Message, other model.User) (causes model.Causes, races model.Races) {
	mine, invited := m.OriginatedBy == UserID(d.shows.User), m.Method == mc.MethodInvite && d.state.Peer.Get(m.Leg) == ""
	lost := m.Method == mc.MethodBye && d.state.Kind.Get(mc.URI(UserID(other))) == mc.SessionTypeFirstToAnswer // 11.1.1.2.1.2
	*causes.Toward(other) = news(m) |
		causeIf(model.EmergencyBegan, invited && m.Priority == mc.PriorityEmergency) | causeIf(model.EmergencyEnded, lost) |
		causeIf(model.AlertAccepted, mine && m.AlertInd == mc.True) | causeIf(model.CancelNotified, mine && m.AlertInd == mc.False) |
		causeIf(model.CallLapsed, m.Method == mc.MethodBye || m.Method == mc.MethodInfo || m.Method == mc.MethodCancel || invited)
	switch view := d.shows.Peers[other]; {
	case m.Leg == "" && m.EmergencyInd == mc.True && view.Group == model.GroupNoEmergency:
		races = model.PrivateNewsFollows
	case m.InDialog && mine && m.AlertInd == mc.False && view.Alert == model.AlertInitiated:
		races = model.CancelledByOther
	case m.Method == mc.MethodBye && lost && d.phase(Op{To: model.Users(0).With(other)}) == mc.CallPhaseRinging:
		races = model.LoserRings
	}
	return causes, races
}

// answeredPrivately says what a response in a private call is to the device. One that it takes to be forged grants nothing.
func (d *device) answeredPrivately(sent, reply *mc.Message, to model.Users, forged bool) (causes model.Causes) {
	other := Op{To: to}.other()
	if !reply.Status.Final() || d.state.Asked.Get(mc.URI(UserID(other))).OrEmpty().Leg != sent.Leg { // The user has called again since.
		return causes
	}
	if forged || sent.Method == mc.MethodRefer { // Nor does the response to a REFER.
		*causes.Toward(other) = causeIf(model.CallLapsed, forged || !reply.Status.Success())
		return causes
	}
	// A plain 403 to an ordinary call can only mean that its priority is out of date.
	*causes.Toward(other) = model.CallLapsed | causeIf(model.EmergencyEnded, reply.Status == 403 && !sent.InDialog && sent.EmergencyInd == mc.Absent)
	if winner := UserOf(mc.UserID(reply.CalledPartyID)); winner.Present {
		other = winner.User
	}
	*causes.Toward(other) |= model.CallLapsed | causeOfReply(sent, reply) | causeIf(model.AlertFailed, sent.AlertInd == mc.True && !reply.Status.Success())
	return causes
}

func (d *device) observePeers(shows *model.Client) {
	for u := range model.User(MaxUsers) {
		id, v := UserID(u), &shows.Peers[u]
		v.Alert, v.Group, v.Call = model.AlertState(d.state.PrivateAlertState.Get(id)), model.GroupState(d.state.PrivateState.Get(id)), model.CallState(d.state.PrivateCallState.Get(id))
		if d.state.Alerting.Get(id) {
			v.Alerting = v.Alerting.With(u)
		}
		if d.state.Phase.Get(mc.URI(id)) == mc.CallPhaseConnected {
			shows.Talking = shows.Talking.With(u)
		}
		if d.state.Level.Get(mc.URI(id)) == mc.PriorityEmergency {
			shows.Urgently = shows.Urgently.With(u)
		}
	}
}

// noteCrossing notes a user who acts in a private call while the other party's act is under way.
func (s *Sim) noteCrossing(w *World, p Party, op Op) {
	if op.To.Len() != 1 {
		return
	}
	d := s.clients.states[w.clients[p]]
	me, talking := mc.URI(UserID(d.shows.User)), d.shows.Talking&op.To != 0
	// Only a user's first device is looked at.
	i := slices.IndexFunc(s.Devices, func(other Device) bool { return op.To.Has(other.User) })
	theirs := &s.clients.states[w.clients[i]].state
	changing, raising := talking && theirs.Phase.Get(me) == mc.CallPhaseChanging, theirs.Asked.Get(me).OrEmpty().EmergencyInd == mc.True
	switch {
	case op.Verb == Call && !talking && theirs.Phase.Get(me) == mc.CallPhaseCalling:
		s.Reached |= model.CallsCross
	case op.Verb == HangUp && changing:
		s.Reached |= model.HangUpMeetsChange
	case op.Verb == HangUp && talking && theirs.Phase.Get(me) == mc.CallPhaseIdle && w.left.Network == s.Budget.Network:
		s.Reached |= model.BothHangUp
	case !changing:
	case raising != (op.Verb == Call):
		s.Reached |= model.UpgradeMeetsCancel
	case raising:
		s.Reached |= model.BothUpgrade
	default:
		s.Reached |= model.BothCancel
	}
}
