package model

import (
	"math/bits"
	"testing"
)

// TestEachCheckCanFail gives each check something wrong, beside the nearest thing that is right.
func TestEachCheckCanFail(t *testing.T) {
	g := engines(MCPTT)
	raise, cancel := Request{Sender: medic, Alert: True, Location: 7}, Request{Sender: medic, Alert: False}
	calm, worried := Client{User: medic}, Client{User: medic, Emergency: EmergencySet}
	showing := func(c Client, v View) Client {
		c.Groups[0] = v
		return c
	}
	live := View{Alert: AlertInitiated, Alerting: set(medic)}
	in, raised := Standing{Served: 1, Controlled: 1}, Standing{Served: 1, Controlled: 1, Raised: 1}
	confirmed, withdrawn := Causes{CancelConfirmed}, Wish{Withdrawn: 1, Safe: true}
	mustFail(t, []pairOfCases{
		{OneResponse, Answered(0), Answered(1)},
		{OneResponse, Answered(2), Answered(1)},
		{RightToChange, g.Justified(quiet, alerted, nil, false), g.Justified(quiet, alerted, []Request{raise}, false)},
		{RightToChange, g.Justified(alerted, quiet, []Request{{Sender: stranger, Alert: False, OriginatedBy: by(medic)}}, false), g.Justified(alerted, quiet, []Request{cancel}, false)},
		{RightToChange, g.Justified(crisis, alerted, []Request{{Sender: medic, Emergency: False}}, false), g.Justified(crisis, alerted, []Request{{Sender: chief, Emergency: False}}, false)},
		{RightToChange, g.Justified(quiet, Affiliate(quiet, late), []Request{{Sender: late, Alert: False}}, false), g.Justified(quiet, Affiliate(quiet, late), []Request{{Sender: late}}, false)},
		{NotForbidden, g.Accepts(quiet, raise, 403), g.Accepts(quiet, Request{Sender: chief, Alert: True}, 403)},
		{AlertStands, Stands(quiet, set(medic)), Stands(alerted, set(medic))},
		{WithinN2, Limited(medic, 0b11, 1), Limited(medic, 0b11, 2)},
		{OwnAct, worried.Moves(calm, confirmed, Wish{}), worried.Moves(calm, confirmed, withdrawn)},
		{OwnAct, worried.Moves(worried, confirmed, withdrawn), worried.Moves(worried, confirmed, Wish{Withdrawn: 1})},
		{AnnexG, calm.Moves(showing(calm, live), Causes{Other}, Wish{}), calm.Moves(showing(calm, live), Causes{AlertAccepted}, Wish{})},
		{NothingLeft, calm.Settled(Standing{Served: 1}, []State{quiet}), calm.Settled(in, []State{quiet})},
		{NothingPending, showing(calm, View{Alert: AlertCancelPending}).Settled(in, []State{quiet}), calm.Settled(in, []State{quiet})},
		{OwnAlertShown, calm.Settled(raised, []State{alerted}), showing(calm, live).Settled(raised, []State{alerted})},
		{ViewsAgree, calm.Settled(in, []State{alerted}), calm.Settled(Standing{}, []State{alerted})},
		{ViewsAgree, calm.Settled(in, []State{inEmergency(quiet)}), showing(calm, View{Group: GroupInProgress}).Settled(in, []State{inEmergency(quiet)})},
	})
}

// pairOfCases is what a check says of something wrong, and of the nearest thing that is right.
type pairOfCases struct {
	property     Property
	wrong, right *Violation
}

func mustFail(t *testing.T, cases []pairOfCases) {
	t.Helper()
	for i, c := range cases {
		if c.wrong == nil || c.wrong.Property != c.property || c.right != nil {
			t.Errorf("case %d, %q: the wrong one gives %v, and the right one %v", i, c.property, c.wrong, c.right)
		}
	}
}

func TestEachPropertyHasAWitness(t *testing.T) {
	var used Races
	for _, p := range Properties {
		if used |= Witnesses[p]; Witnesses[p] == 0 {
			t.Errorf("no race puts %q to the test", p)
		}
	}
	if used != AllRaces || len(AllRaces.Names()) != bits.OnesCount64(uint64(AllRaces)) {
		t.Errorf("%q witness nothing, or a race has no name", (AllRaces &^ used).Names())
	}
}
