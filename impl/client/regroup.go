package client

import "github.com/mayday/mayday/impl/mc"

// The words of spec/client/regroup.spec.

func (h *Handler) groupsIn(r mc.Roster) []mc.GroupID { return mc.Listed[mc.GroupID](r) }

func (h *Handler) memberOf(group mc.GroupID) bool {
	return !h.provisioned() || h.Env.Site.Group(h.Service, group).HasMember(h.Env.User)
}

func (h *Handler) constituents(group mc.GroupID) []mc.GroupID {
	if !h.provisioned() {
		return nil
	}
	return h.Env.Site.Group(h.Service, group).Constituents
}

func (h *Handler) temporaryGroup(group mc.GroupID) mc.GroupID {
	if !h.provisioned() {
		return ""
	}
	return h.Env.Site.Group(h.Service, group).RegroupedInto
}
