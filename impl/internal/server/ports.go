package server

import (
	"cmp"
	"context"
	"net/netip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/mc"
)

// ports gives each leg its media, under the dialog layer's lock.
type ports struct {
	server *Server
	// pools has one for each local address that has faced a leg's party.
	pools map[netip.Addr]*media.Pool
	// latest stands in where only a look-up could tell the address. A caller's leg has always come first.
	latest netip.Addr
}

func (s *Server) newPorts() *ports { return &ports{server: s, pools: map[netip.Addr]*media.Pool{}} }

func (p *ports) forLeg(facing netip.Addr, invite *mc.Message) dialog.Media {
	configured := p.server.started.Media
	p.latest = cmp.Or(configured.Address, facing, p.latest)
	if p.pools[p.latest] == nil {
		p.pools[p.latest] = media.NewPool(p.latest, configured.Ports)
	}
	leg := p.pools[p.latest].Leg(p.latest)
	leg.Claim = claimOnPorts(invite)
	return &relayedLeg{Leg: leg, server: p.server}
}

// claimOnPorts believes a caller's indicator, since one who has no right to it is refused at once, and frees the ports.
func claimOnPorts(invite *mc.Message) media.Claim {
	switch {
	case invite.Focus && invite.Priority == mc.PriorityEmergency:
		return media.EmergencyMember
	case !invite.Focus && invite.EmergencyInd == mc.True:
		return media.EmergencyCaller
	default:
		return media.Ordinary
	}
}

// A relayedLeg joins a leg's ports to the relay.
type relayedLeg struct {
	*media.Leg
	server *Server
	name   core.Terminal
}

func (l *relayedLeg) Reserve(offer mc.SDP) error { return l.logged(l.Leg.Reserve(offer)) }

func (l *relayedLeg) Anchor(description mc.SDP) (mc.SDP, error) {
	anchored, err := l.Leg.Anchor(description)
	return anchored, l.logged(err)
}

func (l *relayedLeg) Connect(link dialog.Link) {
	s, function := l.server, link.Party.Role != mc.RoleClient
	l.name = core.Terminal{Service: link.Service, Leg: link.Leg, Device: !function}
	peer := media.Peer{
		Service: link.Service, Local: link.Local, Remote: link.Remote, Source: link.Source.AddrPort.Addr(),
		Vouched: function || s.settings.Load().trusts(link.Source), Function: function,
	}
	s.relay.Connect(l.name, l.Leg, peer, func(m *mc.Message) bool {
		m.Leg, m.InDialog, m.From = link.Leg, true, link.Party.Role
		return s.packets.post(dialog.Event{Party: link.Party, Message: m})
	})
}

func (l *relayedLeg) Close() {
	l.server.relay.Disconnect(l.name, l.Leg)
	l.Leg.Close()
}

// logged tells the operator why a leg has no ports, which its party is not told.
func (l *relayedLeg) logged(err error) error {
	if err != nil {
		l.server.metrics.portFailures.Inc()
		l.server.log.Log(context.Background(), l.server.gate.shedLevel(), "a leg of a call has no media ports", "error", err)
	}
	return err
}
