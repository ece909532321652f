package controlling

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// The words of spec/controlling/call.

func (h *Handler) chat() bool     { return h.Env.Group.Chat }
func (h *Handler) disabled() bool { return h.Env.Group.Calls.Disabled }
func (h *Handler) maxParticipants() int {
	return cmp.Or(h.Env.Group.Calls.MaxParticipants, math.MaxInt)
}
func (h *Handler) minimumToStart() int          { return max(1, h.Env.Group.Calls.MinimumToStart) }
func (h *Handler) minimumAffiliated() int       { return h.Env.Group.Calls.MinimumAffiliated }
func (h *Handler) required(user mc.UserID) bool { return h.Env.Group.Calls.Seats[user].Required }
func (h *Handler) rank(user mc.UserID) int      { return h.Env.Group.Calls.Seats[user].Priority }
func (h *Handler) abandons() bool               { return h.Env.Group.Calls.Abandon }
func (h *Handler) callLimit() time.Duration     { return h.Env.Group.Calls.MaxDuration }

func (h *Handler) mustAffiliate() []mc.UserID {
	return slices.DeleteFunc(slices.Clone(h.Env.Group.Members), func(user mc.UserID) bool { return !h.Env.Group.Calls.Seats[user].MustAffiliate })
}

func (h *Handler) setupLimit() time.Duration {
	return cmp.Or(h.Env.Group.Calls.SetupLimit, site.DefaultSetupLimit)
}

func (h *Handler) emergencyLimit() time.Duration { return h.Env.Site.Calls[h.Service].EmergencyLimit }

func (h *Handler) emergencyGroup(user mc.UserID) mc.GroupID {
	return h.Env.Site.User(h.Service, user).Calls.EmergencyGroup
}

func (h *Handler) perilGroup(user mc.UserID) mc.GroupID {
	return h.Env.Site.User(h.Service, user).Calls.PerilGroup
}

// A session is named after the leg that began it, whose name is never used again.
func (h *Handler) newSession() mc.Session { return mc.Session(h.In.Leg) }

func (h *Handler) legName(session mc.Session, number int) mc.Leg {
	return mc.Leg(string(session) + "." + strconv.Itoa(number))
}

func (h *Handler) otherForks(leg mc.Leg) mc.Leg { return leg + "*" }

func (h *Handler) acceptable(offer mc.SDP) bool { return sdp.Acceptable(h.Service, offer) }
func (h *Handler) sdpOffer(from mc.SDP) mc.SDP  { return sdp.Offer(h.Service, from) }

func (h *Handler) sdpAnswer(established, offer mc.SDP) mc.SDP {
	return sdp.AnswerWithin(h.Service, established, offer)
}

func (h *Handler) compatible(established, offer mc.SDP) bool {
	return sdp.Compatible(h.Service, established, offer)
}

func (h *Handler) seats() int        { return h.State.Leg.Len() }
func (h *Handler) participants() int { return h.State.Joined.Len() }
func (h *Handler) absentees() int    { return h.State.Awaited.Len() }

// affiliates stops at the group's minimum, since it is asked each time that anyone leaves.
func (h *Handler) affiliates() (n int) {
	var last mc.UserID
	for user := range h.State.Affiliation.Keys() {
		if n == h.minimumAffiliated() {
			break
		}
		if user != last {
			n, last = n+1, user
		}
	}
	return n
}

func (h *Handler) behind(user mc.UserID) bool { return h.Env.Outbox.Behind(h.Service, user, "") }

func (h *Handler) justTold(user mc.UserID) bool {
	return slices.ContainsFunc(h.Effects, func(e mc.Effect) bool { return e.Action == mc.Deliver && e.Message.RequestURI == mc.URI(user) })
}

func (h *Handler) strayLimit() time.Duration {
	return cmp.Or(h.Env.Site.Calls[h.Service].StrayLimit, site.DefaultStrayLimit)
}
