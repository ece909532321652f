//go:build !linux

package bench

import (
	"errors"
	"net"
	"sync"
)

// A poller reads each UDP socket on a goroutine of its own.
type poller struct{ readers sync.WaitGroup }

func newPoller() (*poller, error) { return &poller{}, nil }

func (p *poller) close() { p.readers.Wait() }

func (p *poller) adopt(l *link, conn *net.UDPConn) error {
	l.socket = conn
	p.readers.Go(func() {
		for buf := make([]byte, 4*usualSize); ; {
			n, err := conn.Read(buf)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			l.datagram(buf[:n], err)
		}
	})
	return nil
}
