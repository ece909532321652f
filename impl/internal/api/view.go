package api

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// AlertID tells an outstanding alert from the others.
type AlertID struct {
	Service mc.Service `json:"service"`
	// Group is empty if the alert is private, and Called is then the user that it is for.
	Group  mc.GroupID `json:"group"`
	User   mc.UserID  `json:"user"`
	Called mc.UserID  `json:"called,omitzero"`
}

// Alert is an outstanding alert.
type Alert struct {
	AlertID
	// Alias is the functional alias under which the user raised it.
	Alias        mc.Alias `json:"alias,omitzero"`
	Organization string   `json:"organization,omitzero"`
	// Raised is when the alert was last sent.
	Raised   time.Time `json:"raised"`
	Position *Position `json:"position,omitzero"`
	Reach    Reach     `json:"reach"`
}

// CompareAlerts puts the oldest first.
func CompareAlerts(a, b Alert) int { return cmp.Or(a.Raised.Compare(b.Raised), a.compare(b.AlertID)) }

func (a AlertID) compare(b AlertID) int {
	return cmp.Or(cmp.Compare(a.Service, b.Service), cmp.Compare(a.Group, b.Group), cmp.Compare(a.User, b.User), cmp.Compare(a.Called, b.Called))
}

// Position is where an alert's sender was, in degrees north and east.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// MaxMissing bounds [Reach.Missing].
const MaxMissing = 5

// Reach says how far an alert has got since it was last sent. Its sender is not counted.
type Reach struct {
	Members  int `json:"members"`
	Received int `json:"received"`
	PassedOn int `json:"passed_on"`
	// Missing are the first of the members who are in neither count.
	Missing []Member `json:"missing,omitempty"`
	// Elsewhere are the constituents of a temporary group whose members only another server knows.
	Elsewhere []mc.GroupID `json:"elsewhere,omitempty"`
}

// Receipt is what is known of whether a member has an alert.
type Receipt string

// The receipts. openapi.yaml says what each means.
const (
	Received       Receipt = "received"
	ReceivedInCall Receipt = "received-in-call"
	PassedOn       Receipt = "passed-on"
	Refused        Receipt = "refused"
	Waiting        Receipt = "waiting"
	NoDevice       Receipt = "no-device"
	NotAffiliated  Receipt = "not-affiliated"
	Unconfirmed    Receipt = "unconfirmed"
)

// Member is one of those who should know of an alert.
type Member struct {
	User    mc.UserID `json:"user"`
	Receipt Receipt   `json:"receipt"`
	// Status is that of a refusal.
	Status mc.Status `json:"status,omitzero"`
}

// Key puts first those who do not have the alert, and then those who may.
func (m Member) Key() string {
	switch m.Receipt {
	case Received, ReceivedInCall:
		return "2 " + string(m.User)
	case PassedOn:
		return "1 " + string(m.User)
	default:
		return "0 " + string(m.User)
	}
}

// Group is a group that this server controls, in one service.
type Group struct {
	Service mc.Service `json:"service"`
	ID      mc.GroupID `json:"id"`
	Chat    bool       `json:"chat"`
	// RegroupedInto is the temporary group that it is part of.
	RegroupedInto mc.GroupID `json:"regrouped_into,omitzero"`
	Members       int        `json:"members"`
	Affiliated    int        `json:"affiliated"`
	Alerts        int        `json:"alerts"`
	Emergency     *Condition `json:"emergency,omitzero"`
	ImminentPeril *Condition `json:"imminent_peril,omitzero"`
	Call          *Call      `json:"call,omitzero"`
}

// Condition is an emergency or an imminent peril that is in progress.
type Condition struct {
	By mc.UserID `json:"by,omitzero"`
}

// MaxParticipants bounds [Call.Participants].
const MaxParticipants = 50

// Call is a group's call.
type Call struct {
	Joined int `json:"joined"`
	// Participants are the first of those who have joined.
	Participants []Participant `json:"participants"`
	// Transmitting have permission to. In a call without floor control nobody needs it.
	Transmitting []Participant `json:"transmitting,omitempty"`
}

// Participant is a user in a call.
type Participant struct {
	User  mc.UserID `json:"user"`
	Alias mc.Alias  `json:"alias,omitzero"`
}

// Urgency is 0 for a group in an emergency, and greatest for one in which nothing goes on.
func (g Group) Urgency() int {
	for i, holds := range [...]bool{g.Emergency != nil, g.Alerts > 0, g.ImminentPeril != nil, g.Call != nil} {
		if holds {
			return i
		}
	}
	return 4
}

// Key puts the most urgent first.
func (g Group) Key() string { return fmt.Sprint(g.Urgency(), " ", g.ID, " ", g.Service) }

// Device is a device that is signed on or fixed, in one service.
type Device struct {
	Service      mc.Service  `json:"service"`
	User         mc.UserID   `json:"user"`
	Organization string      `json:"organization,omitzero"`
	Client       mc.ClientID `json:"client"`
	Fixed        bool        `json:"fixed"`
	// Address is where its requests come from, or the URI of a fixed device.
	Address string    `json:"address"`
	Expires time.Time `json:"expires,omitzero"`
	// Groups are those that it is affiliated to.
	Groups []mc.GroupID `json:"groups"`
	// Undelivered counts the notices that wait for it, in both services.
	Undelivered int `json:"undelivered"`
}

// Key starts with the user, and a space.
func (d Device) Key() string { return fmt.Sprint(d.User, " ", d.Client, " ", d.Service) }

// Request is a request that has been answered, and how it came to that answer.
type Request struct {
	// ID is unique in a site.
	ID   string    `json:"id"`
	Time time.Time `json:"time"`
	// Summary is the method, and the indicators of a request that was decoded.
	Summary string      `json:"summary"`
	Service *mc.Service `json:"service,omitzero"`
	// Sender is its user, or else the identity that it claimed, and About the group or the user that it named.
	Sender mc.URI `json:"sender,omitzero"`
	About  mc.URI `json:"about,omitzero"`
	Source string `json:"source"`
	// Operator is set if it came through this API.
	Operator string    `json:"operator,omitzero"`
	Status   mc.Status `json:"status"`
	// Refused is also set for a cancellation that got a 200 and had no effect.
	Refused bool `json:"refused"`
	// Step decided on the answer. It is a step of the table, or a stage such as "authentication".
	Step    mc.Step    `json:"step"`
	Warning mc.Warning `json:"warning,omitzero"`
	Cause   string     `json:"cause,omitzero"`
	// Ladder is empty if the request never reached a procedure.
	Ladder []Rung `json:"ladder"`
}

// Key puts the latest first.
func (r Request) Key() string { return fmt.Sprintf("%016x %s", math.MaxInt64-r.Time.UnixNano(), r.ID) }

// Rung is a message between two roles, or several that one step sent.
type Rung struct {
	From    mc.Role `json:"from"`
	To      mc.Role `json:"to"`
	Summary string  `json:"summary"`
	Count   int     `json:"count"`
	// User is whom the first of them was for or from, if a participating function had part in it.
	User   mc.UserID `json:"user,omitzero"`
	SentBy mc.Step   `json:"sent_by,omitzero"`
	// Steps are those that the first of them caused to run, each once.
	Steps []mc.Step `json:"steps"`
	// Abridged says that some may be missing, from the middle.
	Abridged bool `json:"abridged,omitzero"`
}
