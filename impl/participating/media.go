package participating

import "github.com/mayday/mayday/impl/mc"

// The words of spec/participating/media.spec.

func (h *Handler) bridge(device, trunk mc.Leg) {
	h.Switch(mc.Patch{Op: mc.Bridge, Leg: trunk, Other: device})
}

func (h *Handler) unbridge(trunk mc.Leg) { h.Switch(mc.Patch{Op: mc.Unbridge, Leg: trunk}) }

func (h *Handler) markBridge(trunk mc.Leg, priority mc.Priority) {
	h.Switch(mc.Patch{Op: mc.MarkBridge, Leg: trunk, Priority: priority})
}

func (h *Handler) copyPacket(from, to *mc.Message) {
	*to = *from
	to.AssertedIdentity, to.RequestURI, to.CallingUserID, to.CallingGroupID, to.AssociatedGroupID, to.Host = "", "", "", "", "", ""
	to.Target, to.SessionType, to.InDialog, to.Received = "", mc.SessionTypeNone, true, 0
}
