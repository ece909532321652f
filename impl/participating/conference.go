package participating

import "github.com/mayday/mayday/impl/mc"

// The words of spec/participating/conference.spec.

func (h *Handler) legOf(device mc.ClientID, group mc.GroupID) mc.Leg {
	for trunk := range h.State.Chosen.Keys() {
		named := h.State.CallGroup.Get(trunk) == group || group != "" && h.State.CallRegroup.Get(trunk) == group
		if named && h.State.CallDevice.Get(h.State.Chosen.Get(trunk)) == device {
			return trunk
		}
	}
	return ""
}

func (h *Handler) audienceLeg(dialog mc.Dialog) mc.Leg {
	for trunk := range h.State.Audience.Keys() {
		if h.State.Audience.Get(trunk).Dialog == dialog {
			return trunk
		}
	}
	return ""
}

func (h *Handler) audienceTarget(trunk mc.Leg) mc.Contact {
	return h.In.Contact.Refreshing(h.State.AudienceAt.Get(trunk))
}
