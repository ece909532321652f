package sipio

import (
	"errors"
	"net"
	"net/netip"
)

// bindings are the configured listeners. They do not change once bound.
type bindings struct {
	addrs     []Addr
	sockets   map[netip.AddrPort]*socket
	listeners []listener
}

type listener struct {
	net.Listener
	transport Transport
}

// bind binds all of addrs or none. A port that was free for one transport can be
// taken for the other, and then it starts again.
func bind(addrs []Addr) (bindings, error) {
	const attempts = 16
	for attempt := 1; ; attempt++ {
		b := bindings{sockets: map[netip.AddrPort]*socket{}}
		retry, err := b.addAll(addrs)
		if err == nil {
			return b, nil
		}
		if err = errors.Join(err, b.unbind()); !retry || attempt == attempts {
			return bindings{}, err
		}
	}
}

func (b *bindings) addAll(addrs []Addr) (retry bool, _ error) {
	unpaired := map[netip.AddrPort]Addr{} // what a request for port 0 got
	for _, a := range addrs {
		asked := unmap(a.AddrPort)
		at := asked
		other, paired := unpaired[asked]
		if paired = paired && other.Transport != a.Transport && a.Transport != TLS; paired {
			at = other.AddrPort
			delete(unpaired, asked)
		}
		got, err := b.add(Addr{Transport: a.Transport, AddrPort: at})
		if err != nil {
			return paired, err
		}
		b.addrs = append(b.addrs, Addr{Transport: a.Transport, AddrPort: got})
		if at.Port() == 0 && a.Transport != TLS {
			unpaired[asked] = Addr{Transport: a.Transport, AddrPort: got}
		}
	}
	return false, nil
}

func (b *bindings) add(a Addr) (netip.AddrPort, error) {
	if a.Transport == UDP {
		s, err := listenUDP(a.AddrPort)
		if err != nil {
			return netip.AddrPort{}, err
		}
		b.sockets[s.bound] = s
		return s.bound, nil
	}
	l, err := net.ListenTCP(a.network(), net.TCPAddrFromAddrPort(a.AddrPort))
	if err != nil {
		return netip.AddrPort{}, err
	}
	b.listeners = append(b.listeners, listener{l, a.Transport})
	return unmap(l.Addr().(*net.TCPAddr).AddrPort()), nil
}

func (b *bindings) unbind() (err error) {
	for _, s := range b.sockets {
		err = errors.Join(err, s.conn.Close())
	}
	for _, l := range b.listeners {
		err = errors.Join(err, l.Close())
	}
	return err
}
