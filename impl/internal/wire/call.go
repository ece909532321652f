package wire

import (
	"errors"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// infoFollows is the warning that announces an INFO. It has one number in both services.
const infoFollows mc.Warning = 149

const statusBadInfoPackage = 469

// Call is a request or a response in the dialog of a call.
type Call struct {
	// Message is what the table sees. Its Session is the URI of a Contact that has isfocus.
	Message mc.Message
	Signals
	// HasInfo is set if the message has an info body, even an empty one.
	HasInfo bool
	// Unopened is set if its XML is left out, for failing its protection.
	Unopened bool
	// LocationDropped is why the message's location is not in Message, or nil.
	LocationDropped error
}

// DecodeInvite reads an INVITE that begins a dialog. The site gives the meaning of
// Resource-Priority. Its error is a [*Refusal], and it leaves unset what [Decode] does.
func DecodeInvite(req *sip.Request, s *site.Site) (*Call, error) {
	c, err := decodeCall(req, mc.MethodInvite, s, func() (mc.Service, error) { return serviceOf(req) })
	if err != nil {
		return nil, err
	}
	if c.Contact == "" {
		return nil, malformed("an INVITE must have a Contact")
	}
	if c.Route, err = routeSet(req, "Record-Route"); err != nil {
		return nil, err
	}
	_, err = DialogOf(req)
	return c, err
}

// DecodeInDialog is [DecodeInvite] for an INVITE, an UPDATE, an INFO or a BYE in a dialog of the service, or a REFER that names one.
// Only a sibling, which is another controlling function, may hand a speaker over.
func DecodeInDialog(req *sip.Request, service mc.Service, sibling bool, s *site.Site) (*Call, error) {
	method, speaker := mc.MethodInvite, false
	switch req.Method {
	case sip.BYE:
		method = mc.MethodBye
	case sip.REFER:
		method = mc.MethodRefer
	case sip.UPDATE:
		method = mc.MethodUpdate
	case sip.INFO:
		method = mc.MethodInfo
		// An INFO that names no package is judged by its body (RFC 6086 4.2.2).
		name, _, _ := strings.Cut(whole(req, "Info-Package"), ";")
		name = strings.TrimSpace(name)
		speaker = sibling && strings.EqualFold(name, service.Profile().SpeakerPackage)
		if name != "" && !speaker && !strings.EqualFold(name, infoPackage(service)) {
			offered := recvInfo(service, sibling)
			return nil, &Refusal{Status: statusBadInfoPackage, Cause: "the info package must be one of: " + offered, recvInfo: offered}
		}
	}
	c, err := decodeCall(req, method, s, func() (mc.Service, error) { return service, nil })
	switch {
	case err != nil:
		return nil, err
	case c.Message.Service != service:
		return nil, malformed("the info body is of another service than the call")
	case method == mc.MethodInfo && !c.HasInfo && len(req.Body()) > 0:
		return nil, unsupportedBody(body.ErrNoInfo.Error())
	case speaker:
		parts, _ := partsOf(req, req.Body()) // Decoding has checked it.
		if err := parts.ReadSpeaker(&c.Message); err != nil {
			return nil, unreadable(err)
		}
	}
	c.Message.InDialog = true
	return c, nil
}

// decodeCall asks for the service only if there is no info body to tell it.
func decodeCall(req *sip.Request, method mc.Method, s *site.Site, service func() (mc.Service, error)) (*Call, error) {
	var c Call
	d, err := decode(req, method, func(d *Decoded, _ *sip.Request, parts body.Parts) (err error) {
		if method == mc.MethodRefer {
			own, _ := service() // It is that of a dialog.
			err = c.readReferral(req, own, parts)
		} else {
			err = c.readBodies(parts)
		}
		if err == nil && !c.HasInfo {
			c.Message.Service, err = service()
		}
		d.Message = c.Message
		return err
	}, extensions...)
	if err != nil {
		return nil, err
	}
	c.Message = d.Message
	if err := c.read(req); err != nil {
		return nil, err
	}
	c.readHeaders(req, s)
	c.Message.Reliable = method == mc.MethodInvite && (c.RequiresReliable || lists(req, reliableTag, "Supported", "k"))
	return &c, nil
}

// DecodeCallResponse reads the response to a request in a call of the service.
// It leaves out what it cannot read, since the status holds whatever comes with it.
func DecodeCallResponse(res *sip.Response, service mc.Service, s *site.Site) *Call {
	var c Call
	if parts, err := partsOf(res, res.Body()); err == nil {
		_ = c.readBodies(parts) // The session description is read first.
	}
	m := &c.Message
	if m.Service != service {
		*m = mc.Message{Service: service, SDP: m.SDP}
	}
	readStatus(m, res)
	_ = c.read(res)
	c.Route, _ = routeSet(res, "Record-Route")
	c.readHeaders(res, s)
	m.Reliable = c.RequiresReliable && c.RSeq != 0 && res.IsProvisional()
	return &c
}

// SDPOf returns the session description of an ACK or a PRACK, or "" if it has none that can be read.
func SDPOf(req *sip.Request) mc.SDP {
	parts, _ := partsOf(req, req.Body())
	sdp, _ := parts.SDP()
	return sdp
}

func (c *Call) readBodies(parts body.Parts) (err error) {
	if c.Message.SDP, err = parts.SDP(); err != nil {
		return unreadable(err)
	}
	content, err := parts.Content()
	switch {
	case errors.Is(err, body.ErrNoInfo):
		return nil
	case err != nil:
		return unreadable(err)
	}
	content.Message.SDP = c.Message.SDP
	c.Message, c.HasInfo, c.LocationDropped = content.Message, true, content.LocationDropped
	return nil
}

func (c *Call) readHeaders(msg headers, s *site.Site) {
	m := &c.Message
	if c.Contact != "" {
		for name := range parameters(contacts(msg)[0].parameters) {
			if name == "isfocus" {
				m.Focus, m.Session = true, mc.Session(c.Contact)
			}
		}
	}
	m.Priority = priorityOf(msg, s.Calls[m.Service].ResourcePriority)
	if m.Method != mc.MethodRefer {
		m.AnswerMode, m.PrivAnswerMode = answerModeOf(msg, "Answer-Mode"), answerModeOf(msg, "Priv-Answer-Mode")
	}
	m.Unconfirmed = lists(msg, "unconfirmed", "P-Answer-State")
}

// priorityOf returns the highest priority that one of the header's values stands for.
func priorityOf(msg headers, meanings map[mc.Priority]string) mc.Priority {
	for _, p := range [...]mc.Priority{mc.PriorityEmergency, mc.PriorityImminentPeril, mc.PriorityNormal} {
		if lists(msg, meanings[p], "Resource-Priority") {
			return p
		}
	}
	return mc.PriorityUnstated
}

// answerModes holds the values of RFC 5373.
var answerModes = [...]string{mc.AnswerModeAuto: "Auto", mc.AnswerModeManual: "Manual"}

func answerModeOf(msg headers, name string) mc.AnswerMode {
	for mode, text := range answerModes {
		if lists(msg, text, name) {
			return mc.AnswerMode(mode)
		}
	}
	return mc.AnswerModeUnstated
}

// lists reports whether a header has the value, in any case and with any parameters.
func lists(msg headers, want string, names ...string) bool {
	for value := range values(msg, names...) {
		if value, _, _ = strings.Cut(value, ";"); want != "" && strings.EqualFold(strings.TrimSpace(value), want) {
			return true
		}
	}
	return false
}

func infoPackage(service mc.Service) string { return service.Profile().FeatureTag + "-info" }

// recvInfo lists the info packages that a leg takes.
func recvInfo(service mc.Service, sibling bool) string {
	if sibling {
		return infoPackage(service) + ", " + service.Profile().SpeakerPackage
	}
	return infoPackage(service)
}

// packageOf names the package of an INFO.
func packageOf(m *mc.Message) string {
	if body.HasSpeaker(m) {
		return m.Service.Profile().SpeakerPackage
	}
	return infoPackage(m.Service)
}
