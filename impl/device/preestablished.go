package device

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/mc"
)

// ErrNotConnected means that a call in a pre-established session has ended before anyone answered.
// The server tells such a caller no status, and seldom a reason.
var ErrNotConnected = errors.New("the call was not connected")

// A session that cannot be set up again is tried after a pause that doubles between these.
const firstSessionPause, lastSessionPause = 250 * time.Millisecond, 30 * time.Second

// Establish sets up a pre-established session in a service, unless there is one, and waits for the answer.
// Private calls then use it when they can. The device sets up another whenever it ends, until [Device.Release].
func (d *Device) Establish(ctx context.Context, service mc.Service) error {
	if err := checkService(service); err != nil {
		return err
	}
	if err := d.establish(ctx, service); err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.keepers[service] == nil && !d.closed {
		life, stop := context.WithCancel(d.life)
		d.keepers[service] = stop
		d.workers.Go(func() { d.keepSession(life, service) })
	}
	return nil
}

func (d *Device) establish(ctx context.Context, service mc.Service) error {
	for {
		if err := d.await(ctx, func() bool { return d.state(service).PresetUse != mc.SessionUseOpening }); err != nil {
			return fmt.Errorf("no answer: %w", err)
		}
		if err := d.ready(ctx); err != nil {
			return err
		}
		// A session's profile is that of its calls, and those of a device with keys have a PCK.
		o := &occasion{Run: mc.Run{Service: service}, secure: d.protector.identity != nil, event: func(h *client.Handler) {
			if ctx.Err() == nil { // Release may have come since.
				h.Establish(mc.Leg(rand.Text()))
			}
		}}
		if r := d.step(o); r.sent != nil {
			if err := d.wait(ctx, r.sent.done); err != nil {
				return fmt.Errorf("no answer: %w", err)
			}
			return r.sent.err
		}
		if use := d.state(service).PresetUse; use != mc.SessionUseNone && use != mc.SessionUseOpening {
			return nil
		}
	}
}

func (d *Device) keepSession(ctx context.Context, service mc.Service) {
	for pause := firstSessionPause; d.await(ctx, func() bool { return d.state(service).PresetUse == mc.SessionUseNone }) == nil; {
		if pause = min(2*pause, lastSessionPause); d.establish(ctx, service) == nil {
			pause = firstSessionPause
		}
		select { // Even after a success, lest a server that ends each session set the pace.
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// Release ends a service's pre-established session, with any call in it, and waits for the server to have heard.
func (d *Device) Release(ctx context.Context, service mc.Service) error {
	if err := checkService(service); err != nil {
		return err
	}
	r := d.ask(service, func(h *client.Handler) {
		if stop := d.keepers[service]; stop != nil {
			stop()
			d.keepers[service] = nil
		}
		h.ReleaseSession()
	})
	if r.sent == nil {
		return nil
	}
	if err := d.wait(ctx, r.sent.done); err != nil {
		return fmt.Errorf("no answer: %w", err)
	}
	return nil
}

// refers follows an event that has made a private call. If that is by REFER, it moves the call's key to the
// session's leg, and returns a waiter for what comes of the call. The caller holds mu.
func (d *Device) refers(o *occasion) *waiter {
	i := slices.IndexFunc(o.Effects, func(e mc.Effect) bool { return e.Message != nil && e.Message.Method == mc.MethodRefer })
	if i < 0 {
		return nil
	}
	leg := o.Effects[i].Message.Leg
	if o.keying.leg != "" {
		o.keying.leg = leg
	}
	w := &waiter{service: o.Service, heard: make(chan mc.Effect, 1), matches: func(e mc.Effect) bool {
		return e.Message.Leg == leg && slices.Contains([]mc.Indication{mc.IndicationConnected, mc.IndicationNotConnected, mc.IndicationEnded}, e.Indication)
	}}
	d.waiters = append(d.waiters, w) // The call's end takes it away at the latest.
	return w
}

// outsideSession reports whether a REFER was refused for its session's sake, so that the call can be made on demand.
func outsideSession(sent, reply *mc.Message) bool {
	return sent.Method == mc.MethodRefer && slices.Contains([]mc.Status{
		sip.StatusCallTransactionDoesNotExists, sip.StatusBusyHere, sip.StatusNotAcceptableHere,
	}, reply.Status)
}

// connected waits for what comes of a call whose REFER has been accepted, and returns who has answered.
func (d *Device) connected(ctx context.Context, called mc.UserID, r result, w *waiter) (mc.UserID, error) {
	sent := r.sent.Message
	var told *mc.Message
	select {
	case <-d.life.Done():
		return called, ErrClosed
	case <-ctx.Done():
		d.giveUp(sent.Service, sent.Leg)
		return called, fmt.Errorf("no answer: %w", ctx.Err())
	case e := <-w.heard:
		switch told = e.Message; {
		case e.Indication == mc.IndicationConnected:
		case told.Reason == mc.ReasonMikeyFailed && sent.SessionType == mc.SessionTypeFirstToAnswer:
			return called, ErrBadKey
		case told.Reason != mc.ReasonNone:
			return called, fmt.Errorf("%w: %s", ErrNotConnected, told.Reason)
		default:
			return called, ErrNotConnected
		}
	}
	// An emergency is confirmed by a re-INVITE, which may follow the Connect.
	called = mc.UserID(told.RequestURI)
	if err := d.await(ctx, func() bool {
		return d.state(sent.Service).Asked.Get(told.RequestURI).OrEmpty().Method != mc.MethodRefer
	}); err != nil {
		return called, errors.Join(ErrPartlyGranted, err)
	}
	if r.partly || sent.AlertInd == mc.True && d.state(sent.Service).PrivateAlertState.Get(called) == mc.PrivateAlertStateNoAlert {
		return called, ErrPartlyGranted
	}
	return called, nil
}

// openInSession opens the key in a re-INVITE or a Connect, if that is news of a call in a pre-established
// session. The leg has one key at a time, so that of a call which cannot begin is left alone.
func (d *Device) openInSession(o *occasion) {
	m := o.In
	from := func(state *client.State) mc.UserID {
		switch peer := state.Peer.Get(m.Leg); {
		case m.Leg != state.Preset:
			return ""
		case peer == "" && m.Control == mc.ControlConnect:
			return m.Party
		case peer == "":
			return m.CallingUserID
		// As on demand, a caller without keys passes the winner's over.
		case state.Kind.Get(peer) == mc.SessionTypeFirstToAnswer && state.Phase.Get(peer) == mc.CallPhaseCalling && d.protector.identity != nil:
			return mc.UserID(m.CalledPartyID)
		}
		return ""
	}
	sender, event := from(new(d.state(m.Service))), o.event
	if sender == "" {
		return
	}
	o.keying = d.protector.openPCK(m.Leg, m.SDP, sender)
	o.event = func(h *client.Handler) {
		if from(h.State) != sender { // The user has made a call during the pairing.
			o.keying = keying{}
		}
		event(h)
	}
}
