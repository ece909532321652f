package sipio

import (
	"bytes"
	"crypto/rand"
	"net/netip"
	"sync"
	"time"
)

// Outgoing is a request that can be written as often as it is needed.
type Outgoing interface {
	// Append appends the whole request, with via as the value of its only Via
	// header. Any goroutine may call it at any time, and all else stays the same.
	Append(buf []byte, via string) []byte
	// Done is called exactly once, on another goroutine and perhaps before Start
	// has returned, unless Cancel comes first. The outcome's Response lasts only
	// as long as the call.
	Done(Outcome)
}

// Pending is a client transaction.
type Pending interface {
	// Cancel stops retransmissions, but does not recall a request that is queued on a connection.
	Cancel()
}

// Start runs a non-INVITE client transaction, and never waits for a look-up, a
// dial or a peer. Requests for one address and transport leave in the order of
// the calls.
func (e *Endpoint) Start(to Route, request Outgoing) Pending {
	tx, err := e.clients.start(request)
	if err != nil {
		return stillborn{time.AfterFunc(0, func() { request.Done(failure(err)) })}
	}
	j := journey{e, tx, to}
	if r, relayed := e.relayFor(to); relayed {
		j.overRelay(r)
	} else if err := to.check(); err != nil {
		tx.fail(err)
	} else if c := e.flow(to); c != nil {
		j.overStream(c, nil)
	} else if ip, err := netip.ParseAddr(to.Host); err == nil {
		j.visit(ip.Unmap(), nil)
	} else {
		e.names.resolve(to.Host, j.visitAny)
	}
	return tx
}

// stillborn is a transaction that never started, and has only its failure to report.
type stillborn struct{ report *time.Timer }

func (s stillborn) Cancel() { s.report.Stop() }

// Send is [Endpoint.Start] for a request that is rendered once, before Send
// returns. The endpoint replaces via if the request leaves another way, so it
// must stand in the request as given. done may keep its outcome.
func (e *Endpoint) Send(to Route, render func(buf []byte, via string) []byte, done func(Outcome)) (cancel func()) {
	r := &rendered{render: render, done: done}
	pending := e.Start(to, r)
	r.draw(new(branch).via(to.Transport, unknownSentBy))
	return pending.Cancel
}

type rendered struct {
	render func(buf []byte, via string) []byte
	done   func(Outcome)

	once sync.Once
	via  string
	wire []byte
}

func (r *rendered) draw(via string) {
	r.once.Do(func() { r.via, r.wire = via, r.render(nil, via) })
}

func (r *rendered) Append(buf []byte, via string) []byte {
	r.draw(via)
	return append(buf, replace(r.wire, r.via, via)...)
}

func (r *rendered) Done(o Outcome) { r.done(o.detached()) }

// unknownSentBy is the placeholder for the local address. It is random so that
// no other part of a message can match it.
var unknownSentBy = rand.Text() + ".invalid"

// replace leaves wire as it is.
func replace(wire []byte, old, with string) []byte {
	if old == with || !bytes.Contains(wire, []byte(old)) {
		return wire
	}
	return bytes.ReplaceAll(wire, []byte(old), []byte(with))
}
