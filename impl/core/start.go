package core

import (
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Start brings the stored state into line with the site.
func (n *Node) Start(now mc.Instant) {
	n.loaded = nil
	n.restoreReach()
	n.users.schedule(n.timers.Set)
	n.groups.schedule(n.timers.Set)
	n.takeInherited(now)
	n.Reload(now, n.site)
}

// Reload replaces the site, and brings the state into line with the new one.
// It may be called during a commit.
func (n *Node) Reload(now mc.Instant, s *site.Site) {
	n.now, n.site = now, s
	for e := range n.reach.tallies {
		n.seatMembers(e)
	}
	n.startUp(n.has)
}

// startUp gives the event to each entity, of those chosen, that has state or a fixed device.
func (n *Node) startUp(chosen func(mc.URI) bool) {
	entities := make([]entity, 0, len(n.users.current)+len(n.groups.current))
	entities = slices.AppendSeq(slices.AppendSeq(entities, maps.Keys(n.users.current)), maps.Keys(n.groups.current))
	for _, service := range mc.Services {
		for _, u := range n.site.Users(service) {
			if u.Contact != "" && !n.Elsewhere(mc.RoleParticipating, service, mc.URI(u.ID)) {
				entities = append(entities, entity{mc.RoleParticipating, service, mc.URI(u.ID)})
			}
		}
	}
	entities = slices.DeleteFunc(entities, func(e entity) bool { return !chosen(e.id) })
	slices.SortFunc(entities, entity.compare)
	n.batch.inputs = slices.Grow(n.batch.inputs, len(entities))
	for _, e := range slices.Compact(entities) {
		n.submit(input{entity: e, kind: startUp})
	}
}
