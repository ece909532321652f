package demo

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/mc"
)

// scene is one request, and what must come of it.
type scene struct {
	title   string
	service mc.Service
	act     func(context.Context) error
	// hears is what each device must be told, and nothing else.
	hears map[string][]device.Event
	// alerting is whose alert is outstanding afterwards.
	alerting []mc.UserID

	// A scene of a call says how many SIP messages and control packets it takes, and the call's priority
	// afterwards, if it goes on. Its requests may cross, so a device may be told more than it must.
	messages, packets int
	priority          mc.Priority
}

func (s scene) ofCall() bool { return s.messages+s.packets > 0 }

func (d *demo) raise(service mc.Service, name string, at device.Position) scene {
	s := scene{
		title: name + " presses the emergency button", service: service, hears: map[string][]device.Event{}, alerting: []mc.UserID{userID(name)},
		act: func(ctx context.Context) error {
			return d.devices[name].Raise(ctx, device.Alert{Service: service, Group: engines, Position: &at})
		},
	}
	for _, member := range members {
		s.hears[member] = []device.Event{{Kind: mc.IndicationAlert, User: userID(name), Organization: "County Fire", Position: &at}}
	}
	s.hears[name] = []device.Event{{Kind: mc.IndicationReceipt, User: userID(name)}}
	return s
}

func (d *demo) cancel(service mc.Service, name, whose string) scene {
	s := scene{
		title: fmt.Sprintf("%s cancels the alert of %s", name, whose), service: service, hears: map[string][]device.Event{},
		act: func(ctx context.Context) error {
			return d.devices[name].Cancel(ctx, device.Cancellation{Service: service, Group: engines, Originator: userID(whose)})
		},
	}
	if name == whose {
		s.title = name + " cancels its own alert"
	}
	for _, member := range members {
		s.hears[member] = []device.Event{{Kind: mc.IndicationAlertCancelled, User: userID(whose)}}
	}
	s.hears[name] = append(s.hears[name], device.Event{Kind: mc.IndicationReceipt, User: userID(whose)})
	return s
}

func (d *demo) outsider(service mc.Service) scene {
	return scene{
		title: "the medic, who is not a member, is refused", service: service,
		act: func(ctx context.Context) error {
			err := d.devices[medic].Raise(ctx, device.Alert{Service: service, Group: engines})
			if r, found := errors.AsType[*device.Refusal](err); !found || r.Status != 403 || r.Warning != 120 {
				return errors.Join(errors.New("expected 403 with warning 120"), err)
			}
			fmt.Fprintf(d.out, "  %s is %v\n", medic, err)
			return nil
		},
	}
}

func (d *demo) play(ctx context.Context) error {
	for i, s := range []scene{
		d.raise(mc.Video, unit7, device.Position{Latitude: 51.50135, Longitude: -0.14189}),
		d.cancel(mc.Video, unit7, unit7),
		d.raise(mc.PTT, unit9, device.Position{Latitude: -33.85678, Longitude: 151.21530}),
		d.cancel(mc.PTT, dispatch, unit9),
		d.outsider(mc.PTT),
		d.emergencyCall(mc.Video, unit7, device.Position{Latitude: 51.50135, Longitude: -0.14189}),
		d.endEmergency(mc.Video, dispatch, unit7),
		d.hangUp(mc.Video, unit7, unit9),
		d.talk(dispatch),
		d.override(unit7, dispatch),
		d.release(unit7),
		d.endEmergency(mc.PTT, dispatch, unit7),
		d.hangUp(mc.PTT, unit7, unit9),
	} {
		fmt.Fprintf(d.out, "\n%d. %s: %s\n", i+1, s.service.Profile().Title, s.title)
		if err := d.perform(ctx, s); err != nil {
			return fmt.Errorf("scene %d: %w", i+1, err)
		}
	}
	fmt.Fprintln(d.out, "\nOK: every member heard each alert and each cancellation, every sender got its receipt,\neach call followed the group's priority, the emergency took the floor, and nothing is outstanding.")
	return nil
}

// await reports whether a condition came to hold before the context ended.
func await(ctx context.Context, holds func() bool) bool {
	for !holds() {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(2 * time.Millisecond):
		}
	}
	return true
}

func (d *demo) perform(ctx context.Context, s scene) error {
	d.mu.Lock()
	d.heard, d.ladder.rungs = map[string][]device.Event{}, nil
	d.mu.Unlock()
	err := s.act(ctx)
	// What crosses a request in a call follows by MESSAGE.
	if err == nil && !await(ctx, func() bool { return d.quiet(s) && d.checkState(ctx, s) == nil }) {
		err = errors.New("a device was not told, or shows something else")
	}
	d.mu.Lock()
	for _, name := range members {
		for _, e := range d.heard[name] {
			fmt.Fprintf(d.out, "  %-8s hears  %s\n", name, e)
		}
	}
	d.ladder.draw(d.out)
	for name := range d.devices {
		if !s.satisfied(name, d.heard[name]) {
			err = errors.Join(err, fmt.Errorf("%s heard %v, not %v", name, d.heard[name], s.hears[name]))
		}
	}
	d.mu.Unlock()
	if err != nil {
		return errors.Join(err, d.checkState(context.WithoutCancel(ctx), s))
	}
	return nil
}

// quiet reports whether every device has heard its share, and every request has its response.
func (d *demo) quiet(s scene) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if s.ofCall() {
		packets := 0
		for _, r := range d.ladder.rungs {
			if new(mc.Control).UnmarshalText([]byte(r.summary)) == nil {
				packets++
			}
		}
		return packets >= s.packets && len(d.ladder.rungs)-packets >= s.messages &&
			!slices.ContainsFunc(members, func(name string) bool { return !s.satisfied(name, d.heard[name]) })
	}
	rungs := 2
	for _, events := range s.hears {
		rungs += 2 * len(events)
	}
	return len(d.ladder.rungs) >= rungs
}

// satisfied reports whether a device has been told what it should.
func (s scene) satisfied(name string, heard []device.Event) bool {
	if !s.ofCall() {
		return slices.EqualFunc(heard, s.hears[name], alike)
	}
	return !slices.ContainsFunc(s.hears[name], func(want device.Event) bool {
		return !slices.ContainsFunc(heard, func(got device.Event) bool { return alike(got, want) })
	})
}

func alike(got, want device.Event) bool {
	const degrees = 3e-5 // The coding's resolution.
	here := got.Position == nil && want.Position == nil || got.Position != nil && want.Position != nil &&
		math.Hypot(got.Position.Latitude-want.Position.Latitude, got.Position.Longitude-want.Position.Longitude) < degrees
	return here && got.Kind == want.Kind && got.Group == engines && got.User == want.User && got.Organization == want.Organization
}

// checkState requires the server and every member to agree on who is alerting, and the members on the call.
func (d *demo) checkState(ctx context.Context, s scene) error {
	alerts, err := d.server.Alerts(ctx)
	if !slices.EqualFunc(alerts, s.alerting, func(a api.Alert, user mc.UserID) bool { return a.User == user && a.Service == s.service }) {
		err = errors.Join(err, fmt.Errorf("the server holds %v, not the alerts of %v", alerts, s.alerting))
	}
	for _, name := range members {
		want := mc.AlertStateNoAlert
		if slices.Contains(s.alerting, userID(name)) {
			want = mc.AlertStateInitiated
		}
		view := d.devices[name].View(s.service, engines)
		if view.Priority != s.priority || (view.Group == mc.EmergencyGroupStateInProgress) != (s.priority == mc.PriorityEmergency) {
			err = errors.Join(err, fmt.Errorf("%s has the group in state %s, and its call at priority %s", name, view.Group, view.Priority))
		}
		if !slices.Equal(view.Alerting, s.alerting) || view.Alert != want {
			err = errors.Join(err, fmt.Errorf("%s is in state %s and shows the alerts of %v", name, view.Alert, view.Alerting))
		}
	}
	return err
}
