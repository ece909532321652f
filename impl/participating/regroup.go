package participating

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/participating/regroup.spec.

// maxRegroups bounds those that one user is in.
const maxRegroups = 64

func (h *Handler) maxRegroups() int { return maxRegroups }
func (h *Handler) regroups() int    { return h.State.Regroup.Len() }

// constituentOf prefers one that a device is affiliated to, to one that the user is only a member of.
func (h *Handler) constituentOf(temporary mc.GroupID) mc.GroupID {
	s := h.Env.Site
	candidates := s.Group(h.Service, temporary).Constituents
	if notice := h.State.Regroup.Get(temporary); notice != nil {
		candidates = mc.Listed[mc.GroupID](notice.GroupsForRegroup)
	}
	for device, group := range h.State.Affiliation.Keys() {
		if h.State.Affiliation.Get(device, group) != mc.AffiliationStatusDeaffiliating &&
			(slices.Contains(candidates, group) || s.Group(h.Service, group).RegroupedInto == temporary) {
			return group
		}
	}
	for _, group := range candidates {
		if s.Group(h.Service, group).HasMember(h.Env.ID) {
			return group
		}
	}
	return ""
}
