package body

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/mayday/mayday/impl/mc"
)

const pttInfo = "application/vnd.3gpp.mcptt-info+xml"

func params(content string) string {
	return `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>` + content + `</mcptt-Params></mcpttinfo>`
}

// fullInfo sets every element that the service has.
func fullInfo(service mc.Service, indicator mc.Indicator) mc.Message {
	m := mc.Message{Service: service, SessionType: mc.SessionTypeChat}
	for i, e := range mc.Elements {
		switch {
		case !e.Services.Has(service):
		case e.URI != nil:
			*e.URI(&m) = mc.URI("sip:r&d'" + e.Name + "@mc.example")
		case e.Text != nil:
			*e.Text(&m) = e.Name + " <\"Süd\"> &\r\n\r\n]]> 消防"
		case e.Indicator != nil:
			*e.Indicator(&m) = indicator
		case e.Count != nil:
			*e.Count(&m) = i
		}
	}
	return m
}

func encoded(e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return out
}

func wantError(t *testing.T, name string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
		t.Errorf("%s: got error %v, want one with %q and without the payload", name, err, want)
	}
}

func TestInfoExactForm(t *testing.T) {
	m := mc.Message{
		Service: mc.Video, RequestURI: "sip:g@x", AlertInd: mc.False, MCOrg: "A&B", ClientID: "c",
		UserRequestedPriority: 3, EmergencyIndRcvd: mc.True,
	}
	want := declaration + `<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params>` +
		`<mcvideo-request-uri type="Normal"><mcvideoURI>sip:g@x</mcvideoURI></mcvideo-request-uri>` +
		`<alert-ind type="Normal"><mcvideoBoolean>false</mcvideoBoolean></alert-ind><mc-org>A&amp;B</mc-org>` +
		`<mcvideo-client-id type="Normal"><mcvideoString>c</mcvideoString></mcvideo-client-id>` +
		`<anyExt><user-requested-priority>3</user-requested-priority></anyExt></mcvideo-Params></mcvideoinfo>`
	if contentType, got := Encode(&m); string(got) != want || contentType != "application/vnd.3gpp.mcvideo-info+xml" {
		t.Errorf("got %s\n%s\nwant\n%s", contentType, got, want)
	}
}

func TestEveryElementRoundTrips(t *testing.T) {
	for _, service := range mc.Services {
		for _, m := range []mc.Message{{Service: service}, fullInfo(service, mc.True), fullInfo(service, mc.False)} {
			if got, err := Decode(Encode(&m)); err != nil || got.Message != m {
				t.Errorf("got %+v, %v; want %+v", got, err, m)
			}
			if info := Info(&m); strings.Count(string(info), "\n") != 1 {
				t.Errorf("the root is not on one line: %s", info)
			}
			if want := m.RequestURI != ""; HasInfo(&m) != want {
				t.Errorf("HasInfo(%+v) is not %v", m, want)
			}
		}
	}
}

const bareAlert = `<mcptt-request-uri>sip:g@x</mcptt-request-uri><alert-ind>true</alert-ind>` +
	`<mc-org>Süd</mc-org><user-requested-priority>2</user-requested-priority>`

var infoDialects = map[string]string{
	"bare": params(bareAlert),
	"wrapped, spaced, reordered": params(`<anyExt><user-requested-priority> +2 </user-requested-priority></anyExt>
		<alert-ind> <mcpttBoolean> 1 </mcpttBoolean> </alert-ind><mc-org><mcpttString><![CDATA[Süd]]></mcpttString></mc-org>
		<mcptt-request-uri type="Normal"><mcpttString>SIP:g@<!-- -->X;lr</mcpttString></mcptt-request-uri>`),
	"no namespace":      `<mcpttinfo><mcptt-Params>` + bareAlert + `</mcptt-Params></mcpttinfo>`,
	"prefixed":          strings.NewReplacer("</", "</m:", "<", "<m:", "xmlns", "xmlns:m").Replace(params(bareAlert)),
	"misspelt root":     strings.ReplaceAll(params(bareAlert), "mcpttinfo", "mpcttinfo"),
	"capital Boolean":   params(strings.Replace(bareAlert, "true", "True", 1)),
	"agreeing repeat":   params(bareAlert + `<alert-ind>1</alert-ind>`),
	"unknown, foreign":  params(bareAlert + `<new><alert-ind>0</alert-ind></new><alert-ind xmlns="urn:x">0</alert-ind>`),
	"empty URI":         params(bareAlert + `<originated-by type="Normal"/>`),
	"long client ID":    params(bareAlert + `<mcptt-client-id>` + strings.Repeat("c", MaxText+1) + `</mcptt-client-id>`),
	"two client IDs":    params(bareAlert + `<mcptt-client-id>a</mcptt-client-id><mcptt-client-id>b</mcptt-client-id>`),
	"hidden client ID":  params(bareAlert + `<mcptt-client-id type="Encrypted">a</mcptt-client-id>`),
	"bad alias":         params(bareAlert + `<anyExt><functional-alias-URI>chief</functional-alias-URI></anyExt>`),
	"references":        params(strings.NewReplacer("ü", "&#252;", "true", "t&#x72;ue<?x y?>").Replace(bareAlert)),
	"byte-order mark":   bom + declaration + params(bareAlert),
	"padded":            "\r\n " + declaration + params(bareAlert) + "\r\n\x00",
	"UTF-16 with mark":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), params(bareAlert)),
	"UTF-16 without":    encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), declaration+params(bareAlert)),
	"UTF-16 only named": `<?xml version="1.0" encoding="utf-16"?>` + params(bareAlert),
	"Latin-1":           encoded(charmap.ISO8859_1, `<?xml version='1.0' encoding='ISO-8859-1'?>`+params(bareAlert)),
}

func TestInfoDialects(t *testing.T) {
	want := mc.Message{Service: mc.PTT, RequestURI: "sip:g@x", AlertInd: mc.True, MCOrg: "Süd", UserRequestedPriority: 2}
	for name, text := range infoDialects {
		if got, err := Decode(pttInfo, []byte(text)); err != nil || got.Message != want {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	got, err := Decode(pttInfo+"; charset=latin1", []byte(encoded(charmap.ISO8859_1, params(bareAlert))))
	if err != nil || got.Message != want {
		t.Errorf("charset parameter: got %+v, %v", got, err)
	}
}

func TestTokenIsReadAndNeverShown(t *testing.T) {
	want := Content{Message: mc.Message{Service: mc.Video, ClientID: "c"}, Token: Token(strings.Repeat("secret.", 2000)), AliasStatus: true}
	got, err := Decode(Join(want.Part()))
	if err != nil || got != want {
		t.Fatalf("got %+v, %v", got, err)
	}
	var shown strings.Builder
	fmt.Fprintf(&shown, "%v %+v %#v %s %q %x", got, got, got, got.Token, got.Token, got.Token)
	slog.New(slog.NewTextHandler(&shown, nil)).Info("", "token", got.Token, "content", got)
	slog.New(slog.NewJSONHandler(&shown, nil)).Info("", "token", got.Token, "content", got)
	if strings.Count(shown.String(), hiddenToken) != 10 || strings.Contains(shown.String(), "secret") {
		t.Errorf("got %.2000s", shown.String())
	}
}

func TestBadDetailsAreDropped(t *testing.T) {
	for _, priority := range []string{"high", "-1", "", "99999999999999999999"} {
		got, err := Decode(pttInfo, []byte(params(`<alert-ind>0</alert-ind><mc-org>`+strings.Repeat("o", MaxText+1)+
			`</mc-org><user-requested-priority>`+priority+`</user-requested-priority>`)))
		if err != nil || got.Message != (mc.Message{Service: mc.PTT, AlertInd: mc.False}) {
			t.Errorf("priority %q: got %+v, %v", priority, got, err)
		}
	}
}

var badInfos = []struct{ text, want string }{
	{declaration, "one root element"},
	{"secret", "one root element"},
	{params("") + params(""), "one root element"},
	{params("") + "secret", "one root element"},
	{params("<secret>"), "tags do not match"},
	{params("\n&secret;"), "not well-formed XML on line 2"},
	{params("<!--\x01-->"), "control character"},
	{params(`<alert-ind type="Encrypted" type="Normal">1</alert-ind>`), "attribute is repeated"},
	{params("\xFC"), "not valid UTF-8"},
	{`<?xml version="1.0" encoding="secret"?>` + params(""), "encoding is not supported"},
	{`<!DOCTYPE a [<!ENTITY e "secret">]>` + params("&e;"), "DTD"},
	{params(strings.Repeat("<a>", maxDepth) + strings.Repeat("</a>", maxDepth)), "nested more than 16"},
	{params(strings.Repeat(" ", maxDocument)), "longer than 32768"},
	{`<mcvideoinfo/>`, "root element must be <mcpttinfo>"},
	{`<mcpttinfo xmlns="urn:secret"/>`, "namespace must be urn:3gpp:ns:mcpttInfo:1.0"},
	{params(`<alert-ind>secret</alert-ind>`), "<alert-ind> is not a Boolean"},
	{params(`<alert-ind/>`), "<alert-ind> is not a Boolean"},
	{params(`<alert-ind>1</alert-ind><alert-ind>false</alert-ind>`), "contradicting"},
	{params(`<alert-ind>1<mcpttBoolean>0</mcpttBoolean></alert-ind>`), "contradicting"},
	{params(`<originated-by>secret</originated-by>`), "<originated-by> is not a usable URI"},
	{params(`<originated-by>sip:` + strings.Repeat("a", 600) + `</originated-by>`), "longer than 512"},
	{params(`<originated-by><uri>sip:secret@x</uri></originated-by>`), "no value"},
	{params(`<mcptt-access-token type="Encrypted">secret</mcptt-access-token>`), "<mcptt-access-token> is encrypted"},
	{params(`<mcptt-access-token>secret<mcpttString>secret2</mcpttString></mcptt-access-token>`), "contradicting"},
	{params(`<mcptt-access-token>` + strings.Repeat("secret", 3000) + `</mcptt-access-token>`), "longer than 16384"},
	{params(`<mcptt-request-uri type="Encrypted"/>`), "<mcptt-request-uri> is encrypted"},
}

func TestInfoErrorsNameTheCause(t *testing.T) {
	for _, c := range badInfos {
		_, err := Decode(pttInfo, []byte(c.text))
		wantError(t, c.text[:min(len(c.text), 200)], err, c.want)
	}
}

func FuzzInfo(f *testing.F) {
	for _, text := range infoDialects {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Decode(pttInfo, data)
		if err != nil {
			return
		}
		if again, err := Decode(Join(c.Part())); err != nil || again != c {
			t.Errorf("%+v came back as %+v, %v", c, again, err)
		}
	})
}
