// Package site holds what an operator has provisioned: the users, the groups
// and their rights. A Site never changes once it is built.
package site

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// User is the part of a user profile (TS 24.484) that the procedures read.
type User struct {
	ID mc.UserID
	// Identity is the public user identity.
	Identity     mc.URI
	Organization string
	// Contact is the SIP URI of the user's fixed device, if there is one.
	Contact string
	// MaxAffiliations is N2. Zero sets no limit.
	MaxAffiliations int
	// Affiliate lists the groups that each device joins when it is bound.
	Affiliate []mc.GroupID
	// AlertGroup, if set, is the only group that the user may alert.
	AlertGroup mc.GroupID
	Allow      mc.Set[mc.UserRight]
}

// Group is the part of a group document (TS 24.481) that the procedures read.
type Group struct {
	ID mc.GroupID
	// Members is sorted.
	Members           []mc.UserID
	Allow             mc.Set[mc.GroupRight]
	Chat              bool
	PreconfiguredOnly bool
}

// HasMember reports whether the user is a member.
func (g *Group) HasMember(user mc.UserID) bool {
	_, found := slices.BinarySearch(g.Members, user)
	return found
}

// Site is a set of users and groups, which serve both services.
type Site struct {
	Domain   string
	Policies mc.Set[mc.Policy]
	Users    []User
	Groups   []Group

	users         map[mc.UserID]*User
	identities    map[mc.URI]*User
	groups        map[mc.GroupID]*Group
	participating [len(mc.Services)]mc.URI
	controlling   [len(mc.Services)]mc.URI
}

// New indexes users and groups, and takes ownership of both slices. IDs and
// identities must be unique; a user without an identity gets its ID.
func New(domain string, policies mc.Set[mc.Policy], users []User, groups []Group) *Site {
	s := &Site{
		Domain: domain, Policies: policies, Users: users, Groups: groups,
		users:      make(map[mc.UserID]*User, len(users)),
		identities: make(map[mc.URI]*User, len(users)),
		groups:     make(map[mc.GroupID]*Group, len(groups)),
	}
	for i := range users {
		u := &users[i]
		if u.Identity == "" {
			u.Identity = mc.URI(u.ID)
		}
		s.users[u.ID], s.identities[u.Identity] = u, u
	}
	for i := range groups {
		slices.Sort(groups[i].Members)
		s.groups[groups[i].ID] = &groups[i]
	}
	for _, service := range mc.Services {
		s.participating[service] = mc.URI("sip:" + service.String() + "@" + domain)
		s.controlling[service] = mc.URI("sip:" + service.String() + "-controlling@" + domain)
	}
	return s
}

// What the site does not hold has no ID, no rights and no members.
var (
	noUser  User
	noGroup Group
)

// User returns the user with the ID, or an empty one.
func (s *Site) User(id mc.UserID) *User { return find(s.users, id, &noUser) }

// UserByIdentity returns the user with the public user identity, or an empty one.
func (s *Site) UserByIdentity(identity mc.URI) *User { return find(s.identities, identity, &noUser) }

// Group returns the group with the ID, or an empty one.
func (s *Site) Group(id mc.GroupID) *Group { return find(s.groups, id, &noGroup) }

// Participating returns the public service identity of the participating function.
func (s *Site) Participating(service mc.Service) mc.URI { return s.participating[service] }

// Controlling returns the public service identity of the controlling function.
func (s *Site) Controlling(service mc.Service) mc.URI { return s.controlling[service] }

func find[K comparable, V User | Group](index map[K]*V, key K, none *V) *V {
	if v, ok := index[key]; ok {
		return v
	}
	return none
}
