package participating

import (
	"cmp"
	"math"
	"slices"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/participating/call.spec.

func (h *Handler) n6() int                            { return cmp.Or(h.Env.User.Calls.MaxCalls, math.MaxInt) }
func (h *Handler) userAllows(right mc.UserRight) bool { return h.Env.User.Allow.Has(right) }
func (h *Handler) emergencyGroup() mc.GroupID         { return h.Env.User.Calls.EmergencyGroup }
func (h *Handler) perilGroup() mc.GroupID             { return h.Env.User.Calls.PerilGroup }
func (h *Handler) acceptable(offer mc.SDP) bool       { return sdp.Acceptable(h.Service, offer) }

func (h *Handler) mayCall(kind mc.SessionType) bool {
	if kind == mc.SessionTypeChat {
		return !h.Env.User.Calls.NoChat
	}
	return !h.Env.User.Calls.NoPrearranged
}

func (h *Handler) branch(trunk mc.Leg, device mc.ClientID) mc.Leg {
	return trunk + "/" + mc.Leg(device)
}

func (h *Handler) callsBesides(group mc.GroupID) (n int) {
	for each := range h.State.CallGroup.Values() {
		if each != group {
			n++
		}
	}
	return n
}

func (h *Handler) ringing(trunk mc.Leg) bool {
	return slices.Contains(slices.Collect(h.State.Trunk.Values()), trunk)
}

func (h *Handler) behind(device mc.ClientID) bool {
	return h.Env.Outbox.Behind(h.Service, h.Env.ID, device)
}
