package provision

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/mayday/mayday/impl/internal/typed"
)

const (
	maxSize     = 16 << 20
	maxDepth    = 32
	maxElements = 1_000_000
)

// An element is a node of a document, with its namespace resolved.
type element struct {
	xml.Name
	line       int
	attributes []xml.Attr
	text       []byte
	children   []*element
}

func (e *element) String() string { return fmt.Sprintf("<%.64s>", e.Local) }

// parse returns a document's root, or notes why it has none.
func (f *file) parse(data []byte) *element {
	if len(data) > maxSize {
		f.note(&f.Problems, 1, fmt.Sprintf("the file is larger than %d MiB", maxSize>>20))
		return nil
	}
	codePage, err := f.codePage(data)
	if err != nil {
		f.note(&f.Problems, 1, err.Error())
		return nil
	}
	lines, flaw := typed.Lines(data, codePage)
	if flaw != nil {
		f.note(&f.Problems, flaw.Line, flaw.Cause)
		return nil
	}
	b := builder{open: []*element{{}}, declared: map[string]bool{"": true}}
	if line, err := b.build(strings.Join(lines, "\n")); err != nil {
		f.note(&f.Problems, line, explain(err, lines[line-1]))
		return nil
	}
	return b.open[0].children[0]
}

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']\s*([^"'>\s]*)`)

// codePage returns the legacy encoding that a file declares and is in, if any.
// An editor that saves a file as Unicode leaves its declaration as it was.
func (f *file) codePage(data []byte) (encoding.Encoding, error) {
	found := declaration.FindSubmatch(data[:min(len(data), 1024)])
	if found == nil || bytes.HasPrefix(bytes.ToLower(found[1]), []byte("utf")) {
		return nil, nil
	}
	codePage, err := htmlindex.Get(string(found[1]))
	switch {
	case err != nil:
		return nil, fmt.Errorf("the encoding %.32q is unknown: save the file as UTF-8, and declare that", found[1])
	case utf8.Valid(data) && utf8.RuneCount(data) < len(data):
		f.note(&f.Warnings, 1, fmt.Sprintf("the file declares the encoding %.32q, but looks like UTF-8 and is read as that", found[1]))
		return nil, nil
	}
	return codePage, nil
}

// explain words an error of the XML library for the person who must mend the line.
func explain(err error, line string) string {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	if !ok {
		return err.Error()
	}
	cause := fmt.Sprintf("invalid XML: %.200s", syntax.Msg)
	switch {
	case strings.Contains(syntax.Msg, "entity"):
		cause += `; write "&" as "&amp;"`
	case strings.ContainsAny(line, "“”„‘’"):
		cause += `; an attribute needs straight quotes (")`
	}
	return cause
}

// A builder makes a tree from tokens.
type builder struct {
	// open holds the document, then the elements that have not ended.
	open []*element
	// declared holds namespaces. The library passes an unknown prefix off as one.
	declared map[string]bool
	elements int
}

// build returns the line of its error.
func (b *builder) build(text string) (int, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && len(b.open[0].children) == 0:
			return 1, errors.New("the file holds no XML element")
		case errors.Is(err, io.EOF):
			return 0, nil
		case err != nil:
			line, _ = decoder.InputPos()
			return line, err
		}
		if err := b.take(token, line); err != nil {
			if text, ok := token.(xml.CharData); ok {
				last, _ := decoder.InputPos()
				line = max(line, last-bytes.Count(bytes.TrimLeft(text, " \t\n"), []byte("\n")))
			}
			return line, err
		}
	}
}

func (b *builder) take(token xml.Token, line int) error {
	parent := b.open[len(b.open)-1]
	switch t := token.(type) {
	case xml.Directive:
		return errors.New("a DTD is not allowed: remove the <!DOCTYPE>")
	case xml.CharData:
		if len(b.open) == 1 && len(bytes.TrimSpace(t)) > 0 {
			return errors.New("there is text outside the root element")
		}
		parent.text = append(parent.text, t...)
	case xml.EndElement:
		b.open = b.open[:len(b.open)-1]
	case xml.StartElement:
		t.Name.Space = strings.TrimSpace(t.Name.Space)
		e := &element{Name: t.Name, line: line, attributes: t.Attr}
		if err := b.admit(e); err != nil {
			return err
		}
		parent.children = append(parent.children, e)
		b.open = append(b.open, e)
	}
	return nil
}

// admit makes the checks that the library leaves out.
func (b *builder) admit(e *element) error {
	seen := map[xml.Name]bool{}
	for _, a := range e.attributes {
		if seen[a.Name] {
			return fmt.Errorf("%s has the attribute %.64q twice", e, a.Name.Local)
		}
		if seen[a.Name] = true; a.Name.Space == "xmlns" || a.Name == (xml.Name{Local: "xmlns"}) {
			b.declared[strings.TrimSpace(a.Value)] = true
		}
	}
	switch b.elements++; {
	case b.elements > maxElements:
		return fmt.Errorf("the document has more than %d elements", maxElements)
	case len(b.open) > maxDepth:
		return fmt.Errorf("the elements are nested more than %d deep", maxDepth)
	case len(b.open) == 1 && len(b.open[0].children) > 0:
		return errors.New("a second root element starts here: give each document its own file")
	case !b.declared[e.Space]:
		return fmt.Errorf("the prefix %.64q of %s has no xmlns declaration", e.Space, e)
	}
	return nil
}
