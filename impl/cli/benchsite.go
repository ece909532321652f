package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// catchUpTime lets the server tell the new devices of any alert that is outstanding.
const catchUpTime = 500 * time.Millisecond

// onSite runs a load on a server that is not the benchmark's own.
func (b *benchFlags) onSite(cmd *cobra.Command, transport sipio.Transport, run func(*bench.Fleet, bench.Probe) error) error {
	cfg, err := config.Load(b.config)
	if err != nil {
		return err
	}
	target, probe, err := b.locate(cfg, transport)
	if err != nil {
		return err
	}
	groups, err := b.chooseGroups(cfg)
	if err != nil {
		return err
	}
	cast, absent, err := bench.Cast(cfg, target.Addr, b.service, groups)
	if err != nil {
		return err
	}
	for _, reason := range slices.Sorted(maps.Keys(absent)) {
		fmt.Fprintf(cmd.ErrOrStderr(), "Not playing %d of the members: %s.\n", absent[reason], reason)
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Playing %d members at %s. Every real device in their groups will get REAL EMERGENCY ALERTS in their names.\n", len(cast), target.Addr)
	if !b.yes {
		return errors.New("nothing was sent; warn the members, and give --yes")
	}
	if err := refuseInEmergency(cmd.Context(), cfg, probe); err != nil {
		return err
	}
	fleet, err := bench.SignOn(cmd.Context(), target, cast, b.faults)
	if err != nil {
		return err
	}
	time.Sleep(catchUpTime)
	return errors.Join(run(fleet, probe), fleet.SignOff(context.WithoutCancel(cmd.Context())))
}

// locate finds the server. Its HTTP and its store are looked at only if it is at an address of the site file's, on this machine.
func (b *benchFlags) locate(cfg *config.Config, transport sipio.Transport) (target bench.Target, probe bench.Probe, err error) {
	target = bench.Target{Domain: cfg.Site.Domain, TLS: &tls.Config{RootCAs: cfg.TLS.CA}}
	if cfg.TLS.Clients == sipio.RequiredClientCertificates {
		target.TLS.Certificates = []tls.Certificate{*cfg.TLS.Certificate}
	}
	if b.server != "" {
		if target.Addr, err = sipio.ParseAddr(b.server); err != nil {
			return target, probe, fmt.Errorf("--server: %w", err)
		}
	} else if i := slices.IndexFunc(cfg.Listen, func(a sipio.Addr) bool { return a.Transport == transport && a.AddrPort.Port() != 0 }); i >= 0 {
		target.Addr = reachable(cfg.Listen[i])
	} else {
		return target, probe, fmt.Errorf("%s gives no port for %s: give --server", b.config, transport)
	}
	if probe.PID = b.pid; b.pid != 0 && probe.Read().Memory == 0 {
		return target, probe, fmt.Errorf("--pid: process %d cannot be measured", b.pid)
	}
	if target.IsLocal() && slices.ContainsFunc(cfg.Listen, func(a sipio.Addr) bool { return reachable(a) == target.Addr }) {
		probe.HTTP, probe.Data = cfg.HTTP, cfg.Data
	}
	return target, probe, nil
}

func (b *benchFlags) chooseGroups(cfg *config.Config) (groups []mc.GroupID, err error) {
	if all := cfg.Site.Groups(b.service); slices.Equal(b.groups, []string{"all"}) || len(b.groups) == 0 && len(all) == 1 {
		for _, g := range all {
			groups = append(groups, g.ID)
		}
		return groups, nil
	}
	if len(b.groups) == 0 {
		return nil, errors.New("name the group with --group")
	}
	names := &account{Config: device.Config{Domain: cfg.Site.Domain}}
	for _, name := range b.groups {
		id, err := mc.ParseURI(names.qualify(name))
		if err != nil {
			return nil, fmt.Errorf("--group %q: %w", name, err)
		}
		groups = append(groups, mc.GroupID(id))
	}
	return groups, nil
}

// refuseInEmergency keeps a load from burying an alert, or from replacing and then cancelling it.
func refuseInEmergency(ctx context.Context, cfg *config.Config, probe bench.Probe) error {
	if probe.HTTP.Port() == 0 {
		return nil
	}
	alerts, running, err := currentAlerts(ctx, cfg, io.Discard)
	if err == nil && running && len(alerts) > 0 {
		return fmt.Errorf(`nothing was sent, as the alert of %s is outstanding; see "mayday status"`, alerts[0].User)
	}
	return err
}
