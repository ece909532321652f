// Package controlling is the controlling function of TS 24.281 and TS 24.379,
// for one group in one service. Its handlers are generated from
// spec/controlling, and do no I/O.
package controlling

import (
	"cmp"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Env is what the function knows besides its state.
type Env struct {
	Site *site.Site
	// Group is the group document, which is empty if the site has no such group.
	Group     *site.Group
	Congested bool
}

func (h *Handler) group() mc.GroupID                    { return h.Env.Group.ID }
func (h *Handler) sender() mc.UserID                    { return h.In.CallingUserID }
func (h *Handler) sendingDevice() mc.ClientID           { return cmp.Or(h.In.Device, h.In.ClientID) }
func (h *Handler) member(user mc.UserID) bool           { return h.Env.Group.HasMember(user) }
func (h *Handler) groupAllows(right mc.GroupRight) bool { return h.Env.Group.Allows(h.sender(), right) }
func (h *Handler) preconfiguredOnly() bool              { return h.Env.Group.PreconfiguredOnly }
func (h *Handler) organization(user mc.UserID) string {
	return h.Env.Site.User(h.Service, user).Organization
}
func (h *Handler) ownPSI() mc.URI           { return h.Env.Site.Controlling(h.Service) }
func (h *Handler) participatingPSI() mc.URI { return h.Env.Site.Participating(h.Service) }
func (h *Handler) congested() bool          { return h.Env.Congested }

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
