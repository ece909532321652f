package sipio

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
)

// Config describes an endpoint. Every field is optional.
type Config struct {
	// Listen holds the addresses to serve. A wildcard covers its own address
	// family only. Port 0 takes a free port, the same for UDP and TCP.
	Listen []Addr

	// Handle is called once for each server transaction, perhaps before Listen has
	// returned. It keeps the order of each connection, and of each sender over UDP. A
	// CANCEL is a transaction like any other; an ACK is none. A panic becomes a
	// 500 response. By default every request gets 501.
	Handle func(*Request)

	// Acknowledged is called, in the same order, with each ACK that is not for a failure.
	Acknowledged func(ack *sip.Request, source Addr)

	// Disconnected reports the end of a connection, accepted or dialled, after
	// the last Handle for it. Close does not call it.
	Disconnected func(peer Addr)

	// Refused reports input that was turned away before Handle, whether or not it
	// could be answered, and a panic, as a 500. The cause is one of a fixed set and quotes no input.
	Refused func(source Addr, status int, cause string)

	TLS Credentials

	// Cluster is nil unless the endpoint is one of several that serve the same peers.
	Cluster Cluster

	Host string        // the agent in a Warning header; default "mayday"
	Log  *slog.Logger  // never gets any part of a message
	T1   time.Duration // for client transactions; default 500 ms. T2 is 8*T1.
}

func (c Config) withDefaults() Config {
	if c.Handle == nil {
		c.Handle = func(r *Request) {
			r.Respond(sip.NewResponseFromRequest(r.Request, sip.StatusNotImplemented, "Not Implemented", nil))
		}
	}
	if c.Acknowledged == nil {
		c.Acknowledged = func(*sip.Request, Addr) {}
	}
	if c.Disconnected == nil {
		c.Disconnected = func(Addr) {}
	}
	if c.Refused == nil {
		c.Refused = func(Addr, int, string) {}
	}
	c.Host, c.Log, c.T1 = cmp.Or(c.Host, "mayday"), cmp.Or(c.Log, quiet), cmp.Or(c.T1, 500*time.Millisecond)
	return c
}

func (c Config) check() error {
	for _, a := range c.Listen {
		if !a.Transport.isValid() || !a.AddrPort.IsValid() {
			return fmt.Errorf("cannot listen on %q: want a transport, an IP address and a port", a)
		}
		if err := c.TLS.checkListener(); err != nil && a.Transport == TLS {
			return fmt.Errorf("cannot listen on %s: %w", a, err)
		}
	}
	if _, _, ok := parseSentBy(c.Host); !ok || strings.ContainsAny(c.Host, whitespace) {
		return fmt.Errorf("%q is not a host name", c.Host)
	}
	if c.T1 < 0 {
		return errors.New("timer T1 is negative")
	}
	return nil
}

type limits struct {
	transactions int // server, and as many client
	serverBytes  int // held by server transactions
	connections  int // accepted, and as many dialled
	perSource    int // accepted from one address
	queue        int // bytes of requests waiting on one connection

	unanswered  time.Duration // from a request to its final response
	read        time.Duration // from the first byte of a message to its last
	dial, write time.Duration
	handshake   time.Duration
	unused      time.Duration // from accepting a connection to its first message
	upgrade     time.Duration // for a dial, while a request that could take UDP waits
	linger      time.Duration // for a peer to read the last bytes and close
	flush       time.Duration // for Close to write what is queued
}

var defaultLimits = limits{
	transactions: 200_000,
	serverBytes:  256 << 20,
	connections:  16_384,
	perSource:    1024,
	queue:        4 << 20,

	unanswered: 4 * time.Minute, // an INVITE may ring for three
	read:       20 * time.Second,
	dial:       5 * time.Second,
	write:      10 * time.Second,
	handshake:  10 * time.Second,
	unused:     time.Minute,
	upgrade:    200 * time.Millisecond,
	linger:     500 * time.Millisecond,
	flush:      time.Second,
}

// network holds the operations that can take long, so that tests can make them.
type network struct {
	lookup func(ctx context.Context, network, host string) ([]netip.Addr, error)
	dial   func(ctx context.Context, d *net.Dialer, peer netip.AddrPort) (net.Conn, error)
}

var system = network{
	lookup: net.DefaultResolver.LookupNetIP,
	dial: func(ctx context.Context, d *net.Dialer, peer netip.AddrPort) (net.Conn, error) {
		return d.DialContext(ctx, "tcp", peer.String())
	},
}

// Endpoint sends and receives SIP. Its methods are safe for concurrent use.
type Endpoint struct {
	cfg     Config
	limits  limits
	network network
	tls     *tls.Config
	self    NodeID
	bindings

	tasks    *tasks
	intake   *intake
	servers  *serverTable
	clients  *clientTable
	names    *resolver
	sources  sources
	failures failures
	closing  sync.Once

	mu     sync.Mutex
	spares map[netip.Addr]*socket
	conns  [2]map[*conn]struct{} // by direction
	byPeer map[remote]*conn      // the newest that has not ended
	crowds map[netip.Prefix]int  // accepted connections, by source
}

// Listen binds the configured addresses and starts to serve them.
func Listen(cfg Config) (*Endpoint, error) { return listen(cfg, defaultLimits, system) }

func listen(cfg Config, lim limits, nw network) (*Endpoint, error) {
	cfg = cfg.withDefaults()
	if err := cfg.check(); err != nil {
		return nil, err
	}
	bound, err := bind(cfg.Listen)
	if err != nil {
		return nil, err
	}
	e := &Endpoint{
		cfg: cfg, limits: lim, network: nw, tls: cfg.TLS.config(), bindings: bound, tasks: newTasks(),
		servers: newServerTable(lim, cfg.Log), intake: newIntake(intakeBytes),
		clients: newClientTable(cfg.T1, lim.transactions),
		spares:  map[netip.Addr]*socket{},
		conns:   [2]map[*conn]struct{}{{}, {}},
		crowds:  map[netip.Prefix]int{},
		byPeer:  map[remote]*conn{},
	}
	if cfg.Cluster != nil {
		e.self, e.clients.cluster = cfg.Cluster.Self(), cfg.Cluster
	}
	e.names = &resolver{lookup: nw.lookup, tasks: e.tasks, waiting: map[string][]resolved{}}
	e.tasks.start(e.serveDatagrams)
	for _, s := range e.sockets {
		e.tasks.start(func() { e.readDatagrams(s.conn, s) })
	}
	for _, l := range e.listeners {
		e.tasks.start(func() { e.accept(l) })
	}
	return e, nil
}

// Addrs returns the bound addresses, in the order of Config.Listen.
func (e *Endpoint) Addrs() []Addr { return slices.Clone(e.addrs) }

// Close ends the pending client transactions with ErrClosed, spends up to a
// second writing what is queued, and waits for the endpoint's goroutines.
func (e *Endpoint) Close() (err error) {
	e.closing.Do(func() {
		e.tasks.stop()
		e.clients.close()
		e.servers.close()
		err = e.unbind()

		e.mu.Lock()
		for _, s := range e.spares {
			s.conn.Close()
		}
		conns := slices.AppendSeq(slices.Collect(maps.Keys(e.conns[accepted])), maps.Keys(e.conns[dialled]))
		e.mu.Unlock()
		for _, c := range conns {
			c.end(ErrClosed)
		}
		e.tasks.wait(e.limits.flush)
	})
	return err
}

// persevere reports whether a listener should go on after an error, which it
// should unless it has been closed. The pause keeps a lasting error, such as a
// lack of file descriptors, from taking a whole processor.
func (e *Endpoint) persevere(err error) bool {
	if errors.Is(err, net.ErrClosed) {
		return false
	}
	e.cfg.Log.Warn("a SIP listener met an error and goes on", "error", err)
	time.Sleep(50 * time.Millisecond)
	return true
}
