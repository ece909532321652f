package model

import "fmt"

// Floor is what an onlooker sees of the media of one call with floor control (TS 24.380) or
// transmission control (TS 24.581). Those texts leave it to local policy who overrides whom.
// TS 23.281 7.1.2.5.1.1 does not: a user in an emergency overrides all but another in one.
// Imminent peril ranks between the two.
type Floor struct {
	// Limit is how many may transmit at once. In MCPTT it is one.
	Limit int
	// Idle is set if the server is in the state 'G: Floor Idle', or 'G: Transmit Idle'.
	Idle bool
	// Attending are in the call's media. Holding have the server's permission to send, and Queued wait for it.
	Attending, Holding, Queued Users
	// Granted were last sent a grant, and nothing since that ends it.
	Granted Users
	// Relayed are those whose media goes to anyone, and Heard those whose media goes to all the others.
	Relayed, Heard Users
	// Shunned are the transmitters whose reception a participant has ended, as any may (TS 24.581 6.3.6.4.4).
	Shunned Users
	// Listeners may only receive, even in an emergency: by the group's document, or as another has made the call
	// a broadcast (6.3.4.3.3 and 6.3.5.4.4 of either text).
	Listeners Users
	// Urgent have begun or joined the emergency with a request of their own, and Imperilled the imminent peril.
	Urgent, Imperilled Users
}

// below returns those whom a user overrides.
func (f Floor) below(u User) Users {
	switch {
	case f.Urgent.Has(u):
		return ^f.Urgent
	case f.Imperilled.Has(u):
		return ^(f.Urgent | f.Imperilled)
	default:
		return 0
	}
}

// Holds checks the properties of a call's media that hold at every step.
func (f Floor) Holds() *Violation {
	switch sending := f.Holding | f.Granted | f.Relayed; {
	case f.Relayed&^f.Granted != 0:
		return &Violation{RevokedSilent, fmt.Sprintf("the media of %s is relayed", f.Relayed&^f.Granted)}
	case (sending|f.Queued)&f.Listeners != 0:
		return &Violation{OnlyEntitled, fmt.Sprintf("%s may only receive", (sending|f.Queued)&f.Listeners)}
	case sending.Len() > f.Limit:
		return &Violation{FewTransmit, fmt.Sprintf("%s may transmit, and the limit is %d", sending, f.Limit)}
	case f.Idle != (f.Holding == 0): // 6.3.4.3.1
		return &Violation{FloorMoves, fmt.Sprintf("the general state belies that %d hold the floor", f.Holding.Len())}
	}
	for u := range f.Queued.All() {
		if v := f.Serves(u); v != nil {
			return v
		}
	}
	return nil
}

// Serves checks [EmergencyFirst] and [FloorMoves] for a user whose request the server has just taken or has
// queued, or who still holds the button once all has settled. Only a listener, or one who is alone in the call,
// may be denied a free floor (6.3.4.3.3 1)).
func (f Floor) Serves(u User) *Violation {
	switch weaker := f.Holding & f.below(u); {
	case (f.Holding | f.Listeners).Has(u) || !f.Attending.Has(u) || f.Attending.Len() < 2:
		return nil
	case f.Urgent.Has(u) && (weaker != 0 || f.Holding.Len() < f.Limit):
		return &Violation{EmergencyFirst, fmt.Sprintf("%s is in an emergency and is not granted, while only %s transmit in one", u, f.Holding&f.Urgent)}
	case weaker != 0:
		return &Violation{EmergencyFirst, fmt.Sprintf("%s is in imminent peril, and does not override %s", u, weaker)}
	case f.Holding.Len() < f.Limit:
		return &Violation{FloorMoves, fmt.Sprintf("%s is not granted, though there is room beside %s", u, f.Holding)}
	}
	return nil
}

// Preempts checks [EmergencyFirst] on the floor after some users have been told that they are pre-empted.
func (f Floor) Preempts(losers Users) *Violation {
	for u := range (f.Holding | f.Queued).All() {
		losers &^= f.below(u)
	}
	if losers != 0 {
		return &Violation{EmergencyFirst, fmt.Sprintf("%s are overridden by nobody who outranks them", losers)}
	}
	return nil
}

// Interrupts reports whether ending the emergency would cut short another user
// who is in it. The server then rejects the request (TS 23.281 7.1.2.5.1.3, note 6).
func (f Floor) Interrupts(sender User) bool { return (f.Holding & f.Urgent).Without(sender) != 0 }

// Uninterrupted checks [SpeakerSafe] on the change that one request has made.
func Uninterrupted(before, after State, r Request) *Violation {
	if r.Interrupts && before.Emergency && !after.Emergency {
		return &Violation{SpeakerSafe, r.Sender.String() + " has ended the emergency"}
	}
	return nil
}

// Permission is a client's state in 6.2.4 of either text.
type Permission uint8

// The states that a client has while its call lasts.
const (
	NoPermission Permission = iota
	PendingRequest
	Permitted
	PendingRelease
	InQueue
)

// Settled checks [FloorMoves] and [EmergencyHeard] for one client, once no packet is on its way
// and no timer runs that would repeat one or end a silence. A client that has given up may still
// be queued, as it hands the floor back when its turn comes.
func (f Floor) Settled(u User, p Permission) *Violation {
	stuck := func(text string) *Violation { return &Violation{FloorMoves, u.String() + text} }
	switch holds := f.Holding.Has(u); {
	case p == PendingRequest || p == PendingRelease:
		return stuck(" waits for an answer that will not come")
	case p == InQueue && !f.Queued.Has(u):
		return stuck(" waits in a queue that it is not in")
	case holds && p != Permitted:
		return stuck(" keeps its place, and sends nothing")
	case !holds && p == Permitted:
		return stuck(" transmits to nobody, and does not know")
	case holds && f.Urgent.Has(u) && !(f.Heard | f.Shunned).Has(u):
		return &Violation{EmergencyHeard, "a participant does not receive " + u.String()}
	}
	return nil
}
