package link

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
	"time"
)

const (
	// maxQueued bounds the bytes that wait for one peer, and so one message too.
	maxQueued = 128 << 20
	// greeting names the protocol and its version.
	greeting = "mayday link 1\n"
)

// greet tells the dialler that it is accepted, which in TLS 1.3 its handshake does not.
func greet(conn net.Conn) bool {
	_, err := io.WriteString(conn, greeting)
	return err == nil
}

// greeted closes a connection on which no greeting comes.
func greeted(conn net.Conn) bool {
	var got [len(greeting)]byte
	err := conn.SetReadDeadline(time.Now().Add(handshakeTime))
	if _, failed := io.ReadFull(conn, got[:]); err != nil || failed != nil || string(got[:]) != greeting {
		conn.Close()
		return false
	}
	return true
}

// A line is one connection and its queue. On the wire a message follows its
// length, in four bytes, and an empty one is a heartbeat.
type line struct {
	alive context.Context
	end   context.CancelFunc
	// closing asks it to end once the queue is empty.
	closing context.Context
	wake    chan struct{}

	mu    sync.Mutex
	queue [][]byte
	bytes int
}

func newLine(listed, closing context.Context) *line {
	l := &line{closing: closing, wake: make(chan struct{}, 1)}
	l.alive, l.end = context.WithCancel(listed)
	return l
}

func (l *line) put(message []byte, class Class) error {
	limit := maxQueued
	if class == Unproven {
		limit /= 16
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.alive.Err() != nil:
		return ErrDown
	case l.bytes+len(message) > limit:
		if class == Own { // The peer may be waiting for it, and must learn that it will not come.
			l.end()
		}
		return ErrFull
	}
	l.queue, l.bytes = append(l.queue, message), l.bytes+len(message)
	select {
	case l.wake <- struct{}{}:
	default:
	}
	return nil
}

// next waits for messages, or for the heartbeat. It reports false once the line is to end.
func (l *line) next(heartbeat <-chan time.Time) (messages [][]byte, more bool) {
	select {
	case <-l.alive.Done():
		return nil, false
	case <-heartbeat:
		return [][]byte{nil}, true
	case <-l.wake:
	case <-l.closing.Done():
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	messages, l.queue, l.bytes = l.queue, nil, 0
	return messages, len(messages) > 0 || l.closing.Err() == nil
}

// loop gives a node its own messages.
func (l *line) loop(receive func([]byte)) {
	for messages, more := l.next(nil); more; messages, more = l.next(nil) {
		for _, message := range messages {
			receive(message)
		}
	}
}

// carry returns why the connection has ended.
func (l *line) carry(conn *tls.Conn, silence time.Duration, receive func([]byte)) error {
	var writer sync.WaitGroup
	defer writer.Wait()
	defer l.end()
	// To close a TLS connection itself is to write, and so perhaps to wait.
	context.AfterFunc(l.alive, func() { conn.NetConn().Close() })
	writer.Go(func() {
		// After a clean end, the peer closes once it has read everything.
		if l.write(conn, silence/5) != nil || conn.CloseWrite() != nil {
			l.end()
		}
	})
	in := bufio.NewReaderSize(patient{conn, silence}, 64<<10)
	for l.alive.Err() == nil {
		message, err := read(in)
		if err != nil {
			return err
		}
		if len(message) > 0 {
			receive(message)
		}
	}
	return ErrDown
}

func (l *line) write(conn net.Conn, beat time.Duration) error {
	heartbeat := time.NewTicker(beat)
	defer heartbeat.Stop()
	out := bufio.NewWriterSize(conn, 64<<10)
	for messages, more := l.next(heartbeat.C); more; messages, more = l.next(heartbeat.C) {
		for _, message := range messages { // Flush reports what fails here.
			_, _ = out.Write(binary.BigEndian.AppendUint32(out.AvailableBuffer(), uint32(len(message))))
			_, _ = out.Write(message)
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return l.alive.Err()
}

func read(in io.Reader) ([]byte, error) {
	var head [4]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return nil, err
	}
	length := binary.BigEndian.Uint32(head[:])
	if length > maxQueued {
		return nil, errors.New("a message is too long")
	}
	message := make([]byte, length)
	_, err := io.ReadFull(in, message)
	return message, err
}

// patient reads from a connection until that has been silent for too long.
type patient struct {
	conn    net.Conn
	silence time.Duration
}

func (p patient) Read(into []byte) (int, error) {
	if err := p.conn.SetReadDeadline(time.Now().Add(p.silence)); err != nil {
		return 0, err
	}
	return p.conn.Read(into)
}
