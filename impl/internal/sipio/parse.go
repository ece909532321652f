package sipio

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// maxParams bounds a field's parameters, which sipgo stores in quadratic time.
const maxParams = 256

// mandatory lists what a request needs and a response copies. Max-Forwards is
// not among them: devices omit it, and an endpoint forwards nothing.
var mandatory = [...]string{"Via", "From", "To", "Call-ID", "CSeq"}

// typed lists the headers whose values are parsed, and so can be malformed.
var typed = slices.Concat(mandatory[:], []string{
	"Contact", "Content-Length", "Content-Type", "Max-Forwards", "Record-Route", "Refer-To", "Referred-By", "Route",
})

var addressed = []string{"From", "To", "Contact", "Route", "Record-Route"}

// parseRequest returns a request that shares no memory with the frame.
func parseRequest(f frame) (*sip.Request, *fault) {
	if f.fault != nil {
		return nil, f.fault
	}
	req, fault := parseRequestLine(string(startLine(f.head)))
	if fault != nil {
		return nil, fault
	}
	if fault := parseContent(req, f); fault != nil {
		return nil, fault
	}
	for _, name := range mandatory {
		switch n := count(req.Headers(), name); {
		case n == 0:
			return nil, badRequest("missing " + name + " header")
		case n > 1 && name != "Via":
			return nil, badRequest("more than one " + name + " header")
		}
	}
	if req.CSeq().MethodName != req.Method {
		return nil, badRequest("the CSeq method differs from the request's")
	}
	return req, nil
}

func count(headers []sip.Header, name string) int {
	n := 0
	for _, h := range headers {
		if h.Name() == name {
			n++
		}
	}
	return n
}

func parseRequestLine(line string) (*sip.Request, *fault) {
	parts := strings.Split(line, " ")
	if len(parts) != 3 || !IsToken(parts[0]) || !hasPrefixFold([]byte(parts[2]), "SIP/") {
		return nil, badRequest("malformed request line")
	}
	if !strings.EqualFold(parts[2], "SIP/2.0") {
		return nil, &fault{sip.StatusVersionNotSupported, "Version Not Supported", "the version is not SIP/2.0"}
	}
	var uri sip.Uri
	if !parseURI(parts[1], &uri) {
		return nil, badRequest("malformed Request-URI")
	}
	return sip.NewRequest(sip.RequestMethod(parts[0]), uri), nil
}

func parseResponse(raw []byte) (*sip.Response, error) {
	status, reason, ok := scanStatus(raw)
	if !ok {
		return nil, errors.New("response: malformed status line")
	}
	res, f := sip.NewResponse(status, string(reason)), frameDatagram(raw)
	if f.fault == nil {
		f.fault = parseContent(res, f)
	}
	if f.fault != nil {
		return nil, fmt.Errorf("response: %s", f.fault.cause)
	}
	return res, nil
}

// parseContent gives msg the frame's headers and body.
func parseContent(msg sip.Message, f frame) *fault {
	for name, value := range fields(f.head) {
		headers, fault := parseField(name, unfold(value))
		if fault != nil {
			return fault
		}
		for _, h := range headers {
			msg.AppendHeader(h)
		}
	}
	if len(f.body) > 0 {
		msg.SetBody(bytes.Clone(f.body))
	}
	return nil
}

// parseField gives a compact header its full name, so that GetHeader finds it.
func parseField(name, value []byte) ([]sip.Header, *fault) {
	if i := slices.IndexFunc(typed, func(header string) bool { return isNamed(name, header) }); i >= 0 {
		headers := parseTyped(typed[i], value)
		if headers == nil {
			return nil, badRequest("malformed " + typed[i] + " header")
		}
		return headers, nil
	}
	written := string(name)
	if !IsToken(written) {
		return nil, badRequest("malformed header line")
	}
	if full := expand(name); full != "" {
		written = full
	}
	return []sip.Header{sip.NewHeader(written, string(value))}, nil
}

// parseTyped returns nil for a malformed value. It drops sipgo's error, which
// quotes the input.
func parseTyped(name string, value []byte) []sip.Header {
	switch {
	case bytes.Count(value, []byte(";")) > maxParams:
		return nil
	case name == "Via":
		return parseVias(value)
	case slices.Contains(addressed, name):
		return parseAddresses(name, value)
	case name == "CSeq": // sipgo takes a second space for part of the method
		value = bytes.Join(bytes.Fields(value), []byte(" "))
	}
	line := slices.Concat([]byte(name), []byte(":"), value)
	headers, err := sip.HeadersParser(sip.DefaultHeadersParser()).ParseHeader(nil, line)
	if err != nil {
		return nil
	}
	return headers
}

// unfold replaces each line break, and the whitespace round it, with a space.
func unfold(value []byte) []byte {
	if !bytes.ContainsAny(value, "\r\n") {
		return value
	}
	lines := bytes.FieldsFunc(value, func(r rune) bool { return r == '\r' || r == '\n' })
	for i, line := range lines {
		lines[i] = bytes.Trim(line, whitespace)
	}
	return bytes.Join(lines, []byte(" "))
}

func encode(msg sip.Message) []byte {
	var buf bytes.Buffer
	buf.Grow(512 + len(msg.Body()))
	msg.StringWrite(&buf)
	return buf.Bytes()
}
