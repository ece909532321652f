package body

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/internal/xmlsec"
)

// This file holds the edits that a mender makes. Each notes whether it changed anything.

// Namespaces that mean something to a validator of the location schema.
const (
	xmlEncryption  = xmlsec.Encryption
	xmlSignature   = xmlsec.Signature
	schemaInstance = "http://www.w3.org/2001/XMLSchema-instance"
)

func (m *mender) set(field *string, value string) {
	m.changed = m.changed || *field != value
	*field = value
}

func (m *mender) remove(e *etree.Element) {
	e.Parent().RemoveChild(e)
	m.changed = true
}

func (m *mender) setChildren(e *etree.Element, children []etree.Token) {
	for len(e.Child) > 0 {
		e.RemoveChildAt(len(e.Child) - 1)
	}
	for _, child := range children {
		e.AddChild(child)
	}
	m.changed = true
}

// adopt gives e the schema's spelling and namespace.
func (m *mender) adopt(e *etree.Element, name string) {
	m.set(&e.Tag, name)
	if e.NamespaceURI() == "" {
		e.CreateAttr("xmlns", m.namespace)
		m.changed = true
	}
}

// setAttribute makes e have the attribute, with one of the values if there are any.
func (m *mender) setAttribute(e *etree.Element, key string, values []string) {
	old, found := attribute(e, key)
	value := old
	if len(values) > 0 {
		i := slices.IndexFunc(values, func(v string) bool { return strings.EqualFold(v, trim(old)) })
		value = values[max(i, 0)]
	}
	if !found || value != old {
		e.CreateAttr(key, value)
		m.changed = true
	}
}

// keepAttributes removes the attributes that are not allowed, those with an
// undeclared prefix, and those that would give the element another type.
func (m *mender) keepAttributes(e *etree.Element, allowed func(etree.Attr) bool) {
	var kept []etree.Attr
	for _, a := range e.Attr {
		keep := allowed(a)
		switch {
		case isDeclaration(a):
			keep = a.Space == "" || a.Value != ""
		case a.Space == "", a.Space == "xml":
		case a.NamespaceURI() == schemaInstance:
			keep = keep && (a.Key == "schemaLocation" || a.Key == "noNamespaceSchemaLocation")
		case a.NamespaceURI() == "":
			keep = false
		}
		if keep {
			kept = append(kept, a)
		}
	}
	m.changed = m.changed || len(kept) != len(e.Attr)
	e.Attr = kept
}

func isDeclaration(a etree.Attr) bool { return a.Space == "xmlns" || a.Space == "" && a.Key == "xmlns" }

// newChildOf returns an element with the parent's prefix, so that it is in the
// parent's namespace once it is added.
func newChildOf(parent *etree.Element, tag string) *etree.Element {
	e := etree.NewElement(tag)
	e.Space = parent.Space
	return e
}
