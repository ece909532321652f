package participating

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// The words of spec/participating/preestablished.

func (h *Handler) maxSessions() int                   { return 4 }
func (h *Handler) sessionNamed(own mc.Leg) mc.Session { return mc.Session(own) }

func (h *Handler) hailPause() time.Duration {
	return cmp.Or(h.Env.Site.Calls[h.Service].ConnectRepeat, site.DefaultConnectRepeat)
}

func (h *Handler) sessionURI(call mc.Session) mc.Session {
	return mc.Session(call.At(string(h.ownPSI())))
}

func (h *Handler) newLeg() mc.Leg {
	return h.In.Leg + "-" + mc.Leg(strconv.FormatUint(uint64(h.In.Transaction), 10))
}

func (h *Handler) sessionsOf(device mc.ClientID) (legs []mc.Leg) {
	presets := h.State.Preset
	for leg := range presets.Keys() {
		if presets.Get(leg).Device == device {
			legs = append(legs, leg)
		}
	}
	slices.SortStableFunc(legs, func(a, b mc.Leg) int { return cmp.Compare(presets.Get(b).Received, presets.Get(a).Received) })
	return legs
}

func (h *Handler) hasControlStream(offer mc.SDP) bool { return sdp.HasControl(offer) }
func (h *Handler) withKey(text, keyed mc.SDP) mc.SDP  { return sdp.WithKey(text, keyed) }

func (h *Handler) keyOf(text mc.SDP) mc.SDP {
	if value, found := sdp.MIKEY(text); found {
		return mc.SDP("a=key-mgmt:" + value + "\r\n")
	}
	return ""
}

func (h *Handler) sameMedia(established, offer mc.SDP) bool {
	return sdp.Same(h.Service, established, offer)
}

func (h *Handler) narrowed(established, offer mc.SDP) mc.SDP {
	return sdp.Narrow(h.Service, established, offer)
}

func (h *Handler) answerWithin(established, offer mc.SDP) mc.SDP {
	return sdp.AnswerWithin(h.Service, established, offer)
}

func (h *Handler) states(text mc.SDP, term mc.Term) bool { return sdp.States(h.Service, text, term) }
func (h *Handler) stating(text mc.SDP, term mc.Term) mc.SDP {
	return sdp.Stating(h.Service, text, term)
}
