package wire

import (
	"bytes"
	"slices"
	"strings"
	"sync"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// A Guard is the XML protection of one hop (TS 24.281 6.6). It works on whole
// messages, after they are encoded and before they are decoded, so neither of
// those knows of it. The zero Guard changes nothing that is sent.
type Guard struct {
	// Key is the hop's XPK, or zero.
	Key           mikey.Key
	Encrypt, Sign bool
	// Required is set if no XML may cross the hop without what Encrypt and Sign say.
	Required bool
}

// NewGuard returns the guard that policies ask for.
func NewGuard(key mikey.Key, policies mc.Set[mc.Policy]) Guard {
	return Guard{key, policies.Has(mc.PolicyConfidentialityProtection), policies.Has(mc.PolicyIntegrityProtection), policies.Has(mc.PolicyRequireProtection)}
}

// Keyed reports whether the guard has a key.
func (g Guard) Keyed() bool { return g.Key.ID != 0 }

func (g Guard) idle() bool { return !g.Keyed() && !g.Required }

// protect takes a body of our own writing.
func (g Guard) protect(contentType string, data []byte) body.Parts {
	parts, _ := body.Split(contentType, data) // Sending nothing is better than sending it as it is.
	if !g.Keyed() {
		return parts.WithoutXML()
	}
	if g.Encrypt {
		parts = parts.Encrypted(g.Key)
	}
	if g.Sign {
		parts = parts.Signed(g.Key)
	}
	return parts
}

// A Seal protects the body of one request. Encryption is random, so it keeps its
// result, and a retransmission is the same bytes.
type Seal struct {
	Guard
	// Upload is an I_MESSAGE to send with the body, if any.
	Upload []byte
	once   sync.Once
	sealed []byte
}

// Apply protects the request that has been appended to buf from an offset on, or
// the end of one. It must be given the same body each time.
func (s *Seal) Apply(buf []byte, from int) []byte {
	if s.idle() {
		return buf
	}
	// These are the last two headers that this package writes.
	head, data, _ := bytes.Cut(buf[from:], []byte("\r\n\r\n"))
	end, contentType := bytes.LastIndex(head, []byte("Content-Length: ")), ""
	if len(data) > 0 {
		const name = "Content-Type: "
		start := bytes.LastIndex(head[:end], []byte(name))
		end, contentType = start, strings.TrimSpace(string(head[start+len(name):end]))
	}
	s.once.Do(func() {
		parts := s.protect(contentType, data)
		if s.Upload != nil {
			parts = slices.Insert(parts, 0, body.NewPart(mikey.MediaType, s.Upload))
		}
		s.sealed = appendBody(nil, parts)
	})
	return append(buf[:from+end], s.sealed...)
}

// Protect protects the body of a response.
func (g Guard) Protect(res *sip.Response) *sip.Response {
	if !g.idle() && len(res.Body()) > 0 {
		setBody(res, g.protect(whole(res, "Content-Type"), res.Body()))
	}
	return res
}

// Protect protects the body of a request of a call, and returns the request.
func (r *CallRequest) Protect(g Guard) *CallRequest {
	r.rest = (&Seal{Guard: g}).Apply(r.rest, 0)
	return r
}

// DecodeInDialog opens a request, and reads it with its verdicts.
func (g Guard) DecodeInDialog(req *sip.Request, service mc.Service, sibling bool, s *site.Site) (*Call, error) {
	f := g.Open(req)
	call, err := DecodeInDialog(req, service, sibling, s)
	if err == nil {
		f.Mark(&call.Message)
		call.Unopened = f.Fault != nil
	}
	return call, err
}

// Open verifies and decrypts a message in place. What fails is left without its XML.
func (g Guard) Open(msg Message) Findings {
	closed := Detach(msg, g.Required)
	switch {
	case closed == nil:
		return Findings{}
	case g.Keyed():
		return closed.Open(g.Key)
	}
	return closed.Open()
}

// OpenResponse is [Guard.Open] for what cannot be refused: it also drops XML that lacks what is required.
func (g Guard) OpenResponse(res *sip.Response) {
	f := g.Open(res)
	if g.Required && (g.Sign && f.Integrity == mc.ProtectionLacking || g.Encrypt && (f.Confidentiality == mc.ProtectionLacking || f.Confidentiality == mc.ProtectionPartial)) {
		Detach(res, true)
	}
}

// Findings are what became of a message's protection.
type Findings = body.Findings

// Message is a SIP request or response.
type Message interface {
	headers
	AppendHeader(sip.Header)
	RemoveHeader(string) bool
	Body() []byte
	SetBody([]byte)
}

func setBody(msg Message, parts body.Parts) {
	for _, h := range slices.Clone(msg.Headers()) {
		if isNamed(h, "Content-Type", "c") {
			msg.RemoveHeader(h.Name())
		}
	}
	contentType, data := body.Join(parts...)
	if contentType != "" {
		msg.AppendHeader(new(sip.ContentTypeHeader(contentType)))
	}
	msg.SetBody(data)
}

// Closed is the body of a message, set aside until its sender is known.
type Closed struct {
	parts body.Parts
	put   func(body.Parts)
}

// Detach takes the XML out of a message, or out of the REGISTER that it encloses.
// It returns nil if the body cannot be read, which decoding will say, and unless
// told to be thorough, if it shows no sign of protection.
func Detach(msg Message, thorough bool) *Closed {
	if !thorough && !body.MayBeProtected(whole(msg, "Content-Type", "c"), msg.Body()) {
		return nil
	}
	parts, err := partsOf(msg, msg.Body())
	c := &Closed{parts, func(parts body.Parts) { setBody(msg, parts) }}
	if req, ok := msg.(*sip.Request); ok && req.Method == sip.REGISTER && parts.Has(body.SIPType) {
		c, err = detachEnclosed(req, parts)
	}
	if err != nil || c == nil {
		return nil
	}
	c.put(c.parts.WithoutXML())
	return c
}

func detachEnclosed(req *sip.Request, outer body.Parts) (*Closed, error) {
	inner, found, err := enclosedRegister(outer)
	if err != nil || !found {
		return nil, err
	}
	parts, err := partsOf(inner, inner.content)
	return &Closed{parts, func(parts body.Parts) {
		text := appendLine(nil, "REGISTER ", req.Recipient.String(), " SIP/2.0")
		for _, h := range inner.fields {
			if !isNamed(h, "Content-Type", "c", "Content-Length", "l") {
				text = appendLine(text, h.Name(), ": ", h.Value())
			}
		}
		setBody(req, body.Parts{body.NewPart(body.SIPType, appendBody(text, parts))})
	}}, err
}

// Upload returns the I_MESSAGE in the body, or nil.
func (c *Closed) Upload() []byte { return c.parts.Upload() }

// Open verifies and decrypts the XML with one of the keys, and unless that fails, puts it back.
func (c *Closed) Open(keys ...mikey.Key) Findings {
	parts, findings := c.parts.Open(keys)
	c.put(parts)
	return findings
}

// Unopened returns the little that is known of a request whose protection failed: enough for a table to refuse it.
func Unopened(req *sip.Request, f Findings) mc.Message {
	var m mc.Message
	f.Mark(&m)
	m.Service, _ = serviceOf(req) // Both services refuse it alike.
	_ = m.Method.UnmarshalText([]byte(strings.ToLower(string(req.Method))))
	return m
}
