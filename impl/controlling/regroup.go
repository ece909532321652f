package controlling

import (
	"cmp"
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Document returns the group document of the entity with an ID and a state. A regroup
// has its preconfigured group's (TS 24.281 6.3.5.1). A constituent has its own, but
// its calls are of the temporary group's kind, if the site knows that.
func Document(s *site.Site, service mc.Service, id mc.GroupID, state *State) *site.Group {
	if r := state.Regroup; r != nil {
		g := *s.Group(service, r.PreconfiguredGroup)
		g.ID, g.PreconfiguredOnly, g.RegroupedInto = id, false, ""
		g.Members, g.Constituents = mc.Listed[mc.UserID](r.UsersForRegroup), mc.Listed[mc.GroupID](r.GroupsForRegroup)
		return &g
	}
	g := s.Group(service, id)
	if above := cmp.Or(state.Regrouped.OrEmpty().PreconfiguredGroup, g.RegroupedInto); above != "" {
		if kind := s.Group(service, above); kind.ID != "" && kind.Chat != g.Chat {
			g = new(*g)
			g.Chat = kind.Chat
		}
	}
	return g
}

// IsRegroup reports whether the state is that of a regroup, or of one that has just been removed.
func (s *State) IsRegroup() bool { return s.Regroup != nil || s.Removed != 0 }

// Regroups knows of all the regroups of a server.
type Regroups interface {
	// Regroups counts the entities for which [State.IsRegroup] holds.
	Regroups() int
}

const maxRegroups = 1024

// The words of spec/controlling/regroup.

func (h *Handler) constituents() []mc.GroupID        { return h.Env.Group.Constituents }
func (h *Handler) constituent(id mc.GroupID) bool    { return slices.Contains(h.constituents(), id) }
func (h *Handler) groupsIn(r mc.Roster) []mc.GroupID { return mc.Listed[mc.GroupID](r) }
func (h *Handler) usersIn(r mc.Roster) []mc.UserID   { return mc.Listed[mc.UserID](r) }
func (h *Handler) rosterOf(user mc.UserID) mc.Roster { return mc.RosterOf(user) }
func (h *Handler) undecided() bool                   { return h.State.Awaiting.Len() > 0 }
func (h *Handler) branches() int                     { return h.State.Branch.Len() }

func (h *Handler) observers() int                 { return h.State.Observer.Len() }
func (h *Handler) feedCount() int                 { return h.State.Feed.Len() }
func (h *Handler) ownName() mc.UserID             { return mc.UserID(h.group()) }
func (h *Handler) dialogFor(leg mc.Leg) mc.Dialog { return mc.Dialog(leg) }

func (h *Handler) subscribingGroup() mc.GroupID {
	return cmp.Or(h.In.CallingGroupID, mc.GroupID(h.In.CallingUserID))
}

func (h *Handler) roomForRegroup() bool {
	return h.State.IsRegroup() || h.Env.Server.Regroups() < maxRegroups
}

func (h *Handler) template(id mc.GroupID) bool {
	g := h.Env.Site.Group(h.Service, id)
	return g.ID != "" && len(g.Constituents) == 0
}

func (h *Handler) provisioned(id mc.GroupID) bool {
	s := h.Env.Site
	return s.Group(h.Service, id).ID != "" || s.User(h.Service, mc.UserID(id)).ID != "" || s.Alias(h.Service, mc.URI(id)).ID != ""
}

func (h *Handler) controllingPSI(id mc.GroupID) mc.URI {
	return h.Env.Site.PSI(mc.RoleControlling, h.Service, mc.URI(id))
}

func (h *Handler) regroupedInto() mc.GroupID {
	if notice := h.State.Regrouped; notice != nil {
		return notice.RegroupURI
	}
	return h.Env.Group.RegroupedInto
}

func (h *Handler) namedDirectly() bool {
	in := h.In
	return in != nil && in.Method == mc.MethodMessage && in.From == mc.RoleParticipating && in.RequestURI == mc.URI(h.group())
}

func (h *Handler) hasRequired() bool { return slices.ContainsFunc(h.Env.Group.Members, h.required) }

// graver prefers 6xx, and then the lowest class.
func (h *Handler) graver(a, b mc.Status) bool {
	return b == 0 || a/100%6 < b/100%6
}
