// Package server puts a core.Node on the network, a clock and a disk.
//
// Sockets are read, and requests authenticated and decoded, on their own
// goroutines. One goroutine owns the node, and another commits for it, so
// deliveries go on while the disk is busy.
package server

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/audit/keeper"
	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/internal/relay"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// Loader has the records of a site.
type Loader interface {
	// Load visits each record in key order.
	Load(visit func(mc.Record) error) error
}

// Store keeps records durably.
type Store interface {
	Loader
	// Commit makes all the changes or none, and returns nil only once they are durable.
	Commit([]mc.Record) error
}

// Options are what a server needs besides its configuration.
type Options struct {
	// Store is not used if the site has a cluster.
	Store Store
	// Join, if set, keeps the node's membership of that cluster somewhere else than in etcd.
	Join func(self link.Peer, holder Holder) Member
	// Trail is the same store's audit trail. Without it none is kept.
	Trail audit.Store
	// Log is written to between deliveries, so it should not block. The default discards.
	Log *slog.Logger
	// Sending, if set, is told of each message that a procedure sends, and the
	// public user identity that it goes to, just before it leaves. A control packet has none.
	Sending func(to mc.URI, out core.Output)

	// Tests set these, to rule how fast waiting requests age, and to make a handler fail.
	clock func() mc.Instant
	trace func(mc.Step)
}

// Server is a running server.
type Server struct {
	// started is the configuration that the server began with, less its users and
	// groups, and settings the one in force.
	started   *config.Config
	settings  atomic.Pointer[settings]
	domain    string
	options   Options
	log       *slog.Logger
	verifier  *auth.Verifier
	badTokens *auth.Throttle
	metrics   *metrics
	keeper    *keeper.Keeper // nil without a trail
	gate      gate
	siding    siding
	loop      *loop
	cluster   *clustered // nil in a single server
	sip       *sipio.Endpoint
	dialogs   *dialog.Agent
	relay     *relay.Relay
	packets   packets
	web       web
	journal   journal

	// A request is queued under the read lock, so none can be left unanswered
	// behind a loop that has stopped.
	intake   sync.RWMutex
	draining bool
}

// Start loads the store, binds the listeners and starts to serve. A node of
// a cluster begins with nothing, and refuses requests until it has joined.
func Start(cfg *config.Config, options Options) (_ *Server, err error) {
	s := &Server{
		started: withoutUsers(cfg), domain: cfg.Site.Domain, options: options, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler)),
		verifier: auth.NewVerifier(cfg.Site.Domain, time.Now), badTokens: auth.NewThrottle(time.Now), metrics: newMetrics(),
		gate: gate{now: now, ready: make(chan struct{}, 1)},
	}
	s.relay, s.packets.ready = relay.New(cfg.Media.Marks, s.metrics.registry, s.panicked), make(chan struct{}, 1)
	if options.clock != nil {
		s.gate.now = options.clock
	}
	if cfg.Cluster != nil {
		if s.cluster, err = s.join(); err != nil {
			return nil, err
		}
		defer func() {
			if err == nil {
				s.cluster.run()
			} else {
				err = errors.Join(err, s.cluster.mesh.Close())
			}
		}()
	}
	node, err := loadNode(cfg, s.options.Store, core.Options{
		Patience: outboxPatience, Panicked: s.panicked, Trace: options.trace, Trail: s.trailName(), Reached: s.metrics.reached, Reach: true,
		Partitioned: s.cluster != nil,
	})
	if err != nil {
		return nil, err
	}
	node.Start(now())
	if changes := node.Flush(); changes != nil {
		if err := options.Store.Commit(changes); err != nil {
			return nil, fmt.Errorf("the store cannot be written: %w", err)
		}
		node.Committed(now(), true)
	}
	first, err := s.newSettings(cfg)
	if err != nil {
		return nil, err
	}
	s.settings.Store(first)
	s.loop, s.dialogs = newLoop(s, node), s.newAgent()
	s.startKeeper()
	if err := s.listen(); err != nil {
		s.stopKeeper()
		first.giveWayTo(&settings{})
		return nil, err
	}
	go s.loop.run()
	return s, nil
}

func (s *Server) listen() (err error) {
	endpoint := sipio.Config{Listen: s.started.Listen, TLS: s.started.TLS, Handle: s.receive, Refused: s.malformed, Host: s.domain, Log: s.log}
	if s.cluster != nil {
		endpoint.Cluster = s.cluster
	}
	if s.sip, err = s.dialogs.Listen(endpoint); err != nil {
		return err
	}
	if err := s.listenHTTP(); err != nil {
		s.dialogs.Close()
		return errors.Join(err, s.sip.Close())
	}
	return nil
}

func loadNode(cfg *config.Config, store Loader, options core.Options) (*core.Node, error) {
	for _, function := range functions {
		options.Elsewhere = options.Elsewhere.With(function, !cfg.Functions.Has(function))
	}
	node := core.New(cfg.Site, options)
	return node, store.Load(node.Load)
}

func now() mc.Instant { return mc.InstantOf(time.Now()) }

// SIPAddrs returns the addresses at which SIP is served.
func (s *Server) SIPAddrs() []sipio.Addr { return s.sip.Addrs() }

// HTTPAddr returns the address at which HTTP is served, or zero if it is off.
func (s *Server) HTTPAddr() netip.AddrPort { return s.web.addr }

func (s *Server) isDraining() bool {
	s.intake.RLock()
	defer s.intake.RUnlock()
	return s.draining
}

// Close turns new requests away, answers those that it has taken, ends the calls, gives
// that and deliveries a moment to finish, and stops. What is undelivered stays in the
// store, which the caller closes. A node of a cluster first hands its partitions over.
func (s *Server) Close() (err error) {
	if s.cluster != nil {
		s.cluster.resign()
	}
	s.intake.Lock()
	if !s.draining {
		s.draining = true
		close(s.loop.stopping)
	}
	s.intake.Unlock()
	s.siding.workers.Wait()
	<-s.loop.stopped
	if s.cluster != nil {
		err = s.cluster.hangUp()
	}
	s.dialogs.Close()
	err = errors.Join(err, s.sip.Close())
	if s.stopKeeper(); s.cluster != nil {
		s.cluster.leave()
	}
	s.settings.Load().giveWayTo(&settings{})
	return errors.Join(err, s.closeHTTP())
}
