package server

import (
	"cmp"
	"log/slog"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// This file takes the requests of calls, on their sockets' goroutines.

func (s *Server) newAgent() *dialog.Agent {
	cfg := dialog.Config{
		Site: func() *site.Site { return s.settings.Load().Site }, Media: s.newPorts().forLeg,
		Prove: s.prove, Answered: s.answeredInDialog, Panicked: s.panicked,
	}
	if s.cluster != nil {
		cfg.Bequeath = s.cluster.bequeath
	}
	return dialog.New(cfg)
}

// decodeInvite is decode for an INVITE that begins a dialog.
func (s *Server) decodeInvite(r *sipio.Request, identity mc.URI) (in *incoming, ok bool) {
	call, err := wire.DecodeInvite(r.Request, s.settings.Load().Site)
	if err != nil {
		s.undecodable(r, err)
		return nil, false
	}
	call.Message.AssertedIdentity = identity
	return &incoming{Request: r, message: call.Message, call: call}, true
}

// beginLeg gives an INVITE its leg before it waits for its turn, so that a CANCEL finds it.
func (s *Server) beginLeg(in *incoming) {
	m := &in.message
	party := dialog.Party{Role: m.From, Identity: m.AssertedIdentity, Guard: s.settings.Load().guardOf(in.protection)}
	switch m.From {
	case mc.RoleControlling:
		party.User, party.Group = mc.UserID(m.RequestURI), originOf(in)
		party.Sibling = in.to == mc.RoleControlling
	case mc.RoleParticipating:
		party.User, party.Group = m.CallingUserID, mc.GroupID(m.Addressee())
	}
	party.Host = hostOf(m.From, m)
	if m.From != mc.RoleControlling {
		m.Focus, m.Session = false, wire.SessionOf(in.Request.Request)
	}
	if m.From == mc.RoleClient && m.Session != "" { // A session's identity is one of our Contacts.
		m.Target = s.settings.Load().Site.Participating(m.Service)
	}
	in.call.Message = *m
	s.dialogs.Accept(in.Request, in.call, party)
}

// prove reports whether a request in a leg is its party's. To have named the leg it
// must know our tag, which only those on the path can. That is enough on the party's
// own flow, and wherever the party has nothing else to show.
func (s *Server) prove(r *sipio.Request, party dialog.Party, flow sipio.Addr) bool {
	c := s.settings.Load()
	asserted := c.asserted(r)
	user := c.Site.IDOf(asserted)
	var proven bool
	switch _, hasPassword := c.Passwords[c.Site.IDOf(party.Identity)]; {
	case party.Role != mc.RoleClient:
		subject := mc.URI(party.User)
		if party.Role == mc.RoleControlling {
			subject = cmp.Or(mc.URI(party.Host), mc.URI(party.Group))
		}
		// A proxy between the servers may carry users' requests too, and a peer may pass on its user's identity.
		route := c.Site.Route(party.Role, subject)
		proven = (user == "" || user == party.User) && (r.Source == flow || route != nil && leadsTo(*route, r))
	case asserted != "":
		proven = slices.Contains(wire.AssertedIdentities(r.Request), party.Identity) || user != "" && user == party.User
	// A PRACK changes nothing, and may follow by UDP an INVITE that took TCP for its size.
	case r.Source == flow, flow.SameHost(r.Source) && (!hasPassword || c.trusts(r.Source) || r.Method == sip.PRACK):
		proven = true
	case hasPassword:
		return s.authenticate(c, r, party.Identity)
	}
	if !proven {
		s.refuse(r, authenticationStep, &mc.Message{Status: sip.StatusForbidden, Cause: "the call is not the sender's"})
	}
	return proven
}

// answeredInDialog notes a final response that the dialog layer has decided on.
func (s *Server) answeredInDialog(r *sipio.Request, m *mc.Message) {
	level, text := slog.LevelWarn, "refused"
	switch m.Status {
	case sip.StatusOK:
		level, text = slog.LevelDebug, "accepted"
	case sip.StatusRequestTerminated, sip.StatusRequestPending: // Requests have crossed, which is nobody's fault.
		level = slog.LevelDebug
	}
	s.note(r, int(m.Status), level, text, m, dialogStep)
}
