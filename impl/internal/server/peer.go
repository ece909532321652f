package server

import (
	"cmp"
	"slices"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

var functions = [...]mc.Role{mc.RoleParticipating, mc.RoleControlling}

// recipientOf returns the function that a request from another is for. A controlling
// function also speaks to the controlling functions of temporary groups and their constituents.
func (c *settings) recipientOf(r *sipio.Request, from mc.Role) mc.Role {
	if from == mc.RoleParticipating || c.isFunction(mc.RoleControlling, wire.ToIdentity(r.Request)) {
		return mc.RoleControlling
	}
	return mc.RoleParticipating
}

// originOf returns the group whose controlling function has sent a request.
func originOf(in *incoming) mc.GroupID {
	if m := &in.message; in.to == mc.RoleControlling {
		return cmp.Or(m.CallingGroupID, mc.GroupID(m.CallingUserID)) // A subscriber may name itself as a user would.
	}
	return in.message.Origin()
}

// peer returns the function of another server that sent a request, and its
// public service identity. The address is not enough, since a proxy between the
// servers may carry users' requests too. Within a dialog, our tag is proof enough.
func (c *settings) peer(r *sipio.Request) (function mc.Role, psi mc.URI, found bool) {
	for _, from := range functions {
		if !r.Source.IsMember() && !c.Site.IsPeer(from, r.Source.AddrPort.Addr()) || !c.Functions.Has(c.recipientOf(r, from)) {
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
	m.From, in.to = from, c.recipientOf(r, from)
	if !r.Source.IsMember() && !slices.ContainsFunc(c.routesBack(in), func(route site.Route) bool {
		return route.Functions.Has(from) && leadsTo(route, r) && p.agreesWith(c.Keys.SPKs[route.To])
	}) {
		s.turnAway(r, psi, &mc.Message{Status: 403, Cause: "the route for this user or group names another address, certificate or key"})
		return
	}
	s.admit(p.stamp(in))
}

// routesBack returns the routes of which one must lead to the sender of a function's request.
func (c *settings) routesBack(in *incoming) (routes []site.Route) {
	m := &in.message
	subjects := []mc.URI{mc.URI(m.CallingUserID)}
	switch {
	case m.IsPrivate() && m.Method == mc.MethodInvite: // It is from the caller's server, whatever group it names.
	case m.From == mc.RoleControlling && m.IsPrivate() && originOf(in) == "": // Either user may have been the caller.
		subjects = append(subjects, m.RequestURI)
	case m.From == mc.RoleControlling:
		subjects[0] = mc.URI(originOf(in))
	}
	if subjects[0] == "" && !m.IsPrivate() { // The standard's receipt names no group, so any route will do.
		return c.Site.Routes
	}
	for _, subject := range subjects {
		if route := c.Site.Route(m.From, subject); route != nil && subject != "" {
			routes = append(routes, *route)
		}
	}
	return routes
}

// leadsTo reports whether a route's peer is the sender of a request. One that is
// reached by TLS must also send by TLS, with a certificate for the same host.
func leadsTo(route site.Route, r *sipio.Request) bool {
	hop, err := sipio.RouteTo(route.To, "")
	return err == nil && within(route.From, r.Source) && (hop.Transport != sipio.TLS || r.CertifiedAs(hop.Host))
}
