package model

import "testing"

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
	confirmed, withdrawn := [MaxGroups]Cause{CancelConfirmed}, Wish{Withdrawn: 1, Safe: true}
	for i, c := range []struct {
		property     Property
		wrong, right *Violation
	}{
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
		{AnnexG, calm.Moves(showing(calm, live), [MaxGroups]Cause{Other}, Wish{}), calm.Moves(showing(calm, live), [MaxGroups]Cause{AlertAccepted}, Wish{})},
		{NothingLeft, calm.Settled(Standing{Served: 1}, []State{quiet}), calm.Settled(in, []State{quiet})},
		{NothingPending, showing(calm, View{Alert: AlertCancelPending}).Settled(in, []State{quiet}), calm.Settled(in, []State{quiet})},
		{OwnAlertShown, calm.Settled(raised, []State{alerted}), showing(calm, live).Settled(raised, []State{alerted})},
		{ViewsAgree, calm.Settled(in, []State{alerted}), calm.Settled(Standing{}, []State{alerted})},
		{ViewsAgree, calm.Settled(in, []State{inEmergency(quiet)}), showing(calm, View{Group: GroupInProgress}).Settled(in, []State{inEmergency(quiet)})},
	} {
		if c.wrong == nil || c.wrong.Property != c.property || c.right != nil {
			t.Errorf("case %d, %q: the wrong one gives %v, and the right one %v", i, c.property, c.wrong, c.right)
		}
	}
}
