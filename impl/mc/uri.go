package mc

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// MaxURILength bounds a canonical URI, in bytes.
const MaxURILength = 512

// maxURIText leaves room for the parameters that the canonical form drops.
const maxURIText = 4096

// Character classes of RFC 3261 25.1 and RFC 3966 3.
const (
	uriDigits        = "0123456789"
	uriAlphanumeric  = uriDigits + "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	uriUnreserved    = uriAlphanumeric + "-_.!~*'()"
	uriUserReserved  = "&=+$,;?/"
	telValueReserved = "[]/:&+$?@=,"
	telSeparators    = "-.()"
)

// ParseURI returns the canonical form of a sip, sips or tel URI that names a
// user, a group or a function. Space and angle brackets around it are ignored.
//
// Two tel URIs have one form if they are equal by RFC 3966 4. A sip URI is an
// address of record here, so it loses its parameters and headers (RFC 3261 10.3
// step 5), and the rest compares by RFC 3261 19.1.4. The form is printable ASCII
// without a space, a double quote or an angle bracket, so it is safe between the
// angle brackets of a SIP header. No error quotes the text.
func ParseURI(text string) (URI, error) {
	if len(text) > maxURIText {
		return "", errors.New("the URI is too long")
	}
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "<") && strings.HasSuffix(text, ">") {
		text = strings.TrimSpace(text[1 : len(text)-1])
	}
	for _, r := range text {
		if r <= ' ' || r > '~' || r == '"' || r == '<' || r == '>' {
			return "", fmt.Errorf("a URI cannot contain %+q", r)
		}
	}
	scheme, rest, _ := strings.Cut(text, ":")
	var err error
	switch scheme = strings.ToLower(scheme); scheme {
	case "sip", "sips":
		rest, err = canonicalSIP(rest)
	case "tel":
		rest, err = canonicalTel(rest)
	default:
		err = errors.New("a URI must start with sip:, sips: or tel:, as in sip:user@host")
	}
	if err != nil {
		return "", err
	}
	uri := URI(scheme + ":" + rest)
	if len(uri) > MaxURILength {
		return "", fmt.Errorf("the URI is longer than %d bytes", MaxURILength)
	}
	return uri, nil
}

func canonicalSIP(text string) (string, error) {
	// The user part may hold ";" and "?", so it is cut off before the parameters.
	user, rest, hasUser := strings.Cut(text, "@")
	if !hasUser {
		return canonicalHostPort(text)
	}
	if user == "" {
		return "", errors.New(`the URI has no user before its "@"`)
	}
	if strings.Contains(user, ":") {
		return "", errors.New(`the URI has a password or a second ":" before its "@"`)
	}
	user, err := canonicalEscapes(user, uriUserReserved)
	if err != nil {
		return "", err
	}
	host, err := canonicalHostPort(rest)
	return user + "@" + host, err
}

func canonicalHostPort(text string) (string, error) {
	if end := strings.IndexAny(text, ";?"); end >= 0 {
		text = text[:end]
	}
	colon := strings.LastIndexByte(text, ':')
	if colon <= strings.LastIndexByte(text, ']') {
		return canonicalHost(text)
	}
	host, err := canonicalHost(text[:colon])
	if err != nil {
		return "", err
	}
	port, err := strconv.ParseUint(text[colon+1:], 10, 16)
	if err != nil {
		return "", errors.New("the URI's port is not a number up to 65535")
	}
	return host + ":" + strconv.FormatUint(port, 10), nil
}

func canonicalHost(host string) (string, error) {
	if host == "" {
		return "", errors.New("the URI has no host")
	}
	if host[0] == '[' && host[len(host)-1] == ']' {
		ip, err := netip.ParseAddr(host[1 : len(host)-1])
		if err != nil || !ip.Is6() || ip.Zone() != "" {
			return "", errors.New("the URI's host has brackets but is not an IPv6 address")
		}
		return "[" + ip.String() + "]", nil
	}
	for label := range strings.SplitSeq(strings.TrimSuffix(host, "."), ".") {
		// The grammar has no underscore, but container and lab host names do.
		if !madeOf(label, uriAlphanumeric+"-_") || label[0] == '-' || label[len(label)-1] == '-' {
			return "", errors.New("the URI's host is not a name, an IPv4 address or an IPv6 address in brackets")
		}
	}
	return strings.ToLower(host), nil
}

func canonicalTel(text string) (string, error) {
	subscriber, parameters, _ := strings.Cut(strings.ToLower(text), ";")
	subscriber, err := canonicalSubscriber(subscriber)
	if err != nil {
		return "", err
	}
	var kept []string
	for parameter := range strings.FieldsFuncSeq(parameters, func(r rune) bool { return r == ';' }) {
		if parameter, err = canonicalTelParameter(parameter); err != nil {
			return "", err
		}
		kept = append(kept, ";"+parameter)
	}
	slices.Sort(kept)
	return subscriber + strings.Join(kept, ""), nil
}

func canonicalTelParameter(text string) (string, error) {
	name, value, hasValue := strings.Cut(text, "=")
	var err error
	switch {
	case !madeOf(name, uriAlphanumeric+"-"):
		return "", errors.New("the tel URI has a parameter without a proper name")
	case name == "phone-context":
		if strings.HasPrefix(value, "+") {
			value, err = canonicalSubscriber(value)
		} else {
			value, err = canonicalHost(value)
		}
		if err != nil {
			return "", errors.New("the URI's phone-context is neither a domain nor a global number")
		}
	case !hasValue:
		return name, nil
	case name == "ext":
		value = withoutSeparators(value)
		if !madeOf(value, uriDigits) {
			return "", errors.New("the tel URI's extension is not a number")
		}
	default:
		value, err = foldedEscapes(value, telValueReserved)
	}
	return name + "=" + value, err
}

// canonicalSubscriber takes a global number, a local number, or a name such as
// g101, which the grammar lacks but deployed servers give to groups.
func canonicalSubscriber(text string) (string, error) {
	text, err := foldedEscapes(strings.ReplaceAll(text, "#", "%23"), "+")
	if err != nil {
		return "", err
	}
	number := withoutSeparators(text)
	switch {
	case number == "":
		return "", errors.New("the tel URI has no number")
	case number[0] == '+' && !madeOf(number[1:], uriDigits):
		return "", errors.New(`the tel URI must have only digits after its "+"`)
	case number[0] == '+', madeOf(strings.ReplaceAll(number, "%23", "#"), uriDigits+"abcdef*#"):
		return number, nil
	}
	return text, nil
}

func withoutSeparators(number string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(telSeparators, r) {
			return -1
		}
		return r
	}, number)
}

// foldedEscapes is [canonicalEscapes] for text whose case does not count.
func foldedEscapes(text, reserved string) (string, error) {
	text, err := canonicalEscapes(text, reserved)
	if err != nil {
		return "", err
	}
	// An escape may have hidden a capital; the second pass restores the hex digits' case.
	return canonicalEscapes(strings.ToLower(text), reserved)
}

// canonicalEscapes undoes the escapes of unreserved characters and upper-cases
// the others. Of the remaining characters, only those in reserved may stand bare.
func canonicalEscapes(text, reserved string) (string, error) {
	var out strings.Builder
	out.Grow(len(text))
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c != '%' {
			if strings.IndexByte(uriUnreserved, c) < 0 && strings.IndexByte(reserved, c) < 0 {
				return "", fmt.Errorf("the URI must write %q as %%%02X", c, c)
			}
			out.WriteByte(c)
			continue
		}
		hex := text[i+1 : min(i+3, len(text))]
		code, err := strconv.ParseUint(hex, 16, 8)
		if err != nil || len(hex) < 2 {
			return "", errors.New(`the URI has a "%" without two hexadecimal digits`)
		}
		if strings.IndexByte(uriUnreserved, byte(code)) >= 0 {
			out.WriteByte(byte(code))
		} else {
			out.WriteString("%" + strings.ToUpper(hex))
		}
		i += 2
	}
	return out.String(), nil
}

// madeOf reports whether text is one or more of the characters of class.
func madeOf(text, class string) bool { return text != "" && strings.Trim(text, class) == "" }
