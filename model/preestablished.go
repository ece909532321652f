package model

import (
	"fmt"
	"slices"
)

// SessionUse is how a pre-established session stands at one of its ends (TS 24.380 9.2.2 and 9.3.2).
type SessionUse uint8

// The states. InTransition is any that waits for a response or an Acknowledge.
const (
	NoSession SessionUse = iota
	NotInUse
	InUse
	InTransition
)

func (u SessionUse) String() string {
	return [...]string{"absent", "not in use", "in use", "waiting"}[u]
}

// Preset is one device's pre-established session.
type Preset struct {
	User User
	// Dialog is set if the session's dialog stands on the wire.
	Dialog           bool
	Client, Function SessionUse
	// With is the user whom the client shows as the other party of the session's call, and Call that call's identity.
	With OptionalUser
	Call string
}

// Settled checks [SessionAgrees] once traffic has settled, given each device's part in each private call.
func (p Preset) Settled(legs []Leg) *Violation {
	switch {
	case p.Client != p.Function || p.Client == InTransition:
		return &Violation{SessionAgrees, fmt.Sprintf("the session of %s is %s at its client, and %s at its participating function", p.User, p.Client, p.Function)}
	case p.Dialog != (p.Client != NoSession):
		return &Violation{SessionAgrees, fmt.Sprintf("the session of %s is %s at both ends, which its dialog belies", p.User, p.Client)}
	case p.With.Present && !slices.Contains(partners(legs, Leg{Session: p.Call}), p.With.User):
		return &Violation{SessionAgrees, fmt.Sprintf("%s shows a call with %s, who is not in it", p.User, p.With.User)}
	}
	return nil
}

// Connected checks [SessionAgrees] on a client that takes up a Connect which names its caller.
func Connected(u, shown, caller User) *Violation {
	if shown != caller {
		return &Violation{SessionAgrees, fmt.Sprintf("%s is connected to %s, and shows %s", u, caller, shown)}
	}
	return nil
}
