// Package participating is the participating function of TS 24.281 and
// TS 24.379, for one served user in one service. Its handlers are generated
// from spec/participating, and do no I/O.
package participating

import (
	"math"
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Env is what the function knows besides its state.
type Env struct {
	Site *site.Site
	ID   mc.UserID
	// User is the served user's profile, which is empty if the site has no such user.
	User      *site.User
	Congested bool
}

// maxDevices bounds a user's bindings.
const maxDevices = 16

func (h *Handler) servedUser() mc.UserID  { return h.Env.ID }
func (h *Handler) provisioned() bool      { return h.Env.User.ID != "" }
func (h *Handler) publicIdentity() mc.URI { return h.Env.User.Identity }
func (h *Handler) ownPSI() mc.URI         { return h.Env.Site.Participating(h.Service) }
func (h *Handler) controllingPSI() mc.URI { return h.Env.Site.Controlling(h.Service) }
func (h *Handler) groupExists(group mc.GroupID) bool {
	return h.Env.Site.Group(h.Service, group).ID != ""
}
func (h *Handler) configuredGroups() []mc.GroupID { return h.Env.User.Affiliate }
func (h *Handler) fixedDevice() mc.ClientID       { return mc.FixedDevice }
func (h *Handler) fixedContact() mc.Contact       { return mc.Contact{URI: h.Env.User.Contact} }
func (h *Handler) maxDevices() int                { return maxDevices }
func (h *Handler) congested() bool                { return h.Env.Congested }
func (h *Handler) devices() int                   { return h.State.Binding.Len() }

func (h *Handler) memberOf(group mc.GroupID) bool {
	return h.Env.Site.Group(h.Service, group).HasMember(h.Env.User.ID)
}

func (h *Handler) inProfile(group mc.GroupID) bool {
	return slices.Contains(h.Env.User.Affiliate, group)
}

func (h *Handler) n2() int {
	if h.Env.User.MaxAffiliations == 0 {
		return math.MaxInt
	}
	return h.Env.User.MaxAffiliations
}

// sendingDevice goes by the client ID, then by the flow. An alert is not refused
// for want of either, so failing both it is the fixed device, or any other.
func (h *Handler) sendingDevice() mc.ClientID {
	var best mc.ClientID
	for device := range h.State.Binding.Keys() {
		if device == h.In.ClientID {
			return device
		}
		if best == "" || device == mc.FixedDevice {
			best = device
		}
	}
	for device := range h.State.Binding.Keys() {
		if flow := h.State.Binding.Get(device).Flow; flow != "" && flow == h.In.Contact.Flow {
			return device
		}
	}
	return best
}

func (h *Handler) stalestDevice() mc.ClientID {
	var stalest mc.ClientID
	for device := range h.State.Registration.Keys() {
		if stalest == "" || h.State.Registration.Get(device) < h.State.Registration.Get(stalest) {
			stalest = device
		}
	}
	return stalest
}

func (h *Handler) groupsCounting(group mc.GroupID) int {
	groups := map[mc.GroupID]bool{group: true}
	for device, other := range h.State.Affiliation.Keys() {
		if h.State.Affiliation.Get(device, other) != mc.AffiliationStatusDeaffiliating {
			groups[other] = true
		}
	}
	return len(groups)
}
