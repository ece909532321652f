package sdp

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// End is our end of one leg's media.
type End struct {
	Address netip.Addr
	// Ports has the port of each stream. RTCP is on the one above an RTP port.
	// A stream without a port is refused.
	Ports [Streams]uint16
	// SSRC is the one that the peer is to put in its control messages.
	SSRC uint32
	// ID is the session's in the o= line. It must be below 2^63.
	ID uint64

	version uint64
	last    mc.SDP
}

// Uses reports for each stream whether a description needs a port for it.
func Uses(text mc.SDP) (used [Streams]bool) {
	for line := range lines(text) {
		if m, ok := splitMedia(line); ok && m.stream < Streams {
			used[m.stream] = true
		}
	}
	return used
}

// Anchor writes the end's address, ports, SSRC and origin into a description,
// ours or one that is passed on (6.3.2.1.1.1, 6.3.2.1.2.1). The version rises
// when the result differs from the last (RFC 3264 section 8).
//
// It runs for every leg of a call, so it edits lines and does not parse.
func (e *End) Anchor(text mc.SDP) mc.SDP {
	if e.last != "" && e.render(text) == e.last {
		return e.last
	}
	e.version++
	e.last = e.render(text)
	return e.last
}

// Last returns what [End.Anchor] last returned.
func (e *End) Last() mc.SDP { return e.last }

func (e *End) render(text mc.SDP) mc.SDP {
	out := e.appendPreamble(make([]byte, 0, len(text)+128))
	ports, inMedia := e.Ports, false
	for line := range lines(text) {
		if m, ok := splitMedia(line); ok {
			var port uint16
			if m.stream < Streams {
				port, ports[m.stream] = ports[m.stream], 0 // A second section of the kind is refused.
			}
			out = append(append(out, m.name...), ' ')
			out, inMedia = appendLine(strconv.AppendUint(out, uint64(port), 10), " ", m.rest), true
		} else if name, parameters, ok := controlFormat(line); ok {
			out = e.appendControl(append(out, name...), parameters)
		} else if staysOnAnchoring(line, inMedia) {
			out = appendLine(out, line)
		}
	}
	return mc.SDP(out)
}

func (e *End) appendPreamble(out []byte) []byte {
	address, family := e.Address.Unmap().WithZone(""), " IN IP6 "
	if address.Is4() {
		family = " IN IP4 "
	}
	out = strconv.AppendUint(append(out, "v=0\r\no=- "...), e.ID, 10)
	out = strconv.AppendUint(append(out, ' '), e.version, 10)
	out = address.AppendTo(append(out, family...))
	out = address.AppendTo(append(append(out, "\r\ns=-\r\nc="...), family[1:]...))
	return append(out, "\r\nt=0 0\r\n"...)
}

func (e *End) appendControl(out []byte, parameters string) []byte {
	separator := byte(' ')
	for p := range strings.SplitSeq(parameters, ";") {
		out, separator = append(out, separator), ';'
		if name, _, _ := strings.Cut(strings.TrimSpace(p), "="); name == profiles[mc.Video].controlSSRC || name == profiles[mc.PTT].controlSSRC {
			out = strconv.AppendUint(append(append(out, name...), '='), uint64(e.SSRC), 10)
		} else {
			out = append(out, p...)
		}
	}
	return appendLine(out)
}

func staysOnAnchoring(line string, inMedia bool) bool {
	if attribute, ok := strings.CutPrefix(line, "a="); ok {
		key, _, _ := strings.Cut(attribute, ":")
		return !describesTransport(key)
	}
	return inMedia && (strings.HasPrefix(line, "i=") || strings.HasPrefix(line, "b="))
}

// describesTransport reports whether an attribute is about the hop that it came over.
func describesTransport(key string) bool {
	switch key {
	case "rtcp", "rtcp-mux", "rtcp-mux-only", "candidate", "remote-candidates", "end-of-candidates", "crypto", "fingerprint", "setup":
		return true
	}
	return strings.HasPrefix(key, "ice-")
}

// mediaLine is an m= line without its port. The stream is [Streams] if the
// line is of none, or is refused.
type mediaLine struct {
	name, rest string
	stream     Stream
}

func splitMedia(line string) (mediaLine, bool) {
	if !strings.HasPrefix(line, "m=") {
		return mediaLine{}, false
	}
	name, rest := cutField(line)
	port, rest := cutField(rest)
	m := mediaLine{name, rest, Streams}
	transport, _ := cutField(rest)
	port, _, _ = strings.Cut(port, "/")
	if i := slices.Index(mediaNames[:], name[2:]); i >= 0 && strings.Trim(port, "0") != "" && (Stream(i) != Control || strings.EqualFold(transport, "udp")) {
		m.stream = Stream(i)
	}
	return m, true
}

func cutField(text string) (field, rest string) {
	if i := strings.IndexAny(text, " \t"); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}
