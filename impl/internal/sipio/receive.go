package sipio

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"net/netip"
	"runtime/debug"
	"slices"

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
	// In a cluster, wire is the request as it came, and origin the node that forwarded it, if one did.
	wire   []byte
	origin *forwarder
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

// receive takes each incoming message, on the goroutine that read it. The frame
// may be reused once it returns.
func (e *Endpoint) receive(f frame, source Addr, from link) {
	source.Node = cmp.Or(source.Node, e.self)
	switch a := (arrival{f, source, from}); {
	case isResponse(f.head):
		defer e.survive(a, nil)
		if e.self == 0 || !e.passBack(f, source, from) {
			e.clients.receive(f, source, from)
		}
	case source.Transport == UDP:
		e.intake.put(a)
	default: // A connection has its own goroutine, and its sender waits for that.
		e.serve(a)
	}
}

// serve parses a request, and hands it on unless it is a retransmission.
func (e *Endpoint) serve(a arrival) {
	var r Request
	defer e.survive(a, &r)
	req, fault := parseRequest(a.frame)
	if fault == nil && req.IsAck() {
		if !e.servers.acknowledge(req, a.source) {
			r = Request{Request: req, Source: a.source}
			e.dispatch(&r, a)
		}
		return
	}
	if fault == nil {
		r = Request{Request: req, Source: a.source}
		if c, ok := a.from.(*conn); ok {
			r.Certificate = c.certificate
		}
		r.tx, fault = e.servers.admit(req, len(a.head)+len(a.body), a.source, a.from)
	}
	switch {
	case fault != nil:
		e.refuse(a, fault)
	case r.tx != nil:
		req.SetTransport(a.source.Transport.token())
		req.SetSource(a.source.AddrPort.String())
		e.dispatch(&r, a)
	}
}

func (e *Endpoint) dispatch(r *Request, a arrival) {
	if e.self != 0 && !a.source.IsMember() {
		r.wire = slices.Concat(a.head, a.body)
		if r.origin, _ = a.from.(*forwarder); e.cfg.Cluster.Divert(r) {
			return
		}
	}
	e.handle(r)
}

func (e *Endpoint) handle(r *Request) {
	if r.IsAck() {
		e.cfg.Acknowledged(r.Request, r.Source)
	} else {
		e.cfg.Handle(r)
	}
}

// survive keeps one message's panic from ending the service for everyone. The
// request is nil for a response.
func (e *Endpoint) survive(a arrival, r *Request) {
	cause := recover()
	if cause == nil {
		return
	}
	e.cfg.Log.Error("a panic was contained; please report it", "cause", cause, "stack", string(debug.Stack()))
	defer func() { _ = recover() }() // The same input may break its refusal too.
	switch {
	case r == nil:
	case r.tx != nil:
		r.Respond(sip.NewResponseFromRequest(r.Request, internal.status, internal.reason, nil))
	default:
		e.turnAway(a, internal)
	}
	e.cfg.Refused(a.source, internal.status, internal.cause)
}

func (e *Endpoint) refuse(a arrival, why *fault) {
	if !isAck(a.head) {
		e.cfg.Refused(a.source, why.status, why.cause)
		e.turnAway(a, why)
	}
}

// turnAway answers a request that has no transaction, if it can be answered.
func (e *Endpoint) turnAway(a arrival, why *fault) {
	wire, to := refusal(a.head, a.source, why, e.cfg.Host)
	if a.source.Transport != UDP {
		to = netip.AddrPort{} // bad input is not worth a new connection
	}
	if wire != nil && !isAck(a.head) {
		a.from.reply(wire, to)
	}
}

func isAck(head []byte) bool { return bytes.HasPrefix(head, []byte("ACK ")) }
