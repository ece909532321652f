//go:build !linux

package media

import (
	"errors"
	"net"
	"net/netip"
)

// read hands on each datagram until the port is closed.
func (p *port) read(take func([]datagram)) {
	buffer := make([]byte, maxDatagram+1)
	for {
		n, from, err := p.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			take([]datagram{{netip.AddrPortFrom(from.Addr().Unmap().WithZone(""), from.Port()), buffer[:n], n > maxDatagram}})
		}
	}
}

func (p *port) write(to netip.AddrPort, packets [][]byte) (sent int) {
	for _, packet := range packets {
		if _, err := p.WriteToUDPAddrPort(packet, to); err == nil {
			sent++
		}
	}
	return sent
}
