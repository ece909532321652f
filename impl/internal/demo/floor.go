package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

// The scenes of the floor, in an MCPTT call.

func (d *demo) talk(name string) scene {
	s := scene{
		title: name + " makes an ordinary call, and talks", service: mc.PTT, hears: map[string][]device.Event{},
		messages: 2 * len(members), packets: len(members), priority: mc.PriorityNormal,
		act: func(ctx context.Context) error {
			if _, err := d.devices[name].Call(ctx, device.Call{Service: mc.PTT, Group: engines, Urgency: device.Urgency{Transmit: true}}); err != nil {
				return err
			}
			return d.speak(ctx, name)
		},
	}
	s.floorGoesTo(name)
	return s
}

func (d *demo) override(name, talker string) scene {
	s := scene{
		title: fmt.Sprintf("%s is in an emergency, and takes the floor from %s", name, talker), service: mc.PTT, hears: map[string][]device.Event{},
		alerting: []mc.UserID{userID(name)}, messages: 2 * len(members), packets: len(members) + 2, priority: mc.PriorityEmergency,
		act: func(ctx context.Context) error {
			if err := d.devices[name].Upgrade(ctx, mc.PTT, engines, device.Urgency{Priority: mc.PriorityEmergency, Alert: true, Transmit: true}); err != nil {
				return err
			}
			if err := d.speak(ctx, name); err != nil {
				return err
			}
			// The revocation and the new voice come to different ports, in either order.
			if err := d.awaitEvent(ctx, talker, mc.IndicationTransmitRevoked); err != nil {
				return err
			}
			if err := d.devices[talker].Media(mc.PTT, engines).Write(device.Audio, voice()); !errors.Is(err, device.ErrNoPermission) {
				return errors.Join(fmt.Errorf("%s can still talk", talker), err)
			}
			return nil
		},
	}
	s.floorGoesTo(name)
	for _, member := range members {
		s.hears[member] = append(s.hears[member], device.Event{Kind: mc.IndicationPriorityChanged, User: userID(member)})
	}
	s.hears[talker] = append(s.hears[talker], device.Event{Kind: mc.IndicationTransmitRevoked, User: userID(talker)})
	return s
}

func (d *demo) release(name string) scene {
	s := scene{
		title: name + " releases the floor", service: mc.PTT, hears: map[string][]device.Event{},
		alerting: []mc.UserID{userID(name)}, packets: 1 + len(members), priority: mc.PriorityEmergency,
		act: func(context.Context) error { return d.devices[name].Media(mc.PTT, engines).Release() },
	}
	for _, member := range members {
		s.hears[member] = []device.Event{{Kind: mc.IndicationTransmissionEnded, User: userID(name)}}
	}
	s.hears[name][0].Kind = mc.IndicationTransmitEnded
	return s
}

func (s *scene) floorGoesTo(name string) {
	for _, member := range members {
		s.hears[member] = []device.Event{{Kind: mc.IndicationTransmission, User: userID(name)}}
	}
	s.hears[name][0].Kind = mc.IndicationTransmitGranted
}

// voice is an AMR-WB packet that says that its frame has no data (RFC 4867 4.3).
func voice() []byte {
	packet, _ := rtp.Packet{Header: rtp.Header{Version: 2}, Payload: []byte{0xf7, 0xc0}}.Marshal() // It has no way to fail.
	return packet
}

// speak sends RTP until it has reached every other member.
func (d *demo) speak(ctx context.Context, name string) error {
	media := d.devices[name].Media(mc.PTT, engines)
	if err := media.Transmit(ctx); err != nil {
		return err
	}
	for !d.reached(name) {
		if err := media.Write(device.Audio, voice()); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("the voice of %s has not reached every member", name)
		case <-time.After(20 * time.Millisecond):
		}
	}
	fmt.Fprintf(d.out, "  the RTP of %s reaches every other member\n", name)
	return nil
}

func (d *demo) awaitEvent(ctx context.Context, name string, kind mc.Indication) error {
	if !await(ctx, func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		return slices.ContainsFunc(d.heard[name], func(e device.Event) bool { return e.Kind == kind })
	}) {
		return fmt.Errorf("%s was not told: %s", name, kind)
	}
	return nil
}

func (d *demo) reached(name string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, member := range members {
		if member != name && d.voices[member] != userID(name) {
			return false
		}
	}
	return true
}
