package model

import (
	"fmt"
	"math/bits"
	"slices"
)

// Property names something that must hold of the whole system.
type Property string

// The properties. Those that speak of settling hold once faults have stopped and
// nothing is left in flight; the others hold at every step.
const (
	OneResponse    Property = "every request gets exactly one final response"
	RightToChange  Property = "no state changes without the right to change it"
	AsModelled     Property = "each response and each change of state is the sequential model's"
	AlertStands    Property = "an acknowledged alert stays outstanding until an authorised cancellation"
	CancelTakes    Property = "an authorised cancellation that is accepted leaves no alert"
	WithinN2       Property = "no user exceeds N2"
	OwnAct         Property = "a user's emergency state is cleared by that user's own act, and only by it"
	AnnexG         Property = "clients make only the transitions of annex G"
	NotForbidden   Property = "a member with the right to raise an alert, to cancel one or to call is not forbidden to"
	NothingLeft    Property = "once settled, both functions hold the same affiliations, so a refusal has left nothing behind"
	NothingPending Property = "once settled, no client is in a pending state"
	OwnAlertShown  Property = "once settled, a client shows its own alert exactly if it is live"
	ViewsAgree     Property = "once settled, each client's view of its groups and of other users is the controlling function's"

	OneCall         Property = "a group has at most one call, and a user one leg in it"
	WithinLimit     Property = "no call has more participants than its group allows"
	SeatsByRank     Property = "only a full call turns a member away, and only a more important member takes a participant's seat"
	NeverBoth       Property = "a group is never both in an emergency and in imminent peril"
	CallerWaits     Property = "a caller is answered as soon as enough members have accepted, and no sooner"
	TimersFit       Property = "TNG1 runs only while a caller waits, TNG2 exactly in an emergency, and TNG3 exactly in a call outside one"
	PriorityAgrees  Property = "once settled, every leg has the priority that the state of its group, or of its two users, calls for"
	NothingOutlives Property = "once settled, every party has the same legs, and nothing is left of a call or a leg that has ended"

	OneWinner       Property = "a private call has two parties: the first to answer wins, and the others are released"
	EffectConfirmed Property = "a change to a private call that has taken effect gets 200, with warning 149 exactly if its alert is denied"
	Screened        Property = "no call reaches a user, or a functional alias, from one that it takes no calls from"
	SessionAgrees   Property = "both ends of a pre-established session agree on whom its call is with, and once settled on whether it has one"

	FewTransmit    Property = "a call never has more transmitters than its limit"
	EmergencyFirst Property = "a request in an emergency is granted unless every transmitter is in one, and only a higher rank overrides"
	RevokedSilent  Property = "nothing is relayed from a sender who was not granted, or has been revoked"
	OnlyEntitled   Property = "a receive-only member, or in a broadcast any but its initiator, is never granted, queued or relayed"
	SpeakerSafe    Property = "a group's emergency is not ended while another member in an emergency transmits"
	FloorMoves     Property = "a lost control packet never leaves the floor stuck: a free place is given, and once settled the clients and the server agree on who transmits and who waits"
	EmergencyHeard Property = "once settled, every participant receives a transmitter who is in an emergency, unless one has turned it off"
)

// Properties lists them all.
var Properties = []Property{
	OneResponse, RightToChange, AsModelled, AlertStands, CancelTakes, WithinN2, OwnAct,
	AnnexG, NotForbidden, NothingLeft, NothingPending, OwnAlertShown, ViewsAgree,
	OneCall, WithinLimit, SeatsByRank, NeverBoth, CallerWaits, TimersFit, PriorityAgrees, NothingOutlives,
	OneWinner, EffectConfirmed, Screened, SessionAgrees,
	FewTransmit, EmergencyFirst, RevokedSilent, OnlyEntitled, SpeakerSafe, FloorMoves, EmergencyHeard,
}

// Violation is a property that does not hold.
type Violation struct {
	Property Property
	Detail   string
}

func (v *Violation) Error() string { return string(v.Property) + ": " + v.Detail }

// MaxGroups bounds an observation.
const MaxGroups = 4

// Groups is a set of groups, one bit for each.
type Groups uint8

// Has reports whether the group is in the set.
func (s Groups) Has(group int) bool { return s&(1<<group) != 0 }

// GroupName is what reports call a group.
func GroupName(group int) string { return "group-" + string(rune('a'+group)) }

func (u User) String() string { return fmt.Sprint("unit-", uint8(u)+1) }

func (s Users) String() string {
	return fmt.Sprintf("%v", slices.Collect(s.All()))
}

// Answered checks [OneResponse] for a request whose receiver has nothing left to do.
func Answered(responses int) *Violation {
	if responses != 1 {
		return &Violation{OneResponse, fmt.Sprintf("a request has had %d final responses", responses)}
	}
	return nil
}

// Raises reports whether a request is an authorised alert, alone or with an emergency call.
func (g Group) Raises(r Request) bool {
	carried := r.Method == Message || g.Calls.startsEmergency(r)
	return r.Alert == True && carried && g.Members.Has(r.Sender) && g.mayRaise(r.Sender)
}

// Cancels returns whose alert a request cancels, if it is an authorised cancellation.
func (g Group) Cancels(r Request) (User, bool) {
	carried := r.Method == Message || g.endsEmergency(r)
	return r.owner(), r.Alert == False && carried && g.Members.Has(r.Sender) && g.MayCancelAlert.Has(r.Sender)
}

func (g Group) endsEmergency(r Request) bool {
	return r.Method != Invite && r.Emergency == False && g.MayCancelEmergency.Has(r.Sender) && !r.Interrupts
}

// Justified checks [RightToChange]: each difference between two states needs a
// member's request, among those not refused, that has the right to make it, or
// else the expiry of TNG2. A MESSAGE with no indicator is a member signing on.
func (g Group) Justified(before, after State, unrefused []Request, expired bool) *Violation {
	by := func(may func(Request) bool) bool {
		return slices.ContainsFunc(unrefused, func(r Request) bool { return g.Members.Has(r.Sender) && may(r) })
	}
	switch c := g.Calls; {
	case !before.Emergency && after.Emergency && !by(c.startsEmergency), before.Emergency && !after.Emergency && !by(g.endsEmergency) && !expired:
		return &Violation{RightToChange, "the group's emergency has changed"}
	case !before.Peril && after.Peril && !by(c.startsPeril), before.Peril && !after.Peril && !by(c.endsPeril) && !by(c.startsEmergency):
		return &Violation{RightToChange, "the group's imminent peril has changed"}
	}
	for u := range User(MaxUsers) {
		raises := func(r Request) bool { return r.Sender == u && g.Raises(r) && r.Location == after.Locations[u] }
		cancels := func(r Request) bool { owner, may := g.Cancels(r); return may && owner == u }
		asks := func(r Request) bool {
			return r.Sender == u && (g.affiliates(r) && (r.Method == Invite || g.Raises(r)) || r == Request{Sender: u})
		}
		leaves := func(r Request) bool { return r.Sender == u && r.Withdrawal }
		switch was, is := before.Alerting.Has(u), after.Alerting.Has(u); {
		case is && (!was || before.Locations[u] != after.Locations[u]) && !by(raises):
			return &Violation{RightToChange, u.String() + " has gained an alert"}
		case was && !is && !by(cancels):
			return &Violation{RightToChange, "the alert of " + u.String() + " is gone"}
		case !before.Affiliated.Has(u) && after.Affiliated.Has(u) && !by(asks), before.Affiliated.Has(u) && !after.Affiliated.Has(u) && !by(leaves):
			return &Violation{RightToChange, "the affiliation of " + u.String() + " has changed"}
		}
	}
	return nil
}

// Accepts checks [NotForbidden] on a request, the state that it met, and its status.
func (g Group) Accepts(s State, r Request, status uint16) *Violation {
	_, mayCancel := g.Cancels(r)
	entitled := g.Raises(r) || mayCancel
	if r.Method != Message {
		_, out := g.Apply(s, r)
		entitled = out.Status == 200
	}
	if entitled && status == 403 && !g.PreconfiguredOnly && !r.NoICSI {
		return &Violation{NotForbidden, r.Sender.String() + " has the right, and gets 403"}
	}
	return nil
}

// Stands checks [AlertStands], given whose alerts have been acknowledged with
// no authorised cancellation since they arrived.
func Stands(s State, acknowledged Users) *Violation {
	if lost := acknowledged &^ s.Alerting; lost != 0 {
		return &Violation{AlertStands, "the alerts of " + lost.String() + " are lost"}
	}
	return nil
}

// Cancelled checks [CancelTakes] on the requests that were accepted, in order, and the state after them.
func (g Group) Cancelled(after State, accepted []Request) *Violation {
	var cancelled Users
	for _, r := range accepted {
		if owner, cancels := g.Cancels(r); cancels {
			cancelled = cancelled.With(owner)
		} else if g.Raises(r) {
			cancelled = cancelled.Without(r.Sender)
		}
	}
	if left := cancelled & after.Alerting; left != 0 {
		return &Violation{CancelTakes, "the alerts of " + left.String() + " are still outstanding"}
	}
	return nil
}

// Limited checks [WithinN2] on the groups that either function has a user affiliated to.
func Limited(u User, affiliated Groups, n2 int) *Violation {
	if n := bits.OnesCount8(uint8(affiliated)); n2 != 0 && n > n2 {
		return &Violation{WithinN2, fmt.Sprintf("%s is affiliated to %d groups, and N2 is %d", u, n, n2)}
	}
	return nil
}

// Client is what one device shows its user.
type Client struct {
	User      User
	Emergency EmergencyState
	Groups    [MaxGroups]View
	Peers     [MaxUsers]View
	// Talking are the users with whom it has a call, and Urgently those whose call has emergency priority.
	Talking, Urgently Users
}

// View is what a device shows of one group. Of another user it shows the
// same but for imminent peril: G.10, G.11 and G.12 have the states of G.3, G.4 and G.5.
type View struct {
	Alert AlertState
	Group GroupState
	Call  CallState
	// Peril and PerilCall are G.7 and G.8, which have the states of G.3 and G.4.
	Peril     GroupState
	PerilCall CallState
	Alerting  Users
}

func (v View) pending() bool {
	return v.Alert == AlertConfirmPending || v.Alert == AlertCancelPending || v.Group > GroupInProgress ||
		v.Peril > GroupInProgress || v.Call == CallRequested || v.PerilCall == CallRequested
}

func (v View) mayBecome(to View, c Cause) bool {
	return v == to || v.Alert.MayBecome(to.Alert, c) && v.Group.MayBecome(to.Group, c) && v.Call.MayBecome(to.Call, c) &&
		v.Peril.MayBecome(to.Peril, c.forPeril()) && v.PerilCall.MayBecome(to.PerilCall, c.forPeril())
}

// Wish is what a user has last asked of a device, as an onlooker remembers it.
type Wish struct {
	// Withdrawn are the groups in which its last word on its own alert was to cancel it.
	Withdrawn Groups
	// Safe is set if its last word in any group was.
	Safe bool
}

// Causes are those of one event at a client: in each group, and then toward each user.
type Causes [MaxGroups + MaxUsers]Cause

// Toward returns the causes toward a user.
func (c *Causes) Toward(u User) *Cause { return &c[MaxGroups+u] }

// view returns one of a client's, in the order of [Causes].
func (c *Client) view(i int) View {
	if i < MaxGroups {
		return c.Groups[i]
	}
	return c.Peers[i-MaxGroups]
}

func where(view int) string {
	if view < MaxGroups {
		return "in " + GroupName(view)
	}
	return "toward " + User(view-MaxGroups).String()
}

// Moves checks [AnnexG] and [OwnAct] on one event at a client.
func (c Client) Moves(to Client, causes Causes, wish Wish) *Violation {
	var all Cause
	var confirmed, live bool
	for i, cause := range causes {
		was, is := c.view(i), to.view(i)
		if !was.mayBecome(is, cause) {
			return &Violation{AnnexG, fmt.Sprintf("%s, %s went from %+v to %+v", where(i), c.User, was, is)}
		}
		if cause.anyOf(EmergencyGranted) && is.Call != CallGranted || cause.anyOf(PerilGranted) && is.PerilCall != CallGranted { // G.4, G.8
			return &Violation{AnnexG, fmt.Sprintf("%s, %s does not show that its call was granted", where(i), c.User)}
		}
		all |= cause
		here := cause.anyOf(CancelConfirmed) && wish.Withdrawn.Has(i)
		confirmed = confirmed || here
		live = live || !here && (is.Alert == AlertConfirmPending || is.Alert == AlertInitiated)
	}
	switch standsDown := all.anyOf(UserCleared) || confirmed && wish.Safe && !live; {
	case c.Emergency == EmergencySet && to.Emergency == EmergencyClear && !standsDown && (!all.anyOf(UserEndedEmergency) || !wish.Safe || live):
		return &Violation{OwnAct, c.User.String() + " has left the emergency state without wanting to"}
	case to.Emergency == EmergencySet && standsDown:
		return &Violation{OwnAct, c.User.String() + " has cancelled, and is still in the emergency state"}
	case to.Emergency == EmergencyClear && all.anyOf(UserRaised|UserAskedEmergency), !c.Emergency.MayBecome(to.Emergency, all):
		return &Violation{AnnexG, "the emergency state of " + c.User.String() + " is wrong"}
	}
	return nil
}

// Dials checks [AnnexG] on a client's INVITE: in its emergency state, it makes only emergency calls (G.1).
func (c Client) Dials(r Request) *Violation {
	if c.Emergency == EmergencySet && r.Method == Invite && r.Emergency != True {
		return &Violation{AnnexG, c.User.String() + " is in its emergency state, and makes another kind of call"}
	}
	return nil
}

// Standing is how the servers see one device.
type Standing struct {
	// Served and Controlled are the groups that the participating function and
	// the controlling function have it affiliated to.
	Served, Controlled Groups
	// Raised are those in which the user's outstanding alert came from it.
	Raised Groups
}

// Settled checks, for one client, the properties that hold once traffic has settled.
func (c Client) Settled(s Standing, groups []State) *Violation {
	for i, g := range groups {
		v := c.Groups[i]
		problem := func(p Property, text string) *Violation {
			return &Violation{p, fmt.Sprintf("in %s, %s %s", GroupName(i), c.User, text)}
		}
		switch {
		case s.Served.Has(i) != s.Controlled.Has(i):
			return problem(NothingLeft, "is affiliated at one function and not at the other")
		case v.pending():
			return problem(NothingPending, "is still waiting")
		case s.Raised.Has(i) && v.Alert == NoAlert:
			return problem(OwnAlertShown, "shows no alert, and has one")
		case !g.Alerting.Has(c.User) && v.Alert == AlertInitiated:
			return problem(OwnAlertShown, "shows its alert as live, and has none")
		case s.Controlled.Has(i) && v.Alerting != g.Alerting:
			return problem(ViewsAgree, fmt.Sprintf("shows the alerts of %s, not of %s", v.Alerting, g.Alerting))
		case s.Controlled.Has(i) && (v.Group == GroupInProgress) != g.Emergency:
			return problem(ViewsAgree, "is wrong about the group's emergency")
		case s.Controlled.Has(i) && (v.Peril == GroupInProgress) != g.Peril:
			return problem(ViewsAgree, "is wrong about the group's imminent peril")
		}
	}
	return nil
}
