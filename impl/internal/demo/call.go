package demo

import (
	"context"
	"errors"
	"fmt"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

// The scenes of a group call.

func (d *demo) emergencyCall(service mc.Service, name string, at device.Position) scene {
	s := scene{
		title: name + " makes an emergency call, with an alert", service: service, hears: map[string][]device.Event{},
		alerting: []mc.UserID{userID(name)}, messages: 2 * len(members), packets: len(members), priority: mc.PriorityEmergency,
		act: func(ctx context.Context) error {
			_, err := d.devices[name].Call(ctx, device.Call{
				Service: service, Group: engines, Urgency: device.Urgency{Priority: mc.PriorityEmergency, Alert: true, Position: &at},
			})
			return err
		},
	}
	for _, member := range members {
		s.hears[member] = []device.Event{{Kind: mc.IndicationConnected, User: userID(member)}}
		if member != name {
			s.hears[member] = append(s.hears[member], device.Event{Kind: mc.IndicationAlert, User: userID(name), Organization: "County Fire", Position: &at})
		}
	}
	return s
}

func (d *demo) endEmergency(service mc.Service, name, whose string) scene {
	s := scene{
		title: fmt.Sprintf("%s cancels the emergency and the alert of %s, and the call goes on", name, whose), service: service,
		hears: map[string][]device.Event{}, messages: 2 * len(members), priority: mc.PriorityNormal,
		act: func(ctx context.Context) error {
			return d.devices[name].EndEmergency(ctx, service, engines, userID(whose))
		},
	}
	for _, member := range members {
		s.hears[member] = []device.Event{{Kind: mc.IndicationPriorityChanged, User: userID(member)}}
		if member != name {
			s.hears[member] = append(s.hears[member], device.Event{Kind: mc.IndicationAlertCancelled, User: userID(whose)})
		}
	}
	return s
}

// The dialog layers answer a BYE, so only the requests are in the ladder.
func (d *demo) hangUp(service mc.Service, first, second string) scene {
	s := scene{
		title: fmt.Sprintf("%s and %s hang up, and the server releases the last member", first, second), service: service,
		hears: map[string][]device.Event{}, messages: len(members),
		act: func(ctx context.Context) error {
			return errors.Join(d.devices[first].HangUp(ctx, service, engines), d.devices[second].HangUp(ctx, service, engines))
		},
	}
	for _, member := range members {
		s.hears[member] = []device.Event{{Kind: mc.IndicationEnded, User: userID(member)}}
	}
	return s
}
