// Package wire translates between SIP and [mc.Message]. It does no I/O and
// decides nothing about trust.
package wire

import (
	"errors"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// Token is an access token, which hides its text from fmt, slog and JSON.
type Token = body.Token

// Decoded is a request that was understood.
type Decoded struct {
	Message mc.Message
	// LocationDropped is why the request's location is not in Message, or nil.
	LocationDropped error
	// Token and Settings are those of a PUBLISH of service settings.
	Token    Token
	Settings body.Settings
}

// Decode reads a MESSAGE, a PUBLISH, a SUBSCRIBE or a NOTIFY. Its error is a [*Refusal].
//
// It leaves AssertedIdentity, From, Device and the token's verdict unset: the
// caller knows whether to believe [AssertedIdentities] or [FromIdentity].
func Decode(req *sip.Request) (Decoded, error) {
	switch req.Method {
	case sip.PUBLISH:
		return decode(req, mc.MethodPublish, (*Decoded).readPublish)
	case sip.SUBSCRIBE:
		return decode(req, mc.MethodSubscribe, (*Decoded).readSubscribe)
	case sip.NOTIFY:
		return decode(req, mc.MethodNotify, (*Decoded).readNotify)
	}
	return DecodeMessage(req)
}

// DecodeMessage is [Decode] for a MESSAGE alone.
func DecodeMessage(req *sip.Request) (Decoded, error) {
	return decode(req, mc.MethodMessage, (*Decoded).readMessage)
}

// decode reads what the methods have in common, and leaves the rest to read.
func decode(req *sip.Request, method mc.Method, read func(*Decoded, *sip.Request, body.Parts) error, supported ...string) (Decoded, error) {
	if err := checkRequest(req, methodName(method), supported...); err != nil {
		return Decoded{}, err
	}
	if !slices.Contains([]string{"sip", "sips", "tel"}, strings.ToLower(req.Recipient.Scheme)) {
		return Decoded{}, &Refusal{Status: statusUnsupportedScheme, Cause: "the Request-URI must be a sip, sips or tel URI"}
	}
	target, err := mc.ParseURI(req.Recipient.String())
	if err != nil {
		return Decoded{}, malformed("Request-URI: %v", err)
	}
	parts, err := partsOf(req, req.Body())
	if err != nil {
		return Decoded{}, err
	}
	var d Decoded
	if err := read(&d, req, parts); err != nil {
		return Decoded{}, err
	}
	m := &d.Message
	if m.RegroupAction != mc.RegroupActionNone && method != mc.MethodMessage {
		return Decoded{}, malformed("only a MESSAGE can have a regroup body")
	}
	m.Method, m.Target = method, target
	m.PreferredIdentity = firstIdentity(req, "P-Preferred-Identity")
	m.AssertedService = hasService(req, "P-Asserted-Service", m.Service)
	m.PreferredService = hasService(req, "P-Preferred-Service", m.Service)
	m.AcceptFeatureTag, m.AcceptICSI = featureTags(m.Service, req, "Accept-Contact", "a")
	return d, nil
}

func methodName(method mc.Method) sip.RequestMethod {
	return sip.RequestMethod(strings.ToUpper(method.String()))
}

func (d *Decoded) readMessage(_ *sip.Request, parts body.Parts) error {
	content, err := parts.Content()
	if err != nil {
		return unreadable(err)
	}
	d.Message, d.LocationDropped = content.Message, content.LocationDropped
	// TS 24.281 6.3.3.1.16. What alert-ind means beside emergency-ind is for the table to say.
	if m := &d.Message; m.ImminentperilInd != mc.Absent && (m.AlertInd != mc.Absent || m.EmergencyInd != mc.Absent) {
		return &Refusal{
			Status: sip.StatusForbidden, Warning: invalidCombination,
			Cause: "<imminentperil-ind> cannot stand beside <alert-ind> or <emergency-ind>",
		}
	}
	return nil
}

// optionalInfo reads the info document of a request that need not have one. If
// it has none, the result has only the service that the request names otherwise.
func optionalInfo(req *sip.Request, parts body.Parts, presence *body.Presence) (body.Content, error) {
	content, err := parts.Content()
	content.Message.Location = ""
	namesService := presence != nil && presence.NamesService
	switch {
	case err == nil && namesService && presence.Service != content.Message.Service:
		return content, malformed("the info body and the PIDF body are of different services")
	case err == nil:
	case !errors.Is(err, body.ErrNoInfo):
		return content, unreadable(err)
	case namesService:
		content.Message.Service = presence.Service
	default:
		content.Message.Service, err = serviceOf(req)
		return content, err
	}
	return content, nil
}

// AssertedIdentities returns the sip and tel URIs of P-Asserted-Identity, in order.
func AssertedIdentities(req *sip.Request) []mc.URI { return identities(req, "P-Asserted-Identity") }

// AssociatedIdentities returns the sip and tel URIs of P-Associated-URI, in
// which a core's REGISTER may give the user's other public identities.
func AssociatedIdentities(req *sip.Request) []mc.URI { return identities(req, "P-Associated-URI") }

// FromIdentity returns the URI of From, or "" if it has no sip or tel URI.
func FromIdentity(req *sip.Request) mc.URI {
	from := req.From()
	if from == nil {
		return ""
	}
	uri, _ := parseIdentity(from.Address.String())
	return uri
}

// ToIdentity is [FromIdentity] for To.
func ToIdentity(req *sip.Request) mc.URI {
	to := req.To()
	if to == nil {
		return ""
	}
	uri, _ := parseIdentity(to.Address.String())
	return uri
}

// checkRequest makes the checks of RFC 3261 8.2 that sipgo leaves to its user.
func checkRequest(req *sip.Request, method sip.RequestMethod, supported ...string) error {
	switch {
	case req.Method != method:
		return malformed("the method is not %s", method)
	case req.Via() == nil:
		return malformed("Via is missing")
	case req.From() == nil:
		return malformed("From is missing")
	case req.To() == nil:
		return malformed("To is missing")
	case req.CallID() == nil:
		return malformed("Call-ID is missing")
	case req.CSeq() == nil:
		return malformed("CSeq is missing")
	case strings.TrimSpace(string(req.CSeq().MethodName)) != string(method):
		return malformed("the method in CSeq is not %s", method)
	}
	required := slices.DeleteFunc(slices.Collect(values(req, "Require")), func(tag string) bool {
		return slices.Contains(supported, strings.ToLower(tag))
	})
	if len(required) > 0 {
		return &Refusal{
			Status:      sip.StatusBadExtension,
			Cause:       "Require names an extension that is not supported",
			Unsupported: oneLine(strings.Join(required, ", ")),
		}
	}
	return nil
}

// partsOf takes apart the body of a message with the given headers.
func partsOf(msg headers, content []byte) (body.Parts, error) {
	for coding := range values(msg, "Content-Encoding", "e") {
		if !strings.EqualFold(coding, "identity") {
			return nil, unsupportedBody("no Content-Encoding is supported")
		}
	}
	parts, err := body.Split(whole(msg, "Content-Type", "c"), content)
	if err != nil {
		return nil, unreadable(err)
	}
	return parts, nil
}
