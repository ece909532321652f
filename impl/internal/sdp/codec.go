package sdp

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	pion "github.com/pion/sdp/v3"
)

// encoding is a codec that may be relayed.
type encoding struct {
	stream Stream
	// mandatory encodings are those that every client has.
	mandatory bool
	// framing names the format parameters on which two ends must agree to read
	// each other's packets. Each is 0 when it is absent.
	framing []string
}

const h264 = "h264/90000"

var amrFraming = []string{"octet-align", "crc", "robust-sorting", "interleaving"} // RFC 4867 8.3.1

// encodings has the codecs of 3GPP's clients, and those of consoles and gateways.
var encodings = map[string]encoding{
	"amr-wb/16000": {stream: Audio, mandatory: true, framing: amrFraming},
	"amr/8000":     {stream: Audio, framing: amrFraming},
	"evs/16000":    {stream: Audio, framing: []string{"hf-only"}},
	"opus/48000/2": {stream: Audio},
	"g722/8000":    {stream: Audio},
	"pcma/8000":    {stream: Audio},
	"pcmu/8000":    {stream: Audio},
	h264:           {stream: Video, mandatory: true, framing: []string{"packetization-mode"}}, // RFC 6184 8.2.2
	"h265/90000":   {stream: Video},
}

// staticTypes need no rtpmap (RFC 3551 section 6).
var staticTypes = map[string]string{"0": "PCMU/8000", "8": "PCMA/8000", "9": "G722/8000"}

// codec is equal for two formats if a relay can pass packets between them by
// changing no more than the payload type.
type codec struct {
	encoding, framing string
	secure            bool
}

// format is one payload type of a media section.
type format struct {
	codec
	payloadType string
}

// formats returns those of a section that can be relayed as the stream, the best first.
func formats(m *pion.MediaDescription, stream Stream) (usable []format) {
	transport := strings.ToUpper(strings.Join(m.MediaName.Protos, "/"))
	secure := transport == "RTP/SAVP" || transport == "RTP/SAVPF"
	// SRTP passes through untouched, which it cannot if its keys are for one hop.
	if _, hopKeys := m.Attribute("crypto"); secure && hopKeys || !secure && transport != "RTP/AVP" && transport != "RTP/AVPF" {
		return nil
	}
	var others []format
	for _, payloadType := range m.MediaName.Formats[:min(len(m.MediaName.Formats), 1<<7)] {
		name := cmp.Or(formatAttribute(m, "rtpmap", payloadType), staticTypes[payloadType])
		name = strings.TrimSuffix(strings.ToLower(name), "/1")
		e, known := encodings[name]
		if _, err := strconv.ParseUint(payloadType, 10, 7); err != nil || !known || e.stream != stream {
			continue
		}
		f := format{codec{name, framing(name, formatAttribute(m, "fmtp", payloadType)), secure}, payloadType}
		if e.mandatory {
			usable = append(usable, f)
		} else {
			others = append(others, f)
		}
	}
	return slices.Concat(usable, others)
}

func framing(name, parameters string) string {
	var values []string
	for _, key := range encodings[name].framing {
		value, _ := parameter(parameters, key)
		values = append(values, cmp.Or(value, "0"))
	}
	if name == h264 {
		// The first octet is the profile, by default Baseline. The level may differ.
		id, _ := parameter(parameters, "profile-level-id")
		values = append(values, cmp.Or(strings.ToLower(id[:min(len(id), 2)]), "42"))
	}
	return strings.Join(values, ";")
}
