package client

import (
	"cmp"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/client/call.

// DefaultMaxCalls is how many calls a client has at once if its [Env] does not say.
const DefaultMaxCalls = 16

func (h *Handler) takesCalls() bool      { return !h.Env.Unavailable }
func (h *Handler) followsCalls() bool    { return h.Env.Follow }
func (h *Handler) answersManually() bool { return h.Env.Manual }
func (h *Handler) callLimit() int        { return cmp.Or(h.Env.MaxCalls, DefaultMaxCalls) }
func (h *Handler) calls() int            { return h.State.Leg.Len() }

func (h *Handler) emergencyGroup() mc.GroupID {
	return h.Env.Site.User(h.Service, h.Env.User).Calls.EmergencyGroup
}

func (h *Handler) perilGroup() mc.GroupID {
	return h.Env.Site.User(h.Service, h.Env.User).Calls.PerilGroup
}

func (h *Handler) acceptable(offer mc.SDP) bool  { return sdp.Acceptable(h.Service, offer) }
func (h *Handler) sdpAnswer(offer mc.SDP) mc.SDP { return sdp.ClientAnswer(h.Service, offer) }

func (h *Handler) sdpOffer() mc.SDP {
	offer := sdp.WithVoice(sdp.ClientOffer(h.Service, false), h.Env.Voice)
	if h.Env.Secure {
		return sdp.Secured(offer)
	}
	return offer
}

func (h *Handler) announce(what mc.Indication, peer mc.URI) {
	s := h.State
	h.Indicate(what, &mc.Message{
		RequestURI: peer, Leg: s.Leg.Get(peer), SessionType: s.Kind.Get(peer), Session: s.Session.Get(peer), Priority: s.Level.Get(peer),
		PreEstablished: s.Preset != "" && s.Leg.Get(peer) == s.Preset,
	})
}
