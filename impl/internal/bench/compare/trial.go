package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"time"

	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// A session runs trials, and keeps what went wrong in any of them.
type session struct {
	*comparison
	ctx context.Context
	err error
	// doubts are about runs whose figures should be read with care.
	doubts []string
}

// A trial is one load on a server that has just started.
type trial struct {
	kamailio bool
	// members does not count the sender, who gets a receipt.
	members int
	// registered members sign on with Digest, over the transport. The others are fixed devices on UDP.
	registered sipio.Transport
	faults     bench.Faults
	load       bench.Alerts
	trailMiB   int
}

func (t trial) onKamailio() trial {
	t.kamailio = true
	return t
}

func (t trial) String() string {
	server, loop := "Mayday", fmt.Sprintf("%d in a closed loop", max(t.load.Senders, 1))
	if t.kamailio {
		server = "Kamailio"
	}
	if t.load.Rate > 0 {
		loop = fmt.Sprintf("%.0f a second", t.load.Rate)
	}
	return fmt.Sprintf("%s, %d members, %s, %s", server, t.members, max(t.registered, sipio.UDP), loop)
}

// reports has a trial's report for each round.
type reports []*bench.Report

func (rs reports) of(figure func(*bench.Report) float64) (s series) {
	for _, r := range rs {
		if r == nil {
			return nil
		}
		s = append(s, figure(r))
	}
	return s
}

// inTurn runs each trial once in each round, so that a change in the machine's pace meets them all.
func (s *session) inTurn(trials ...trial) []reports {
	all := make([]reports, len(trials))
	for range s.rounds {
		for i, t := range trials {
			all[i] = append(all[i], s.try(t))
		}
	}
	return all
}

// try returns nil if the trial could not be run, or lost an alert.
func (s *session) try(t trial) *bench.Report {
	if s.ctx.Err() != nil || t.kamailio && s.baseline == "" {
		return nil
	}
	r, err := s.attempt(t)
	if r != nil {
		fmt.Fprintf(s.log, "%s: delivered %d of %d, %d retransmissions, %.0f notices/s, server %.1f µs, generator %.1f µs, last member p50 %.1f ms, p99 %.1f ms\n",
			t, r.Alerts.Delivered, r.Alerts.Owed, r.Retransmissions, float64(r.Notices)/r.Seconds, r.Server.PerNotice, r.Generator.PerNotice, r.Alerts.Last.P50, r.Alerts.Last.P99)
		err = errors.Join(err, r.Verdict())
		if r.Faulty == 0 && r.Retransmissions > r.Notices/100 {
			s.doubts = append(s.doubts, fmt.Sprintf("%s: a run had %d retransmissions for %d notices.", t, r.Retransmissions, r.Notices))
		}
	}
	if err != nil {
		s.err = errors.Join(s.err, fmt.Errorf("%s: %w", t, err))
		return nil
	}
	return r
}

func (s *session) attempt(t trial) (_ *bench.Report, err error) {
	dir, err := os.MkdirTemp(s.dir, "")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	site := &bench.Synthetic{Groups: 1, Members: t.members + 1, TrailMiB: t.trailMiB}
	if t.registered == 0 {
		site.Fixed = firstDevice
	}
	server, err := s.start(t, site, dir)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, server.stop()) }()
	fleet, err := bench.SignOn(s.ctx, server.target, site.Cast(), t.faults)
	if err != nil {
		return nil, err
	}
	defer fleet.Close()
	// Neither server pays in the measurement for touching its memory the first time.
	t.load.Service, t.load.LeaveStanding = mc.PTT, true
	warmUp := bench.Alerts{Service: mc.PTT, Senders: min(t.load.Senders, saturating), Duration: min(s.duration, 500*time.Millisecond), LeaveStanding: true}
	if _, err := warmUp.Run(s.ctx, fleet); err != nil {
		return nil, err
	}
	t.load.Probe = server.probe
	return t.load.Run(s.ctx, fleet)
}

// A contender is a running server of either kind.
type contender struct {
	target bench.Target
	probe  bench.Probe
	stop   func() error
}

func (s *session) start(t trial, site *bench.Synthetic, dir string) (contender, error) {
	if t.kamailio {
		return startKamailio(s.ctx, s.baseline, dir, site.Members)
	}
	path, err := site.Write(dir)
	if err != nil {
		return contender{}, err
	}
	server, err := bench.Serve(s.ctx, s.mayday, path)
	if err != nil {
		return contender{}, err
	}
	if t.load.Progress == nil { // Serving /metrics takes CPU time that Kamailio is not asked for.
		server.HTTP = netip.AddrPort{}
	}
	return contender{server.Target(max(t.registered, sipio.UDP)), server.Probe, server.Stop}, nil
}
