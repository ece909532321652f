package dialog

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// This file has what the leg of a pre-established session can do beyond a call's. A REFER is
// outside the dialog on the wire, and to the user it is one more request on the leg that it names.

// dialog returns the leg's dialog, which lacks the peer's tag until there is a peer.
func (g *leg) dialog() wire.Dialog {
	d := wire.Dialog{CallID: g.callID, Local: g.local, Remote: wire.End{URI: g.remoteURI}}
	if g.peer != nil {
		d.Remote.Tag = g.peer.tag
	}
	return d
}

// sessionNamed returns the leg of the pre-established session that a header field names, or nil.
// Implementations differ on which tag is the local one, and either order shows the same knowledge.
func (l *layer) sessionNamed(d wire.Dialog) *leg {
	for _, tags := range [][2]string{{d.Local.Tag, d.Remote.Tag}, {d.Remote.Tag, d.Local.Tag}} {
		if g := l.legs[tags[0]]; g != nil && g.preestablished && g.peer != nil && g.callID == d.CallID && g.peer.tag == tags[1] {
			return g
		}
	}
	return nil
}

// referred is [layer.find] for a REFER, which only a server takes.
func (l *layer) referred(req *sip.Request) (*leg, *peer) {
	if g := l.sessionNamed(wire.TargetDialog(req)); g != nil && l.Server == nil {
		return g, g.peer
	}
	return nil, nil
}

// outside moves a request of the leg out of its dialog. A retry keeps the Call-ID and the tag.
func (g *leg) outside(r *request, e *wire.Envelope) wire.Dialog {
	if r.callID == "" {
		r.callID = g.unique() + g.unique()
	}
	if e.RequestURI, e.Route = g.peer.target, ""; g.way != nil {
		e.Route = g.way.RouteSet
	}
	return wire.Dialog{CallID: r.callID, Local: wire.End{URI: g.local.URI, Tag: r.callID}, Remote: wire.End{URI: g.peer.target}}
}

// replaced returns the dialog of the leg that an INVITE is to replace, or none if that leg has ended.
func (g *leg) replaced(m *mc.Message) wire.Dialog {
	if old := g.named[name{g.name.service, g.name.role, m.Replaces}]; m.Replaces != "" && old != nil {
		return old.dialog()
	}
	return wire.Dialog{}
}

// withdraw cancels the user's re-INVITEs, each of which still gets its final reply.
func (g *leg) withdraw() {
	g.queue = slices.DeleteFunc(g.queue, func(r *request) bool {
		invites := r.method == sip.INVITE && !r.refreshes
		if invites {
			g.failed(r, terminated())
		}
		return invites
	})
	if r := g.current; r != nil && r.method == sip.INVITE && !r.refreshes {
		r.cancel()
	}
}

// withdrawn takes the CANCEL of a re-INVITE that a client has not answered, which in such a session is a call that rings.
func (g *leg) withdrawn(inv *invitation, r *sipio.Request) {
	g.refuse(inv.incoming, terminated())
	cancel := &mc.Message{Service: g.name.service, Method: mc.MethodCancel, Leg: g.name.leg, InDialog: true, From: g.party.Role}
	g.events = append(g.events, Event{Party: g.party, Message: cancel, Request: r})
}

// Protect gives a new guard to the leg of an event's request. An INVITE that sets a session up has no XML, and so showed no key.
func (a *Agent) Protect(id mc.Transaction, guard wire.Guard) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if in := a.layer.unanswered[id]; in != nil {
		in.leg.party.Guard = guard
	}
}
