package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// AlertsPath is the route that lists the outstanding alerts.
const AlertsPath = "/api/v1/alerts"

func (s *Server) listenHTTP() error {
	if !s.started.HTTP.IsValid() {
		return nil
	}
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(s.started.HTTP))
	if err != nil {
		return fmt.Errorf("http.listen: %w", err)
	}
	if s.httpAddr, err = netip.ParseAddrPort(listener.Addr().String()); err != nil {
		return errors.Join(err, listener.Close())
	}
	s.metrics.watch(s)
	routes := http.NewServeMux()
	routes.HandleFunc("GET /readyz", s.serveReady)
	routes.HandleFunc("GET "+AlertsPath, s.serveAlerts)
	routes.Handle("GET /metrics", promhttp.HandlerFor(s.metrics.registry, promhttp.HandlerOpts{}))
	s.http = &http.Server{
		Handler: loopbackOnly(routes), ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
		ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
	}
	go func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("HTTP has stopped", "error", err)
		}
	}()
	return nil
}

// loopbackOnly refuses a request for any other host. A web page could otherwise
// point its own name at loopback, and read the positions.
func loopbackOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := (&url.URL{Host: r.Host}).Hostname()
		if ip, err := netip.ParseAddr(host); host != "" && !strings.EqualFold(host, "localhost") && (err != nil || !ip.IsLoopback()) {
			http.Error(w, "the Host must be localhost or a loopback address", http.StatusMisdirectedRequest)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Server) serveReady(w http.ResponseWriter, _ *http.Request) {
	select {
	case <-s.loop.stopping:
		http.Error(w, "stopping", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ready")
	}
}

func (s *Server) serveAlerts(w http.ResponseWriter, r *http.Request) {
	alerts, err := s.Alerts(r.Context())
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	_ = json.NewEncoder(w).Encode(alerts) // Only a reader that has gone makes this fail.
}
