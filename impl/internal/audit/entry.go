// Package audit defines the audit trail: its entries, the records in which they
// are stored, and how they are read back. It does no I/O of its own.
package audit

import (
	"cmp"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Event is what an entry tells of. Its values are part of the store's format.
type Event string

// What happened to an alert, an emergency or an imminent peril. These are stored in the commit that makes the change.
const (
	Alert          Event = "alert"
	AlertCancelled Event = "alert-cancelled"
	Emergency      Event = "emergency"
	EmergencyEnded Event = "emergency-ended"
	Peril          Event = "imminent-peril"
	PerilEnded     Event = "imminent-peril-ended"
)

// What became of telling one recipient.
const (
	Delivered Event = "delivered"
	// Forwarded says that another server has taken the notice over.
	Forwarded Event = "forwarded"
	// Deferred is the first failure of a notice that will be tried again.
	Deferred Event = "deferred"
	Declined Event = "declined"
	Replaced Event = "replaced"
	// Abandoned says that the device was no longer bound.
	Abandoned Event = "abandoned"
)

const (
	// Refused is a request that got a failure response.
	Refused Event = "refused"
	// Unrecorded counts entries that came faster than they could be stored.
	Unrecorded Event = "unrecorded"
)

// Events lists every event.
var Events = []Event{
	Alert, AlertCancelled, Emergency, EmergencyEnded, Peril, PerilEnded,
	Delivered, Forwarded, Deferred, Declined, Replaced, Abandoned, Refused, Unrecorded,
}

// Entry is one line of the trail. It never has a location, a token or a key.
type Entry struct {
	Time  time.Time `json:"time,omitzero"`
	Event Event     `json:"event"`
	// Service is nil if a request was refused before that was known.
	Service *mc.Service `json:"service,omitzero"`
	Group   mc.GroupID  `json:"group,omitzero"`
	// User is whose alert, emergency or request it is, and Called the other party of a private one.
	User   mc.UserID `json:"user,omitzero"`
	Called mc.UserID `json:"called,omitzero"`
	Alias  mc.Alias  `json:"alias,omitzero"`
	// By is the user whose request ended it.
	By mc.UserID `json:"by,omitzero"`
	// Operator has made that request, or a refused one, through the API.
	Operator string `json:"operator,omitzero"`
	// Request is the [mc.Message.Summary] of what was asked, or sent.
	Request   string      `json:"request,omitzero"`
	Recipient mc.UserID   `json:"recipient,omitzero"`
	Device    mc.ClientID `json:"device,omitzero"`
	Status    mc.Status   `json:"status,omitzero"`
	Warning   mc.Warning  `json:"warning,omitzero"`
	Step      mc.Step     `json:"step,omitzero"`
	Cause     string      `json:"cause,omitzero"`
	// Identity is the public user identity of a refused request, which is only a claim if the step is authentication.
	Identity mc.URI `json:"identity,omitzero"`
	// Source is the address that it came from.
	Source string `json:"source,omitzero"`
	Count  int    `json:"count,omitzero"`
}

// Concerns reports whether a message speaks of an alert, an emergency or an imminent peril.
func Concerns(m *mc.Message) bool {
	return m.AlertInd != mc.Absent || m.EmergencyInd != mc.Absent || m.ImminentperilInd != mc.Absent
}

// Outcome is what became of a message for one recipient.
type Outcome struct {
	// Message is shared by the outcomes of one fan-out.
	Message   *mc.Message
	Event     Event
	Status    mc.Status
	At        mc.Instant
	Recipient mc.UserID
	Device    mc.ClientID
}

// common returns what the outcome has in common with the rest of its fan-out.
func (o *Outcome) common() Entry {
	m := o.Message
	e := Entry{
		Time: o.At.Time(), Event: o.Event, Status: o.Status, Service: &m.Service, Request: m.Summary(),
		Group: m.CallingGroupID, User: cmp.Or(m.OriginatedBy, m.CallingUserID),
	}
	if m.OriginatedBy != "" {
		e.By = m.CallingUserID
	}
	return e
}
