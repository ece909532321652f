package model

import (
	"fmt"
	"slices"
)

// This file has the checks of private calls.

// Decision is a request, and as much of its outcome as has been seen. Of a REFER that
// has been passed on none has, since its 200 says nothing of what the controlling function decides.
type Decision struct {
	PrivateRequest
	Outcome
}

// Explains checks [NotForbidden] and [AsModelled] on the decisions of one commit, in order.
// The first-to-answer calls that were won in it may have been so at any point between them.
func (p Private) Explains(before, after Pairs, decisions []Decision, won []PrivateRequest) *Violation {
	var problem *Violation
	if len(decisions) > 0 {
		d := decisions[0]
		next, want := p.Apply(before, d.PrivateRequest)
		switch want.InfoPending = false; {
		case want.Status == 200 && d.Status == 403:
			problem = &Violation{NotForbidden, d.Sender.String() + " has the right, and gets 403"}
		case want != d.Outcome && d.Outcome != Outcome{}:
			problem = &Violation{AsModelled, fmt.Sprintf("%+v got %+v, not %+v", d.PrivateRequest, d.Outcome, want)}
		default:
			problem = p.Explains(next, after, decisions[1:], won)
		}
	} else if len(won) > 0 || before != after {
		problem = &Violation{AsModelled, fmt.Sprintf("the pairs are %v, not %v", after, before)}
	}
	for i := 0; problem != nil && i < len(won); i++ {
		if next, _ := p.Apply(before, won[i]); p.Explains(next, after, decisions, slices.Delete(slices.Clone(won), i, i+1)) == nil {
			return nil
		}
	}
	return problem
}

// Justified checks [RightToChange] on a change that the requests may have made, in any order.
func (p Private) Justified(before, after Pairs, requests []PrivateRequest) *Violation {
	for one := range User(MaxUsers) {
		for other := range (before.Emergency[one] ^ after.Emergency[one]).All() {
			if !slices.ContainsFunc(requests, func(r PrivateRequest) bool {
				between := r.Sender == one && r.To.Has(other) || r.Sender == other && r.To.Has(one)
				return between && (p.starts(r) && after.Emergency.Has(one, other) || p.ends(r) && before.Emergency.Has(one, other))
			}) {
				return &Violation{RightToChange, fmt.Sprintf("the emergency of %s and %s has changed", one, other)}
			}
		}
		for other := range (before.Alerts[one] ^ after.Alerts[one]).All() {
			if !slices.ContainsFunc(requests, func(r PrivateRequest) bool {
				return after.Alerts.Has(one, other) && p.Raises(r) && r.Sender == one && r.To.Has(other) || before.Alerts.Has(one, other) && p.Cancels(r, one, other)
			}) {
				return &Violation{RightToChange, fmt.Sprintf("the alert of %s to %s has changed", one, other)}
			}
		}
	}
	return nil
}

// Stands checks [AlertStands], given the alerts that have had a 200 without
// warning 149, with no authorised cancellation since they arrived.
func (s *Pairs) Stands(acknowledged *Links) *Violation {
	for one := range User(MaxUsers) {
		if lost := acknowledged[one] &^ s.Alerts[one]; lost != 0 {
			return &Violation{AlertStands, fmt.Sprintf("the alert of %s to %s is lost", one, lost)}
		}
	}
	return nil
}

// Answers checks [EffectConfirmed] on the final response to a request that has taken effect.
// Only the end of its leg (487) or of the attempt to call may keep it from a 200.
func (p Private) Answers(r PrivateRequest, status uint16, infoPending bool) *Violation {
	switch {
	case r.Method == Reinvite && status != 200 && status != 487:
		return &Violation{EffectConfirmed, fmt.Sprintf("the re-INVITE of %s has taken effect, and gets %d", r.Sender, status)}
	case status == 200 && infoPending != p.deniesAlert(r):
		return &Violation{EffectConfirmed, fmt.Sprintf("the 200 to %s is wrong about warning 149", r.Sender)}
	}
	return nil
}

// Reaches checks [Screened] on an invitation that has come to a user (11.1.1.3.2 9) and 10)).
func (p Private) Reaches(caller, called User, aliased bool) *Violation {
	if p.Bars[called].Has(caller) {
		return &Violation{Screened, fmt.Sprintf("%s is invited, and takes no calls from %s", called, caller)}
	}
	if aliased && p.Shuns[called].Has(caller) {
		return &Violation{Screened, fmt.Sprintf("%s is invited, and its alias takes no calls from that of %s", called, caller)}
	}
	return nil
}

// TwoParties checks [OneWinner] on the established legs of private calls at the controlling
// function. Once nothing is on its way, ringing are those on which a device still rings.
func TwoParties(legs, ringing []Leg) *Violation {
	for _, leg := range legs {
		if n := len(partners(legs, leg)); n > 2 {
			return &Violation{OneWinner, fmt.Sprintf("the call of %s has %d parties", leg.User, n)}
		}
	}
	for _, leg := range ringing {
		if len(partners(legs, leg)) > 0 {
			return &Violation{OneWinner, leg.User.String() + " still rings for a call that has been answered"}
		}
	}
	return nil
}

// partners returns the users of the legs in one leg's session.
func partners(legs []Leg, of Leg) (users []User) {
	for _, leg := range legs {
		if leg.Session == of.Session {
			users = append(users, leg.User)
		}
	}
	return users
}

// Settled checks [NothingOutlives] and [PriorityAgrees] once traffic has settled, given the private
// legs of one hop, how many the controlling function remembers, and whether it still owes any news.
func (s *Pairs) Settled(legs []Leg, remembered int, owing bool) *Violation {
	for _, leg := range legs {
		users := partners(legs, leg)
		if len(users) != 2 || users[0] == users[1] {
			return &Violation{NothingOutlives, fmt.Sprintf("the parties to a private call are %v", users)}
		}
		if want := s.Priority(users[0], users[1]); leg.Priority != want {
			return &Violation{PriorityAgrees, fmt.Sprintf("the leg of %s has %s priority, and the call %s", leg.User, leg.Priority, want)}
		}
	}
	if owing {
		return &Violation{NothingOutlives, "the controlling function still holds news of a private call to be untold"}
	}
	return Keeps("the controlling function", remembered, len(legs))
}

// SettledWith checks, for one client, what it shows of each other user once traffic has settled.
func (c *Client) SettledWith(s *Pairs) *Violation {
	for other := range User(MaxUsers) {
		v := c.Peers[other]
		problem := func(p Property, text string) *Violation {
			return &Violation{p, fmt.Sprintf("toward %s, %s %s", other, c.User, text)}
		}
		switch emergency := s.Emergency.Has(c.User, other); {
		case v.pending():
			return problem(NothingPending, "is still waiting")
		case v.Alert == NoAlert && s.Alerts.Has(c.User, other):
			return problem(OwnAlertShown, "shows no alert, and has one")
		case v.Alert == AlertInitiated && !s.Alerts.Has(c.User, other):
			return problem(OwnAlertShown, "shows its alert as live, and has none")
		case v.Alerting.Has(other) != s.Alerts.Has(other, c.User):
			return problem(ViewsAgree, "is wrong about the other's alert")
		case (v.Group == GroupInProgress) != emergency:
			return problem(ViewsAgree, "is wrong about their emergency")
		case c.Talking.Has(other) && c.Urgently.Has(other) != emergency:
			return problem(PriorityAgrees, "is wrong about their call's priority")
		}
	}
	return nil
}
