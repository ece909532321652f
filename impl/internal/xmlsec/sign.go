package xmlsec

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
	"github.com/russellhaering/goxmldsig/etreeutils"

	"github.com/mayday/mayday/impl/internal/mikey"
)

const (
	hmacSHA256   = "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"
	digestSHA256 = Encryption + "sha256"
	exclusive    = string(dsig.CanonicalXML10ExclusiveAlgorithmId)
)

// Sign returns the signature of the body part that has a Content-ID (6.6.3.3.3).
func Sign(key mikey.Key, id string, part []byte) *etree.Element {
	signature := etree.NewElement("Signature")
	signature.CreateAttr("xmlns", Signature)
	// It is built in canonical form, and so needs only to be written.
	info := signature.CreateElement("SignedInfo")
	info.CreateAttr("xmlns", Signature)
	addMethod(info, "CanonicalizationMethod", exclusive)
	addMethod(info, "SignatureMethod", hmacSHA256)
	reference := info.CreateElement("Reference")
	reference.CreateAttr("URI", "cid:"+url.PathEscape(id))
	addMethod(reference, "DigestMethod", digestSHA256)
	digest := sha256.Sum256(part)
	reference.CreateElement("DigestValue").SetText(base64.StdEncoding.EncodeToString(digest[:]))
	var canonical bytes.Buffer
	info.WriteTo(&canonical, &etree.WriteSettings{CanonicalEndTags: true, CanonicalText: true, CanonicalAttrVal: true})
	info.RemoveAttr("xmlns")
	signature.CreateElement("SignatureValue").SetText(base64.StdEncoding.EncodeToString(mac(key.Secret, canonical.Bytes())))
	addKeyInfo(signature, key)
	return signature
}

func mac(secret mikey.Secret, data []byte) []byte {
	h := hmac.New(sha256.New, secret[:])
	h.Write(data)
	return h.Sum(nil)
}

// Digests are those that valid signatures give, by Content-ID.
type Digests map[string][]byte

// Cover reports whether a part is as it was signed.
func (d Digests) Cover(id string, part []byte) bool {
	digest := sha256.Sum256(part)
	return bytes.Equal(d[id], digest[:])
}

// Verify validates the signatures that are an element's children (6.6.3.4.2).
// It follows no reference: the caller compares the parts that it has.
func (r *Reader) Verify(parent *etree.Element) (Digests, error) {
	digests := Digests{}
	for _, signature := range children(parent, Signature, "Signature") {
		info := child(signature, Signature, "SignedInfo")
		if algorithmOf(child(info, Signature, "SignatureMethod")) != hmacSHA256 {
			return nil, errors.New("a signature has no SignedInfo, or is not HMAC-SHA256")
		}
		canonical, err := canonicalise(info)
		if err != nil {
			return nil, errors.New("a signature is not in Canonical XML 1.0, 1.1 or Exclusive")
		}
		// The whole HMAC is compared, whatever HMACOutputLength says.
		value := valueOf(child(signature, Signature, "SignatureValue"))
		if err := r.try(func(secret mikey.Secret) bool { return hmac.Equal(mac(secret, canonical), value) }); err != nil {
			return nil, fmt.Errorf("a signature is wrong: %w", err)
		}
		for _, reference := range children(info, Signature, "Reference") {
			if err := digests.add(reference); err != nil {
				return nil, err
			}
		}
	}
	return digests, nil
}

func (d Digests) add(reference *etree.Element) error {
	escaped, isPart := strings.CutPrefix(reference.SelectAttrValue("URI", ""), "cid:")
	id, err := url.PathUnescape(escaped)
	switch {
	case !isPart || err != nil || d[id] != nil:
		return errors.New("each reference must be to a body part of its own, by a cid URL")
	case algorithmOf(child(reference, Signature, "DigestMethod")) != digestSHA256 || len(children(reference, Signature, "Transforms")) > 0:
		return errors.New("a reference must be to the SHA-256 of a part's bytes, with no transforms")
	}
	d[id] = valueOf(child(reference, Signature, "DigestValue"))
	return nil
}

func canonicalise(info *etree.Element) ([]byte, error) {
	method := child(info, Signature, "CanonicalizationMethod")
	algorithm := algorithmOf(method)
	comments := strings.HasSuffix(algorithm, "WithComments")
	switch dsig.AlgorithmID(algorithm) {
	// The two differ only in xml:id and xml:base, which have no place here.
	case dsig.CanonicalXML10RecAlgorithmId, dsig.CanonicalXML11AlgorithmId, dsig.CanonicalXML10WithCommentsAlgorithmId, dsig.CanonicalXML11WithCommentsAlgorithmId:
		if comments {
			return dsig.MakeC14N10WithCommentsCanonicalizer().Canonicalize(info)
		}
		return dsig.MakeC14N10RecCanonicalizer().Canonicalize(info)
	case dsig.CanonicalXML10ExclusiveAlgorithmId, dsig.CanonicalXML10ExclusiveWithCommentsAlgorithmId:
	default:
		return nil, errors.ErrUnsupported
	}
	var prefixes string
	if inclusive := child(method, exclusive, "InclusiveNamespaces"); inclusive != nil {
		prefixes = inclusive.SelectAttrValue("PrefixList", "")
	}
	context, err := etreeutils.NSBuildParentContext(info)
	if err == nil {
		info, err = etreeutils.NSDetatch(context, info)
	}
	switch {
	case err != nil:
		return nil, err
	case comments:
		return dsig.MakeC14N10ExclusiveWithCommentsCanonicalizerWithPrefixList(prefixes).Canonicalize(info)
	}
	return dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList(prefixes).Canonicalize(info)
}
