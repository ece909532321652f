package device

import (
	"cmp"
	"context"
	"net/netip"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// This file joins the role's legs to the dialog layer.

// serverParty is at the far end of every leg.
func (d *Device) serverParty() dialog.Party {
	return dialog.Party{Role: mc.RoleParticipating, Guard: d.protector.guard}
}

func (d *Device) newAgent() *dialog.Agent {
	config := dialog.Config{Server: &d.route, Site: func() *site.Site { return d.profile }, Media: func(facing netip.Addr) dialog.Media {
		facing = cmp.Or(facing, netip.IPv4Unspecified())
		return media.NewPool(facing, media.Range{}).Leg(facing)
	}}
	if d.config.Password != "" {
		config.Digest = d.digest
	}
	return dialog.New(config)
}

// sendOnLeg sends a request that begins a leg or belongs to one. The caller holds order.
func (d *Device) sendOnLeg(x *exchange) {
	d.sending(x.Effect)
	d.lastID++
	d.onLegs[d.lastID] = x
	if m := d.identified(x.Message); m.InDialog {
		d.calls.Send(d.lastID, d.serverParty().Role, m)
	} else {
		d.calls.Invite(d.lastID, m, d.serverParty(), dialog.Way{Hop: d.route, From: d.config.Identity})
	}
}

// takeFromLeg gives the role a request in a call, or the final response to one of its own.
func (d *Device) takeFromLeg(e dialog.Event) {
	switch m := e.Message; {
	case m.Status == 0:
		d.step(&occasion{Run: mc.Run{Service: m.Service, In: m}, event: (*client.Handler).HandleRequest})
	case m.Status.Final():
		d.order.Lock()
		x := d.onLegs[e.ID]
		delete(d.onLegs, e.ID)
		d.order.Unlock()
		d.conclude(x, m, refusalOf(m, ""))
	}
}

// endLegs ends every call, and waits for the server to have heard of it.
func (d *Device) endLegs() {
	ctx, cancel := context.WithTimeout(context.Background(), leaveTime)
	defer cancel()
	d.calls.EndAll()
	// A server that does not answer has its session timers.
	_ = d.await(ctx, func() bool {
		calls := d.calls.Len()
		for _, service := range mc.Services {
			calls += d.state(service).Leg.Len()
		}
		return calls == 0
	})
	d.calls.Close()
}
