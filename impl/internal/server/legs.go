package server

import (
	"log/slog"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// This file joins the node to the dialog layer, on the loop's goroutine.

func isOfCall(method mc.Method) bool {
	switch method {
	case mc.MethodInvite, mc.MethodBye, mc.MethodInfo, mc.MethodUpdate, mc.MethodRefer, mc.MethodCancel:
		return true
	default:
		return false
	}
}

// takeEvents queues the requests that have come on legs. Replies and the ends of
// legs go straight to the node: they have happened, so they cannot be shed.
func (l *loop) takeEvents() {
	at := now()
	for _, e := range l.dialogs.Events() {
		m := e.Message
		if e.Role != mc.RoleControlling && (m.Status != 0 || m.InDialog) {
			m.Focus, m.Session = false, ""
		}
		if m.Status != 0 {
			l.reportLeg(e)
			l.node.Answered(at, e.ID, m)
			continue
		}
		in := l.requestOf(e)
		if m.Method == mc.MethodBye {
			l.node.Request(at, &in.message, core.Arrival{To: in.to, User: in.user})
		} else {
			l.admit(in)
		}
	}
}

// requestOf takes who and what a request is about from its leg, and never from its sender.
func (l *loop) requestOf(e dialog.Event) *incoming {
	in := &incoming{Request: e.Request, to: mc.RoleParticipating, message: *e.Message, asked: e.Message.Transaction}
	m := &in.message
	switch m.AssertedIdentity = e.Identity; e.Role {
	case mc.RoleParticipating:
		in.to, m.CallingUserID = mc.RoleControlling, e.User
		// The INVITE that begins a constituent's leg must still name the temporary group.
		if m.InDialog || m.AssociatedGroupID != e.Group || e.Host != "" {
			m.RequestURI, m.AssociatedGroupID = mc.URI(e.Group), ""
		}
	case mc.RoleControlling:
		if e.Sibling {
			in.to = mc.RoleControlling
		}
		if m.RequestURI = mc.URI(e.User); m.AssociatedGroupID == "" || e.Sibling {
			m.CallingGroupID = e.Group
		} else {
			m.AssociatedGroupID = e.Group
		}
	default:
		in.user = e.User
	}
	if e.Host != "" {
		if m.CallingGroupID, m.AssociatedGroupID = "", ""; m.InDialog {
			m.SessionType = mc.SessionTypePrivate
		}
	} else if e.Role != mc.RoleClient && m.IsPrivate() {
		m.SessionType = mc.SessionTypeNone
	}
	if e.LocationDropped != nil {
		l.log.Warn("a request goes on without its location", "identity", e.Identity, "cause", e.LocationDropped)
	}
	return in
}

// stillAsks reports whether a request on a leg has outlasted its wait. A client's first
// settles whose the leg is, so that its end finds that user whatever becomes of the identity.
func (l *loop) stillAsks(in *incoming) bool {
	user := in.user
	switch m := &in.message; {
	case m.From == mc.RoleControlling:
		user = mc.UserID(m.RequestURI)
	case user == "":
		user = l.node.UserOf(m)
	}
	return l.dialogs.Assign(in.asked, user)
}

// sendOnLeg gives the dialog layer a request of the node's.
func (l *loop) sendOnLeg(out core.Output) {
	m := out.Message()
	if l.options.Sending != nil {
		l.options.Sending(out.Target, out)
	}
	if m.InDialog {
		l.dialogs.Send(out.ID, out.Role, m)
		return
	}
	var guard wire.Guard
	w, err := l.wayOf(&out)
	if err == nil {
		guard, err = l.guardFor(&out)
	}
	if err != nil {
		l.flights[out.ID] = &flight{role: out.Role, user: out.User, target: out.Target, message: m}
		l.post(answer{out.ID, sipio.Outcome{Status: sip.StatusServiceUnavailable, Err: err}})
		return
	}
	party := dialog.Party{Role: out.Role, Identity: out.Target, User: out.User, Guard: guard}
	way := dialog.Way{Hop: w.hop, From: m.AssertedIdentity, RequestURI: w.requestURI, RouteSet: w.routeSet}
	switch out.Role {
	case mc.RoleParticipating:
		party.User, party.Group = mc.UserID(m.RequestURI), m.Origin()
	case m.From:
		party.User, party.Group, party.Sibling = mc.UserID(m.CallingGroupID), mc.GroupID(m.RequestURI), true
	case mc.RoleControlling:
		party.User, party.Group, way.RequestURI = m.CallingUserID, mc.GroupID(m.Addressee()), wire.RequestURI(m)
	}
	party.Host = hostOf(out.Role, m)
	l.dialogs.Invite(out.ID, m, party, way)
}

// protectSession gives a pre-established session the key that the table has named in accepting it.
func (l *loop) protectSession(asked mc.Transaction, sealed mc.SealedKey) {
	c := l.settings.Load()
	if key, err := c.unseal(sealed); err == nil {
		l.dialogs.Protect(asked, c.guard(key))
	}
}

// hostOf returns the caller of an INVITE to or from a role, if that is a function and the call is private.
func hostOf(role mc.Role, m *mc.Message) mc.UserID {
	if role == mc.RoleClient || !m.IsPrivate() {
		return ""
	}
	return m.CallingUserID
}

// reportLeg logs a reply that says that its request did not get through.
func (l *loop) reportLeg(e dialog.Event) {
	if m := e.Message; m.Status == sip.StatusRequestTimeout || m.Status == sip.StatusServiceUnavailable {
		l.log.Warn("a request of a call was not taken", slog.String("role", e.Role.String()), slog.String("user", string(e.User)),
			slog.Int("status", int(m.Status)), slog.String("cause", m.Cause))
	}
}
