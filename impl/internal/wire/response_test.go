package wire

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

func TestResponseRoundTrips(t *testing.T) {
	unknownUser := mc.Warning(141).Text(mc.PTT)
	for line, m := range map[string]mc.Message{
		"SIP/2.0 200 OK":                           {Status: 200},
		"SIP/2.0 499 Request Failure":              {Status: 499},
		"Content-Length: 0":                        {Status: 202},
		`Warning: 399 h "141 ` + unknownUser + `"`: {Status: 404, Warning: 141, Cause: unknownUser},
		`Warning: 399 h "999 from afar"`:           {Status: 403, Warning: 999, Cause: "from afar"},
		`Warning: 399 h "a \"b\", \\ <c"`:          {Status: 400, Cause: `a "b", \ <c`},
		"Retry-After: 5":                           {Status: 500, RetryAfter: 5 * time.Second},
		"P-Asserted-Identity: <sip:a@x>":           {Status: 200, AssertedIdentity: "sip:a@x"},
		infoType:                                   {Status: 403, AlertInd: mc.False},
	} {
		m.Service = mc.PTT
		text := Response(request(t, alertText()), &m, "h").String()
		if !strings.Contains(text, line+"\r\n") {
			t.Errorf("want %q in\n%s", line, text)
		}
		if got := DecodeResponse(parse[*sip.Response](t, text), mc.PTT); got != m {
			t.Errorf("got %+v, want %+v", got, m)
		}
	}
}

func TestResponseCleansWhatItWrites(t *testing.T) {
	m := mc.Message{Status: 400, Cause: "a\r\nX: \xFF" + strings.Repeat("é", 200), RetryAfter: time.Millisecond}
	got := DecodeResponse(parse[*sip.Response](t, Response(request(t, alertText()), &m, "h").String()), mc.Video)
	if got.Cause != "a  X: "+strings.Repeat("é", 124) || got.RetryAfter != time.Second {
		t.Errorf("got %+v", got)
	}
}

func responseText(headers string) string {
	return "SIP/2.0 403 \r\n" + headers + "\r\n\r\n" + alertInfo
}

func TestDecodeResponseDialects(t *testing.T) {
	for headers, want := range map[string]mc.Message{
		`Warning: 399 "120 no host"`:                       {Warning: 120, Cause: "no host"},
		`Warning: 301 p "404 a, b", 399 h "120 second"`:    {Warning: 120, Cause: "second"},
		`Warning: 301 p "404 a, b"`:                        {Cause: "404 a, b"},
		"Warning: nonsense\r\nRetry-After: soon":           {},
		"Retry-After: 18 (busy, 2 calls);duration=1":       {RetryAfter: 18 * time.Second},
		"Retry-After: 99999999999999999999":                {RetryAfter: maxRetryAfter},
		"Content-Type: multipart/mixed":                    {},
		infoType + "\r\nP-Asserted-Identity: <mailto:a@b>": {},
	} {
		want.Service, want.Status = mc.Video, 403
		if got := DecodeResponse(parse[*sip.Response](t, responseText(headers)), mc.Video); got != want {
			t.Errorf("%s: got %+v", headers, got)
		}
	}
}

func FuzzDecodeResponse(f *testing.F) {
	f.Add(`Warning: 399 h "120 a \"b"` + "\r\nRetry-After: 1\r\n" + infoType)
	f.Fuzz(func(t *testing.T, headers string) {
		msg, err := sip.ParseMessage([]byte(responseText(headers)))
		res, ok := msg.(*sip.Response)
		if err != nil || !ok {
			return
		}
		m := DecodeResponse(res, mc.PTT)
		if m.Status != 403 || m.Warning > 999 || m.Cause != oneLine(m.Cause) || m.RetryAfter < 0 || m.RetryAfter > maxRetryAfter {
			t.Errorf("got %+v", m)
		}
	})
}
