package controlling

import "github.com/mayday/mayday/impl/mc"

// The acts by which the table rules a call's media.

func (h *Handler) leaveMedia(leg mc.Leg)  { h.Switch(mc.Patch{Op: mc.LeaveMedia, Leg: leg}) }
func (h *Handler) permitMedia(leg mc.Leg) { h.Switch(mc.Patch{Op: mc.PermitMedia, Leg: leg}) }
func (h *Handler) stopMedia(leg mc.Leg)   { h.Switch(mc.Patch{Op: mc.StopMedia, Leg: leg}) }
func (h *Handler) hearAll(leg mc.Leg)     { h.Switch(mc.Patch{Op: mc.HearAll, Leg: leg}) }

func (h *Handler) joinMedia(leg mc.Leg, session mc.Session) {
	h.Switch(mc.Patch{Op: mc.JoinMedia, Leg: leg, Session: session})
}

func (h *Handler) hear(receiver, sender mc.Leg) {
	h.Switch(mc.Patch{Op: mc.Hear, Leg: receiver, Other: sender})
}

func (h *Handler) stopHearing(receiver, sender mc.Leg) {
	h.Switch(mc.Patch{Op: mc.StopHearing, Leg: receiver, Other: sender})
}

func (h *Handler) markMedia(session mc.Session, priority mc.Priority) {
	h.Switch(mc.Patch{Op: mc.MarkMedia, Session: session, Priority: priority})
}
