package bench

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// Faults are the shares of a fleet that misbehave once they have signed on.
// Nothing is owed to those devices, and they send no load.
type Faults struct {
	// Dead devices close their connection, and Stalled ones stop reading it. Over UDP both fall silent.
	Dead, Stalled float64
	// Reconnecting devices restart on a new socket every few seconds.
	Reconnecting float64
}

// Validate returns an error unless the shares leave some devices healthy.
func (f Faults) Validate() error {
	if min(f.Dead, f.Stalled, f.Reconnecting) >= 0 && f.Dead+f.Stalled+f.Reconnecting < 1 {
		return nil
	}
	return errors.New("the dead, stalled and reconnecting shares are fractions such as 0.1, and less than 1 together")
}

type fault uint8

const (
	healthy fault = iota
	dead
	stalled
	reconnecting
)

// deal spreads the faulty devices evenly, so that no order of fan-out favours the rest.
func (f Faults) deal(devices []*device) {
	var faults []fault
	for kind, share := range [...]float64{dead: f.Dead, stalled: f.Stalled, reconnecting: f.Reconnecting} {
		for range int(math.Round(share * float64(len(devices)))) {
			faults = append(faults, fault(kind))
		}
	}
	for i, kind := range faults {
		devices[(2*i+1)*len(devices)/(2*len(faults))].fault = kind
	}
}

const (
	// atOnce bounds the devices that sign on or off together.
	atOnce         = 256
	reconnectEvery = 5 * time.Second
)

// Fleet is a device for each member, signed on at a server.
type Fleet struct {
	target       Target
	devices      []*device
	poller       *poller
	transactions transactions
	// listener is the running load's, and is told of each request from the server.
	listener atomic.Pointer[func(*device, message, *branches)]
	// party is the running load of calls, and sees each message first.
	party            atomic.Pointer[party]
	readers, keepers sync.WaitGroup
	stopKeepers      context.CancelFunc
	reconnections    atomic.Int64

	// emergency ends when a device hears an alert that no benchmark raised.
	emergency context.Context
	declare   context.CancelCauseFunc
	// inDistress holds the IDs of the users who raised those alerts.
	inDistress sync.Map
}

func newFleet(target Target, members []Member) (*Fleet, error) {
	poller, err := newPoller()
	if err != nil {
		return nil, err
	}
	f := &Fleet{target: target, poller: poller, stopKeepers: func() {}}
	f.transactions.branch, f.transactions.waiting = "z9hG4bK"+rand.Text()[:10], map[uint32]chan<- response{}
	f.emergency, f.declare = context.WithCancelCause(context.Background())
	for i, m := range members {
		f.devices = append(f.devices, f.newDevice(i, m))
	}
	return f, nil
}

// SignOn starts a device for each member. The context bounds only that start.
func SignOn(ctx context.Context, target Target, members []Member, faults Faults) (*Fleet, error) {
	if err := faults.Validate(); err != nil {
		return nil, err
	}
	f, err := newFleet(target, members)
	if err != nil {
		return nil, err
	}
	if err := f.each(ctx, "sign on", (*device).start); err != nil {
		return nil, errors.Join(err, f.SignOff(context.WithoutCancel(ctx)))
	}
	faults.deal(f.devices)
	life, stop := context.WithCancel(context.Background())
	f.stopKeepers = stop
	for _, d := range f.devices {
		switch l := d.link.Load(); {
		case d.fault == dead && l.stream:
			l.close()
		case d.fault == dead, d.fault == stalled:
			l.deaf.Store(true)
		default:
			f.keepers.Go(func() { d.keep(life) })
		}
	}
	return f, nil
}

// Populate registers each member and leaves it so, with no socket open: the load of a site at rest.
func Populate(ctx context.Context, target Target, members []Member) error {
	f, err := newFleet(target, members)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.each(ctx, "sign on", func(d *device, ctx context.Context) error {
		defer d.hangUp()
		return d.start(ctx)
	})
}

// each runs a job for every device, until one fails.
func (f *Fleet) each(ctx context.Context, what string, job func(*device, context.Context) error) error {
	jobs, ctx := errgroup.WithContext(ctx)
	jobs.SetLimit(atOnce)
	for _, d := range f.devices {
		jobs.Go(func() error {
			err := context.Cause(ctx)
			if err == nil {
				err = job(d, ctx)
			}
			if err != nil {
				return fmt.Errorf("%s %s at %s: %w", what, d.User, f.target.Addr, err)
			}
			return nil
		})
	}
	return jobs.Wait()
}

// keep refreshes a device's registration, or restarts a device that reconnects.
// A failure shows as missing alerts, or as fewer reconnections.
func (d *device) keep(ctx context.Context) {
	period := wire.MaxExpires / 3
	if d.fault == reconnecting {
		period = reconnectEvery
	}
	for wait := period / time.Duration(len(d.fleet.devices)) * time.Duration(d.index); sleep(ctx, wait); wait = period {
		if d.fault != reconnecting {
			if wait == period {
				_ = d.register(ctx, wire.MaxExpires)
			}
		} else if d.start(ctx) == nil {
			d.fleet.reconnections.Add(1)
		}
	}
}

// ErrRealAlert ends a load, since someone's emergency is more urgent.
var ErrRealAlert = errors.New("stopped for an alert that is not the benchmark's")

func (f *Fleet) watchForRealAlerts(m message) {
	if bytes.Contains(m.body, []byte(markPrefix)) || !bytes.Contains(m.body, []byte(">true<")) || bytes.Contains(m.body, []byte("alert-ind-rcvd")) {
		return
	}
	parts, err := body.Split(string(m.header("Content-Type")), m.body)
	if err != nil {
		f.distress("")
		return
	}
	infos, _ := parts.Infos() // What cannot be read names nobody.
	for _, info := range infos {
		if info.Message.AlertInd == mc.True {
			f.distress(info.Message.CallingUserID)
		}
	}
}

func (f *Fleet) distress(user mc.UserID) {
	f.inDistress.Store(user, true)
	f.declare(fmt.Errorf("%w, from %q", ErrRealAlert, user))
}

// SignOff ends the registrations, and closes the fleet.
func (f *Fleet) SignOff(ctx context.Context) error {
	defer f.Close()
	f.stopKeepers()
	f.keepers.Wait()
	return f.each(ctx, "sign off", func(d *device, ctx context.Context) error {
		if !d.bound {
			return nil
		}
		if d.fault != healthy {
			if err := d.open(ctx); err != nil {
				return err
			}
		}
		return d.register(ctx, 0)
	})
}

// Close stops the devices without a word to the server.
func (f *Fleet) Close() {
	f.stopKeepers()
	f.keepers.Wait()
	for _, d := range f.devices {
		d.hangUp()
	}
	f.readers.Wait()
	f.poller.close()
}
