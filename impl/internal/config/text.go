package config

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decode turns a file, as an editor saved it, into lines of plain UTF-8.
func decode(data []byte) ([]string, *problem) {
	data, _, err := transform.Bytes(utf.BOMOverride(unmarkedEncoding(data).NewDecoder()), data)
	if err != nil {
		return nil, &problem{1, "cannot decode the file: " + err.Error()}
	}
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), "\n")
	for i, line := range lines {
		for _, r := range line {
			switch {
			case r == utf8.RuneError:
				return nil, &problem{i + 1, "this line is not UTF-8, perhaps a legacy code page: save the file as UTF-8"}
			case unicode.IsControl(r) && r != '\t':
				return nil, &problem{i + 1, fmt.Sprintf("stray control character %U: remove it, and save the file as UTF-8", r)}
			}
		}
		lines[i] = strings.TrimRight(strings.Map(plainSpace, line), " \t")
	}
	return lines, nil
}

// unmarkedEncoding is the encoding of a file that has no byte-order mark. A site
// file starts with an ASCII character, which has a zero byte only in UTF-16.
func unmarkedEncoding(data []byte) encoding.Encoding {
	switch bytes.IndexByte(data[:min(len(data), 2)], 0) {
	case 0:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	case 1:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	}
	return utf.UTF8
}

// plainSpace undoes the invisible characters that come with pasted text.
func plainSpace(r rune) rune {
	switch {
	case r == '\u200b', r == '\ufeff':
		return -1
	case r > unicode.MaxASCII && unicode.IsSpace(r):
		return ' '
	}
	return r
}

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
