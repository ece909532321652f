package bench

import (
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A poller reads all of a fleet's UDP sockets on one goroutine. A goroutine for
// each costs more in wake-ups than the server under test spends on the notice.
type poller struct {
	epoll   int
	stopped atomic.Bool
	loop    sync.WaitGroup

	mu      sync.Mutex
	last    int32
	sockets map[int32]*polled
}

func newPoller() (*poller, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	p := &poller{epoll: epoll, sockets: map[int32]*polled{}}
	p.loop.Go(p.run)
	return p, nil
}

func (p *poller) close() {
	if !p.stopped.Swap(true) {
		p.loop.Wait()
		unix.Close(p.epoll)
	}
}

func (p *poller) run() {
	const checkStopMillis = 20
	// While notices keep coming, a short nap lets them gather, and spares the server waking us for each.
	nap := unix.Timespec{Nsec: 100_000}
	events, buf := make([]unix.EpollEvent, 256), make([]byte, maxMessage)
	for !p.stopped.Load() {
		n, _ := unix.EpollWait(p.epoll, events, 0) // An interrupted call has no events.
		if n <= 0 {
			_ = unix.Nanosleep(&nap, nil)
			n, _ = unix.EpollWait(p.epoll, events, checkStopMillis)
		}
		for _, event := range events[:max(n, 0)] {
			p.mu.Lock()
			s := p.sockets[event.Fd]
			p.mu.Unlock()
			if s == nil {
				continue
			}
			if n, err := s.transfer(unix.SYS_RECVFROM, buf); !errors.Is(err, unix.EAGAIN) {
				s.link.datagram(buf[:n], err)
			}
		}
	}
}

// adopt takes a link's socket from the runtime's poller, which would otherwise wake for it too.
func (p *poller) adopt(l *link, conn *net.UDPConn) error {
	defer conn.Close()
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	s := &polled{poller: p, link: l}
	if err := errors.Join(raw.Control(func(fd uintptr) { s.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }), err); err != nil {
		return err
	}
	l.socket = s
	p.mu.Lock()
	p.last++
	s.key, p.sockets[p.last] = p.last, s
	p.mu.Unlock()
	if err := unix.EpollCtl(p.epoll, unix.EPOLL_CTL_ADD, s.fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: s.key}); err != nil {
		return errors.Join(os.NewSyscallError("epoll_ctl", err), s.Close())
	}
	return nil
}

// polled is a connected socket that never blocks.
type polled struct {
	poller *poller
	link   *link
	key    int32

	// mu keeps the descriptor from being closed, and given to another, during a call.
	mu     sync.RWMutex
	fd     int
	closed bool
}

// transfer receives or sends one datagram. The call cannot block, so the scheduler need not hear of it.
func (s *polled) transfer(call uintptr, buf []byte) (int, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.closed {
		return 0, net.ErrClosed
	}
	n, _, errno := syscall.RawSyscall6(call, uintptr(s.fd), uintptr(unsafe.Pointer(&buf[0])), uintptr(len(buf)), 0, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}

// Write loses a datagram that the socket has no room for, as a network may.
func (s *polled) Write(datagram []byte) (int, error) {
	if n, err := s.transfer(unix.SYS_SENDTO, datagram); !errors.Is(err, unix.EAGAIN) {
		return n, err
	}
	return len(datagram), nil
}

func (s *polled) Close() error {
	s.poller.mu.Lock()
	delete(s.poller.sockets, s.key)
	s.poller.mu.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return net.ErrClosed
	}
	s.closed = true
	return unix.Close(s.fd)
}
