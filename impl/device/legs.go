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
	config := dialog.Config{Server: &d.route, Site: func() *site.Site { return d.profile }, Media: func(facing netip.Addr, _ *mc.Message) dialog.Media {
		facing = cmp.Or(facing, netip.IPv4Unspecified())
		return &plane{device: d, Leg: media.NewPool(facing, media.Range{}).Leg(facing)}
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

// takeFromLegs gives the role all that has happened in its dialogs.
func (d *Device) takeFromLegs() {
	for _, e := range d.calls.Events() {
		d.takeFromLeg(e)
	}
}

// takeFromLeg gives the role a request in a call, or the final response to one of its own.
func (d *Device) takeFromLeg(e dialog.Event) {
	switch m := e.Message; {
	case m.Status == 0:
		o := &occasion{Run: mc.Run{Service: m.Service, In: m}, event: (*client.Handler).HandleRequest}
		// The pairing holds up the device's other calls for a moment, and so a CANCEL stays behind its INVITE.
		if m.Method == mc.MethodInvite && !m.InDialog && m.IsPrivate() {
			o.keying = d.protector.openPCK(m.Leg, m.SDP, m.CallingUserID)
		} else if m.Method == mc.MethodInvite {
			d.openInSession(o)
		}
		d.step(o)
	case m.Status.Final():
		d.order.Lock()
		x := d.onLegs[e.ID]
		delete(d.onLegs, e.ID)
		d.order.Unlock()
		err := refusalOf(m, "")
		// Whoever answers cannot know whether the caller has keys, so one that has none passes the key over.
		if err == nil && x.Message.Method == mc.MethodInvite && x.Message.SessionType == mc.SessionTypeFirstToAnswer && d.protector.identity != nil {
			if x.keying = d.protector.openPCK(x.Message.Leg, m.SDP, mc.UserID(m.CalledPartyID)); x.keying.verdict == mc.VerdictInvalid {
				err = ErrBadKey
			}
		}
		d.conclude(x, m, err)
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
