package provision

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// profile reads a user profile: TS 24.484 8.3.2 and 9.3.2.
func (f *file) profile(service mc.Service) {
	root, space := f.root, f.root.Space
	p := &Profile{Place: f.place(root), Service: service, preselected: f.one(root, space, "Pre-selected-indication") != nil}
	status := f.one(root, space, "Status")
	if p.Disabled = status != nil && !f.boolean(status); p.Disabled {
		f.warn(status, "the profile is disabled, and is left out")
	}
	u := &p.User
	if u.ID = f.owner(service); u.ID == "" {
		return
	}
	u.ProfileIndex, _ = strconv.Atoi(root.attribute("user-profile-index")) // It is only told to subscribers.
	organization := f.one(root, space, "Common", "MissionCriticalOrganization")
	if u.Organization = organization.value(); len(u.Organization) > site.MaxOrganization {
		f.fail(organization, "the organization is longer than %d bytes", site.MaxOrganization)
	}
	n2 := f.one(root, space, "OnNetwork", "MaxAffiliationsN2")
	if u.MaxAffiliations = f.number(n2, 0); n2 != nil && u.MaxAffiliations == 0 {
		u.MaxAffiliations = site.NoAffiliations
	}
	u.MaxDevices = f.number(f.one(root, space, "OnNetwork", "user-max-simultaneous-authorizations"), 1)
	u.Aliases = entries[mc.URI](f, f.each(root, space, "OnNetwork", "FunctionalAliasList", "entry"))
	u.Affiliate = entries[mc.GroupID](f, f.each(root, space, "OnNetwork", "ImplicitAffiliations", "entry"))
	if len(u.Affiliate) > u.N2() {
		f.warn(n2, "N2 is %d, fewer than the %d implicit affiliations", u.N2(), len(u.Affiliate))
	}
	rules := f.rulesFor(u.ID)
	u.Allow = f.userRights(rules, u.ID)
	f.alertGroup(u, f.one(root, space, "Common", Title(service)+"-group-call", "EmergencyAlert", "entry"))
	f.userCalls(u, service)
	u.Calls.Private = f.privateCalls(u, service, rules)
	f.Profiles = append(f.Profiles, p)
}

// owner does not rely on XUI-URI, which some servers fill with a document's name.
func (f *file) owner(service mc.Service) mc.UserID {
	local := Title(service) + "UserID"
	e := f.one(f.root, f.root.Space, "Common", local)
	if e == nil {
		f.fail(f.root, "the profile names no user: it needs a <Common> with an <%s>", local)
		return ""
	}
	id := f.entry(e)
	if xui, err := mc.ParseURI(f.root.attribute("XUI-URI")); err == nil && id != "" && xui != id {
		f.warn(f.root, "XUI-URI is %s, but the profile is taken to be that of its <%s>, %s", xui, local, id)
	}
	return mc.UserID(id)
}

// rulesFor reads a profile's rules, and warns if none applies to its user.
func (f *file) rulesFor(user mc.UserID) []rule {
	rules := f.rules(f.root)
	if !slices.ContainsFunc(rules, func(r rule) bool { return r.appliesTo(mc.URI(user)) }) {
		f.warn(f.root, "%s has no rights: the profile has no <ruleset> with a rule that applies to it", user)
	}
	return rules
}

// grants reads allow-NAME in every rule, so that a bad value is found in one that does not apply too.
func (f *file) grants(rules []rule, user mc.UserID, name string) (granted bool) {
	for _, r := range rules {
		granted = f.boolean(f.one(r.actions, f.root.Space, "allow-"+name)) && r.appliesTo(mc.URI(user)) || granted
	}
	return granted
}

func (f *file) userRights(rules []rule, user mc.UserID) (rights mc.Set[mc.UserRight]) {
	// An unnamed right prints as its number.
	for right := mc.UserRight(0); right < math.MaxUint8 && right.String() != strconv.Itoa(int(right)); right++ {
		rights = rights.With(right, f.grants(rules, user, right.String()))
	}
	return rights
}

// alertGroup reads the entry that says which groups the user may alert.
func (f *file) alertGroup(u *site.User, entry *element) {
	if entry.attribute("entry-info") == "" && u.Allow.Has(mc.UserRightActivateEmergencyAlert) {
		f.warn(f.root, "no <EmergencyAlert> entry has an entry-info, so %s may alert any of its groups", u.ID)
	}
	u.AlertGroup = f.dedicatedGroup(u, mc.UserRightActivateEmergencyAlert, entry)
	if entry.attribute("entry-info") == "UseCurrentlySelectedGroup" && f.one(entry, entry.Space, "uri-entry").value() != "" {
		u.FallbackAlertGroup = mc.GroupID(f.entry(entry))
	}
}

// dedicatedGroup returns the one group to which an entry narrows a right, if it does.
// An entry that fits no group takes the right away.
func (f *file) dedicatedGroup(u *site.User, right mc.UserRight, entry *element) mc.GroupID {
	switch usage := entry.attribute("entry-info"); usage {
	case "DedicatedGroup":
		return mc.GroupID(f.entry(entry))
	case "UseCurrentlySelectedGroup", "":
	case "UsePreConfigured", "LocallyDetermined":
		if u.Allow.Has(right) {
			u.Allow = u.Allow.With(right, false)
			f.warn(entry, "%s has the right %s in no group: %s is for private calls and alerts; use DedicatedGroup or UseCurrentlySelectedGroup", u.ID, right, usage)
		}
	default:
		f.fail(entry, "unknown entry-info %.32q: use DedicatedGroup or UseCurrentlySelectedGroup", usage)
	}
	return ""
}

// chooseProfiles keeps one profile for each user in each service: the only one
// that is enabled, or else the one of those that is pre-selected.
func (d *Documents) chooseProfiles() {
	var chosen []*Profile
	at, rivals := map[definition]int{}, map[int]*Profile{}
	for _, p := range d.Profiles {
		key := definition{p.Service, string(p.User.ID)}
		switch i, known := at[key]; {
		case !known:
			at[key], chosen = len(chosen), append(chosen, p)
		case p.rank() > chosen[i].rank():
			chosen[i], rivals[i] = p, nil
		case p.rank() == chosen[i].rank() && !p.Disabled:
			rivals[i] = p
		}
	}
	for i, p := range chosen {
		if rival := rivals[i]; rival != nil {
			cause := fmt.Sprintf("%s has another %s profile at %s: exactly one must have a <Pre-selected-indication>", p.User.ID, Title(p.Service), p.Place)
			d.Problems = append(d.Problems, Note{rival.Place, cause})
		}
	}
	d.Profiles = chosen
}

func (p *Profile) rank() int {
	switch {
	case p.Disabled:
		return 0
	case p.preselected:
		return 2
	}
	return 1
}
