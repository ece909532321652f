package sipio

import (
	"bytes"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// An address is one value of From, To, Contact, Route or Record-Route. The parser
// of sipgo misreads optional whitespace, quoted parameters and a list without
// brackets, and so changes who a message is from.
type address struct {
	display string // with its escapes, and without its quotes
	uri     sip.Uri
	params  sip.HeaderParams
}

// parseAddresses reads an unfolded field, or returns nil.
func parseAddresses(name string, value []byte) []sip.Header {
	if name == "Contact" && string(value) == "*" {
		return []sip.Header{&sip.ContactHeader{Address: sip.Uri{Wildcard: true, Host: "*"}}}
	}
	var headers []sip.Header
	for more := true; more; {
		var a address
		var ok bool
		if value, ok = a.readURI(value); !ok {
			return nil
		}
		var tail []byte
		if tail, value, more = cutUnquoted(value, ','); !a.readParams(tail) {
			return nil
		}
		headers = append(headers, a.header(name))
	}
	return headers
}

// readURI reads the display name and the URI, and returns what follows them.
func (a *address) readURI(text []byte) (rest []byte, ok bool) {
	text = bytes.TrimLeft(text, whitespace)
	var uri []byte
	display, bracketed, found := cutUnquoted(text, '<')
	quoted := bytes.HasPrefix(text, []byte(`"`))
	if found && (quoted || !bytes.ContainsAny(display, ":")) {
		if uri, rest, ok = bytes.Cut(bracketed, []byte(">")); !ok {
			return nil, false
		}
		if display = bytes.TrimRight(display, whitespace); quoted {
			if display, ok = bytes.CutSuffix(display[1:], []byte(`"`)); !ok {
				return nil, false
			}
		}
		a.display = string(display)
	} else if end := bytes.IndexAny(text, ";,"); end >= 0 { // these cannot belong to a bare URI (RFC 3261 20.10)
		uri, rest = text[:end], text[end:]
	} else {
		uri = text
	}
	uri = bytes.Trim(uri, whitespace)
	return rest, !bytes.ContainsAny(uri, `<>"`) && parseURI(string(uri), &a.uri)
}

func (a *address) readParams(text []byte) bool {
	if before, _, _ := cutUnquoted(text, ';'); len(bytes.Trim(before, whitespace)) > 0 {
		return false
	}
	for name, value := range params(text) {
		if len(name) == 0 {
			continue
		}
		param := sip.HeaderKV{K: string(name), V: paramValue(value)}
		if strings.EqualFold(param.K, "tag") {
			param.K = "tag" // as sipgo looks for it
		}
		a.params = append(a.params, param)
	}
	return true
}

func (a *address) header(name string) sip.Header {
	switch name {
	case "From":
		return &sip.FromHeader{DisplayName: a.display, Address: a.uri, Params: a.params}
	case "To":
		return &sip.ToHeader{DisplayName: a.display, Address: a.uri, Params: a.params}
	case "Contact":
		return &sip.ContactHeader{DisplayName: a.display, Address: a.uri, Params: a.params}
	case "Route":
		return &sip.RouteHeader{Address: a.uri}
	}
	return &sip.RecordRouteHeader{Address: a.uri}
}

// paramValue drops the quotes that sipgo adds again when it writes the value.
func paramValue(value []byte) string {
	if bytes.ContainsAny(value, " \t") {
		value = bytes.TrimSuffix(bytes.TrimPrefix(value, []byte(`"`)), []byte(`"`))
	}
	return string(value)
}

// parseURI keeps the headers from sipgo, which takes them for part of a parameter
// that has no value. A user may hold a question mark too.
func parseURI(text string, uri *sip.Uri) bool {
	host := strings.IndexByte(text, '@') + 1
	rest, headers, _ := strings.Cut(text[host:], "?")
	if sip.ParseUri(text[:host+len(rest)], uri) != nil || uri.Wildcard || uri.Host == "" && uri.Raw() == "" {
		return false
	}
	for header := range strings.FieldsFuncSeq(headers, func(r rune) bool { return r == '&' }) {
		name, value, _ := strings.Cut(header, "=")
		uri.Headers = append(uri.Headers, sip.HeaderKV{K: name, V: value})
	}
	return true
}
