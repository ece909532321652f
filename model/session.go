package model

import "fmt"

// Session is what the controlling function holds of a group's call. Who answers
// an invitation, and when, is not the group's to decide, so a session has rules
// and no sequential machine.
type Session struct {
	Open bool
	// Seated have a leg, and Joined one that is established.
	Seated, Joined Users
	// Caller is present while the INVITE that opened the session has no answer.
	Caller OptionalUser
	// The timers that run.
	TNG1, TNG2, TNG3 bool
	// Remembered are those of whose leg anything is kept, a timer included.
	Remembered Users
	// Unconfirmed is set while anything that was said on a leg is remembered.
	Unconfirmed bool
}

// Leg is a dialog of a call, as an onlooker on the wire sees it.
type Leg struct {
	User User
	// Session is the session identity.
	Session string
	// Priority is that of the last request on it that was accepted.
	Priority Priority
}

// Holds checks the properties of a group's state and session that hold at every step.
func (c Calls) Holds(s State, n Session) *Violation {
	switch {
	case s.Emergency && s.Peril:
		return &Violation{NeverBoth, "the group is in both"}
	case n.TNG1 && !n.Caller.Present, n.TNG2 != (c.TNG2 && s.Emergency), n.TNG3 != (c.TNG3 && n.Open && !s.Emergency): // 6.3.3.3, 6.3.3.5.2
		return &Violation{TimersFit, fmt.Sprintf("at %s priority, the session is %+v", s.Priority(), n)}
	case n.Caller.Present && !n.TNG1 && n.Joined.Len() >= max(1, c.Minimum): // 6.3.3.3
		return &Violation{CallerWaits, fmt.Sprintf("%s still waits, though %s are in the call", n.Caller.User, n.Joined)}
	}
	return nil
}

// Connects checks [CallerWaits] on the 200 to a prearranged call's first INVITE, given who
// was invited, who has accepted or joined, and whether it has warning 111 (6.3.3.3).
func (c Calls) Connects(invited, accepted Users, warned bool) *Violation {
	if accepted.Len() < max(1, c.Minimum) {
		return &Violation{CallerWaits, fmt.Sprintf("the caller is answered, and only %s have accepted", accepted)}
	}
	if missing := c.Required & invited &^ accepted; missing != 0 && !warned {
		return &Violation{CallerWaits, fmt.Sprintf("the caller is not told that %s have not accepted", missing)}
	}
	return nil
}

// Seats checks [SeatsByRank] on one INVITE to a session that goes on (9.2.1.4.2 14)d),
// 9.2.2.4.1.1 11)). The text leaves importance to local policy: it is a higher user
// priority, or an emergency call.
func (c Calls) Seats(before, after Session, r Request) *Violation {
	full := c.Limit != 0 && before.Seated.Len() >= c.Limit && !before.Seated.Has(r.Sender)
	removed := before.Seated &^ after.Seated
	outranks := r.Emergency == True || c.Senior.Has(r.Sender) && removed&c.Senior == 0
	switch {
	case r.NoSeat && !full:
		return &Violation{SeatsByRank, r.Sender.String() + " is turned away from a call that has room"}
	case after.Open && removed != 0 && (!full || !outranks || removed.Len() > 1 || !after.Seated.Has(r.Sender)):
		return &Violation{SeatsByRank, fmt.Sprintf("%s give way to %s", removed, r.Sender)}
	}
	return nil
}

// Carries checks [OneCall] and [WithinLimit] on the established legs of the server that holds a group.
func (c Calls) Carries(legs []Leg) *Violation {
	var users Users
	for _, leg := range legs {
		if leg.Session != legs[0].Session || users.Has(leg.User) {
			return &Violation{OneCall, "the leg of " + leg.User.String() + " is one too many, or in another session"}
		}
		users = users.With(leg.User)
	}
	if c.Limit != 0 && len(legs) > c.Limit {
		return &Violation{WithinLimit, fmt.Sprintf("%s are in the call, and the limit is %d", users, c.Limit)}
	}
	return nil
}

// Settled checks [NothingOutlives] and [PriorityAgrees] once traffic has settled,
// given the legs of one hop: those to the devices, or those between the servers.
func (c Calls) Settled(s State, n Session, legs []Leg) *Violation {
	var users Users
	for _, leg := range legs {
		users = users.With(leg.User)
	}
	fewest := 2 // 6.3.8.1 2)
	if c.Chat {
		fewest = 1 // Someone has to be the first.
	}
	switch {
	case users != n.Joined || users != n.Seated || users.Len() != len(legs) || n.Remembered&^users != 0 || n.Unconfirmed:
		return &Violation{NothingOutlives, fmt.Sprintf("%s have legs, and the session is %+v", users, n)}
	case n.Open != (len(legs) != 0) || n.Open && len(legs) < fewest:
		return &Violation{NothingOutlives, fmt.Sprintf("the session is %+v", n)}
	}
	for _, leg := range legs {
		if leg.Priority != s.Priority() {
			return &Violation{PriorityAgrees, fmt.Sprintf("the leg of %s has %s priority, and the group %s", leg.User, leg.Priority, s.Priority())}
		}
	}
	return nil
}

// Keeps checks [NothingOutlives] on the number of legs that a client or a
// participating function remembers, once traffic has settled.
func Keeps(party string, remembered, live int) *Violation {
	if remembered != live {
		return &Violation{NothingOutlives, fmt.Sprintf("%s remembers %d legs, and has %d", party, remembered, live)}
	}
	return nil
}
