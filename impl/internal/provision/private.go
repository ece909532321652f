package provision

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// privateCalls reads what a profile says of private calls, once the user has its rights.
func (f *file) privateCalls(u *site.User, service mc.Service, rules []rule) site.PrivateCalls {
	root, space := f.root, f.root.Space
	common := f.one(root, space, "Common", "PrivateCall")
	callees := []string{"PrivateCallList", "PrivateCallURI"}
	if service == mc.Video {
		callees = []string{"PrivateCallList", "PrivateCallOnNetwork", "PrivateCallURI"}
	}
	c := site.PrivateCalls{
		Callees:            entries[mc.UserID](f, f.each(common, space, callees...)),
		Callers:            entries[mc.UserID](f, f.each(root, space, "OnNetwork", "IncomingPrivateCallList", "PrivateCallURI")),
		Unreachable:        !f.grants(rules, u.ID, "private-call-participation"),
		EmergencyRecipient: f.recipient(u, mc.UserRightEmergencyPrivateCall, f.one(common, space, "EmergencyCall", Title(service)+"PrivateRecipient", "entry")),
		AlertRecipient:     f.recipient(u, mc.UserRightActivateEmergencyAlert, f.one(root, space, "OnNetwork", "PrivateEmergencyAlert", "entry")),
		Aliases:            f.aliasCalls(),
	}
	if f.grants(rules, u.ID, "private-call-to-any-user") {
		c.Callees = nil
	}
	if f.grants(rules, u.ID, "to-receive-private-call-from-any-user") {
		c.Callers = nil
	}
	return c
}

// recipient returns the one user to whom an entry narrows a right, if it does. For
// an entry that fits no user that is the profile's own, whom it cannot call.
func (f *file) recipient(u *site.User, right mc.UserRight, entry *element) mc.UserID {
	switch usage := entry.attribute("entry-info"); usage {
	case "UsePreConfigured":
		return mc.UserID(f.entry(entry))
	case "LocallyDetermined", "":
	case "DedicatedGroup", "UseCurrentlySelectedGroup":
		if u.Allow.Has(right) {
			f.warn(entry, "%s has the right %s toward no user: %s is for groups; use UsePreConfigured or LocallyDetermined", u.ID, right, usage)
		}
		return u.ID
	default:
		f.fail(entry, "unknown entry-info %.32q: use UsePreConfigured or LocallyDetermined", usage)
	}
	return ""
}

func (f *file) aliasCalls() (calls map[mc.Alias]site.AliasCalls) {
	space := f.root.Space
	for _, own := range f.each(f.root, space, "OnNetwork", "FunctionalAliasList", "entry") {
		lists := site.AliasCalls{
			Callees: entries[mc.Alias](f, f.each(own, space, "ListOfAllowedFAsToCall", "entry")),
			Callers: entries[mc.Alias](f, f.each(own, space, "ListOfAllowedFAsToBeCalledFrom", "entry")),
		}
		if lists.Callees == nil && lists.Callers == nil {
			continue
		}
		if calls == nil {
			calls = map[mc.Alias]site.AliasCalls{}
		}
		calls[mc.Alias(f.entry(own))] = lists
	}
	return calls
}
