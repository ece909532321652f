package sipio

import (
	"net/netip"
	"strings"
)

// Origin returns the transport and the sent-by of a Via that this package gave to a [Render].
// The sent-by may stand in the request again, as in a Contact.
func Origin(via string) (transport Transport, sentBy string) {
	protocol, rest, _ := strings.Cut(via, " ")
	transport, _ = parseTransport(strings.TrimPrefix(protocol, "SIP/2.0/"))
	sentBy, _, _ = strings.Cut(rest, ";")
	return transport, sentBy
}

// ArrivedAt returns the sent-by at which the sender of a request reaches this endpoint, by the same transport.
func (e *Endpoint) ArrivedAt(r *Request) string {
	e.servers.mu.Lock()
	from := r.tx.from
	e.servers.mu.Unlock()
	switch from := from.(type) {
	case *socket:
		local, _ := e.sources.concrete(from.bound, r.Source.AddrPort.Addr()) // No response could leave either.
		return from.sentBy(local)
	case *conn:
		return from.sentBy()
	case relay:
		return from.sentBy()
	default: // The node that forwarded it knows.
		return unknownSentBy
	}
}

// DatagramOrigin returns the sent-by at which the end of a route reaches this
// endpoint over UDP, if it can be told without a look-up.
func (e *Endpoint) DatagramOrigin(to Route) (sentBy string, known bool) {
	if sentBy, relayed := e.SentByThrough(to); relayed {
		return sentBy, true
	}
	ip, err := netip.ParseAddr(to.Host)
	if err != nil {
		return "", false
	}
	socket, local, err := e.socketFor(ip.Unmap())
	if err != nil {
		return "", false
	}
	return socket.sentBy(local), true
}

// Facing returns the local IP address that the end of a route is likeliest to reach: a
// listener's, or the one that the system sends from. It does not wait for a look-up,
// and returns the zero address if only that could tell.
func (e *Endpoint) Facing(to Route) netip.Addr {
	peer, err := netip.ParseAddr(to.Host)
	if err != nil {
		for _, a := range e.addrs {
			if ip := a.AddrPort.Addr(); !ip.IsUnspecified() {
				return ip
			}
		}
		return netip.Addr{}
	}
	if bound, ok := e.listenerFor(to.Transport, peer.Unmap()); ok && !bound.Addr().IsUnspecified() {
		return bound.Addr()
	}
	ip, _ := e.sources.towards(peer.Unmap())
	return ip
}

// SameHost reports whether a message from source can be from the peer that was heard at a. The
// port does not count, since each connection has another, but a peer that chose TLS keeps to it.
func (a Addr) SameHost(source Addr) bool {
	return source.AddrPort.Addr() == a.AddrPort.Addr() && (a.Transport != TLS || source.Transport == TLS)
}
