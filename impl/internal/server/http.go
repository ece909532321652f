package server

import (
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/config"
)

// maxHTTPConnections leaves the process's other descriptors to SIP and media.
const maxHTTPConnections = 1024

// web is the HTTP listener, and what a reload changes of it.
type web struct {
	server      *http.Server
	addr        netip.AddrPort
	token       string
	settings    atomic.Pointer[api.Settings]
	certificate atomic.Pointer[tls.Certificate]
}

func (s *Server) listenHTTP() error {
	if !s.started.HTTP.IsValid() {
		return nil
	}
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(s.started.HTTP))
	if err != nil {
		return fmt.Errorf("http.listen: %w", err)
	}
	w := &s.web
	if w.addr, err = netip.ParseAddrPort(listener.Addr().String()); err != nil {
		return errors.Join(err, listener.Close())
	}
	s.metrics.watch(s)
	w.token = rand.Text()
	w.server = &http.Server{
		Handler: api.New(api.Options{
			Backend: s.backend(), Settings: w.settings.Load, Log: s.log, Metrics: promhttp.HandlerFor(s.metrics.registry, promhttp.HandlerOpts{}),
		}),
		ErrorLog:    slog.NewLogLogger(s.log.Handler(), slog.LevelDebug), // Any stranger can cause these.
		ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 32 << 10,
	}
	s.configureHTTP(s.settings.Load().Config)
	serve := w.server.Serve
	if s.started.Console.Certificate != nil {
		w.server.TLSConfig = &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return w.certificate.Load(), nil }}
		serve = func(l net.Listener) error { return w.server.ServeTLS(l, "", "") }
	}
	go func() {
		if err := serve(netutil.LimitListener(listener, maxHTTPConnections)); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("HTTP has stopped", "error", err)
		}
	}()
	return nil
}

// configureHTTP goes by the listener that runs, and not by the one that a reloaded site asks for.
func (s *Server) configureHTTP(cfg *config.Config) {
	w, c := &s.web, cfg.Console
	if w.server == nil {
		return
	}
	open := c.AnonymousRead && s.started.HTTP.Addr().IsLoopback()
	w.settings.Store(&api.Settings{Domain: s.domain, Operators: c.Operators, Open: open, LocalToken: w.token, Hosts: c.Hosts, MapLink: c.MapLink})
	if s.started.Console.Certificate != nil && c.Certificate != nil {
		w.certificate.Store(c.Certificate)
	}
	pass := api.Pass{Token: w.token}
	if certificate := w.certificate.Load(); certificate != nil {
		pass.Certificate = certificate.Certificate[0]
	}
	if open && pass.Certificate == nil {
		api.RemovePass(s.started.Data)
	} else if err := pass.Leave(s.started.Data); err != nil {
		s.log.Warn(`"mayday status" will not be let in`, "error", err)
	}
}

func (s *Server) closeHTTP() error {
	if s.web.server == nil {
		return nil
	}
	api.RemovePass(s.started.Data)
	return s.web.server.Close()
}
