package client

import (
	"cmp"
	"time"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/client/floor, and what its state means for RTP.

const (
	// RetryInterval is how long a packet waits for its answer. All its tries must take under 6 s.
	RetryInterval = 1500 * time.Millisecond
	maxTries      = 3
	// DefaultMaxStreams is how many transmissions a client keeps track of in one call if its [Env] does not say.
	DefaultMaxStreams = 32
)

func (h *Handler) retryInterval() time.Duration { return RetryInterval }
func (h *Handler) retryLimit() int              { return maxTries }
func (h *Handler) holdsButton() bool            { return !h.Env.Taps }

func (h *Handler) hasControl(text mc.SDP) bool           { return sdp.HasControl(text) }
func (h *Handler) states(text mc.SDP, term mc.Term) bool { return sdp.States(h.Service, text, term) }
func (h *Handler) stating(text mc.SDP, term mc.Term) mc.SDP {
	return sdp.Stating(h.Service, text, term)
}

func (h *Handler) grantIn(leg mc.Leg, answer mc.SDP) *mc.Message {
	ssrc := func(term mc.Term) mc.SSRC { return mc.SSRC(sdp.Stated(h.Service, answer, term)) }
	return &mc.Message{Leg: leg, AudioSSRC: ssrc(mc.TermMCAudioSSRC), VideoSSRC: ssrc(mc.TermMCVideoSSRC)}
}

// laterOffer mirrors the peer's description, which keeps the call's streams, payload types and profile.
func (h *Handler) laterOffer(leg mc.Leg) mc.SDP {
	if h.Env.Remote != nil {
		if mirrored := sdp.ClientAnswer(h.Service, h.Env.Remote(leg)); mirrored != "" {
			return mirrored
		}
	}
	return h.sdpOffer()
}

func (h *Handler) transmitters(leg mc.Leg) []mc.UserID { return h.State.Transmitter.Under(leg) }

func (h *Handler) crowded(leg mc.Leg) bool {
	return h.State.Transmitter.Count(leg) >= cmp.Or(h.Env.MaxStreams, DefaultMaxStreams)
}

// report names the call as announce does.
func (h *Handler) report(what mc.Indication, packet *mc.Message) {
	peer := h.State.Peer.Get(packet.Leg)
	h.Indicate(what, &mc.Message{
		RequestURI: peer, Leg: packet.Leg, SessionType: h.State.Kind.Get(peer), CallingUserID: packet.Party,
		FunctionalAliasURI: packet.FunctionalAliasURI, Reason: packet.Reason, QueuePosition: packet.QueuePosition,
	})
}

// Sends reports whether RTP may be sent on a leg, and returns the SSRCs that the server has given for it, if any.
func (s *State) Sends(leg mc.Leg) (audio, video mc.SSRC, permitted bool) {
	return s.OwnAudio.Get(leg), s.OwnVideo.Get(leg), s.Permission.Get(leg) == mc.PermissionStatePermitted
}

// Hears reports whether RTP that comes on a leg is for the user, and returns its sender if that is known.
// A source that nothing has announced is heard, since its first packets can overtake the announcement.
func (s *State) Hears(service mc.Service, leg mc.Leg, ssrc mc.SSRC) (sender mc.UserID, heard bool) {
	permission := s.Permission.Get(leg)
	if permission == mc.PermissionStateStartStop || permission == mc.PermissionStateReleasing {
		return "", false
	}
	if peer := s.Peer.Get(leg); s.Kind.Get(peer).IsPrivate() {
		sender = mc.UserID(peer)
	}
	if service == mc.PTT {
		if taken := s.Talker.Get(leg); taken != nil && (taken.AudioSSRC == ssrc || taken.AudioSSRC == 0) {
			sender = taken.Party
		}
		return sender, permission != mc.PermissionStatePermitted || s.Duplex.Get(leg)
	}
	for _, user := range s.Transmitter.Under(leg) {
		if m := s.Transmitter.Get(leg, user); m.AudioSSRC == ssrc || m.VideoSSRC == ssrc {
			state := s.Reception.Get(leg, user)
			return user, state == mc.ReceptionStateReceiving || state == mc.ReceptionStatePendingRequest
		}
	}
	return sender, true
}
