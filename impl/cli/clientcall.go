package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

// callFlags are those that call and answer share.
type callFlags struct {
	positionFlags
	media        mediaFlags
	alias        string
	participants bool
	session      bool
	stay         time.Duration
}

func (f *callFlags) declare(cmd *cobra.Command) {
	f.positionFlags.declare(cmd)
	f.media.declare(cmd)
	cmd.Flags().StringVar(&f.alias, "alias", "", "the active functional `alias` under which the user acts")
	cmd.Flags().BoolVar(&f.participants, "participants", false, "print who is in the call, whenever that changes")
	cmd.Flags().BoolVar(&f.session, "pre-established", false, "set a session up first, in which private calls are then made and taken")
	cmd.Flags().DurationVar(&f.stay, "for", 0, "leave after this long (default: stay until the call ends)")
	cmd.Args, cmd.Long = cobra.NoArgs, cmd.Short+".\n\n"+consoleHelp
}

// attend connects, begins as the command says, and runs a console until so many calls have ended.
func (f *callFlags) attend(c *clientFlags, cmd *cobra.Command, a *account, calls uint, begin func(context.Context, *console) error) error {
	if f.stay < 0 {
		return errors.New("--for cannot be negative")
	}
	ports, err := f.media.open(cmd)
	if err != nil {
		return err
	}
	defer ports.Close()
	ctx, cancel := context.WithTimeout(cmd.Context(), c.timeout)
	defer cancel()
	k := &console{
		cmd: cmd, account: a, timeout: c.timeout, wanted: calls, changed: make(chan struct{}, 1), media: &f.media, ports: ports,
		urgency: device.Urgency{Position: f.given(cmd), Alias: mc.Alias(a.qualify(f.alias))},
	}
	a.Participants, a.Voice, a.OnMedia = f.participants, f.media.voice, ports.Play
	if k.device, err = c.connect(ctx, cmd, a, func(e device.Event) {
		if ports.Note(e); k.note(e) {
			c.print(cmd, e)
		}
	}); err != nil {
		return err
	}
	defer c.close(cmd, k.device)
	if err := begin(ctx, k); errors.Is(err, device.ErrPartlyGranted) {
		k.fail(err)
	} else if err != nil {
		return err
	}
	return k.run(f.stay)
}

// establish sets up the sessions that were asked for. One will do, since a user need not have both services.
func (f *callFlags) establish(ctx context.Context, d *device.Device, services ...mc.Service) error {
	if !f.session {
		return nil
	}
	var failures []error
	for _, service := range services {
		if err := d.Establish(ctx, service); err != nil {
			failures = append(failures, fmt.Errorf("set up the %s session: %w", service, err))
		}
	}
	if len(failures) < len(services) {
		return nil
	}
	return errors.Join(failures...)
}

func callCommand(c *clientFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "call", Short: "Make a private call or a group call, or join the group's call that goes on",
		Example: `  mayday client call --config site/mayday.yaml --user unit-7 --group engines --for 30s
  mayday client call --config site/mayday.yaml --user unit-7 --alert --lat 51.5 --lon -0.14
  mayday client call --config site/mayday.yaml --user unit-7 --service mcvideo --emergency --video-in 5002
  mayday client call --config site/mayday.yaml --user unit-7 --to dispatch`,
	}
	var (
		shared  callFlags
		r       requestFlags
		call    device.Call
		private privateFlags
	)
	shared.declare(cmd)
	r.declare(cmd)
	private.declare(cmd)
	f := cmd.Flags()
	emergency := f.Bool("emergency", false, "make it an emergency call")
	peril := f.Bool("peril", false, "make it an imminent peril call")
	alert := f.Bool("alert", false, "make it an emergency call, and raise an alert with it")
	f.BoolVar(&call.Chat, "chat", false, "the group is a chat group (default: as the site file says)")
	f.BoolVar(&call.Broadcast, "broadcast", false, "make it a broadcast call")
	rejoin := f.String("rejoin", "", "join only this `session`, as --json prints it")
	through := f.String("through", "", "for a temporary group, the `ID` of the user's own group in it")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *peril && (*emergency || *alert) {
			return errors.New("a call is for an emergency or for an imminent peril, not both")
		}
		if err := private.check(cmd); err != nil {
			return err
		}
		a, err := c.account()
		if err != nil {
			return err
		}
		urgency := func(k *console) device.Urgency {
			u := k.urgency
			if *emergency || *alert {
				u.Priority, u.Alert = mc.PriorityEmergency, *alert
			} else if *peril {
				u.Priority = mc.PriorityImminentPeril
			}
			u.Transmit = shared.media.talks() || u.Priority == mc.PriorityEmergency && shared.media.feeds()
			return u
		}
		if private.given() {
			return shared.attend(c, cmd, a, 1, func(ctx context.Context, k *console) error {
				if err := shared.establish(ctx, k.device, r.service); err != nil {
					return err
				}
				_, err := k.device.CallUser(ctx, private.call(a, r.service, urgency(k)))
				return err
			})
		}
		if call.Group, err = a.group(r.group); err != nil {
			return err
		}
		if !f.Changed("chat") {
			call.Chat = a.isChat(r.service, call.Group)
		}
		call.Service, call.Rejoin, call.Through = r.service, mc.Session(*rejoin), mc.GroupID(a.qualify(*through))
		return shared.attend(c, cmd, a, 1, func(ctx context.Context, k *console) error {
			call.Urgency = urgency(k)
			_, err := k.device.Call(ctx, call)
			return err
		})
	}
	return cmd
}

func answerCommand(c *clientFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "answer", Short: "Wait for a call, in either service, and answer it",
		Example: `  mayday client answer --config site/mayday.yaml --user dispatch
  mayday client answer --config site/mayday.yaml --user dispatch --video-out 6002 --sdp call.sdp`,
	}
	var shared callFlags
	shared.declare(cmd)
	manual := cmd.Flags().Bool("manual", false, `let a call ring until "accept" or "hang-up"`)
	calls := cmd.Flags().Uint("calls", 1, "exit when `N` calls have ended; 0 is never")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		a, err := c.account()
		if err != nil {
			return err
		}
		if a.Answer = mc.AnswerModeAuto; *manual {
			a.Answer = mc.AnswerModeManual
		}
		return shared.attend(c, cmd, a, *calls, func(ctx context.Context, k *console) error {
			k.presses = shared.media.talks()
			if err := shared.establish(ctx, k.device, mc.Services[:]...); err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Answering as %s.\n", a.User)
			return nil
		})
	}
	return cmd
}
