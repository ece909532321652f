package wire

import (
	"iter"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const statusMultipleChoices = 300

// Voice is how one end presents itself in all its messages of a dialog.
type Voice struct {
	Role mc.Role
	// User is the user part of its Contact.
	User string
	// Session and Focus go in its Contact.
	Session mc.Session
	Focus   bool
	// Sibling is set if both ends are controlling functions.
	Sibling bool
	Site    *site.Site
}

// contact returns the value of Contact for an end that is reached at a host, a port and URI parameters.
func (v Voice) contact(service mc.Service, at string) string {
	if v.User != "" {
		at = v.User + "@" + at
	}
	value := "<" + v.Session.At("sip:"+at) + ">;+" + service.Profile().FeatureTag + ";" + icsiParameter(service)
	if v.Focus {
		value += ";isfocus"
	}
	return value
}

// supported lists the option tags of TS 24.281 6.3.2.1.4, 6.3.2.2.3 and 6.3.3.2.3.2.
func (v Voice) supported() string {
	switch v.Role {
	case mc.RoleParticipating:
		return timerTag + ", tdialog, norefersub"
	case mc.RoleControlling:
		return timerTag + ", tdialog, norefersub, explicitsub, nosub"
	default:
		return timerTag + ", " + noReferSubTag + ", replaces"
	}
}

// fields yields the header fields that requests and responses have in common, if they have a value.
func (v Voice) fields(m *mc.Message, t SessionTimer, refreshesTarget bool) iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		more := true
		field := func(name, value string, wanted bool) { more = more && (!wanted || value == "" || yield(name, value)) }
		interval := formatSeconds(t.Interval)
		if t.Refresher != "" {
			interval += ";refresher=" + string(t.Refresher)
		}
		field("Allow", CallMethods+", OPTIONS", refreshesTarget)
		field("Recv-Info", recvInfo(m.Service, v.Sibling), refreshesTarget)
		field("Session-Expires", interval, t.Interval != 0)
		field("Min-SE", formatSeconds(t.Minimum), t.Minimum != 0)
		field("Resource-Priority", v.Site.Calls[m.Service].ResourcePriority[m.Priority], !body.HasSpeaker(m)) // A speaker's is in the body.
		field("Answer-Mode", answerModes[m.AnswerMode], m.Method != mc.MethodRefer)
		field("Priv-Answer-Mode", answerModes[m.PrivAnswerMode], m.Method != mc.MethodRefer)
		field("P-Answer-State", "Unconfirmed", m.Unconfirmed)
	}
}

// CallRequest is a request of a call, ready to be written for any hop. It is safe for concurrent use.
type CallRequest struct {
	method   sip.RequestMethod
	service  mc.Service
	voice    Voice
	to       party
	envelope Envelope
	// rest is all that follows Contact.
	rest []byte
}

// NewCallRequest renders m as a request of the method. Of the envelope it takes
// RequestURI, Route, CSeq and Authorization, and of the signals Timer, RAck and Named.
func NewCallRequest(method sip.RequestMethod, m *mc.Message, d Dialog, e Envelope, v Voice, s Signals) *CallRequest {
	e.CallID, e.From, e.Tag = d.CallID, mc.URI(d.Local.URI), d.Local.Tag
	r := &CallRequest{method: method, service: m.Service, voice: v, to: party{mc.URI(d.Remote.URI), d.Remote.Tag}, envelope: e}
	buf := appendServiceHeaders(make([]byte, 0, 2048), m)
	switch {
	case method == sip.INVITE && m.Reliable:
		buf = appendLine(buf, "Supported: ", v.supported(), ", ", reliableTag)
	case method != sip.ACK:
		buf = appendLine(buf, "Supported: ", v.supported())
	}
	for name, value := range v.fields(m, s.Timer, refreshesTarget(method)) {
		buf = appendLine(buf, name, ": ", value)
	}
	switch method {
	case sip.REFER:
		r.rest = appendReferral(buf, m, s.Named)
		return r
	case sip.INVITE:
		if s.Named.CallID != "" {
			buf = appendNamedDialog(buf, "Replaces", s.Named, "to-tag", "from-tag")
		}
	case sip.PRACK:
		buf = appendLine(buf, "RAck: ", decimal(s.RAck.RSeq), " ", decimal(s.RAck.CSeq), " ", string(sip.INVITE))
	case sip.INFO:
		buf = appendLine(appendLine(buf, "Info-Package: ", packageOf(m)), "Content-Disposition: Info-Package")
	}
	r.rest = appendBody(buf, body.CallParts(m))
	return r
}

// Append appends the request. Its sender is reached at a host, a port and URI parameters.
func (r *CallRequest) Append(buf []byte, via, at string) []byte {
	e := r.envelope
	e.Via = via
	if buf = appendHead(buf, r.method, r.to, e); refreshesTarget(r.method) || r.method == sip.REFER {
		buf = appendLine(buf, "Contact: ", r.voice.contact(r.service, at))
	}
	return append(buf, r.rest...)
}

func refreshesTarget(method sip.RequestMethod) bool {
	return method == sip.INVITE || method == sip.UPDATE
}

func decimal(n uint32) string { return strconv.FormatUint(uint64(n), 10) }

// CallResponse answers a request of a call with m, as the end with the tag, which
// is reached at a host, a port and URI parameters. Of the signals it takes Timer and RSeq.
func CallResponse(req *sip.Request, m *mc.Message, tag, at string, v Voice, s Signals) *sip.Response {
	res := bareResponse(req, m, v.Site.Domain)
	res.To().Params.Add("tag", tag)
	inDialog := m.Status < 300 && refreshesTarget(req.Method)
	if inDialog || m.Status == statusMultipleChoices && m.Focus {
		res.AppendHeader(cleanHeader("Contact", v.contact(m.Service, at)))
	}
	if inDialog {
		res.AppendHeader(sip.NewHeader("Supported", v.supported()))
	}
	for name, value := range v.fields(m, s.Timer, inDialog) {
		res.AppendHeader(cleanHeader(name, value))
	}
	switch {
	case s.RSeq != 0:
		res.AppendHeader(sip.NewHeader("Require", reliableTag))
		res.AppendHeader(sip.NewHeader("RSeq", decimal(s.RSeq)))
	case s.Timer.Supported:
		res.AppendHeader(sip.NewHeader("Require", timerTag))
	}
	if mediaType, content := body.Join(body.CallParts(m)...); mediaType != "" {
		contentType := sip.ContentTypeHeader(mediaType)
		res.AppendHeader(&contentType)
		res.SetBody(content)
	}
	return res
}
