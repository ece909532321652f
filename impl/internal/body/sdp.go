package body

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// SDPType is the media type of a session description.
const SDPType = "application/sdp"

// maxSDP bounds a session description, which each leg keeps, in bytes.
const maxSDP = 16 << 10

// SDP returns the body's session description, or "" if it has none.
func (p Parts) SDP() (mc.SDP, error) {
	switch documents := p.of(SDPType); {
	case len(documents) == 0:
		return "", nil
	case len(documents) > 1:
		return "", errors.New("the message has more than one SDP body")
	case len(documents[0].data) > maxSDP:
		return "", fmt.Errorf("the SDP body is longer than %d bytes", maxSDP)
	default:
		// A boundary takes the line end before it, and some writers add none of their own.
		if text := strings.Trim(string(documents[0].data), "\r\n"); text != "" {
			return mc.SDP(text + "\r\n"), nil
		}
		return "", nil
	}
}

// CallParts returns the session description, the info document, the location and
// the speaker of a message in a call, as far as it has them.
func CallParts(m *mc.Message) Parts {
	var parts Parts
	if m.SDP != "" {
		parts = append(parts, Part{document{data: []byte(m.SDP)}, SDPType})
	}
	if HasInfo(m) {
		parts = append(parts, partsOf(m)...)
	}
	if HasSpeaker(m) {
		parts = append(parts, speakerPart(m))
	}
	return parts
}
