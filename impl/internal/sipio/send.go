package sipio

import (
	"bytes"
	"crypto/rand"
	"errors"
	"net/netip"
	"slices"
	"time"
)

// Send runs a non-INVITE client transaction, and never waits for a look-up, a
// dial or a peer. Requests for one address leave in the order of the calls.
//
// render appends the whole request to buf, with via as the value of its only Via
// header. It is called at most once, before Send returns, and the endpoint keeps
// the result. Where the local address is not yet known, via holds a placeholder
// that is replaced before the request leaves.
//
// done is called exactly once, on another goroutine and perhaps before Send has
// returned, unless cancel comes first. cancel stops retransmissions, but does not
// recall a request that is queued on a connection.
func (e *Endpoint) Send(to Route, render func(buf []byte, via string) []byte, done func(Outcome)) (cancel func()) {
	tx, err := e.clients.start(done)
	if err != nil {
		return report(err, done)
	}
	draw := func(sentBy string) []byte {
		const slack = 64
		wire := render(make([]byte, 0, e.lastSize.Load()+slack), tx.branch.via(to.Transport, sentBy))
		e.lastSize.Store(int64(len(wire)))
		return wire
	}
	if err := to.check(); err != nil {
		tx.fail(err)
	} else if c := e.flow(to); c != nil {
		tx.sendStream(c, draw(c.sentBy()), tx.fail)
	} else if ip, err := netip.ParseAddr(to.Host); err == nil {
		e.sendTo(tx, to, []netip.Addr{ip.Unmap()}, draw)
	} else {
		e.sendToName(tx, to, draw(unknownSentBy))
	}
	return tx.cancel
}

// report delivers the failure of a transaction that never started.
func report(err error, done func(Outcome)) (cancel func()) {
	timer := time.AfterFunc(0, func() { done(failure(err)) })
	return func() { timer.Stop() }
}

func (r Route) check() error {
	if r.Transport != UDP && r.Transport != TCP || r.Host == "" || r.Port == 0 {
		return errors.New("a route needs a transport, a host and a port")
	}
	return nil
}

func (e *Endpoint) sendToName(tx *clientTx, to Route, wire []byte) {
	e.names.resolve(to.Host, func(ips []netip.Addr, err error) {
		if err != nil {
			tx.fail(err)
			return
		}
		e.sendTo(tx, to, e.byPreference(to.Transport, ips), func(sentBy string) []byte { return fillSentBy(wire, sentBy) })
	})
}

// sendTo sends to the first of ips. Over TCP it moves on if the dial fails.
func (e *Endpoint) sendTo(tx *clientTx, to Route, ips []netip.Addr, draw func(sentBy string) []byte) {
	peer := netip.AddrPortFrom(ips[0], to.Port)
	if to.Transport == UDP {
		socket, local, err := e.socketFor(peer.Addr())
		if err != nil {
			tx.fail(err)
			return
		}
		tx.sendDatagram(socket, peer, draw(socket.sentBy(local)))
		return
	}
	c, err := e.connect(peer)
	if err != nil {
		tx.fail(err)
		return
	}
	tx.sendStream(c, draw(c.sentBy()), func(err error) {
		if len(ips) > 1 && errors.Is(err, errDial) {
			e.sendTo(tx, to, ips[1:], draw)
		} else {
			tx.fail(err)
		}
	})
}

// unknownSentBy is the placeholder for the local address. It is random so that
// no other part of a message can match it.
var unknownSentBy = rand.Text() + ".invalid"

func fillSentBy(wire []byte, sentBy string) []byte {
	before, after, found := bytes.Cut(wire, []byte(unknownSentBy))
	if !found {
		return wire
	}
	return slices.Concat(before, []byte(sentBy), after)
}
