package sipio

import (
	"bufio"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// A conn is a TCP or TLS connection with a bounded queue, so that only its own two
// goroutines ever wait for the peer.
type conn struct {
	endpoint  *Endpoint
	peer      remote
	direction direction

	// These are set once opened is closed.
	local       netip.AddrPort    // where the peer reaches this endpoint
	localText   string            // local, as a Via has it
	certificate *x509.Certificate // the peer's, if it was verified

	settled latch // released once it has opened, ended or been slow to open
	opened  chan struct{}
	ended   chan struct{}
	wake    chan struct{}

	mu      sync.Mutex
	queue   [][]byte
	queued  int // bytes, including those being written
	pending map[*clientTx]func(error)
	relayed map[branch]*clientTx // those of pending that stand in for other nodes'
	err     error                // why it ended
}

func newConn(e *Endpoint, peer remote, d direction) *conn {
	return &conn{
		endpoint: e, peer: peer, direction: d, pending: map[*clientTx]func(error){},
		opened: make(chan struct{}), ended: make(chan struct{}), wake: make(chan struct{}, 1),
	}
}

func (c *conn) hasOpened() bool {
	select {
	case <-c.opened:
		return true
	default:
		return false
	}
}

func (c *conn) sentBy() string {
	if c.hasOpened() {
		return c.localText
	}
	return unknownSentBy
}

// await returns the local address once the connection is open.
func (c *conn) await(ctx context.Context) (netip.AddrPort, error) {
	select {
	case <-c.opened:
		return c.local, nil
	case <-c.ended:
		return netip.AddrPort{}, c.err
	case <-ctx.Done():
		return netip.AddrPort{}, ctx.Err()
	}
}

// enqueue queues a message. If the message starts a transaction, lost is called
// when the connection ends, unless forget comes first.
func (c *conn) enqueue(wire []byte, tx *clientTx, lost func(error)) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	limit := c.endpoint.limits.queue
	if tx == nil {
		limit *= 2 // requests cannot crowd out responses
	}
	switch {
	case c.err != nil:
		return c.err
	case c.queued+len(wire) > limit:
		return ErrBusy
	case tx != nil:
		c.pending[tx] = lost
	}
	c.queue = append(c.queue, wire)
	c.queued += len(wire)
	select {
	case c.wake <- struct{}{}:
	default:
	}
	return nil
}

func (c *conn) forget(tx *clientTx) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.pending, tx)
}

func (c *conn) reply(wire []byte, to netip.AddrPort) {
	err := c.enqueue(wire, nil, nil)
	if errors.Is(err, ErrBusy) {
		c.end(err) // TCP does not retransmit, so the peer must learn of the loss
	} else if err != nil && to.IsValid() && c.peer.Transport == TCP { // a Via is no proof of a TLS peer's name
		if next, err := c.endpoint.connect(remote{Addr: Addr{Transport: TCP, AddrPort: to}}, c.endpoint.limits.connections); err == nil {
			next.reply(wire, netip.AddrPort{})
		}
	}
}

// end fails the pending transactions and closes the queue. What the queue holds
// is still written.
func (c *conn) end(err error) {
	c.endpoint.retire(c)
	c.mu.Lock()
	pending := c.pending
	if c.err == nil {
		c.err, c.pending = err, nil
		close(c.ended)
	}
	c.mu.Unlock()
	for tx, lost := range pending {
		tx.lose(lost, err)
	}
	c.settled.release()
}

// serve runs the connection until it is closed.
func (c *conn) serve(raw net.Conn, local netip.AddrPort) {
	e, nc := c.endpoint, raw
	if c.peer.Transport == TLS {
		var err error
		if nc, err = c.secure(raw); err != nil {
			raw.Close()
			c.end(fmt.Errorf("%w to %s: %w", errDial, c.peer, err))
			return
		}
	}
	c.local, c.localText = local, formatSentBy(local)
	close(c.opened)
	c.settled.release()
	// To close a TLS connection itself is to write, and so perhaps to wait.
	stop := context.AfterFunc(e.tasks.aborted, func() { raw.Close() })
	defer stop()

	drained := make(chan struct{})
	go func() {
		defer close(drained)
		c.end(fmt.Errorf("connection to %s ended: %w", c.peer, c.read(nc)))
		if e.tasks.stopping.Err() == nil {
			e.cfg.Disconnected(c.peer.Addr)
		}
		// Closing with input unread resets the connection, and the peer may then
		// lose the last response.
		_, _ = io.CopyN(io.Discard, nc, maxSkip)
	}()

	if err := c.write(nc); err != nil {
		c.end(err)
	} else if half, ok := nc.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		select {
		case <-drained:
		case <-time.After(e.limits.linger):
		}
	}
	raw.Close()
	<-drained
}

// read passes on each message until the stream is of no more use. Once it has
// carried one, an idle connection has no deadline: it may be the only way to a device.
func (c *conn) read(nc net.Conn) error {
	e, in := c.endpoint, framer{in: bufio.NewReader(nc)}
	pong := func() { c.reply([]byte("\r\n"), netip.AddrPort{}) }
	if c.direction == accepted {
		if err := nc.SetReadDeadline(time.Now().Add(e.limits.unused)); err != nil {
			return err
		}
	}
	for {
		if err := in.await(pong); err != nil {
			return err
		}
		if err := nc.SetReadDeadline(time.Now().Add(e.limits.read)); err != nil {
			return err
		}
		f, err := in.next()
		e.receive(f, c.peer.Addr, c)
		if err == nil {
			err = in.finish()
		}
		if err == nil {
			err = nc.SetReadDeadline(time.Time{})
		}
		if err != nil {
			return err
		}
	}
}

// write empties the queue until the connection has ended.
func (c *conn) write(nc net.Conn) error {
	const perWrite = 64 // messages
	sentBy := c.sentBy()
	for last := false; !last; {
		select {
		case <-c.wake:
		case <-c.ended:
			last = true
		}
		c.mu.Lock()
		queue := c.queue
		c.queue = nil
		c.mu.Unlock()
		for batch := range slices.Chunk(queue, perWrite) {
			if err := c.writeBatch(nc, batch, sentBy); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *conn) writeBatch(nc net.Conn, batch net.Buffers, sentBy string) error {
	size := 0
	for i, wire := range batch {
		size += len(wire)
		if batch[i] = replace(wire, unknownSentBy, sentBy); mustKeep(c.endpoint.cfg.Cluster, wire) {
			return errSilent
		}
	}
	if err := nc.SetWriteDeadline(time.Now().Add(c.endpoint.limits.write)); err != nil {
		return err
	}
	_, err := batch.WriteTo(nc)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queued -= size
	return err
}
