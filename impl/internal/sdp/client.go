package sdp

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	pion "github.com/pion/sdp/v3"

	"github.com/mayday/mayday/impl/mc"
)

// These narrow a [ClientOffer], and tell a client's user what was agreed.

// Voices are the names of the codecs that a client can offer alone.
var Voices = []string{"amr-wb", "amr-wb-octet", "pcmu", "pcma"}

// voiceTypes are their payload types in a [ClientOffer].
var voiceTypes = []string{"96", "97", "0", "8"}

// WithVoice returns a [ClientOffer] that has only one of the [Voices]. Any other name leaves it as it is.
func WithVoice(offer mc.SDP, voice string) mc.SDP {
	i := slices.Index(Voices, voice)
	if i < 0 {
		return offer
	}
	var text []byte
	for line := range lines(offer) {
		key, about, _ := strings.Cut(strings.TrimPrefix(line, "a="), ":")
		payloadType, _ := cutField(about)
		if m, ok := splitMedia(line); ok && m.stream == Audio {
			transport, _ := cutField(m.rest)
			text = appendLine(text, m.name, " ", strconv.Itoa(placeholderPort), " ", transport, " ", voiceTypes[i])
		} else if !slices.Contains(formatKeys, key) || payloadType == voiceTypes[i] || !slices.Contains(voiceTypes, payloadType) {
			text = appendLine(text, line)
		}
	}
	return mc.SDP(text)
}

// Secured returns a [ClientOffer] whose streams are SRTP.
func Secured(offer mc.SDP) mc.SDP {
	return mc.SDP(strings.ReplaceAll(string(offer), " RTP/AVP ", " RTP/SAVP "))
}

// IsSecured reports whether an offer's main stream is SRTP.
func IsSecured(service mc.Service, offer mc.SDP) bool {
	s := negotiate(service, offer, nil)
	return s != nil && s.chosen[profiles[service].main].secure
}

// Mapping returns the values of a payload type's rtpmap and fmtp attributes in a stream of a description.
func Mapping(text mc.SDP, stream Stream, payloadType uint8) (encoding, parameters string) {
	var m *pion.MediaDescription
	if d := parse(text); d != nil {
		m, _ = section(d, stream)
	}
	if m == nil {
		return "", ""
	}
	name := strconv.Itoa(int(payloadType))
	return cmp.Or(formatAttribute(m, "rtpmap", name), staticTypes[name]), formatAttribute(m, "fmtp", name)
}
