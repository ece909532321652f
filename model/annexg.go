package model

// Cause is a set of reasons for a client to change state, as far as an observer
// outside it can tell them apart. One message can be several at once.
type Cause uint32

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
	EmergencyBegan                       // the group's, as any message says
	EmergencyEnded                       // the group's, as any message says
	PerilBegan
	PerilEnded
	UserAskedEmergency // the user made an emergency call, or upgraded to one
	UserEndedEmergency // the user asked, in a call, to end the group's
	UserAskedPeril
	UserEndedPeril
	EmergencyGranted // a 2xx to the user's emergency call
	PerilGranted
	CancelGranted // a 2xx or an INFO says that the cancellation in a re-INVITE succeeded
	CallLapsed    // nothing more will be heard of a request in a call: it failed, its INFO came, or its leg ended
	Other         // anything else
)

func (c Cause) anyOf(causes Cause) bool { return c&causes != 0 }

// forPeril returns the causes as G.7 and G.8 take them, which are G.3 and G.4
// with imminent peril for emergency. An emergency ends a peril (6.2.8.1.4 1)d)).
func (c Cause) forPeril() Cause {
	as := c & CallLapsed
	for _, pair := range [...][2]Cause{
		{PerilBegan, EmergencyBegan}, {PerilEnded | EmergencyBegan, EmergencyEnded}, {PerilGranted, EmergencyGranted},
		{UserAskedPeril, UserAskedEmergency}, {UserEndedPeril, UserEndedEmergency},
	} {
		if c.anyOf(pair[0]) {
			as |= pair[1]
		}
	}
	return as
}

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
// In a call, the procedure does clear it on sending (6.2.8.1.3).
func (s EmergencyState) MayBecome(to EmergencyState, c Cause) bool {
	return s == to ||
		to == EmergencySet && c.anyOf(UserRaised|UserAskedEmergency|AlertAccepted) || // G.5 wants it set in MEA 3
		to == EmergencyClear && c.anyOf(UserCleared|UserEndedEmergency|CancelConfirmed)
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

// MayBecome reports whether c permits the change (11.2.1.2, 11.2.1.3, 6.2.8.1).
func (s GroupState) MayBecome(to GroupState, c Cause) bool {
	return s == to ||
		to == GroupNoEmergency && (c.anyOf(EmergencyEnded) || s == GroupConfirmPending && c.anyOf(CallLapsed)) ||
		to == GroupInProgress && (c.anyOf(EmergencyBegan) || s == GroupCancelPending && c.anyOf(CallLapsed)) ||
		to == GroupCancelPending && c.anyOf(UserEndedEmergency) ||
		to == GroupConfirmPending && s != GroupInProgress && c.anyOf(UserAskedEmergency)
}

// CallState follows an emergency group call that the client originates (G.4).
type CallState uint8

// The states of G.4.
const (
	CallCapable   CallState = iota // MEGC 1
	CallRequested                  // MEGC 2, entered only in a call
	CallGranted                    // MEGC 3, entered only in a call
)

// MayBecome reports whether c permits the change (11.2.1.2, 11.2.1.3, 6.2.8.1).
func (s CallState) MayBecome(to CallState, c Cause) bool {
	return s == to ||
		to == CallCapable && c.anyOf(EmergencyEnded|CallLapsed) ||
		to == CallRequested && c.anyOf(UserAskedEmergency) ||
		to == CallGranted && c.anyOf(EmergencyGranted)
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
	undone := s == AlertConfirmPending && c.anyOf(AlertFailed|CallLapsed) ||
		s == AlertCancelPending && c.anyOf(CancelFailed|CallLapsed)
	return s == to ||
		to == NoAlert && (undone || c.anyOf(AlertFailed|CancelConfirmed|CancelGranted|CancelNotified)) ||
		to == AlertConfirmPending && c.anyOf(UserRaised) ||
		to == AlertInitiated && (undone || c.anyOf(AlertAccepted)) ||
		to == AlertCancelPending && c.anyOf(UserCancelledOwn)
}
