package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

func clientCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "client", Short: "Be one user's device, for alerts and calls",
		Long: `Be one user's device, for alerts, group calls and private calls.

With --config, the server's address and the user's password come from a site
file. Without it, give --server, and put the password in ` + passwordVariable + `.`,
		Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	c := &clientFlags{}
	c.declare(cmd)
	cmd.AddCommand(raiseCommand(c), cancelCommand(c), watchCommand(c), callCommand(c), answerCommand(c), selectCommand(c), regroupCommand(c))
	return cmd
}

// requestFlags are those of a request about a group.
type requestFlags struct {
	service mc.Service
	group   string
}

func (r *requestFlags) declare(cmd *cobra.Command) {
	declareService(cmd, &r.service)
	cmd.Flags().StringVar(&r.group, "group", "", "the group's `ID`, or its user part (default: the user's only group in the site file)")
}

// command makes one that connects, sends a request, and prints its receipt.
func (r *requestFlags) command(c *clientFlags, cmd *cobra.Command, send func(context.Context, *device.Device, *account, mc.GroupID) error) *cobra.Command {
	r.declare(cmd)
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		account, err := c.account()
		if err != nil {
			return err
		}
		group, err := account.group(r.group)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), c.timeout)
		defer cancel()
		var mu sync.Mutex
		var receipt *device.Event
		d, err := c.connect(ctx, cmd, account, func(e device.Event) {
			mu.Lock()
			defer mu.Unlock()
			switch {
			case (e.Kind == mc.IndicationReceipt || e.Kind == mc.IndicationSelectionMade) && e.Service == r.service:
				receipt = &e
			case account.Fixed != "": // The server will not send a fixed device this again.
				c.print(cmd, e)
			}
		})
		if err != nil {
			return err
		}
		err = send(ctx, d, account, group)
		c.close(cmd, d)
		if receipt != nil && (err == nil || errors.Is(err, device.ErrAlertStands) || errors.Is(err, device.ErrEmergencyStands)) {
			c.print(cmd, *receipt)
		}
		return err
	}
	return cmd
}

// positionFlags say where an alert comes from.
type positionFlags struct{ position device.Position }

func (p *positionFlags) declare(cmd *cobra.Command) {
	cmd.Flags().Float64Var(&p.position.Latitude, "lat", 0, "the latitude of an alert, in `degrees` north")
	cmd.Flags().Float64Var(&p.position.Longitude, "lon", 0, "the longitude of an alert, in `degrees` east")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if cmd.Flags().Changed("lat") != cmd.Flags().Changed("lon") {
			return errors.New("give both --lat and --lon, or neither")
		}
		return p.position.Validate()
	}
}

func (p *positionFlags) given(cmd *cobra.Command) *device.Position {
	if !cmd.Flags().Changed("lat") {
		return nil
	}
	return &p.position
}

func raiseCommand(c *clientFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "raise", Short: "Raise an emergency alert, which stands until it is cancelled",
		Example: `  mayday client raise --config site/mayday.yaml --user unit-7 --lat 51.5 --lon -0.14
  mayday client raise --server tcp://127.0.0.1:5060 --user unit-7@mc.example --group engines`,
	}
	var r requestFlags
	var at positionFlags
	at.declare(cmd)
	return r.command(c, cmd, func(ctx context.Context, d *device.Device, _ *account, group mc.GroupID) error {
		return d.Raise(ctx, device.Alert{Service: r.service, Group: group, Position: at.given(cmd)})
	})
}

func cancelCommand(c *clientFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "cancel", Short: "Cancel the user's own alert, or another's",
		Example: `  mayday client cancel --config site/mayday.yaml --user unit-7
  mayday client cancel --config site/mayday.yaml --user dispatch --originator unit-7`,
	}
	var r requestFlags
	originator := cmd.Flags().String("originator", "", "the `ID`, or its user part, of the user whose alert it is (default: this user)")
	end := cmd.Flags().Bool("end-emergency", false, "also end the group's in-progress emergency")
	return r.command(c, cmd, func(ctx context.Context, d *device.Device, a *account, group mc.GroupID) error {
		return d.Cancel(ctx, device.Cancellation{Service: r.service, Group: group, Originator: mc.UserID(a.qualify(*originator)), EndEmergency: *end})
	})
}

func watchCommand(c *clientFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "watch", Short: "Print the alerts and other news that arrive, in both services, and take no calls", Args: cobra.NoArgs,
		Example: `  mayday client watch --config site/mayday.yaml --user dispatch
  mayday client watch --config site/mayday.yaml --user dispatch --json --count 1`,
	}
	count := cmd.Flags().Uint("count", 0, "exit after `N` events (default: run until interrupted)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		account, err := c.account()
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), c.timeout)
		defer cancel()
		var mu sync.Mutex
		seen, enough := uint(0), make(chan struct{})
		d, err := c.connect(ctx, cmd, account, func(e device.Event) {
			mu.Lock()
			defer mu.Unlock()
			// The server will not send a fixed device again what it takes while closing.
			if seen++; *count == 0 || seen <= *count || account.Fixed != "" {
				c.print(cmd, e)
			}
			if seen == *count {
				close(enough)
			}
		})
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "Watching as %s.\n", account.User)
		select {
		case <-enough:
		case <-cmd.Context().Done():
		}
		c.close(cmd, d)
		return nil
	}
	return cmd
}

func (c *clientFlags) connect(ctx context.Context, cmd *cobra.Command, a *account, onEvent func(device.Event)) (*device.Device, error) {
	config := a.Config
	config.OnEvent = onEvent
	config.OnLink = func(err error) {
		if err != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), "The server is lost; trying again:", err)
		} else {
			fmt.Fprintln(cmd.ErrOrStderr(), "The server is back.")
		}
	}
	if c.trace {
		config.OnSend = func(summary string, step mc.Step) { fmt.Fprintf(cmd.ErrOrStderr(), "sent %s (%s)\n", summary, step) }
	}
	return device.Connect(ctx, config)
}

// close leaves the server. Failing to is no failure of what the command did.
func (*clientFlags) close(cmd *cobra.Command, d *device.Device) {
	if err := d.Close(); err != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", err)
	}
}

func (c *clientFlags) print(cmd *cobra.Command, e device.Event) {
	now := time.Now()
	if !c.json {
		fmt.Fprintln(cmd.OutOrStdout(), now.Format(time.TimeOnly), e)
		return
	}
	// Like Fprintln above, this fails only if nobody is reading.
	_ = json.NewEncoder(cmd.OutOrStdout()).Encode(struct {
		Time time.Time `json:"time"`
		device.Event
	}{now.UTC(), e})
}
