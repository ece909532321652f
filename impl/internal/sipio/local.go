package sipio

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
)

// LocalAddr returns the address at which the peer at the end of a route reaches
// this endpoint, for use in a Contact. Over TCP without a listener that is the
// near end of a connection, so LocalAddr opens one, and the answer holds only
// until Disconnected reports that peer.
func (e *Endpoint) LocalAddr(ctx context.Context, to Route) (Addr, error) {
	if err := to.check(); err != nil {
		return Addr{}, err
	}
	ips, err := e.addresses(ctx, to)
	for _, ip := range ips {
		var local netip.AddrPort
		if local, err = e.localAddr(ctx, to, netip.AddrPortFrom(ip, to.Port)); err == nil {
			return Addr{to.Transport, local}, nil
		}
	}
	return Addr{}, err
}

func (e *Endpoint) addresses(ctx context.Context, to Route) ([]netip.Addr, error) {
	if ip, err := netip.ParseAddr(to.Host); err == nil {
		return []netip.Addr{ip.Unmap()}, nil
	}
	type answer struct {
		ips []netip.Addr
		err error
	}
	answers := make(chan answer, 1)
	e.names.resolve(to.Host, func(ips []netip.Addr, err error) { answers <- answer{ips, err} })
	select {
	case a := <-answers:
		return e.byPreference(to.Transport, a.ips), a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (e *Endpoint) localAddr(ctx context.Context, to Route, peer netip.AddrPort) (netip.AddrPort, error) {
	if to.Transport == UDP {
		_, local, err := e.socketFor(peer.Addr())
		return local, err
	}
	if listener, ok := e.listenerFor(TCP, peer.Addr()); ok {
		return e.sources.concrete(listener, peer.Addr())
	}
	c := e.flow(to)
	if c == nil {
		var err error
		if c, err = e.connect(peer); err != nil {
			return netip.AddrPort{}, err
		}
	}
	return c.await(ctx)
}

// byPreference puts first the addresses that a listener can reach, then IPv4.
func (e *Endpoint) byPreference(transport Transport, ips []netip.Addr) []netip.Addr {
	rank := func(ip netip.Addr) int {
		if _, ok := e.listenerFor(transport, ip); ok {
			return 0
		}
		return ip.BitLen()
	}
	return slices.SortedStableFunc(slices.Values(ips), func(a, b netip.Addr) int { return rank(a) - rank(b) })
}

// listenerFor returns a listener that can reach peer. Among several it prefers
// one on the address that the system would send from.
func (e *Endpoint) listenerFor(transport Transport, peer netip.Addr) (best netip.AddrPort, ok bool) {
	for _, a := range e.addrs {
		ip := a.AddrPort.Addr()
		if a.Transport != transport || ip.Is4() != peer.Is4() || ip.IsLoopback() && !peer.IsLoopback() {
			continue
		}
		if !ok || !e.sources.serves(best, peer) && e.sources.serves(a.AddrPort, peer) {
			best, ok = a.AddrPort, true
		}
	}
	return best, ok
}

// sources knows which local address the system sends from to reach a peer.
type sources struct {
	mu    sync.Mutex
	cache cache[netip.Addr, netip.Addr]
}

func (s *sources) towards(peer netip.Addr) (netip.Addr, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if ip, ok := s.cache.get(peer); ok {
		return ip, nil
	}
	// Connecting a UDP socket consults the routing table and sends nothing.
	probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(peer, defaultPort)))
	if err != nil {
		return netip.Addr{}, err
	}
	defer probe.Close()
	ip := probe.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
	s.cache.put(peer, ip)
	return ip, nil
}

// concrete replaces a wildcard in bound with the address that faces peer.
func (s *sources) concrete(bound netip.AddrPort, peer netip.Addr) (netip.AddrPort, error) {
	if !bound.Addr().IsUnspecified() {
		return bound, nil
	}
	ip, err := s.towards(peer)
	return netip.AddrPortFrom(ip, bound.Port()), err
}

func (s *sources) serves(bound netip.AddrPort, peer netip.Addr) bool {
	ip, err := s.towards(peer)
	return err == nil && (bound.Addr() == ip || bound.Addr().IsUnspecified())
}

// formatSentBy omits the zone, which means nothing to a peer.
func formatSentBy(local netip.AddrPort) string {
	return netip.AddrPortFrom(local.Addr().WithZone(""), local.Port()).String()
}
