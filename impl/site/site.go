// Package site holds what an operator has provisioned: the users, groups and
// functional aliases of each service, and the routes to other servers. A Site
// never changes once it is in use.
package site

import (
	"cmp"

	"github.com/mayday/mayday/impl/mc"
)

// Site is a directory for each service, and the settings that they share.
type Site struct {
	Domain   string
	Policies mc.Set[mc.Policy]
	Routes   []Route
	// ServiceIdentities are further names of the participating function of each [mc.Service].
	ServiceIdentities [len(mc.Services)][]mc.URI
	// Calls holds the settings of each [mc.Service].
	Calls [len(mc.Services)]Calls

	services      [len(mc.Services)]*index
	identities    map[mc.URI]mc.UserID
	participating [len(mc.Services)]mc.URI
	controlling   [len(mc.Services)]mc.URI
}

// New returns a site whose entries all serve both services. See [NewPerService].
func New(domain string, policies mc.Set[mc.Policy], users []User, groups []Group, aliases ...Alias) *Site {
	d := Directory{pointers(users), pointers(groups), pointers(aliases)}
	return NewPerService(domain, policies, [...]Directory{d, d})
}

func pointers[T User | Group | Alias](list []T) []*T {
	to := make([]*T, len(list))
	for i := range list {
		to[i] = &list[i]
	}
	return to
}

// NewPerService indexes the directory of each [mc.Service], and takes ownership
// of the entries. IDs must be unique in a service, and no two IDs may have one
// identity. A user without an identity gets its ID.
func NewPerService(domain string, policies mc.Set[mc.Policy], directories [len(mc.Services)]Directory) *Site {
	s := &Site{Domain: domain, Policies: policies, identities: make(map[mc.URI]mc.UserID, len(directories[0].Users))}
	for service, d := range directories {
		name := mc.Service(service).String()
		s.participating[service] = mc.URI("sip:" + name + "@" + domain)
		s.controlling[service] = mc.URI("sip:" + name + "-controlling@" + domain)
		s.Calls[service] = defaultCalls(mc.Service(service))
		if service > 0 && d.same(directories[0]) {
			s.services[service] = s.services[0]
			continue
		}
		s.services[service] = newIndex(d)
		for _, u := range d.Users {
			s.identities[u.Identity] = u.ID
		}
	}
	return s
}

// What a service does not have has no ID, no rights and no members.
var (
	noUser  User
	noGroup Group
	noAlias Alias
)

// User returns a user's profile in a service, or an empty one.
func (s *Site) User(service mc.Service, id mc.UserID) *User {
	return cmp.Or(s.services[service].users[id], &noUser)
}

// Group returns a group's document in a service, or an empty one.
func (s *Site) Group(service mc.Service, id mc.GroupID) *Group {
	return cmp.Or(s.services[service].groups[id], &noGroup)
}

// Alias returns a functional alias of a service, or an empty one.
func (s *Site) Alias(service mc.Service, id mc.URI) *Alias {
	return cmp.Or(s.services[service].aliases[id], &noAlias)
}

// Users lists the users of a service, in the order of their provisioning.
func (s *Site) Users(service mc.Service) []*User { return s.services[service].Users }

// Groups lists the groups of a service, in the order of their provisioning.
func (s *Site) Groups(service mc.Service) []*Group { return s.services[service].Groups }

// IDOf returns the ID of the user with the public user identity, or "".
func (s *Site) IDOf(identity mc.URI) mc.UserID { return s.identities[identity] }

// Size counts the users and the groups that are in any service.
func (s *Site) Size() (users, groups int) {
	ids := map[mc.GroupID]bool{}
	for _, x := range s.services {
		for id := range x.groups {
			ids[id] = true
		}
	}
	return len(s.identities), len(ids)
}

// Participating returns the public service identity of the participating function.
func (s *Site) Participating(service mc.Service) mc.URI { return s.participating[service] }

// Controlling returns the public service identity of the controlling function.
func (s *Site) Controlling(service mc.Service) mc.URI { return s.controlling[service] }
