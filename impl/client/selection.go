package client

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/client/selection.spec and affiliation.spec.

func (h *Handler) selectsFor(user mc.UserID) bool {
	return slices.Contains(h.Env.Site.User(h.Service, h.Env.User).Calls.SelectsFor, user)
}

func (h *Handler) only(user mc.UserID) mc.Presence { return mc.PresenceOf(mc.Entry{ID: string(user)}) }

func (h *Handler) keeping(listed mc.Presence, added mc.GroupID) (kept mc.Presence) {
	for e := range listed.Entries() {
		if e.Tuple == string(h.Env.ClientID) && e.ID != string(added) && e.Status != mc.AffiliationStatusDeaffiliating.String() {
			kept = kept.With(mc.Entry{Tuple: e.Tuple, ID: e.ID})
		}
	}
	// At N2 the first in the list win, so the new group costs the user no other.
	return kept.With(mc.Entry{Tuple: string(h.Env.ClientID), ID: string(added)})
}

func (h *Handler) affiliatedIn(listed mc.Presence, group mc.GroupID) bool {
	return h.listedAs(listed, group, mc.AffiliationStatusAffiliated)
}

func (h *Handler) affiliatingIn(listed mc.Presence, group mc.GroupID) bool {
	return h.listedAs(listed, group, mc.AffiliationStatusAffiliating)
}

func (h *Handler) listedAs(listed mc.Presence, group mc.GroupID, status mc.AffiliationStatus) bool {
	return slices.Contains(slices.Collect(listed.Entries()), mc.Entry{Tuple: string(h.Env.ClientID), ID: string(group), Status: status.String()})
}
