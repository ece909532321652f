package core

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// Elsewhere reports whether another server plays a function for a group or a
// user, whose controlling function is that of its private calls. A route that
// names the group or the domain says so, and a default route does for what the
// site does not have. In a cluster every group counts as elsewhere, so that a move changes no procedure.
func (n *Node) Elsewhere(function mc.Role, service mc.Service, id mc.URI) bool {
	route := n.site.Route(function, id)
	switch {
	case n.options.Elsewhere.Has(function), n.options.Partitioned && function == mc.RoleControlling:
		return true
	case route == nil || n.options.Elsewhere != (mc.Set[mc.Role]{}): // A node that plays one function plays it for all.
		return false
	case route.Group != "" || route.Domain != "":
		return true
	case function == mc.RoleControlling:
		return n.site.Group(service, mc.GroupID(id)).ID == "" && !n.HasRegroup(service, mc.GroupID(id)) && n.site.User(service, mc.UserID(id)).ID == ""
	default:
		return n.site.User(service, mc.UserID(id)).ID == ""
	}
}

// identities holds the user that a token has bound to each public user identity.
type identities map[identity]mc.UserID

type identity struct {
	service mc.Service
	uri     mc.URI
}

func (x identities) add(user entity, state participating.State) {
	for uri := range state.Identity.Values() {
		x[identity{user.service, uri}] = mc.UserID(user.id)
	}
}

func (x identities) remove(user entity, state participating.State) {
	for uri := range state.Identity.Values() {
		delete(x, identity{user.service, uri})
	}
}

// userAt returns the user behind a public user identity: the one that a token
// has bound to it, or else the site's.
func (n *Node) userAt(service mc.Service, uri mc.URI) mc.UserID {
	if user, bound := n.identities[identity{service, uri}]; bound {
		return user
	}
	return n.site.IDOf(uri)
}

// displace keeps an identity to one user. If a request has bound its identity,
// the user who had it is told.
func (n *Node) displace(in input, state participating.State) {
	taken := in.in.AssertedIdentity
	previous := mc.URI(n.userAt(in.service, taken))
	if previous != "" && previous != in.id && slices.Contains(slices.Collect(state.Identity.Values()), taken) {
		n.step(&input{entity: entity{in.role, in.service, previous}, kind: displacement, in: in.in.Copy()})
	}
}

// applies reports whether a request asks for service authorisation.
func applies(m *mc.Message) bool { return m.Token != mc.VerdictNone && m.Expires != 0 }

// PrivateCalls stands in a group's place for the entity that has all of a service's private calls. It is no URI, so no group has it.
const PrivateCalls mc.GroupID = "private"

// addressee returns the entity that a request is for.
func (n *Node) addressee(to mc.Role, m *mc.Message) entity {
	switch {
	case to == mc.RoleControlling && m.AboutTwoUsers():
		return entity{to, m.Service, mc.URI(PrivateCalls)}
	case m.From != mc.RoleClient:
		return entity{to, m.Service, m.Addressee()}
	case applies(m) && m.Token == mc.VerdictValid:
		return entity{to, m.Service, mc.URI(m.TokenUser)}
	default:
		return entity{to, m.Service, mc.URI(n.userAt(m.Service, m.AssertedIdentity))}
	}
}

// register gives every service a REGISTER that is not for one alone. Its own
// service answers it, unless only the other is offered, or knows the user.
func (n *Node) register(m *mc.Message, story *Story) {
	knows := func(service mc.Service) bool {
		return n.site.User(service, n.userAt(service, m.AssertedIdentity)).ID != ""
	}
	other := m.Copy()
	other.Service, other.OffersService, other.OffersOther = m.Service.Other(), m.OffersOther, m.OffersService
	if other.OffersService && !m.OffersService || other.OffersService == m.OffersService && knows(other.Service) && !knows(m.Service) {
		other.Transaction, m.Transaction = m.Transaction, 0
		m, other = other, m
	}
	n.submit(input{entity: n.addressee(mc.RoleParticipating, m), in: m, story: story})
	n.submit(input{entity: n.addressee(mc.RoleParticipating, other), in: other})
}
