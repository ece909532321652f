// Package typed reads text as people type and save it.
package typed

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

// A Flaw is the reason why a file is not text, at its line.
type Flaw struct {
	Line  int
	Cause string
}

// Lines turns a file, as an editor saved it, into lines of plain UTF-8. A file
// that is not in UTF-16 and has no byte-order mark is taken to be in the code
// page, or in UTF-8 if that is nil.
func Lines(data []byte, codePage encoding.Encoding) ([]string, *Flaw) {
	if bytes.HasPrefix(data, []byte{0xff, 0xfe, 0, 0}) || bytes.HasPrefix(data, []byte{0, 0, 0xfe, 0xff}) {
		return nil, &Flaw{1, "the file is in UTF-32: save it as UTF-8"}
	}
	data, _, err := transform.Bytes(utf.BOMOverride(unmarkedEncoding(data, codePage).NewDecoder()), data)
	if err != nil {
		return nil, &Flaw{1, "cannot decode the file: " + err.Error()}
	}
	lines := strings.Split(lineEnds.Replace(string(data)), "\n")
	for i, line := range lines {
		for _, r := range line {
			switch {
			case r == utf8.RuneError && codePage != nil:
				return nil, &Flaw{i + 1, "this line is not in the encoding that the file declares: save the file as UTF-8"}
			case r == utf8.RuneError:
				return nil, &Flaw{i + 1, "this line is not UTF-8, perhaps a legacy code page: save the file as UTF-8"}
			case unicode.IsControl(r) && r != '\t':
				return nil, &Flaw{i + 1, fmt.Sprintf("stray control character %U: remove it, and save the file as UTF-8", r)}
			}
		}
		lines[i] = strings.TrimRight(strings.Map(plainSpace, line), " \t")
	}
	return lines, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// unmarkedEncoding is the encoding of a file that has no byte-order mark. YAML and
// XML start with an ASCII character, which has a zero byte only in UTF-16.
func unmarkedEncoding(data []byte, codePage encoding.Encoding) encoding.Encoding {
	switch zero := bytes.IndexByte(data[:min(len(data), 2)], 0); {
	case zero == 0:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	case zero == 1:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case codePage != nil:
		return codePage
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
