package config

import (
	"strings"
	"unicode/utf8"
)

// uncurl removes the typographic quotes that a word processor puts for YAML's
// own. It reports false if one is left open, which means that YAML has cut the
// value short at a comma or a comment.
func uncurl(text string) (string, bool) {
	for _, quotes := range [...]string{"“”„", "‘’‚"} {
		first, size := utf8.DecodeRuneInString(text)
		if !strings.ContainsRune(quotes, first) {
			continue
		}
		inner := text[size:]
		last, size := utf8.DecodeLastRuneInString(inner)
		if strings.ContainsRune(quotes, last) {
			return inner[:len(inner)-size], true
		}
		return text, strings.ContainsAny(inner, quotes)
	}
	return text, true
}
