package wire

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

const (
	sipType    = "Content-Type: message/sip"
	mixedType  = "Content-Type: multipart/mixed;boundary=outer"
	coreOK     = "SIP/2.0 200 OK\r\nCall-ID: inner\r\nContact: <sip:a@x>, <sip:b@x>\r\n\r\n"
	tokenInfo  = `<mcpttinfo><mcptt-Params><mcptt-access-token>secret</mcptt-access-token><mcptt-client-id>c1</mcptt-client-id></mcptt-Params></mcpttinfo>`
	innerStart = "REGISTER sip:ims.example SIP/2.0\r\nCall-ID: inner\r\n"
	innerToken = innerStart + "Contact: <" + contact + ">\r\n" + infoType + "\r\n\r\n" + tokenInfo
)

func thirdPartyText(content string, headers ...string) string {
	text := requestText("REGISTER", content, append(headers, "Contact: <sip:core:6060>", "Expires: 600000")...)
	return strings.Replace(text, `"Seven" <sip:u7@ims.example;user=ip>`, "<sip:core>", 1)
}

// multipartOf takes the header and the content of each part in turn.
func multipartOf(pieces ...string) string {
	var text string
	for i := 0; i < len(pieces); i += 2 {
		text += "--outer\r\n" + pieces[i] + "\r\n\r\n" + pieces[i+1] + "\r\n"
	}
	return text + "--outer--"
}

func TestThirdPartyRegister(t *testing.T) {
	const serviceInfo = "Content-Type: application/3gpp-ims+xml"
	bare := Registration{
		AOR: "sip:u7@ims.example", CallID: "call-1", CSeq: 4, ThirdParty: true,
		Contact: "sip:core:6060", Path: "<sip:core:6060;lr>", Expires: 600000 * time.Second,
	}
	plain := bare
	plain.CallID, plain.Device = "inner", "urn:a"
	token, ended, all := plain, plain, plain
	token.Device, token.Credentials[mc.PTT] = "c1", Credential{"secret", "c1"}
	ended.Expires = 0
	all.Device, all.Expires, all.RemoveAll = "", 0, true
	const instance = `Contact: <sip:a@x>;+sip.instance="<urn:a>"`
	for name, c := range map[string]struct {
		text string
		want Registration
	}{
		"no body":          {thirdPartyText(""), bare},
		"the core's Path":  {thirdPartyText("", "Path: <sip:term@proxy;lr>", "Event: registration"), bare},
		"service info":     {thirdPartyText("<ims-3gpp/>", serviceInfo), bare},
		"the core's 200":   {thirdPartyText(coreOK, sipType), bare},
		"no token":         {thirdPartyText(innerStart+instance+"\r\nContent-Length:  0\r\n\r\n", sipType), plain},
		"no last line end": {thirdPartyText(multipartOf(sipType, innerStart+instance), mixedType), plain},
		"compact, folded":  {thirdPartyText("\nREGISTER sip:x SIP/2.0\ni : inner\nm: sip:a@x\n\t;+sip.instance=\"<urn:a>\"\n\n", sipType), plain},
		"one device ends":  {thirdPartyText(innerStart+instance+";expires=0\r\n\r\n", sipType), ended},
		"all devices end":  {thirdPartyText(innerStart+"Contact: *\r\nExpires: 0\r\n\r\n", sipType), all},
		"bare":             {thirdPartyText(innerToken, sipType), token},
		"multipart":        {thirdPartyText(multipartOf(serviceInfo, "<ims-3gpp/>", sipType, coreOK, sipType, innerToken), mixedType), token},
	} {
		if got, err := DecodeRegister(request(t, c.text)); err != nil || got != c.want {
			t.Errorf("%s: got %+v, %v; want %+v", name, got, err, c.want)
		}
	}
}

func TestThirdPartyRegisterForBothServices(t *testing.T) {
	b := Binding{AOR: "sip:u7@ims.example", Domain: "x", Contact: contact, Instance: "urn:a", Expires: time.Hour, Token: "secret"}
	inner := string(AppendRegister(nil, b, envelope)) + "beyond its length"
	got, err := DecodeRegister(request(t, thirdPartyText(multipartOf(sipType, inner), mixedType)))
	if each := (Credential{b.Token, b.Instance}); err != nil || got.Credentials != [...]Credential{each, each} {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestWhoIsAThirdParty(t *testing.T) {
	for from, want := range map[string]bool{"<sip:core>": true, "sip:scscf@core": true, "<sip:u8@x>": false, "<tel:+1>": false} {
		text := strings.NewReplacer("<sip:core>", from, "sip:core:6060", "sip:scscf@core;LR").Replace(thirdPartyText(""))
		got, err := DecodeRegister(request(t, text))
		if err != nil || got.ThirdParty != want || want && got.Path != "<sip:scscf@core;LR>" {
			t.Errorf("From: %s: got %+v, %v", from, got, err)
		}
	}
}

func TestThirdPartyRegisterRefusals(t *testing.T) {
	for text, cause := range map[string]string{
		thirdPartyText("secret", sipType):                                                "neither a REGISTER nor a response",
		thirdPartyText(innerStart+"secret\r\n\r\n", sipType):                             "malformed header line",
		thirdPartyText(innerToken+"secret", sipType):                                     "mcptt-info body",
		thirdPartyText(multipartOf(sipType, innerToken, sipType, innerToken), mixedType): "more than one REGISTER",
	} {
		req := request(t, text)
		_, err := DecodeRegister(req)
		if wantRefusal(t, err, 400, cause); strings.Contains(refusalText(t, req, err), "secret") {
			t.Errorf("%v quotes the body", err)
		}
	}
}

func FuzzThirdPartyRegister(f *testing.F) {
	f.Add(innerToken)
	f.Add(coreOK)
	f.Add(innerStart + "m: a <sip:a@x?b>;expires=0,\r\n sip:b@x\r\nl: 1\r\n\r\nxx")
	f.Fuzz(func(t *testing.T, inner string) {
		msg, err := sip.ParseMessage([]byte(thirdPartyText(inner, sipType)))
		req, ok := msg.(*sip.Request)
		if err != nil || !ok {
			return
		}
		r, err := DecodeRegister(req)
		if err != nil {
			refusalText(t, req, err)
		} else if !r.ThirdParty || r.AOR != "sip:u7@ims.example" || r.Contact != "sip:core:6060" || r.Device == mc.FixedDevice || len(r.Device) > mc.MaxURILength {
			t.Errorf("got %+v", r)
		}
	})
}
