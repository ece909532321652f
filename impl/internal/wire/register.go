package wire

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// MaxExpires is the longest life of a binding, and the life of one that asks for none.
const MaxExpires = time.Hour

// Registration is a REGISTER request. With neither Contact nor RemoveAll it
// is a query, and changes nothing.
type Registration struct {
	AOR    mc.URI // the address of record
	CallID string
	CSeq   uint32
	// RemoveAll is set for "Contact: *".
	RemoveAll bool

	// Contact is the device's SIP URI with its parameters, safe in a header.
	Contact string
	// Expires is at most [MaxExpires]. Zero removes the binding.
	Expires time.Duration
	// Device is the contact's +sip.instance, else the body's client ID, else
	// Contact. It is never [mc.FixedDevice].
	Device mc.ClientID
}

// DecodeRegister reads a REGISTER request. Its error is a [*Refusal].
func DecodeRegister(req *sip.Request) (Registration, error) {
	if err := checkRequest(req, sip.REGISTER); err != nil {
		return Registration{}, err
	}
	aor, err := mc.ParseURI(req.To().Address.String())
	if err != nil {
		return Registration{}, malformed("To: %v", err)
	}
	r := Registration{AOR: aor, CallID: req.CallID().Value(), CSeq: req.CSeq().SeqNo}
	if r.CallID != oneLine(r.CallID) {
		return Registration{}, malformed("Call-ID is not text of at most %d bytes", maxLine)
	}
	if len(req.GetHeaders("Contact")) > 1 {
		return Registration{}, malformed("more than one Contact: register each device by itself")
	}
	if contact := req.Contact(); contact != nil {
		if err := r.readContact(req, contact); err != nil {
			return Registration{}, err
		}
	}
	return r, nil
}

func (r *Registration) readContact(req *sip.Request, contact *sip.ContactHeader) error {
	var instance string
	expires, hasExpires := first(req, "Expires")
	for name, value := range parameters(rawParameters(contact.Params)) {
		switch name {
		case "expires":
			expires, hasExpires = value, true
		case "+sip.instance":
			instance = strings.Trim(value, "<> ")
		}
	}
	r.Expires = MaxExpires
	if hasExpires {
		var ok bool
		if r.Expires, ok = parseSeconds(expires, MaxExpires); !ok {
			return malformed("the expiry is not a number of seconds")
		}
	}
	if contact.Address.Wildcard {
		if r.RemoveAll = true; r.Expires != 0 {
			return malformed("Contact: * needs Expires: 0")
		}
		return nil
	}
	var err error
	if r.Contact, err = contactURI(contact.Address); err != nil {
		return malformed("Contact: %v", err)
	}
	if r.Device = mc.ClientID(instance); !usableDevice(r.Device) {
		r.Device = body.ClientID(contentType(req.ContentType()), req.Body())
	}
	if !usableDevice(r.Device) {
		r.Device = mc.ClientID(r.Contact)
	}
	return nil
}

// rawParameters puts back together what sipgo has split without regard for
// quotes, as it does an IMEI URN that has parameters of its own.
func rawParameters(params sip.HeaderParams) string {
	pieces := make([]string, len(params))
	for i, p := range params {
		if pieces[i] = p.K; p.V != "" {
			pieces[i] += "=" + p.V
		}
	}
	return strings.Join(pieces, ";")
}

func contactURI(address sip.Uri) (string, error) {
	// The URI will be a Request-URI, which has no headers.
	address.Headers = nil
	text := strings.TrimSpace(address.String())
	if _, err := mc.ParseURI(text); err != nil {
		return "", err
	}
	switch {
	case address.Scheme == "tel":
		return "", errors.New("the URI must be a sip or sips URI")
	case len(text) > mc.MaxURILength:
		return "", errors.New("the URI is too long")
	case !headerSafe(text):
		return "", errors.New("the URI has a character that must be escaped")
	}
	return text, nil
}

func usableDevice(id mc.ClientID) bool {
	return id != "" && id != mc.FixedDevice && string(id) == oneLine(string(id))
}

// parseSeconds reads delta-seconds of any size, up to a limit.
func parseSeconds(text string, limit time.Duration) (time.Duration, bool) {
	if text == "" || strings.Trim(text, digits) != "" {
		return 0, false
	}
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return limit, true
	}
	return min(time.Duration(n)*time.Second, limit), true
}

const digits = "0123456789"

// formatSeconds rounds up, so that a short time does not become none.
func formatSeconds(d time.Duration) string {
	return strconv.FormatInt(int64((max(d, 0)+time.Second-1)/time.Second), 10)
}

// Binding is what a device asks of a registrar.
type Binding struct {
	AOR      mc.URI
	Domain   string      // the registrar's
	Contact  string      // the device's SIP URI
	Instance mc.ClientID // +sip.instance, if any
	Expires  time.Duration
}

// AppendRegister appends a REGISTER request for a device that has both
// services. The envelope's RequestURI defaults to the domain and its From to the AOR.
func AppendRegister(buf []byte, b Binding, e Envelope) []byte {
	if e.RequestURI == "" {
		e.RequestURI = "sip:" + b.Domain
	}
	if e.From == "" {
		e.From = b.AOR
	}
	contact := "<" + b.Contact + ">"
	if b.Instance != "" {
		contact += `;+sip.instance="<` + quoteEscaper.Replace(string(b.Instance)) + `>"`
	}
	for _, service := range mc.Services {
		contact += ";+" + service.Profile().FeatureTag
	}
	buf = appendHead(buf, sip.REGISTER, b.AOR, e)
	buf = appendLine(buf, "Contact: ", contact, ";", icsiParameter(mc.Services[:]...))
	buf = appendLine(buf, "Expires: ", formatSeconds(b.Expires))
	return appendLength(buf, 0)
}
