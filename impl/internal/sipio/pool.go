package sipio

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
)

var (
	errDial        = errors.New("cannot connect")
	errConnections = errors.New("too many TCP connections")
)

// direction says who opened a connection. Each has its own limit, so that a flood
// of incoming connections cannot stop delivery.
type direction int

const (
	accepted direction = iota
	dialled
)

func (e *Endpoint) accept(listener net.Listener) {
	for {
		nc, err := listener.Accept()
		if err != nil {
			if !e.persevere(err) {
				return
			}
			continue
		}
		c := newConn(e, unmap(nc.RemoteAddr().(*net.TCPAddr).AddrPort()), accepted)
		e.mu.Lock()
		err = e.adopt(c, func() { c.serve(nc, localOf(nc)) })
		e.mu.Unlock()
		if err != nil {
			nc.Close()
			e.cfg.Refused(Addr{TCP, c.peer}, overloaded.status, err.Error())
		}
	}
}

// flow returns the open connection that a route prefers, or nil.
func (e *Endpoint) flow(r Route) *conn {
	if r.Transport != TCP || r.Flow.Transport != TCP {
		return nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.byPeer[r.Flow.AddrPort]
}

// connect returns the connection to peer, which may still be dialling.
func (e *Endpoint) connect(peer netip.AddrPort) (*conn, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if c := e.byPeer[peer]; c != nil {
		return c, nil
	}
	c := newConn(e, peer, dialled)
	if err := e.adopt(c, func() { e.dial(c) }); err != nil {
		return nil, err
	}
	return c, nil
}

// adopt adds c to the pool for as long as run takes. It needs the lock.
func (e *Endpoint) adopt(c *conn, run func()) error {
	open := e.conns[c.direction]
	if len(open) >= e.limits.connections {
		return errConnections
	}
	started := e.tasks.start(func() {
		run()
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(open, c)
	})
	if !started {
		return ErrClosed
	}
	open[c], e.byPeer[c.peer] = struct{}{}, c
	return nil
}

// retire keeps new requests away from c.
func (e *Endpoint) retire(c *conn) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.byPeer[c.peer] == c {
		delete(e.byPeer, c.peer)
	}
}

// dial leaves from a listener's IP address, which is the one that peers know.
func (e *Endpoint) dial(c *conn) {
	var dialer net.Dialer
	listener, listening := e.listenerFor(TCP, c.peer.Addr())
	if listening && !listener.Addr().IsUnspecified() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(listener.Addr(), 0))
	}
	ctx, cancel := context.WithTimeout(e.tasks.aborted, e.limits.dial)
	nc, err := e.network.dial(ctx, &dialer, c.peer)
	cancel()
	if err != nil {
		c.end(fmt.Errorf("%w: %w", errDial, err))
		return
	}
	local := localOf(nc)
	if listening {
		local = netip.AddrPortFrom(local.Addr(), listener.Port())
	}
	c.serve(nc, local)
}

func localOf(nc net.Conn) netip.AddrPort {
	return unmap(nc.LocalAddr().(*net.TCPAddr).AddrPort())
}
