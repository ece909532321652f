package client

import (
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/client/preestablished.

func (h *Handler) several(list mc.Presence) bool { return len(mc.IDs[mc.UserID](list)) > 1 }

func (h *Handler) fits(established, offer mc.SDP) bool {
	return sdp.Compatible(h.Service, established, offer)
}

func (h *Handler) announceSession(what mc.Indication) {
	h.Indicate(what, &mc.Message{Session: h.State.PresetName})
}
