package sim

import (
	"iter"
	"slices"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

func usersOf(lists ...iter.Seq[mc.UserID]) (users model.Users) {
	for _, list := range lists {
		for id := range list {
			if u := UserOf(id); u.Present {
				users = users.With(u.User)
			}
		}
	}
	return users
}

// sessionOf returns a group's call as the model has it.
func sessionOf(state *controlling.State) model.Session {
	return model.Session{
		Open: state.Session != "", Seated: usersOf(state.Leg.Keys()), Joined: usersOf(state.Joined.Keys()),
		Caller: UserOf(state.Caller.OrEmpty().CallingUserID), TNG1: state.Tng1 != 0, TNG2: state.Tng2 != 0, TNG3: state.Tng3 != 0,
		Remembered:  usersOf(state.Level.Keys(), state.Reinviting.Keys(), state.Correcting.Keys(), state.PendingInfo.Keys(), state.Retry.Keys()),
		Unconfirmed: state.Unconfirmed.Len() > 0,
	}
}

// setUp is what an onlooker knows of a call whose caller waits. Where a commit
// hides the order of events it errs toward too few invited, and too many willing.
type setUp struct {
	invited model.Users
	// willing are those from whom an INVITE, or a 200 to one, has come.
	willing model.Users
}

func (d *driver) noteReply(request, reply *mc.Message) {
	if group := GroupOf(request.CallingGroupID); d.party == d.Owner() && group >= 0 && !request.InDialog && reply.Status.Success() {
		d.setUps[group].willing = d.setUps[group].willing.With(UserOf(mc.UserID(request.RequestURI)).User)
	}
}

// reviewCalls holds a step of the server that has the groups against the rules for a session.
func (d *driver) reviewCalls(was *server, in serverInput) {
	alone := !was.writing && !d.writing // The step has had one input, and shows all of its effect.
	for group, m := range d.models {
		before, after, known := was.sessions[group], d.sessions[group], &d.setUps[group]
		if !alone {
			known.invited = 0
		}
		for _, c := range d.decided {
			r := RequestOf(c.request)
			if r.Method != model.Invite || !d.concerns(c.request, group) {
				continue
			}
			if before.Caller.Present && before.Caller.User == r.Sender && c.response.Status.Success() && c.response.Warning != 123 && c.request.Session == "" {
				d.check(&d.serverStep.problem, m.Calls.Connects(known.invited.Without(r.Sender), known.willing.Without(r.Sender), c.response.Warning == 111))
			}
			if alone && in.kind == Arrive && len(d.applied) == 1 && d.applied[0].slot == c.slot && before.Open {
				r = d.circumstances(r, OutcomeOf(c.response))
				d.check(&d.serverStep.problem, m.Calls.Seats(before, after, r))
				d.reach(model.Preempted, after.Open && before.Seated&^after.Seated != 0)
				d.reach(model.JoinDuringSetUp, before.Caller.Present && c.response.Status.Success())
			}
		}
		switch {
		case !after.Caller.Present && !d.busy():
			*known = setUp{}
		case alone && !before.Caller.Present:
			known.invited = after.Seated
		}
		d.noteCallRaces(was, in, group)
	}
}

func (d *driver) noteCallRaces(was *server, in serverInput, group int) {
	from, to, before, after := was.groups[group], d.groups[group], was.sessions[group], d.sessions[group]
	byMessage := slices.ContainsFunc(d.decided, func(c decision) bool {
		return c.request.Method == mc.MethodMessage && c.request.EmergencyInd == mc.False
	})
	d.reach(model.TurnedAway, slices.ContainsFunc(d.decided, func(c decision) bool { return c.response.Status == 486 && c.response.Warning == 122 }))
	d.reach(model.PartlyDenied, slices.ContainsFunc(d.decided, func(c decision) bool {
		return c.response.FollowUp == 149 && calledIn(c.request) == 0 && !c.request.IsPrivate()
	}))
	d.reach(model.PerilOverridden, from.Peril && to.Emergency)
	d.reach(model.RoseWhileRinging, from.Priority() != to.Priority() && before.Seated&^before.Joined&after.Seated&^after.Joined != 0)
	d.reach(model.EndedByMessage, from.Emergency && !to.Emergency && after.Joined != 0 && byMessage)
	d.reach(model.EmergencyOutlastsCall, before.Joined != 0 && !after.Open && to.Emergency)
	d.reach(model.SetUpExpired, in.kind == GiveUp)
	d.reach(model.EmergencyExpired, in.kind == EndEmergency && after.Joined != 0)
	d.reach(model.CallExpired, in.kind == EndCall && int(in.group) == group)
}
