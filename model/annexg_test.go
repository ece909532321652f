package model

import "testing"

type machine[S any] interface {
	~uint8
	MayBecome(S, Cause) bool
}

// checkMachine compares a machine with a matrix of the causes that permit each
// change, by state left and state entered, for every set of causes.
func checkMachine[S machine[S]](t *testing.T, permits map[S]map[S]Cause) {
	t.Helper()
	for from := range permits {
		for to := range permits {
			for c := range Other << 1 {
				want := from == to || c&permits[from][to] != 0
				if got := from.MayBecome(to, c); got != want {
					t.Fatalf("%d to %d for causes %012b: got %t, want %t", from, to, c, got, want)
				}
			}
		}
	}
}

func TestEmergencyState(t *testing.T) {
	checkMachine(t, map[EmergencyState]map[EmergencyState]Cause{
		EmergencyClear: {EmergencySet: UserRaised | AlertAccepted},
		EmergencySet:   {EmergencyClear: UserCleared | CancelConfirmed},
	})
}

func TestGroupState(t *testing.T) {
	checkMachine(t, map[GroupState]map[GroupState]Cause{
		GroupNoEmergency:    {GroupInProgress: EmergencyBegan},
		GroupInProgress:     {GroupNoEmergency: EmergencyEnded},
		GroupCancelPending:  {GroupNoEmergency: EmergencyEnded, GroupInProgress: EmergencyBegan},
		GroupConfirmPending: {GroupNoEmergency: EmergencyEnded, GroupInProgress: EmergencyBegan},
	})
}

func TestCallState(t *testing.T) {
	checkMachine(t, map[CallState]map[CallState]Cause{
		CallCapable:   {},
		CallRequested: {CallCapable: EmergencyEnded},
		CallGranted:   {CallCapable: EmergencyEnded},
	})
}

func TestAlertState(t *testing.T) {
	const gone = AlertFailed | CancelConfirmed | CancelNotified
	checkMachine(t, map[AlertState]map[AlertState]Cause{
		NoAlert:             {AlertConfirmPending: UserRaised, AlertInitiated: AlertAccepted, AlertCancelPending: UserCancelledOwn},
		AlertConfirmPending: {NoAlert: gone, AlertInitiated: AlertAccepted | AlertFailed, AlertCancelPending: UserCancelledOwn},
		AlertInitiated:      {NoAlert: gone, AlertConfirmPending: UserRaised, AlertCancelPending: UserCancelledOwn},
		AlertCancelPending:  {NoAlert: gone | CancelFailed, AlertConfirmPending: UserRaised, AlertInitiated: AlertAccepted | CancelFailed},
	})
}
