package model

// Cause is a set of reasons for a client to change state, as far as an observer
// outside it can tell them apart. One message can be several at once.
type Cause uint16

// The causes. "The cancellation" is that of the user's own alert: the answer to
// cancelling another's says nothing about this user's (11.2.1.2).
const (
	UserRaised         Cause = 1 << iota // the user raised an alert
	UserCancelledOwn                     // the user cancelled its own alert
	UserCancelledOther                   // the user cancelled another's alert
	UserCleared                          // the user cleared the emergency state by hand
	AlertAccepted                        // by a 2xx, or by a receipt that says so
	AlertFailed                          // refused, or timed out
	CancelFailed                         // refused, timed out, or a receipt says that the alert stands
	CancelConfirmed                      // a receipt says that the cancellation succeeded
	CancelNotified                       // a notification says that this user's alert was cancelled
	EmergencyBegan                       // the group's, by notification or receipt
	EmergencyEnded                       // the group's, by notification or receipt
	Other                                // anything else
)

func (c Cause) anyOf(causes Cause) bool { return c&causes != 0 }

// EmergencyState says whether the user's life is in danger (G.1).
type EmergencyState uint8

// The states of G.1. In each machine the zero value is the initial state.
const (
	EmergencyClear EmergencyState = iota
	EmergencySet
)

// MayBecome reports whether c permits the change; staying put needs no cause.
//
// The informative annex also clears the state when the cancellation is sent
// (G.5) and when someone else cancels (G.1). The procedures do neither
// (11.2.1.2, 11.2.1.3), and they prevail: only the user knows that it is safe.
func (s EmergencyState) MayBecome(to EmergencyState, c Cause) bool {
	return s == to ||
		to == EmergencySet && c.anyOf(UserRaised|AlertAccepted) || // G.5 wants it set in MEA 3
		to == EmergencyClear && c.anyOf(UserCleared|CancelConfirmed)
}

// GroupState is the client's view of the group's emergency (G.3).
type GroupState uint8

// The states of G.3.
const (
	GroupNoEmergency    GroupState = iota // MEG 1
	GroupInProgress                       // MEG 2
	GroupCancelPending                    // MEG 3, entered only in a call
	GroupConfirmPending                   // MEG 4, entered only in a call
)

// MayBecome reports whether c permits the change (11.2.1.2, 11.2.1.3).
func (s GroupState) MayBecome(to GroupState, c Cause) bool {
	return s == to ||
		to == GroupNoEmergency && c.anyOf(EmergencyEnded) ||
		to == GroupInProgress && c.anyOf(EmergencyBegan)
}

// CallState follows an emergency group call that the client originates (G.4).
type CallState uint8

// The states of G.4.
const (
	CallCapable   CallState = iota // MEGC 1
	CallRequested                  // MEGC 2, entered only in a call
	CallGranted                    // MEGC 3, entered only in a call
)

// MayBecome reports whether c permits the change (11.2.1.2, 11.2.1.3).
func (s CallState) MayBecome(to CallState, c Cause) bool {
	return s == to || to == CallCapable && c.anyOf(EmergencyEnded)
}

// AlertState follows the user's own alert (G.5).
type AlertState uint8

// The states of G.5.
const (
	NoAlert             AlertState = iota // MEA 1
	AlertConfirmPending                   // MEA 2
	AlertInitiated                        // MEA 3
	AlertCancelPending                    // MEA 4
)

// MayBecome reports whether c permits the change (11.2.1.1 to 11.2.1.3).
//
// A pending request that fails may leave either settled state, whichever the
// client knows to be true. The text always picks the same one, and so forgets a
// live alert whose repeat fails, and invents one when a needless cancellation does.
func (s AlertState) MayBecome(to AlertState, c Cause) bool {
	undone := s == AlertConfirmPending && c.anyOf(AlertFailed) ||
		s == AlertCancelPending && c.anyOf(CancelFailed)
	return s == to ||
		to == NoAlert && (undone || c.anyOf(AlertFailed|CancelConfirmed|CancelNotified)) ||
		to == AlertConfirmPending && c.anyOf(UserRaised) ||
		to == AlertInitiated && (undone || c.anyOf(AlertAccepted)) ||
		to == AlertCancelPending && c.anyOf(UserCancelledOwn)
}
