package body

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/xmlsec"
	"github.com/mayday/mayday/impl/mc"
)

var (
	csk      = mikey.Key{ID: 0x2AFFFFFF, Secret: mikey.Secret([]byte("sixteen byte key"))}
	otherKey = mikey.NewKey(mikey.CSK)
	bothKeys = []mikey.Key{otherKey, csk}
)

func alertParts(service mc.Service) Parts {
	return partsOf(&mc.Message{
		Service: service, RequestURI: "sip:secret-group@mc.example", CallingUserID: "sip:secret&user@mc.example", ClientID: "secret-client",
		AlertInd: mc.True, FunctionalAliasURI: "sip:secret-alias@mc.example", MCOrg: "County Fire",
		Location: mc.Location(serialise(mustParse(`<location-info xmlns="` + service.Profile().LocationNamespace + `"><Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate>` +
			`<longitude type="Normal"><threebytes>7654321</threebytes></longitude><latitude type="Normal"><threebytes>7654321</threebytes></latitude>` +
			`</CurrentCoordinate></CurrentLocation></Report></location-info>`))),
	})
}

func mustParse(text string) *etree.Element {
	root, err := parse(document{data: []byte(text)})
	if err != nil {
		panic(err)
	}
	return root
}

// everyBody has a body of each kind, in which whatever is sensitive says so.
func everyBody() map[string]Parts {
	entries := mc.PresenceOf(mc.Entry{Tuple: "secret", ID: "sip:secret@mc.example"})
	return map[string]Parts{
		"MCVideo alert": alertParts(mc.Video),
		"MCPTT alert":   alertParts(mc.PTT),
		"sign-on":       {Content{Message: mc.Message{ClientID: "secret"}, Token: "secret"}.Part(), SettingsPart(Settings{Entity: "secret"})},
		"presence":      {Presence{Subject: mc.SubjectAffiliation, Entity: "sip:secret@mc.example", Tuples: []string{"secret"}, Entries: entries}.Part()},
		"per group":     {Presence{Subject: mc.SubjectAffiliation, PerGroup: true, Entity: "tel:+7654321", Entries: mc.PresenceOf(mc.Entry{Tuple: "sip:secret@x", ID: "secret"})}.Part()},
		"filter":        {Filter{Tuple: "secret"}.Part(mc.PTT)},
		"recipients":    {RecipientsPart(entries), NewPart("application/sdp", []byte("v=0\r\n"))},
		"conference":    {Conference{Group: "sip:secret@mc.example", Users: mc.PresenceOf(mc.Entry{Tuple: "sip:secret@x", ID: "sip:secret@y"})}.Part(mc.Video)},
		"unheard of":    {xmlPart("application/new+xml", mustParse(`<a xmlns="urn:a" b="sip:secret@x"><c>sips:secret@x</c></a>`))},
	}
}

// sent returns the parts as their receiver has them.
func sent(t testing.TB, parts Parts) Parts {
	t.Helper()
	received, err := Split(Join(parts...))
	if err != nil {
		t.Fatal(err)
	}
	return received
}

var giveaway = regexp.MustCompile(`secret|7654321|>true<`)

func TestProtectionRoundTrip(t *testing.T) {
	for name, plain := range everyBody() {
		protected := plain.Encrypted(csk).Signed(csk)
		contentType, data := Join(protected...)
		if leak := giveaway.Find(data); leak != nil || !MayBeProtected(contentType, data) || MayBeProtected(Join(plain...)) {
			t.Errorf("%s shows %q, or is not known for protected:\n%s", name, leak, data)
		}
		opened, f := sent(t, protected).Open(bothKeys)
		if want := (Findings{Integrity: mc.ProtectionSound, Confidentiality: mc.ProtectionSound, Key: csk}); f != want {
			t.Errorf("%s: %+v", name, f)
		}
		if !slices.EqualFunc(opened, plain, func(a, b Part) bool { return a.mediaType == b.mediaType && bytes.Equal(a.data, b.data) }) {
			t.Errorf("%s: got\n%s\nwant\n%s", name, opened, plain)
		}
	}
}

func edited(parts Parts, i int, pattern, with string) Parts {
	parts = slices.Clone(parts)
	place := regexp.MustCompile(pattern).FindIndex(parts[i].data)
	parts[i].data = slices.Concat(parts[i].data[:place[0]], []byte(with), parts[i].data[place[1]:])
	return parts
}

// encryptedParams is an info document with an element whose encrypted content is given.
func encryptedParams(content string) Parts {
	data := strings.TrimPrefix(string(serialise(xmlsec.Encrypt(csk, []byte(content)))), declaration)
	return Parts{NewPart(pttInfo, []byte(params(`<alert-ind type="Encrypted">`+data+`</alert-ind>`)))}
}

func TestFindings(t *testing.T) {
	plain := alertParts(mc.PTT)
	encrypted, signed, presence := plain.Encrypted(csk), plain.Signed(csk), everyBody()["presence"].Encrypted(csk)
	whole := Parts{xmlPart(pttInfo, xmlsec.Encrypt(csk, plain[0].data))}
	for name, c := range map[string]struct {
		parts Parts
		want  string
	}{
		"no XML":                  {Parts{NewPart("application/sdp", []byte("v=0"))}, "none none"},
		"plain":                   {plain, "lacking lacking"},
		"plain presence":          {everyBody()["presence"], "lacking lacking"},
		"only encrypted":          {encrypted, "lacking sound"},
		"only signed":             {signed, "sound lacking"},
		"half encrypted":          {edited(encrypted, 0, `</mcptt-Params>`, `<originated-by>sip:a@b</originated-by></mcptt-Params>`), "lacking partial"},
		"a plain location":        {Parts{encrypted[0], plain[1]}, "lacking sound"},
		"no key name":             {edited(encrypted, 0, `<EncryptionMethod.*?</KeyInfo>`, ``), "lacking sound"},
		"a bare value":            {encryptedParams("true"), "lacking sound"},
		"a whole document":        {whole, "lacking sound"},
		"a spaced URI":            {edited(presence, 0, `;iv=`, ` ;iv=`), "lacking sound"},
		"a changed body":          {edited(signed, 0, `>true<`, `>false<`), "failed none not as it was signed"},
		"a changed location":      {edited(signed, 1, `7654321`, `1`), "failed none not as it was signed"},
		"an added body":           {append(Parts{Filter{Tuple: "a"}.Part(mc.PTT)}, signed...), "failed none has no signature"},
		"a body twice":            {append(signed[:1:1], signed...), "failed none has no signature"},
		"a removed body":          {Parts{signed[0], signed[2]}, "failed none is missing"},
		"a changed digest":        {edited(signed, 2, `<DigestValue>`, `<DigestValue>AAAA`), "failed none a signature is wrong"},
		"a short signature":       {edited(signed, 2, `.{28}</SignatureValue>`, `</SignatureValue>`), "failed none a signature is wrong"},
		"no signature value":      {edited(signed, 2, `<SignatureValue>.*?</SignatureValue>`, ``), "failed none a signature is wrong"},
		"two SignedInfos":         {edited(signed, 2, `<SignatureValue>`, `<SignedInfo/><SignatureValue>`), "failed none no SignedInfo"},
		"no signatures":           {edited(signed, 2, `<Signature .*</Signature>`, ``), "failed none has no signature"},
		"signatures twice":        {append(signed[:3:3], signed[2]), "failed none more than one"},
		"another algorithm":       {edited(signed, 2, `hmac-sha256`, `hmac-md5`), "failed none not HMAC-SHA256"},
		"another form":            {edited(signed, 2, `xml-exc-c14n`, `other`), "failed none not in Canonical XML"},
		"signed by a stranger":    {plain.Signed(mikey.NewKey(mikey.CSK)), "failed none a signature is wrong"},
		"two keys":                {plain.Encrypted(otherKey).Signed(csk), "sound failed an element cannot be decrypted"},
		"a changed ciphertext":    {edited(encrypted, 0, `<CipherValue>`, `<CipherValue>AAAA`), "lacking failed an element cannot be decrypted"},
		"an empty ciphertext":     {edited(encrypted, 0, `<CipherValue>[^<]*`, `<CipherValue>`), "lacking failed an element cannot be decrypted"},
		"a cipher reference":      {edited(encrypted, 0, `<CipherValue>.*?</CipherValue>`, `<CipherReference URI="cid:a"/>`), "lacking failed no CipherValue"},
		"another cipher":          {edited(encrypted, 0, `aes128-gcm`, `aes128-cbc`), "lacking failed not AES-128-GCM"},
		"content that is not XML": {encryptedParams("<secret>"), "lacking failed not well-formed"},
		"content that breaks out": {encryptedParams("</content><content>"), "lacking failed one root element"},
		"a changed URI":           {edited(presence, 0, `entity="sip:`, `entity="sip:AAAA`), "lacking failed a URI cannot be decrypted"},
		"a URI without an IV":     {edited(presence, 0, `;iv=`, `;vi=`), "lacking failed no IV"},
		"a URI in another cipher": {edited(presence, 0, `128-aes-gcm`, `null`), "lacking failed not AES-128-GCM"},
	} {
		opened, f := sent(t, c.parts).Open(bothKeys)
		want := strings.SplitN(c.want, " ", 3)
		if f.Integrity.String() != want[0] || f.Confidentiality.String() != want[1] || (f.Fault != nil) != (len(want) == 3) {
			t.Errorf("%s: got %+v, want %s", name, f, c.want)
		} else if f.Fault != nil {
			if wantError(t, name, f.Fault, want[2]); len(opened) > 0 {
				t.Errorf("%s: some XML is left: %s", name, opened)
			}
		} else if c, err := opened.Content(); opened.Has(pttInfo) && c.Message.AlertInd != mc.True {
			t.Errorf("%s: got %+v, %v", name, c, err)
		}
	}
}

func TestAlertOutlivesItsEncryptedLocation(t *testing.T) {
	plain := alertParts(mc.Video)
	opened, f := sent(t, append(plain[:1].Encrypted(csk), plain[1:].Encrypted(otherKey)...)).Open([]mikey.Key{csk})
	c, err := opened.Content()
	if f.Fault != nil || err != nil || c.Message.AlertInd != mc.True || c.Message.Location != "" {
		t.Errorf("got %+v, %v, %v", c, f.Fault, err)
	}
	wantError(t, "the location", c.LocationDropped, "could not be decrypted")
}

// The forms of F.1.3 and 6.6.2.3.4.
func TestEncryptedForms(t *testing.T) {
	const b64, url = `[A-Za-z0-9+/=]+`, `[\w-]`
	for want, part := range map[string]Part{
		`<alert-ind type="Encrypted"><EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Content">` +
			`<EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><KeyName>Kv///w==</KeyName></KeyInfo>` +
			`<CipherData><CipherValue>` + b64 + `</CipherValue></CipherData></EncryptedData></alert-ind><mc-org>County Fire<`: alertParts(mc.PTT)[0],
		fmt.Sprintf(`entity="sip:%s+;iv=%[1]s{16};key-id=Kv___w;alg=128-aes-gcm@mc1-encryption.3gppnetwork.org"`, url): everyBody()["presence"][0],
	} {
		a, b := Parts{part}.Encrypted(csk)[0].data, Parts{part}.Encrypted(csk)[0].data
		if !regexp.MustCompile(want).Match(a) || bytes.Equal(a, b) {
			t.Errorf("got\n%s\n%s\nwant two different matches of\n%s", a, b, want)
		}
	}
}

func TestLengthHidesAnIndicator(t *testing.T) {
	for _, service := range mc.Services {
		length := func(i mc.Indicator) int {
			return len(partsOf(&mc.Message{Service: service, AlertInd: i}).Encrypted(csk)[0].data)
		}
		if length(mc.True) != length(mc.False) {
			t.Errorf("%v: %d bytes for true, and %d for false", service, length(mc.True), length(mc.False))
		}
	}
}

func TestUpload(t *testing.T) {
	message := []byte("\x01\x1a\r\n\x00 ")
	text := base64.StdEncoding.EncodeToString(message)
	for _, form := range []string{string(message), text, "mikey " + text + "\r\n"} {
		if got := sent(t, append(alertParts(mc.PTT), NewPart(mikey.MediaType, []byte(form)))).Upload(); !bytes.Equal(got, message) {
			t.Errorf("%q: got %q", form, got)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, plain := range everyBody() {
		for _, parts := range []Parts{plain.Encrypted(csk), plain.Encrypted(csk).Signed(csk)} {
			contentType, data := Join(parts...)
			f.Add(contentType, data)
		}
	}
	f.Fuzz(func(t *testing.T, contentType string, data []byte) {
		parts, _ := Split(contentType, data)
		opened, found := parts.Open(bothKeys)
		if found.Fault != nil && slices.ContainsFunc(opened, Part.protectable) {
			t.Fatal("XML is left after a failure")
		}
		if _, found = parts.Open([]mikey.Key{otherKey}); found.Key != (mikey.Key{}) || found.Integrity == mc.ProtectionSound {
			t.Fatalf("the wrong key gives %+v", found)
		}
	})
}

func BenchmarkProtectAlert(b *testing.B) {
	plain := alertParts(mc.PTT)
	for b.Loop() {
		Join(plain.Encrypted(csk).Signed(csk)...)
	}
}
