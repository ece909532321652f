package bench

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/netip"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio"
)

const (
	// usualSize holds any message of the benchmark's.
	usualSize  = 2 << 10
	maxMessage = 64 << 10

	// The timers of RFC 3261. transactionTime is Timer F.
	t1              = 500 * time.Millisecond
	t2              = 4 * time.Second
	transactionTime = 64 * t1
)

// A link is one device's socket, connected to the server.
type link struct {
	socket io.WriteCloser
	local  string
	stream bool
	// deaf makes the link take nothing more in, and leaves it open.
	deaf atomic.Bool
	// failure is why a request will get no response: the stream has ended, or a datagram was turned away.
	failure atomic.Pointer[error]

	// receive is given one message at a time, which is valid until it returns. It alone uses seen.
	receive func(*link, message)
	seen    branches
}

// dial opens a link. The local address may lack a port, or be zero.
func (f *Fleet) dial(ctx context.Context, local netip.AddrPort, receive func(*link, message)) (*link, error) {
	to, dialer := f.target.Addr, &net.Dialer{Timeout: transactionTime}
	l := &link{stream: to.Transport != sipio.UDP, receive: receive}
	switch {
	case local.IsValid() && l.stream:
		dialer.LocalAddr = net.TCPAddrFromAddrPort(local)
	case local.IsValid():
		dialer.LocalAddr = net.UDPAddrFromAddrPort(local)
	}
	dial, network := dialer.DialContext, to.Transport.String()
	if to.Transport == sipio.TLS {
		dial, network = (&tls.Dialer{NetDialer: dialer, Config: f.target.TLS}).DialContext, "tcp"
	}
	conn, err := dial(ctx, network, to.AddrPort.String())
	if err != nil {
		return nil, err
	}
	l.local = conn.LocalAddr().String()
	if udp, is := conn.(*net.UDPConn); is {
		return l, f.poller.adopt(l, udp)
	}
	l.socket = conn
	f.readers.Go(func() { l.read(conn) })
	return l, nil
}

func (l *link) close() { l.socket.Close() }

// send writes a request. It gives up a stream that the server has stopped reading.
func (l *link) send(request []byte) error {
	if l.stream {
		defer time.AfterFunc(transactionTime, l.close).Stop()
	}
	_, err := l.socket.Write(request)
	return err
}

// datagram takes what one read of a UDP socket gave.
func (l *link) datagram(data []byte, err error) {
	if err != nil {
		l.failure.Store(new(err))
	} else if i := bytes.Index(data, blankLine); i >= 0 && !l.deaf.Load() {
		l.receive(l, message{data[:i+len(crlf)], data[i+len(blankLine):]})
	}
}

var (
	errFraming = errors.New("the stream cannot be divided into messages")
	errHungUp  = errors.New("the server has closed the connection")
)

// read takes a stream's messages until it ends.
func (l *link) read(stream io.Reader) {
	in := bufio.NewScanner(stream)
	in.Buffer(make([]byte, 2*usualSize), maxMessage)
	var m message
	in.Split(func(data []byte, _ bool) (int, []byte, error) {
		start := len(data) - len(bytes.TrimLeft(data, "\r\n"))
		head, rest, found := bytes.Cut(data[start:], blankLine)
		if !found {
			return start, nil, nil
		}
		m.head = data[start : start+len(head)+len(crlf)]
		length, err := strconv.ParseUint(string(m.header("Content-Length")), 10, 16)
		if err != nil {
			return 0, nil, errFraming
		}
		if len(rest) < int(length) {
			return start, nil, nil
		}
		m.body = rest[:length]
		return len(data) - len(rest) + int(length), m.head, nil
	})
	for in.Scan() && !l.deaf.Load() {
		l.receive(l, m)
	}
	l.failure.Store(new(cmp.Or(in.Err(), errHungUp)))
}
