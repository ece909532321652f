package config

import (
	"slices"

	"github.com/mayday/mayday/impl/internal/provision"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// A merger joins the file's lists and the documents for one service.
type merger struct {
	*directory
	service mc.Service
	site.Directory
	groups map[mc.GroupID]*site.Group
	places map[mc.UserID]provision.Place
}

// merge returns a service's directory. An entry of the file that needs no change
// is shared between the services.
func (d *directory) merge(service mc.Service) site.Directory {
	m := &merger{directory: d, service: service, groups: map[mc.GroupID]*site.Group{}, places: map[mc.UserID]provision.Place{}}
	m.addGroups()
	m.joinConstituents()
	m.addUsers()
	m.addAliases()
	m.checkMembers()
	return m.Directory
}

func (m *merger) addGroups() {
	m.Groups = slices.Clone(m.listed.Groups)
	for _, g := range m.documents.Groups {
		if g.Service == m.service {
			m.Groups = append(m.Groups, &g.Group)
		}
	}
	for _, g := range m.Groups {
		m.groups[g.ID] = g
	}
}

func (m *merger) addUsers() {
	entries := map[mc.UserID]*site.User{}
	for _, u := range m.listed.Users {
		if _, profiled := m.profiled[u.ID]; profiled {
			entries[u.ID] = u
			continue
		}
		// An entry serves both services, but a document's group may be in only one.
		outside := func(group mc.GroupID) bool { return !m.belongs(u.ID, group) }
		if limit := m.documents.MaxDevices[m.service]; u.MaxDevices == 0 && limit > 0 || slices.ContainsFunc(u.Affiliate, outside) {
			u = new(*u)
			u.Affiliate = slices.DeleteFunc(slices.Clone(u.Affiliate), outside)
		}
		m.addUser(u, m.place(m.userLines[u.ID]))
	}
	for _, p := range m.documents.Profiles {
		if p.Service != m.service || p.Disabled {
			continue
		}
		u := &p.User
		if entry := entries[u.ID]; entry != nil {
			u.Identity, u.Contact, u.MaxAliases = entry.Identity, entry.Contact, entry.MaxAliases
		}
		m.checkGroups(p)
		m.addUser(u, p.Place)
	}
}

func (m *merger) addUser(u *site.User, place provision.Place) {
	if u.MaxDevices == 0 {
		u.MaxDevices = m.documents.MaxDevices[m.service]
	}
	m.Users, m.places[u.ID] = append(m.Users, u), place
}

func (m *merger) belongs(user mc.UserID, id mc.GroupID) bool {
	if g := m.groups[id]; g != nil {
		return g.HasMember(user)
	}
	return m.routed(id)
}

// checkGroups only warns: an export may be of one part of a larger system.
func (m *merger) checkGroups(p *provision.Profile) {
	u, title := &p.User, provision.Title(m.service)
	u.Affiliate = slices.DeleteFunc(u.Affiliate, func(group mc.GroupID) bool {
		outside := !m.belongs(u.ID, group)
		if outside {
			m.warn(p.Place, "the implicit affiliation to %s is left out: no such %s group has %s as a member", group, title, u.ID)
		}
		return outside
	})
	if u.AlertGroup != "" && !m.belongs(u.ID, u.AlertGroup) {
		m.warn(p.Place, "%s may alert only %s, but no such %s group has it as a member", u.ID, u.AlertGroup, title)
	}
}

// addAliases gives each alias of the file the users that name it. One of a
// service configuration has its own list.
func (m *merger) addAliases() {
	aliases := map[mc.URI]*site.Alias{}
	for _, a := range m.listed.Aliases {
		aliases[a.ID] = new(*a)
		m.Aliases = append(m.Aliases, aliases[a.ID])
	}
	for _, a := range m.documents.Aliases {
		if a.Service == m.service {
			slices.Sort(a.Alias.Users)
			aliases[a.Alias.ID] = &a.Alias
			m.Aliases = append(m.Aliases, &a.Alias)
		}
	}
	for _, u := range m.Users {
		for _, id := range u.Aliases {
			if a := aliases[id]; m.aliasLines[id] != 0 {
				a.Users = append(a.Users, u.ID)
			} else if a == nil || !a.Admits(u.ID) {
				m.warn(m.places[u.ID], "%s cannot activate %s: no such %s functional alias lists it", u.ID, id, provision.Title(m.service))
			}
		}
	}
}

func (m *merger) checkMembers() {
	if len(m.documents.Groups) == 0 {
		return
	}
	known, owners := map[mc.UserID]bool{}, map[mc.URI]mc.UserID{}
	for _, u := range m.Users {
		known[u.ID], owners[u.Identity] = true, u.ID
	}
	for _, g := range m.documents.Groups {
		if g.Service != m.service {
			continue
		}
		for _, member := range g.Group.Members {
			switch owner := owners[mc.URI(member)]; {
			case known[member]:
			case owner != "":
				m.warn(g.Place, "the member %s is the identity of %s, who is a member only if the list has that ID", member, owner)
			default:
				m.warn(g.Place, "the member %s has no %s profile", member, provision.Title(m.service))
			}
		}
	}
}
