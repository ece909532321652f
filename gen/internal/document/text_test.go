package document

import (
	"bytes"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEncodings(t *testing.T) {
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":             utf16.UTF8,
		"UTF-8 marked":      utf16.UTF8BOM,
		"UTF-16LE":          utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM),
		"UTF-16BE":          utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM),
		"UTF-16LE marked":   utf16.UTF16(utf16.LittleEndian, utf16.UseBOM),
		"UTF-16BE marked":   utf16.UTF16(utf16.BigEndian, utf16.UseBOM),
		"UTF-32BE marked":   utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"UTF-32LE marked":   utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows code page": charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			t.Run(name, func(t *testing.T) {
				file, err := e.NewEncoder().String("1)\tring the porter’s “door–bell”" + end + "clause\u00a05 …")
				if err != nil {
					t.Fatal(err)
				}
				wantParagraphs(t, file, Paragraph{Text: "1)\tring the porter's \"door-bell\""}, Paragraph{Text: "clause 5 ..."})
			})
		}
	}
}

func TestMarkdown(t *testing.T) {
	wantParagraphs(t, strings.Join([]string{
		"\x1b[32m### [bookmark: _Toc1]5.1 Bells {#bells}\x1b[0m",
		`  a\) shall **ring** ~~once~~ the \<bell\> &lt;twice&gt;`,
		"> > b) shall\u2011knock",
		`| 100 | one <br> two \| three ||`,
		"|---|:-:|",
		"```", "# 1) code", "```",
	}, "\n"),
		Paragraph{Text: "5.1 Bells", Style: Heading},
		Paragraph{Text: "a) shall ring  the <bell> <twice>", Indent: 2},
		Paragraph{Text: "b) shall-knock"},
		Paragraph{Text: "100", Style: Cell}, Paragraph{Text: "one", Style: Cell}, Paragraph{Text: "two | three", Style: Cell},
		Paragraph{Text: "# 1) code", Style: Code},
	)
}

// FuzzRead checks that whatever is read is safe to print on a terminal. Each
// input is also tried as a document's XML, which an archive's checksum would hide.
func FuzzRead(f *testing.F) {
	content := para(style("B1"), inserted("1)"), tab, deleted("knock"), run("ring"))
	for _, seed := range []string{content, docx(f, content), archive(f, "a.docx", docx(f, content)), "\xff\xfea\x00", "# 5.1 A\n| b | c |\n1) &#27;\x93d\x94"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, file := range [][]byte{data, []byte(docx(t, string(data)))} {
			paragraphs, _ := Read(bytes.NewReader(file)) // Most inputs are rightly refused.
			for _, p := range paragraphs {
				if !utf8.ValidString(p.Text) || strings.ContainsFunc(p.Text, func(r rune) bool { return r != '\t' && unicode.IsControl(r) }) {
					t.Fatalf("read %q", p.Text)
				}
			}
		}
	})
}
