package media

import (
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
)

const (
	// maxDatagram is well above what crosses a network in one piece.
	maxDatagram = 4096
	// Below firstUserPort are the services that a description must not aim packets at.
	firstUserPort = 1024
)

// A port is one socket, which talks with one address.
type port struct {
	*net.UDPConn
	raw     syscall.RawConn
	number  uint16
	is4     bool
	reading bool
	far     atomic.Pointer[far]
	// class is the DSCP that the socket has. Two senders change it in turn, or it could end as one's and the socket's as the other's.
	class   atomic.Uint32
	marking sync.Mutex
}

// far is what is known of the address at a port's other end.
type far struct {
	// stated is in the peer's description. declared is the same, or zero if it may not be sent to.
	stated, declared netip.AddrPort
	source           netip.Addr
	// address is where packets go. Once heard is set, only the declared one can take its place.
	address netip.AddrPort
	heard   bool
}

type datagram struct {
	from      netip.AddrPort
	data      []byte
	truncated bool
}

// expect tells a port, which is bound to the local address, what the peer has stated.
func (p *port) expect(local netip.Addr, stated netip.AddrPort, peer Peer) {
	f := &far{stated: stated, source: peer.Source.Unmap().WithZone("")}
	// Otherwise any caller could turn a group's media on a host of its choice.
	host := stated.Addr()
	believed := host == f.source || peer.Vouched && (host.IsGlobalUnicast() && !local.IsLoopback() || host.IsLoopback() && local.IsLoopback())
	if believed && stated.Port() >= firstUserPort && host.Is4() == p.is4 {
		f.declared, f.address = stated, stated
	}
	if old := p.far.Load(); old == nil || old.stated != f.stated || old.source != f.source || old.declared != f.declared {
		p.far.Store(f)
	}
}

func (p *port) send(packets [][]byte, dscp uint32) (sent int) {
	to := p.far.Load().address
	if !to.IsValid() {
		return 0
	}
	if p.class.Load() != dscp {
		p.marking.Lock()
		p.mark(int(dscp))
		p.class.Store(dscp)
		p.marking.Unlock()
	}
	return p.write(to, packets)
}
