// Package link joins the nodes of a cluster: each pair by one connection, which
// carries messages in order, both ways.
//
// The connection is TLS 1.3, with a certificate at each end. A node makes its own when it
// starts, and keeps the key in memory. The others know it by its fingerprint, which
// they learn from the roster, so there is no authority to run and nothing to renew.
package link

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"
)

// The errors of [Mesh.Send]. After either, the message has not been sent.
var (
	ErrDown = errors.New("there is no link to that node")
	ErrFull = errors.New("too much is waiting for that node")
)

const (
	redialPause   = 100 * time.Millisecond
	handshakeTime = 3 * time.Second
	// maxHandshakes bounds the connections whose far end has yet to prove itself.
	maxHandshakes = 64
)

// Peer is a node as the roster has it.
type Peer struct {
	Name        string
	Addr        netip.AddrPort
	Fingerprint Fingerprint
}

// Config describes one node's end of its links.
type Config struct {
	Name   string
	Listen netip.AddrPort
	// Receive is given each peer's messages in order, and may keep them.
	Receive func(from Peer, message []byte)
	// Changed reports that a link has come up, or that it has gone down after its last
	// message. What was sent on one that goes down may or may not have arrived.
	Changed func(with Peer, up bool)
	Log     *slog.Logger

	// silence is how long a link may carry nothing, not even a heartbeat.
	silence time.Duration
}

// Mesh is a node's links. It is safe for concurrent use.
type Mesh struct {
	config      Config
	certificate tls.Certificate
	fingerprint Fingerprint
	listener    *net.TCPListener
	closing     context.Context
	stop        context.CancelFunc
	tasks       sync.WaitGroup

	mu    sync.RWMutex
	peers map[string]*tie
}

// A tie lasts as long as its peer is in the roster.
type tie struct {
	Peer
	listed context.Context
	cut    context.CancelFunc
	// serving lets one connection end before the next begins.
	serving sync.Mutex
	// line is nil while the link is down. The mesh's lock guards it.
	line *line
}

// Listen returns a mesh that has no peers yet.
func Listen(config Config) (*Mesh, error) {
	config.Log, config.silence = cmp.Or(config.Log, slog.New(slog.DiscardHandler)), cmp.Or(config.silence, 5*time.Second)
	m := &Mesh{config: config, peers: map[string]*tie{}}
	var err error
	if m.certificate, m.fingerprint, err = newCertificate(); err != nil {
		return nil, err
	}
	if m.listener, err = net.ListenTCP("tcp", net.TCPAddrFromAddrPort(config.Listen)); err != nil {
		return nil, err
	}
	m.closing, m.stop = context.WithCancel(context.Background())
	m.tasks.Go(m.accept)
	return m, nil
}

// Self returns what the roster should say of this node, if the others reach it at an address.
func (m *Mesh) Self(at netip.Addr) Peer {
	return Peer{m.config.Name, netip.AddrPortFrom(at, m.listener.Addr().(*net.TCPAddr).AddrPort().Port()), m.fingerprint}
}

// SetPeers keeps a link with each of the peers, and with no other. One with this node's fingerprint is
// the node itself, and needs no connection. Of two others, the one whose name comes first dials.
func (m *Mesh) SetPeers(peers []Peer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	former := m.peers
	m.peers = map[string]*tie{}
	for _, p := range peers {
		if t := former[p.Name]; t != nil && t.Peer == p {
			m.peers[p.Name] = t
			delete(former, p.Name)
		} else if m.closing.Err() == nil {
			m.peers[p.Name] = m.newTie(p)
		}
	}
	for _, t := range former {
		t.cut()
	}
}

func (m *Mesh) newTie(p Peer) *tie {
	t := &tie{Peer: p}
	t.listed, t.cut = context.WithCancel(context.Background())
	switch {
	case p.Fingerprint == m.fingerprint:
		m.tasks.Go(func() {
			for t.listed.Err() == nil && m.closing.Err() == nil { // This link too ends if it overflows.
				m.serve(t, nil)
			}
		})
	case m.config.Name < p.Name:
		m.tasks.Go(func() { m.keepDialling(t) })
	}
	return t
}

func (m *Mesh) line(name string) *line {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if t := m.peers[name]; t != nil {
		return t.line
	}
	return nil
}

// Up reports whether there is a link to a node.
func (m *Mesh) Up(name string) bool { return m.line(name) != nil }

// Class says how much of a link's queue a message may fill.
type Class uint8

const (
	// Own is what a node has decided to send. If there is no room for it, the link goes down.
	Own Class = iota
	// Unproven is what it passes on for a sender that anyone could be. A flood of that leaves room for the rest.
	Unproven
)

// Send queues a message, which it keeps, and never waits.
func (m *Mesh) Send(to string, message []byte, class Class) error {
	if l := m.line(to); l != nil {
		return l.put(message, class)
	}
	return ErrDown
}

// Close spends up to a second on what is queued, and ends every link.
func (m *Mesh) Close() error {
	m.mu.Lock()
	m.stop()
	m.mu.Unlock()
	err := m.listener.Close()
	overdue := time.AfterFunc(time.Second, func() { m.SetPeers(nil) })
	m.tasks.Wait()
	overdue.Stop()
	m.SetPeers(nil)
	return err
}

func (m *Mesh) keepDialling(t *tie) {
	ctx, cancel := context.WithCancel(t.listed)
	defer cancel()
	defer context.AfterFunc(m.closing, cancel)()
	dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: handshakeTime}, Config: m.tls(func(f Fingerprint) bool { return f == t.Fingerprint })}
	for failures := 0; ctx.Err() == nil; {
		if conn, err := dialer.DialContext(ctx, "tcp", t.Addr.String()); err == nil && greeted(conn) {
			failures = 0
			m.serve(t, conn.(*tls.Conn))
		} else if failures++; failures == 50 { // The first are routine: a peer's roster may be a moment behind.
			m.config.Log.Warn("a node of the cluster cannot be reached", "node", t.Name, "address", t.Addr, "error", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(redialPause):
		}
	}
}

func (m *Mesh) accept() {
	unproven := make(chan struct{}, maxHandshakes)
	for {
		raw, err := m.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(redialPause) // File descriptors may have run out.
			continue
		}
		select {
		case unproven <- struct{}{}:
			m.tasks.Go(func() {
				t, conn := m.identify(raw)
				if <-unproven; t != nil {
					m.serve(t, conn)
				}
			})
		default:
			raw.Close()
		}
	}
}

// identify returns the peer that has dialled, or closes the connection.
func (m *Mesh) identify(raw net.Conn) (dialler *tie, _ *tls.Conn) {
	conn := tls.Server(raw, m.tls(func(f Fingerprint) bool {
		m.mu.RLock()
		defer m.mu.RUnlock()
		for _, t := range m.peers {
			if t.Fingerprint == f && t.Name < m.config.Name {
				dialler = t
			}
		}
		return dialler != nil
	}))
	ctx, cancel := context.WithTimeout(m.closing, handshakeTime)
	defer cancel()
	if conn.HandshakeContext(ctx) != nil || !greet(conn) {
		raw.Close()
		return nil, nil
	}
	if former := m.line(dialler.Name); former != nil { // The peer has given that one up.
		former.end()
	}
	return dialler, conn
}

// serve runs a connection until it ends. The node's link to itself has none.
func (m *Mesh) serve(t *tie, conn *tls.Conn) {
	t.serving.Lock()
	defer t.serving.Unlock()
	l := newLine(t.listed, m.closing)
	defer l.end()
	set := func(to *line) {
		m.mu.Lock()
		t.line = to
		m.mu.Unlock()
		m.config.Changed(t.Peer, to != nil)
	}
	set(l)
	defer set(nil)
	receive := func(message []byte) { m.config.Receive(t.Peer, message) }
	if conn == nil {
		l.loop(receive)
	} else if err := l.carry(conn, m.config.silence, receive); m.closing.Err() == nil {
		m.config.Log.Info("a link has ended", "node", t.Name, "cause", err)
	}
}
