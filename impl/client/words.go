// Package client is the client role of TS 24.281 and TS 24.379, for one
// service on one device. Its handlers are generated from spec/client, and do no
// I/O; package device puts them on the network.
package client

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Env is what a client knows before any message.
type Env struct {
	User mc.UserID
	// Identity is the public user identity.
	Identity mc.URI
	ClientID mc.ClientID
	// Participating is the public service identity of the participating function.
	Participating mc.URI
	// Site, if set, supplies the user profile and the group documents.
	Site *site.Site
	// Unavailable is set if the client refuses every invitation.
	Unavailable bool
	// Manual is set if the user answers each call, and not the client.
	Manual bool
	// Follow is set if the client subscribes to the participants of each call.
	Follow bool
	// Name is for a subscription or a publication that the event begins. No other may have it.
	Name string
	// MaxCalls is how many calls the client has at once. Zero is [DefaultMaxCalls].
	MaxCalls int
	// MaxStreams is how many transmissions it keeps track of in each. Zero is [DefaultMaxStreams].
	MaxStreams int
	// KeyVerdict is what became of the I_MESSAGE in the event's SDP, if that has one.
	KeyVerdict mc.Verdict
	// KeyOffer is the key management line of a new PCK, for a private call that the event makes or answers.
	KeyOffer mc.SDP
	// Secure is set if a call that the event makes is to have SRTP.
	Secure bool
	// Voice, if it is one of sdp.Voices, is the only voice codec that the client offers in a new call.
	Voice string
	// Remote, if set, returns the description that a leg's peer has in force.
	Remote func(mc.Leg) mc.SDP
	// Taps is set if the user does not hold the button down, and so must press it again when its turn comes.
	Taps bool
}

func (h *Handler) me() mc.UserID            { return h.Env.User }
func (h *Handler) myClientID() mc.ClientID  { return h.Env.ClientID }
func (h *Handler) publicIdentity() mc.URI   { return h.Env.Identity }
func (h *Handler) participatingPSI() mc.URI { return h.Env.Participating }
func (h *Handler) newName() string          { return h.Env.Name }
func (h *Handler) provisioned() bool        { return h.Env.Site != nil }

func (h *Handler) userAllows(right mc.UserRight) bool {
	return h.Env.Site.User(h.Service, h.Env.User).Allow.Has(right)
}

func (h *Handler) groupAllows(group mc.GroupID, right mc.GroupRight) bool {
	return h.Env.Site.Group(h.Service, group).Allows(h.Env.User, right)
}

func (h *Handler) dedicatedGroup() mc.GroupID {
	return h.Env.Site.User(h.Service, h.Env.User).AlertGroup
}

func (h *Handler) fallbackGroup() mc.GroupID {
	return h.Env.Site.User(h.Service, h.Env.User).FallbackAlertGroup
}

func (h *Handler) chatGroup(group mc.GroupID) bool {
	return h.provisioned() && h.Env.Site.Group(h.Service, group).Chat
}

func (h *Handler) join(group mc.GroupID) {
	h.Indicate(mc.IndicationJoin, &mc.Message{RequestURI: mc.URI(group)})
}

func (h *Handler) preconfiguredOnly(group mc.GroupID) bool {
	return h.provisioned() && h.Env.Site.Group(h.Service, group).PreconfiguredOnly
}

func (h *Handler) indicate(what mc.Indication, about *mc.Message) { h.Indicate(what, about) }
func (h *Handler) decline(why mc.Indication)                      { h.Indicate(why, &mc.Message{}) }
