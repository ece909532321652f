package sipio

import (
	"cmp"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	maxBatch = 64
	// A socket that has carried busyTraffic datagrams since it last ran dry is
	// read again after busyPause, and not when the next one comes.
	busyTraffic = 4
	busyPause   = time.Millisecond
)

// tune returns what to use in place of conn, and the size of its receive buffer,
// which net.core.rmem_max caps in silence.
func tune(conn *net.UDPConn, _ int) (tuned udpConn, buffer int, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, 0, err
	}
	tuned = plainConn{conn}
	closed := raw.Control(func(fd uintptr) {
		buffer, err = unix.GetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUF)
		if err == nil && conn.LocalAddr().(*net.UDPAddr).IP.To4() != nil {
			tuned, err = newQuietConn(fd)
		}
	})
	if tuned != (plainConn{conn}) {
		conn.Close()
	}
	return tuned, buffer, cmp.Or(closed, err)
}

// A quietConn is an IPv4 UDP socket that Go's poller does not watch. That poller
// wakes an idle thread for each datagram that leaves or arrives, and a fan-out
// is little else. Only one goroutine may read.
type quietConn struct {
	// mu keeps the descriptor from being closed while it is in use.
	mu sync.RWMutex
	fd int // -1 once closed
	// bell is an epoll instance, which Go's poller does watch. It rings once each time it is set.
	bell    *os.File
	ringing syscall.RawConn
	traffic atomic.Int64

	// The datagrams from next up to filled have been received, and not yet read.
	headers      []mmsghdr
	slots        []*slot
	next, filled int
}

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

type slot struct {
	from   unix.RawSockaddrInet4
	vector unix.Iovec
	data   []byte
}

func newQuietConn(socket uintptr) (udpConn, error) {
	bell, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	err = unix.SetNonblock(bell, true) // Without that, NewFile would not have it watched.
	c := &quietConn{fd: -1, bell: os.NewFile(uintptr(bell), "epoll")}
	if err == nil {
		c.ringing, err = c.bell.SyscallConn()
	}
	if err == nil {
		c.fd, err = unix.FcntlInt(socket, unix.F_DUPFD_CLOEXEC, 0)
	}
	if err == nil {
		err = cmp.Or(unix.SetNonblock(c.fd, false), unix.EpollCtl(bell, unix.EPOLL_CTL_ADD, c.fd, &unix.EpollEvent{Events: unix.EPOLLONESHOT}))
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *quietConn) Close() error {
	err := c.bell.Close()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fd >= 0 {
		err = errors.Join(err, unix.Close(c.fd))
	}
	c.fd = -1
	return err
}

// writeSome tells the scheduler of its system call only if that has to wait.
func (c *quietConn) writeSome(packets []packet) (int, error) {
	b := sendings.Get().(*sending)
	defer sendings.Put(b)
	for i, p := range packets {
		b.peers[i] = unix.RawSockaddrInet4{Family: unix.AF_INET, Port: swapped(p.to.Port())}
		if ip := p.to.Addr(); ip.Is4() {
			b.peers[i].Addr = ip.As4()
		} else {
			b.peers[i].Family = unix.AF_INET6 // which the kernel refuses
		}
		b.headers[i] = header(&b.peers[i], &b.vectors[i], p.wire)
	}
	c.traffic.Add(int64(len(packets)))
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.fd < 0 {
		return 0, net.ErrClosed
	}
	sent, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(c.fd), uintptr(unsafe.Pointer(&b.headers)), uintptr(len(packets)), unix.MSG_DONTWAIT, 0, 0)
	for errno == unix.EAGAIN || errno == unix.EINTR {
		sent, _, errno = unix.Syscall6(unix.SYS_SENDMMSG, uintptr(c.fd), uintptr(unsafe.Pointer(&b.headers)), 1, 0, 0, 0)
	}
	if errno != 0 {
		return 0, os.NewSyscallError("sendmmsg", errno)
	}
	return int(sent), nil
}

// sending is what one call of sendmmsg points to.
type sending struct {
	headers [sendBatch]mmsghdr
	peers   [sendBatch]unix.RawSockaddrInet4
	vectors [sendBatch]unix.Iovec
}

var sendings = sync.Pool{New: func() any { return new(sending) }}

func header(peer *unix.RawSockaddrInet4, vector *unix.Iovec, data []byte) mmsghdr {
	vector.Base = unsafe.SliceData(data)
	vector.SetLen(len(data))
	return mmsghdr{Msghdr: unix.Msghdr{Name: (*byte)(unsafe.Pointer(peer)), Namelen: unix.SizeofSockaddrInet4, Iov: vector, Iovlen: 1}}
}

// swapped turns a port into the network's byte order, or back.
func swapped(port uint16) uint16 {
	return binary.NativeEndian.Uint16([]byte{byte(port >> 8), byte(port)})
}

func (c *quietConn) ReadFromUDPAddrPort(buf []byte) (int, netip.AddrPort, error) {
	for c.next == c.filled {
		if c.filled == len(c.slots) {
			c.grow()
		} else if err := c.await(); err != nil { // The last batch emptied the socket.
			return 0, netip.AddrPort{}, err
		}
		if err := c.receive(); err != nil {
			return 0, netip.AddrPort{}, err
		}
	}
	s, length := c.slots[c.next], c.headers[c.next].length
	c.next++
	return copy(buf, s.data[:length]), netip.AddrPortFrom(netip.AddrFrom4(s.from.Addr), swapped(s.from.Port)), nil
}

// grow makes a batch larger, so that only a busy socket has the memory for one.
func (c *quietConn) grow() {
	for n := min(2*len(c.slots)+1, maxBatch); len(c.slots) < n; {
		s := &slot{data: make([]byte, maxDatagram)}
		c.slots, c.headers = append(c.slots, s), append(c.headers, header(&s.from, &s.vector, s.data))
	}
}

// receive takes a batch, which may be empty.
func (c *quietConn) receive() error {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.next, c.filled = 0, 0; c.fd < 0 {
		return net.ErrClosed
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(c.fd), uintptr(unsafe.Pointer(&c.headers[0])), uintptr(len(c.headers)), unix.MSG_DONTWAIT, 0, 0)
	switch errno {
	case 0:
		c.filled = int(n)
		c.traffic.Add(int64(n))
	case unix.EAGAIN, unix.EINTR:
	default:
		return os.NewSyscallError("recvmmsg", errno)
	}
	return nil
}

// await returns when there may be more to receive.
func (c *quietConn) await() (err error) {
	if c.traffic.Swap(0) >= busyTraffic {
		time.Sleep(busyPause)
		return nil
	}
	set := false
	closed := c.ringing.Read(func(bell uintptr) (done bool) {
		if set { // Until its event is taken, it would ring for each datagram.
			var event unix.EpollEvent
			_, _, _ = unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, bell, uintptr(unsafe.Pointer(&event)), 1, 0, 0, 0)
			return true
		}
		set, err = true, c.setBell(bell)
		return err != nil
	})
	if closed != nil {
		return net.ErrClosed
	}
	return err
}

func (c *quietConn) setBell(bell uintptr) error {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if c.fd < 0 {
		return net.ErrClosed
	}
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(int(bell), unix.EPOLL_CTL_MOD, c.fd, &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLONESHOT}))
}
