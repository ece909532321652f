package server

import (
	"cmp"
	"context"
	"net/netip"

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

func (p *ports) forLeg(facing netip.Addr) dialog.Media {
	configured := p.server.started.Media
	p.latest = cmp.Or(configured.Address, facing, p.latest)
	if p.pools[p.latest] == nil {
		p.pools[p.latest] = media.NewPool(p.latest, configured.Ports)
	}
	return loggedLeg{p.pools[p.latest].Leg(p.latest), p.server}
}

// A loggedLeg tells the operator why it has no ports, which its party is not told.
type loggedLeg struct {
	*media.Leg
	server *Server
}

func (l loggedLeg) Reserve(offer mc.SDP) error { return l.logged(l.Leg.Reserve(offer)) }

func (l loggedLeg) Anchor(description mc.SDP) (mc.SDP, error) {
	anchored, err := l.Leg.Anchor(description)
	return anchored, l.logged(err)
}

func (l loggedLeg) logged(err error) error {
	if err != nil {
		l.server.metrics.portFailures.Inc()
		l.server.log.Log(context.Background(), l.server.gate.shedLevel(), "a leg of a call has no media ports", "error", err)
	}
	return err
}
