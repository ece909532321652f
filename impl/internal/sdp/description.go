package sdp

import (
	"cmp"
	"slices"
	"strings"

	pion "github.com/pion/sdp/v3"

	"github.com/mayday/mayday/impl/mc"
)

// Bounds on a description, far above what a client needs.
const (
	maxSize     = 16 << 10
	maxSections = 16
)

// The placeholders are those of RFC 8840 4.1.1: no address, and the discard port.
const (
	preamble        = "v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nc=IN IP4 0.0.0.0\r\nt=0 0\r\n"
	placeholderPort = 9
)

// Stream is one of the three things that a leg may carry.
type Stream uint8

// The streams. Control is the channel for floor or transmission control.
const (
	Audio Stream = iota
	Video
	Control
	Streams // their number
)

var mediaNames = [Streams]string{Audio: "audio", Video: "video", Control: "application"}

// lines yields the lines that are not blank, whatever ends or indents them.
func lines(text mc.SDP) func(yield func(string) bool) {
	return func(yield func(string) bool) {
		for line := range strings.Lines(string(text)) {
			if line = strings.TrimSpace(line); line != "" && !yield(line) {
				return
			}
		}
	}
}

func isControlCharacter(r rune) bool { return r < ' ' && r != '\t' }

// parse reads the attributes and media sections of a description, or returns nil.
//
// Pion knows only WebRTC's media and transports, which "udp" is not among, and
// insists on the order of the session's lines. So it is given just the lines
// that matter here, and each m= line's names are put back afterwards.
func parse(text mc.SDP) *pion.SessionDescription {
	if len(text) > maxSize || !strings.HasPrefix(strings.TrimSpace(string(text)), "v=0") {
		return nil
	}
	var names [][]string
	tidy := append(make([]byte, 0, len(preamble)+len(text)), preamble...)
	for line := range lines(text) {
		switch {
		case strings.ContainsFunc(line, isControlCharacter):
			return nil
		case strings.HasPrefix(line, "m="):
			fields := strings.Fields(line[2:])
			if len(fields) < 4 || len(names) == maxSections {
				return nil
			}
			names = append(names, fields)
			tidy = appendLine(tidy, "m=application ", fields[1], " UDP -")
		case strings.HasPrefix(line, "a="), len(names) > 0 && isBandwidth(line):
			tidy = appendLine(tidy, line)
		}
	}
	var d pion.SessionDescription
	if d.Unmarshal(tidy) != nil || len(d.MediaDescriptions) != len(names) {
		return nil
	}
	for i, m := range d.MediaDescriptions {
		m.MediaName.Media, m.MediaName.Protos, m.MediaName.Formats = names[i][0], strings.Split(names[i][2], "/"), names[i][3:]
	}
	return &d
}

// isBandwidth reports whether a line is one of the bandwidths that TS 24.229 6.1.1 asks for.
func isBandwidth(line string) bool {
	kind, value, _ := strings.Cut(line, ":")
	return slices.Contains([]string{"b=AS", "b=RS", "b=RR"}, kind) && isNumber(value)
}

// isNumber reports whether text is a decimal number no longer than an SSRC.
func isNumber(text string) bool {
	return text != "" && len(text) <= 10 && strings.Trim(text, "0123456789") == ""
}

func appendLine(text []byte, parts ...string) []byte {
	for _, part := range parts {
		text = append(text, part...)
	}
	return append(text, "\r\n"...)
}

// write returns a description with placeholders.
func write(attributes []pion.Attribute, sections []*pion.MediaDescription) mc.SDP {
	const nowhere = "0.0.0.0"
	d := pion.SessionDescription{
		Origin:                pion.Origin{Username: "-", NetworkType: "IN", AddressType: "IP4", UnicastAddress: nowhere},
		SessionName:           "-",
		ConnectionInformation: &pion.ConnectionInformation{NetworkType: "IN", AddressType: "IP4", Address: &pion.Address{Address: nowhere}},
		TimeDescriptions:      []pion.TimeDescription{{}},
		Attributes:            attributes,
		MediaDescriptions:     sections,
	}
	text, _ := d.Marshal() // It has no way to fail.
	return mc.SDP(text)
}

// parameter finds a name among the parameters of an fmtp attribute.
func parameter(parameters, name string) (value string, found bool) {
	for p := range strings.SplitSeq(parameters, ";") {
		if key, value, _ := strings.Cut(p, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.TrimSpace(value), true
		}
	}
	return "", false
}

// without returns the parameters of an fmtp attribute but those that begin with one of the prefixes.
func without(parameters string, prefixes ...string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(parameters, ";"), func(p string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(strings.TrimSpace(p), prefix) })
	}), ";")
}

// formatAttribute returns what an attribute such as rtpmap says of one format.
func formatAttribute(m *pion.MediaDescription, key, format string) string {
	for _, a := range m.Attributes {
		if name, value, _ := strings.Cut(a.Value, " "); a.Key == key && strings.EqualFold(name, format) {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// opposite gives the direction that answers each (RFC 3264 6.1).
var opposite = map[string]string{"sendrecv": "sendrecv", "sendonly": "recvonly", "recvonly": "sendonly", "inactive": "inactive"}

// answerDirection returns the direction that answers a section's, or else the session's.
func answerDirection(d *pion.SessionDescription, m *pion.MediaDescription) string {
	direction := "sendrecv"
	for _, a := range slices.Concat(d.Attributes, m.Attributes) {
		direction = cmp.Or(opposite[a.Key], direction)
	}
	return direction
}
