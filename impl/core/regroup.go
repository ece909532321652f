package core

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// HasRegroup reports whether this node is the controlling function of a regroup, or has just been.
// In a cluster it does not tell, since no answer may depend on which partitions share a node.
func (n *Node) HasRegroup(service mc.Service, id mc.GroupID) bool {
	v := n.groups.current[entity{mc.RoleControlling, service, mc.URI(id)}]
	return v != nil && v.state.IsRegroup() && !n.options.Partitioned
}

// Regroups counts the regroups that this node controls, or has just removed.
func (n *Node) Regroups() (count int) {
	for _, v := range n.groups.current {
		if v.state.IsRegroup() {
			count++
		}
	}
	return count
}

// concerned returns the users or the groups of this node that a controlling function's
// notice of a regroup is for. Ours name one; the standard's is for all that it lists.
func (n *Node) concerned(to mc.Role, m *mc.Message) []mc.URI {
	listed := m.UsersForRegroup
	if to == mc.RoleControlling {
		listed = m.GroupsForRegroup
	}
	ids := slices.DeleteFunc(mc.Listed[mc.URI](listed), func(id mc.URI) bool {
		if to == mc.RoleControlling {
			return n.site.Group(m.Service, mc.GroupID(id)).ID == "" || n.Elsewhere(to, m.Service, id)
		}
		return n.site.User(m.Service, mc.UserID(id)).ID == "" || n.Elsewhere(to, m.Service, id)
	})
	// A removal need not list the groups.
	for e, v := range n.groups.current {
		if to == mc.RoleControlling && e.service == m.Service && v.state.Regrouped.OrEmpty().RegroupURI == m.RegroupURI {
			ids = append(ids, e.id)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// spread gives such a notice to each entity that it concerns. The first answers it.
func (n *Node) spread(m *mc.Message, a Arrival) {
	ids := n.concerned(a.To, m)
	if len(ids) == 0 {
		ids = []mc.URI{""} // The entity that has no ID refuses it.
	}
	for i, id := range ids {
		in := m.Copy()
		if in.RequestURI = id; i == 0 {
			in.Transaction = m.Transaction
		}
		n.submit(input{entity: entity{a.To, m.Service, id}, in: in, congested: a.Congested && len(ids) == 1, cause: a.Cause, story: a.Story})
	}
}
