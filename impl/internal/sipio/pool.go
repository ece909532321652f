package sipio

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"
)

var (
	errDial        = errors.New("cannot connect")
	errConnections = errors.New("too many TCP connections")
	errCrowd       = errors.New("too many TCP connections from one address")
	errPortless    = errors.New("a connection from port 0")
)

// direction says who opened a connection. Each has its own limit, so that a flood
// of incoming connections cannot stop delivery.
type direction int

const (
	accepted direction = iota
	dialled
)

// A remote is the far end of a connection. A TLS connection serves only the name
// that it was dialled for, and an accepted one, which has none, only its flow.
type remote struct {
	Addr
	name string
}

func (e *Endpoint) accept(l listener) {
	for {
		nc, err := l.Accept()
		if err != nil {
			if !e.persevere(err) {
				return
			}
			continue
		}
		peer := Addr{Transport: l.transport, AddrPort: unmap(nc.RemoteAddr().(*net.TCPAddr).AddrPort())}
		if err := e.admit(nc, peer); err != nil {
			nc.Close()
			e.cfg.Refused(peer, overloaded.status, err.Error())
		}
	}
}

// admit counts an IPv6 /64 as one address, because one host can have all of it.
func (e *Endpoint) admit(nc net.Conn, peer Addr) error {
	if peer.AddrPort.Port() == 0 { // A raw socket can do that, and would pass for a member of the cluster.
		return errPortless
	}
	ip := peer.AddrPort.Addr()
	crowd := netip.PrefixFrom(ip, min(ip.BitLen(), 64)).Masked()
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.crowds[crowd] >= e.limits.perSource {
		return errCrowd
	}
	c := newConn(e, remote{Addr: peer}, accepted)
	err := e.adopt(c, e.limits.connections, func() {
		c.serve(nc, localOf(nc))
		e.mu.Lock()
		defer e.mu.Unlock()
		if e.crowds[crowd]--; e.crowds[crowd] == 0 {
			delete(e.crowds, crowd)
		}
	})
	if err == nil {
		e.crowds[crowd]++
	}
	return err
}

// flow returns the open connection that a route prefers, or nil.
func (e *Endpoint) flow(r Route) *conn {
	if r.Transport == UDP || r.Flow.Transport != r.Transport {
		return nil
	}
	r.Flow.Node = 0
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.byPeer[remote{Addr: r.Flow}]
}

// connect returns the connection to peer, which may still be dialling. It dials
// only while there are fewer dialled connections than limit.
func (e *Endpoint) connect(peer remote, limit int) (*conn, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if c := e.byPeer[peer]; c != nil {
		return c, nil
	}
	c := newConn(e, peer, dialled)
	if err := e.adopt(c, limit, func() { e.dial(c) }); err != nil {
		return nil, err
	}
	return c, nil
}

// adopt adds c to the pool for as long as run takes. It needs the lock.
func (e *Endpoint) adopt(c *conn, limit int, run func()) error {
	open := e.conns[c.direction]
	if len(open) >= limit {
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
	listener, listening := e.listenerFor(c.peer.Transport, c.peer.AddrPort.Addr())
	if listening && !listener.Addr().IsUnspecified() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(listener.Addr(), 0))
	}
	ctx, cancel := context.WithTimeout(e.tasks.aborted, e.limits.dial)
	slow := time.AfterFunc(e.limits.upgrade, c.settled.release)
	nc, err := e.network.dial(ctx, &dialer, c.peer.AddrPort)
	slow.Stop()
	cancel()
	if err != nil {
		e.failures.add(c.peer.Addr)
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
