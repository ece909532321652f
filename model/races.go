package model

// Races is a set of "sometimes" properties: situations that a check must have
// reached, or it has shown little.
type Races uint16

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

	AllRaces = CommitFailed<<1 - 1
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
	} {
		if r&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}
