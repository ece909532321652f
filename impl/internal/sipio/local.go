package sipio

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// LocalAddr returns the address at which the peer at the end of a route reaches
// this endpoint, for use in a Contact. Over TCP or TLS without a listener that is the
// near end of a connection, so LocalAddr opens one, and the answer holds only
// until Disconnected reports that peer.
func (e *Endpoint) LocalAddr(ctx context.Context, to Route) (Addr, error) {
	if err := to.check(); err != nil {
		return Addr{}, err
	}
	ips, err := e.addresses(ctx, to)
	for _, ip := range ips {
		var local netip.AddrPort
		if local, err = e.localAddr(ctx, to, ip); err == nil {
			return Addr{Transport: to.Transport, AddrPort: local}, nil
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
		return e.byPreference(to, a.ips), a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (e *Endpoint) localAddr(ctx context.Context, to Route, peer netip.Addr) (netip.AddrPort, error) {
	if to.Transport == UDP {
		_, local, err := e.socketFor(peer)
		return local, err
	}
	if listener, ok := e.listenerFor(to.Transport, peer); ok {
		return e.sources.concrete(listener, peer)
	}
	c := e.flow(to)
	if c == nil {
		var err error
		if c, err = e.connect(to.at(peer), e.limits.connections); err != nil {
			return netip.AddrPort{}, err
		}
	}
	return c.await(ctx)
}

// byPreference puts last the addresses that have failed, the latest last of all.
// Of the others it puts first those that a listener can reach, then IPv4.
func (e *Endpoint) byPreference(to Route, ips []netip.Addr) []netip.Addr {
	rank := func(ip netip.Addr) int {
		if _, ok := e.listenerFor(to.Transport, ip); ok {
			return 0
		}
		return ip.BitLen()
	}
	return slices.SortedStableFunc(slices.Values(ips), func(a, b netip.Addr) int {
		return cmp.Or(e.failures.last(to.at(a).Addr).Compare(e.failures.last(to.at(b).Addr)), rank(a)-rank(b))
	})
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

const sourceLifetime = 30 * time.Second

// sources knows which local address the system sends from to reach a peer.
type sources struct {
	mu    sync.Mutex
	cache cache[netip.Addr, netip.Addr]
}

func (s *sources) towards(peer netip.Addr) (netip.Addr, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if ip, ok := s.cache.get(peer, sourceLifetime); ok {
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
