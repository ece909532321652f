package sipio

import (
	"net/netip"
	"slices"
)

// This file sends a request by way of the node that has its recipient's flow. The
// sender keeps the client transaction, and its branch leads the responses back.

// maxRelayed bounds the unanswered requests that a connection remembers having relayed.
const maxRelayed = 1 << 16

// A relay is the way to a member, or through one. To the pacer it is a socket.
type relay struct {
	endpoint *Endpoint
	to       Route
}

// relayFor returns the way for a route, unless it starts here. A peer whose node is gone is tried directly.
func (e *Endpoint) relayFor(to Route) (_ relay, relayed bool) {
	c := e.cfg.Cluster
	return relay{e, to}, c != nil && to.Node != 0 && (to.Flow.IsMember() || to.Node != e.self && c.Reaches(to.Node))
}

// SentByThrough returns what stands for this end's address in a message that takes a route, if another node will send it.
func (e *Endpoint) SentByThrough(to Route) (sentBy string, relayed bool) {
	r, relayed := e.relayFor(to)
	return r.sentBy(), relayed
}

// sentBy is the domain between members, whose Contacts devices get to see as session identities.
func (r relay) sentBy() string {
	if r.to.Flow.IsMember() {
		return r.endpoint.cfg.Host
	}
	return unknownSentBy
}

func (r relay) send(wire []byte) error {
	p := &Parcel{Kind: between, Wire: wire}
	if !r.to.Flow.IsMember() {
		p.Kind, p.To, p.Blank = relayed, r.to, unknownSentBy
	}
	return r.endpoint.cfg.Cluster.Carry(r.to.Node, p)
}

func (r relay) reply(wire []byte, to netip.AddrPort) {
	if r.to.Transport == UDP {
		r.to.Port = to.Port()
	}
	_ = r.send(wire) // What depends on a link ends with it.
}

func (r relay) writeSome(packets []packet) (int, error) {
	if err := r.send(packets[0].wire); err != nil {
		return 0, err
	}
	return 1, nil
}

func (relay) capacity() int { return socketBuffer / answerSize / 4 }

func (j journey) overRelay(r relay) {
	t := j.tx.table
	t.mu.Lock()
	j.tx.through = r.to.Node
	t.mu.Unlock()
	if r.to.Transport == UDP {
		ip, _ := netip.ParseAddr(r.to.Host) // A route that has a flow has its address.
		j.tx.sendDatagram(datagram{r, netip.AddrPortFrom(ip, r.to.Port), r.sentBy(), nil})
	} else if err := r.send(j.draw(r.to.Transport, r.sentBy())); err != nil {
		j.tx.fail(err)
	}
}

func (t *clientTable) failRelayed(b branch) {
	t.mu.Lock()
	tx := t.live[b]
	if t.mu.Unlock(); tx != nil {
		tx.fail(errLink)
	}
}

// failThrough ends the transactions that a node was relaying.
func (t *clientTable) failThrough(node NodeID) {
	var lost []*clientTx
	t.mu.Lock()
	for _, tx := range t.live {
		if tx.through == node {
			lost = append(lost, tx)
		}
	}
	t.mu.Unlock()
	for _, tx := range lost {
		tx.fail(errLink)
	}
}

// sendFor sends another node's request.
func (e *Endpoint) sendFor(node NodeID, p *Parcel) {
	b, _ := parseBranch(scanBranch(p.Wire))
	fail := func() { _ = e.cfg.Cluster.Carry(node, &Parcel{Kind: undeliverable, Key: b[:]}) }
	ip, err := netip.ParseAddr(p.To.Host)
	if err != nil || p.To.check() != nil || mustKeep(e.cfg.Cluster, p.Wire) {
		fail()
		return
	}
	if p.To.Transport == UDP {
		if socket, local, err := e.socketFor(ip); err != nil || socket.writeTo(p.fill(socket.sentBy(local)), p.To.at(ip).AddrPort) != nil {
			fail()
		}
		return
	}
	c := e.flow(p.To)
	if c == nil {
		c, err = e.connect(p.To.at(ip), e.limits.connections)
	}
	switch {
	case err != nil:
		fail()
	case isAck(p.Wire):
		c.reply(p.fill(c.sentBy()), netip.AddrPort{})
	case c.enqueue(p.fill(c.sentBy()), c.standIn(b), func(error) { fail() }) != nil:
		c.settle(b)
		fail()
	}
}

// standIn returns what takes the place of another node's transaction among those pending on the connection.
func (c *conn) standIn(b branch) *clientTx {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.relayed == nil || len(c.relayed) == maxRelayed { // Their own node's Timer F has long ended those.
		for _, tx := range c.relayed {
			delete(c.pending, tx)
		}
		c.relayed = map[branch]*clientTx{}
	}
	if c.relayed[b] == nil {
		c.relayed[b] = new(clientTx)
	}
	return c.relayed[b]
}

func (c *conn) settle(b branch) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.pending, c.relayed[b])
	delete(c.relayed, b)
}

// passBack reports whether a response is to another node's request, and if so passes it on.
func (e *Endpoint) passBack(f frame, source Addr, from link) bool {
	b, ok := parseBranch(scanBranch(f.head))
	if !ok || b.owner() == e.self || source.Node != e.self {
		return false
	}
	if c, ok := from.(*conn); ok {
		if status, _, _ := scanStatus(f.head); status >= 200 {
			c.settle(b)
		}
	}
	_ = e.cfg.Cluster.Carry(b.owner(), &Parcel{Kind: answered, Wire: slices.Concat(f.head, f.body), Source: source}) // It is lost like a datagram.
	return true
}
