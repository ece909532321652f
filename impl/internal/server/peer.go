package server

import (
	"slices"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// counterpart is the function that each of the two speaks to.
var counterpart = map[mc.Role]mc.Role{mc.RoleParticipating: mc.RoleControlling, mc.RoleControlling: mc.RoleParticipating}

// peer returns the function of another server that sent a request, and its
// public service identity. The address is not enough, since a proxy between the
// servers may carry users' requests too. Within a dialog, our tag is proof enough.
func (c *settings) peer(r *sipio.Request) (function mc.Role, psi mc.URI, found bool) {
	for from, to := range counterpart {
		if !c.Functions.Has(to) || !c.Site.IsPeer(from, r.Source.AddrPort.Addr()) {
			continue
		}
		asserted := wire.AssertedIdentities(r.Request)
		if i := slices.IndexFunc(asserted, func(id mc.URI) bool { return c.isFunction(from, id) }); i >= 0 {
			return from, asserted[i], true
		}
		if sender, within := wire.InPeerDialog(r.Request); within && sender == from {
			return from, wire.FromIdentity(r.Request), true
		}
	}
	return 0, "", false
}

// isFunction reports whether an identity is the function's, in this or another domain.
func (c *settings) isFunction(function mc.Role, identity mc.URI) bool {
	psi := c.Site.Participating
	if function == mc.RoleControlling {
		psi = c.Site.Controlling
	}
	return slices.ContainsFunc(mc.Services[:], func(service mc.Service) bool { return userPart(identity) == userPart(psi(service)) })
}

// receiveFromPeer takes a request about a user or a group that the routes give to its sender.
func (s *Server) receiveFromPeer(c *settings, r *sipio.Request, from mc.Role, psi mc.URI) {
	p, ok := s.openFromPeer(c, r, from, psi)
	if !ok {
		return
	}
	in, _, ok := s.decode(r, psi)
	if !ok {
		return
	}
	m := &in.message
	if err := wire.ReadFromPeer(r.Request, m); err != nil {
		s.undecodable(r, err)
		return
	}
	subject := mc.URI(m.CallingUserID)
	if from == mc.RoleControlling {
		subject = mc.URI(m.CallingGroupID)
	}
	routes := c.Site.Routes // The standard's receipt names no group, so any route will do.
	if subject != "" {
		routes = nil
		if route := c.Site.Route(from, subject); route != nil {
			routes = []site.Route{*route}
		}
	}
	if !slices.ContainsFunc(routes, func(route site.Route) bool {
		return route.Functions.Has(from) && leadsTo(route, r) && p.agreesWith(c.Keys.SPKs[route.To])
	}) {
		s.turnAway(r, psi, &mc.Message{Status: 403, Cause: "the route for this user or group names another address, certificate or key"})
		return
	}
	m.From, in.to = from, counterpart[from]
	s.admit(p.stamp(in))
}

// leadsTo reports whether a route's peer is the sender of a request. One that is
// reached by TLS must also send by TLS, with a certificate for the same host.
func leadsTo(route site.Route, r *sipio.Request) bool {
	hop, err := sipio.RouteTo(route.To, "")
	return err == nil && within(route.From, r.Source) && (hop.Transport != sipio.TLS || r.CertifiedAs(hop.Host))
}
