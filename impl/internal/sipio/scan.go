package sipio

import (
	"bytes"
	"iter"
	"strconv"
	"strings"
)

// The functions of this file look at a message without parsing or copying it.
// They take a bare LF for a line end, so that such a message can be answered.

const whitespace = " \t\r\n"

// cutHead splits a message after its first empty line.
func cutHead(raw []byte) (head, body []byte, found bool) {
	n := 0
	for line := range bytes.Lines(raw) {
		if n += len(line); isEmptyLine(line) {
			return raw[:n], raw[n:], true
		}
	}
	return raw, nil, false
}

func isEmptyLine(line []byte) bool {
	return string(line) == "\r\n" || string(line) == "\n"
}

func startLine(raw []byte) []byte {
	line, _, _ := bytes.Cut(raw, []byte("\n"))
	return bytes.TrimSuffix(line, []byte("\r"))
}

// fields yields the name and the value, still folded, of each header field that
// has its line end. A line without a colon has an empty name.
func fields(raw []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		_, rest, _ := bytes.Cut(raw, []byte("\n"))
		for n := fieldLength(rest); n > 0; n = fieldLength(rest) {
			name, value, found := bytes.Cut(rest[:n], []byte(":"))
			if !found {
				name = nil
			}
			if !yield(bytes.TrimRight(name, " \t"), bytes.Trim(value, whitespace)) {
				return
			}
			rest = rest[n:]
		}
	}
}

// fieldLength measures the field that b starts with. It is 0 after the last.
func fieldLength(b []byte) int {
	for n := 0; ; {
		end := bytes.IndexByte(b[n:], '\n')
		if end < 0 {
			return 0
		}
		if n += end + 1; isEmptyLine(b[:n]) {
			return 0
		}
		if n == len(b) || b[n] != ' ' && b[n] != '\t' {
			return n
		}
	}
}

// compactNames holds the one-letter header names of the IANA registry.
var compactNames = [...]string{
	'a': "Accept-Contact", 'b': "Referred-By", 'c': "Content-Type", 'd': "Request-Disposition",
	'e': "Content-Encoding", 'f': "From", 'i': "Call-ID", 'j': "Reject-Contact", 'k': "Supported",
	'l': "Content-Length", 'm': "Contact", 'o': "Event", 'r': "Refer-To", 's': "Subject", 't': "To",
	'u': "Allow-Events", 'v': "Via", 'x': "Session-Expires", 'y': "Identity",
}

// expand returns the header that a compact name stands for, or "".
func expand(name []byte) string {
	const lowerCaseBit = 0x20
	if len(name) != 1 || int(name[0]|lowerCaseBit) >= len(compactNames) {
		return ""
	}
	return compactNames[name[0]|lowerCaseBit]
}

// isNamed reports whether name is a spelling of the header.
func isNamed(name []byte, header string) bool {
	return equalFold(name, header) || expand(name) == header
}

func equalFold(b []byte, ascii string) bool {
	return len(b) == len(ascii) && strings.EqualFold(string(b), ascii)
}

func hasPrefixFold(b []byte, ascii string) bool {
	return len(b) >= len(ascii) && equalFold(b[:len(ascii)], ascii)
}

// IsToken reports whether s is a token of RFC 3261 25.1.
func IsToken(s string) bool {
	for _, c := range []byte(s) {
		alphanumeric := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		if !alphanumeric && strings.IndexByte("-.!%*_+`'~", c) < 0 {
			return false
		}
	}
	return s != ""
}

// cutUnquoted splits b at the first sep outside a quoted string.
func cutUnquoted(b []byte, sep byte) (before, after []byte, found bool) {
	if before, after, found = bytes.Cut(b, []byte{sep}); bytes.IndexByte(before, '"') < 0 {
		return before, after, found
	}
	quoted := false
	for i := 0; i < len(b); i++ {
		switch c := b[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\' && quoted:
			i++
		case c == sep && !quoted:
			return b[:i], b[i+1:], true
		}
	}
	return b, nil, false
}

// params yields the name and the value of each parameter of a header value.
func params(value []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		_, rest, more := cutUnquoted(value, ';')
		for more {
			var param []byte
			param, rest, more = cutUnquoted(rest, ';')
			name, value, _ := bytes.Cut(param, []byte("="))
			if !yield(bytes.Trim(name, whitespace), bytes.Trim(value, whitespace)) {
				return
			}
		}
	}
}

// isResponse is never true of a request, because a method has no slash.
func isResponse(raw []byte) bool { return hasPrefixFold(raw, "SIP/") }

func scanStatus(raw []byte) (status int, reason []byte, ok bool) {
	const version = "SIP/2.0 "
	line := startLine(raw)
	if !hasPrefixFold(line, version) {
		return 0, nil, false
	}
	code, reason, _ := bytes.Cut(line[len(version):], []byte(" "))
	status, err := strconv.Atoi(string(code))
	return status, reason, err == nil && len(code) == 3 && 100 <= status && status <= 699
}

// scanField returns the value of the first field with the name, or nil.
func scanField(raw []byte, header string) []byte {
	for name, value := range fields(raw) {
		if isNamed(name, header) {
			return value
		}
	}
	return nil
}

// scanBranch returns the branch of the top Via, or nil.
func scanBranch(raw []byte) []byte {
	top, _, _ := cutUnquoted(scanField(raw, "Via"), ',')
	for name, value := range params(top) {
		if equalFold(name, "branch") {
			return value
		}
	}
	return nil
}
