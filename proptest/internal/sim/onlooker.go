package sim

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

func causeIf(c model.Cause, is bool) model.Cause {
	if is {
		return c
	}
	return 0
}

// standsDown reports whether a user who cancels an emergency thereby says that it is safe (6.2.8.1.3).
// An alert that is still pending in a call has had warning 149, and so is as good as denied.
func standsDown(v model.View) bool {
	return v.Call == model.CallGranted && (v.Alert == model.NoAlert || v.Alert == model.AlertConfirmPending)
}

// news returns what any message says of the group's state.
func news(m *mc.Message) model.Cause {
	return causeIf(model.EmergencyBegan, m.EmergencyInd == mc.True) | causeIf(model.EmergencyEnded, m.EmergencyInd == mc.False) |
		causeIf(model.PerilBegan, m.ImminentperilInd == mc.True) | causeIf(model.PerilEnded, m.ImminentperilInd == mc.False)
}

// causeOfReply says what the final response to an INVITE is to its sender.
func causeOfReply(sent, reply *mc.Message) model.Cause {
	if !reply.Status.Success() {
		return model.CallLapsed | news(reply)
	}
	whole := reply.FollowUp != 149
	return news(sent)&^causeIf(model.PerilBegan, !whole) |
		causeIf(model.EmergencyGranted, sent.EmergencyInd == mc.True) | causeIf(model.PerilGranted, whole && sent.ImminentperilInd == mc.True) |
		causeIf(model.AlertAccepted, whole && sent.AlertInd == mc.True) |
		causeIf(model.CancelGranted, whole && sent.EmergencyInd == mc.False && sent.AlertInd == mc.False && sent.OriginatedBy == "")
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
func (d *device) hears(m *mc.Message) (causes model.Causes, races model.Races) {
	me, receipt := UserID(d.shows.User), m.AlertIndRcvd == mc.True
	mine := receipt && m.ClientID == clientID(d.index) && m.OriginatedBy == ""
	cancels := !receipt && m.AlertInd == mc.False && (m.Leg == "" || m.Method == mc.MethodInvite && m.EmergencyInd == mc.False)
	cause := news(m) |
		causeIf(model.AlertAccepted, mine && m.AlertInd == mc.True && m.EmergencyInd == mc.Absent) |
		causeIf(model.CancelFailed, mine && m.AlertInd == mc.True && m.EmergencyInd != mc.Absent) |
		causeIf(model.CancelConfirmed, mine && m.AlertInd == mc.False) |
		causeIf(model.CancelNotified, cancels && (m.OriginatedBy == me || m.OriginatedBy == "" && m.CallingUserID == me)) |
		causeIf(model.CallLapsed, m.Method == mc.MethodBye || m.Method == mc.MethodInfo || m.Method == mc.MethodInvite && !m.InDialog)
	group := GroupOf(m.CallingGroupID)
	if group < 0 && m.Leg != "" {
		group = max(0, GroupOf(mc.GroupID(d.state.Peer.Get(m.Leg))))
	} else if group < 0 {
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
			Call:  model.CallState(d.state.CallState.Get(id)),
			Peril: model.GroupState(d.state.PerilState.Get(id)), PerilCall: model.CallState(d.state.PerilCallState.Get(id)),
		}
	}
	for id, user := range d.state.Outstanding.Keys() {
		if group := GroupOf(id); group >= 0 {
			shows.Groups[group].Alerting = shows.Groups[group].Alerting.With(UserOf(user).User)
		}
	}
	d.observePeers(&shows)
	return shows
}
