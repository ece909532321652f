package cli

import (
	"errors"
	"net/netip"
	"os"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/bench"
)

func benchMediaCommand() *cobra.Command {
	b := benchFlags{synthetic: bench.Synthetic{Groups: 1}, transport: "udp"}
	var load bench.Media
	var receivers int
	cmd := &cobra.Command{
		Use: "media", Short: "Time requests for the floor, and compare the relay's CPU time with a bare forwarding loop's", Args: cobra.NoArgs,
		Example: "  mayday bench media --service mcvideo --burst 8",
	}
	f := cmd.Flags()
	f.IntVar(&receivers, "receivers", 50, "the `number` of members besides the sender")
	declareService(cmd, &load.Service)
	f.IntVar(&load.Grants, "grants", 200, "the `number` of requests for the floor")
	f.IntVar(&load.Packets, "packets", 2000, "the `number` of RTP packets to send through the server, and through the bare loop")
	f.IntVar(&load.Rate, "rate", 400, "`packets` a second")
	f.IntVar(&load.Burst, "burst", 1, "the `number` of packets that leave together, as those of a video frame do")
	b.declareJSON(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if receivers < 1 {
			return errors.New("--receivers must be more than zero")
		}
		program, err := os.Executable()
		if err := errors.Join(err, load.Validate()); err != nil {
			return err
		}
		b.synthetic.Members, load.Bare = receivers+1, bench.BareProcess(program, "bench", "forward")
		return b.withFleet(cmd, func(fleet *bench.Fleet, probe bench.Probe) error {
			load.Probe = probe
			report, err := load.Run(cmd.Context(), fleet)
			return errors.Join(err, b.print(cmd, report))
		})
	}
	return cmd
}

// benchForwardCommand is the process that "bench media" compares the server with.
func benchForwardCommand() *cobra.Command {
	return &cobra.Command{
		Use: "forward ADDRESS...", Hidden: true,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			receivers := make([]netip.AddrPort, len(args))
			for i, text := range args {
				if receivers[i], err = netip.ParseAddrPort(text); err != nil {
					return err
				}
			}
			return bench.Forward(receivers, cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}
