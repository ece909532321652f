// Package delivery gets committed requests to their recipients: in commit
// order, one at a time for each, and at least once. It decides what to send and
// when; it does no I/O and reads no clock.
package delivery

import (
	"cmp"
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// Address names a queue: a device, a subscription, or another function's dealings
// with one user. Groups may have different owners, so each has its own queue, and
// an owner that is down holds up no other.
type Address struct {
	Role mc.Role `json:"role,omitzero"`
	// Owner is that of the notices, if they are for a function. So no queue mixes two owners' notices.
	Owner  Owner       `json:"-"`
	User   mc.UserID   `json:"user"`
	Device mc.ClientID `json:"device,omitzero"`
	Dialog mc.Dialog   `json:"dialog,omitzero"`
	Group  mc.URI      `json:"group,omitzero"`
}

// Compare orders addresses.
func (a Address) Compare(b Address) int {
	return cmp.Or(
		cmp.Compare(a.Role, b.Role), cmp.Compare(a.User, b.User), cmp.Compare(a.Device, b.Device),
		cmp.Compare(a.Dialog, b.Dialog), cmp.Compare(a.Group, b.Group), cmp.Compare(a.Owner, b.Owner),
	)
}

// Recipient is an address, with the Request-URI of what it gets.
type Recipient struct {
	Address
	Target mc.URI `json:"target"`
}

// Notice is one request for any number of recipients. Its message leaves out
// what [Personalize] fills in, so that a fan-out is stored and rendered once.
type Notice struct {
	Message *mc.Message `json:"message"`
	// Steps are the one that caused the request, if another, and the one that sent it.
	Steps   [2]mc.Step  `json:"steps"`
	Awaited mc.Awaited  `json:"awaited,omitzero"`
	To      []Recipient `json:"to,omitzero"`
	Owner   Owner       `json:"-"`
}

// Personalize returns a notice's message as one recipient gets it.
func Personalize(shared *mc.Message, to Recipient) *mc.Message {
	m := *shared
	m.Target, m.RequestURI, m.Device = to.Target, cmp.Or(m.RequestURI, mc.URI(to.User)), cmp.Or(m.Device, to.Device)
	return &m
}

// Append adds a handler's request, which concerns the given user, to a list of
// notices. It joins the last one if they differ only in their recipient. The
// effect's message is changed, and not kept.
func Append(notices []Notice, e mc.Effect, cause mc.Step, user mc.UserID, owner Owner) []Notice {
	m := e.Message
	to := Recipient{Address{Role: e.To, User: user, Dialog: m.Dialog}, m.Target}
	if m.Target = ""; m.RequestURI == mc.URI(user) {
		m.RequestURI = ""
	}
	if e.To == mc.RoleClient {
		to.Device, m.Device = m.Device, ""
	} else {
		to.Owner = owner
	}
	if e.To == mc.RoleControlling {
		to.Group = m.RequestURI
	}
	steps := [2]mc.Step{cause, e.Step}
	if n := len(notices) - 1; n >= 0 && *notices[n].Message == *m && notices[n].Steps == steps && notices[n].Owner == owner {
		last := &notices[n]
		if len(last.To) == cap(last.To) {
			last.To = slices.Grow(last.To, len(last.To)) // append alone would copy a long list many times over.
		}
		last.To = append(last.To, to)
		return notices
	}
	return append(notices, Notice{m.Copy(), steps, e.Awaited, []Recipient{to}, owner})
}

// topic is what a request is about. Of two on one topic, the later says all
// that a recipient still needs to know.
type topic struct {
	service mc.Service
	method  mc.Method
	group   mc.URI
	// A regroup may be made anew under its old ID, so its removal does not stand for its creation.
	regroup mc.GroupID
	action  mc.RegroupAction
	// other is the other party, if the request is about two users.
	other mc.UserID
	// alert is whose alert the request speaks of, if anyone's.
	alert            mc.UserID
	emergency, peril bool
	// A client may be waiting for a receipt, so only the same receipt replaces it.
	receipt mc.Indicator
	// What is for one client, or on its account, does not stand for what is for all.
	forOne bool
	client mc.ClientID
}

func topicOf(m *mc.Message, recipient mc.UserID) topic {
	t := topic{
		service: m.Service, method: m.Method, group: cmp.Or(mc.URI(m.CallingGroupID), m.RequestURI),
		regroup: m.RegroupURI, action: m.RegroupAction,
		emergency: m.EmergencyInd != mc.Absent, peril: m.ImminentperilInd != mc.Absent,
	}
	if m.IsPrivate() && m.CallingGroupID == "" {
		t.group, t.other = mc.URI(m.Host), cmp.Or(mc.Sole[mc.UserID](m.Recipients), m.CallingUserID)
	}
	if m.AlertInd != mc.Absent {
		t.alert = cmp.Or(m.OriginatedBy, m.CallingUserID, recipient)
	}
	if m.AlertIndRcvd != mc.Absent || m.EmergencyIndRcvd != mc.Absent {
		t.receipt, t.client = cmp.Or(m.AlertInd, mc.False), m.ClientID
	}
	switch {
	case m.OnlyClient != "":
		t.forOne, t.client = true, m.OnlyClient
	case m.Method == mc.MethodPublish:
		t.client = m.ClientID
	case m.CallingGroupID != "" && m.PID != "": // The subscriber waits for its p-id.
		t.forOne = true
	}
	return t
}
