// Package media is one end of a call's media: the UDP ports of each leg, and the one
// address that each of them sends to and takes packets from.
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

// Claim is how far a leg may draw on the last tenth of a range, which is kept for emergencies.
type Claim uint8

// The claims. The members who are invited to one emergency may take only half of
// the reserve, so that the next caller in an emergency still finds ports.
const (
	Ordinary Claim = iota
	EmergencyMember
	EmergencyCaller
)

// Pool hands out the ports of a range in pairs: an even one, and the next
// (RFC 3550 section 11). It is safe for concurrent use.
type Pool struct {
	address netip.Addr
	ports   Range
	// spared is how many pairs each claim must leave free.
	spared [EmergencyCaller + 1]int

	mu sync.Mutex
	// free has the even ports, the longest unused first, so that late packets of
	// one call do not reach the next.
	free []uint16
	// bound has every port that a leg holds.
	bound map[uint16]bool
}

// NewPool returns a pool that binds to the address, which may be unspecified. It binds nothing yet.
func NewPool(address netip.Addr, ports Range) *Pool {
	p := &Pool{address: address.Unmap(), ports: ports, bound: map[uint16]bool{}}
	for port := max(2, int(ports.First)+int(ports.First)%2); port < int(ports.Last); port += 2 {
		p.free = append(p.free, uint16(port))
	}
	p.spared[Ordinary], p.spared[EmergencyMember] = len(p.free)/10, len(p.free)/20
	return p
}

// Free returns how many pairs of the range no leg holds.
func (p *Pool) Free() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.free)
}

// holds reports whether an address is that of one of the pool's own sockets.
func (p *Pool) holds(address netip.AddrPort) bool {
	if address.Addr() != p.address {
		return false
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.bound[address.Port()]
}

// binding is a stream's sockets. A control channel has no second one.
type binding struct {
	port    uint16
	sockets []*port
}

// take binds count ports from an even one. It passes over those that another program holds.
func (p *Pool) take(count uint16, claim Claim) (binding, error) {
	if p.ports == (Range{}) {
		return p.takeAny(count)
	}
	for range p.Free() {
		port, ok := p.pop(p.spared[claim])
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
		b := binding{socket.number, []*port{socket}}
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

func (p *Pool) listen(number uint16) (*port, error) {
	network := "udp6"
	if p.address.Is4() {
		network = "udp4"
	}
	socket, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(netip.AddrPortFrom(p.address, number)))
	if err != nil {
		return nil, fmt.Errorf("binding a media port: %w", err)
	}
	raw, _ := socket.SyscallConn() // Only a nil socket has none.
	made := &port{UDPConn: socket, raw: raw, is4: p.address.Is4(), number: uint16(socket.LocalAddr().(*net.UDPAddr).Port)}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.bound[made.number] = true
	return made, nil
}

// pop takes a pair, if more than so many are free.
func (p *Pool) pop(spared int) (port uint16, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.free) <= spared {
		return 0, false
	}
	port, p.free = p.free[0], p.free[1:]
	return port, true
}

func (p *Pool) release(b binding) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, socket := range b.sockets {
		_ = socket.Close() // Nothing is buffered, so nothing can be lost.
		delete(p.bound, socket.number)
	}
	if b.port != 0 && p.ports != (Range{}) {
		p.free = append(p.free, b.port)
	}
}
