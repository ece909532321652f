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
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// Store keeps records durably.
type Store interface {
	// Load visits each record in key order.
	Load(visit func(mc.Record) error) error
	// Commit makes all the changes or none, and returns nil only once they are durable.
	Commit([]mc.Record) error
}

// Options are what a server needs besides its configuration.
type Options struct {
	Store Store
	// Log is written to between deliveries, so it should not block. The default discards.
	Log *slog.Logger
	// Sending, if set, is told of each message that a procedure sends, and the
	// public user identity that it goes to, just before it leaves.
	Sending func(to mc.URI, out core.Output)
}

// Server is a running server.
type Server struct {
	config   *config.Config
	options  Options
	log      *slog.Logger
	verifier *auth.Verifier
	metrics  *metrics
	loop     *loop
	sip      *sipio.Endpoint
	http     *http.Server
	httpAddr netip.AddrPort

	// A request is queued under the read lock, so none can be left unanswered
	// behind a loop that has stopped.
	admission sync.RWMutex
	draining  bool
}

// Start loads the store, binds the listeners and starts to serve.
func Start(cfg *config.Config, options Options) (*Server, error) {
	node, err := loadNode(cfg, options.Store)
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
	s := &Server{
		config: cfg, options: options, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler)),
		verifier: auth.NewVerifier(cfg.Site.Domain, time.Now), metrics: newMetrics(),
	}
	s.loop = newLoop(s, node)
	s.sip, err = sipio.Listen(sipio.Config{Listen: cfg.Listen, Handle: s.receive, Refused: s.malformed, Host: cfg.Site.Domain, Log: s.log})
	if err != nil {
		return nil, err
	}
	if err := s.listenHTTP(); err != nil {
		return nil, errors.Join(err, s.sip.Close())
	}
	go s.loop.run()
	return s, nil
}

func loadNode(cfg *config.Config, store Store) (*core.Node, error) {
	node := core.New(cfg.Site, core.Options{})
	return node, store.Load(node.Load)
}

func now() mc.Instant { return mc.InstantOf(time.Now()) }

// SIPAddrs returns the addresses at which SIP is served.
func (s *Server) SIPAddrs() []sipio.Addr { return s.sip.Addrs() }

// HTTPAddr returns the address at which HTTP is served, or zero if it is off.
func (s *Server) HTTPAddr() netip.AddrPort { return s.httpAddr }

// Close turns new requests away, answers those that it has taken, gives
// deliveries a moment to finish, and stops. What is undelivered stays in the
// store, which the caller closes.
func (s *Server) Close() error {
	s.admission.Lock()
	if !s.draining {
		s.draining = true
		close(s.loop.stopping)
	}
	s.admission.Unlock()
	<-s.loop.stopped
	err := s.sip.Close()
	if s.http != nil {
		err = errors.Join(err, s.http.Close())
	}
	return err
}
