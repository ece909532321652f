// Package xmlsec is the cryptography of TS 24.281 6.6: XML Encryption with
// AES-128-GCM, encrypted URIs, and XML Signature with HMAC-SHA256.
//
// The XPK is itself the key, as that clause says. An error never quotes its input.
package xmlsec

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/internal/mikey"
)

// The namespaces of the two W3C recommendations.
const (
	Encryption = "http://www.w3.org/2001/04/xmlenc#"
	Signature  = "http://www.w3.org/2000/09/xmldsig#"
)

var errKey = errors.New("it was changed, or made with a key that this end does not hold")

// Reader reads the protected content of one message.
type Reader struct {
	// Keys are those that the sender may have used. A key ID is optional, so each is
	// tried. The first that fits is then the only one, for the rest of the message.
	Keys []mikey.Key
}

func (r *Reader) try(fits func(mikey.Secret) bool) error {
	i := slices.IndexFunc(r.Keys, func(key mikey.Key) bool { return fits(key.Secret) })
	if i < 0 {
		return errKey
	}
	r.Keys = r.Keys[i : i+1]
	return nil
}

// open decrypts an IV, a ciphertext and a tag.
func (r *Reader) open(sealed []byte) (plain []byte, err error) {
	err = r.try(func(secret mikey.Secret) bool {
		var failure error
		plain, failure = secret.AEAD().Open(nil, nil, sealed, nil)
		return failure == nil
	})
	return plain, err
}

func idOf(key mikey.Key) []byte { return binary.BigEndian.AppendUint32(nil, uint32(key.ID)) }

func addKeyInfo(parent *etree.Element, key mikey.Key) *etree.Element {
	info := parent.CreateElement("KeyInfo")
	info.CreateElement("KeyName").SetText(base64.StdEncoding.EncodeToString(idOf(key)))
	return info
}

func addMethod(parent *etree.Element, tag, algorithm string) {
	parent.CreateElement(tag).CreateAttr("Algorithm", algorithm)
}

func algorithmOf(method *etree.Element) string {
	if method == nil {
		return ""
	}
	return method.SelectAttrValue("Algorithm", "")
}

// child follows the path from e, which may be nil. It returns nil unless each step finds one element.
func child(e *etree.Element, namespace string, path ...string) *etree.Element {
	for _, tag := range path {
		found := children(e, namespace, tag)
		if len(found) != 1 {
			return nil
		}
		e = found[0]
	}
	return e
}

func children(e *etree.Element, namespace, tag string) []*etree.Element {
	if e == nil {
		return nil
	}
	return slices.DeleteFunc(e.ChildElements(), func(c *etree.Element) bool { return c.Tag != tag || c.NamespaceURI() != namespace })
}

var toStandard = strings.NewReplacer("-", "+", "_", "/", "=", "", " ", "", "\t", "", "\r", "", "\n", "")

// decode reads base64 in either alphabet, padded or not. It returns nil for anything else.
func decode(text string) []byte {
	data, err := base64.RawStdEncoding.DecodeString(toStandard.Replace(text))
	if err != nil {
		return nil
	}
	return data
}

func valueOf(e *etree.Element) []byte {
	if e == nil {
		return nil
	}
	return decode(e.Text())
}
