// Package participating is the participating function of TS 24.281 and
// TS 24.379, for one served user in one service. Its handlers are generated
// from spec/participating, and do no I/O.
package participating

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Env is what the function knows besides its state.
type Env struct {
	Site *site.Site
	ID   mc.UserID
	// User is the served user's profile, which is empty if the site has no such user.
	User      *site.User
	Layout    Layout
	Outbox    mc.Outbox
	Congested bool
}

// Layout knows which server plays what.
type Layout interface {
	// Elsewhere reports whether another server plays a function for a group or a user.
	Elsewhere(function mc.Role, service mc.Service, id mc.URI) bool
	// Partitioned reports whether this server is one of a cluster, in which some node plays each function for all.
	Partitioned() bool
	// HasRegroup reports whether this server controls a regroup with the ID, or has just removed one.
	HasRegroup(service mc.Service, id mc.GroupID) bool
}

// maxSubscriptions bounds a user's subscriptions.
const maxSubscriptions = 64

// maxUnsettled lets one PUBLISH replace the longest list of groups with another.
const maxUnsettled = 512

func (h *Handler) servedUser() mc.UserID  { return h.Env.ID }
func (h *Handler) provisioned() bool      { return h.Env.User.ID != "" }
func (h *Handler) publicIdentity() mc.URI { return h.Env.User.Identity }
func (h *Handler) ownPSI() mc.URI         { return h.Env.Site.Participating(h.Service) }
func (h *Handler) controllingPSI() mc.URI { return h.Env.Site.Controlling(h.Service) }
func (h *Handler) congested() bool        { return h.Env.Congested }

func (h *Handler) allocated(psi mc.URI) bool {
	return psi == h.ownPSI() || slices.Contains(h.Env.Site.ServiceIdentities[h.Service], psi)
}

func (h *Handler) n2() int                        { return h.Env.User.N2() }
func (h *Handler) configuredGroups() []mc.GroupID { return h.Env.User.Affiliate }
func (h *Handler) inProfile(group mc.GroupID) bool {
	return slices.Contains(h.Env.User.Affiliate, group)
}
func (h *Handler) groupsIn(p mc.Presence) []mc.GroupID { return mc.IDs[mc.GroupID](p) }

func (h *Handler) listsGroup(p mc.Presence, group mc.GroupID) bool { return lists(p, group) }
func (h *Handler) listsAlias(p mc.Presence, alias mc.Alias) bool   { return lists(p, alias) }

func lists[T ~string](p mc.Presence, id T) bool { return slices.Contains(mc.IDs[T](p), id) }

func (h *Handler) groupExists(group mc.GroupID) bool {
	return h.Env.Site.Group(h.Service, group).ID != "" || h.Env.Site.Route(mc.RoleControlling, mc.URI(group)) != nil ||
		h.State.Regroup.Get(group) != nil || h.Env.Layout.HasRegroup(h.Service, group)
}

func (h *Handler) ownedHere(group mc.GroupID) bool {
	return !h.Env.Layout.Elsewhere(mc.RoleControlling, h.Service, mc.URI(group))
}

func (h *Handler) ownerPSI(group mc.GroupID) mc.URI {
	return h.Env.Site.PSI(mc.RoleControlling, h.Service, mc.URI(group))
}

// memberOf leaves a group that has only a route to its owner.
func (h *Handler) memberOf(group mc.GroupID) bool {
	if document := h.Env.Site.Group(h.Service, group); document.ID != "" {
		return document.HasMember(h.Env.User.ID)
	}
	return h.groupExists(group)
}

func (h *Handler) groupsCounting(group mc.GroupID) int {
	groups := map[mc.GroupID]bool{group: true}
	for device, other := range h.State.Affiliation.Keys() {
		if h.State.Affiliation.Get(device, other) != mc.AffiliationStatusDeaffiliating {
			groups[other] = true
		}
	}
	maps.DeleteFunc(groups, func(id mc.GroupID, _ bool) bool { return h.State.Regroup.Get(id) != nil })
	return len(groups)
}

func (h *Handler) maxUnsettled() int { return maxUnsettled }

func (h *Handler) unsettled() (n int) {
	for device, group := range h.State.Affiliation.Keys() {
		if h.State.Affiliation.Get(device, group) != mc.AffiliationStatusAffiliated && !h.ownedHere(group) {
			n++
		}
	}
	return n
}

func (h *Handler) clients(group mc.GroupID) (p mc.Presence) {
	for device, other := range h.State.Affiliation.Keys() {
		if other == group && h.State.Affiliation.Get(device, group) != mc.AffiliationStatusDeaffiliating {
			p = p.With(mc.Entry{Tuple: string(h.Env.ID), ID: string(h.listedAs(device, group))})
		}
	}
	return p
}

func (h *Handler) affiliations(only mc.ClientID) mc.Presence {
	var entries []mc.Entry
	for device, group := range h.State.Affiliation.Keys() {
		if client := h.clientIDOf(device); only == "" || only == client {
			entries = append(entries, mc.Entry{Tuple: string(client), ID: string(group), Status: h.State.Affiliation.Get(device, group).String()})
		}
	}
	return mc.PresenceOf(entries...)
}

func (h *Handler) maxAliases() int                    { return cmp.Or(h.Env.User.MaxAliases, math.MaxInt) }
func (h *Handler) aliasesIn(p mc.Presence) []mc.Alias { return mc.IDs[mc.Alias](p) }

func (h *Handler) mayActivate(alias mc.Alias) bool {
	return slices.Contains(h.Env.User.Aliases, mc.URI(alias))
}

func (h *Handler) admitted(alias mc.Alias) bool {
	return h.Env.Site.Alias(h.Service, mc.URI(alias)).Admits(h.Env.ID)
}

func (h *Handler) activeAliases() (n int) {
	for status := range h.State.Activation.Values() {
		if status == mc.AliasStatusActivating || status == mc.AliasStatusActivated {
			n++
		}
	}
	return n
}

func (h *Handler) activations(device mc.ClientID) (p mc.Presence) {
	if device == "" {
		device = h.find(func(mc.ClientID) bool { return true })
	}
	for alias := range h.State.Activation.Keys() {
		p = p.With(mc.Entry{Tuple: string(h.clientIDOf(device)), ID: string(alias), Status: h.State.Activation.Get(alias).String()})
	}
	return p
}

func (h *Handler) maxSubscriptions() int { return maxSubscriptions }
func (h *Handler) subscriptions() int    { return h.State.Subscription.Len() }

func (h *Handler) newTarget(dialog mc.Dialog) mc.Contact {
	old := h.State.RemoteTarget.Get(dialog)
	return cmp.Or(h.In.Contact, old).Refreshing(old)
}

func (h *Handler) oldestSubscription() (oldest mc.Dialog) {
	for dialog := range h.State.Subscription.Keys() {
		if oldest == "" || h.State.Subscription.Get(dialog).Received < h.State.Subscription.Get(oldest).Received {
			oldest = dialog
		}
	}
	return oldest
}

func (h *Handler) servedHere(user mc.UserID) bool {
	return !h.Env.Layout.Elsewhere(mc.RoleParticipating, h.Service, mc.URI(user))
}

func (h *Handler) otherAllows(user mc.UserID, right mc.UserRight) bool {
	return h.Env.Site.User(h.Service, user).Allow.Has(right)
}

func (h *Handler) remaining(dialog mc.Dialog) time.Duration {
	return h.State.SubscriptionLife.Get(dialog).Left(h.Now)
}
