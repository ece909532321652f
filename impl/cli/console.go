package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/bridge"
	"github.com/mayday/mayday/impl/mc"
)

const consoleHelp = `Each line of standard input is a command for the latest call, and waits until there is one:

  accept                answer a call that rings
  hang-up               leave the call, or decline it
  emergency             upgrade it to an emergency call
  alert                 the same, with an alert
  peril                 upgrade a group's call to an imminent peril call
  end-emergency [USER]  cancel the emergency, and with it the alert of USER
  end-peril             cancel the group's imminent peril
  talk                  ask to transmit, or where the request stands in the queue
  release               end the transmission, or withdraw the request
  ignore USER           stop receiving the video of USER
  receive USER          receive it again`

// A console carries out typed commands on a device's calls.
type console struct {
	cmd     *cobra.Command
	account *account
	device  *device.Device
	timeout time.Duration
	// urgency has what the flags say of every request.
	urgency device.Urgency
	// wanted is how many calls to see to their end. Zero is no limit.
	wanted uint
	failed bool

	media *mediaFlags
	ports *bridge.Bridge
	// presses is set if the console asks to transmit in each call that is connected.
	presses bool
	// talking is the call whose permission ends when release fires.
	talking callName
	release <-chan time.Time

	changed chan struct{}
	mu      sync.Mutex
	calls   []callName // oldest first
	ended   uint
	// news are the connections and the grants that the console has yet to act on.
	news []device.Event
}

type callName = bridge.Name

func nameOf(e device.Event) callName {
	return callName{Service: e.Service, Group: e.Group, Peer: e.Peer}
}

// note keeps track of the calls, and reports whether the event is worth printing.
// The end of a call that never began is not: the error says more.
func (k *console) note(e device.Event) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	if e.Kind == mc.IndicationConnected || e.Kind == mc.IndicationTransmitGranted {
		k.news = append(k.news, e)
	}
	name := nameOf(e)
	switch i := slices.Index(k.calls, name); {
	case (e.Kind == mc.IndicationRinging || e.Kind == mc.IndicationConnected) && i < 0:
		k.calls = append(k.calls, name)
	case e.Kind == mc.IndicationEnded && i < 0:
		return false
	case e.Kind == mc.IndicationEnded:
		k.calls, k.ended = slices.Delete(k.calls, i, i+1), k.ended+1
	}
	select {
	case k.changed <- struct{}{}:
	default:
	}
	return true
}

// latest returns the call that commands are for, if there is one, and whether the console's work is done.
func (k *console) latest() (call callName, found, done bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.calls) == 0 {
		return call, false, k.wanted > 0 && k.ended >= k.wanted
	}
	return k.calls[len(k.calls)-1], true, false
}

func (k *console) fail(err error) {
	k.failed = true
	fmt.Fprintln(k.cmd.ErrOrStderr(), err)
}

// run takes commands until the calls have ended, the time is up, or the program is interrupted.
func (k *console) run(limit time.Duration) error {
	ctx, cancel := context.WithCancel(k.cmd.Context())
	defer cancel()
	if limit > 0 {
		defer time.AfterFunc(limit, cancel).Stop()
	}
	lines := make(chan string)
	go k.read(ctx, lines)
	for call, found, done := k.latest(); !done && ctx.Err() == nil; call, found, done = k.latest() {
		k.followMedia()
		var commands <-chan string
		if found {
			commands = lines
		}
		select {
		case <-ctx.Done():
		case <-k.changed:
		case <-k.release:
			_ = k.mediaOf(k.talking).Release() // It fails only if the call has ended.
		case line := <-commands:
			if err := k.obey(ctx, call, strings.Fields(line)); err != nil {
				k.fail(fmt.Errorf("%.80s: %w", line, err))
			}
		}
	}
	if k.failed {
		return errors.New("not all that was asked for was done")
	}
	return nil
}

func (k *console) mediaOf(call callName) device.Media {
	if call.Peer != "" {
		return k.device.Peer(call.Service, call.Peer).Media()
	}
	return k.device.Media(call.Service, call.Group)
}

// followMedia bridges the latest call, and works the button as the flags say.
func (k *console) followMedia() {
	k.mu.Lock()
	news := k.news
	k.news = nil
	k.mu.Unlock()
	for _, e := range news {
		call := nameOf(e)
		if e.Kind == mc.IndicationTransmitGranted {
			if k.media.talkFor > 0 {
				k.talking, k.release = call, time.After(k.media.talkFor)
			}
			continue
		}
		if err := k.ports.Attach(call, k.mediaOf(call)); err != nil {
			k.fail(fmt.Errorf("--sdp: %w", err))
		}
		if k.presses {
			_ = k.mediaOf(call).Request() // It fails only if the call has ended.
		}
	}
}

// read passes on the lines of standard input. Its end leaves the call as it is.
func (k *console) read(ctx context.Context, lines chan<- string) {
	input := bufio.NewScanner(k.cmd.InOrStdin())
	for input.Scan() {
		select {
		case lines <- input.Text():
		case <-ctx.Done():
			return
		}
	}
	if err := input.Err(); err != nil {
		fmt.Fprintln(k.cmd.ErrOrStderr(), "warning: no more commands are read:", err)
	}
}

// controls are what a group's call and a private call have in common.
type controls interface {
	Answer() error
	HangUp(context.Context) error
	Upgrade(context.Context, device.Urgency) error
	EndEmergency(context.Context, mc.UserID) error
}

type groupCall struct {
	device  *device.Device
	service mc.Service
	group   mc.GroupID
}

func (g groupCall) Answer() error                    { return g.device.Answer(g.service, g.group) }
func (g groupCall) HangUp(ctx context.Context) error { return g.device.HangUp(ctx, g.service, g.group) }

func (g groupCall) Upgrade(ctx context.Context, to device.Urgency) error {
	return g.device.Upgrade(ctx, g.service, g.group, to)
}

func (g groupCall) EndEmergency(ctx context.Context, originator mc.UserID) error {
	return g.device.EndEmergency(ctx, g.service, g.group, originator)
}

func (k *console) obey(ctx context.Context, call callName, words []string) error {
	ctx, cancel := context.WithTimeout(ctx, k.timeout)
	defer cancel()
	var line controls = groupCall{k.device, call.Service, call.Group}
	if call.Peer != "" {
		line = k.device.Peer(call.Service, call.Peer)
	}
	if len(words) == 2 {
		switch user := mc.UserID(k.account.qualify(words[1])); words[0] {
		case "end-emergency":
			return line.EndEmergency(ctx, user)
		case "ignore":
			return k.mediaOf(call).Ignore(user)
		case "receive":
			return k.mediaOf(call).Receive(user)
		}
	}
	switch to, command := k.urgency, strings.Join(words, " "); command {
	case "":
		return nil
	case "accept":
		return line.Answer()
	case "hang-up":
		return line.HangUp(ctx)
	case "emergency", "alert":
		to.Priority, to.Alert, to.Transmit = mc.PriorityEmergency, command == "alert", k.media.feeds()
		return line.Upgrade(ctx, to)
	case "talk":
		return k.mediaOf(call).Request()
	case "release":
		return k.mediaOf(call).Release()
	case "peril":
		to.Priority = mc.PriorityImminentPeril
		return line.Upgrade(ctx, to)
	case "end-emergency":
		return line.EndEmergency(ctx, "")
	case "end-peril":
		if call.Peer != "" {
			return device.ErrNoChange
		}
		return k.device.EndPeril(ctx, call.Service, call.Group)
	default:
		return errors.New("the commands are accept, hang-up, emergency, alert, peril, end-emergency [USER], end-peril, talk, release, ignore USER and receive USER")
	}
}
