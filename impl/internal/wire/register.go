package wire

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// MaxExpires is the longest life of a binding that a device asks for itself,
// and the life of any that asks for none.
const MaxExpires = time.Hour

// Registration is a REGISTER request. With neither Contact nor RemoveAll it
// is a query, and changes nothing.
type Registration struct {
	AOR    mc.URI // the address of record
	CallID string
	CSeq   uint32
	// RemoveAll is set for "Contact: *".
	RemoveAll bool
	// ThirdParty is set if the request has the form of a core's report that a
	// user has registered there. Anyone can give a request that form.
	ThirdParty bool

	// Contact is the SIP URI of the device, or of the third party, with its
	// parameters and safe in a header.
	Contact string
	// Path is the value of the Route header that leads to the device, or "".
	Path string
	// Expires is at most [MaxExpires], unless it is a third party's. Zero removes the binding.
	Expires time.Duration
	// Device is the +sip.instance of the device's Contact, else the body's client
	// ID, else that Contact. It is never [mc.FixedDevice]. A third party that does
	// not enclose the device's REGISTER leaves it empty.
	Device mc.ClientID
	// Offers is set for each service whose feature tag or ICSI the device's Contact has.
	Offers [len(mc.Services)]bool
	// Credentials has what the device's info bodies give, for each service.
	Credentials [len(mc.Services)]Credential
}

// Credential is what a client offers for service authorisation (TS 24.281 7.2.1).
type Credential struct {
	Token    Token
	ClientID mc.ClientID
}

// DecodeRegister reads a REGISTER request. Its error is a [*Refusal].
func DecodeRegister(req *sip.Request) (Registration, error) {
	if err := checkRequest(req, sip.REGISTER, "path", "pref"); err != nil {
		return Registration{}, err
	}
	aor, err := parseIdentity(req.To().Address.String())
	if err != nil {
		return Registration{}, malformed("To: %v", err)
	}
	parts, err := partsOf(req, req.Body())
	if err != nil {
		return Registration{}, err
	}
	r := Registration{AOR: aor, CallID: req.CallID().Value(), CSeq: req.CSeq().SeqNo}
	if r.ThirdParty = isThirdParty(req, parts, aor); r.ThirdParty {
		err = r.readThirdParty(req, parts)
	} else {
		err = r.readDirect(req, parts)
	}
	if err != nil {
		return Registration{}, err
	}
	if r.CallID != oneLine(r.CallID) {
		return Registration{}, malformed("Call-ID is not text of at most %d bytes", maxLine)
	}
	return r, nil
}

func (r *Registration) readDirect(req *sip.Request, parts body.Parts) error {
	// Some clients address a REGISTER to the server, as they would any other request.
	if server, _ := mc.ParseURI(req.Recipient.String()); r.AOR == server {
		r.AOR = cmp.Or(FromIdentity(req), r.AOR)
	}
	hops, err := routeSet(req, "Path")
	if err != nil {
		return err
	}
	r.Path = routeValue(hops)
	return r.readDevice(req, parts)
}

// readDevice reads the Contact and the info bodies of a device's own REGISTER.
func (r *Registration) readDevice(msg headers, parts body.Parts) error {
	infos, err := parts.Infos()
	if err != nil {
		return unreadable(err)
	}
	instance, err := r.readContact(msg, MaxExpires)
	if err != nil {
		return err
	}
	for _, service := range mc.Services {
		featureTag, icsi := featureTags(service, msg, "Contact", "m")
		r.Offers[service] = featureTag || icsi
	}
	names := []mc.ClientID{instance}
	for _, info := range infos {
		r.Credentials[info.Message.Service] = Credential{info.Token, info.Message.ClientID}
		names = append(names, info.Message.ClientID)
	}
	if r.Contact != "" {
		r.Device = mc.ClientID(r.Contact)
		if i := slices.IndexFunc(names, usableDevice); i >= 0 {
			r.Device = names[i]
		}
	}
	return nil
}

// readContact sets Contact, Expires and RemoveAll. A device whose address has
// changed sends the new Contact beside the old with no time left, so those that
// end give way to one that does not.
func (r *Registration) readContact(msg headers, limit time.Duration) (instance mc.ClientID, err error) {
	all := contacts(msg)
	if len(all) == 0 {
		return "", nil
	}
	general, err := expiresOf(msg, MaxExpires, limit)
	if err != nil {
		return "", err
	}
	chosen := all[0]
	for _, contact := range all {
		expires, err := parseExpiry(cmp.Or(parameter(contact.parameters, "expires"), formatSeconds(general)), limit)
		switch {
		case err != nil:
			return "", err
		case len(all) > 1 && contact.uri == "*", expires != 0 && r.Expires != 0:
			return "", malformed("more than one Contact: register each device by itself")
		case expires != 0:
			chosen, r.Expires = contact, expires
		}
	}
	if chosen.uri == "*" {
		if r.RemoveAll = true; r.Expires != 0 {
			return "", malformed("Contact: * needs Expires: 0")
		}
		return "", nil
	}
	if r.Contact, err = hopURI(chosen.uri); err != nil {
		return "", malformed("Contact: %v", err)
	}
	return mc.ClientID(strings.Trim(parameter(chosen.parameters, "+sip.instance"), "<> ")), nil
}

func usableDevice(id mc.ClientID) bool {
	return id != "" && id != mc.FixedDevice && string(id) == oneLine(string(id))
}

// Binding is what a device asks of a registrar.
type Binding struct {
	AOR      mc.URI
	Domain   string      // the registrar's
	Contact  string      // the device's SIP URI
	Instance mc.ClientID // +sip.instance, if any, and the client ID beside a token
	Expires  time.Duration
	// Token is the access token for both services, if the device has one.
	Token Token
}

// AppendRegister appends a REGISTER request for a device that has both
// services. The envelope's RequestURI defaults to the domain and its From to the AOR.
func AppendRegister(buf []byte, b Binding, e Envelope) []byte {
	e.RequestURI, e.From, e.Contact = cmp.Or(e.RequestURI, "sip:"+b.Domain), cmp.Or(e.From, b.AOR), ""
	contact := "<" + b.Contact + ">"
	if b.Instance != "" {
		contact += `;+sip.instance="<` + quoteEscaper.Replace(string(b.Instance)) + `>"`
	}
	var parts body.Parts
	for _, service := range mc.Services {
		contact += ";+" + service.Profile().FeatureTag
		if b.Token != "" {
			parts = append(parts, body.Content{Message: mc.Message{Service: service, ClientID: b.Instance}, Token: b.Token}.Part())
		}
	}
	buf = appendHead(buf, sip.REGISTER, party{uri: b.AOR}, e)
	buf = appendLine(buf, "Contact: ", contact, ";", icsiParameter(mc.Services[:]...))
	buf = appendLine(buf, "Supported: path")
	buf = appendLine(buf, "Expires: ", formatSeconds(b.Expires))
	return appendBody(buf, parts)
}
