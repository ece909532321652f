package provision

import (
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// maxConditions bounds the rules, identity conditions and <many> elements of a
// document, since each is evaluated for every member.
const maxConditions = 1024

// A rule of common policy (RFC 4745) applies to those who meet all of its
// conditions. A right is granted if any rule that applies grants it.
type rule struct {
	identities []identity
	actions    *element
}

// An identity condition is met by its IDs, and by whoever is in one of its crowds.
type identity struct {
	ids    map[mc.URI]bool
	crowds []crowd
}

// A crowd is a <many>: a domain, or everybody, less some IDs and domains.
type crowd struct {
	domain        string
	exceptIDs     map[mc.URI]bool
	exceptDomains map[string]bool
}

// appliesTo takes all the IDs of one user.
func (r rule) appliesTo(ids ...mc.URI) bool {
	return !slices.ContainsFunc(r.identities, func(c identity) bool { return !c.metBy(ids) })
}

func (c identity) metBy(ids []mc.URI) bool {
	return slices.ContainsFunc(ids, func(id mc.URI) bool { return c.ids[id] }) ||
		slices.ContainsFunc(c.crowds, func(c crowd) bool { return c.holds(ids) })
}

func (c crowd) holds(ids []mc.URI) bool {
	in := c.domain == ""
	for _, id := range ids {
		domain := site.DomainOf(id)
		if c.exceptIDs[id] || c.exceptDomains[domain] {
			return false
		}
		in = in || domain == c.domain
	}
	return in
}

// rules returns the rules of the parent's rule sets, less those that can never apply.
func (f *file) rules(parent *element) []rule {
	var rules []rule
	for _, set := range f.all(parent, policySpace, "ruleset") {
		f.only(set, "rule")
		for _, e := range f.all(set, policySpace, "rule") {
			if r, usable := f.rule(e); usable && f.count(e) {
				rules = append(rules, r)
			}
		}
	}
	return rules
}

// only refuses other children. A misspelt condition would otherwise widen a rule.
func (f *file) only(parent *element, locals ...string) {
	for _, e := range parent.children {
		if !slices.Contains(locals, e.Local) {
			f.fail(e, "%s cannot stand in %s, which holds <%s>", e, parent, strings.Join(locals, ">, <"))
		}
	}
}

func (f *file) count(e *element) bool {
	if f.conditions++; f.conditions == maxConditions+1 {
		f.fail(e, "the document has more than %d rules and conditions", maxConditions)
	}
	return f.conditions <= maxConditions
}

func (f *file) rule(e *element) (r rule, usable bool) {
	f.only(e, "conditions", "actions", "transformations")
	r.actions, usable = f.one(e, policySpace, "actions"), true
	conditions := f.one(e, policySpace, "conditions")
	for _, c := range f.all(conditions, policySpace, "identity") {
		if f.count(c) {
			r.identities = append(r.identities, f.identity(c))
		}
	}
	// Only members are ever asked about, so they all meet this one.
	members := f.all(conditions, listSpace, "is-list-member")
	if len(conditions.content()) > len(r.identities)+len(members) {
		f.warn(conditions, "this rule grants nothing: it has a condition other than <identity> and <is-list-member>")
		usable = false
	}
	return r, usable
}

func (f *file) identity(e *element) identity {
	c := identity{ids: map[mc.URI]bool{}}
	for _, one := range f.all(e, policySpace, "one") {
		c.ids[f.uri(one, one.attribute("id"))] = true
	}
	for _, many := range f.all(e, policySpace, "many") {
		if f.count(many) {
			c.crowds = append(c.crowds, f.crowd(many))
		}
	}
	if len(c.ids)+len(c.crowds) == 0 {
		f.warn(e, "this rule grants nothing: its <identity> has neither a <one> nor a <many>")
	}
	return c
}

func (f *file) crowd(many *element) crowd {
	f.only(many, "except")
	c := crowd{strings.ToLower(many.attribute("domain")), map[mc.URI]bool{}, map[string]bool{}}
	for _, e := range f.all(many, policySpace, "except") {
		id, domain := e.attribute("id"), e.attribute("domain")
		if domain != "" {
			c.exceptDomains[strings.ToLower(domain)] = true
		}
		if id != "" || domain == "" {
			c.exceptIDs[f.uri(e, id)] = true
		}
	}
	return c
}
