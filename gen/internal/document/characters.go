package document

import (
	"bytes"
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// decode returns a text file's content as UTF-8.
func decode(data []byte) (string, error) {
	data, err := encodingOf(data).NewDecoder().Bytes(data)
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is not a .docx, a .zip or text: it has zero bytes")
	}
	// A file that was pasted together can be in both UTF-8 and Windows-1252.
	var s strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		s.WriteRune(r)
		data = data[size:]
	}
	return s.String(), nil
}

// encodingOf goes by the byte-order mark, or else by where the zero bytes
// stand: English in UTF-16 has one in nearly every character.
func encodingOf(data []byte) encoding.Encoding {
	var zeros [2]int
	sample := data[:min(len(data), 1024)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch many := len(sample) / 4; {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xfe\xff"), zeros[0] > many && zeros[1] < many:
		return utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	case starts("\xff\xfe"), zeros[1] > many && zeros[0] < many:
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	}
	return encoding.Nop
}

// plain replaces typography with what a keyboard has, and drops what cannot be seen.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t', ' ' <= r && r <= '~':
			return r
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Pd, r), r == '\u2212', r == '\x1e': // Word writes a non-breaking hyphen as 0x1E.
			return '-'
		case strings.ContainsRune("“”„‟«»", r):
			return '"'
		case strings.ContainsRune("‘’‚‛", r):
			return '\''
		case unicode.In(r, unicode.Cc, unicode.Cf):
			return -1
		}
		return r
	}, norm.NFKC.String(s))
}
