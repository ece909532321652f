package bench

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"iter"
	"net"
	"net/netip"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio"
)

const (
	// datagramSize holds all of our own notices, and enough of any other to answer it.
	datagramSize = 4 << 10
	maxMessage   = 64 << 10
	// transactionTime is Timer F of RFC 3261.
	transactionTime = 64 * t1
	t1              = 500 * time.Millisecond
	t2              = 4 * time.Second
)

// A link is one device's socket, connected to the server.
type link struct {
	net.Conn
	stream bool
	// deaf makes the link stop reading, and leaves it open.
	deaf atomic.Bool
	// failure is why a request will get no response: the stream has ended, or a datagram was turned away.
	failure atomic.Pointer[error]
}

// dial opens a link. The local address may lack a port, or be zero.
func dial(ctx context.Context, to Target, local netip.AddrPort) (*link, error) {
	dialer, address := &net.Dialer{Timeout: transactionTime}, to.Addr.AddrPort.String()
	l := &link{stream: to.Addr.Transport != sipio.UDP}
	switch {
	case local.IsValid() && l.stream:
		dialer.LocalAddr = net.TCPAddrFromAddrPort(local)
	case local.IsValid():
		dialer.LocalAddr = net.UDPAddrFromAddrPort(local)
	}
	var err error
	if to.Addr.Transport == sipio.TLS {
		l.Conn, err = (&tls.Dialer{NetDialer: dialer, Config: to.TLS}).DialContext(ctx, "tcp", address)
	} else {
		l.Conn, err = dialer.DialContext(ctx, to.Addr.Transport.String(), address)
	}
	return l, err
}

// send writes a request. It gives up a stream that the server has stopped reading.
func (l *link) send(request []byte) error {
	if l.stream {
		defer time.AfterFunc(transactionTime, func() { l.Close() }).Stop()
	}
	_, err := l.Write(request)
	return err
}

// messages yields what arrives until the link ends. Each is valid until the next.
func (l *link) messages(yield func(message) bool) {
	next := l.datagrams()
	if l.stream {
		next = frames(l)
	}
	for {
		m, err := next()
		if err != nil {
			l.failure.Store(new(err))
		}
		// Over UDP an error is about one datagram, and the socket is still good.
		if l.stream && err != nil || errors.Is(err, net.ErrClosed) || l.deaf.Load() || err == nil && !yield(m) {
			return
		}
	}
}

func (l *link) datagrams() func() (message, error) {
	buf := make([]byte, datagramSize)
	return func() (message, error) {
		for {
			n, err := l.Read(buf)
			if err != nil {
				return message{}, err
			}
			if i := bytes.Index(buf[:n], blankLine); i >= 0 {
				return message{buf[:i+len(crlf)], buf[i+len(blankLine) : n]}, nil
			}
		}
	}
}

var errFraming = errors.New("the stream cannot be divided into messages")

func frames(stream io.Reader) func() (message, error) {
	in := bufio.NewScanner(stream)
	in.Buffer(make([]byte, datagramSize), maxMessage)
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
	return func() (message, error) {
		if !in.Scan() {
			return message{}, cmp.Or(in.Err(), errors.New("the server has closed the connection"))
		}
		return m, nil
	}
}

var crlf, blankLine = []byte("\r\n"), []byte("\r\n\r\n")

// A message is SIP as Mayday and Kamailio write it: with full header names in
// their usual case, and no folded lines. Each line of its head has its CRLF.
type message struct{ head, body []byte }

// status returns the code of a response, and zero for a request.
func (m message) status() int {
	rest, found := bytes.CutPrefix(m.head, []byte("SIP/2.0 "))
	if !found || len(rest) < 3 {
		return 0
	}
	status, _ := strconv.Atoi(string(rest[:3])) // Anything else is no response.
	return status
}

func (m message) headers(name string) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.Lines(m.head) {
			if len(line) > len(name) && line[len(name)] == ':' && string(line[:len(name)]) == name && !yield(bytes.TrimSpace(line[len(name)+1:])) {
				return
			}
		}
	}
}

func (m message) header(name string) []byte {
	for value := range m.headers(name) {
		return value
	}
	return nil
}

// appendOK appends the 200 that answers a request (RFC 3261 8.2.6.2).
func (m message) appendOK(buf []byte) []byte {
	buf = append(buf, "SIP/2.0 200 OK\r\n"...)
	for line := range bytes.Lines(m.head) {
		switch name, _, _ := bytes.Cut(line, []byte(":")); string(name) {
		case "Via", "From", "Call-ID", "CSeq":
			buf = append(buf, line...)
		case "To":
			buf = append(append(buf, bytes.TrimSuffix(line, crlf)...), ";tag=bench\r\n"...)
		}
	}
	return append(buf, "Content-Length: 0\r\n\r\n"...)
}

// after returns what follows the first occurrence of a marker, or nil.
func after(text []byte, marker string) []byte {
	_, rest, _ := bytes.Cut(text, []byte(marker))
	return rest
}

// serialWidth is that of the hexadecimal numbers in branches and marks.
const serialWidth = 8

func appendSerial(buf []byte, serial uint32) []byte {
	for shift := 4 * (serialWidth - 1); shift >= 0; shift -= 4 {
		buf = append(buf, "0123456789abcdef"[serial>>shift&0xf])
	}
	return buf
}

// serialAfter reads the number that follows a marker.
func serialAfter(text []byte, marker string) (uint32, bool) {
	rest := after(text, marker)
	if len(rest) < serialWidth {
		return 0, false
	}
	serial, err := strconv.ParseUint(string(rest[:serialWidth]), 16, 32)
	return uint32(serial), err == nil
}
