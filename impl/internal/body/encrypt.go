package body

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/xmlsec"
	"github.com/mayday/mayday/impl/mc"
)

// This file says what in a document is sensitive (clause 4.8), and encrypts and
// decrypts it. An identity is known by its form, so a new body needs nothing here.

const paddedTo = 64

var (
	// essential are the elements of annex F.1.3 that both services can encrypt, without the service's prefix.
	essential = []string{
		"access-token", "request-uri", "calling-user-id", "called-party-id", "calling-group-id",
		"emergency-ind", "alert-ind", "imminentperil-ind", "originated-by", "client-id",
	}
	// typed are all those whose "type" says whether they are encrypted: the rest of F.1.3's, and F.3.3's.
	typed = append([]string{
		"functional-alias-URI", "called-functional-alias-URI", "non-acknowledged-user", multipleDevices, "associated-group-id",
		"CurrentServingEcgi", "NeighbouringEcgi", "MbmsSaId", "MbsfnArea",
		"longitude", "latitude", "altitude", "horizontalaccuracy", "verticalaccuracy",
	}, essential...)
	identitySchemes = []string{"sip:", "sips:", "tel:", "pres:", "urn:uuid:"}
)

func among(names []string, e *etree.Element) bool {
	name := e.Tag
	for _, service := range mc.Services {
		name = strings.TrimPrefix(name, service.Profile().Name+"-")
	}
	return slices.Contains(names, name)
}

func isIdentity(text string) bool {
	text = strings.ToLower(trim(text))
	return slices.ContainsFunc(identitySchemes, func(scheme string) bool { return strings.HasPrefix(text, scheme) })
}

// sensitiveAttribute also knows the places of client IDs, which can have any form.
func sensitiveAttribute(e *etree.Element, a etree.Attr) bool {
	return !isDeclaration(a) && (isIdentity(a.Value) || a.Key == "client" || a.Key == "id" && (e.Tag == "tuple" || e.Tag == "entity"))
}

func encrypt(e *etree.Element, key mikey.Key) {
	for i, a := range e.Attr {
		if sensitiveAttribute(e, a) {
			e.Attr[i].Value = xmlsec.EncryptURI(key, a.Value)
		}
	}
	switch text := textOf(e); {
	case among(typed, e):
		e.CreateAttr("type", "Encrypted")
	case isIdentity(text), tuplePath.MatchString(text):
	default:
		for _, child := range e.ChildElements() {
			encrypt(child, key)
		}
		return
	}
	var content bytes.Buffer
	wrapper := len(e.ChildElements()) > 0
	for len(e.Child) > 0 {
		e.RemoveChildAt(0).WriteTo(&content, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	}
	// Space after an element means nothing, and keeps the length from telling true from false.
	for wrapper && content.Len()%paddedTo != 0 {
		content.WriteByte(' ')
	}
	e.AddChild(xmlsec.Encrypt(key, content.Bytes()))
}

// decrypter undoes the encryption in a message's documents.
type decrypter struct {
	*xmlsec.Reader
	// found counts what it has decrypted, and exposed is set if an identity or an indicator was in the clear.
	found   int
	exposed bool
}

// document leaves one that is not XML for its own reader to refuse.
func (d *decrypter) document(doc document) (document, error) {
	root, err := parse(doc)
	if err != nil {
		return doc, nil
	}
	// The root itself may be encrypted (TS 33.180 9.3.2).
	holder, before := etree.NewElement(""), d.found
	holder.AddChild(root)
	if err := d.element(holder); err != nil || d.found == before {
		return doc, err
	}
	if len(holder.ChildElements()) != 1 {
		return doc, errors.New("it does not decrypt to one root element")
	}
	doc.data, doc.charset = serialise(holder.ChildElements()[0]), ""
	return doc, nil
}

func (d *decrypter) element(e *etree.Element) error {
	for i, a := range e.Attr {
		if !xmlsec.IsEncryptedURI(a.Value) {
			d.exposed = d.exposed || a.Key == "entity" && e.Tag == "presence" || a.Key == "uri" && strings.Contains(a.Value, "body=")
			continue
		}
		value, err := d.DecryptURI(a.Value)
		if err != nil {
			return fmt.Errorf("a URI cannot be decrypted: %w", err)
		}
		e.Attr[i].Value = value
		d.found++
	}
	children := e.ChildElements()
	if among(essential, e) && !slices.ContainsFunc(children, xmlsec.IsEncrypted) {
		d.exposed = true
	}
	for _, child := range children {
		visit := d.element
		if xmlsec.IsEncrypted(child) {
			visit = d.replace
		}
		if err := visit(child); err != nil {
			return err
		}
	}
	return nil
}

// replace puts an EncryptedData's content in its place, and does not look into that.
func (d *decrypter) replace(data *etree.Element) error {
	content, err := d.Decrypt(data)
	if err != nil {
		return fmt.Errorf("an element cannot be decrypted: %w", err)
	}
	content, _ = cutDeclaration(bytes.TrimRight(content, " "))
	fragment, err := parse(document{data: slices.Concat([]byte("<content>"), content, []byte("</content>"))})
	if err != nil {
		return fmt.Errorf("decrypted content: %w", err)
	}
	parent := data.Parent()
	for len(fragment.Child) > 0 {
		parent.InsertChildAt(data.Index(), fragment.Child[0])
	}
	if parent.RemoveChild(data); encrypted(parent) {
		parent.CreateAttr("type", "Normal")
	}
	d.found++
	return nil
}
