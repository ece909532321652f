package sipio

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
)

const (
	maxMessage = 32 << 10
	maxSkip    = 1 << 20 // how much unwanted input a connection reads past
	noLength   = -1
)

// A frame is the bytes of one message, or as many as could be had.
type frame struct {
	head, body []byte
	fault      *fault
}

// bodyLength returns a head's Content-Length, or noLength. It refuses a head
// that a proxy on the way may have divided differently.
func bodyLength(head []byte) (int, *fault) {
	lines := bytes.Count(head, []byte("\r\n"))
	if bytes.Count(head, []byte("\n")) != lines || bytes.Count(head, []byte("\r")) != lines {
		return 0, badRequest("a line does not end in CRLF")
	}
	length := noLength
	for name, value := range fields(head) {
		if !isNamed(name, "Content-Length") {
			continue
		}
		n, err := strconv.ParseUint(string(value), 10, 31)
		switch {
		case errors.Is(err, strconv.ErrRange):
			return 0, tooLarge
		case err != nil:
			return 0, badRequest("malformed Content-Length header")
		case length != noLength && length != int(n):
			return 0, badRequest("conflicting Content-Length headers")
		}
		length = int(n)
	}
	return length, nil
}

// frameDatagram finds the message in a datagram (RFC 3261 18.3).
func frameDatagram(datagram []byte) frame {
	head, body, found := cutHead(datagram)
	if len(datagram) > maxMessage {
		return frame{head: head, fault: tooLarge}
	}
	if !found {
		return frame{head: head, fault: badRequest("no empty line after the headers")}
	}
	length, fault := bodyLength(head)
	switch {
	case fault != nil:
		return frame{head: head, fault: fault}
	case length > len(body):
		return frame{head: head, fault: badRequest("Content-Length exceeds the datagram")}
	case length != noLength:
		body = body[:length]
	}
	return frame{head: head, body: body}
}

var errFraming = errors.New("the stream cannot be divided into messages")

// A framer divides a stream into messages.
type framer struct {
	in   *bufio.Reader
	buf  []byte
	skip int // what remains of an oversized message
}

// await consumes empty lines until a message starts, and calls ping for each
// pair of them (RFC 5626 4.4.1).
func (f *framer) await(ping func()) error {
	for lines := 0; ; {
		c, err := f.in.ReadByte()
		switch {
		case err != nil:
			return err
		case c == '\n':
			if lines++; lines%2 == 0 {
				ping()
			}
		case c != '\r':
			return f.in.UnreadByte()
		}
	}
}

// next reads a message, which is valid until the next call. With an error the
// stream is of no more use, and the frame's fault says why.
func (f *framer) next() (frame, error) {
	err := f.readHead()
	head := f.buf
	switch {
	case len(head) > maxMessage:
		return frame{head: head, fault: tooLarge}, errFraming
	case err != nil:
		return frame{head: head, fault: badRequest("the headers are incomplete")}, err
	}
	length, fault := bodyLength(head)
	switch {
	case fault != nil:
		return frame{head: head, fault: fault}, errFraming
	case length == noLength:
		return frame{head: head, fault: badRequest("missing Content-Length header")}, errFraming
	case length > maxSkip:
		return frame{head: head, fault: tooLarge}, errFraming
	case len(head)+length > maxMessage:
		f.skip = length
		return frame{head: head, fault: tooLarge}, nil
	}
	f.buf = slices.Grow(f.buf, length)
	body := f.buf[len(head) : len(head)+length]
	if _, err := io.ReadFull(f.in, body); err != nil {
		return frame{head: head, fault: badRequest("the body is shorter than Content-Length")}, err
	}
	return frame{head: head, body: body}, nil
}

// readHead fills buf up to an empty line, or until it is over the limit.
func (f *framer) readHead() error {
	f.buf = f.buf[:0]
	for start := 0; len(f.buf) <= maxMessage; {
		part, err := f.in.ReadSlice('\n')
		f.buf = append(f.buf, part...)
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if err != nil || isEmptyLine(f.buf[start:]) {
			return err
		}
		start = len(f.buf)
	}
	return nil
}

// finish reads past the body that next left unread. It is a step of its own so
// that the refusal need not wait for that body.
func (f *framer) finish() error {
	_, err := f.in.Discard(f.skip)
	f.skip = 0
	return err
}
