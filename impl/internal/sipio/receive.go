package sipio

import (
	"bytes"
	"crypto/x509"
	"net/netip"
	"runtime/debug"

	"github.com/emiago/sipgo/sip"
)

// Request is an incoming request with its server transaction. It has a Via and
// exactly one From, To, Call-ID and CSeq. The top Via carries received and rport
// already, and compact header names have been expanded.
type Request struct {
	*sip.Request
	Source Addr // the sender, as the socket saw it
	// Certificate is the sender's if TLS has verified it, and otherwise nil.
	Certificate *x509.Certificate

	tx *serverTx
}

// Respond sends a response, built with sip.NewResponseFromRequest. Any goroutine
// may call it at any time, and it never waits for the peer. The first final
// response stands; a further call repeats a 2xx to an INVITE and otherwise does
// nothing.
func (r *Request) Respond(res *sip.Response) { r.tx.respond(res) }

// A link is the socket or the connection that a message came in on.
type link interface {
	// reply sends a response. A connection uses to only once it has closed, and
	// then only if it is valid.
	reply(wire []byte, to netip.AddrPort)
}

// receive takes each incoming message, on the goroutine that read it.
func (e *Endpoint) receive(f frame, source Addr, from link) {
	if isResponse(f.head) {
		e.clients.receive(f)
		return
	}
	var r Request
	defer e.survive(&r)
	req, fault := parseRequest(f)
	if fault == nil {
		r = Request{Request: req, Source: source}
		if c, ok := from.(*conn); ok {
			r.Certificate = c.certificate
		}
		r.tx, fault = e.servers.admit(req, len(f.head)+len(f.body), source, from)
	}
	switch {
	case fault != nil:
		e.refuse(f.head, source, from, fault)
	case r.tx != nil:
		req.SetTransport(source.Transport.token())
		req.SetSource(source.AddrPort.String())
		e.cfg.Handle(&r)
	}
}

// survive keeps one request's panic from ending the service for everyone.
func (e *Endpoint) survive(r *Request) {
	cause := recover()
	if cause == nil {
		return
	}
	e.cfg.Log.Error("panic while serving a SIP request", "panic", cause, "stack", string(debug.Stack()))
	if r.tx != nil {
		r.Respond(sip.NewResponseFromRequest(r.Request, sip.StatusInternalServerError, "Server Internal Error", nil))
	}
}

func (e *Endpoint) refuse(head []byte, source Addr, from link, why *fault) {
	if bytes.HasPrefix(head, []byte("ACK ")) {
		return
	}
	e.cfg.Refused(source, why.status, why.cause)
	wire, to := refusal(head, source, why, e.cfg.Host)
	if source.Transport != UDP {
		to = netip.AddrPort{} // bad input is not worth a new connection
	}
	if wire != nil {
		from.reply(wire, to)
	}
}
