package site

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// Route names a peer server, and the groups or users for which it plays a
// function. With neither a domain nor a group, it is a default route.
type Route struct {
	// To is the peer's SIP URI, with its parameters.
	To        string
	Functions mc.Set[mc.Role]
	Domain    string
	Group     mc.GroupID
	// From holds the addresses that the peer's requests come from.
	From []netip.Prefix
}

// Route returns the route to the peer that plays a function for a group or a
// user: the one that names the group, or else the domain, or else the default.
// It returns nil if there is none.
func (s *Site) Route(function mc.Role, id mc.URI) *Route {
	var best *Route
	for i := range s.Routes {
		switch r := &s.Routes[i]; {
		case !r.Functions.Has(function):
		case r.Group != "":
			if mc.URI(r.Group) == id {
				return r
			}
		case r.Domain == "" && best == nil, r.Domain != "" && r.Domain == DomainOf(id):
			best = r
		}
	}
	return best
}

// IsPeer reports whether a route names the source as a peer that plays the function.
func (s *Site) IsPeer(function mc.Role, source netip.Addr) bool {
	return slices.ContainsFunc(s.Routes, func(r Route) bool {
		return r.Functions.Has(function) && slices.ContainsFunc(r.From, func(p netip.Prefix) bool { return p.Contains(source.Unmap()) })
	})
}

// DomainOf returns the host of a canonical SIP URI. A tel URI has none.
func DomainOf(id mc.URI) string {
	scheme, host, _ := strings.Cut(string(id), ":")
	if scheme == "tel" {
		return ""
	}
	host = host[strings.LastIndexByte(host, '@')+1:]
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		return host[:colon]
	}
	return host
}
