package sim

import (
	"strings"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// This file has a device's part in floor and transmission control.

// due is a deadline that has passed. A device's clock stays at zero.
const due mc.Instant = -1

// talk is a device's part in the media of one call.
type talk struct {
	leg        mc.Leg
	session    mc.Session
	permission model.Permission
}

var permissions = map[mc.PermissionState]model.Permission{
	mc.PermissionStateNoPermission: model.NoPermission, mc.PermissionStatePendingRequest: model.PendingRequest,
	mc.PermissionStatePermitted: model.Permitted, mc.PermissionStatePendingRelease: model.PendingRelease, mc.PermissionStateQueued: model.InQueue,
}

// deviceTimer is a timer that runs, and would repeat a packet or give up on it.
type deviceTimer struct {
	name   string
	hasten func(*client.State)
	// polls is the session, if the timer only has a queued client ask where it stands.
	polls mc.Session
}

// observeFloors reads the device's part in each call that has floor control.
func (d *device) observeFloors() {
	d.talks, d.timers = nil, nil
	for leg := range d.state.Permission.Keys() {
		if p, open := permissions[d.state.Permission.Get(leg)]; open && !d.state.Duplex.Get(leg) {
			d.talks = append(d.talks, talk{leg, d.state.Session.Get(d.state.Peer.Get(leg)), p})
		}
	}
	for _, c := range legClocks {
		for leg := range c.of(&d.state).Keys() {
			t := deviceTimer{name: c.name, hasten: func(s *client.State) { c.of(s).Set(leg, due) }}
			if d.state.Tries.Get(leg) == 0 {
				t.name, t.polls = "has waited in the queue", d.state.Session.Get(d.state.Peer.Get(leg))
			}
			d.timers = append(d.timers, t)
		}
	}
	for _, c := range receptionClocks {
		for leg, user := range c.of(&d.state).Keys() {
			d.timers = append(d.timers, deviceTimer{name: c.name, hasten: func(s *client.State) { c.of(s).Set(leg, user, due) }})
		}
	}
}

type clock[M any] struct {
	name string
	of   func(*client.State) *M
}

var (
	legClocks = []clock[mc.Map[mc.Leg, mc.Instant]]{
		{"has no answer to its request", func(s *client.State) *mc.Map[mc.Leg, mc.Instant] { return &s.RequestAgain }},
		{"has no answer to its release", func(s *client.State) *mc.Map[mc.Leg, mc.Instant] { return &s.ReleaseAgain }},
		{"has no answer to its question about the queue", func(s *client.State) *mc.Map[mc.Leg, mc.Instant] { return &s.PositionAgain }},
	}
	receptionClocks = []clock[mc.Map2[mc.Leg, mc.UserID, mc.Instant]]{
		{"has no answer to its request to receive", func(s *client.State) *mc.Map2[mc.Leg, mc.UserID, mc.Instant] { return &s.ReceiveAgain }},
		{"has no answer to the end of its reception", func(s *client.State) *mc.Map2[mc.Leg, mc.UserID, mc.Instant] { return &s.UnwatchAgain }},
	}
)

// canSpeak reports whether the device offers its user one of the operations on a floor now.
func (d *device) canSpeak(op Op) bool {
	leg := d.state.Leg.Get(op.target())
	p, open := permissions[d.state.Permission.Get(leg)]
	switch idle := p == model.NoPermission || p == model.PendingRelease; op.Verb {
	case Talk:
		return open && idle
	case Hush:
		return open && !idle
	default:
		return d.state.Transmitter.Get(leg, UserID(op.Of.User)) != nil
	}
}

func (d *device) speak(h *client.Handler, op Op) {
	switch whom := UserID(op.Of.User); {
	case op.Verb == Talk:
		h.Talk(op.target())
	case op.Verb == Hush:
		h.StopTalking(op.target())
	case d.state.Reception.Get(d.state.Leg.Get(op.target()), whom) == mc.ReceptionStateReceiving:
		h.StopWatching(op.target(), whom)
	default:
		h.Watch(op.target(), whom)
	}
}

// implied returns what a wish for a call has if it also asks to transmit.
func (o Op) implied() mc.Control {
	if o.Talking {
		return mc.ControlFloorRequest
	}
	return mc.ControlNone
}

// offered returns a client's description as the scenario has it. Without a control stream, a call is full duplex.
// A pre-established session needs one, which then has no floor control.
func (s *Sim) offered(text mc.SDP) mc.SDP {
	switch {
	case s.Floor.Transmitters > 0:
		return text
	case s.sessionsToo:
		return mc.SDP(strings.Replace(string(text), "mc_queueing", "mc_no_floor_ctrl", 1))
	}
	media, _, _ := strings.Cut(string(text), "m=application")
	return mc.SDP(media)
}
