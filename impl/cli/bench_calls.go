package cli

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/bench"
)

// benchCallsCommand has no --config: on a real site, calls would sound on real devices.
func benchCallsCommand() *cobra.Command {
	b := benchFlags{synthetic: bench.Synthetic{Groups: 1}}
	var load bench.Calls
	cmd := &cobra.Command{
		Use: "calls", Short: "Set up group calls on a synthetic site, and fail unless every member joins every one", Args: cobra.NoArgs,
		Example: "  mayday bench calls --members 500 --emergency",
	}
	f := cmd.Flags()
	f.IntVar(&b.synthetic.Members, "members", 50, "the `number` of members in the group")
	b.declareTransport(cmd)
	declareService(cmd, &load.Service)
	f.BoolVar(&load.Emergency, "emergency", false, "make them emergency calls")
	f.DurationVar(&load.Duration, "duration", 10*time.Second, "how long to make calls")
	f.Int64Var(&load.Count, "count", 0, "stop after this `number` of calls, however long they take unless --duration is given")
	b.declareJSON(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if load.Count > 0 && !f.Changed("duration") {
			load.Duration = 0
		}
		if err := load.Validate(); err != nil {
			return err
		}
		return b.withFleet(cmd, func(fleet *bench.Fleet, probe bench.Probe) error {
			load.Probe = probe
			report, err := load.Run(cmd.Context(), fleet)
			return errors.Join(err, b.print(cmd, report))
		})
	}
	return cmd
}
