package wire

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

const (
	infoType  = "Content-Type: application/vnd.3gpp.mcptt-info+xml"
	alertInfo = `<mcpttinfo><mcptt-Params><alert-ind>true</alert-ind><mcptt-client-id>c1</mcptt-client-id></mcptt-Params></mcpttinfo>`
	pttICSI   = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
)

// requestText has no Content-Length, as a datagram need not.
func requestText(method, content string, headers ...string) string {
	return strings.Join(slices.Concat([]string{
		method + " sip:mcptt@MC.example;transport=udp SIP/2.0",
		"Via: SIP/2.0/UDP 127.0.0.1:5071;branch=z9hG4bK1",
		`From: "Seven" <sip:u7@ims.example;user=ip>;tag=1`,
		"To: <sip:u7@IMS.example>",
		"Call-ID: call-1",
		"CSeq: 4 " + method,
	}, headers, []string{"", content}), "\r\n")
}

func alertText(headers ...string) string {
	return requestText("MESSAGE", alertInfo, append(headers, infoType)...)
}

func parse[M sip.Message](t testing.TB, text string) M {
	t.Helper()
	msg, err := sip.ParseMessage([]byte(text))
	m, ok := msg.(M)
	if err != nil || !ok {
		t.Fatalf("%v in\n%s", err, text)
	}
	return m
}

func request(t testing.TB, text string) *sip.Request {
	t.Helper()
	return parse[*sip.Request](t, text)
}

func wantRefusal(t *testing.T, err error, status mc.Status, cause string) {
	t.Helper()
	if r, ok := errors.AsType[*Refusal](err); !ok || r.Status != status || !strings.Contains(r.Cause, cause) {
		t.Errorf("got %v, want %d with %q", err, status, cause)
	}
}

// refusalText returns the response to a request that was refused.
func refusalText(t *testing.T, req *sip.Request, err error) string {
	t.Helper()
	r, ok := errors.AsType[*Refusal](err)
	if !ok || r.Status/100 != 4 {
		t.Fatalf("%v is not a refusal with a 4xx", err)
	}
	return r.Response(req, "h").String()
}

func wantLines(t *testing.T, text string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains("\r\n"+text, "\r\n"+line+"\r\n") {
			t.Errorf("want the line %q in\n%s", line, text)
		}
	}
}

func TestDecodeMessageBelievesNoIdentity(t *testing.T) {
	req := request(t, alertText(
		`P-Asserted-Identity: "Smith, \"J\" <sip:not@this>" <sip:a,b@X;lr>, tel:+1-555`,
		"p-asserted-identity: <mailto:a@b>, Seven <sip:u7@x>",
		"P-Preferred-Identity: sip:p@x",
		"P-Asserted-Service: urn:other, "+strings.ToUpper(pttICSI),
		"P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo",
	))
	want := mc.Message{
		Service: mc.PTT, Method: mc.MethodMessage, Target: "sip:mcptt@mc.example", AlertInd: mc.True, ClientID: "c1",
		PreferredIdentity: "sip:p@x", AssertedService: true,
	}
	if got, err := DecodeMessage(req); err != nil || got != (Decoded{Message: want}) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got := AssertedIdentities(req); !slices.Equal(got, []mc.URI{"sip:a,b@x", "tel:+1555", "sip:u7@x"}) {
		t.Errorf("AssertedIdentities = %q", got)
	}
	if got := FromIdentity(req); got != "sip:u7@ims.example" {
		t.Errorf("FromIdentity = %q", got)
	}
}

func TestAcceptContact(t *testing.T) {
	const icsi = `+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"`
	for header, want := range map[string][2]bool{
		"Accept-Contact: *;+g.3gpp.mcptt;require;explicit":               {true, false},
		"Accept-Contact: *;" + icsi + ";require;explicit":                {false, true},
		"a: *;+g.3gpp.mcptt\r\nACCEPT-CONTACT: *;" + icsi:                {true, true},
		"A: * ; +G.3GPP.MCPTT , * ; " + strings.ToUpper(icsi):            {true, true},
		"a: *;+g.3gpp.mcptt;" + icsi:                                     {true, true},
		"a: " + pttICSI + ";+g.3gpp.icsi-ref=" + pttICSI + ";require":    {false, true},
		"a: *;+g.3gpp.mcptt;explicit" + icsi:                             {true, true},
		`a: *;+g.3gpp.icsi-ref="urn%3Aother,` + pttICSI + `"`:            {false, true},
		`a: *;+g.3gpp.mcvideo;+g.3gpp.icsi-ref="` + pttICSI + `x"`:       {false, false},
		`a: *;+g.3gpp.mcptt="FALSE";+g.3gpp.icsi-ref="!` + pttICSI + `"`: {false, false},
		`a: *;note="x;+g.3gpp.mcptt"` + "\r\nReject-Contact: *;" + icsi:  {false, false},
	} {
		got, err := DecodeMessage(request(t, alertText(header)))
		if m := got.Message; err != nil || [2]bool{m.AcceptFeatureTag, m.AcceptICSI} != want {
			t.Errorf("%s: got %v, %v, %v; want %v", header, m.AcceptFeatureTag, m.AcceptICSI, err, want)
		}
	}
}

func TestDecodeMessageRefusals(t *testing.T) {
	edit := func(old, text string) string { return strings.Replace(alertText(), old, text, 1) }
	for _, c := range []struct {
		text   string
		status mc.Status
		cause  string
	}{
		{edit("MESSAGE", "INFO"), 400, "method is not"},
		{edit("4 MESSAGE", "4 INFO"), 400, "method in CSeq"},
		{edit("Via:", "X:"), 400, "Via is missing"},
		{edit("From:", "X:"), 400, "From is missing"},
		{edit("To:", "X:"), 400, "To is missing"},
		{edit("Call-ID:", "X:"), 400, "Call-ID is missing"},
		{edit("CSeq:", "X:"), 400, "CSeq is missing"},
		{edit("sip:mcptt@", "urn:"), 416, "Request-URI"},
		{edit("sip:mcptt@", "sip:mcptt@-"), 400, "Request-URI"},
		{edit("true", "yes"), 400, "<alert-ind> is not a Boolean"},
		{edit(infoType, "c: text/plain"), 415, "no mcvideo-info or mcptt-info"},
		{requestText("MESSAGE", ""), 415, "no mcvideo-info or mcptt-info"},
		{edit("<alert-ind>", `<alert-ind type="Encrypted">`), 403, "<alert-ind> is encrypted"},
		{alertText("e: gzip"), 415, "Content-Encoding"},
		{alertText("Require: a"), 420, "Require"},
	} {
		_, err := DecodeMessage(request(t, c.text))
		wantRefusal(t, err, c.status, c.cause)
	}
}

func TestRefusalResponse(t *testing.T) {
	for text, want := range map[string]string{
		alertText("Require: a,b", "Require: c"): "\r\nUnsupported: a, b, c\r\n",
		requestText("MESSAGE", ""):              "\r\nAccept: multipart/mixed, application/vnd.3gpp.mcvideo-info+xml, ",
	} {
		req := request(t, text)
		_, err := DecodeMessage(req)
		r, ok := errors.AsType[*Refusal](err)
		if !ok {
			t.Fatalf("got %v", err)
		}
		if got := r.Response(req, "h").String(); !strings.Contains(got, want) || !strings.Contains(got, r.Cause) {
			t.Errorf("want %q and the cause in\n%s", want, got)
		}
	}
}

func TestDroppedLocationIsReported(t *testing.T) {
	content := "--b\r\n" + infoType + "\r\n\r\n" + alertInfo +
		"\r\n--b\r\nContent-Type: application/vnd.3gpp.location-info+xml\r\n\r\n<a\r\n--b--"
	got, err := DecodeMessage(request(t, requestText("MESSAGE", content, "c: multipart/mixed;boundary=b")))
	if err != nil || got.LocationDropped == nil || got.Message.Location != "" || got.Message.AlertInd != mc.True {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestContradictingIndicators(t *testing.T) {
	const peril = "<imminentperil-ind>true</imminentperil-ind>"
	with := func(elements string) *sip.Request {
		return request(t, strings.Replace(alertText(), "<alert-ind>true</alert-ind>", elements, 1))
	}
	for _, other := range []string{"<alert-ind>1</alert-ind>", "<alert-ind>0</alert-ind>", "<emergency-ind>1</emergency-ind>", "<emergency-ind>0</emergency-ind>"} {
		req := with(peril + other)
		_, err := Decode(req)
		wantRefusal(t, err, 403, "cannot stand beside")
		wantLines(t, refusalText(t, req, err), `Warning: 399 h "150 `+invalidCombination.Text(mc.PTT)+`"`)
	}
	_, err := Decode(with("<alert-ind>1</alert-ind><alert-ind>0</alert-ind>"))
	wantRefusal(t, err, 400, "contradicting")
	for _, elements := range []string{peril, "<alert-ind>1</alert-ind><emergency-ind>0</emergency-ind>", "<alert-ind>0</alert-ind><emergency-ind>1</emergency-ind>"} {
		if _, err := Decode(with(elements)); err != nil {
			t.Errorf("%s: %v", elements, err)
		}
	}
}

func TestIdentitiesAsCoresWriteThem(t *testing.T) {
	req := request(t, alertText(
		"P-Associated-URI: <sip:a@x, TEL:1-2>,<sip:b@x>;p=1",
		"P-Asserted-Identity: tel:+1;cpc=police;ext=2;verstat=No-TN-Validation, <sip:+1@x;user=phone>",
	))
	if got := AssociatedIdentities(req); !slices.Equal(got, []mc.URI{"sip:a@x", "tel:12", "sip:b@x"}) {
		t.Errorf("AssociatedIdentities = %q", got)
	}
	if got := AssertedIdentities(req); !slices.Equal(got, []mc.URI{"tel:+1;ext=2", "sip:+1@x"}) {
		t.Errorf("AssertedIdentities = %q", got)
	}
}

// FuzzDecode checks that whatever is understood can be sent on, and means the same then.
func FuzzDecode(f *testing.F) {
	m := notice(mc.Video)
	f.Add(AppendMessage(nil, &m, envelope))
	f.Add([]byte(alertText(`a: *;+g.3gpp.mcptt`, `P-Preferred-Identity: "a" <tel:1>`)))
	for _, m := range eventRequests(mc.PTT) {
		f.Add(Append(nil, &m, eventEnvelope))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		msg, err := sip.ParseMessage(data)
		req, ok := msg.(*sip.Request)
		if err != nil || !ok {
			return
		}
		got, err := Decode(req)
		if err != nil {
			refusalText(t, req, err)
			return
		}
		m := got.Message
		if !headerSafe(m.Contact.URI) || len(m.Dialog) > maxDialog || len(m.RouteSet) > maxRoute || m.Expires < 0 || m.Expires > mc.Forever {
			t.Errorf("got %+v", m)
		}
		sent := request(t, string(Append(nil, &m, eventEnvelope)))
		if again, err := Decode(sent); m.Method == mc.MethodMessage && (err != nil || again.Message != m) ||
			m.Method == mc.MethodNotify && (err != nil || again.Message.Presence != m.Presence) {
			t.Errorf("%+v came back as %+v, %v", got, again, err)
		}
	})
}
