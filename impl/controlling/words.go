// Package controlling is the controlling function of TS 24.281 and TS 24.379,
// for one group or functional alias in one service. Its handlers are generated
// from spec/controlling, and do no I/O.
package controlling

import (
	"cmp"
	"math"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Env is what the function knows besides its state.
type Env struct {
	Site *site.Site
	// Group is the group document, which is empty if the site has no such group.
	Group *site.Group
	// Alias is likewise the functional alias with the entity's ID.
	Alias     *site.Alias
	Outbox    mc.Outbox
	Server    Regroups
	Congested bool
	// Ordered is set if the request is an operator's.
	Ordered bool
}

func (h *Handler) group() mc.GroupID { return h.Env.Group.ID }
func (h *Handler) groupExists() bool { return h.Env.Group.ID != "" }
func (h *Handler) sender() mc.UserID { return h.In.CallingUserID }
func (h *Handler) sendingDevice() mc.ClientID {
	return cmp.Or(h.In.Device, h.In.ClientID, h.In.OnlyClient)
}
func (h *Handler) member(user mc.UserID) bool           { return h.Env.Group.HasMember(user) }
func (h *Handler) groupAllows(right mc.GroupRight) bool { return h.Env.Group.Allows(h.sender(), right) }
func (h *Handler) preconfiguredOnly() bool              { return h.Env.Group.PreconfiguredOnly }
func (h *Handler) organization(user mc.UserID) string {
	return h.Env.Site.User(h.Service, user).Organization
}
func (h *Handler) ownPSI() mc.URI  { return h.Env.Site.Controlling(h.Service) }
func (h *Handler) congested() bool { return h.Env.Congested }
func (h *Handler) ordered() bool   { return h.Env.Ordered }

func (h *Handler) userAllows(user mc.UserID, right mc.UserRight) bool {
	return h.Env.Site.User(h.Service, user).Allow.Has(right)
}

func (h *Handler) dedicatedGroup(user mc.UserID) mc.GroupID {
	return h.Env.Site.User(h.Service, user).AlertGroup
}

func (h *Handler) affiliatedMembers() []mc.UserID {
	members := make([]mc.UserID, 0, h.State.Affiliation.Len())
	for user := range h.State.Affiliation.Keys() {
		if len(members) == 0 || members[len(members)-1] != user {
			members = append(members, user)
		}
	}
	return members
}

func (h *Handler) participatingPSI(user mc.UserID) mc.URI {
	return h.Env.Site.PSI(mc.RoleParticipating, h.Service, mc.URI(user))
}

// maxClients bounds the entries that one user's alerts can make.
const maxClients = 32

func (h *Handler) maxClients() int                       { return maxClients }
func (h *Handler) clientsIn(p mc.Presence) []mc.ClientID { return mc.IDs[mc.ClientID](p) }
func (h *Handler) soleUser(p mc.Presence) mc.UserID      { return mc.Sole[mc.UserID](p) }
func (h *Handler) alias() mc.Alias                       { return mc.Alias(h.Env.Alias.ID) }
func (h *Handler) aliasYields() bool                     { return h.Env.Alias.TakeOver }
func (h *Handler) aliasExists() bool                     { return h.Env.Alias.ID != "" }
func (h *Handler) aliasAdmits(user mc.UserID) bool       { return h.Env.Alias.Admits(user) }
func (h *Handler) maxHolders() int                       { return cmp.Or(h.Env.Alias.MaxUsers, math.MaxInt) }
func (h *Handler) holders() int                          { return h.State.Holder.Len() }

func (h *Handler) longestHolder() (longest mc.UserID) {
	for user := range h.State.Holder.Keys() {
		if longest == "" || h.State.HeldSince.Get(user) < h.State.HeldSince.Get(longest) {
			longest = user
		}
	}
	return longest
}

func (h *Handler) devicesOf(user mc.UserID) []mc.ClientID { return h.State.Affiliation.Under(user) }
func (h *Handler) clientsOf(user mc.UserID) int           { return h.State.Affiliation.Count(user) }

// entriesOf lists a client that gave no ID under its user's.
func (h *Handler) entriesOf(user mc.UserID) (p mc.Presence) {
	for _, client := range h.devicesOf(user) {
		p = p.With(mc.Entry{Tuple: string(user), ID: cmp.Or(string(client), string(user))})
	}
	return p
}

func (h *Handler) newTarget() mc.Contact {
	return h.In.Contact.Refreshing(h.State.RemoteTarget.Get(h.sender()))
}

func (h *Handler) allOf(p mc.Presence, user mc.UserID) bool {
	for e := range p.Entries() {
		if e.Tuple != string(user) {
			return false
		}
	}
	return true
}
