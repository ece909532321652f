package device

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/mc"
)

// This file runs the client role, and carries out its effects.

// The reasons for which a device sends nothing.
var (
	// ErrDeclined means that the device's own profile forbids the request.
	ErrDeclined = errors.New("the user's profile or the group does not allow it")
	// ErrNoCall means that the device has no call for the request to act on.
	ErrNoCall = errors.New("there is no such call")
	// ErrNoGroup means that an alert names no group, and the device has none to send it to.
	ErrNoGroup = errors.New("no group is named, selected or in the profile")
	// ErrBusy means that the device is in that call already, or in as many calls as it can be.
	ErrBusy = errors.New("the device is in a call already")
	// ErrNoChange means that the group's state is not one that the request can change.
	ErrNoChange = errors.New("there is nothing for the request to change")
	// ErrInEmergency means that an MCPTT regroup cannot be removed before its emergency is cancelled.
	ErrInEmergency = errors.New("the regroup is in an emergency")
)

var declines = map[mc.Indication]error{
	mc.IndicationNotAuthorised: ErrDeclined, mc.IndicationPreconfiguredGroup: ErrDeclined,
	mc.IndicationNoCall: ErrNoCall, mc.IndicationBusy: ErrBusy, mc.IndicationNothingToChange: ErrNoChange,
	mc.IndicationInEmergency: ErrInEmergency, mc.IndicationNoGroup: ErrNoGroup,
}

// An occasion is one event for the role.
type occasion struct {
	mc.Run
	event func(*client.Handler)
	// respond answers a request that is not part of a call.
	respond func(*mc.Message)
	// hasTurn is set if whoever brings the event holds the turn, for a MESSAGE that it may send.
	hasTurn bool
	keying  keying
	// secure is set if a call that the event makes is to have a key, from either end.
	secure bool
}

// A result is what came of an occasion.
type result struct {
	declined error
	// partly is set if the profile forbids a part of what was asked.
	partly bool
	sent   *exchange
}

// An exchange is a request of the role's, until its final response.
type exchange struct {
	mc.Effect
	// done is closed once the role has had the reply. Err is nil for a 2xx.
	done  chan struct{}
	reply *mc.Message
	err   error
	// keying is what became of a key in the reply.
	keying keying
}

// A waiter is a caller that waits for the role to indicate something.
type waiter struct {
	service mc.Service
	matches func(mc.Effect) bool
	heard   chan mc.Effect
}

// ask gives the role a user's event.
func (d *Device) ask(service mc.Service, event func(*client.Handler)) result {
	return d.step(&occasion{Run: mc.Run{Service: service}, event: event})
}

// step gives the role one event, and carries out its effects in order.
func (d *Device) step(o *occasion) (r result) {
	d.order.Lock()
	defer d.order.Unlock()
	defer d.wake()
	d.handle(o)
	for _, e := range o.Effects {
		switch e.Action {
		case mc.Indicate:
			if e.Indication == mc.IndicationJoin {
				d.join(o.Service, mc.GroupID(e.Message.RequestURI))
				continue
			}
			r.partly = r.partly || e.Indication == mc.IndicationPartlyAuthorised
			if r.declined = declines[e.Indication]; r.declined == nil {
				d.follow(e)
				d.tell(e)
			}
		case mc.Signal:
			d.signal(e)
		case mc.Respond:
			if id := e.Message.Transaction; id != 0 {
				d.sending(e)
				d.calls.Respond(id, e.Message)
			} else if o.respond != nil { // The dialog layer has answered a BYE.
				d.sending(e)
				o.respond(e.Message)
			}
		case mc.Send, mc.Deliver:
			r.sent = &exchange{Effect: e, done: make(chan struct{})}
			if e.Message.Leg != "" {
				d.sendOnLeg(r.sent)
			} else {
				d.sendAlone(r.sent, o.hasTurn)
			}
		}
	}
	return r
}

func (d *Device) handle(o *occasion) {
	d.mu.Lock()
	defer d.mu.Unlock()
	o.Policies, o.Now = d.protector.policies(d.profile.Policies), d.now()
	o.event(&client.Handler{Run: &o.Run, State: &d.states[o.Service], Env: client.Env{
		User: d.config.User, Identity: d.config.Identity, ClientID: d.config.ClientID,
		Participating: d.profile.Participating(o.Service), Site: d.config.Site, Name: rand.Text(),
		Unavailable: d.config.Answer == mc.AnswerModeUnstated, Manual: d.config.Answer == mc.AnswerModeManual, Follow: d.config.Participants,
		KeyVerdict: o.keying.verdict, KeyOffer: o.keying.offer, Secure: o.secure,
		Voice: d.config.Voice, Remote: func(leg mc.Leg) mc.SDP { return d.planes.remote(o.Service, leg) },
	}})
	d.keepPCK(o)
}

// now does not jump when the wall clock is set.
func (d *Device) now() mc.Instant { return mc.Instant(1).Add(time.Since(d.epoch)) }

// conclude gives the role the final response to a request, and then lets its caller go on.
func (d *Device) conclude(x *exchange, reply *mc.Message, err error) {
	run := mc.Run{Service: x.Message.Service, Sent: x.Message, Reply: reply}
	d.step(&occasion{Run: run, keying: x.keying, event: func(h *client.Handler) { h.Resume(x.Awaited) }})
	x.reply, x.err = reply, err
	close(x.done)
}

func (d *Device) sending(e mc.Effect) {
	if d.config.OnSend != nil {
		d.config.OnSend(e.Message.Summary(), e.Step)
	}
}

// tell gives an indication to the user, and to the first caller that waits for one like it.
func (d *Device) tell(e mc.Effect) {
	if d.config.OnEvent != nil {
		d.config.OnEvent(d.eventOf(e))
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if i := slices.IndexFunc(d.waiters, func(w *waiter) bool { return w.service == e.Message.Service && w.matches(e) }); i >= 0 {
		d.waiters[i].heard <- e
		d.waiters = slices.Delete(d.waiters, i, i+1)
	}
}

// state returns a copy of the role's state in a service.
func (d *Device) state(service mc.Service) client.State {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.states[service]
}

// changes returns a channel that is closed when anything may next have changed.
func (d *Device) changes() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.changed
}

func (d *Device) wake() {
	d.mu.Lock()
	defer d.mu.Unlock()
	close(d.changed)
	d.changed = make(chan struct{})
}

// await waits until a condition holds.
func (d *Device) await(ctx context.Context, holds func() bool) error {
	for {
		changed := d.changes()
		if holds() {
			return nil
		}
		if err := d.wait(ctx, changed); err != nil {
			return err
		}
	}
}

// wait returns nil when done is closed, or else why it has given up.
func (d *Device) wait(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-d.life.Done():
		return ErrClosed
	}
}

// run gives the role what happens in its dialogs and its media planes, and its timers, until the device is closed.
func (d *Device) run() {
	for {
		changed, deadline := d.changes(), mc.Instant(0)
		for _, service := range mc.Services {
			state := d.state(service)
			deadline = mc.Earliest(deadline, state.Deadline())
		}
		var due <-chan time.Time
		if deadline != 0 {
			due = time.After(time.Duration(deadline-d.now()) * time.Millisecond)
		}
		select {
		case <-d.life.Done():
			return
		case <-changed:
		case <-due:
			for _, service := range mc.Services {
				d.ask(service, (*client.Handler).Expire)
			}
		case <-d.calls.Ready():
			d.takeFromLegs()
			d.wake() // Close waits for the last leg to go.
		case o := <-d.planes.news:
			// A leg's ports are read only once its 2xx is among the events, so no packet overtakes that.
			if d.takeFromLegs(); o.In.OrEmpty().Control == mc.ControlConnect {
				d.openInSession(o)
			}
			d.step(o)
		}
	}
}
