package model

import "testing"

type machine[S any] interface {
	~uint8
	MayBecome(S, Cause) bool
}

// checkMachine compares a machine with a matrix of the causes that permit each
// change, by state left and state entered, for no cause, each one, and each pair.
func checkMachine[S machine[S]](t *testing.T, permits map[S]map[S]Cause) {
	t.Helper()
	sets := []Cause{0}
	for one := Cause(1); one <= Other; one <<= 1 {
		for another := one; another <= Other; another <<= 1 {
			sets = append(sets, one|another)
		}
	}
	for from := range permits {
		for to := range permits {
			for _, c := range sets {
				want := from == to || c&permits[from][to] != 0
				if got := from.MayBecome(to, c); got != want {
					t.Fatalf("%d to %d for causes %b: got %t, want %t", from, to, c, got, want)
				}
			}
		}
	}
}

func TestEmergencyState(t *testing.T) {
	checkMachine(t, map[EmergencyState]map[EmergencyState]Cause{
		EmergencyClear: {EmergencySet: UserRaised | UserAskedEmergency | AlertAccepted},
		EmergencySet:   {EmergencyClear: UserCleared | UserEndedEmergency | CancelConfirmed},
	})
}

func TestGroupState(t *testing.T) {
	checkMachine(t, map[GroupState]map[GroupState]Cause{
		GroupNoEmergency:    {GroupInProgress: EmergencyBegan, GroupCancelPending: UserEndedEmergency, GroupConfirmPending: UserAskedEmergency},
		GroupInProgress:     {GroupNoEmergency: EmergencyEnded, GroupCancelPending: UserEndedEmergency},
		GroupCancelPending:  {GroupNoEmergency: EmergencyEnded, GroupInProgress: EmergencyBegan | CallLapsed, GroupConfirmPending: UserAskedEmergency},
		GroupConfirmPending: {GroupNoEmergency: EmergencyEnded | CallLapsed, GroupInProgress: EmergencyBegan, GroupCancelPending: UserEndedEmergency},
	})
}

func TestCallState(t *testing.T) {
	checkMachine(t, map[CallState]map[CallState]Cause{
		CallCapable:   {CallRequested: UserAskedEmergency, CallGranted: EmergencyGranted},
		CallRequested: {CallCapable: EmergencyEnded | CallLapsed, CallGranted: EmergencyGranted},
		CallGranted:   {CallCapable: EmergencyEnded | CallLapsed, CallRequested: UserAskedEmergency},
	})
}

func TestAlertState(t *testing.T) {
	const gone = AlertFailed | CancelConfirmed | CancelGranted | CancelNotified
	checkMachine(t, map[AlertState]map[AlertState]Cause{
		NoAlert:             {AlertConfirmPending: UserRaised, AlertInitiated: AlertAccepted, AlertCancelPending: UserCancelledOwn},
		AlertConfirmPending: {NoAlert: gone | CallLapsed, AlertInitiated: AlertAccepted | AlertFailed | CallLapsed, AlertCancelPending: UserCancelledOwn},
		AlertInitiated:      {NoAlert: gone, AlertConfirmPending: UserRaised, AlertCancelPending: UserCancelledOwn},
		AlertCancelPending:  {NoAlert: gone | CancelFailed | CallLapsed, AlertConfirmPending: UserRaised, AlertInitiated: AlertAccepted | CancelFailed | CallLapsed},
	})
}
