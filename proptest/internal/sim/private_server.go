package sim

import (
	"hash/maphash"
	"slices"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
	"github.com/mayday/mayday/model"
)

// This file holds the controlling function's private calls against the model.

// privateCalls stands in a group's place for them.
const privateCalls = model.MaxGroups

var privateTimerNames = map[ActionKind]string{Recheck: "the time for stray messages", EndCall: "a private call's timer"}

// equip gives a user's profile what private calls read, and returns the user's functional alias.
func (u User) equip(profile *site.User, id model.User) site.Alias {
	profile.Allow = profile.Allow.With(mc.UserRightPrivateCall, u.Private).With(mc.UserRightRequestFirstToAnswerCall, u.Private).
		With(mc.UserRightEmergencyPrivateCall, u.Urgent).With(mc.UserRightCancelPrivateEmergencyCall, u.EndEmergency)
	var welcome []mc.Alias
	for other, alias := range aliasIDs {
		if !u.Shuns.Has(model.User(other)) {
			welcome = append(welcome, alias)
		}
	}
	for other, caller := range userIDs {
		if u.Bars != 0 && !u.Bars.Has(model.User(other)) {
			profile.Calls.Private.Callers = append(profile.Calls.Private.Callers, caller)
		}
	}
	profile.Aliases = []mc.URI{mc.URI(aliasIDs[id])}
	profile.Calls.Private.Aliases = map[mc.Alias]site.AliasCalls{aliasIDs[id]: {Callers: welcome}}
	return site.Alias{ID: mc.URI(aliasIDs[id]), Users: []mc.UserID{profile.ID}}
}

func (s *Scenario) privateModel() (m model.Private) {
	for i, u := range s.Users {
		for set, in := range map[*model.Users]bool{
			&m.MayCall: u.Private, &m.MayStartEmergency: u.Urgent, &m.MayEndEmergency: u.EndEmergency, &m.MayRaise: u.Raise, &m.MayCancelAlert: u.Cancel,
		} {
			if in {
				*set = set.With(model.User(i))
			}
		}
		m.Shuns[i], m.Bars[i] = u.Shuns, u.Bars
	}
	return m
}

// privateAudit is what an onlooker knows of a server's private calls.
type privateAudit struct {
	// Its committed state: how many legs it remembers, whether it has news to tell, and whether a call's timer runs.
	pairs          model.Pairs
	privateLegs    int
	owing, limited bool

	// asks are the requests that it is handling, and those whose commit failed, which a crash may yet bring about.
	asks []ask
	// promised are the alerts that have had a 200, with no authorised cancellation since they arrived.
	promised model.Links
}

type ask struct {
	model.PrivateRequest
	// slot is zero once it has been answered.
	slot uint8
	// taken is set once it has had its effect, and overruled has those toward whom its alert has been cancelled since.
	taken     bool
	overruled model.Users
	// referred is set if it is a REFER, whose 200 confirms nothing.
	referred bool
}

var askSeed = maphash.MakeSeed()

// promises returns a fingerprint of what the onlooker remembers beyond the server's own state.
func (a *privateAudit) promises() uint64 {
	sum := maphash.Comparable(askSeed, a.promised)
	for _, each := range a.asks {
		sum += maphash.Comparable(askSeed, each)
	}
	return sum
}

func (sv *server) observePrivate(s *Sim) {
	state := sv.node.Group(s.Service, core.PrivateCalls)
	sv.pairs = model.Pairs{}
	for one, other := range state.PrivateEmergency.Keys() {
		sv.pairs.SetEmergency(UserOf(one).User, UserOf(other).User, true)
	}
	for one, other := range state.PrivateAlert.Keys() {
		sv.pairs.Alerts.Set(UserOf(one).User, UserOf(other).User, true)
	}
	sv.privateLegs = max(state.Party.Len(), state.HasLeg.Len(), state.Stage.Len(), state.Far.Len(), state.CallSession.Len(), state.CallOffer.Len(), state.Agreed.Len())
	sv.owing = state.EmergencyUntold.Len()+state.AlertUntold.Len()+state.OwnAlertUntold.Len()+state.Doubted.Len()+state.Invited.Len() > 0
	sv.limited = state.PrivateCall.Len() > 0
	if sv.rechecking &^= 1 << privateCalls; state.PrivateRecheck.Len() > 0 {
		sv.rechecking |= 1 << privateCalls
	}
}

func (d *driver) expirePrivate(timer ActionKind) {
	d.node.Hasten(epoch, d.Service, core.PrivateCalls, func(state *controlling.State) {
		if timer == EndCall {
			state.PrivateCall.Set(slices.Collect(state.PrivateCall.Keys())[0], epoch)
			return
		}
		for user, leg := range state.PrivateRecheck.Keys() {
			state.PrivateRecheck.Set(user, leg, epoch)
		}
	})
}

// noteAsk remembers a request in a private call, and withdraws the promises that it may end.
func (d *driver) noteAsk(m *mc.Message, slot uint8) {
	if d.party != d.Owner() || m.Method != mc.MethodInvite && m.Method != mc.MethodRefer {
		return
	}
	r := model.PrivateRequest{Request: RequestOf(m), To: calledIn(m), First: m.SessionType == mc.SessionTypeFirstToAnswer}
	if m.Method == mc.MethodInvite && m.InDialog && m.IsPrivate() { // Between the functions, only the leg says who the other party is.
		state := d.node.Group(d.Service, core.PrivateCalls)
		r.To = userSet(state.Party.Get(state.Far.Get(m.Leg)))
	}
	if r.To == 0 {
		return
	}
	d.asks = append(slices.Clone(d.asks), ask{PrivateRequest: r, slot: slot, referred: m.Method == mc.MethodRefer})
	for other := range r.To.All() {
		for _, alert := range [...][2]model.User{{r.Sender, other}, {other, r.Sender}} {
			if from, to := alert[0], alert[1]; d.private.Cancels(r, from, to) {
				d.promised.Set(from, to, false)
				for i := range d.asks {
					if earlier := &d.asks[i]; earlier.Sender == from && earlier.Alert == model.True {
						earlier.overruled = earlier.overruled.With(to)
					}
				}
			}
		}
	}
}

func (d *driver) askIn(slot uint8) *ask {
	if i := slices.IndexFunc(d.asks, func(a ask) bool { return a.slot == slot }); i >= 0 && slot != 0 {
		return &d.asks[i]
	}
	return nil
}

// privateOutcome returns what the controlling function has decided on a request, whose response is nil if
// it is held. It has decided nothing if the leg was not there to ask on, or the caller had not signed on.
// Nor has it if a session's re-INVITE was for the call before.
func (d *driver) privateOutcome(r *ask, response *mc.Message) (out model.Outcome, judged bool) {
	switch out = OutcomeOf(response.OrEmpty()); {
	case out.Status == 481 || out.Status == 491 || out.Status == 500 || out.Warning == 141, d.sessionsToo && out.Status == 488:
		return out, false
	case r.referred && out.Status == 200:
		return model.Outcome{}, true
	case r.referred:
		return out, out.Status == 403
	case out.Status == 403 && out.Warning != 159 && out.Warning != 172, r.Method == model.Reinvite && out.Status >= 300 && out.Status != 487:
		return out, true
	default: // Any other refusal is the called side's.
		return model.Outcome{Status: 200}, true
	}
}

// reviewPrivate holds a step of the server that has the private calls against the model.
func (d *driver) reviewPrivate(was *server, in serverInput) {
	problem := &d.serverStep.problem
	d.asks = slices.Clone(d.asks)
	var decisions []model.Decision
	var unrefused, won []model.PrivateRequest
	for _, e := range d.applied {
		if a := d.askIn(e.slot); a != nil {
			if out, judged := d.privateOutcome(a, d.responseTo(e)); judged {
				decisions, a.taken = append(decisions, model.Decision{PrivateRequest: a.PrivateRequest, Outcome: out}), out.Status <= 200
			}
			if a.taken && !a.First {
				unrefused = append(unrefused, a.PrivateRequest)
			}
		}
	}
	for _, c := range d.decided {
		a := d.askIn(c.slot)
		if a == nil {
			continue
		}
		if winner := UserOf(mc.UserID(c.response.CalledPartyID)); a.First && c.response.Status.Success() && winner.Present && a.To.Has(winner.User) {
			a.PrivateRequest = a.WonBy(winner.User)
			won = append(won, a.PrivateRequest)
		}
		d.confirm(a, c.response)
	}
	if unrefused = append(unrefused, won...); in.kind == Crash {
		for _, a := range d.asks {
			unrefused = append(unrefused, a.PrivateRequest)
		}
		d.asks = nil
		d.reach(model.PrivateAlertSurvives, d.promised != model.Links{})
	}
	d.check(problem, d.pairs.Stands(&d.promised))
	d.check(problem, d.private.Justified(was.pairs, d.pairs, unrefused))
	if in.kind != Crash {
		d.check(problem, d.private.Explains(was.pairs, d.pairs, decisions, won))
	}
	settled := in.kind == Commit || d.disk == nil
	d.asks = slices.DeleteFunc(d.asks, func(a ask) bool { return a.Method == model.Message || a.slot == 0 && settled })
	d.reach(model.PrivateCorrected, slices.ContainsFunc(d.emissions, func(e emission) bool {
		return e.kind == core.Request && e.request != 0 && d.corrects(&d.packet(e.request).Message, was)
	}))
}

// corrects reports whether a re-INVITE in a private call passes on no change that this step has made.
func (d *driver) corrects(m *mc.Message, was *server) bool {
	return m.Method == mc.MethodInvite && m.InDialog && m.IsPrivate() && d.pairs == was.pairs && d.applied == nil
}

// confirm checks the final response to a request, and keeps the promise that it makes.
func (d *driver) confirm(a *ask, response *mc.Message) {
	partly := response.FollowUp == 149
	if a.taken && !a.referred {
		d.check(&d.serverStep.problem, d.private.Answers(a.PrivateRequest, uint16(response.Status), partly))
	}
	if response.Status.Success() && a.Alert == model.True && !partly && !a.referred {
		d.promised[a.Sender] |= a.To &^ a.overruled
	}
	d.reach(model.PrivateAlertDenied, partly && a.Alert == model.True)
	d.reach(model.PrivateCancelDenied, partly && a.Alert == model.False)
	d.reach(model.Shunned, response.Warning == 159 || response.Warning == 172)
	if a.slot = 0; response.Status != 500 {
		*a = ask{}
	}
}

// checkPrivateLegs checks that each private call has one winner.
func (s *Sim) checkPrivateLegs(w *World) {
	var ringing, answered []model.Leg
	private := false
	for i := range int(w.m) {
		if g := s.leg(w, i); g.group == privateCalls {
			private = true
			if e, leg := &g.ends[callee], (model.Leg{User: g.user, Session: string(g.session)}); e.party.IsDevice() && e.stage == early {
				ringing = append(ringing, leg)
			} else if e.party.IsDevice() && e.stage == established {
				answered = append(answered, leg)
			}
		}
	}
	if !private {
		return
	}
	if len(answered) > 1 && slices.ContainsFunc(answered[1:], func(l model.Leg) bool { return l.Session == answered[0].Session && l.User != answered[0].User }) {
		s.Reached |= model.TwoAnswer
	}
	if !s.legsQuiet(w) {
		ringing = nil
	}
	s.check(&s.problem, model.TwoParties(s.established(w, privateCalls, s.Owner()), ringing))
}
