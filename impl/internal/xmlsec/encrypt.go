package xmlsec

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/internal/mikey"
)

const (
	aes128GCM = "http://www.w3.org/2009/xmlenc11#aes128-gcm"
	ivSize    = 12

	// Domain is the host of an encrypted URI.
	Domain       = "mc1-encryption.3gppnetwork.org"
	uriAlgorithm = "128-aes-gcm"
	// DataTag is the name of the element that holds encrypted content.
	DataTag = "EncryptedData"
)

var errAlgorithm = errors.New("its algorithm is not AES-128-GCM")

// Encrypt returns the element that stands for another's content (6.6.2.3.3).
func Encrypt(key mikey.Key, content []byte) *etree.Element {
	data := etree.NewElement(DataTag)
	data.CreateAttr("xmlns", Encryption)
	data.CreateAttr("Type", Encryption+"Content")
	addMethod(data, "EncryptionMethod", aes128GCM)
	addKeyInfo(data, key).CreateAttr("xmlns", Signature)
	sealed := key.Secret.AEAD().Seal(nil, nil, content, nil)
	data.CreateElement("CipherData").CreateElement("CipherValue").SetText(base64.StdEncoding.EncodeToString(sealed))
	return data
}

// IsEncrypted reports whether an element is an EncryptedData.
func IsEncrypted(e *etree.Element) bool { return e.Tag == DataTag && e.NamespaceURI() == Encryption }

// Decrypt returns the XML that an EncryptedData stands for (6.6.2.4.2).
func (r *Reader) Decrypt(data *etree.Element) ([]byte, error) {
	value := child(data, Encryption, "CipherData", "CipherValue")
	if value == nil {
		return nil, errors.New("it has no CipherValue")
	}
	if algorithm := algorithmOf(child(data, Encryption, "EncryptionMethod")); algorithm != "" && algorithm != aes128GCM {
		return nil, errAlgorithm
	}
	return r.open(valueOf(value))
}

// EncryptURI returns the URI that stands for an attribute's value (6.6.2.3.4).
// Its base64 is that of the examples in TS 33.180 9.3.4.3: for URLs, and unpadded.
func EncryptURI(key mikey.Key, value string) string {
	sealed, encode := key.Secret.AEAD().Seal(nil, nil, []byte(value), nil), base64.RawURLEncoding.EncodeToString
	return fmt.Sprintf("sip:%s;iv=%s;key-id=%s;alg=%s@%s", encode(sealed[ivSize:]), encode(sealed[:ivSize]), encode(idOf(key)), uriAlgorithm, Domain)
}

// IsEncryptedURI reports whether an attribute's value is encrypted (6.6.2.4.1).
func IsEncryptedURI(value string) bool {
	return strings.HasSuffix(strings.TrimSpace(value), "@"+Domain)
}

// DecryptURI returns the value that an encrypted URI stands for (6.6.2.4.3).
func (r *Reader) DecryptURI(uri string) (string, error) {
	user, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(uri), "sip:"), "@")
	ciphertext, parameters, _ := strings.Cut(user, ";")
	var iv []byte
	for parameter := range strings.SplitSeq(parameters, ";") {
		switch name, value, _ := strings.Cut(parameter, "="); {
		case name == "iv":
			iv = decode(value)
		case name == "alg" && !strings.EqualFold(value, uriAlgorithm):
			return "", errAlgorithm
		}
	}
	if len(iv) != ivSize {
		return "", errors.New("it has no IV of 96 bits")
	}
	plain, err := r.open(slices.Concat(iv, decode(ciphertext)))
	return string(plain), err
}
