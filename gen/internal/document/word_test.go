package document

import (
	"archive/zip"
	"bytes"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// archive zips pairs of a name and its content.
func archive(t testing.TB, pairs ...string) string {
	t.Helper()
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for i := 0; i < len(pairs); i += 2 {
		w, err := z.Create(pairs[i])
		if err == nil {
			_, err = w.Write([]byte(pairs[i+1]))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func body(content string) string {
	return `<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body>` + content + `</w:body></w:document>`
}

func docx(t testing.TB, content string) string { return archive(t, wordBody, body(content)) }

func run(text string) string   { return `<w:r><w:t xml:space="preserve">` + text + `</w:t></w:r>` }
func inserted(s string) string { return `<w:ins w:id="1">` + run(s) + `</w:ins>` }
func deleted(s string) string {
	return `<w:del w:id="2"><w:r><w:delText>` + s + `</w:delText></w:r></w:del>`
}
func para(runs ...string) string { return "<w:p>" + strings.Join(runs, "") + "</w:p>" }
func style(name string) string   { return `<w:pPr><w:pStyle w:val="` + name + `"/></w:pPr>` }

const (
	tab         = `<w:r><w:tab/></w:r>`
	markDeleted = `<w:pPr><w:rPr><w:del w:id="3"/></w:rPr></w:pPr>`
)

func wantParagraphs(t *testing.T, file string, want ...Paragraph) {
	t.Helper()
	got, err := Read(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	if d := cmp.Diff(want, got); d != "" {
		t.Errorf("(-want +got)\n%s", d)
	}
}

func TestWord(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		want    []Paragraph
	}{
		"a label split over runs": {
			para(style("B2"), run("2"), `<w:bookmarkStart w:name="x"/>`, run("A)"), tab, run("shall ri"), run("ng the bell;")),
			[]Paragraph{{Text: "2A)\tshall ring the bell;", Indent: 2}},
		},
		"tracked changes are accepted": {
			para(inserted("d"), deleted("6"), run(") shall ring "), deleted("once"), inserted("twice")),
			[]Paragraph{{Text: "d) shall ring twice", Tracked: true}},
		},
		"what one author inserts and another deletes": {
			para(run("ring"), `<w:ins>`+deleted(" loudly")+`</w:ins>`),
			[]Paragraph{{Text: "ring", Tracked: true}},
		},
		"a deleted paragraph": {
			para(markDeleted, deleted("1) shall knock;")) + para(run("2) shall ring.")),
			[]Paragraph{{Text: "1) shall knock;", Tracked: true, Deleted: true}, {Text: "2) shall ring."}},
		},
		"a deleted paragraph mark joins two": {
			para(markDeleted, run("shall ring ")) + para(run("the bell")),
			[]Paragraph{{Text: "shall ring the bell", Tracked: true}},
		},
		"a move": {
			para(`<w:moveFrom>`+run("knock")+`</w:moveFrom>`) + para(`<w:moveTo>`+run("knock")+`</w:moveTo>`),
			[]Paragraph{{Text: "knock", Tracked: true, Deleted: true}, {Text: "knock", Tracked: true}},
		},
		"struck and hidden text": {
			para(`<w:r><w:rPr><w:strike/></w:rPr><w:t>a</w:t></w:r><w:r><w:rPr><w:vanish/></w:rPr><w:t>b</w:t></w:r>`,
				`<w:r><w:rPr><w:strike w:val="0"/></w:rPr><w:t>c</w:t></w:r>`),
			[]Paragraph{{Text: "c", Tracked: true}},
		},
		"a replaced style and tab stops": {
			para(`<w:pPr><w:pStyle w:val="Heading4"/><w:tabs><w:tab w:pos="1"/></w:tabs><w:pPrChange>`+style("B1")+`</w:pPrChange></w:pPr>`, run("5.1 Bells")),
			[]Paragraph{{Text: "5.1 Bells", Style: Heading}},
		},
		"typography, fields and drawings": {
			para(run("“door"), `<w:r><w:noBreakHyphen/></w:r>`, run("bell”\u00a0no\u00adtice"), `<w:r><w:instrText>REF x</w:instrText><w:drawing>`+para(run("figure"))+`</w:drawing></w:r>`),
			[]Paragraph{{Text: `"door-bell" notice`}},
		},
		"a table with a deleted row": {
			`<w:tbl><w:tr><w:trPr><w:del/></w:trPr><w:tc>` + para(run("100")) + `</w:tc></w:tr><w:tr><w:tc>` + para(run("101")) + `</w:tc></w:tr></w:tbl>`,
			[]Paragraph{{Text: "100", Style: Cell, Tracked: true, Deleted: true}, {Text: "101", Style: Cell}},
		},
		"line breaks part code and not sentences": {
			para(style("PL"), run("a"), `<w:r><w:br/></w:r>`, run("b")) + para(run("c"), `<w:r><w:br/></w:r>`, run("d")),
			[]Paragraph{{Text: "a", Style: Code}, {Text: "b", Style: Code}, {Text: "c d"}},
		},
		"the table of contents": {para(style("TOC3"), run("5.1 Bells 12")), nil},
	} {
		t.Run(name, func(t *testing.T) { wantParagraphs(t, docx(t, c.content), c.want...) })
	}
}

func TestAutomaticNumbering(t *testing.T) {
	level := func(format, text string) string {
		return `<w:lvl><w:start w:val="1"/><w:numFmt w:val="` + format + `"/><w:lvlText w:val="` + text + `"/></w:lvl>`
	}
	numbering := `<w:numbering xmlns:w="w"><w:abstractNum w:abstractNumId="7">` + level("decimal", "%1)") + level("lowerLetter", "%2)") + level("upperRoman", "%3)") +
		`</w:abstractNum><w:num w:numId="1"><w:abstractNumId w:val="7"/></w:num></w:numbering>`
	content := ""
	for _, depth := range "0112201" {
		content += para(`<w:pPr><w:numPr><w:ilvl w:val="`+string(depth)+`"/><w:numId w:val="1"/></w:numPr></w:pPr>`, run("go"))
	}
	var want []Paragraph
	for label := range strings.FieldsSeq("1) a) b) I) II) 2) a)") {
		want = append(want, Paragraph{Text: label + "\tgo"})
	}
	wantParagraphs(t, archive(t, wordBody, body(content), wordNumbering, numbering), want...)
}

func TestArchives(t *testing.T) {
	a, b := docx(t, para(run("a"))), docx(t, para(run("b")))
	wantParagraphs(t, archive(t, "C1-2.DOCX", b, "__MACOSX/._C1-1.docx", "junk", "~$1-1.docx", "junk", "readme.txt", "c", "C1-1.zip", archive(t, "C1-1.docx", a)),
		Paragraph{Text: "a"}, Paragraph{Style: Boundary}, Paragraph{Text: "b"})
	wantParagraphs(t, archive(t, "change.txt", "c"), Paragraph{Text: "c"})
}

// claiming returns an archive whose one file says that it unpacks to size bytes.
func claiming(t *testing.T, size uint64) string {
	t.Helper()
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	w, err := z.CreateRaw(&zip.FileHeader{Name: wordBody, Method: zip.Store, UncompressedSize64: size, CompressedSize64: 100})
	if err == nil {
		_, err = w.Write(make([]byte, 100))
	}
	if err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestRefusals(t *testing.T) {
	const oldWord = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
	good := docx(t, para(run("a")))
	for name, c := range map[string]struct{ file, want string }{
		"an old document":        {oldWord, "old Word .doc"},
		"one in an archive":      {archive(t, "a.docx", good, "b.doc", oldWord), `"b.doc": this is an old Word .doc`},
		"a PDF":                  {"%PDF-1.7", "PDF and RTF are not read"},
		"an image":               {"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a .docx, a .zip or text"},
		"a spreadsheet":          {archive(t, "xl/workbook.xml", "<a/>"), "holds no .docx"},
		"half an archive":        {good[:len(good)/2], "damaged"},
		"broken XML":             {archive(t, wordBody, "<a><b></a>"), "word/document.xml: XML syntax error"},
		"deep XML":               {docx(t, strings.Repeat("<w:sdt>", maxDepth)), "nested more than 200 deep"},
		"deep archives":          {archive(t, "a.zip", archive(t, "b.zip", archive(t, "c.docx", good))), "nested more than 3 deep"},
		"a bomb":                 {claiming(t, MaxUnpacked+1), "more than the limit of 256 MiB"},
		"a bomb in an archive":   {archive(t, "a.docx", claiming(t, MaxUnpacked)), "more than the limit of 256 MiB"},
		"a size that is too low": {claiming(t, 10), "damaged"},
		"too many paragraphs":    {strings.Repeat("a\n", maxParagraphs+1), "limit of 200000 paragraphs"},
		"too large a file":       {strings.Repeat("a", MaxFile+1), "limit of 64 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := Read(strings.NewReader(c.file)); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an error with %q", err, c.want)
			}
		})
	}
}
