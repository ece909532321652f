package model

// Races is a set of "sometimes" properties: situations that a check must have
// reached, or it has shown little.
type Races uint32

// The races.
const (
	CancelOvertakesAnswer Races = 1 << iota
	ReceiptOvertakesAnswer
	StaleCancelReceipt
	AnswerLostAlertLive
	SharedCommit
	CrashBeforeAnswer
	Redelivery
	Superseded
	LimitWhileAffiliating
	RolledBack
	CaughtUp
	CommitFailed

	Glare
	ByeCrossesAnswer
	JoinDuringSetUp
	Preempted
	TurnedAway
	PerilOverridden
	PartlyDenied
	PriorityUpdated
	RoseWhileRinging
	EndedByMessage
	EmergencyOutlastsCall
	CrashEndsCall
	SetUpExpired
	EmergencyExpired
	CallExpired
	NoticeOvertaken

	// AlertRaces need no call.
	AlertRaces = CommitFailed<<1 - 1
	AllRaces   = NoticeOvertaken<<1 - 1
)

// Names returns a description of each race in the set.
func (r Races) Names() []string {
	var names []string
	for i, name := range []string{
		"an alert is cancelled before its sender has the 200",
		"the receipt for an alert overtakes the 200",
		"the receipt for a cancellation arrives after a new alert",
		"an alert fails for its sender, and is live",
		"two requests share a commit",
		"the server crashes between a commit and its answer",
		"a crash makes the server repeat a notice",
		"a newer notice replaces one that a stalled device has not had",
		"N2 refuses a request while another affiliation is undecided",
		"a refusal undoes an implicit affiliation",
		"a device is told of an alert that was raised before it came",
		"a commit fails",
		"two re-INVITEs cross on one leg",
		"a leg is ended while the 200 that would establish it is on its way",
		"a member joins a call whose caller still waits",
		"a participant gives way to a more important member",
		"a full call turns a member away",
		"an emergency ends an imminent peril",
		"a call is granted with warning 149",
		"an UPDATE corrects the priority of an INVITE",
		"the group's priority changes while a member is being invited",
		"a MESSAGE ends the emergency of a call that goes on",
		"a call ends, and its emergency does not",
		"a crash ends a call",
		"TNG1 expires",
		"TNG2 expires during a call",
		"TNG3 expires",
		"news on a leg overtakes a notice to the same device",
	} {
		if r&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}
