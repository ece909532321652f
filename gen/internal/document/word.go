package document

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	wordBody = "word/document.xml"
	maxDepth = 200 // of XML elements
)

// ignored are the elements whose content is not the running text: drawings,
// comments' anchors, and the formatting that a tracked change replaced.
var ignored = []string{"drawing", "pict", "object", "AlternateContent", "pPrChange", "rPrChange", "trPrChange", "tabs", "sectPr"}

// listStyle matches B1 to B5, the styles of 3GPP's template for the levels of a list.
var listStyle = regexp.MustCompile(`^b([1-9])\d?$`)

func (r *reader) word(z *zip.Reader) ([]Paragraph, error) {
	w := &wordReader{}
	if f := part(z, wordNumbering); f != nil {
		data, err := r.unpack(f)
		if err != nil {
			return nil, err
		}
		if err := xml.Unmarshal(data, &w.numbering); err != nil {
			return nil, fmt.Errorf("%s is damaged: %w", wordNumbering, err)
		}
	}
	data, err := r.unpack(part(z, wordBody))
	if err != nil {
		return nil, err
	}
	if err := w.read(xml.NewDecoder(bytes.NewReader(data))); err != nil {
		return nil, fmt.Errorf("%s: %w", wordBody, err)
	}
	return w.all, nil
}

// wordReader walks WordprocessingML as a stream, since a specification's is tens of megabytes.
type wordReader struct {
	all       []Paragraph
	numbering numbering
	open      []string // the enclosing elements

	now, was strings.Builder // the paragraph's text with and without its tracked changes
	paragraphProperties
	rowDeleted bool
	hidden     bool // the run is hidden or struck through
}

type paragraphProperties struct {
	style       string
	list, level string // of automatic numbering
	tracked     bool
	joinsNext   bool // its paragraph mark is deleted
}

func (w *wordReader) read(d *xml.Decoder) error {
	for {
		token, err := d.Token()
		switch t := token.(type) {
		case xml.StartElement:
			if slices.Contains(ignored, t.Name.Local) {
				err = d.Skip()
				break
			}
			w.start(t)
			w.open = append(w.open, t.Name.Local)
		case xml.EndElement:
			w.open = w.open[:len(w.open)-1]
			w.end(t.Name.Local)
		case xml.CharData:
			if w.under("t") || w.under("delText") {
				w.write(strings.ReplaceAll(string(t), "\n", " "))
			}
		}
		switch {
		case errors.Is(err, io.EOF):
			w.flush()
			return nil
		case err != nil:
			return err
		case len(w.all) > maxParagraphs:
			return errTooLong
		case len(w.open) > maxDepth:
			return fmt.Errorf("elements are nested more than %d deep", maxDepth)
		}
	}
}

// under reports whether the innermost open elements are the given ones.
func (w *wordReader) under(names ...string) bool {
	return len(w.open) >= len(names) && slices.Equal(w.open[len(w.open)-len(names):], names)
}

func (w *wordReader) inside(names ...string) bool {
	return slices.ContainsFunc(w.open, func(name string) bool { return slices.Contains(names, name) })
}

func value(e xml.StartElement) string {
	for _, a := range e.Attr {
		if a.Name.Local == "val" {
			return a.Value
		}
	}
	return ""
}

func (w *wordReader) start(e xml.StartElement) {
	switch e.Name.Local {
	case "pStyle":
		w.style = strings.ToLower(value(e))
	case "numId":
		w.list = value(e)
	case "ilvl":
		w.level = value(e)
	case "r":
		w.hidden = false
	case "vanish", "strike", "dstrike":
		w.hidden = w.hidden || !slices.Contains([]string{"0", "false", "off"}, value(e))
	case "del", "moveFrom":
		w.joinsNext = w.joinsNext || w.under("pPr", "rPr")
		w.rowDeleted = w.rowDeleted || w.under("trPr")
	case "tab", "ptab":
		w.write("\t")
	case "br", "cr":
		w.write("\n")
	case "noBreakHyphen":
		w.write("-")
	}
}

func (w *wordReader) write(s string) {
	inserted, deleted := w.inside("ins", "moveTo"), w.inside("del", "moveFrom") || w.hidden || w.rowDeleted
	w.tracked = w.tracked || inserted || deleted
	if !deleted {
		w.now.WriteString(s)
	}
	if !inserted {
		w.was.WriteString(s)
	}
}

func (w *wordReader) end(name string) {
	switch {
	case name == "tr":
		w.rowDeleted = false
	case name == "p" && w.joinsNext && w.now.Len() > 0 && !w.inside("tc"):
		w.joinsNext, w.tracked = false, true
	case name == "p":
		w.flush()
	}
}

func (w *wordReader) flush() {
	p := Paragraph{Text: w.now.String(), Tracked: w.tracked}
	switch {
	case strings.TrimSpace(p.Text) == "":
		p.Text, p.Deleted = w.was.String(), true
	case w.list != "":
		p.Text = w.numbering.next(w.list, w.level) + "\t" + p.Text
	}
	switch m := listStyle.FindStringSubmatch(w.style); {
	case strings.HasPrefix(w.style, "toc"):
		p.Text = ""
	case w.inside("tc"):
		p.Style = Cell
	case strings.HasPrefix(w.style, "heading"), w.style == "h6":
		p.Style = Heading
	case w.style == "pl":
		p.Style = Code
	case m != nil:
		p.Indent, _ = strconv.Atoi(m[1]) // It is one digit.
	}
	if p.Style != Cell && p.Style != Code {
		p.Text = strings.ReplaceAll(p.Text, "\n", " ")
	}
	for line := range strings.SplitSeq(p.Text, "\n") {
		if p.Text = strings.TrimSpace(plain(line)); p.Text != "" {
			w.all = append(w.all, p)
		}
	}
	w.now.Reset()
	w.was.Reset()
	w.paragraphProperties = paragraphProperties{}
}
