package body

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/xmlsec"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// SignedType is that of the part that holds the others' signatures, in both services (TS 24.379 F.6).
	SignedType      = "application/vnd.3gpp.mcptt-signed+xml"
	signedNamespace = "urn:3gpp:ns:mcpttSignedDoc:1.0"
)

// MayBeProtected is a quick test, which spares a plain body from being taken apart twice.
func MayBeProtected(contentType string, data []byte) bool {
	return contentType == mikey.MediaType || slices.ContainsFunc([]string{"signed+xml", xmlsec.DataTag, xmlsec.Domain, mikey.MediaType},
		func(mark string) bool { return bytes.Contains(data, []byte(mark)) })
}

// NewPart returns a part that is not XML.
func NewPart(mediaType string, data []byte) Part {
	return Part{document: document{data: data}, mediaType: mediaType}
}

// protectable reports whether a part is XML of the sender's own. A core adds its own to a REGISTER.
func (p Part) protectable() bool {
	return strings.HasSuffix(p.mediaType, "+xml") && p.mediaType != SignedType && p.mediaType != ServiceInfoType
}

func (p Part) isLocation() bool {
	return p.mediaType == oldLocationType || p.mediaType == mc.Video.Profile().LocationType || p.mediaType == mc.PTT.Profile().LocationType
}

// WithoutXML returns the parts that protection does not apply to.
func (p Parts) WithoutXML() Parts {
	return slices.DeleteFunc(slices.Clone(p), func(part Part) bool { return part.protectable() || part.mediaType == SignedType })
}

// Encrypted returns the parts with what is sensitive in them encrypted (6.6.2.3).
// It leaves out a document that it cannot read, which must not go in the clear.
func (p Parts) Encrypted(key mikey.Key) (encrypted Parts) {
	for _, part := range p {
		if part.protectable() {
			root, err := parse(part.document)
			if err != nil {
				continue
			}
			encrypt(root, key)
			part.data, part.charset = serialise(root), ""
		}
		encrypted = append(encrypted, part)
	}
	return encrypted
}

// Signed returns the parts with one more, which has a signature for each document (6.6.3.3.3).
func (p Parts) Signed(key mikey.Key) Parts {
	p = slices.Clone(p)
	root := etree.NewElement("signatures")
	root.CreateAttr("xmlns", signedNamespace)
	for i := range p {
		if part := &p[i]; part.protectable() {
			if part.id == "" {
				part.id = rand.Text()[:12] + "@mayday"
			}
			root.AddChild(xmlsec.Sign(key, part.id, part.data))
		}
	}
	if len(root.Child) == 0 {
		return p
	}
	return append(p, xmlPart(SignedType, root))
}

// Upload returns the I_MESSAGE among the parts, or nil.
func (p Parts) Upload() []byte {
	uploads := p.of(mikey.MediaType)
	if len(uploads) == 0 {
		return nil
	}
	// A stack that has text bodies alone writes it as in SDP.
	text := bytes.TrimPrefix(bytes.TrimSpace(uploads[0].data), []byte("mikey "))
	if data, err := base64.StdEncoding.AppendDecode(nil, text); err == nil && len(data) > 0 {
		return data
	}
	return uploads[0].data
}

// Findings are what became of a body's protection.
type Findings struct {
	Integrity, Confidentiality mc.Protection
	// Key is the one that the sender used, if any.
	Key mikey.Key
	// Fault is why one of the two failed.
	Fault error
}

// Mark puts the verdicts in a message.
func (f Findings) Mark(m *mc.Message) {
	m.Integrity, m.Confidentiality = f.Integrity, f.Confidentiality
}

// Open verifies and then decrypts a body, whose sender may have used any one of the
// keys (6.6.1.4). After a failure it returns none of the XML.
func (p Parts) Open(keys []mikey.Key) (Parts, Findings) {
	if !slices.ContainsFunc(p, Part.protectable) && !p.Has(SignedType) {
		return p, Findings{}
	}
	reader := &xmlsec.Reader{Keys: keys}
	f := Findings{Integrity: mc.ProtectionLacking}
	if p.Has(SignedType) {
		if err := p.verify(reader); err != nil {
			return p.WithoutXML(), Findings{Integrity: mc.ProtectionFailed, Fault: err}
		}
		f.Integrity = mc.ProtectionSound
	}
	d := decrypter{Reader: reader}
	opened, err := p.decrypt(&d)
	switch {
	case err != nil:
		opened, f.Confidentiality, f.Fault = p.WithoutXML(), mc.ProtectionFailed, err
	case d.exposed && d.found > 0:
		f.Confidentiality = mc.ProtectionPartial
	case d.exposed:
		f.Confidentiality = mc.ProtectionLacking
	case d.found > 0:
		f.Confidentiality = mc.ProtectionSound
	}
	if f.Integrity == mc.ProtectionSound || d.found > 0 {
		f.Key = reader.Keys[0]
	}
	return opened, f
}

// verify requires the documents and the signatures to match one for one, so that
// none can have been added or taken away unless with its signature.
func (p Parts) verify(reader *xmlsec.Reader) error {
	digests, err := readOne(p, SignedType, signedNamespace, "signatures", func(root *etree.Element) (*xmlsec.Digests, error) {
		digests, err := reader.Verify(root)
		return &digests, err
	})
	switch {
	case err != nil:
		return err
	case len(*digests) == 0:
		return errors.New("the signed body has no signature")
	}
	for _, part := range p {
		if part.protectable() && !digests.Cover(part.id, part.data) {
			return errors.New("an XML body has no signature, or is not as it was signed")
		}
		delete(*digests, part.id)
	}
	if len(*digests) > 0 {
		return errors.New("a body that was signed is missing")
	}
	return nil
}

func (p Parts) decrypt(d *decrypter) (opened Parts, err error) {
	for _, part := range p {
		if part.protectable() {
			// A location that stays encrypted is left out later, as a broken one is, and takes no alert with it.
			if part.document, err = d.document(part.document); err != nil && !part.isLocation() {
				return nil, fmt.Errorf("an XML body: %w", err)
			}
		}
		if part.mediaType != SignedType {
			opened = append(opened, part)
		}
	}
	return opened, nil
}
