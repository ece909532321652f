package model

// Races is a set of "sometimes" properties: situations that a check must have
// reached, or it has shown little.
type Races uint64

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

	CallsCross
	BothUpgrade
	BothCancel
	UpgradeMeetsCancel
	HangUpMeetsChange
	BothHangUp
	PrivateGlare
	CancelledByOther
	PrivateAlertDenied
	PrivateCancelDenied
	TwoAnswer
	LoserRings
	PrivateCorrected
	PrivateNewsFollows
	PrivateAlertSurvives
	Shunned

	ConnectCrossesRefer
	ChangeInSession

	FloorFull
	SeveralTransmit
	QueueServed
	HolderLeaves
	EmergencyOverrides
	EmergencyQueued
	EndRefused
	GrantLost
	RevocationLost
	PacketRepeated
	SentUnpermitted
	ListenerAsks
	SilenceEndsGrant

	// AlertRaces need no call.
	AlertRaces   = CommitFailed<<1 - 1
	CallRaces    = NoticeOvertaken<<1 - Glare
	PrivateRaces = Shunned<<1 - CallsCross
	SessionRaces = ConnectCrossesRefer | ChangeInSession
	FloorRaces   = SilenceEndsGrant<<1 - FloorFull
	AllRaces     = AlertRaces | CallRaces | PrivateRaces | SessionRaces | FloorRaces
)

// Witnesses gives each property the races in which it has something to forbid. A
// check that reaches them has not found the property true for want of a case.
var Witnesses = map[Property]Races{
	OneResponse:     CommitFailed | ByeCrossesAnswer | HangUpMeetsChange,
	RightToChange:   RolledBack | PartlyDenied | PrivateAlertDenied | PrivateCancelDenied,
	AsModelled:      SharedCommit | UpgradeMeetsCancel,
	AlertStands:     CrashBeforeAnswer | PrivateAlertSurvives,
	CancelTakes:     CancelOvertakesAnswer,
	WithinN2:        LimitWhileAffiliating,
	OwnAct:          StaleCancelReceipt | CancelledByOther,
	AnnexG:          ReceiptOvertakesAnswer | BothCancel,
	NotForbidden:    JoinDuringSetUp | BothUpgrade,
	NothingLeft:     RolledBack,
	NothingPending:  AnswerLostAlertLive | HangUpMeetsChange,
	OwnAlertShown:   AnswerLostAlertLive | CancelledByOther,
	ViewsAgree:      CaughtUp | Redelivery | Superseded | NoticeOvertaken | PrivateNewsFollows,
	OneCall:         JoinDuringSetUp,
	WithinLimit:     TurnedAway,
	SeatsByRank:     Preempted | TurnedAway,
	NeverBoth:       PerilOverridden,
	CallerWaits:     SetUpExpired,
	TimersFit:       EmergencyExpired | CallExpired | EmergencyOutlastsCall,
	PriorityAgrees:  Glare | PriorityUpdated | RoseWhileRinging | EndedByMessage | PrivateGlare | PrivateCorrected,
	NothingOutlives: CrashEndsCall | CallsCross | BothHangUp,
	OneWinner:       TwoAnswer | LoserRings,
	EffectConfirmed: PrivateGlare | PrivateAlertDenied | PrivateCancelDenied,
	Screened:        Shunned,
	SessionAgrees:   SessionRaces,
	FewTransmit:     FloorFull | SeveralTransmit | PacketRepeated,
	EmergencyFirst:  EmergencyOverrides | EmergencyQueued,
	RevokedSilent:   RevocationLost | SentUnpermitted,
	OnlyEntitled:    ListenerAsks,
	SpeakerSafe:     EndRefused,
	FloorMoves:      QueueServed | HolderLeaves | GrantLost | SilenceEndsGrant,
	EmergencyHeard:  EmergencyOverrides,
}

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
		"two users call each other at once",
		"both parties to a private call upgrade it at once",
		"both cancel its emergency at once",
		"one upgrades it while the other cancels",
		"one hangs up while the other changes its priority",
		"both hang up at once",
		"two re-INVITEs cross on a leg of a private call",
		"a private alert is cancelled by the user that it is for",
		"an emergency private call is granted, and its alert is not",
		"a private emergency is ended, and its alert is not",
		"a second user answers a first-to-answer call",
		"a first-to-answer call is won while another user rings",
		"a re-INVITE corrects the priority of a private call's leg",
		"a MESSAGE tells what a private call could not",
		"an acknowledged private alert outlasts a crash",
		"a user or a functional alias turns a call away",
		"a Connect crosses a REFER",
		"a call in a pre-established session changes its priority",
		"a request finds the floor full",
		"two participants transmit at once",
		"a queued request is granted",
		"a transmitter leaves the call",
		"a user in an emergency overrides another",
		"a user in an emergency waits for another",
		"a transmitter in an emergency keeps another member from ending it",
		"a grant is lost",
		"a revocation is lost",
		"a control packet is duplicated",
		"media arrives from a sender who has no permission",
		"one who may only receive asks to transmit",
		"a transmitter that sends nothing loses its place",
	} {
		if r&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}
