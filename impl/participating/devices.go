package participating

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// maxDevices bounds the bindings of a user whose profile does not.
const maxDevices = 16

// maxLogOffs bounds the registrations that are remembered after a log-off.
const maxLogOffs = 64

func (h *Handler) maxLogOffs() int          { return maxLogOffs }
func (h *Handler) logOffs() int             { return h.State.LoggedOff.Len() }
func (h *Handler) maxDevices() int          { return cmp.Or(h.Env.User.MaxDevices, maxDevices) }
func (h *Handler) devices() int             { return h.State.Binding.Len() }
func (h *Handler) fixedDevice() mc.ClientID { return mc.FixedDevice }
func (h *Handler) fixedContact() mc.Contact { return mc.Contact{URI: h.Env.User.Contact} }

func (h *Handler) identityOf(device mc.ClientID) mc.URI {
	return cmp.Or(h.State.Identity.Get(device), h.Env.User.Identity)
}

func (h *Handler) clientIDOf(device mc.ClientID) mc.ClientID {
	return cmp.Or(h.State.Declared.Get(device), device)
}

func (h *Handler) newDevice() mc.ClientID {
	if device := cmp.Or(h.In.Device, h.In.ClientID); device != "" && device != mc.FixedDevice {
		return device
	}
	return mc.ClientID(h.In.AssertedIdentity)
}

func (h *Handler) namesClient() bool {
	return !slices.Contains([]mc.URI{"", mc.URI(h.Env.ID), h.In.AssertedIdentity}, mc.URI(h.In.ClientID))
}

// find returns the first device that passes the first test that any passes.
func (h *Handler) find(tests ...func(mc.ClientID) bool) mc.ClientID {
	for _, test := range tests {
		for device := range h.State.Binding.Keys() {
			if test(device) {
				return device
			}
		}
	}
	return ""
}

func (h *Handler) atIdentity(device mc.ClientID) bool {
	return h.identityOf(device) == h.In.AssertedIdentity
}

func (h *Handler) called(device, name mc.ClientID) bool {
	return device == name || h.clientIDOf(device) == name
}

// onFlow reports whether the request came the way that the device's own do.
func (h *Handler) onFlow(device mc.ClientID) bool {
	if h.State.BehindCore.Get(device) {
		return h.In.ThroughCore
	}
	flow := h.State.Binding.Get(device).Flow
	return flow != "" && farEnd(flow) == farEnd(h.In.Contact.Flow)
}

// farEnd leaves out which node of a cluster a flow leads to.
func farEnd(flow string) string {
	end, _, _ := strings.Cut(flow, "@")
	return end
}

// near allows for a device that sends its large requests by TCP, and the rest by UDP.
func (h *Handler) near(device mc.ClientID) bool {
	if h.onFlow(device) || h.State.BehindCore.Get(device) {
		return h.onFlow(device)
	}
	transport, host := splitFlow(h.State.Binding.Get(device).Flow)
	otherTransport, otherHost := splitFlow(h.In.Contact.Flow)
	return host != "" && host == otherHost && transport != otherTransport
}

func splitFlow(flow string) (transport, host string) {
	transport, address, _ := strings.Cut(flow, "://")
	return transport, address[:max(0, strings.LastIndexByte(address, ':'))]
}

func (h *Handler) tagged(device mc.ClientID) bool {
	tags := []string{h.State.SettingsTag.Get(device), h.State.AffiliationTag.Get(device), h.State.AliasTag.Get(device)}
	return h.In.IfMatch != "" && slices.Contains(tags, h.In.IfMatch)
}

// ownDevice goes by SIP-If-Match, then the client ID, then the flow. A request is
// not refused for want of them, so failing all it is the fixed device, or any other.
func (h *Handler) ownDevice() mc.ClientID {
	return h.find(
		func(d mc.ClientID) bool { return h.atIdentity(d) && h.tagged(d) },
		func(d mc.ClientID) bool { return h.atIdentity(d) && h.called(d, h.In.ClientID) },
		func(d mc.ClientID) bool { return h.atIdentity(d) && h.onFlow(d) && h.called(d, h.In.OnlyClient) },
		func(d mc.ClientID) bool { return h.atIdentity(d) && h.onFlow(d) },
		func(d mc.ClientID) bool { return h.atIdentity(d) && d == mc.FixedDevice },
		h.atIdentity,
	)
}

// returningDevice goes by either of a device's names. A REGISTER and a PUBLISH
// need not use the same, so failing that it is one in the same place that has
// yet to show a token.
func (h *Handler) returningDevice() mc.ClientID {
	return h.find(
		func(d mc.ClientID) bool {
			return d != mc.FixedDevice && (d == h.newDevice() || h.called(d, h.In.ClientID))
		},
		func(d mc.ClientID) bool {
			anonymous := h.State.Identity.Get(d) == "" && (h.In.Device == "" || d == mc.ClientID(h.In.AssertedIdentity))
			return h.atIdentity(d) && h.near(d) && anonymous
		},
	)
}

// namedDevices are all at the identity for "Contact: *", and for a core that
// names none. Otherwise it is the one named, or else one in the same place that
// a PUBLISH bound, or that registered under this Call-ID.
func (h *Handler) namedDevices() []mc.ClientID {
	var all []mc.ClientID
	for d := range h.State.Binding.Keys() {
		if d != mc.FixedDevice && h.atIdentity(d) && (h.In.AllDevices || h.In.ThroughCore && h.In.Device == "" && h.onFlow(d)) {
			all = append(all, d)
		}
	}
	if h.In.Device == "" {
		return all
	}
	one := h.find(
		func(d mc.ClientID) bool { return d != mc.FixedDevice && h.atIdentity(d) && h.called(d, h.In.Device) },
		func(d mc.ClientID) bool {
			session := h.State.Session.Get(d)
			return h.State.Identity.Get(d) == h.In.AssertedIdentity && h.near(d) && (session == "" || session == h.In.CallID)
		},
	)
	if one == "" {
		return nil
	}
	return []mc.ClientID{one}
}

func (h *Handler) intendedDevice() mc.ClientID {
	name := h.In.OnlyClient
	if name == "" {
		return ""
	}
	return h.find(func(d mc.ClientID) bool { return d == name }, func(d mc.ClientID) bool { return h.called(d, name) })
}

func (h *Handler) shadowed(device mc.ClientID) bool {
	return h.State.BehindCore.Get(device) && device != h.find(func(d mc.ClientID) bool {
		return h.State.BehindCore.Get(d) && h.identityOf(d) == h.identityOf(device) && h.State.CSK.Get(d) == h.State.CSK.Get(device)
	})
}

func (h *Handler) stalestDevice() (stalest mc.ClientID) {
	soonest := mc.Instant(math.MaxInt64)
	for device := range h.State.Registration.Keys() {
		if end := h.State.Registration.Get(device); h.State.Identity.Get(device) == "" && end < soonest {
			stalest, soonest = device, end
		}
	}
	return stalest
}

func (h *Handler) shorter(a, b time.Duration) time.Duration { return min(a, b) }

func (h *Handler) registeredFor(device mc.ClientID) time.Duration {
	return h.State.Registration.Get(device).Left(h.Now)
}

func (h *Handler) settings() (p mc.Presence) {
	for device := range h.State.SettingsTag.Keys() {
		p = p.With(mc.Entry{Tuple: string(h.clientIDOf(device)), ID: strconv.Itoa(h.Env.User.ProfileIndex), Status: h.State.AnswerMode.Get(device).String()})
	}
	return p
}

func (h *Handler) servedDevice() mc.ClientID {
	return h.find(
		func(d mc.ClientID) bool { return h.In.IfMatch != "" && h.State.MandateTag.Get(d) == h.In.IfMatch },
		func(d mc.ClientID) bool { return h.called(d, h.In.ClientID) },
	)
}
