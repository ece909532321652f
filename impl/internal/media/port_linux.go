package media

import (
	"encoding/binary"
	"net/netip"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// maxBurst is how many datagrams one system call moves. Each receiver has a socket of
// its own, so a batch is the packets of one video frame, and not the copies of one packet.
const maxBurst = 16

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// A batch is what one call of recvmmsg or sendmmsg points to.
type batch struct {
	headers [maxBurst]mmsghdr
	vectors [maxBurst]unix.Iovec
	// An IPv4 address fits in one for IPv6.
	peers [maxBurst]unix.RawSockaddrInet6
}

func (b *batch) point(i int, peer *unix.RawSockaddrInet6, data []byte) {
	b.vectors[i].Base = unsafe.SliceData(data)
	b.vectors[i].SetLen(len(data))
	b.headers[i].Msghdr = unix.Msghdr{Name: (*byte)(unsafe.Pointer(peer)), Namelen: unix.SizeofSockaddrInet6, Iov: &b.vectors[i], Iovlen: 1}
}

// call makes a system call that cannot block, so the scheduler need not be told.
func (b *batch) call(trap, fd uintptr, count int) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(trap, fd, uintptr(unsafe.Pointer(&b.headers)), uintptr(count), unix.MSG_DONTWAIT, 0, 0)
	return int(n), errno
}

type intake struct {
	batch
	datagrams [maxBurst]datagram
	buffers   [maxBurst][maxDatagram]byte
}

var intakes = sync.Pool{New: func() any { return new(intake) }}

// read hands on each burst until the port is closed. While it waits it holds no buffer.
func (p *port) read(take func([]datagram)) {
	var in *intake
	var count int
	receive := func(fd uintptr) (done bool) {
		in = intakes.Get().(*intake)
		for i := range in.buffers {
			in.point(i, &in.peers[i], in.buffers[i][:])
		}
		var errno unix.Errno
		if count, errno = in.call(unix.SYS_RECVMMSG, fd, maxBurst); errno == unix.EAGAIN {
			intakes.Put(in)
			in = nil
		} else if errno != 0 {
			count = 0
		}
		return in != nil
	}
	for p.raw.Read(receive) == nil {
		for i, h := range in.headers[:count] {
			in.datagrams[i] = datagram{addressIn(&in.peers[i]), in.buffers[i][:h.length], h.Flags&unix.MSG_TRUNC != 0}
		}
		take(in.datagrams[:count])
		intakes.Put(in)
	}
}

type sending struct {
	batch
	count, sent int
	// run is made once, as a closure for each write would be garbage.
	run func(fd uintptr)
}

var sendings = sync.Pool{New: func() any {
	s := new(sending)
	s.run = func(fd uintptr) {
		if n, errno := s.call(unix.SYS_SENDMMSG, fd, s.count); errno == 0 {
			s.sent += n
		}
	}
	return s
}}

func (p *port) write(to netip.AddrPort, packets [][]byte) (sent int) {
	s := sendings.Get().(*sending)
	defer sendings.Put(s)
	setAddress(&s.peers[0], to)
	for s.sent = 0; len(packets) > 0; packets = packets[s.count:] {
		s.count = min(len(packets), maxBurst)
		for i, packet := range packets[:s.count] {
			s.point(i, &s.peers[0], packet)
		}
		_ = p.raw.Control(s.run) // A closed port sends nothing.
	}
	return s.sent
}

func addressIn(raw *unix.RawSockaddrInet6) netip.AddrPort {
	if raw.Family == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4((*unix.RawSockaddrInet4)(unsafe.Pointer(raw)).Addr), swapped(raw.Port))
	}
	return netip.AddrPortFrom(netip.AddrFrom16(raw.Addr), swapped(raw.Port))
}

func setAddress(raw *unix.RawSockaddrInet6, to netip.AddrPort) {
	if host := to.Addr(); host.Is4() {
		*(*unix.RawSockaddrInet4)(unsafe.Pointer(raw)) = unix.RawSockaddrInet4{Family: unix.AF_INET, Port: swapped(to.Port()), Addr: host.As4()}
	} else {
		*raw = unix.RawSockaddrInet6{Family: unix.AF_INET6, Port: swapped(to.Port()), Addr: host.As16()}
	}
}

// swapped turns a port into the network's byte order, or back.
func swapped(port uint16) uint16 {
	return binary.NativeEndian.Uint16([]byte{byte(port >> 8), byte(port)})
}
