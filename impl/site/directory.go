package site

import (
	"cmp"
	"math"
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// User is the part of a user profile (TS 24.484) that the procedures read.
type User struct {
	ID mc.UserID
	// Identity is the public user identity. It is the same in both services.
	Identity mc.URI
	// Contact is the SIP URI of the user's fixed device, if there is one. It is
	// the same in both services.
	Contact      string
	Organization string
	// ProfileIndex is the index of the user's profile document, or zero.
	ProfileIndex int
	// MaxAffiliations is N2. Zero sets no limit; see [User.N2].
	MaxAffiliations int
	// MaxDevices limits the devices that are signed on at once. Zero leaves the
	// limit to the server.
	MaxDevices int
	// Affiliate lists the groups that each device joins when it is bound.
	Affiliate []mc.GroupID
	// AlertGroup, if set, is the only group that the user may alert.
	AlertGroup mc.GroupID
	// FallbackAlertGroup is the one that a client alerts if its user has selected none.
	FallbackAlertGroup mc.GroupID
	// Aliases lists the functional aliases that the user may activate.
	Aliases []mc.URI
	// MaxAliases limits those that are active at once. Zero sets no limit.
	MaxAliases int
	Allow      mc.Set[mc.UserRight]
	Calls      UserCalls
}

// NoAffiliations is the MaxAffiliations of a user whose N2 is 0.
const NoAffiliations = -1

// MaxOrganization bounds the name in bytes, to keep the notices that carry it small.
const MaxOrganization = 256

// N2 returns the most groups that the user may be affiliated to at once.
func (u *User) N2() int { return max(0, cmp.Or(u.MaxAffiliations, math.MaxInt)) }

// Group is the part of a group document (TS 24.481) that the procedures read.
type Group struct {
	ID mc.GroupID
	// Members is sorted.
	Members []mc.UserID
	// Allow holds the rights that all members have.
	Allow mc.Set[mc.GroupRight]
	// Grants holds the rights of each member that has more.
	Grants            map[mc.UserID]mc.Set[mc.GroupRight]
	Chat              bool
	PreconfiguredOnly bool
	Calls             GroupCalls
	// Constituents are those of a temporary group, which has no members of its own.
	Constituents []mc.GroupID
	// RegroupedInto is the temporary group that this one is a constituent of, if any.
	RegroupedInto mc.GroupID
}

// HasMember reports whether the user is a member.
func (g *Group) HasMember(user mc.UserID) bool {
	_, found := slices.BinarySearch(g.Members, user)
	return found
}

// Allows reports whether the group gives the user a right. It does not check membership.
func (g *Group) Allows(user mc.UserID, right mc.GroupRight) bool {
	return !g.Calls.Disabled && (g.Allow.Has(right) || g.Grants[user].Has(right))
}

// Add appends a member, with the rights that it has beyond those of all. It leaves Members unsorted.
func (g *Group) Add(member mc.UserID, seat Seat, rights ...mc.GroupRight) {
	g.Members = append(g.Members, member)
	if seat != (Seat{}) {
		if g.Calls.Seats == nil {
			g.Calls.Seats = map[mc.UserID]Seat{}
		}
		g.Calls.Seats[member] = seat
	}
	for _, right := range rights {
		if g.Allow.Has(right) {
			continue
		}
		if g.Grants == nil {
			g.Grants = map[mc.UserID]mc.Set[mc.GroupRight]{}
		}
		g.Grants[member] = g.Grants[member].With(right, true)
	}
}

// Alias is a functional alias, as a service configuration (TS 24.484) defines it.
type Alias struct {
	ID mc.URI
	// Users are those who may activate it, sorted.
	Users []mc.UserID
	// MaxUsers limits those who have it active at once. Zero sets no limit.
	MaxUsers int
	// TakeOver lets a user with the right have it in place of the one who has had it longest.
	TakeOver bool
}

// Admits reports whether the alias lists the user.
func (a *Alias) Admits(user mc.UserID) bool {
	_, found := slices.BinarySearch(a.Users, user)
	return found
}

// Directory is what one service has. Two directories may share their entries.
type Directory struct {
	Users   []*User
	Groups  []*Group
	Aliases []*Alias
}

// An index finds the entries of a directory by their IDs.
type index struct {
	Directory
	users   map[mc.UserID]*User
	groups  map[mc.GroupID]*Group
	aliases map[mc.URI]*Alias
}

func newIndex(d Directory) *index {
	x := &index{d, make(map[mc.UserID]*User, len(d.Users)), make(map[mc.GroupID]*Group, len(d.Groups)), map[mc.URI]*Alias{}}
	for _, u := range d.Users {
		if u.Identity == "" {
			u.Identity = mc.URI(u.ID)
		}
		x.users[u.ID] = u
	}
	for _, g := range d.Groups {
		slices.Sort(g.Members)
		x.groups[g.ID] = g
	}
	for _, a := range d.Aliases {
		slices.Sort(a.Users)
		x.aliases[a.ID] = a
	}
	return x
}

func (d Directory) same(other Directory) bool {
	return slices.Equal(d.Users, other.Users) && slices.Equal(d.Groups, other.Groups) && slices.Equal(d.Aliases, other.Aliases)
}
