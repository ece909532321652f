package client

import (
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/client/private.

func (h *Handler) betweenTwo(kind mc.SessionType) bool { return kind.IsPrivate() }

func (h *Handler) firstUser(list mc.Presence) mc.UserID {
	for entry := range list.Entries() {
		return mc.UserID(entry.ID)
	}
	return ""
}

func (h *Handler) soleAlias(list mc.Presence) mc.Alias { return mc.Sole[mc.Alias](list) }

func (h *Handler) emergencyRecipient() mc.UserID {
	return h.Env.Site.User(h.Service, h.Env.User).Calls.Private.EmergencyRecipient
}

func (h *Handler) alertRecipient() mc.UserID {
	return h.Env.Site.User(h.Service, h.Env.User).Calls.Private.AlertRecipient
}

func (h *Handler) keyVerdict() mc.Verdict   { return h.Env.KeyVerdict }
func (h *Handler) keyed(text mc.SDP) mc.SDP { return sdp.WithKey(text, h.Env.KeyOffer) }

// show names the other user as announce does. A request in a call need not say what kind of call that is.
func (h *Handler) show(what mc.Indication, other mc.UserID, about *mc.Message) {
	if about = about.Copy(); !about.IsPrivate() {
		about.SessionType = mc.SessionTypePrivate
	}
	about.RequestURI = mc.URI(other)
	h.Indicate(what, about)
}
