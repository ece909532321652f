//go:build interop

package body

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/internal/xmlsec"
	"github.com/mayday/mayday/impl/mc"
)

// keyName is the base64 of the CSK's ID.
const keyName = "Kv///w=="

// xmlsec1 runs a command on the last of the files, which are called 0, 1 and so on.
func xmlsec1(t *testing.T, args string, files ...[]byte) ([]byte, error) {
	t.Helper()
	dir := t.TempDir()
	write := func(name string, data []byte) {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("key", csk.Secret[:])
	for i, data := range files {
		write(fmt.Sprint(i), data)
	}
	cmd := exec.CommandContext(t.Context(), "xmlsec1", append(strings.Fields(args), fmt.Sprint(len(files)-1))...)
	var log bytes.Buffer
	cmd.Dir, cmd.Stderr = dir, &log
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("xmlsec1 %s: %w\n%s", args, err, &log)
	}
	return out, err
}

func TestXmlsec1DecryptsOurs(t *testing.T) {
	for name, plain := range everyBody() {
		for i, part := range plain.Encrypted(csk) {
			// Its CLI takes one element at a time, and knows nothing of encrypted URIs.
			data := part.data
			for range bytes.Count(data, []byte("<"+xmlsec.DataTag)) {
				var err error
				if data, err = xmlsec1(t, "--decrypt --aeskey:"+keyName+" key", data); err != nil {
					t.Fatalf("%s: %v", name, err)
				}
			}
			if !part.protectable() || bytes.Contains(data, []byte(xmlsec.Domain)) {
				continue
			}
			root := mustParse(strings.ReplaceAll(string(data), `type="Encrypted"`, `type="Normal"`))
			compact(root)
			if got := serialise(root); !bytes.Equal(got, plain[i].data) {
				t.Errorf("%s: got\n%s\nwant\n%s", name, got, plain[i].data)
			}
		}
	}
}

func TestXmlsec1VerifiesOurs(t *testing.T) {
	parts := sent(t, alertParts(mc.PTT).Encrypted(csk).Signed(csk))
	for i, part := range parts[:2] {
		args := fmt.Sprintf("--verify --hmackey:%s key --url-map:cid:%s 0 --node-xpath /*/*[%d]", keyName, part.id, i+1)
		if _, err := xmlsec1(t, args, part.data, parts[2].data); err != nil {
			t.Error(err)
		}
		if _, err := xmlsec1(t, args, append([]byte(" "), part.data...), parts[2].data); err == nil {
			t.Error("xmlsec1 accepts a changed part, so it proves nothing")
		}
	}
}

func TestWeReadXmlsec1s(t *testing.T) {
	const encryption = `<xenc:EncryptedData xmlns:xenc="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Content">
  <xenc:EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/>
  <ds:KeyInfo xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:KeyName>` + keyName + `</ds:KeyName></ds:KeyInfo>
  <xenc:CipherData><xenc:CipherValue/></xenc:CipherData>
</xenc:EncryptedData>`
	const signature = `<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0" xmlns:ds="http://www.w3.org/2000/09/xmldsig#" xmlns:unused="urn:unused">
  <ds:Signature>
    <ds:SignedInfo> <!-- both parts -->
      <ds:CanonicalizationMethod Algorithm=%s</ds:CanonicalizationMethod>
      <ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"/>
      <ds:Reference URI="cid:0@mc.example"><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue/></ds:Reference>
      <ds:Reference URI="cid:1@mc.example"><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue/></ds:Reference>
    </ds:SignedInfo>
    <ds:SignatureValue/>
    <ds:KeyInfo><ds:KeyName>` + keyName + `</ds:KeyName></ds:KeyInfo>
  </ds:Signature>
</signatures>`
	parts := alertParts(mc.PTT)
	want, _ := parts.Content()
	for i := range parts {
		part := &parts[i]
		part.id, part.data = fmt.Sprint(i, "@mc.example"), bytes.ReplaceAll(part.data, []byte(`"Normal"`), []byte(`"Encrypted"`))
		for n := range bytes.Count(part.data, []byte(`"Encrypted"`)) {
			var err error
			args := fmt.Sprintf("--encrypt --aeskey:%s key --xml-data 0 --node-xpath (//*[@type='Encrypted'])[%d]", keyName, n+1)
			if part.data, err = xmlsec1(t, args, part.data, []byte(encryption)); err != nil {
				t.Fatal(err)
			}
		}
		if leak := giveaway.Find(part.data); leak != nil {
			t.Fatalf("xmlsec1 has left %q", leak)
		}
	}
	for _, method := range []string{
		`"http://www.w3.org/TR/2001/REC-xml-c14n-20010315">`,
		`"http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments">`,
		`"http://www.w3.org/2006/12/xml-c14n11">`,
		`"http://www.w3.org/2001/10/xml-exc-c14n#">`,
		`"http://www.w3.org/2001/10/xml-exc-c14n#WithComments">`,
		`"http://www.w3.org/2001/10/xml-exc-c14n#"><InclusiveNamespaces xmlns="http://www.w3.org/2001/10/xml-exc-c14n#" PrefixList="unused"/>`,
	} {
		args := "--sign --hmackey:" + keyName + " key --url-map:cid:0@mc.example 0 --url-map:cid:1@mc.example 1"
		signed, err := xmlsec1(t, args, parts[0].data, parts[1].data, fmt.Appendf(nil, signature, method))
		if err != nil {
			t.Fatal(err)
		}
		opened, f := sent(t, append(parts, NewPart(SignedType, signed))).Open(bothKeys)
		if got, err := opened.Content(); got != want || f.Integrity != mc.ProtectionSound || f.Confidentiality != mc.ProtectionSound {
			t.Errorf("%s: got %+v, %+v, %v", method, got, f, err)
		}
	}
}

func TestProtectedBodiesValidate(t *testing.T) {
	for _, service := range mc.Services {
		parts, name := alertParts(service).Encrypted(csk).Signed(csk), service.Profile().Name
		validate(t, schemaPath(t, name+"info.xsd"), []string{string(parts[0].data)})
		validate(t, schemaPath(t, "mcptt-signed.xsd"), []string{string(parts[2].data)})
	}
}
