package wire

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// isThirdParty knows the REGISTER of TS 24.229 5.4.1.7 by its body or, since
// that is optional, by a From that names the core and not a user.
func isThirdParty(req *sip.Request, parts body.Parts, aor mc.URI) bool {
	if parts.Has(body.SIPType) || parts.Has(body.ServiceInfoType) {
		return true
	}
	from := FromIdentity(req)
	if from == "" || from == aor || strings.HasPrefix(string(from), "tel:") {
		return false
	}
	contact, _ := remoteTarget(req)
	core, _ := mc.ParseURI(contact)
	server, _ := mc.ParseURI(req.Recipient.String())
	return aor != server && (req.From().Address.User == "" || core == from)
}

func (r *Registration) readThirdParty(req *sip.Request, parts body.Parts) error {
	// The core repeats the request only when the user registers again, so its expiry cannot be cut.
	if _, err := r.readContact(req, mc.Forever); err != nil {
		return err
	}
	if r.Contact != "" {
		r.Path = LooseRoute(r.Contact)
	}
	inner, found, err := enclosedRegister(parts)
	if err != nil || !found {
		return err
	}
	if parts, err = partsOf(inner, inner.content); err != nil {
		return err
	}
	var device Registration
	if err := device.readDevice(inner, parts); err != nil {
		return err
	}
	r.Device, r.Credentials, r.RemoveAll = device.Device, device.Credentials, r.RemoveAll || device.RemoveAll
	r.Offers, r.CallID = device.Offers, cmp.Or(whole(inner, "Call-ID", "i"), r.CallID)
	if device.RemoveAll || device.Contact != "" && device.Expires == 0 {
		r.Expires = 0
	}
	return nil
}

// LooseRoute makes an entry of a Route header out of a SIP URI.
func LooseRoute(uri string) string {
	for name := range parameters(uri[strings.IndexByte(uri, '@')+1:]) {
		if name == "lr" {
			return "<" + uri + ">"
		}
	}
	return "<" + uri + ";lr>"
}

// enclosed is a SIP request in a message/sip body.
type enclosed struct {
	fields  []sip.Header
	content []byte
}

func (e enclosed) Headers() []sip.Header { return e.fields }

// enclosedRegister returns the device's REGISTER. It skips the core's 200,
// which lists the user's devices without saying which one registered.
func enclosedRegister(parts body.Parts) (inner enclosed, found bool, err error) {
	for _, message := range parts.Messages() {
		start, rest, _ := bytes.Cut(bytes.TrimLeft(message, "\r\n"), []byte("\n"))
		switch {
		case bytes.HasPrefix(bytes.ToUpper(start), []byte("SIP/")):
			continue
		case !bytes.HasPrefix(start, []byte("REGISTER ")):
			return enclosed{}, false, malformed("a message/sip body is neither a REGISTER nor a response")
		case found:
			return enclosed{}, false, malformed("the body holds more than one REGISTER")
		}
		if inner, err = parseEnclosed(rest); err != nil {
			return enclosed{}, false, err
		}
		found = true
	}
	return inner, found, nil
}

// parseEnclosed reads what follows a request line. The part's end bounds the
// message, so it takes one that has lost its last line ends to a boundary.
func parseEnclosed(rest []byte) (enclosed, error) {
	var lines [][]byte
	for len(rest) > 0 {
		var line []byte
		line, rest, _ = bytes.Cut(rest, []byte("\n"))
		if line = bytes.TrimSuffix(line, []byte("\r")); len(line) == 0 {
			break
		}
		if last := len(lines) - 1; last >= 0 && (line[0] == ' ' || line[0] == '\t') {
			lines[last] = append(lines[last], line...)
		} else {
			lines = append(lines, bytes.Clone(line))
		}
	}
	e := enclosed{content: rest}
	for _, line := range lines {
		name, value, found := strings.Cut(string(line), ":")
		if name = strings.TrimSpace(name); !found || !sipio.IsToken(name) {
			return enclosed{}, malformed("the enclosed REGISTER has a malformed header line")
		}
		e.fields = append(e.fields, sip.NewHeader(name, strings.TrimSpace(value)))
	}
	if n, err := strconv.ParseUint(whole(e, "Content-Length", "l"), 10, 31); err == nil {
		e.content = rest[:min(int(n), len(rest))]
	}
	return e, nil
}
