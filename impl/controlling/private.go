package controlling

import (
	"cmp"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/controlling/private.

const (
	// maxInvitees bounds the users whom one first-to-answer call rings.
	maxInvitees = 32
	// maxEmergencies bounds the users to whom one has made emergency calls that still stand.
	maxEmergencies = 32
)

func (h *Handler) aboutTwoUsers() bool                  { return h.In.AboutTwoUsers() }
func (h *Handler) firstUser(list mc.Presence) mc.UserID { return h.calleesIn(list)[0] }
func (h *Handler) calledAlias() mc.Alias                { return mc.Sole[mc.Alias](h.In.Recipients) }
func (h *Handler) withKey(answer, keyed mc.SDP) mc.SDP  { return sdp.WithKey(answer, keyed) }
func (h *Handler) maxEmergencies() int                  { return maxEmergencies }
func (h *Handler) legsOf(user mc.UserID) []mc.Leg       { return h.State.HasLeg.Under(user) }
func (h *Handler) emergenciesOf(user mc.UserID) int     { return len(h.State.PrivateEmergency.Under(user)) }

func (h *Handler) calleesIn(list mc.Presence) []mc.UserID { return mc.IDs[mc.UserID](list) }
func (h *Handler) length(list mc.Presence) int            { return len(h.calleesIn(list)) }
func (h *Handler) maxInvitees() int                       { return maxInvitees }
func (h *Handler) invitees(caller mc.Leg) []mc.Leg        { return h.State.Invited.Under(caller) }
func (h *Handler) privateLimit() time.Duration            { return h.Env.Site.Calls[h.Service].PrivateLimit }

func (h *Handler) knownUser(user mc.UserID) bool {
	return h.Env.Site.User(h.Service, user).ID != "" || h.Env.Site.Route(mc.RoleParticipating, mc.URI(user)) != nil
}

func (h *Handler) emergencyRecipient(user mc.UserID) mc.UserID {
	return h.Env.Site.User(h.Service, user).Calls.Private.EmergencyRecipient
}

func (h *Handler) alertRecipient(user mc.UserID) mc.UserID {
	return h.Env.Site.User(h.Service, user).Calls.Private.AlertRecipient
}

func (h *Handler) holdersBesides(caller mc.UserID) (list mc.Presence) {
	holders := slices.DeleteFunc(slices.Collect(h.State.Holder.Keys()), func(user mc.UserID) bool { return user == caller })
	slices.SortStableFunc(holders, func(a, b mc.UserID) int { return cmp.Compare(h.State.HeldSince.Get(a), h.State.HeldSince.Get(b)) })
	for _, user := range holders[:min(len(holders), maxInvitees)] {
		list = list.With(mc.Entry{ID: string(user)})
	}
	return list
}
