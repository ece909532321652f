package body

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

const maxLocation = 8 << 10

var errLocationSize = fmt.Errorf("longer than %d bytes", maxLocation)

// plainXML matches the UTF-8 documents whose bytes can be passed on. It exists
// because encoding/xml takes some that other parsers refuse, such as those with
// no space between attributes or a reference to a surrogate.
var plainXML = func() *regexp.Regexp {
	const (
		ncName    = `[^\s\d.:<>/="'!?-][^\s:<>/="']*`
		name      = ncName + `(?::` + ncName + `)?`
		reference = `&(?:[a-z]+|#\d{1,4}|#x[[:xdigit:]]{1,3});`
		quoted    = `(?:"(?:[^"&]|` + reference + `)*"|'(?:[^'&]|` + reference + `)*')`
		start     = `<` + name + `(?:\s+` + name + `\s*=\s*` + quoted + `)*\s*/?>`
		end       = `</[^>]+>`
		comment   = `<!--(?:-?[^-])*-->`
		misc      = `(?:\s|` + comment + `)*`
		content   = `(?:[^<&]|` + end + `|` + start + `|` + reference + `|` + comment + `)*`
		prolog    = `\x{FEFF}?(?:<\?xml\s+version\s*=\s*(?:"1\.0"|'1\.0')` +
			`(?:\s+encoding\s*=\s*(?i:"utf-8"|'utf-8'))?` +
			`(?:\s+standalone\s*=\s*(?:"yes"|"no"|'yes'|'no'))?\s*\?>)?`
	)
	return regexp.MustCompile(`^` + prolog + misc + start + content + end + misc + `$`)
}()

// normalise returns a received location in the form that the service's schema
// asks for: as it came if it has that form already, and otherwise mended.
func normalise(service mc.Service, d document) (mc.Location, error) {
	data, err := mendDocument(service, d)
	if err != nil {
		return "", fmt.Errorf("location body: %w", err)
	}
	return mc.Location(data), nil
}

func mendDocument(service mc.Service, d document) ([]byte, error) {
	if len(d.data) > maxLocation {
		return nil, errLocationSize
	}
	root, err := parse(d)
	if err != nil {
		return nil, err
	}
	m := mender{namespace: service.Profile().LocationNamespace}
	if err := m.root(root); err != nil {
		return nil, err
	}
	inUTF8 := utf8.Valid(d.data) && (d.charset == "" || strings.EqualFold(d.charset, "utf-8"))
	if !m.changed && inUTF8 && plainXML.Match(d.data) {
		return d.data, nil
	}
	compact(root)
	data := serialise(root)
	if len(data) > maxLocation {
		return nil, errLocationSize
	}
	if !plainXML.Match(data) {
		return nil, errMalformed
	}
	// Mending can deepen a document beyond what the next hop reads.
	_, err = parse(document{data: data})
	return data, err
}

// compact removes comments, processing instructions and indentation.
func compact(e *etree.Element) {
	indented := len(e.ChildElements()) > 0 && trim(textOf(e)) == ""
	for i, token := range slices.Backward(slices.Clone(e.Child)) {
		if child, ok := token.(*etree.Element); ok {
			compact(child)
		} else if _, isText := token.(*etree.CharData); !isText || indented {
			e.RemoveChildAt(i)
		}
	}
}

// mender changes a tree until it has a [shape], and notes whether it had to.
type mender struct {
	namespace string
	changed   bool
}

func (m *mender) root(root *etree.Element) error {
	if root.Tag != locationInfo.name {
		return fmt.Errorf("the root element must be <%s>", locationInfo.name)
	}
	// The services' schemas are alike, so a report in the other's namespace will do.
	for i, a := range root.Attr {
		for _, service := range mc.Services {
			if isDeclaration(a) && a.Value == service.Profile().LocationNamespace {
				m.set(&root.Attr[i].Value, m.namespace)
			}
		}
	}
	if !belongs(root, m.namespace) {
		return fmt.Errorf("the namespace must be %s", m.namespace)
	}
	// The schema lets nothing stand beside a report.
	for _, child := range root.ChildElements() {
		if m.indexOf(child, locationInfo.children) < 0 {
			m.remove(child)
		}
	}
	return m.element(root, locationInfo)
}

func (m *mender) element(e *etree.Element, s shape) error {
	m.adopt(e, s.name)
	m.keepAttributes(e, func(a etree.Attr) bool { return s.value == nil || a.FullKey() == s.attribute })
	if s.attribute != "" {
		m.setAttribute(e, s.attribute, s.values)
	}
	if s.value != nil {
		return m.value(e, s)
	}
	if s.wrapper {
		if encrypted(e) {
			return fmt.Errorf("<%s> %w", s.name, ErrEncrypted)
		}
		m.wrapper(e, s)
	}
	if trim(textOf(e)) != "" {
		return fmt.Errorf("<%s> holds text where elements belong", s.name)
	}
	return m.children(e, s)
}

func (m *mender) value(e *etree.Element, s shape) error {
	text := textOf(e)
	value, ok := s.value(text)
	if !ok || len(e.ChildElements()) > 0 {
		return fmt.Errorf("<%s> does not hold a value of its type and range", s.name)
	}
	if value != text {
		m.setChildren(e, []etree.Token{etree.NewText(value)})
	}
	return nil
}

// wrapper moves a bare value into the child that should hold it.
func (m *mender) wrapper(e *etree.Element, s shape) {
	bare := trim(textOf(e))
	isBare := bare != "" && len(e.ChildElements()) == 0
	if isBare {
		holder := newChildOf(e, s.children[0].name)
		holder.SetText(bare)
		m.setChildren(e, []etree.Token{holder})
	}
	if _, typed := attribute(e, "type"); typed || isBare {
		m.setAttribute(e, "type", []string{"Normal"})
	}
}

// children mends the children of e and sorts them: those that the shape names,
// then foreign ones, then anyExt.
func (m *mender) children(e *etree.Element, s shape) error {
	named := make([][]*etree.Element, len(s.children))
	var foreign, unplaced []*etree.Element
	for _, child := range e.ChildElements() {
		if i := m.indexOf(child, s.children); i >= 0 {
			named[i] = append(named[i], child)
		} else if belongs(child, m.namespace) {
			unplaced = append(unplaced, child)
		} else if m.extension(child) {
			foreign = append(foreign, child)
		}
	}
	var sorted []*etree.Element
	for i, child := range s.children {
		kept, err := m.occurrences(named[i], child)
		if err != nil {
			return err
		}
		sorted = append(sorted, kept...)
	}
	sorted = append(sorted, foreign...)
	if len(unplaced) > 0 {
		sorted = append(sorted, m.gather(e, unplaced))
	}
	if s.choice && len(sorted) > 1 {
		return fmt.Errorf("<%s> holds more than one element", s.name)
	}
	if !slices.Equal(sorted, e.ChildElements()) {
		tokens := make([]etree.Token, len(sorted))
		for i, child := range sorted {
			tokens[i] = child
		}
		m.setChildren(e, tokens)
	}
	return nil
}

// occurrences mends the elements that have one shape, and returns those to keep.
func (m *mender) occurrences(found []*etree.Element, s shape) ([]*etree.Element, error) {
	essential := s.required || s.vital
	switch repeated := len(found) > 1 && !s.repeats; {
	case len(found) == 0 && s.required:
		return nil, fmt.Errorf("<%s> is missing", s.name)
	case repeated && essential:
		return nil, fmt.Errorf("<%s> is repeated", s.name)
	case repeated:
		return nil, nil
	}
	var kept []*etree.Element
	for _, e := range found {
		if err := m.element(e, s); err == nil {
			kept = append(kept, e)
		} else if essential {
			return nil, err
		}
	}
	return kept, nil
}

// gather returns the one anyExt of parent, with the other elements moved into it.
func (m *mender) gather(parent *etree.Element, elements []*etree.Element) *etree.Element {
	// An anyExt that declares a namespace could change the meaning of a newcomer.
	i := slices.IndexFunc(elements, func(e *etree.Element) bool {
		return e.Tag == anyExt && (len(elements) == 1 || !slices.ContainsFunc(e.Attr, isDeclaration))
	})
	ext := newChildOf(parent, anyExt)
	if i >= 0 {
		ext = elements[i]
	} else {
		parent.AddChild(ext)
	}
	for _, e := range elements {
		if e != ext {
			ext.AddChild(e)
			m.changed = true
		}
	}
	m.adopt(ext, anyExt)
	m.keepAttributes(ext, func(etree.Attr) bool { return false })
	var tokens []etree.Token
	for _, child := range ext.ChildElements() {
		if m.extension(child) {
			tokens = append(tokens, child)
		}
	}
	if trim(textOf(ext)) != "" {
		m.setChildren(ext, tokens)
	}
	return ext
}

// extension mends an element that the schema checks only where it knows a
// name. It removes one that it cannot vouch for, and reports whether e stays.
func (m *mender) extension(e *etree.Element) bool {
	namespace := e.NamespaceURI()
	global := slices.IndexFunc(globals, func(s shape) bool { return s.name == e.Tag })
	sound := true
	switch {
	case global >= 0 && namespace == m.namespace:
		sound = m.element(e, globals[global]) == nil
	case namespace == "" && e.Space != "", namespace == xmlEncryption, namespace == xmlSignature:
		sound = false
	default:
		m.keepAttributes(e, func(etree.Attr) bool { return true })
		for _, child := range e.ChildElements() {
			m.extension(child)
		}
	}
	if !sound {
		m.remove(e)
	}
	return sound
}

func (m *mender) indexOf(e *etree.Element, shapes []shape) int {
	if !belongs(e, m.namespace) {
		return -1
	}
	return slices.IndexFunc(shapes, func(s shape) bool { return s.spelledAs(e.Tag) })
}
