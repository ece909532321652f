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

	// acknowledged are the alerts that have had a 200, with no authorised cancellation since they arrived.
	acknowledged [model.MaxGroups]model.Users
	// cancelled has a bit for each slot whose alert such a cancellation has followed.
	cancelled uint64
	// doubtful are the requests whose commit failed, which a crash may yet bring about.
	doubtful []packetID
}

// decision is a request and its final response.
type decision struct{ request, response *mc.Message }

// observe reads the node's committed state.
func (sv *server) observe(s *Sim) {
	sv.groups, sv.standing = [model.MaxGroups]model.State{}, [MaxDevices]model.Standing{}
	sv.servedGroups, sv.controlledGroups, sv.undecided = [MaxUsers]model.Groups{}, [MaxUsers]model.Groups{}, [MaxUsers]bool{}
	for i := range s.Groups {
		state, g := sv.node.Group(s.Service, GroupID(i)), &sv.groups[i]
		g.Emergency = state.Emergency == mc.InProgressEmergencyInProgress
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
	for u := range s.Users {
		state := sv.node.User(s.Service, UserID(model.User(u)))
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
	d.decided = append(d.decided, decision{request, response})
	cancelled := d.cancelled&(1<<(slot-1)) != 0
	d.cancelled &^= 1 << (slot - 1)
	switch group := GroupOf(mc.GroupID(request.RequestURI)); {
	case d.party != d.Owner():
	case response.Status == 500:
		d.doubtful = append(slices.Clone(d.doubtful), id)
	case response.Status.Success() && request.AlertInd == mc.True && !cancelled:
		d.acknowledged[group] = d.acknowledged[group].With(RequestOf(request).Sender)
	}
}

// review holds a server's step against the model.
func (d *driver) review(was *server, in serverInput) {
	d.noteRaces(was, in)
	if d.party != d.Owner() {
		return
	}
	var unrefused []*mc.Message
	for _, c := range d.decided {
		if c.response.Status.Success() {
			unrefused = append(unrefused, c.request)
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
	if in.kind == Crash || in.kind == Commit || d.disk == nil {
		d.doubtful = nil
	}
	if d.decided == nil && d.groups == was.groups {
		return
	}
	problem := &d.serverStep.problem
	for group, m := range d.models {
		var requests []model.Request
		for _, request := range unrefused {
			if d.concerns(request, group) {
				requests = append(requests, RequestOf(request))
			}
		}
		d.check(problem, model.Stands(d.groups[group], d.acknowledged[group]))
		d.check(problem, m.Justified(was.groups[group], d.groups[group], requests))
	}
	if in.kind != Crash {
		d.replay(was.groups)
	}
}

// replay gives the model the step's requests, and requires the same responses and the same state.
func (d *driver) replay(states [model.MaxGroups]model.State) {
	problem := &d.serverStep.problem
	for _, c := range d.decided {
		r, status := RequestOf(c.request), uint16(c.response.Status)
		for group, m := range d.models {
			switch {
			case status == 500 || !d.concerns(c.request, group):
			case r.Withdrawal:
				states[group] = model.Withdraw(states[group], r.Sender)
			case c.request.Method != mc.MethodMessage:
				if m.Members.Has(r.Sender) {
					states[group] = model.Affiliate(states[group], r.Sender)
				}
			default:
				r.AtLimit = !d.Apart && atLimit(states[:], r.Sender, d.Users[r.Sender].N2)
				var want model.Outcome
				states[group], want = m.Apply(states[group], r)
				want.Receipt, want.Notification = model.Receipt{}, model.Notification{}
				d.check(problem, m.Accepts(r, status))
				if got := OutcomeOf(c.response); got != want {
					d.check(problem, &model.Violation{Property: model.AsModelled, Detail: fmt.Sprintf("%+v got %+v, not %+v", r, got, want)})
				}
			}
		}
	}
	if states != d.groups {
		d.check(problem, &model.Violation{Property: model.AsModelled, Detail: fmt.Sprintf("the groups are %+v, not %+v", d.groups, states)})
	}
}

// OutcomeOf returns as much of an outcome as a response holds.
func OutcomeOf(response *mc.Message) model.Outcome {
	return model.Outcome{
		Status: uint16(response.Status), Warning: uint16(response.Warning),
		Alert: Indicator(response.AlertInd), Emergency: Indicator(response.EmergencyInd),
	}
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

func (d *driver) noteRaces(was *server, in serverInput) {
	reach := func(race model.Races, is bool) {
		if is {
			d.races |= race
		}
	}
	accepted := 0
	for _, c := range d.decided {
		if c.response.Status.Success() && c.request.Method == mc.MethodMessage {
			accepted++
		}
		reach(model.LimitWhileAffiliating, c.response.Warning == 102 && was.undecided[RequestOf(c.request).Sender])
		reach(model.CommitFailed, c.response.Status == 500)
	}
	reach(model.SharedCommit, in.kind == Commit && !in.safe && accepted > 1)
	reach(model.CrashBeforeAnswer, in.kind == Crash && d.groups != was.groups)
	reach(model.Redelivery, in.kind == Crash && !was.writing && d.node.Undelivered() > was.node.Undelivered())
	reach(model.Superseded, d.node.Superseded() > was.node.Superseded() || in.kind == Crash && d.node.Superseded() > 0)
	for u := range d.Users {
		reach(model.RolledBack, in.kind != Crash && was.servedGroups[u]&^d.servedGroups[u] != 0)
	}
	for _, e := range d.emissions {
		if e.kind == core.Request {
			p := d.packet(e.packet)
			reach(model.CaughtUp, p.AlertInd == mc.True && isCatchUp(p.step))
		}
	}
}

// isCatchUp reports whether a step brings one device up to date, which the sequential model knows nothing of.
func isCatchUp(step mc.Step) bool { return strings.HasPrefix(string(step), "controlling CatchUp") }
