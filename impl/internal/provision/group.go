package provision

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// groups reads a group document: TS 24.481 7.2.2 and 7.2.8.
func (f *file) groups() {
	lists := f.all(f.root, listSpace, "list-service")
	if len(lists) == 0 {
		f.fail(f.root, "the group document has no <list-service>")
	}
	for _, e := range lists {
		id := mc.GroupID(f.uri(e, e.attribute("uri")))
		if disabled := f.one(e, groupSpace, "on-network-disabled"); disabled != nil {
			f.warn(disabled, "the group is disabled, and takes neither calls nor alerts")
		}
		rules, entries := f.rules(e), f.memberEntries(e)
		for _, service := range f.services(e) {
			g := site.Group{
				ID: id, Chat: !f.boolean(f.one(e, groupSpace, dialects[service].prefix+"on-network-invite-members")),
				PreconfiguredOnly: f.boolean(f.one(e, groupSpace, "preconfigured-group-use-only")), Calls: f.groupCalls(e, service),
			}
			if f.temporary(&g, e); len(g.Constituents) == 0 {
				f.members(&g, service, entries, rules)
				f.checkRights(&g, service, e, rules)
			}
			if id != "" && f.define(e, service, "group "+string(id)) {
				f.Groups = append(f.Groups, &Group{f.place(e), service, g})
			}
		}
	}
}

// temporary reads what makes a group temporary, or a constituent of one that is.
func (f *file) temporary(g *site.Group, list *element) {
	if e := f.one(list, groupSpace, "on-network-regrouped"); e != nil {
		g.RegroupedInto = mc.GroupID(f.uri(e, e.attribute("temporary-MCPTT-group-ID")))
	}
	e := f.one(list, groupSpace, "on-network-temporary")
	for _, id := range f.each(e, groupSpace, "constituent-MCPTT-group-IDs", "constituent-MCPTT-group-ID") {
		g.Constituents = append(g.Constituents, mc.GroupID(f.uri(id, id.value())))
	}
	slices.Sort(g.Constituents)
	if g.Constituents = slices.Compact(g.Constituents); e != nil && len(g.Constituents) == 0 {
		f.fail(e, "%s names no constituent", e)
	}
}

// checkRights warns of a group that can hardly be used.
func (f *file) checkRights(g *site.Group, service mc.Service, list *element, rules []rule) {
	if alert := dialects[service].alert; !slices.ContainsFunc(rules, func(r rule) bool { return f.one(r.actions, groupSpace, alert) != nil }) {
		f.warn(list, "nobody may alert the group in %s: no rule has an <%s>", Title(service), alert)
	}
	const join = mc.GroupRightJoinHandling
	if !g.Allow.Has(join) && !slices.ContainsFunc(g.Members, func(m mc.UserID) bool { return g.Grants[m].Has(join) }) {
		f.warn(list, "nobody may join the group's calls: no rule gives a member <join-handling>")
	}
}

func (f *file) services(list *element) []mc.Service {
	supported := f.each(list, extensionSpace, "supported-services", "service")
	if len(supported) == 0 {
		f.warn(list, "the group names no <supported-services>, and is taken to be for MCPTT alone")
		return []mc.Service{mc.PTT}
	}
	var services []mc.Service
	for _, service := range mc.Services {
		if slices.ContainsFunc(supported, func(e *element) bool { return e.attribute("enabler") == service.Profile().ICSI }) {
			services = append(services, service)
		}
	}
	if len(services) == 0 {
		f.warn(supported[0], "no enabler is %s or %s, so the group is left out", mc.PTT.Profile().ICSI, mc.Video.Profile().ICSI)
	}
	return services
}

func (f *file) memberEntries(list *element) []*element {
	members := f.one(list, listSpace, "list")
	for _, e := range members.content() {
		switch {
		case e.is(resourceSpace, "entry"):
			// The type of an entry comes from there, and some writers take its namespace too.
			e.Space = listSpace
		case e.Local == "external", e.Local == "entry-ref", e.Local == "list":
			f.fail(e, "%s is not supported: give each member an <entry> in this list", e)
		}
	}
	return f.all(members, listSpace, "entry")
}

// members fills in the members, and the rights that the rules give them.
func (f *file) members(g *site.Group, service mc.Service, entries []*element, rules []rule) {
	grants := f.groupRights(service, rules)
	for _, grant := range grants {
		if len(grant.identities) == 0 {
			g.Allow = g.Allow.With(grant.right, true)
		}
	}
	for _, e := range entries {
		ids := []mc.URI{f.uri(e, e.attribute("uri"))}
		if own := f.one(e, groupSpace, "mcvideo-mcvideo-id"); own != nil && service == mc.Video {
			ids = append(ids, f.uri(own, own.attribute("uri")))
		}
		var rights []mc.GroupRight
		for _, grant := range grants {
			if !g.Allow.Has(grant.right) && grant.appliesTo(ids...) {
				rights = append(rights, grant.right)
			}
		}
		g.Add(mc.UserID(ids[len(ids)-1]), f.seat(e, service), rights...)
	}
	slices.Sort(g.Members)
	g.Members = slices.Compact(g.Members)
}

// A grant is one right that a rule gives.
type grant struct {
	rule
	right mc.GroupRight
}

func (f *file) groupRights(service mc.Service, rules []rule) []grant {
	names := &dialects[service]
	var grants []grant
	for _, r := range rules {
		for right, action := range [...]*element{
			mc.GroupRightEmergencyAlert:     f.one(r.actions, groupSpace, names.alert),
			mc.GroupRightEmergencyCall:      f.one(r.actions, groupSpace, names.emergency),
			mc.GroupRightImminentPerilCall:  f.one(r.actions, groupSpace, names.imminentCall),
			mc.GroupRightInitiateConference: f.listAction(r, "allow-initiate-conference"),
			mc.GroupRightJoinHandling:       f.listAction(r, "join-handling"),
			mc.GroupRightConferenceState:    f.one(r.actions, groupSpace, names.prefix+"on-network-allow-conference-state"),
		} {
			if f.boolean(action) {
				grants = append(grants, grant{r, mc.GroupRight(right)})
			}
		}
	}
	return grants
}

// listAction returns one of OMA's actions, which some servers write in the rule's own namespace.
func (f *file) listAction(r rule, local string) *element {
	for _, e := range r.actions.content() {
		if e.is(policySpace, local) {
			e.Space = listSpace
		}
	}
	return f.one(r.actions, listSpace, local)
}
