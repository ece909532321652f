package bench

import (
	"bytes"
	"iter"
	"strconv"

	"github.com/mayday/mayday/impl/mc"
)

var crlf, blankLine = []byte("\r\n"), []byte("\r\n\r\n")

// A message is SIP as Mayday and Kamailio write it: with full header names in
// their usual case, and no folded lines. Each line of its head has its CRLF.
type message struct{ head, body []byte }

// status returns the code of a response, and zero for a request.
func (m message) status() int {
	rest, found := bytes.CutPrefix(m.head, []byte("SIP/2.0 "))
	if !found || len(rest) < 3 {
		return 0
	}
	status, _ := strconv.Atoi(string(rest[:3])) // Anything else is no response.
	return status
}

func (m message) headers(name string) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.Lines(m.head) {
			if len(line) > len(name) && line[len(name)] == ':' && string(line[:len(name)]) == name && !yield(bytes.TrimSpace(line[len(name)+1:])) {
				return
			}
		}
	}
}

func (m message) header(name string) []byte {
	for value := range m.headers(name) {
		return value
	}
	return nil
}

// description returns the SDP that is the body, or one of its parts.
func (m message) description() mc.SDP {
	text, _, _ := bytes.Cut(after(m.body, "v=0\r\n"), []byte("\r\n--"))
	return "v=0\r\n" + mc.SDP(text)
}

// appendOK appends the 200 that answers a request (RFC 3261 8.2.6.2).
func (m message) appendOK(buf []byte) []byte {
	buf = append(buf, "SIP/2.0 200 OK\r\n"...)
	for line := range bytes.Lines(m.head) {
		switch name, _, _ := bytes.Cut(line, []byte(":")); string(name) {
		case "Via", "From", "Call-ID", "CSeq":
			buf = append(buf, line...)
		case "To":
			buf = append(append(buf, bytes.TrimSuffix(line, crlf)...), ";tag=bench\r\n"...)
		}
	}
	return append(buf, "Content-Length: 0\r\n\r\n"...)
}

// after returns what follows the first occurrence of a marker, or nil.
func after(text []byte, marker string) []byte {
	_, rest, _ := bytes.Cut(text, []byte(marker))
	return rest
}

// serialWidth is that of the hexadecimal numbers in branches and marks.
const serialWidth = 8

func appendSerial(buf []byte, serial uint32) []byte {
	for shift := 4 * (serialWidth - 1); shift >= 0; shift -= 4 {
		buf = append(buf, "0123456789abcdef"[serial>>shift&0xf])
	}
	return buf
}

// serialAfter reads the number that follows a marker.
func serialAfter(text []byte, marker string) (uint32, bool) {
	rest := after(text, marker)
	if len(rest) < serialWidth {
		return 0, false
	}
	serial, err := strconv.ParseUint(string(rest[:serialWidth]), 16, 32)
	return uint32(serial), err == nil
}
