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

// Decoded is a MESSAGE request that was understood.
type Decoded struct {
	Message mc.Message
	// LocationDropped is why the request's location is not in Message, or nil.
	LocationDropped error
}

// DecodeMessage reads a MESSAGE request. Its error is a [*Refusal].
//
// It leaves AssertedIdentity, From and Device unset: the caller knows whether
// to believe [AssertedIdentities] or [FromIdentity].
func DecodeMessage(req *sip.Request) (Decoded, error) {
	if err := checkRequest(req, sip.MESSAGE); err != nil {
		return Decoded{}, err
	}
	target, err := mc.ParseURI(req.Recipient.String())
	if err != nil {
		return Decoded{}, malformed("Request-URI: %v", err)
	}
	for coding := range values(req, "Content-Encoding", "e") {
		if !strings.EqualFold(coding, "identity") {
			return Decoded{}, &Refusal{Status: sip.StatusUnsupportedMediaType, Cause: "no Content-Encoding is supported"}
		}
	}
	content, err := body.Decode(contentType(req.ContentType()), req.Body())
	if errors.Is(err, body.ErrNoInfo) {
		return Decoded{}, &Refusal{Status: sip.StatusUnsupportedMediaType, Cause: err.Error()}
	}
	if err != nil {
		return Decoded{}, malformed("%v", err)
	}
	m := content.Message
	m.Method = mc.MethodMessage
	m.Target = target
	m.PreferredIdentity = firstIdentity(req, "P-Preferred-Identity")
	m.AssertedService = hasService(req, "P-Asserted-Service", m.Service)
	m.PreferredService = hasService(req, "P-Preferred-Service", m.Service)
	m.AcceptFeatureTag, m.AcceptICSI = acceptContact(req, m.Service)
	return Decoded{Message: m, LocationDropped: content.LocationDropped}, nil
}

// AssertedIdentities returns the sip and tel URIs of P-Asserted-Identity, in order.
func AssertedIdentities(req *sip.Request) []mc.URI { return identities(req, "P-Asserted-Identity") }

// FromIdentity returns the URI of From, or "" if it has no sip or tel URI.
func FromIdentity(req *sip.Request) mc.URI {
	from := req.From()
	if from == nil {
		return ""
	}
	uri, err := mc.ParseURI(from.Address.String())
	if err != nil {
		return ""
	}
	return uri
}

// checkRequest makes the checks of RFC 3261 8.2 that sipgo leaves to its user.
func checkRequest(req *sip.Request, method sip.RequestMethod) error {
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
	if required := slices.Collect(values(req, "Require")); len(required) > 0 {
		return &Refusal{
			Status:      sip.StatusBadExtension,
			Cause:       "Require names an extension that is not supported",
			Unsupported: oneLine(strings.Join(required, ", ")),
		}
	}
	return nil
}

func contentType(h *sip.ContentTypeHeader) string {
	if h == nil {
		return ""
	}
	return h.Value()
}
