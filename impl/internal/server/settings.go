package server

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/token"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// settings are all that a reload replaces. They never change once they are in force.
type settings struct {
	*config.Config
	// tokens is nil if the site takes none.
	tokens *token.Verifier
	// userIDs are sorted when a view first needs them.
	userIDs func() []mc.UserID
}

// newSettings keeps the verifier of an unchanged JWKS address, and so the keys that it has fetched.
func (s *Server) newSettings(cfg *config.Config) (next *settings, err error) {
	next, t := &settings{Config: cfg, userIDs: sync.OnceValue(func() []mc.UserID { return userIDs(cfg.Site) })}, cfg.Tokens
	switch old := s.settings.Load(); {
	case t.JWKS == "" && len(t.Keys) == 0:
	case old != nil && t.JWKS != "" && t.JWKS == old.Tokens.JWKS && t.Issuer == old.Tokens.Issuer && t.Audience == old.Tokens.Audience:
		next.tokens = old.tokens
	default:
		t.Log = s.log
		next.tokens, err = token.New(t)
	}
	return next, err
}

// withoutUsers returns a configuration that is cheap to keep once a reload has replaced it.
func withoutUsers(cfg *config.Config) *config.Config {
	bare := *cfg
	bare.Site, bare.Passwords, bare.Warnings = site.New(cfg.Site.Domain, cfg.Site.Policies, nil, nil), nil, nil
	return &bare
}

// giveWayTo stops what other settings do not share.
func (c *settings) giveWayTo(other *settings) {
	if c.tokens != nil && c.tokens != other.tokens {
		c.tokens.Close()
	}
}

func (c *settings) trusts(source sipio.Addr) bool { return within(c.Trusted, source) }

func within(prefixes []netip.Prefix, source sipio.Addr) bool {
	return slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return p.Contains(source.AddrPort.Addr().Unmap().WithZone("")) })
}

// Reload puts another site in force, and returns the changed keys that stay as
// they were until a restart. After an error nothing has changed. It may not be
// called during another Reload, or during Close.
func (s *Server) Reload(ctx context.Context, cfg *config.Config) (waiting []string, err error) {
	waiting = s.started.NeedsRestart(cfg)
	// The rest of a site means something else in another domain, or for other functions.
	if cfg.Site.Domain != s.domain || cfg.Functions != s.started.Functions {
		return nil, fmt.Errorf("it needs a restart, having changed %s", strings.Join(waiting, ", "))
	}
	old := s.settings.Load()
	next, err := s.newSettings(cfg)
	if err != nil {
		return nil, err
	}
	if err := s.loop.visit(ctx, func(node *core.Node) {
		node.Reload(now(), cfg.Site)
		s.settings.Store(next)
		s.loop.ways, s.loop.waysUnder = nil, nil // They would keep the old site alive.
	}); err != nil {
		next.giveWayTo(old)
		return nil, err
	}
	old.giveWayTo(next)
	s.configureHTTP(cfg)
	// They fail only if the site has dropped its TLS listener, which runs until a restart.
	if s.sip.SetCredentials(cfg.TLS) != nil {
		waiting = append(waiting, "sip.tls")
	}
	return waiting, nil
}
