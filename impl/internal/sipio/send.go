package sipio

import (
	"bytes"
	"crypto/rand"
	"net/netip"
	"slices"
	"time"
)

// Send runs a non-INVITE client transaction, and never waits for a look-up, a
// dial or a peer. Requests for one address and transport leave in the order of
// the calls.
//
// render appends the whole request to buf, with via as the value of its only Via
// header. It is called at most once, before Send returns, and the endpoint keeps
// the result. The endpoint replaces via if the request leaves another way, so
// it must stand in the request as given.
//
// done is called exactly once, on another goroutine and perhaps before Send has
// returned, unless cancel comes first. cancel stops retransmissions, but does not
// recall a request that is queued on a connection.
func (e *Endpoint) Send(to Route, render func(buf []byte, via string) []byte, done func(Outcome)) (cancel func()) {
	tx, err := e.clients.start(done)
	if err != nil {
		return report(err, done)
	}
	j := &journey{Endpoint: e, tx: tx, to: to, render: render}
	if err := to.check(); err != nil {
		tx.fail(err)
	} else if c := e.flow(to); c != nil {
		j.overStream(c, nil)
	} else if ip, err := netip.ParseAddr(to.Host); err == nil {
		j.visit([]netip.Addr{ip.Unmap()})
	} else {
		j.draw(to.Transport, unknownSentBy) // render must not be called after Send has returned
		e.names.resolve(to.Host, func(ips []netip.Addr, err error) {
			if err != nil {
				tx.fail(err)
				return
			}
			j.visit(e.byPreference(to, ips))
		})
	}
	return tx.cancel
}

// report delivers the failure of a transaction that never started.
func report(err error, done func(Outcome)) (cancel func()) {
	timer := time.AfterFunc(0, func() { done(failure(err)) })
	return func() { timer.Stop() }
}

// unknownSentBy is the placeholder for the local address. It is random so that
// no other part of a message can match it.
var unknownSentBy = rand.Text() + ".invalid"

// replace leaves wire as it is.
func replace(wire []byte, old, with string) []byte {
	before, after, found := bytes.Cut(wire, []byte(old))
	if !found {
		return wire
	}
	return slices.Concat(before, []byte(with), after)
}
