package sim

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// audit is what an onlooker knows of a server.
type audit struct {
	// Its committed state.
	groups                         [model.MaxGroups]model.State
	standing                       [MaxDevices]model.Standing
	servedGroups, controlledGroups [MaxUsers]model.Groups
	undecided                      [MaxUsers]bool
	sessions                       [model.MaxGroups]model.Session
	// rechecking are the groups that wait for stray messages.
	rechecking model.Groups
	// relayed is how many legs to devices each of the participating function's variables has.
	relayed [4]int
	privateAudit
	sessionAudit
	floorAudit

	// batch are the inputs whose effects are yet to be committed, and backlog those that wait for that.
	batch, backlog []entered
	// crowding is set if any input waits for the commit, and mixed if the batch is made of such inputs.
	crowding, mixed bool
	setUps          [model.MaxGroups]setUp

	// acknowledged are the alerts that have had a 200, with no authorised cancellation since they arrived.
	acknowledged [model.MaxGroups]model.Users
	// cancelled has a bit for each slot whose alert such a cancellation has followed.
	cancelled uint64
	// doubtful are the requests whose commit failed, which a crash may yet bring about.
	doubtful []packetID
	// expiring are the groups whose TNG2 has expired since the last commit that succeeded.
	expiring model.Groups
}

// entered is a request and its slot or, with no packet, the expiry of a group's TNG2.
type entered struct {
	packet     packetID
	slot       uint8
	group      int
	interrupts model.Indicator
}

func (d *driver) enter(e entered) {
	if d.committing() {
		d.backlog = append(slices.Clone(d.backlog), e)
	} else {
		d.batch = append(slices.Clone(d.batch), e)
	}
}

func (d *driver) endBatch(committed bool) {
	if committed {
		d.applied = append(d.applied, d.batch...)
	}
	d.batch, d.backlog, d.mixed, d.crowding = d.backlog, nil, d.crowding, false
}

// responseTo returns the final response that a request has had in this step, or nil.
func (d *driver) responseTo(e entered) *mc.Message {
	if i := slices.IndexFunc(d.decided, func(c decision) bool { return c.slot == e.slot }); i >= 0 {
		return d.decided[i].response
	}
	return nil
}

// decision is a request and its final response.
type decision struct {
	slot              uint8
	request, response *mc.Message
}

// observe reads the node's committed state.
func (sv *server) observe(s *Sim) {
	sv.groups, sv.standing = [model.MaxGroups]model.State{}, [MaxDevices]model.Standing{}
	sv.servedGroups, sv.controlledGroups, sv.undecided = [MaxUsers]model.Groups{}, [MaxUsers]model.Groups{}, [MaxUsers]bool{}
	for i := range s.Groups {
		state, g := sv.node.Group(s.Service, GroupID(i)), &sv.groups[i]
		g.Emergency = state.Emergency == mc.InProgressEmergencyInProgress
		g.Peril, sv.sessions[i] = state.Peril == mc.InProgressPerilInProgress, sessionOf(&state)
		if sv.rechecking &^= 1 << i; state.Recheck.Len() > 0 {
			sv.rechecking |= 1 << i
		}
		for id, device := range state.Affiliation.Keys() {
			u := UserOf(id).User
			g.Affiliated = g.Affiliated.With(u)
			sv.controlledGroups[u] |= 1 << i
			sv.standing[deviceOf(device)].Controlled |= 1 << i
		}
		for id := range state.Alert.Keys() {
			u, alert := UserOf(id).User, state.Alert.Get(id)
			g.Alerting, g.Locations[u] = g.Alerting.With(u), LocationOf(alert)
			sv.standing[deviceOf(cmp.Or(alert.Device, alert.ClientID))].Raised |= 1 << i
		}
	}
	sv.observePrivate(s)
	sv.relayed, sv.sessionAudit = [len(sv.relayed)]int{}, sessionAudit{}
	for u := range s.Users {
		state := sv.node.User(s.Service, UserID(model.User(u)))
		sv.observeSessions(&state)
		for i, n := range [...]int{state.Trunk.Len() + state.Invitation.Len(), state.CallDevice.Len(), state.CallGroup.Len() + state.CallHost.Len(), state.Chosen.Len()} {
			sv.relayed[i] += n
		}
		for device, id := range state.Affiliation.Keys() {
			if state.Affiliation.Get(device, id) != mc.AffiliationStatusDeaffiliating { // N2 does not count these (8.2.2.2.12 8)).
				sv.servedGroups[u] |= 1 << GroupOf(id)
			}
			sv.standing[deviceOf(device)].Served |= 1 << GroupOf(id)
			sv.undecided[u] = sv.undecided[u] || state.Affiliation.Get(device, id) == mc.AffiliationStatusAffiliating
		}
	}
}

// concerns reports whether a request to the controlling function's server bears on a group.
func (d *driver) concerns(m *mc.Message, group int) bool {
	if m.Method == mc.MethodRegister {
		return d.Users[RequestOf(m).Sender].Configured.Has(group)
	}
	return m.Method != mc.MethodSubscribe && GroupOf(mc.GroupID(m.RequestURI)) == group
}

// noteArrival withdraws the promises that a cancellation may end.
func (d *driver) noteArrival(m *mc.Message) {
	group := GroupOf(mc.GroupID(m.RequestURI))
	if d.party != d.Owner() || group < 0 {
		return
	}
	if m.Method == mc.MethodInvite {
		d.setUps[group].willing = d.setUps[group].willing.With(RequestOf(m).Sender)
	}
	owner, authorised := d.models[group].Cancels(RequestOf(m))
	if !authorised {
		return
	}
	d.acknowledged[group] = d.acknowledged[group].Without(owner)
	for i, id := range d.slots {
		if id == 0 {
			continue
		}
		if earlier := &d.packet(id).Message; earlier.AlertInd == mc.True && d.concerns(earlier, group) && RequestOf(earlier).Sender == owner {
			d.cancelled |= 1 << i
		}
	}
}

// decide notes the response to the request in a slot.
func (d *driver) decide(slot uint8, response *mc.Message) {
	id := d.slots[slot-1]
	request := d.packet(id).Copy()
	d.decided = append(d.decided, decision{slot, request, response})
	cancelled := d.cancelled&(1<<(slot-1)) != 0
	d.cancelled &^= 1 << (slot - 1)
	switch group := GroupOf(mc.GroupID(request.RequestURI)); {
	case d.party != d.Owner():
	case response.Status == 500:
		d.doubtful = append(slices.Clone(d.doubtful), id)
	case response.Status.Success() && group >= 0 && d.models[group].Raises(RequestOf(request)) && !cancelled:
		d.acknowledged[group] = d.acknowledged[group].With(RequestOf(request).Sender)
	}
}

// review holds a server's step against the model.
func (d *driver) review(was *server, in serverInput) {
	d.noteRaces(was, in)
	if d.party != d.Owner() {
		return
	}
	d.reviewPrivate(was, in)
	var unrefused []*mc.Message
	for _, e := range d.applied {
		if e.packet != 0 && accepted(&d.packet(e.packet).Message, d.responseTo(e)) {
			unrefused = append(unrefused, &d.packet(e.packet).Message)
		}
	}
	if in.kind == Crash {
		for _, id := range slices.Concat(was.slots, was.doubtful) {
			if id != 0 {
				unrefused = append(unrefused, &d.packet(id).Message)
			}
		}
		d.cancelled = 0
	}
	expired := d.expiring
	if in.kind == Crash || in.kind == Commit || d.disk == nil {
		d.doubtful, d.expiring = nil, 0
	}
	problem := &d.serverStep.problem
	for group, m := range d.models {
		d.check(problem, m.Calls.Holds(d.groups[group], d.sessions[group]))
	}
	if d.decided != nil || d.applied != nil || d.groups != was.groups {
		for group, m := range d.models {
			var requests []model.Request
			for _, request := range unrefused {
				if d.concerns(request, group) {
					requests = append(requests, RequestOf(request))
				}
			}
			d.check(problem, model.Stands(d.groups[group], d.acknowledged[group]))
			d.check(problem, m.Justified(was.groups[group], d.groups[group], requests, expired.Has(group)))
			if in.kind != Crash {
				d.check(problem, m.Cancelled(d.groups[group], requests))
			}
		}
		if in.kind != Crash {
			d.replay(was.groups)
		}
	}
	d.reviewCalls(was, in)
}

// replay gives the model the step's inputs, and requires the same responses and the same state.
// Where the onlooker cannot tell whether a request met a transmitter in an emergency, either will do.
func (d *driver) replay(states [model.MaxGroups]model.State) {
	unknown := 0
	for _, e := range d.applied {
		if e.packet != 0 && e.interrupts == model.Absent {
			unknown++
		}
	}
	urgent, problem := d.replayAs(states, 0)
	for guess := 1; problem != nil && guess < 1<<unknown; guess++ {
		if other, v := d.replayAs(states, guess); v == nil {
			urgent, problem = other, nil
		}
	}
	if d.check(&d.serverStep.problem, problem); d.Floor.Transmitters > 0 {
		d.urgent = urgent
	}
}

// replayAs takes a bit of the guess for each such request, and returns who is then in an emergency.
func (d *driver) replayAs(states [model.MaxGroups]model.State, guess int) (urgent [model.MaxGroups]model.Users, first *model.Violation) {
	urgent, problem := d.urgent, &first
	for _, e := range d.applied {
		if e.packet == 0 {
			states[e.group], urgent[e.group] = model.EmergencyExpires(states[e.group]), 0
			continue
		}
		request := &d.packet(e.packet).Message
		r := RequestOf(request)
		if r.Interrupts = e.interrupts == model.True; e.interrupts == model.Absent {
			r.Interrupts, guess = guess&1 == 1, guess>>1
		}
		for group, m := range d.models {
			switch {
			case !d.concerns(request, group):
			case r.Withdrawal:
				states[group] = model.Withdraw(states[group], r.Sender)
			case request.Method != mc.MethodMessage && request.Method != mc.MethodInvite:
				if m.Members.Has(r.Sender) {
					states[group] = model.Affiliate(states[group], r.Sender)
				}
			default:
				got, judged := outcomeOf(request, d.responseTo(e))
				if !judged {
					continue
				}
				r = d.circumstances(r, got)
				r.AtLimit = !d.Apart && atLimit(states[:], r.Sender, d.Users[r.Sender].N2)
				if len(d.applied) == 1 {
					d.check(problem, model.Uninterrupted(states[group], d.groups[group], r))
					d.reach(model.EndRefused, e.interrupts == model.True && m.MayCancelEmergency.Has(r.Sender))
				}
				d.check(problem, m.Accepts(states[group], r, got.Status))
				var want model.Outcome
				states[group], want = m.Apply(states[group], r)
				if !states[group].Emergency {
					urgent[group] = 0
				} else if want.Status == 200 && r.Method != model.Message && r.Emergency == model.True {
					urgent[group] = urgent[group].With(r.Sender)
				}
				want.Receipt, want.Notification = model.Receipt{}, model.Notification{}
				if want.InfoPending = want.InfoPending && d.responseTo(e).OrEmpty().Status.Success(); got != want {
					d.check(problem, &model.Violation{Property: model.AsModelled, Detail: fmt.Sprintf("%+v got %+v, not %+v", r, got, want)})
				}
			}
		}
	}
	if states != d.groups {
		d.check(problem, &model.Violation{Property: model.AsModelled, Detail: fmt.Sprintf("the groups are %+v, not %+v", d.groups, states)})
	}
	return urgent, first
}

// circumstances adds to a request what the model takes on trust from its outcome.
func (s *Scenario) circumstances(r model.Request, got model.Outcome) model.Request {
	devices := 0
	for _, d := range s.Devices {
		if d.User == r.Sender {
			devices++
		}
	}
	r.NoSeat, r.Stray = got.Warning == 122, r.Method == model.Invite && got.Warning == 120 && devices > 1
	return r
}

// OutcomeOf returns as much of an outcome as a response holds.
func OutcomeOf(response *mc.Message) model.Outcome {
	return model.Outcome{
		Status: uint16(response.Status), Warning: uint16(response.Warning),
		Alert: Indicator(response.AlertInd), Emergency: Indicator(response.EmergencyInd), Peril: Indicator(response.ImminentperilInd),
	}
}

// outcomeOf returns what the group has decided on a request, whose response is nil
// if it is held. It has decided nothing if the leg or the session was not there to ask on.
func outcomeOf(request, response *mc.Message) (out model.Outcome, judged bool) {
	switch status := response.OrEmpty().Status; {
	case request.Method != mc.MethodInvite:
		return OutcomeOf(response.OrEmpty()), true
	case status == 481 || status == 491 || status == 404 && request.Session != "":
		return out, false
	case accepted(request, response):
		return model.Outcome{Status: 200, InfoPending: response.OrEmpty().FollowUp == 149}, true
	default:
		return OutcomeOf(response), true
	}
}

// accepted reports whether a request has had its effect on the group. A call has
// if it is held, or if it has failed for want of an answer from the members.
func accepted(request, response *mc.Message) bool {
	if response == nil || response.Status.Success() {
		return true
	}
	status := response.Status
	return request.Method == mc.MethodInvite && (status == 480 || status == 487 || status == 603 || status == 486 && response.Warning != 102 && response.Warning != 122)
}

func atLimit(groups []model.State, u model.User, n2 int) bool {
	n := 0
	for _, g := range groups {
		if g.Affiliated.Has(u) {
			n++
		}
	}
	return n2 != 0 && n >= n2
}

func (d *driver) reach(race model.Races, is bool) {
	if is {
		d.races |= race
	}
}

func (d *driver) noteRaces(was *server, in serverInput) {
	granted := 0
	for _, c := range d.decided {
		if c.response.Status.Success() && c.request.Method == mc.MethodMessage {
			granted++
		}
		d.reach(model.LimitWhileAffiliating, c.response.Warning == 102 && was.undecided[RequestOf(c.request).Sender])
		d.reach(model.CommitFailed, c.response.Status == 500)
	}
	d.reach(model.SharedCommit, in.kind == Commit && !in.safe && granted > 1)
	d.reach(model.CrashBeforeAnswer, in.kind == Crash && d.groups != was.groups)
	d.reach(model.Redelivery, in.kind == Crash && !was.writing && d.node.Undelivered() > was.node.Undelivered())
	d.reach(model.Superseded, d.node.Superseded() > was.node.Superseded() || in.kind == Crash && d.node.Superseded() > 0)
	for u := range d.Users {
		d.reach(model.RolledBack, in.kind != Crash && was.servedGroups[u]&^d.servedGroups[u] != 0)
	}
	for _, e := range d.emissions {
		if e.kind == core.Request {
			p := d.packet(e.packet)
			d.reach(model.CaughtUp, p.AlertInd == mc.True && isCatchUp(p.step))
		}
	}
}

// isCatchUp reports whether a step brings one device up to date, which the sequential model knows nothing of.
func isCatchUp(step mc.Step) bool { return strings.HasPrefix(string(step), "controlling CatchUp") }
