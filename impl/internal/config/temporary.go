package config

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/provision"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// temporary reads the keys that make a group temporary, or a constituent of one that is.
func (d *directory) temporary(g *site.Group, f map[string]*yaml.Node) {
	g.Constituents = values(d.reader, f["constituents"], distinct(parseURI[mc.GroupID]))
	g.RegroupedInto, _ = value(d.reader, f["regrouped-into"], parseURI[mc.GroupID])
	if len(g.Constituents) > 0 && !empty(f["members"]) {
		d.fail(f["members"], "a temporary group has no members but those of its constituents")
	}
}

// joinConstituents tells each constituent of its temporary group, where the site has both.
func (m *merger) joinConstituents() {
	for _, t := range slices.Clone(m.Groups) {
		for _, id := range t.Constituents {
			switch g := m.groups[id]; {
			case g == nil:
				m.checkRouted(t, id)
			case len(g.Constituents) > 0:
				m.failGroup(t, "the constituent %s is a temporary group itself", id)
			case g.RegroupedInto == "":
				joined := *g // The other service may share the entry, and not the temporary group.
				joined.RegroupedInto = t.ID
				m.Groups[slices.Index(m.Groups, g)], m.groups[id] = &joined, &joined
			case g.RegroupedInto != t.ID:
				m.failGroup(t, "%s is already a constituent of %s", id, g.RegroupedInto)
			}
		}
	}
	for _, g := range m.Groups {
		switch t := m.groups[g.RegroupedInto]; {
		case g.RegroupedInto == "":
		case len(g.Constituents) > 0:
			m.failGroup(g, "a temporary group cannot be a constituent of another")
		case t == nil:
			m.checkRouted(g, g.RegroupedInto)
		case !slices.Contains(t.Constituents, g.ID):
			m.failGroup(g, "%s does not have %s as a constituent", t.ID, g.ID)
		}
	}
}

// checkRouted lets a group be in the other service alone, as a document's may be.
func (m *merger) checkRouted(g *site.Group, named mc.GroupID) {
	if _, documented := m.documented[mc.URI(named)]; !documented && !m.routed(named) {
		m.failGroup(g, "unknown group %s: the site neither has it nor a route to it", named)
	}
}

func (m *merger) failGroup(g *site.Group, format string, args ...any) {
	if line := m.groupLines[g.ID]; line != 0 {
		m.failAt(line, format, args...)
	} else if fault := (provision.Note{Place: m.documented[mc.URI(g.ID)], Cause: fmt.Sprintf(format, args...)}); !slices.Contains(m.faults, fault) {
		m.faults = append(m.faults, fault)
	}
}
