package wire

import (
	"iter"
	"net/url"
	"strings"
	"unicode"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

const icsiRef = "g.3gpp.icsi-ref"

// headers is a request or a response.
type headers interface{ Headers() []sip.Header }

// values yields the comma-separated values of all the headers with one of the names.
func values(msg headers, names ...string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, h := range msg.Headers() {
			for _, name := range names {
				if !strings.EqualFold(h.Name(), name) {
					continue
				}
				for _, value := range split(h.Value(), ',') {
					if !yield(value) {
						return
					}
				}
			}
		}
	}
}

// first returns the first value of a header.
func first(msg headers, name string) (string, bool) {
	for value := range values(msg, name) {
		return value, true
	}
	return "", false
}

// index finds the first c outside quotes and angle brackets, or returns -1.
func index(text string, c byte) int {
	var quoted, bracketed bool
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case quoted && b == '\\':
			i++
		case quoted:
			quoted = b != '"'
		case bracketed:
			bracketed = b != '>'
		case b == c:
			return i
		default:
			quoted, bracketed = b == '"', b == '<'
		}
	}
	return -1
}

// split cuts text at each separator that [index] finds, and leaves out empty pieces.
func split(text string, separator byte) []string {
	var pieces []string
	for text != "" {
		piece, rest := text, ""
		if i := index(text, separator); i >= 0 {
			piece, rest = text[:i], text[i+1:]
		}
		if piece = strings.TrimSpace(piece); piece != "" {
			pieces = append(pieces, piece)
		}
		text = rest
	}
	return pieces
}

// parameters yields each parameter's name, in lower case, and its value, unquoted.
func parameters(text string) iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for _, parameter := range split(text, ';') {
			name, value, _ := strings.Cut(parameter, "=")
			if !yield(strings.ToLower(strings.TrimSpace(name)), unquote(strings.TrimSpace(value))) {
				return
			}
		}
	}
}

// unquote returns the content of a leading quoted-string, or else the text itself.
func unquote(text string) string {
	if !strings.HasPrefix(text, `"`) {
		return text
	}
	var content []byte
	for i := 1; i < len(text) && text[i] != '"'; i++ {
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		content = append(content, text[i])
	}
	return string(content)
}

var quoteEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// quote writes any text as a quoted-string of bounded length.
func quote(text string) string { return `"` + quoteEscaper.Replace(oneLine(text)) + `"` }

// maxLine bounds free text in a header, in bytes.
const maxLine = 256

// oneLine returns the start of text as valid UTF-8 without control characters.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(text[:min(len(text), maxLine)], ""))
}

// headerSafe reports whether text can stand between angle brackets, in quotes or not.
func headerSafe(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool {
		return r <= ' ' || r > '~' || strings.ContainsRune(`"<>\`, r)
	})
}

// identities returns the sip and tel URIs of a header, and skips its other values.
func identities(msg headers, name string) []mc.URI {
	var uris []mc.URI
	for value := range values(msg, name) {
		if open := index(value, '<'); open >= 0 {
			value, _, _ = strings.Cut(value[open+1:], ">")
		}
		if uri, err := mc.ParseURI(value); err == nil {
			uris = append(uris, uri)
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

// namesService reports whether a list of ICSIs, plain or percent-encoded, has the service's.
func namesService(list string, service mc.Service) bool {
	if plain, err := url.PathUnescape(list); err == nil {
		list = plain
	}
	for icsi := range strings.SplitSeq(list, ",") {
		if strings.EqualFold(strings.Trim(icsi, " \t\"<>"), service.Profile().ICSI) {
			return true
		}
	}
	return false
}

func hasService(msg headers, name string, service mc.Service) bool {
	for value := range values(msg, name) {
		if namesService(value, service) {
			return true
		}
	}
	return false
}

// acceptContact reports which of the service's two tags Accept-Contact has. It
// does not insist on "require" and "explicit", which only steer proxies.
func acceptContact(msg headers, service mc.Service) (featureTag, icsi bool) {
	for contact := range values(msg, "Accept-Contact", "a") {
		for name, value := range parameters(contact) {
			// A suffix will do: one client leaves out the semicolon before a tag.
			switch {
			case strings.HasSuffix(name, icsiRef):
				icsi = icsi || namesService(value, service)
			case strings.HasSuffix(name, service.Profile().FeatureTag):
				featureTag = featureTag || value == "" || strings.EqualFold(value, "true")
			}
		}
	}
	return featureTag, icsi
}
