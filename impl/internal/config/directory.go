package config

import (
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/provision"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// A directory collects the users, groups and aliases, and checks how they refer to each other.
type directory struct {
	*reader
	// listed is what the file itself has.
	listed    site.Directory
	documents *provision.Documents
	routes    []site.Route
	passwords map[mc.UserID]string
	members   map[membership]bool

	// The line of the file that defines each name.
	userLines  map[mc.UserID]int
	groupLines map[mc.GroupID]int
	identities map[mc.URI]int
	aliasLines map[mc.URI]int

	// A document that defines each user, group and alias.
	profiled               map[mc.UserID]provision.Place
	documented, configured map[mc.URI]provision.Place
}

type membership struct {
	user  mc.UserID
	group mc.GroupID
}

func (r *reader) directory(top map[string]*yaml.Node, routes []site.Route) *directory {
	d := &directory{
		reader: r, routes: routes, passwords: map[mc.UserID]string{}, members: map[membership]bool{},
		userLines: map[mc.UserID]int{}, groupLines: map[mc.GroupID]int{}, identities: map[mc.URI]int{}, aliasLines: map[mc.URI]int{},
		profiled: map[mc.UserID]provision.Place{}, documented: map[mc.URI]provision.Place{}, configured: map[mc.URI]provision.Place{},
	}
	if d.readDocuments(top["documents"]); len(d.faults) > 0 {
		// Whatever names the content of a broken document would seem to be wrong too.
		return d
	}
	// Groups name users and users name groups, so users are read in two passes.
	var entries []map[string]*yaml.Node
	keys := append([]string{"id", "identity", "password", "contact", "max-functional-aliases"}, profileKeys...)
	for _, n := range items(top["users"]) {
		f := r.fields(n, keys...)
		u := d.user(n, f)
		d.checkEntry(u.ID, n, f)
		entries, d.listed.Users = append(entries, f), append(d.listed.Users, &u)
	}
	for _, n := range items(top["groups"]) {
		d.listed.Groups = append(d.listed.Groups, new(d.group(n)))
	}
	for _, n := range items(top["functional-aliases"]) {
		d.listed.Aliases = append(d.listed.Aliases, new(d.alias(n)))
	}
	for i, f := range entries {
		d.link(d.listed.Users[i], f)
	}
	d.checkNames()
	return d
}

func (d *directory) user(n *yaml.Node, f map[string]*yaml.Node) site.User {
	u := site.User{Allow: mc.SetOf(values(d.reader, f["allow"], parseUserRight)...)}
	u.ID = define(d.reader, "user", n, f["id"], d.userLines)
	u.Contact, _ = value(d.reader, f["contact"], parseContact)
	u.MaxAffiliations, _ = value(d.reader, f["max-affiliations"], parseLimit)
	u.MaxDevices, _ = value(d.reader, f["max-devices"], parseLimit)
	u.MaxAliases, _ = value(d.reader, f["max-functional-aliases"], parseLimit)
	if !empty(f["organization"]) {
		u.Organization, _ = value(d.reader, f["organization"], parseOrganization)
	}
	if password := d.text(f["password"]); password != "" {
		d.passwords[u.ID] = password
	}
	at := f["identity"]
	if at != nil {
		u.Identity, _ = value(d.reader, at, parseURI[mc.URI])
	} else {
		u.Identity, at = mc.URI(u.ID), f["id"]
	}
	if u.Identity != "" {
		claim(d.reader, "identity", u.Identity, later(n, at), d.identities)
	}
	return u
}

func (d *directory) group(n *yaml.Node) site.Group {
	f := d.fields(n, append([]string{"id", "type", "members", "allow", "deny", "preconfigured-group-use-only", "constituents", "regrouped-into"}, groupCallKeys...)...)
	g := site.Group{Allow: d.groupRights(f), Calls: d.groupCalls(f)}
	g.ID = define(d.reader, "group", n, f["id"], d.groupLines)
	if line, taken := d.userLines[mc.UserID(g.ID)]; taken {
		d.fail(f["id"], "%s is already the ID of the user on line %d", g.ID, line)
	}
	g.Chat, _ = value(d.reader, f["type"], parseChat)
	g.PreconfiguredOnly, _ = value(d.reader, f["preconfigured-group-use-only"], parseBool)
	d.temporary(&g, f)
	d.addMembers(&g, f["members"])
	if limit := g.Calls.MaxParticipants; limit > 0 && g.Calls.MinimumToStart >= limit {
		d.fail(f["minimum-to-start"], "no call could start: max-participants is %d, and counts the caller too", limit)
	}
	return g
}

func (d *directory) alias(n *yaml.Node) site.Alias {
	f := d.fields(n, "id", "max-users", "allow-takeover")
	a := site.Alias{ID: define(d.reader, "functional alias", n, f["id"], d.aliasLines)}
	a.MaxUsers, _ = value(d.reader, f["max-users"], parseLimit)
	a.TakeOver, _ = value(d.reader, f["allow-takeover"], parseBool)
	return a
}

func (d *directory) knownAlias(text string) (mc.URI, error) {
	alias, err := parseURI[mc.URI](text)
	if _, configured := d.configured[alias]; err == nil && !configured && d.aliasLines[alias] == 0 {
		err = fmt.Errorf(`unknown functional alias %s: no entry of "functional-aliases" has this id`, alias)
	}
	return alias, err
}

// link reads the keys of a user that name groups and aliases.
func (d *directory) link(u *site.User, f map[string]*yaml.Node) {
	ownGroup := func(text string) (mc.GroupID, error) { return d.groupOf(u.ID, text) }
	u.AlertGroup, _ = value(d.reader, f["emergency-alert-group"], ownGroup)
	u.Affiliate = values(d.reader, f["affiliate"], distinct(ownGroup))
	u.Aliases = values(d.reader, f["functional-aliases"], distinct(d.knownAlias))
	u.Calls = d.userCalls(u.ID, f)
	if u.MaxAffiliations > 0 && len(u.Affiliate) > u.MaxAffiliations {
		d.fail(f["affiliate"], "%s affiliates to %d groups, but its max-affiliations is %d", u.ID, len(u.Affiliate), u.MaxAffiliations)
	}
}

func (d *directory) knownUser(text string) (mc.UserID, error) {
	user, err := parseURI[mc.UserID](text)
	if _, profiled := d.profiled[user]; err == nil && !profiled && d.userLines[user] == 0 {
		err = fmt.Errorf(`unknown member %s: no entry of "users" has this id`, user)
	}
	return user, err
}

// routed reports whether a peer answers for a group that is not defined here.
func (d *directory) routed(group mc.GroupID) bool {
	return (&site.Site{Routes: d.routes}).Route(mc.RoleControlling, mc.URI(group)) != nil
}

func (d *directory) groupOf(user mc.UserID, text string) (mc.GroupID, error) {
	group, err := parseURI[mc.GroupID](text)
	place, documented := d.documented[mc.URI(group)]
	switch line := d.groupLines[group]; {
	case err != nil, d.members[membership{user, group}]:
	case documented:
		err = fmt.Errorf("%s is not a member of %s (%s)", user, group, place)
	case line == 0 && d.routed(group):
	case line == 0:
		err = fmt.Errorf(`unknown group %s: no entry of "groups" has this id`, group)
	case user != "":
		err = fmt.Errorf("%s is not a member of %s (line %d)", user, group, line)
	}
	return group, err
}

// define reads and records an entry's ID. It returns "" if that has a problem.
func define[ID ~string](r *reader, kind string, entry, at *yaml.Node, lines map[ID]int) ID {
	if at == nil && (entry.Kind == yaml.MappingNode || null(entry)) {
		r.fail(entry, `this %s needs an "id"`, kind)
	}
	id, ok := value(r, at, parseURI[ID])
	if !ok || !claim(r, kind, id, later(entry, at), lines) {
		return ""
	}
	return id
}

func claim[ID ~string](r *reader, kind string, id ID, at *yaml.Node, lines map[ID]int) bool {
	if first, taken := lines[id]; taken {
		r.fail(at, "duplicate %s %s: the first is on line %d", kind, id, first)
		return false
	}
	lines[id] = at.Line
	return true
}

// later picks the entry over a value that it has merged in from further up.
func later(entry, at *yaml.Node) *yaml.Node {
	if at.Line < entry.Line {
		return entry
	}
	return at
}

// distinct wraps the parser of one list's items so that it refuses repeats.
func distinct[ID ~string](parse func(string) (ID, error)) func(string) (ID, error) {
	seen := map[ID]bool{}
	return func(text string) (ID, error) {
		id, err := parse(text)
		if err == nil && seen[id] {
			err = fmt.Errorf("%s is listed twice", id)
		}
		seen[id] = true
		return id, err
	}
}
