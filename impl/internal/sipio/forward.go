package sipio

import (
	"net/netip"

	"github.com/emiago/sipgo/sip"
)

// This file lets another node serve a request. The node that has the flow keeps the
// server transaction, so the request is forwarded once, however often it is sent.

// A forwarding is the state of a server transaction that another node is to answer. The table's lock guards it.
type forwarding struct {
	request  *Request
	node     NodeID
	returned func()
}

var unknownOutcome = &fault{sip.StatusGatewayTimeout, "Server Time-out", "the node that had the request was lost before it answered"}

// Forward gives a diverted request to another node. If that does not serve it, returned is called. If the link
// goes down first, the request may have been served, and gets 504. After an error it is still the caller's.
func (e *Endpoint) Forward(r *Request, to NodeID, returned func()) error {
	p := &Parcel{Kind: forwarded, Wire: r.wire, Source: r.Source}
	if r.tx == nil { // It is an ACK.
		return e.cfg.Cluster.Carry(to, p)
	}
	p.Key = r.tx.key[:]
	e.servers.mu.Lock()
	defer e.servers.mu.Unlock()
	err := e.cfg.Cluster.Carry(to, p)
	if err == nil {
		r.tx.forwarding = &forwarding{r, to, returned}
	}
	return err
}

// Resume serves a diverted request here.
func (e *Endpoint) Resume(r *Request) {
	defer e.survive(arrival{frameDatagram(r.wire), r.Source, nil}, r)
	e.handle(r)
}

// Return gives a request back unserved to the node that forwarded it. It reports false if none did.
func (e *Endpoint) Return(r *Request) bool {
	if r.origin == nil {
		return false
	}
	if r.tx != nil {
		_ = r.tx.Close() // It never fails.
		terminate(r.tx)
		_ = e.cfg.Cluster.Carry(r.origin.node, &Parcel{Kind: returned, Key: r.origin.key}) // The node learns of a link that is down.
	}
	return true
}

// Forwarding counts the requests that other nodes have yet to answer.
func (e *Endpoint) Forwarding() (count int) {
	e.servers.eachForwarding(func(*serverTx) { count++ })
	return count
}

func (t *serverTable) eachForwarding(visit func(*serverTx)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for place := t.pending.Front(); place != nil; place = place.Next() {
		if tx := place.Value.(*serverTx); tx.forwarding != nil {
			visit(tx)
		}
	}
}

func (e *Endpoint) recallForwarded(node NodeID, unserved bool) {
	var lost []*forwarding
	e.servers.eachForwarding(func(tx *serverTx) {
		if tx.forwarding.node == node {
			lost, tx.forwarding = append(lost, tx.forwarding), nil
		}
	})
	for _, f := range lost {
		if unserved {
			f.returned()
			continue
		}
		r := f.request
		wire, _ := refusal(frameDatagram(r.wire).head, r.Source, unknownOutcome, e.cfg.Host)
		if res, err := parseResponse(wire); err == nil {
			r.Respond(res)
		}
		e.cfg.Refused(r.Source, unknownOutcome.status, unknownOutcome.cause)
	}
}

// takeOutcome takes what another node has made of a request.
func (e *Endpoint) takeOutcome(from NodeID, p *Parcel) {
	if len(p.Key) != len(serverKey{}) {
		return
	}
	status, _, _ := scanStatus(p.Wire)
	e.servers.mu.Lock()
	tx := e.servers.live[serverKey(p.Key)]
	var f *forwarding
	if tx != nil && tx.forwarding != nil && tx.forwarding.node == from {
		if f = tx.forwarding; p.Kind == returned || status >= 200 {
			tx.forwarding = nil
		}
	}
	repeats := tx != nil && status/100 == 2 && tx.status == status
	e.servers.mu.Unlock()
	switch {
	case f != nil && p.Kind == returned:
		f.returned()
	case f != nil:
		tx.respondWith(p.fill(e.ArrivedAt(f.request)), status)
	case repeats: // The 2xx to an INVITE, until it is acknowledged.
		tx.transmit(nil)
	}
}

// respondWith is respond for a response that another node has written.
func (tx *serverTx) respondWith(wire []byte, status int) {
	if status == sip.StatusTrying { // This node sends its own.
		return
	}
	if tx.machine != nil && status < 200 {
		if res, err := parseResponse(wire); err == nil {
			tx.respondToInvite(res)
		}
	} else if final, news := tx.keep(wire, status); tx.machine != nil {
		_ = tx.machine.Respond(&sip.Response{StatusCode: final}) // It fails only once the transaction is over.
	} else if news {
		tx.transmit(nil)
	}
}

// A forwarder is the link of a request that another node has forwarded.
type forwarder struct {
	cluster Cluster
	node    NodeID
	key     []byte
}

func (f *forwarder) reply(wire []byte, _ netip.AddrPort) {
	// The node learns of a link that is down, and answers for itself.
	_ = f.cluster.Carry(f.node, &Parcel{Kind: responded, Key: f.key, Wire: wire, Blank: unknownSentBy})
}

// takeForwarded lets a request wait its turn like a datagram, so that a flood through another node does not hold up the link.
func (e *Endpoint) takeForwarded(from NodeID, p *Parcel) {
	a := arrival{frameDatagram(p.Wire), p.Source, &forwarder{e.cfg.Cluster, from, p.Key}}
	if !e.intake.put(a) {
		e.turnAway(a, overloaded)
	}
}
