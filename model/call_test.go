package model

import "testing"

// calling is a group whose unit may make no priority call, and whose medic may not end an imminent peril.
func calling(chat bool) Group {
	g := engines(MCVideo)
	g.Calls = Calls{Chat: chat, MayStartEmergency: g.Members.Without(unit), MayStartPeril: g.Members.Without(unit), MayEndPeril: set(dispatcher)}
	return g
}

func inPeril(s State) State {
	s.Peril = true
	return s
}

func TestCalls(t *testing.T) {
	ok, partly := Outcome{Status: 200}, Outcome{Status: 200, InfoPending: true}
	for name, c := range map[string]struct {
		chat     bool
		from, to State
		Request
		want Outcome
	}{
		"an ordinary call":                {false, quiet, quiet, Request{Method: Invite, Sender: unit}, ok},
		"it needs an affiliation":         {false, quiet, quiet, Request{Method: Invite, Sender: late}, Outcome{Status: 403, Warning: 120}},
		"in a chat group it makes one":    {true, quiet, Affiliate(quiet, late), Request{Method: Invite, Sender: late}, ok},
		"a full call makes none":          {true, quiet, quiet, Request{Method: Invite, Sender: late, NoSeat: true}, Outcome{Status: 486, Warning: 122}},
		"a stranger":                      {true, quiet, quiet, Request{Method: Invite, Sender: stranger}, Outcome{Status: 403, Warning: 116}},
		"priority without an emergency":   {false, quiet, quiet, Request{Method: Invite, Sender: unit, Priority: EmergencyPriority}, Outcome{Status: 403}},
		"an emergency ends a peril":       {false, inPeril(quiet), crisis, Request{Method: Invite, Sender: medic, Emergency: True, Alert: True, Location: 7}, ok},
		"an emergency without the right":  {false, quiet, quiet, Request{Method: Invite, Sender: unit, Emergency: True, Alert: True}, Outcome{Status: 403, Emergency: False, Alert: False}},
		"an alert without the right":      {false, quiet, inEmergency(quiet), Request{Method: Reinvite, Sender: chief, Emergency: True, Alert: True}, partly},
		"no alert-ind":                    {false, quiet, quiet, Request{Method: Invite, Sender: medic, Emergency: True}, Outcome{Status: 403, Warning: 150}},
		"no alert-ind, after an alert":    {false, alerted, crisis, Request{Method: Invite, Sender: medic, Emergency: True}, ok},
		"a peril":                         {false, quiet, inPeril(quiet), Request{Method: Reinvite, Sender: medic, Peril: True}, ok},
		"a peril in an emergency":         {false, crisis, crisis, Request{Method: Invite, Sender: medic, Peril: True}, partly},
		"a peril is cancelled":            {false, inPeril(quiet), quiet, Request{Method: Reinvite, Sender: dispatcher, Peril: False}, ok},
		"but not without the right":       {false, inPeril(quiet), inPeril(quiet), Request{Method: Reinvite, Sender: medic, Peril: False}, Outcome{Status: 403, Peril: True}},
		"only a re-INVITE cancels":        {false, crisis, crisis, Request{Method: Invite, Sender: dispatcher, Emergency: False}, ok},
		"the emergency and not the alert": {false, crisis, alerted, Request{Method: Reinvite, Sender: chief, Emergency: False, Alert: False, OriginatedBy: by(medic)}, partly},
		"the alert, after the emergency":  {false, alerted, quiet, Request{Method: Reinvite, Sender: dispatcher, Emergency: False, Alert: False, OriginatedBy: by(medic)}, ok},
		"neither":                         {false, crisis, crisis, Request{Method: Reinvite, Sender: medic, Emergency: False, Alert: False}, Outcome{Status: 403, Emergency: True, Alert: True}},
	} {
		if to, got := calling(c.chat).Apply(c.from, c.Request); to != c.to || got != c.want {
			t.Errorf("%s: got %+v and %+v, want %+v and %+v", name, to, got, c.to, c.want)
		}
	}
}

// TestEachCallCheckCanFail gives each check something wrong, beside the nearest thing that is right.
func TestEachCallCheckCanFail(t *testing.T) {
	g, plain, two, timed := calling(false), Calls{}, Calls{Limit: 2, Senior: set(chief), Required: set(medic)}, Calls{TNG2: true, TNG3: true}
	pair := Session{Open: true, Seated: set(unit, medic), Joined: set(unit, medic)}
	taken := Session{Open: true, Seated: set(unit, chief), Joined: set(unit, chief)}
	waiting := Session{Open: true, Seated: set(unit, medic), Joined: set(medic), Caller: by(unit)}
	legs := []Leg{{User: unit}, {User: medic}}
	upgrade, cancel := Request{Method: Reinvite, Sender: medic, Emergency: True, Alert: False}, Request{Sender: medic, Alert: False}
	calm, worried := Client{User: medic}, Client{User: medic, Emergency: EmergencySet}
	showing := func(v View) Client { return Client{User: medic, Groups: [MaxGroups]View{v}} }
	because := func(c Cause) Causes { return Causes{c} }
	inDanger := showing(View{Peril: GroupInProgress})
	for i, c := range []struct {
		property     Property
		wrong, right *Violation
	}{
		{RightToChange, g.Justified(alerted, crisis, []Request{{Method: Reinvite, Sender: unit, Emergency: True}}, false), g.Justified(alerted, crisis, []Request{upgrade}, false)},
		{RightToChange, g.Justified(crisis, alerted, nil, false), g.Justified(crisis, alerted, nil, true)},
		{RightToChange, g.Justified(inPeril(quiet), quiet, nil, true), g.Justified(inPeril(alerted), crisis, []Request{upgrade}, false)},
		{NotForbidden, g.Accepts(quiet, Request{Method: Invite, Sender: unit}, 403), g.Accepts(quiet, Request{Method: Invite, Sender: late}, 403)},
		{CancelTakes, g.Cancelled(alerted, []Request{cancel}), g.Cancelled(alerted, []Request{cancel, {Sender: medic, Alert: True}})},
		{NeverBoth, plain.Holds(inPeril(crisis), pair), plain.Holds(crisis, pair)},
		{TimersFit, timed.Holds(crisis, Session{Open: true, TNG2: true, TNG3: true}), timed.Holds(crisis, Session{Open: true, TNG2: true})},
		{TimersFit, timed.Holds(quiet, Session{TNG3: true}), timed.Holds(quiet, Session{Open: true, TNG3: true})},
		{TimersFit, plain.Holds(quiet, Session{Open: true, TNG1: true}), plain.Holds(quiet, Session{Open: true, TNG1: true, Caller: by(unit)})},
		{CallerWaits, plain.Holds(quiet, waiting), Calls{Minimum: 2}.Holds(quiet, waiting)},
		{CallerWaits, plain.Connects(set(medic), 0, false), plain.Connects(set(medic), set(medic), false)},
		{CallerWaits, two.Connects(set(medic, chief), set(chief), false), two.Connects(set(medic, chief), set(chief), true)},
		{SeatsByRank, plain.Seats(pair, pair, Request{Sender: chief, NoSeat: true}), two.Seats(pair, pair, Request{Sender: chief, NoSeat: true})},
		{SeatsByRank, Calls{Limit: 2}.Seats(pair, taken, Request{Sender: chief}), two.Seats(pair, taken, Request{Sender: chief})},
		{OneCall, plain.Carries([]Leg{{User: unit}, {User: medic, Session: "another"}}), plain.Carries(legs)},
		{OneCall, plain.Carries([]Leg{{User: unit}, {User: unit}}), plain.Carries(legs)},
		{WithinLimit, two.Carries([]Leg{{User: unit}, {User: medic}, {User: chief}}), two.Carries(legs)},
		{PriorityAgrees, plain.Settled(crisis, pair, legs), plain.Settled(quiet, pair, legs)},
		{NothingOutlives, plain.Settled(quiet, Session{}, legs), plain.Settled(quiet, Session{}, nil)},
		{NothingOutlives, plain.Settled(quiet, Session{Remembered: set(unit)}, nil), plain.Settled(quiet, Session{}, nil)},
		{NothingOutlives, Keeps("a client", 1, 0), Keeps("a client", 1, 1)},
		{AnnexG, worried.Dials(Request{Method: Invite}), calm.Dials(Request{Method: Invite})},
		{AnnexG, calm.Moves(inDanger, because(EmergencyBegan), Wish{}), calm.Moves(inDanger, because(PerilBegan), Wish{})},
		{AnnexG, calm.Moves(calm, because(EmergencyGranted), Wish{}), calm.Moves(showing(View{Call: CallGranted}), because(EmergencyGranted), Wish{})},
		{OwnAct, worried.Moves(calm, because(UserEndedEmergency), Wish{}), worried.Moves(calm, because(UserEndedEmergency), Wish{Safe: true})},
		{ViewsAgree, inDanger.Settled(Standing{Served: 1, Controlled: 1}, []State{quiet}), inDanger.Settled(Standing{Served: 1, Controlled: 1}, []State{inPeril(quiet)})},
	} {
		if c.wrong == nil || c.wrong.Property != c.property || c.right != nil {
			t.Errorf("case %d, %q: the wrong one gives %v, and the right one %v", i, c.property, c.wrong, c.right)
		}
	}
}
