package sipio

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"syscall"
)

const (
	maxDatagram  = 64 << 10
	socketBuffer = 8 << 20
	// answerSize is what Linux charges a buffer for a datagram of up to 1,500 bytes.
	answerSize = 2304
)

// A socket is a UDP socket. It keeps nothing about its peers.
type socket struct {
	conn  udpConn
	bound netip.AddrPort
	text  string // bound, formatted once
	// buffer is the size of the receive buffer.
	buffer int
}

type udpConn interface {
	datagramReader
	// writeSome sends the first packets, of which there are up to sendBatch, or says why the first cannot be sent.
	writeSome([]packet) (sent int, err error)
	Close() error
}

type packet struct {
	wire []byte
	to   netip.AddrPort
}

// A plainConn is a socket as package net has it.
type plainConn struct{ *net.UDPConn }

func (c plainConn) writeSome(packets []packet) (int, error) {
	if _, err := c.WriteToUDPAddrPort(packets[0].wire, packets[0].to); err != nil {
		return 0, err
	}
	return 1, nil
}

func listenUDP(at netip.AddrPort) (*socket, error) {
	conn, err := net.ListenUDP(Addr{Transport: UDP, AddrPort: at}.network(), net.UDPAddrFromAddrPort(at))
	if err != nil {
		return nil, err
	}
	// Linux caps a size that is too large; other systems refuse it.
	size := socketBuffer
	for size > maxDatagram && (conn.SetReadBuffer(size) != nil || conn.SetWriteBuffer(size) != nil) {
		size /= 2
	}
	bound := unmap(conn.LocalAddr().(*net.UDPAddr).AddrPort())
	tuned, buffer, err := tune(conn, size)
	if err != nil {
		conn.Close()
		return nil, err
	}
	return &socket{conn: tuned, bound: bound, text: formatSentBy(bound), buffer: buffer}, nil
}

// capacity leaves a quarter of the buffer to requests.
func (s *socket) capacity() int { return max(1, s.buffer*3/4/answerSize) }

func (s *socket) sentBy(local netip.AddrPort) string {
	if local == s.bound {
		return s.text
	}
	return formatSentBy(local)
}

func (s *socket) writeSome(packets []packet) (int, error) {
	sent, err := s.conn.writeSome(packets)
	if errors.Is(err, syscall.ENOBUFS) {
		return 1, nil // a loss like any other, which a retransmission repairs
	}
	return sent, err
}

func (s *socket) writeTo(wire []byte, to netip.AddrPort) error {
	_, err := s.writeSome([]packet{{wire, to}})
	return err
}

func (s *socket) reply(wire []byte, to netip.AddrPort) {
	_ = s.writeTo(wire, to) // the peer asks again if the response is lost
}

type datagramReader interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
}

func (e *Endpoint) readDatagrams(in datagramReader, from link) {
	buf := make([]byte, maxDatagram)
	for {
		n, source, err := in.ReadFromUDPAddrPort(buf)
		if err != nil {
			if !e.persevere(err) {
				return
			}
			continue
		}
		source = unmap(source)
		const filler = "\r\n\x00" // other keep-alives are made of these bytes alone
		if reply := stunReply(buf[:n], source); reply != nil {
			from.reply(reply, source)
		} else if message := bytes.TrimLeft(buf[:n], filler); isResponse(message) {
			e.receive(frame{head: message}, Addr{Transport: UDP, AddrPort: source}, from) // Most are never framed, or parsed.
		} else if len(message) > 0 {
			e.receive(frameDatagram(message), Addr{Transport: UDP, AddrPort: source}, from)
		}
	}
}

// socketFor returns the socket to send to peer from, and its address as peer sees it.
func (e *Endpoint) socketFor(peer netip.Addr) (s *socket, local netip.AddrPort, err error) {
	if bound, ok := e.listenerFor(UDP, peer); ok {
		s = e.sockets[bound]
	} else if s, err = e.spareSocket(peer); err != nil {
		return nil, local, err
	}
	local, err = e.sources.concrete(s.bound, peer)
	return s, local, err
}

// spareSocket returns the socket that stands in for a missing UDP listener. It
// serves requests, so it is opened on no more addresses than the configuration
// exposes: a TCP listener's, or any for an endpoint that has no listeners.
func (e *Endpoint) spareSocket(peer netip.Addr) (*socket, error) {
	ip := netip.IPv6Unspecified()
	if listener, ok := e.listenerFor(TCP, peer); ok {
		ip = listener.Addr()
	} else if len(e.addrs) > 0 {
		return nil, errors.New("no listening address can reach " + peer.String())
	} else if peer.Is4() {
		ip = netip.IPv4Unspecified()
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if s := e.spares[ip]; s != nil {
		return s, nil
	}
	s, err := listenUDP(netip.AddrPortFrom(ip, 0))
	if err != nil {
		return nil, err
	}
	if !e.tasks.start(func() { e.readDatagrams(s.conn, s) }) {
		s.conn.Close()
		return nil, ErrClosed
	}
	e.spares[ip] = s
	return s, nil
}
