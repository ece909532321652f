package body

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

const (
	maxDepth    = 16
	xmlSpace    = " \t\r\n"
	bom         = "\uFEFF"
	declaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\r\n"
)

var (
	errMalformed = errors.New("not well-formed XML")
	// ErrEncrypted is in the error for content that [Parts.Open] has not decrypted.
	ErrEncrypted = errors.New("is encrypted, and could not be decrypted")

	declaredEncoding = regexp.MustCompile(`encoding\s*=\s*["']([^"']*)`)
)

// rootOf returns the root element of a document, if it has one of the names.
func rootOf(d document, namespace string, tags ...string) (*etree.Element, error) {
	if len(d.data) > maxDocument {
		return nil, fmt.Errorf("longer than %d bytes", maxDocument)
	}
	root, err := parse(d)
	switch {
	case err != nil:
		return nil, err
	case !slices.Contains(tags, root.Tag):
		return nil, fmt.Errorf("the root element must be <%s>", tags[0])
	case !belongs(root, namespace):
		return nil, fmt.Errorf("the namespace must be %s", namespace)
	}
	return root, nil
}

// parse returns the root element of a document.
func parse(d document) (*etree.Element, error) {
	text, err := toUTF8(d)
	if err != nil {
		return nil, err
	}
	doc := etree.NewDocument()
	doc.ReadSettings = etree.ReadSettings{MaxDepth: maxDepth, PreserveDuplicateAttrs: true}
	err = doc.ReadFromBytes(text)
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		// The decoder's own message quotes the payload.
		err = fmt.Errorf("%w on line %d", errMalformed, syntax.Line)
	} else if errors.Is(err, etree.ErrMaxDepth) {
		err = fmt.Errorf("elements are nested more than %d deep", maxDepth)
	} else if err != nil {
		err = fmt.Errorf("%w: its tags do not match", errMalformed)
	}
	// A DTD comes first, as it is the cause of any unknown entity after it.
	if misplaced := checkTree(&doc.Element); misplaced != nil {
		return nil, misplaced
	}
	if err != nil {
		return nil, err
	}
	if len(doc.ChildElements()) != 1 || trim(textOf(&doc.Element)) != "" {
		return nil, fmt.Errorf("%w: it must be one root element", errMalformed)
	}
	return doc.Root(), nil
}

// checkTree refuses a DTD, and a repeated attribute, which encoding/xml lets by.
func checkTree(e *etree.Element) error {
	seen := map[string]bool{}
	for _, a := range e.Attr {
		if seen[a.FullKey()] {
			return fmt.Errorf("%w: an attribute is repeated", errMalformed)
		}
		seen[a.FullKey()] = true
	}
	for _, token := range e.Child {
		switch token := token.(type) {
		case *etree.Directive:
			return errors.New("a DTD is not allowed")
		case *etree.Element:
			if err := checkTree(token); err != nil {
				return err
			}
		}
	}
	return nil
}

// toUTF8 returns a document's text without its byte-order mark and declaration.
// The first bytes decide the encoding, then the declaration, then the charset.
func toUTF8(d document) ([]byte, error) {
	data, marked := bytes.CutPrefix(d.data, []byte(bom))
	var err error
	if wide := sniffUTF16(data); wide != nil {
		marked = true
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, errors.New("the text is not valid UTF-16")
		}
	}
	// A sender written in C may count its string's terminator.
	data, label := cutDeclaration(bytes.Trim(data, xmlSpace+"\x00"))
	if label == "" {
		label = d.charset
	}
	if !marked {
		if data, err = fromCharset(data, label); err != nil {
			return nil, err
		}
	}
	if !utf8.Valid(data) {
		return nil, errors.New("the text is not valid UTF-8 and declares no other encoding")
	}
	if bytes.ContainsFunc(data, forbiddenInXML) {
		return nil, fmt.Errorf("%w: it holds a control character", errMalformed)
	}
	return data, nil
}

func forbiddenInXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\r' && r != '\n' || r == 0xFFFE || r == 0xFFFF
}

// sniffUTF16 relies on a document's first character being a mark or ASCII.
func sniffUTF16(data []byte) encoding.Encoding {
	switch {
	case len(data) < 2:
		return nil
	case data[0] == 0, data[0] == 0xFE && data[1] == 0xFF:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case data[1] == 0, data[0] == 0xFF && data[1] == 0xFE:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

func cutDeclaration(data []byte) (rest []byte, label string) {
	if !bytes.HasPrefix(data, []byte("<?xml")) {
		return data, ""
	}
	head, rest, closed := bytes.Cut(data, []byte("?>"))
	if !closed {
		return data, ""
	}
	if match := declaredEncoding.FindSubmatch(head); match != nil {
		label = string(match[1])
	}
	return rest, label
}

// fromCharset converts text that is known not to be UTF-16. A label that says
// otherwise was left by a writer that builds its strings in UTF-16.
func fromCharset(data []byte, label string) ([]byte, error) {
	if label = strings.ToLower(label); label == "" || label == "utf-8" || strings.HasPrefix(label, "utf-16") {
		return data, nil
	}
	charset, err := htmlindex.Get(label)
	if err == nil {
		data, err = charset.NewDecoder().Bytes(data)
	}
	if err != nil {
		return nil, errors.New("the declared encoding is not supported: use UTF-8")
	}
	return data, nil
}

// serialise writes a document with its root on one line: some multipart
// readers end a part at its first blank line.
func serialise(root *etree.Element) []byte {
	var line bytes.Buffer
	root.WriteTo(&line, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	return append([]byte(declaration), bytes.ReplaceAll(line.Bytes(), []byte("\n"), []byte("&#xA;"))...)
}

// belongs reports whether e is in the namespace or, as in some dialects, in none.
func belongs(e *etree.Element, namespace string) bool {
	uri := e.NamespaceURI()
	return uri == namespace || uri == "" && e.Space == ""
}

// childrenOf returns the parents' children that have the given name.
func childrenOf(namespace, tag string, parents ...*etree.Element) []*etree.Element {
	return slices.DeleteFunc(named(tag, parents...), func(e *etree.Element) bool { return !belongs(e, namespace) })
}

// named returns the parents' children that have the given local name, in any namespace.
func named(tag string, parents ...*etree.Element) []*etree.Element {
	var found []*etree.Element
	for _, parent := range parents {
		for _, token := range parent.Child {
			if child, ok := token.(*etree.Element); ok && child.Tag == tag {
				found = append(found, child)
			}
		}
	}
	return found
}

// textsOf returns the text of each element, trimmed.
func textsOf(elements []*etree.Element) []string {
	texts := make([]string, len(elements))
	for i, e := range elements {
		texts[i] = trim(textOf(e))
	}
	return texts
}

// textOf joins the text that stands directly in e.
func textOf(e *etree.Element) string {
	var text strings.Builder
	for _, token := range e.Child {
		if data, ok := token.(*etree.CharData); ok {
			text.WriteString(data.Data)
		}
	}
	return text.String()
}

func trim(text string) string { return strings.Trim(text, xmlSpace) }

// attribute finds an attribute without a prefix; etree's SelectAttr takes any prefix.
func attribute(e *etree.Element, key string) (value string, found bool) {
	for _, a := range e.Attr {
		if a.Space == "" && a.Key == key {
			return a.Value, true
		}
	}
	return "", false
}

// attributeText returns an attribute's value, trimmed, or "".
func attributeText(e *etree.Element, key string) string {
	value, _ := attribute(e, key)
	return trim(value)
}

func encrypted(e *etree.Element) bool {
	return strings.EqualFold(attributeText(e, "type"), "Encrypted")
}
