package wire

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

const contact = "sip:u7@127.0.0.1:5071"

func TestDecodeRegister(t *testing.T) {
	const header = "Contact: <" + contact + ">"
	bound := func(expires time.Duration, device mc.ClientID) Registration {
		return Registration{Contact: contact, Expires: expires, Device: device}
	}
	for headers, want := range map[string]Registration{
		"Expires: 60":              {},
		"Contact: *\r\nExpires: 0": {RemoveAll: true},
		header:                     bound(time.Hour, contact),
		header + "\r\nexpires: 60": bound(time.Minute, contact),
		"m: " + contact + "; Expires = 0\r\nExpires: 60":    bound(0, contact),
		"Contact: <sip:old@x>;expires=0, <" + contact + ">": bound(time.Hour, contact),
		header + "\r\nContact: <sip:old@x>\r\nExpires: 0":   bound(0, contact),
		header + "\r\nRequire: Path\r\nPath: <sip:+a/b@p1;lr;ob>;x, \"P, 2\" <sip:p2;lr>\r\npath: sip:p3;lr": {
			Contact: contact, Expires: time.Hour, Device: contact, Path: "<sip:+a/b@p1;lr;ob>, <sip:p2;lr>, <sip:p3;lr>",
		},
		header + ";expires=4294967295":                          bound(time.Hour, contact),
		header + ";expires=99999999999999999999999":             bound(time.Hour, contact),
		"Contact: <" + contact + "?Subject=x>":                  bound(time.Hour, contact),
		header + "\r\n" + infoType:                              bound(time.Hour, "c1"),
		header + `;+SIP.instance="<urn:a>"` + "\r\n" + infoType: bound(time.Hour, "urn:a"),
		header + `;+sip.instance="<urn:gsma:imei:1;svn=2>"`:     bound(time.Hour, "urn:gsma:imei:1;svn=2"),
		header + `;+sip.instance="<fixed>"`:                     bound(time.Hour, contact),
		header + ";+sip.instance=" + strings.Repeat("i", 257):   bound(time.Hour, contact),
	} {
		want.AOR, want.CallID, want.CSeq = "sip:u7@ims.example", "call-1", 4
		if strings.Contains(headers, infoType) {
			want.Credentials[mc.PTT].ClientID = "c1"
		}
		if got, err := DecodeRegister(request(t, requestText("REGISTER", alertInfo, headers))); err != nil || got != want {
			t.Errorf("%s: got %+v, %v; want %+v", headers, got, err, want)
		}
	}
}

func TestDecodeRegisterRefusals(t *testing.T) {
	register := func(headers ...string) string { return requestText("REGISTER", "", headers...) }
	for text, cause := range map[string]string{
		register("Contact: <sip:a@x>, <sip:b@x>"):                          "more than one Contact",
		register("Contact: <sip:a@x>", "m: *"):                             "more than one Contact",
		register("Path: <tel:1>"):                                          "Path: the URI must be a sip",
		register("Path: " + strings.Repeat("<sip:p;lr>,", 200)):            "Path is longer",
		register("Contact: <sip:a@x>", "Expires: 1", "Expires: 0"):         "Expires has more than one value",
		requestText("REGISTER", "<a", infoType):                            "not well-formed",
		register("Contact: *"):                                             "needs Expires: 0",
		register("Contact: <sip:a@x>", "Expires: -1"):                      "not a number",
		register("Contact: <tel:1>"):                                       "must be a sip",
		register("Contact: <sip:a b@x>"):                                   "cannot contain",
		register(`Contact: <sip:a@x;p=\>`):                                 "must be escaped",
		register("Contact: <sip:a@x;" + strings.Repeat("p", 600) + ">"):    "too long",
		strings.Replace(register(), "sip:u7@IMS", "urn:", 1):               "To: ",
		strings.Replace(register(), "call-1", strings.Repeat("c", 257), 1): "Call-ID",
	} {
		_, err := DecodeRegister(request(t, text))
		wantRefusal(t, err, 400, cause)
	}
}

func TestRegisterRoundTrips(t *testing.T) {
	b := Binding{AOR: "sip:u7@x", Domain: "mc.example", Contact: contact + ";transport=tcp", Instance: "urn:uuid:1", Expires: time.Minute}
	req := request(t, string(AppendRegister(nil, b, Envelope{Via: envelope.Via, CallID: "c", Tag: "t", CSeq: 2})))
	want := Registration{AOR: b.AOR, CallID: "c", CSeq: 2, Contact: b.Contact, Expires: b.Expires, Device: b.Instance, Offers: [...]bool{true, true}}
	if got, err := DecodeRegister(req); err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
	if req.Recipient.String() != "sip:mc.example" || FromIdentity(req) != b.AOR {
		t.Errorf("wrong Request-URI or From in\n%s", req)
	}
}

func TestRegisterWithTokenForBothServices(t *testing.T) {
	b := Binding{AOR: "sip:u7@x", Domain: "x", Contact: contact, Instance: "urn:uuid:1", Expires: time.Minute, Token: "a.b.c"}
	got, err := DecodeRegister(request(t, string(AppendRegister(nil, b, Envelope{Via: envelope.Via, CallID: "c", Tag: "t"}))))
	if each := (Credential{b.Token, b.Instance}); err != nil || got.ThirdParty || got.Credentials != [...]Credential{each, each} {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestRegisterAddressedToTheServer(t *testing.T) {
	text := strings.Replace(requestText("REGISTER", "", "Contact: sip:u7@ims.example"), "To: <sip:u7@IMS.example>", "To: Server <sip:mcptt@mc.example>", 1)
	if got, err := DecodeRegister(request(t, text)); err != nil || got.AOR != "sip:u7@ims.example" || got.ThirdParty {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestTextInAContactParameterIsNoParameter(t *testing.T) {
	req := request(t, requestText("REGISTER", "", "Contact: <"+contact+">"))
	req.Contact().Params = sip.HeaderParams{{K: "description", V: "a; expires=0"}}
	if got, err := DecodeRegister(req); err != nil || got.Expires != MaxExpires {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAcceptedRegisterEchoesPath(t *testing.T) {
	req := request(t, requestText("REGISTER", "", "Path: <sip:p1;lr>", "Path: <sip:p2;lr>"))
	wantLines(t, Response(req, &mc.Message{Status: 200}, "h").String(), "Path: <sip:p1;lr>, <sip:p2;lr>")
}

func FuzzDecodeRegister(f *testing.F) {
	f.Add(`<sip:a@x;lr>;+sip.instance="<urn:a;b=c>";expires=5`)
	f.Add("*\r\nExpires: 0")
	f.Fuzz(func(t *testing.T, header string) {
		msg, err := sip.ParseMessage([]byte(requestText("REGISTER", alertInfo, "Contact: "+header)))
		req, ok := msg.(*sip.Request)
		if err != nil || !ok {
			return
		}
		r, err := DecodeRegister(req)
		if err != nil {
			return
		}
		if !headerSafe(r.Contact) || r.Expires < 0 || r.Expires > MaxExpires ||
			r.Device == mc.FixedDevice || len(r.Device) > mc.MaxURILength || (r.Contact == "") != (r.Device == "") {
			t.Errorf("got %+v", r)
		}
	})
}
