package wire

import (
	"errors"
	"regexp"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

// maxRoute bounds a route set, in bytes.
const maxRoute = 2048

var (
	// nextURI finds a second URI that a core has put between the brackets of the first.
	nextURI = regexp.MustCompile(`(?i),\s*(sips?:|tel:)`)
	// callParameter is what a core adds to a tel URI about the call, not the caller (TS 24.229 7.2A).
	callParameter = regexp.MustCompile(`(?i);(?:cpc|oli|verstat)=[^;]*`)
)

// address is a header's value that is a URI with parameters after it.
type address struct{ uri, parameters string }

// parseAddress takes a URI with angle brackets or without.
func parseAddress(value string) address {
	if open := index(value, '<'); open >= 0 {
		uri, parameters, _ := strings.Cut(value[open+1:], ">")
		return address{strings.TrimSpace(uri), parameters}
	}
	uri, parameters, _ := strings.Cut(value, ";")
	return address{strings.TrimSpace(uri), parameters}
}

func parseIdentity(text string) (mc.URI, error) {
	if strings.HasPrefix(strings.ToLower(text), "tel:") {
		text = callParameter.ReplaceAllString(text, "")
	}
	return mc.ParseURI(text)
}

// identities returns the sip and tel URIs of a header, and skips its other values.
func identities(msg headers, name string) []mc.URI {
	var uris []mc.URI
	for value := range values(msg, name) {
		// These headers have no parameters of their own, so a bare URI keeps its.
		if index(value, '<') >= 0 {
			value = parseAddress(value).uri
		}
		for text := range strings.SplitSeq(nextURI.ReplaceAllString(value, "\n$1"), "\n") {
			if uri, err := parseIdentity(text); err == nil {
				uris = append(uris, uri)
			}
		}
	}
	return uris
}

func firstIdentity(msg headers, name string) mc.URI {
	if uris := identities(msg, name); len(uris) > 0 {
		return uris[0]
	}
	return ""
}

// contacts returns the values of Contact.
func contacts(msg headers) []address {
	var found []address
	for _, h := range msg.Headers() {
		contact, parsed := h.(*sip.ContactHeader)
		switch {
		case parsed && contact.Address.Wildcard:
			found = append(found, address{uri: "*"})
		case parsed:
			found = append(found, address{strings.TrimSpace(contact.Address.String()), rawParameters(contact.Params)})
		case isNamed(h, "Contact", "m"):
			for _, value := range split(h.Value(), ',') {
				found = append(found, parseAddress(value))
			}
		}
	}
	return found
}

// rawParameters puts back together what sipgo has split without regard for
// quotes, as it does an IMEI URN that has parameters of its own. A value with a
// space in it is kept without its quotes, and gets them again.
func rawParameters(params sip.HeaderParams) string {
	pieces := make([]string, len(params))
	for i, p := range params {
		value := strings.TrimSpace(p.V)
		if strings.ContainsAny(value, " \t") && !strings.HasPrefix(value, `"`) {
			value = `"` + value + `"`
		}
		if pieces[i] = p.K; value != "" {
			pieces[i] += "=" + value
		}
	}
	return strings.Join(pieces, ";")
}

// remoteTarget returns the URI of a message's only Contact, or "" if it has none.
func remoteTarget(msg headers) (string, error) {
	found := contacts(msg)
	switch len(found) {
	case 0:
		return "", nil
	case 1:
		uri, err := hopURI(found[0].uri)
		if err != nil {
			return "", malformed("Contact: %v", err)
		}
		return uri, nil
	}
	return "", malformed("more than one Contact")
}

// hopURI returns a URI to send requests to, with its parameters and safe in a header.
func hopURI(text string) (string, error) {
	// It may become a Request-URI, which has no headers.
	host := strings.IndexByte(text, '@') + 1
	if query := strings.IndexByte(text[host:], '?'); query >= 0 {
		text = text[:host+query]
	}
	uri, err := mc.ParseURI(text)
	switch {
	case err != nil:
		return "", err
	case strings.HasPrefix(string(uri), "tel:"):
		return "", errors.New("the URI must be a sip or sips URI")
	case len(text) > mc.MaxURILength:
		return "", errors.New("the URI is too long")
	case !headerSafe(text):
		return "", errors.New("the URI has a character that must be escaped")
	}
	return text, nil
}

// routeSet returns the hops of Path or Record-Route, each in angle brackets.
func routeSet(msg headers, name string) ([]string, error) {
	var hops []string
	size := 0
	for value := range values(msg, name) {
		if index(value, '<') >= 0 {
			value = parseAddress(value).uri
		}
		uri, err := hopURI(value)
		if err != nil {
			return nil, malformed("%s: %v", name, err)
		}
		if size += len(uri) + len("<>, "); size > maxRoute {
			return nil, malformed("%s is longer than %d bytes", name, maxRoute)
		}
		hops = append(hops, "<"+uri+">")
	}
	return hops, nil
}

// routeValue returns hops as the value of a Route header.
func routeValue(hops []string) string { return strings.Join(hops, ", ") }
