package sipio

import (
	"crypto/rand"
	"net/netip"
)

// Acknowledge sends the ACK of a 2xx, which has no transaction (RFC 3261 13.2.2.4),
// and returns a function that sends it again. The route must lead to an IP address.
// An ACK that cannot be sent is lost, like any other, and its 2xx comes again.
func (e *Endpoint) Acknowledge(to Route, render Render) (again func()) {
	var b branch
	rand.Read(b[:])
	again = func() {
		if r, relayed := e.relayFor(to); relayed {
			_ = r.send(render(nil, b.via(to.Transport, r.sentBy())))
			return
		}
		ip, err := netip.ParseAddr(to.Host)
		if err != nil || to.check() != nil {
			return
		}
		if ip = ip.Unmap(); to.Transport == UDP {
			if socket, local, err := e.socketFor(ip); err == nil {
				socket.reply(render(nil, b.via(UDP, socket.sentBy(local))), to.at(ip).AddrPort)
			}
			return
		}
		c := e.flow(to)
		if c == nil {
			if c, err = e.connect(to.at(ip), e.limits.connections); err != nil {
				return
			}
		}
		c.reply(render(nil, b.via(to.Transport, c.sentBy())), netip.AddrPort{})
	}
	again()
	return again
}
