package sim

import (
	"hash/maphash"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// This file holds a server's media plane against the model. Where media goes
// is read from the switchboard that the real relay's tables are built from.

// floorAudit is what an onlooker knows of a server's media plane.
type floorAudit struct {
	// patches are all its changes to where media flows, since it last had none, and board is their sum.
	patches []mc.Patch
	board   *core.Switchboard
	// granted are the legs on which the last word was a grant, in order.
	granted []mc.Leg
	// urgent are, for each group, those whose emergency call it has accepted in this emergency.
	urgent [model.MaxGroups]model.Users

	// Its committed state.
	floors      []callFloor
	floorTimers []floorTimer
}

// callFloor is the floor of one call.
type callFloor struct {
	model.Floor
	group   int
	session mc.Session
	// listening are those whose next RTP packet would change something.
	listening model.Users
}

func (a *floorAudit) describeFloors(h *maphash.Hash) {
	maphash.WriteComparable(h, a.urgent)
	for _, f := range a.floors {
		maphash.WriteComparable(h, f.Floor)
	}
	if a.board != nil {
		maphash.WriteComparable(h, a.board.Len())
	}
}

func (a *floorAudit) floorOf(session mc.Session) *callFloor {
	if i := slices.IndexFunc(a.floors, func(f callFloor) bool { return f.session == session }); i >= 0 {
		return &a.floors[i]
	}
	return nil
}

// interrupts reports whether a user who ended a group's emergency would cut another short.
func (a *floorAudit) interrupts(group int, u model.User) bool {
	return slices.ContainsFunc(a.floors, func(f callFloor) bool { return f.group == group && f.Interrupts(u) })
}

// mayInterrupt says whether a request that arrives now would cut a transmitter in an emergency short. Absent means
// that the onlooker cannot tell, as the request waits for a commit behind inputs that may move the floor.
func (d *driver) mayInterrupt(m *mc.Message) model.Indicator {
	switch {
	case d.Floor.Transmitters == 0 || m.EmergencyInd != mc.False:
		return model.False
	case d.committing():
		return model.Absent
	case d.interrupts(GroupOf(mc.GroupID(m.RequestURI)), RequestOf(m).Sender):
		return model.True
	default:
		return model.False
	}
}

func entityOf(group int) mc.GroupID {
	if group == privateCalls {
		return core.PrivateCalls
	}
	return GroupID(group)
}

// switchMedia follows a change to where media flows.
func (d *driver) switchMedia(p *mc.Patch) {
	if d.Floor.Transmitters > 0 && (d.options.Sabotage != Unheard || p.Op != mc.Hear) {
		d.patches, d.board = append(slices.Clip(d.patches), *p), nil
	}
}

// signal turns a control packet into an emission, and notes what it says of its receiver's permission.
func (d *driver) signal(out core.Output) emission {
	m := out.Message()
	if d.options.Merge { // No client reads it.
		m.Sequence = 0
	}
	m.Session = plainSession(m.Session)
	e := emission{kind: core.Signal, exchange: exchange{from: d.party, to: Participating, kind: oneWay, packet: d.intern(m, out.Step())}}
	switch out.Role {
	case mc.RoleClient:
		e.to = Party(deviceOf(out.Device))
	case mc.RoleControlling:
		e.to = Controlling
	}
	switch i, found := slices.BinarySearch(d.granted, m.Leg); m.Control {
	case mc.ControlGranted:
		if !found {
			d.granted = slices.Insert(slices.Clone(d.granted), i, m.Leg)
		}
	case mc.ControlRevoke, mc.ControlEndRequest, mc.ControlEndResponse, mc.ControlIdle, mc.ControlTaken:
		if found {
			d.granted = slices.Delete(slices.Clone(d.granted), i, i+1)
		}
	}
	return e
}

// observeFloors reads the committed state of each call that has floor control.
func (d *driver) observeFloors() {
	if d.board == nil {
		d.board = new(core.Switchboard)
		for _, p := range d.patches {
			d.board.Apply(p)
		}
		if d.board.Len() == 0 {
			d.patches = nil
		}
	}
	d.floors, d.floorTimers = nil, nil
	var live []mc.Leg
	for group := 0; d.party == d.Owner() && group <= privateCalls; group++ {
		state := d.node.Group(d.Service, entityOf(group))
		for session := range state.General.Keys() {
			f := callFloor{group: group, session: session, Floor: model.Floor{Limit: d.transmitters(), Idle: state.General.Get(session) == mc.GeneralStateIdle}}
			for _, line := range state.Attends.Under(session) {
				live = append(live, d.observeLine(&f, &state, line))
			}
			d.floors = append(d.floors, f)
		}
		d.floorTimers = appendTimers(d.floorTimers, group, &state)
	}
	d.granted = slices.DeleteFunc(slices.Clone(d.granted), func(leg mc.Leg) bool { return !slices.Contains(live, leg) })
}

// observeLine adds one participant to a floor, and returns the name that its leg has on the wire.
func (d *driver) observeLine(f *callFloor, state *controlling.State, line mc.Leg) mc.Leg {
	id := mc.UserID(state.FarEnd.Get(line))
	u, at := UserOf(id).User, core.Terminal{Service: d.Service, Leg: line}
	if !d.Apart {
		at.Leg, at.Device = d.node.User(d.Service, id).Chosen.Get(line), true
	}
	basic := state.Basic.Get(f.session, line)
	receivers, holds := len(d.board.Receivers(at)), basic == mc.BasicStatePermitted || basic == mc.BasicStatePendingRevoke
	add := func(set *model.Users, in bool) {
		if in {
			*set = set.With(u)
		}
	}
	add(&f.Attending, true)
	add(&f.Holding, holds)
	add(&f.Queued, state.Place.Get(f.session, line) > 0)
	add(&f.Granted, slices.Contains(d.granted, at.Leg))
	add(&f.Relayed, receivers > 0)
	add(&f.Heard, receivers == state.Attends.Count(f.session)-1)
	add(&f.Urgent, f.group != privateCalls && d.urgent[f.group].Has(u) || state.PrivateEmergency.Get(id, state.Party.Get(state.Far.Get(line))))
	if opening := state.Opening.OrEmpty(); f.group != privateCalls {
		add(&f.Listeners, d.Groups[f.group].ReceiveOnly.Has(u) || opening.BroadcastInd == mc.True && opening.CallingUserID != id)
	}
	add(&f.Imperilled, state.InPeril.Get(id))
	add(&f.listening, basic == mc.BasicStateNotPermitted ||
		holds && (state.GrantAgain.Get(line) != 0 || d.Floor.Timed && state.StopTalking.Get(line) == 0))
	return at.Leg
}

// reviewFloors holds a server's step against the rules for a floor.
func (d *driver) reviewFloors(was *server, in serverInput) {
	if d.Floor.Transmitters == 0 {
		return
	}
	d.observeFloors()
	problem := &d.serverStep.problem
	alone := !was.writing && !d.writing // The step shows all of its input's effect.
	for i := range d.floors {
		f, before := &d.floors[i], model.Floor{}
		if old := was.floorOf(f.session); old != nil {
			before = old.Floor
		}
		f.Shunned = before.Shunned
		for _, e := range d.emissions {
			if e.kind == core.Signal && d.packet(e.packet).Control == mc.ControlReceptionEndResponse {
				f.Shunned |= userSet(d.packet(e.packet).Party)
			}
		}
		f.Shunned &= f.Holding &^ f.Heard
		d.check(problem, f.Holds())
		d.reach(model.SeveralTransmit, f.Holding.Len() > 1)
		d.reach(model.QueueServed, before.Queued&f.Holding&^f.Urgent != 0)
		d.reach(model.EmergencyQueued, f.Queued&f.Urgent != 0)
		d.reach(model.HolderLeaves, before.Holding&^f.Attending != 0)
		if was.mixed || was.crowding { // The step shows the effect of several inputs.
			continue
		}
		losers := before.Holding & d.told(func(m *mc.Message) bool { return m.Control == mc.ControlRevoke && m.Reason == mc.ReasonPreEmpted }) &^ f.Holding
		d.check(problem, f.Preempts(losers))
		d.reach(model.EmergencyOverrides, losers != 0 && f.Holding&f.Urgent != 0)
		for u := range d.askers(f, in, alone).All() {
			d.check(problem, f.Serves(u))
			d.reach(model.ListenerAsks, f.Listeners.Has(u))
			d.reach(model.FloorFull, !(f.Holding|f.Listeners).Has(u) && f.Holding.Len() == f.Limit)
		}
	}
	d.reach(model.SentUnpermitted, d.told(func(m *mc.Message) bool { return m.Reason == mc.ReasonNoPermission }) != 0)
}

// told returns the users to whom this step sends a kind of control packet.
func (d *driver) told(is func(*mc.Message) bool) (users model.Users) {
	for _, e := range d.emissions {
		if e.kind != core.Signal || !is(&d.packet(e.packet).Message) {
			continue
		}
		if e.to.IsDevice() {
			users = users.With(d.Devices[e.to].User)
		} else {
			users |= userSet(mc.UserID(d.packet(e.packet).RequestURI))
		}
	}
	return users
}

// askers returns those whose request for a floor this step has taken: in a packet, or implied by an INVITE that it grants.
func (d *driver) askers(f *callFloor, in serverInput, alone bool) (users model.Users) {
	if alone && in.kind == Arrive && d.packet(in.packet).Control == mc.ControlFloorRequest {
		m, state := &d.packet(in.packet).Message, d.node.Group(d.Service, entityOf(f.group))
		line, sender := m.Leg, RequestOf(m).Sender
		if !d.Apart {
			line = d.node.User(d.Service, UserID(sender)).Trunk.Get(line)
		}
		if state.Attends.Get(f.session, line) {
			users = users.With(sender)
		}
	}
	for _, c := range d.decided {
		r := RequestOf(c.request)
		raises := r.Method == model.Invite || r.Emergency == model.True || r.Peril == model.True // TS 24.379 6.4
		if raises && c.response.Status.Success() && c.response.Session == f.session && strings.Contains(string(c.request.SDP), "mc_implicit_request") {
			users = users.With(r.Sender)
		}
	}
	return users
}

// floorTimer is a timer of the floor control server that runs.
type floorTimer struct {
	*floorClock
	group       int
	key, second string
	// user and session are whose it is, if it is a talker's.
	user    mc.UserID
	session mc.Session
}

// floorClock is one of the server's kinds of timer.
type floorClock struct {
	name string
	// kind is the action that has it expire.
	kind ActionKind
	// silence is set if RTP starts it again.
	silence bool
	ofLeg   func(*controlling.State) *mc.Map[mc.Leg, mc.Instant]
	ofCall  func(*controlling.State) *mc.Map[mc.Session, mc.Instant]
}

var (
	floorClocks = []floorClock{
		{name: "the timer for the end of media", kind: Lapse, silence: true, ofLeg: func(s *controlling.State) *mc.Map[mc.Leg, mc.Instant] { return &s.EndOfMedia }},
		{name: "the timer that repeats a grant", kind: Lapse, ofLeg: func(s *controlling.State) *mc.Map[mc.Leg, mc.Instant] { return &s.GrantAgain }},
		{name: "the timer that repeats a revocation", kind: Lapse, ofLeg: func(s *controlling.State) *mc.Map[mc.Leg, mc.Instant] { return &s.RevokeAgain }},
		{name: "the timer that repeats an idle floor", kind: Lapse, ofCall: func(s *controlling.State) *mc.Map[mc.Session, mc.Instant] { return &s.IdleAgain }},
		{name: "the limit on talking", kind: Curtail, ofLeg: func(s *controlling.State) *mc.Map[mc.Leg, mc.Instant] { return &s.StopTalking }},
		{name: "the limit on having no receiver", kind: Curtail, ofLeg: func(s *controlling.State) *mc.Map[mc.Leg, mc.Instant] { return &s.NoReceiver }},
		{name: "the limit on an idle floor", kind: Curtail, ofCall: func(s *controlling.State) *mc.Map[mc.Session, mc.Instant] { return &s.Inactivity }},
	}
	receptionClock = floorClock{name: "the timer that repeats the grant of a reception", kind: Lapse}
)

func appendTimers(list []floorTimer, group int, state *controlling.State) []floorTimer {
	for i := range floorClocks {
		if c := &floorClocks[i]; c.ofLeg != nil {
			for line := range c.ofLeg(state).Keys() {
				list = append(list, floorTimer{floorClock: c, group: group, key: string(line), user: mc.UserID(state.FarEnd.Get(line)), session: state.Attached.Get(line)})
			}
		} else {
			for session := range c.ofCall(state).Keys() {
				list = append(list, floorTimer{floorClock: c, group: group, key: string(session)})
			}
		}
	}
	for talker, line := range state.RespondAgain.Keys() {
		list = append(list, floorTimer{floorClock: &receptionClock, group: group, key: string(talker), second: string(line), user: mc.UserID(state.FarEnd.Get(line))})
	}
	return list
}

func (t floorTimer) String() string {
	if u := UserOf(t.user); u.Present {
		return t.name + " expires for " + u.User.String()
	}
	return t.name + " expires"
}

func (d *driver) expireFloor(t floorTimer) {
	d.reach(model.SilenceEndsGrant, t.silence)
	d.node.Hasten(epoch, d.Service, entityOf(t.group), func(state *controlling.State) {
		switch {
		case t.ofLeg != nil:
			t.ofLeg(state).Set(mc.Leg(t.key), epoch)
		case t.ofCall != nil:
			t.ofCall(state).Set(mc.Session(t.key), epoch)
		default:
			state.RespondAgain.Set(mc.Leg(t.key), mc.Leg(t.second), epoch)
		}
	})
}

// forget has the server forget, in a search, how many packets it has numbered, so that no state differs
// from another only in that. As sabotage, it also forgets who is in an emergency.
func (d *driver) forget(safe bool) {
	for group := 0; d.Floor.Transmitters > 0 && d.options.Merge && !d.writing && group <= privateCalls; group++ {
		state, sabotaged := d.node.Group(d.Service, entityOf(group)), d.options.Sabotage == Forgetful
		if state.Serial.Len() == 0 && (!sabotaged || state.InEmergency.Len() == 0) {
			continue
		}
		d.node.Hasten(epoch, d.Service, entityOf(group), func(state *controlling.State) {
			if state.Serial = (mc.Map[mc.Session, int]{}); sabotaged {
				state.InEmergency = mc.Map[mc.UserID, bool]{}
			}
		})
		d.advance(safe)
	}
}
