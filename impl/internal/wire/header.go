package wire

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/emiago/sipgo/sip"
)

// headers is a request or a response.
type headers interface{ Headers() []sip.Header }

func isNamed(h sip.Header, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(h.Name(), name) })
}

// values yields the comma-separated values of all the headers with one of the names.
func values(msg headers, names ...string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, h := range msg.Headers() {
			if !isNamed(h, names...) {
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

// whole returns all the text of the first header with one of the names, or "".
func whole(msg headers, names ...string) string {
	for _, h := range msg.Headers() {
		if isNamed(h, names...) {
			return h.Value()
		}
	}
	return ""
}

// single returns the value of a header that may have only one, or "".
func single(msg headers, names ...string) (string, error) {
	var found string
	for value := range values(msg, names...) {
		if found != "" && value != found {
			return "", malformed("%s has more than one value", names[0])
		}
		found = value
	}
	return found, nil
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

// parameter returns the value of the first parameter with a lower-case name, or "".
func parameter(text, name string) string {
	for key, value := range parameters(text) {
		if key == name {
			return value
		}
	}
	return ""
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
