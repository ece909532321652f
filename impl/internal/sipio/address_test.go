package sipio

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
)

// addressSpellings leads from a Contact to how it is written back, or "" if it is malformed.
var addressSpellings = map[string]string{
	`"a <b>; \"c\", d\\" <sip:a@x>;tag=1`:         `"a <b>; \"c\", d\\" <sip:a@x>;tag=1`,
	"Ann Lee<SIP:a@x>\t;\tTAG = 1;;p":             `"Ann Lee" <sip:a@x>;tag=1;p`,
	"sip:a@x:5 ; expires = 5":                     "<sip:a@x:5>;expires=5",
	`sip:a@x;+sip.instance="<urn:uuid:1>"`:        `<sip:a@x>;+sip.instance="<urn:uuid:1>"`,
	`<sip:a@x>;p="a;tag=2, <c>";q="";tag=1`:       `<sip:a@x>;p="a;tag=2, <c>";q="";tag=1`,
	`sip:a@x, tel:+1555 ,b <sip:c,d;e?f@[::1]:5>`: `<sip:a@x>, <tel:+1555>, "b" <sip:c,d;e?f@[::1]:5>`,
	"\"\\\x00é\" <sip:%00@x;lr?h=v>":              "\"\\\x00é\" <sip:%00@x;lr?h=v>",
	"<urn:service:sos>":                           "<urn:service:sos>",
	"<sip:a@x;ob;transport=tcp;lr?a=b&c=d>":       "<sip:a@x;ob;transport=tcp;lr?a=b&c=d>",
	"*":                                           "*",

	"": "", "<>": "", "<*>": "", "a": "", "<sip:a@x": "", "sip:a@x>": "", `"a <sip:a@x>`: "", `"a" sip:a@x`: "",
	`"a" b <sip:a@x>`: "", "<sip:a@x> b": "", "<sip:a@x><sip:b@x>": "", "sip:a@x <sip:b@x>": "", "<sip:a@x>,": "",
}

func written(headers []sip.Header) string {
	var values []string
	for _, h := range headers {
		values = append(values, h.Value())
	}
	return strings.Join(values, ", ")
}

func TestAddressSpellings(t *testing.T) {
	for in, want := range addressSpellings {
		if got := written(parseAddresses("Contact", []byte(in))); got != want {
			t.Errorf("Contact %q = %q, want %q", in, got, want)
		}
	}
}

// FuzzAddress checks that no value spills out of its field or its brackets.
func FuzzAddress(f *testing.F) {
	for in := range addressSpellings {
		f.Add([]byte(in))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		for _, h := range parseAddresses("From", unfold(value)) {
			uri := h.(*sip.FromHeader).Address
			equal(t, "a line break", strings.ContainsAny(h.Value(), "\r\n"), false)
			equal(t, "a delimiter in the URI", strings.ContainsAny(uri.User+uri.Host, `<>"`), false)
		}
	})
}

func TestOddButLegalRequest(t *testing.T) {
	const method = "Odd.%41_!~"
	req, fault := parseRequest(frameDatagram([]byte(method + " sip:a;b=%40?/c:pw@x;p SIP/2.0\r\n" +
		"VIA : SIP/2.0/FUTURE h;branch=1 , SIP / 2.0 / SCTP [::1] : 5\r\nTO :\r\n sip:b@x ;\r\n tag = 2\r\n" +
		"f:a<sip:%00@x>;tag=1\r\nI: <\"(:)\">@/\r\nCSeq: 007\t" + method + "\r\nMax-Forwards: 000\r\n" +
		"Route: \"p,q\" <sip:p;lr>;x=\"a,b\",<sip:q;lr>\r\nC%6Fntact: ;,\r\ns:\r\nl: 02\r\n\r\n\x00\xffOPTIONS sip:x SIP/2.0\r\n\r\n")))
	equal(t, "fault", fault, nil)
	equal(t, "method", string(req.Method), method)
	equal(t, "user", req.Recipient.User, "a;b=%40?/c")
	equal(t, "body", string(req.Body()), "\x00\xff")
	for name, want := range map[string]string{
		"Via": "SIP/2.0/FUTURE h;branch=1, SIP/2.0/SCTP [::1]:5", "To": "<sip:b@x>;tag=2", "From": `"a" <sip:%00@x>;tag=1`,
		"Call-ID": `<"(:)">@/`, "CSeq": "7 " + method, "Route": "<sip:p;lr>, <sip:q;lr>", "Contact": "",
	} {
		equal(t, name, written(req.GetHeaders(name)), want)
	}
}

func TestValidMessagesOfRFC4475(t *testing.T) {
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	for name, want := range map[string]struct{ status, vias, contacts, body int }{
		"wsinv": {0, 3, 1, 150}, "intmeth": {0, 1, 0, 0}, "esc01": {0, 1, 1, 150}, "escnull": {0, 1, 2, 0}, "esc02": {0, 1, 2, 0},
		"lwsdisp": {0, 1, 0, 0}, "longreq": {0, 34, 1, 150}, "dblreq": {0, 1, 1, 0}, "semiuri": {0, 1, 0, 0},
		"transports": {0, 5, 0, 0}, "mpart01": {0, 1, 1, 553}, "unreason": {200, 1, 1, 154}, "noreason": {100, 1, 1, 0},
	} {
		t.Run(name, func(t *testing.T) {
			raw, err := os.ReadFile(filepath.Join(shared, "samples", "sip", "rfc4475-"+name+".sip"))
			check(t, err)
			var msg sip.Message
			if want.status != 0 {
				res, err := parseResponse(raw)
				check(t, err)
				equal(t, "status", res.StatusCode, want.status)
				msg = res
			} else {
				req, fault := parseRequest(frameDatagram(raw))
				equal(t, "fault", fault, nil)
				stamp(req.Via(), Addr{Transport: UDP, AddrPort: loopback})
				echo, err := parseResponse(encode(sip.NewResponseFromRequest(req, 200, "OK", nil)))
				check(t, err)
				equal(t, "From of the response", echo.From().Value(), req.From().Value())
				equal(t, "Via of the response", written(echo.GetHeaders("Via")), written(req.GetHeaders("Via")))
				msg = req
			}
			equal(t, "Vias", len(msg.GetHeaders("Via")), want.vias)
			equal(t, "Contacts", len(msg.GetHeaders("Contact")), want.contacts)
			equal(t, "body", len(msg.Body()), want.body)
			equal(t, "the host of To is well-formed", isHost(msg.To().Address.Host), true)
		})
	}
}
