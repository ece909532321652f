package sdp

import (
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// These read and write the parameters of the control stream (TS 24.581 and
// TS 24.380 clause 14). They run for every leg of a call, so they do not parse.

// termName returns a parameter's name in a service.
func termName(service mc.Service, term mc.Term) string {
	if term == mc.TermMCAudioSSRC {
		return profiles[service].streamSSRC[Audio]
	}
	return strings.ReplaceAll(term.String(), "-", "_")
}

// HasControl reports whether a description has a control stream that is not refused.
func HasControl(text mc.SDP) bool { return Uses(text)[Control] }

// controlParameters returns those of the first control stream that is not refused.
func controlParameters(text mc.SDP) string {
	within := false
	for line := range lines(text) {
		if m, ok := splitMedia(line); ok && within {
			break
		} else if ok {
			within = m.stream == Control
		} else if _, parameters, ok := controlFormat(line); ok && within {
			return parameters
		}
	}
	return ""
}

// States reports whether a description has a parameter.
func States(service mc.Service, text mc.SDP, term mc.Term) bool {
	_, found := parameter(controlParameters(text), termName(service, term))
	return found
}

// Stated returns a parameter's value, or zero if it has none that is a number of 32 bits.
func Stated(service mc.Service, text mc.SDP, term mc.Term) int {
	value, _ := parameter(controlParameters(text), termName(service, term))
	return int(number(value))
}

func number(text string) uint32 {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return 0
	}
	return uint32(n)
}

// Stating returns a description with a parameter that has no value. One without a control stream stays as it is.
func Stating(service mc.Service, text mc.SDP, term mc.Term) mc.SDP {
	return withParameter(service, text, termName(service, term), "")
}

// StatingAs is [Stating] for a parameter with a value, which replaces any that it had.
func StatingAs(service mc.Service, text mc.SDP, term mc.Term, value int) mc.SDP {
	return withParameter(service, text, termName(service, term), "="+strconv.Itoa(value))
}

func withParameter(service mc.Service, text mc.SDP, name, value string) mc.SDP {
	parameters := []string{}
	for p := range strings.SplitSeq(controlParameters(text), ";") {
		if key, _, _ := strings.Cut(p, "="); p != "" && !strings.EqualFold(strings.TrimSpace(key), name) {
			parameters = append(parameters, p)
		}
	}
	format := "a=fmtp:" + service.Profile().Title + " " + strings.Join(append(parameters, name+value), ";")
	out := make([]byte, 0, len(text)+len(format))
	within, done := false, false
	for line := range lines(text) {
		if m, ok := splitMedia(line); ok {
			if within { // An attribute may not come before a section's other lines.
				out, done = appendLine(out, format), true
			}
			within = m.stream == Control && !done
		} else if _, _, ok := controlFormat(line); ok && within {
			continue
		}
		out = appendLine(out, line)
	}
	if within {
		out = appendLine(out, format)
	}
	return mc.SDP(out)
}

// Source returns the SSRC that an offerer would send with (RFC 5576), in the stream that a parameter is about, or zero.
func Source(text mc.SDP, term mc.Term) int {
	wanted, stream := Audio, Streams
	if term == mc.TermMCVideoSSRC {
		wanted = Video
	}
	for line := range lines(text) {
		if m, ok := splitMedia(line); ok {
			stream = m.stream
		} else if source, ok := strings.CutPrefix(line, "a=ssrc:"); ok && stream == wanted {
			ssrc, _ := cutField(source)
			return int(number(ssrc))
		}
	}
	return 0
}
