package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

func benchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "bench", Short: "Put a server under load, and count what each member gets", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(benchAlertsCommand(), benchCallsCommand(), benchMediaCommand(), benchForwardCommand(), benchInitCommand())
	return cmd
}

func declareSize(cmd *cobra.Command, site *bench.Synthetic) {
	cmd.Flags().IntVar(&site.Members, "members", 50, "the `number` of members in each group of a synthetic site")
	cmd.Flags().IntVar(&site.Groups, "groups", 1, "the `number` of groups in a synthetic site")
}

func benchInitCommand() *cobra.Command {
	var site bench.Synthetic
	cmd := &cobra.Command{
		Use: "init DIR", Short: "Write a synthetic site to DIR/mayday.yaml",
		Example: "  mayday bench init site --members 200 --groups 50",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New(`name one folder, as in "mayday bench init site"`)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := site.Write(filepath.Clean(args[0]))
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), `Wrote %s. Next, each in its own terminal:

  mayday serve --config %[1]s
  mayday bench alerts --config %[1]s --group all --yes
`, path)
			return nil
		},
	}
	declareSize(cmd, &site)
	cmd.Flags().Uint16Var(&site.Port, "port", 5060, "the `port` of UDP and TCP; TLS has the next, and HTTP the one after")
	return cmd
}

// benchFlags say which server a load goes to and who is played, whatever the load.
type benchFlags struct {
	synthetic                 bench.Synthetic
	config, server, transport string
	groups                    []string
	service                   mc.Service
	pid                       int
	faults                    bench.Faults
	yes, json                 bool
}

func (b *benchFlags) declare(cmd *cobra.Command) {
	declareSize(cmd, &b.synthetic)
	f := cmd.Flags()
	f.StringVar(&b.config, "config", "", "load the running server of this site `file` (default: start one, on a synthetic site)")
	f.StringSliceVar(&b.groups, "group", nil, "with --config, the `ID` of a group to load, or all (default: the only one)")
	f.StringVar(&b.server, "server", "", "with --config, the server's `address`: udp://, tcp:// or tls://IP:port (default: the site's)")
	f.IntVar(&b.pid, "pid", 0, "with --config, the server's process `ID`, to measure it and its children (default: use /metrics)")
	f.BoolVar(&b.yes, "yes", false, "with --config, accept that the members' real devices get the load too")
	b.declareTransport(cmd)
	declareService(cmd, &b.service)
	f.Float64Var(&b.faults.Dead, "dead", 0, "the `share` of members that vanish after signing on, such as 0.1")
	f.Float64Var(&b.faults.Stalled, "stalled", 0, "the `share` that stay connected and stop reading")
	f.Float64Var(&b.faults.Reconnecting, "reconnecting", 0, "the `share` that restart every five seconds")
	b.declareJSON(cmd)
	cmd.MarkFlagsMutuallyExclusive("config", "members")
	cmd.MarkFlagsMutuallyExclusive("config", "groups")
	cmd.MarkFlagsMutuallyExclusive("server", "transport")
}

func (b *benchFlags) declareTransport(cmd *cobra.Command) {
	cmd.Flags().StringVar(&b.transport, "transport", "udp", "the devices' `transport`: udp, tcp or tls")
	completeWith(cmd, "transport", "udp", "tcp", "tls")
}

func (b *benchFlags) declareJSON(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&b.json, "json", false, "print the report as JSON")
}

func (b *benchFlags) print(cmd *cobra.Command, report interface{ Print(io.Writer) }) error {
	if b.json {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	}
	report.Print(cmd.OutOrStdout())
	return nil
}

func benchAlertsCommand() *cobra.Command {
	var b benchFlags
	var load bench.Alerts
	cmd := &cobra.Command{
		Use: "alerts", Short: "Raise alerts, and fail unless every member gets every one that is accepted", Args: cobra.NoArgs,
		Example: `  mayday bench alerts --members 1000 --rate 10
  mayday bench alerts --config site/mayday.yaml --group drill --count 100 --yes`,
	}
	b.declare(cmd)
	f := cmd.Flags()
	f.Float64Var(&load.Rate, "rate", 0, "`alerts` a second, in an open loop (default: a sender's next when all members have its last)")
	f.IntVar(&load.Senders, "senders", 0, "the `number` of members who raise them (default: 1, or with --rate all who may)")
	f.DurationVar(&load.Duration, "duration", 10*time.Second, "how long to raise alerts")
	f.Int64Var(&load.Count, "count", 0, "stop after this `number` of alerts, however long they take unless --duration is given")
	f.BoolVar(&load.Cancel, "cancel", false, "cancel each alert once all members have it")
	f.Float64Var(&load.Flood, "flood", 0, "`alerts` a second from one further member, counted apart")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if load.Count > 0 && !f.Changed("duration") {
			load.Duration = 0
		}
		if err := errors.Join(load.Validate(), b.faults.Validate()); err != nil {
			return err
		}
		load.Service, load.LeaveStanding = b.service, b.config == ""
		load.Progress = func(s bench.Sample) { fmt.Fprintln(cmd.ErrOrStderr(), s) }
		return b.withFleet(cmd, func(fleet *bench.Fleet, probe bench.Probe) error {
			load.Probe = probe
			report, err := load.Run(cmd.Context(), fleet)
			if report == nil {
				return err
			}
			return errors.Join(err, b.print(cmd, report), report.Verdict())
		})
	}
	return cmd
}

// withFleet signs the devices on for a load, and leaves nothing behind.
func (b *benchFlags) withFleet(cmd *cobra.Command, run func(*bench.Fleet, bench.Probe) error) error {
	addr, err := sipio.ParseAddr(b.transport + "://127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("--transport is udp, tcp or tls, not %q", b.transport)
	}
	if b.config != "" {
		return b.onSite(cmd, addr.Transport, run)
	}
	for _, name := range []string{"group", "server", "pid"} {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s needs --config", name)
		}
	}
	return b.onSynthetic(cmd.Context(), addr.Transport, run)
}

func (b *benchFlags) onSynthetic(ctx context.Context, transport sipio.Transport, run func(*bench.Fleet, bench.Probe) error) (err error) {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "mayday-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path, err := b.synthetic.Write(dir)
	if err != nil {
		return err
	}
	server, err := bench.Serve(ctx, program, path)
	if err != nil {
		return err
	}
	fleet, err := bench.SignOn(ctx, server.Target(transport), b.synthetic.Cast(), b.faults)
	if err != nil {
		return errors.Join(err, server.Stop())
	}
	defer fleet.Close()
	return errors.Join(run(fleet, server.Probe), server.Stop())
}
