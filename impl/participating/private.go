package participating

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/participating/private.spec.

func (h *Handler) hosted() bool {
	return h.ownedHere(mc.GroupID(h.Env.ID)) || h.Env.Layout.Partitioned() || h.Env.Site.Route(mc.RoleControlling, mc.URI(h.Env.ID)) != nil
}

func (h *Handler) takesPrivateCalls() bool { return !h.Env.User.Calls.Private.Unreachable }
func (h *Handler) mayReach(user mc.UserID) bool {
	return admits(h.Env.User.Calls.Private.Callees, user)
}
func (h *Handler) acceptsFrom(user mc.UserID) bool {
	return admits(h.Env.User.Calls.Private.Callers, user)
}

func admits[ID comparable](list []ID, id ID) bool {
	return len(list) == 0 || slices.Contains(list, id)
}

func (h *Handler) reachable(list mc.Presence) (within mc.Presence) {
	for entry := range list.Entries() {
		if h.mayReach(mc.UserID(entry.ID)) {
			within = within.With(entry)
		}
	}
	return within
}

func (h *Handler) aliasReaches(own mc.Alias, called mc.Presence) bool {
	return admits(h.Env.User.Calls.Private.Aliases[own].Callees, mc.Sole[mc.Alias](called))
}

func (h *Handler) aliasAccepts(own, calling mc.Alias) bool {
	return admits(h.Env.User.Calls.Private.Aliases[own].Callers, calling)
}

func (h *Handler) listOf(user mc.UserID) mc.Presence {
	return mc.PresenceOf(mc.Entry{ID: string(user)})
}

func (h *Handler) sharesHost(other mc.UserID) bool { return h.hostOf(other) == h.hostOf(h.Env.ID) }

// hostOf returns where the route to a user's private calls leads, or "" if this server has them.
func (h *Handler) hostOf(user mc.UserID) string {
	if route := h.Env.Site.Route(mc.RoleControlling, mc.URI(user)); route != nil && !h.ownedHere(mc.GroupID(user)) {
		return route.To
	}
	return ""
}
