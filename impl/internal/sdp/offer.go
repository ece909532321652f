package sdp

import (
	"slices"
	"strings"

	pion "github.com/pion/sdp/v3"

	"github.com/mayday/mayday/impl/mc"
)

const implicitRequest = "mc_implicit_request"

// Acceptable reports whether an offer has the service's main stream, speech or
// video, in a codec that can be relayed. One that has not gets 488.
func Acceptable(service mc.Service, offer mc.SDP) bool { return negotiate(service, offer, nil) != nil }

// Compatible reports whether an offer has the main stream in the codec of a
// call. Established is the offer that began the call, or an [Offer] or [Answer] made from it.
func Compatible(service mc.Service, established, offer mc.SDP) bool {
	return negotiateWithin(service, established, offer) != nil
}

// Offer returns the controlling function's offer to a member, made from the
// caller's (6.3.3.1.1). It has the codecs that [Answer] gives the caller.
func Offer(service mc.Service, received mc.SDP) mc.SDP {
	s := negotiate(service, received, nil)
	if s == nil {
		return ""
	}
	var sections []*pion.MediaDescription
	for stream := range Control {
		if s.accepted[stream] != nil {
			sections = append(sections, s.rtpSection(stream, "sendrecv", describesMedia))
		}
	}
	if s.accepted[Control] != nil {
		sections = append(sections, controlSection(service, profiles[service].controlSSRC+"=0"))
	}
	return write(slices.DeleteFunc(s.Attributes, func(a pion.Attribute) bool { return a.Key != "key-mgmt" }), sections)
}

// describesMedia is false for the attributes that describe only their sender:
// its transport, direction, sources and preconditions.
func describesMedia(key string) bool {
	return !describesTransport(key) && opposite[key] == "" && !slices.Contains([]string{"ssrc", "ssrc-group", "curr", "des", "conf"}, key)
}

// The client's streams. It passes RTP on and decodes none, so it offers each
// framing of the mandatory codecs, and G.711, to be able to join more calls.
const (
	clientAudio = "a=rtpmap:96 AMR-WB/16000\r\n" +
		"a=rtpmap:97 AMR-WB/16000\r\na=fmtp:97 octet-align=1\r\n" +
		"a=rtpmap:0 PCMU/8000\r\na=rtpmap:8 PCMA/8000\r\na=ptime:20\r\na=sendrecv"
	clientVideo = "a=rtpmap:98 H264/90000\r\na=fmtp:98 profile-level-id=42e01f;packetization-mode=1\r\n" +
		"a=rtpmap:99 H264/90000\r\na=fmtp:99 profile-level-id=42e01f\r\na=sendrecv"
)

// ClientOffer returns a client's offer (6.2.1), which may ask to transmit at once (6.4).
func ClientOffer(service mc.Service, implicit bool) mc.SDP {
	p, title := &profiles[service], service.Profile().Title
	text := appendLine([]byte(preamble), "m=audio 9 RTP/AVP 96 97 0 8\r\ni=", string(p.titles[Audio]), "\r\n", clientAudio)
	if p.main == Video {
		text = appendLine(text, "m=video 9 RTP/AVP 98 99\r\ni=", string(p.titles[Video]), "\r\n", clientVideo)
	}
	request := ""
	if implicit {
		request = implicitRequest + ";"
	}
	return mc.SDP(appendLine(text, "m=application 9 udp ", title, "\r\na=fmtp:", title, " ", request, p.controlSSRC, "=0"))
}

// Reoffer returns the last description that a leg sent, offer or answer, as a
// later offer that changes nothing: it neither requests nor grants the floor
// again (TS 24.581 and TS 24.380 14.5).
func Reoffer(last mc.SDP) mc.SDP {
	text := make([]byte, 0, len(last))
	for line := range lines(last) {
		if name, parameters, ok := controlFormat(line); !ok {
			text = appendLine(text, line)
		} else if rest := without(parameters, "mc_granted", implicitRequest, "mc_ssrc", "mc_audio_ssrc", "mc_video_ssrc"); rest != "" {
			text = appendLine(text, name, " ", rest)
		}
	}
	return mc.SDP(text)
}

// controlFormat splits a line if it is the control channel's fmtp attribute.
func controlFormat(line string) (name, parameters string, ok bool) {
	const prefix = "a=fmtp:MC"
	if len(line) < len(prefix) || !strings.EqualFold(line[:len(prefix)], prefix) {
		return "", "", false
	}
	return strings.Cut(line, " ")
}
