package wire

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// maxRetryAfter bounds how long a peer can ask us to wait.
const maxRetryAfter = 24 * time.Hour

var reasons = map[mc.Status]string{
	100: "Trying",
	180: "Ringing",
	183: "Session Progress",
	200: "OK",
	202: "Accepted",
	302: "Moved Temporarily",
	400: "Bad Request",
	401: "Unauthorized",
	403: "Forbidden",
	404: "Not Found",
	405: "Method Not Allowed",
	406: "Not Acceptable",
	407: "Proxy Authentication Required",
	408: "Request Timeout",
	412: "Conditional Request Failed",
	413: "Request Entity Too Large",
	415: "Unsupported Media Type",
	416: "Unsupported URI Scheme",
	420: "Bad Extension",
	421: "Extension Required",
	422: "Session Interval Too Small",
	423: "Interval Too Brief",
	469: "Bad Info Package",
	480: "Temporarily Unavailable",
	481: "Call/Transaction Does Not Exist",
	482: "Loop Detected",
	483: "Too Many Hops",
	486: "Busy Here",
	487: "Request Terminated",
	488: "Not Acceptable Here",
	489: "Bad Event",
	491: "Request Pending",
	500: "Server Internal Error",
	501: "Not Implemented",
	502: "Bad Gateway",
	503: "Service Unavailable",
	504: "Server Time-out",
	513: "Message Too Large",
	600: "Busy Everywhere",
	603: "Decline",
}

var classes = map[mc.Status]string{
	1: "Provisional", 2: "Success", 3: "Redirection", 4: "Request Failure", 5: "Server Failure", 6: "Global Failure",
}

// Reason returns the reason phrase of a status.
func Reason(status mc.Status) string { return cmp.Or(reasons[status], classes[status/100]) }

// Response answers req with m. The host names this server in a Warning header.
// In a 2xx to a SUBSCRIBE, m.Contact is where this server takes the dialog's requests.
func Response(req *sip.Request, m *mc.Message, host string) *sip.Response {
	res := bareResponse(req, m, host)
	if body.HasInfo(m) {
		infoType := sip.ContentTypeHeader(m.Service.Profile().InfoType)
		res.AppendHeader(&infoType)
		res.SetBody(body.Info(m))
	}
	return res
}

// bareResponse is [Response] without a body.
func bareResponse(req *sip.Request, m *mc.Message, host string) *sip.Response {
	res := sip.NewResponseFromRequest(req, int(m.Status), Reason(m.Status), nil)
	for _, text := range [...]string{warningText(m.Service, m.Warning, m.Cause), warningText(m.Service, m.FollowUp, "")} {
		if text != "" {
			res.AppendHeader(sip.NewHeader("Warning", "399 "+oneLine(host)+" "+quote(text)))
		}
	}
	if m.RetryAfter > 0 {
		res.AppendHeader(sip.NewHeader("Retry-After", formatSeconds(m.RetryAfter)))
	}
	if m.MinExpires > 0 {
		res.AppendHeader(sip.NewHeader("Min-Expires", formatSeconds(m.MinExpires)))
	}
	if m.Status.Success() {
		confirm(res, req, m)
	}
	if m.AssertedIdentity != "" {
		res.AppendHeader(cleanHeader("P-Asserted-Identity", "<", string(m.AssertedIdentity), ">"))
	}
	return res
}

// confirm adds what a 2xx has for the request's method.
func confirm(res *sip.Response, req *sip.Request, m *mc.Message) {
	switch req.Method {
	case sip.REGISTER:
		if hops, _ := routeSet(req, "Path"); len(hops) > 0 {
			res.AppendHeader(sip.NewHeader("Path", routeValue(hops)))
		}
	case sip.REFER:
		res.AppendHeader(sip.NewHeader("Supported", noReferSubTag))
		res.AppendHeader(sip.NewHeader("Refer-Sub", "false"))
	case sip.PUBLISH:
		res.AppendHeader(sip.NewHeader("Expires", formatSeconds(min(m.Expires, mc.Forever))))
		if m.ETag != "" {
			res.AppendHeader(cleanHeader("SIP-ETag", m.ETag))
		}
	case sip.SUBSCRIBE:
		res.AppendHeader(sip.NewHeader("Expires", formatSeconds(min(m.Expires, mc.Forever))))
		if tag := parseDialog(m.Dialog).local.tag; tag != "" && res.To() != nil {
			res.To().Params.Add("tag", tag)
		}
		if m.Contact.URI != "" {
			res.AppendHeader(cleanHeader("Contact", "<", m.Session.At(m.Contact.URI), ">"))
		}
	}
}

func cleanHeader(name string, pieces ...string) sip.Header {
	return sip.NewHeader(name, string(appendClean(nil, pieces...)))
}

// warningText has the form of clause 4.4.2. A code that the service's table
// lacks, as one relayed from another server may, keeps the text it came with.
func warningText(service mc.Service, code mc.Warning, cause string) string {
	if code == 0 {
		return cause
	}
	return fmt.Sprintf("%03d %s", code, cmp.Or(code.Explained(service, cause), cause))
}

// DecodeResponse reads the response to a request of the service. It leaves out
// what it cannot read, since the status holds whatever comes with it.
func DecodeResponse(res *sip.Response, service mc.Service) mc.Message {
	m := mc.Message{Service: service}
	if c, err := body.Decode(whole(res, "Content-Type", "c"), res.Body()); err == nil && c.Message.Service == service {
		m = c.Message
	}
	readStatus(&m, res)
	m.Expires, _ = expiresOf(res, 0, mc.Forever)
	m.MinExpires, _ = parseSeconds(strings.TrimSpace(whole(res, "Min-Expires")), mc.Forever)
	m.ETag, _ = entityTag(res, "SIP-ETag")
	if m.Status.Success() && res.CSeq() != nil && res.CSeq().MethodName == sip.SUBSCRIBE {
		readDialog(&m, res)
	}
	return m
}

// readStatus reads what any response may have.
func readStatus(m *mc.Message, res *sip.Response) {
	m.Status = mc.Status(res.StatusCode)
	readWarnings(m, res)
	m.AssertedIdentity = firstIdentity(res, "P-Asserted-Identity")
	if value, ok := first(res, "Retry-After"); ok {
		// A comment and parameters may follow the number.
		m.RetryAfter, _ = parseSeconds(strings.TrimSuffix(value, strings.TrimLeft(value, digits)), maxRetryAfter)
	}
}

// readWarnings takes the first warning that has a code, or else the first text.
// The one that announces an INFO has a place of its own.
func readWarnings(m *mc.Message, res *sip.Response) {
	for value := range values(res, "Warning") {
		// The example in clause 4.4.1 has no host, so only the quote marks the text.
		open := strings.IndexByte(value, '"')
		if open < 0 {
			continue
		}
		text := oneLine(unquote(value[open:]))
		number, rest, _ := strings.Cut(text, " ")
		code, err := strconv.ParseUint(number, 10, 16)
		switch coded := err == nil && len(number) == 3 && code > 0 && strings.HasPrefix(value, "399"); {
		case coded && mc.Warning(code) == infoFollows:
			m.FollowUp = infoFollows
		case m.Warning != 0:
		case coded:
			m.Warning, m.Cause = mc.Warning(code), rest
		default:
			m.Cause = cmp.Or(m.Cause, text)
		}
	}
}
