package controlling

import (
	"cmp"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// The words of spec/controlling/floor.

func (h *Handler) settings() *site.Floor         { return &h.Env.Site.Calls[h.Service].Floor }
func (h *Handler) maxQueue() int                 { return h.settings().MaxQueue }
func (h *Handler) longestQueue() int             { return site.LongestQueue }
func (h *Handler) maxStreams() int               { return h.settings().MaxStreams }
func (h *Handler) repeats() int                  { return h.settings().Repeats }
func (h *Handler) repeatInterval() time.Duration { return h.settings().Repeat }
func (h *Handler) silenceLimit() time.Duration   { return h.settings().EndOfMedia }
func (h *Handler) talkLimit() time.Duration      { return h.settings().TalkLimit }
func (h *Handler) unheardLimit() time.Duration   { return h.settings().NoReceiver }
func (h *Handler) autoReceive() bool             { return h.Env.Group.Calls.AutoReceive }

func (h *Handler) receptionHangTime() time.Duration { return h.settings().ReceptionHangTime }

func (h *Handler) hangTime() time.Duration {
	return cmp.Or(h.Env.Group.Calls.HangTime, h.settings().HangTime)
}

func (h *Handler) maxTransmitters() int {
	if h.Service == mc.PTT {
		return 1
	}
	return cmp.Or(h.Env.Group.Calls.MaxTransmitters, h.settings().MaxTransmitters)
}

func (h *Handler) preEmptive(priority int) bool {
	least := h.settings().PreEmptive
	return least > 0 && priority >= least
}

func (h *Handler) highPriority() int { return h.settings().PreEmptive - 1 }

func (h *Handler) receiveOnly(user mc.UserID) bool { return h.Env.Group.Calls.Seats[user].ReceiveOnly }

func (h *Handler) hasControl(d mc.SDP) bool           { return sdp.HasControl(d) }
func (h *Handler) states(d mc.SDP, t mc.Term) bool    { return sdp.States(h.Service, d, t) }
func (h *Handler) stated(d mc.SDP, t mc.Term) int     { return sdp.Stated(h.Service, d, t) }
func (h *Handler) stating(d mc.SDP, t mc.Term) mc.SDP { return sdp.Stating(h.Service, d, t) }

func (h *Handler) statingAs(d mc.SDP, t mc.Term, value int) mc.SDP {
	return sdp.StatingAs(h.Service, d, t, value)
}

func (h *Handler) statingSources(d mc.SDP, talker mc.Leg) mc.SDP {
	if d = h.statingAs(d, mc.TermMCAudioSSRC, int(h.audioSource(talker))); h.Service == mc.Video {
		d = h.statingAs(d, mc.TermMCVideoSSRC, int(h.videoSource(talker)))
	}
	return d
}

// drawn stands in for a random number that is not zero. No leg's name is used
// twice, and a handler that draws none can be replayed. It fits an int of 32 bits.
func drawn(from string) uint32 { return max(1, crc32.ChecksumIEEE([]byte(from))>>1) }

func (h *Handler) reference(line mc.Leg) int { return int(drawn(string(line))) }

// source is drawn from the talker's reference, so that a constituent and its temporary group give it the same.
func (h *Handler) source(stream string, talker mc.Leg) mc.SSRC {
	_, reference, tracked := strings.Cut(string(talker), beyond)
	if !tracked {
		reference = strconv.Itoa(h.reference(talker))
	}
	return mc.SSRC(drawn(stream + reference))
}

func (h *Handler) audioSource(talker mc.Leg) mc.SSRC { return h.source("audio", talker) }

func (h *Handler) videoSource(talker mc.Leg) mc.SSRC {
	if h.Service == mc.PTT {
		return 0
	}
	return h.source("video", talker)
}

func (h *Handler) lower(a, b int) int  { return min(a, b) }
func (h *Handler) noTalker() mc.Leg    { return "" }
func (h *Handler) noReason() mc.Reason { return mc.ReasonNone }

// beyond parts a line's name from that of a talker behind it. No leg's name has it.
const beyond = "\n"

func (h *Handler) tracked(line mc.Leg, reference int) mc.Leg {
	if reference == 0 {
		return line
	}
	return line + beyond + mc.Leg(strconv.Itoa(reference))
}

func (h *Handler) speaker(line mc.Leg, user mc.UserID) mc.Leg { return line + beyond + mc.Leg(user) }

func (h *Handler) lineOf(talker mc.Leg) mc.Leg {
	line, _, _ := strings.Cut(string(talker), beyond)
	return mc.Leg(line)
}

func (h *Handler) callOf(talker mc.Leg) mc.Session    { return h.State.Attached.Get(h.lineOf(talker)) }
func (h *Handler) attendees(call mc.Session) []mc.Leg { return h.State.Attends.Under(call) }
func (h *Handler) attendance(call mc.Session) int     { return h.State.Attends.Count(call) }
func (h *Handler) engaged(call mc.Session) []mc.Leg   { return h.State.Basic.Under(call) }
func (h *Handler) talkers(call mc.Session) int        { return len(h.talking(call)) }
func (h *Handler) queueLength(call mc.Session) int    { return h.State.Place.Count(call) }
func (h *Handler) receiversOf(talker mc.Leg) []mc.Leg { return h.State.Receives.Under(talker) }
func (h *Handler) audience(talker mc.Leg) int         { return h.State.Receives.Count(talker) }

func (h *Handler) holds(call mc.Session, talker mc.Leg) bool {
	state := h.State.Basic.Get(call, talker)
	return state == mc.BasicStatePermitted || state == mc.BasicStatePendingRevoke
}

func (h *Handler) talking(call mc.Session) []mc.Leg {
	return slices.DeleteFunc(h.engaged(call), func(talker mc.Leg) bool { return !h.holds(call, talker) })
}

func (h *Handler) receptions(call mc.Session) (n int) {
	for _, talker := range h.talking(call) {
		n += h.audience(talker)
	}
	return n
}

func (h *Handler) waiting(call mc.Session) []mc.Leg {
	queue := h.State.Place.Under(call)
	slices.SortFunc(queue, func(a, b mc.Leg) int { return h.State.Place.Get(call, a) - h.State.Place.Get(call, b) })
	return queue
}

func (h *Handler) streams(line mc.Leg) (n int) {
	for _, talker := range h.talking(h.callOf(line)) {
		if h.State.Receives.Get(talker, line) {
			n++
		}
	}
	return n
}

func (h *Handler) signalTo(talker mc.Leg, packet *mc.Message) {
	line, reference, _ := strings.Cut(string(talker), beyond)
	out, to := *packet, mc.RoleParticipating
	out.Leg = mc.Leg(line)
	out.RequestURI = h.State.FarEnd.Get(out.Leg)
	out.Track, _ = strconv.Atoi(reference) // A line has none, and that is zero.
	out.Priority, out.BroadcastInd = h.State.Marked.Get(h.callOf(talker)), h.State.Opening.OrEmpty().BroadcastInd
	if len(h.constituents()) > 0 {
		to = mc.RoleControlling
	}
	out.Temporary = h.Service == mc.PTT && (to == mc.RoleControlling || h.State.Linked)
	h.Signal(&out, to)
}
