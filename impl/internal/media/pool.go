// Package media gives each leg of a call its UDP ports, and takes them back.
package media

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
)

// ErrNoPorts means that every port of the range is in use.
var ErrNoPorts = errors.New("no media port is free")

// Range is a span of ports, with both its ends. With the zero Range the system chooses.
type Range struct{ First, Last uint16 }

func (r Range) String() string { return fmt.Sprintf("%d-%d", r.First, r.Last) }

// Pool hands out the ports of a range in pairs: an even one, and the next
// (RFC 3550 section 11). It is safe for concurrent use.
type Pool struct {
	address netip.Addr
	ports   Range

	mu sync.Mutex
	// free has the even ports, the longest unused first, so that late packets of
	// one call do not reach the next.
	free []uint16
}

// NewPool returns a pool that binds to the address, which may be unspecified. It binds nothing yet.
func NewPool(address netip.Addr, ports Range) *Pool {
	p := &Pool{address: address.Unmap(), ports: ports}
	for port := max(2, int(ports.First)+int(ports.First)%2); port < int(ports.Last); port += 2 {
		p.free = append(p.free, uint16(port))
	}
	return p
}

// Free returns how many pairs of the range no leg holds.
func (p *Pool) Free() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.free)
}

// binding is a stream's sockets. A control channel has no second one.
type binding struct {
	port    uint16
	sockets []*net.UDPConn
}

// take binds count ports from an even one. It passes over those that another program holds.
func (p *Pool) take(count uint16) (binding, error) {
	if p.ports == (Range{}) {
		return p.takeAny(count)
	}
	for range p.Free() {
		port, ok := p.pop()
		if !ok {
			break
		}
		b, err := p.bind(port, count)
		if err == nil {
			return b, nil
		}
		p.release(b)
		if !errors.Is(err, syscall.EADDRINUSE) {
			return binding{}, err
		}
	}
	return binding{}, fmt.Errorf("%w in %v", ErrNoPorts, p.ports)
}

// takeAny asks the system for a port. For a pair it asks until the other of the two is free as well.
func (p *Pool) takeAny(count uint16) (binding, error) {
	const attempts = 100
	for range attempts {
		socket, err := p.listen(0)
		if err != nil {
			return binding{}, err
		}
		address, _ := netip.ParseAddrPort(socket.LocalAddr().String()) // The system wrote it.
		b := binding{address.Port(), []*net.UDPConn{socket}}
		if count == 1 {
			return b, nil
		}
		if other, err := p.listen(b.port ^ 1); err == nil {
			return binding{b.port &^ 1, slices.Insert(b.sockets, int(b.port%2^1), other)}, nil
		}
		p.release(b)
	}
	return binding{}, ErrNoPorts
}

// bind returns what it has bound so far, even with an error.
func (p *Pool) bind(port, count uint16) (binding, error) {
	b := binding{port: port}
	for i := range count {
		socket, err := p.listen(b.port + i)
		if err != nil {
			return b, err
		}
		b.sockets = append(b.sockets, socket)
	}
	return b, nil
}

func (p *Pool) listen(port uint16) (*net.UDPConn, error) {
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(p.address, port)))
	if err != nil {
		return nil, fmt.Errorf("binding a media port: %w", err)
	}
	return socket, nil
}

func (p *Pool) pop() (port uint16, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.free) == 0 {
		return 0, false
	}
	port, p.free = p.free[0], p.free[1:]
	return port, true
}

func (p *Pool) release(b binding) {
	for _, socket := range b.sockets {
		_ = socket.Close() // Nothing is buffered, so nothing can be lost.
	}
	if b.port != 0 && p.ports != (Range{}) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.free = append(p.free, b.port)
	}
}
