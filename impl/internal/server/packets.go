package server

import (
	"sync"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/mc"
)

// maxPackets is how many control packets may wait for the loop. Each leg's are limited before that.
const maxPackets = 4096

// packets holds the control packets that have come on legs. They pass the
// admission queue by: a request for the floor is worth nothing a second later.
type packets struct {
	ready chan struct{}

	mu      sync.Mutex
	waiting []dialog.Event
}

// post reports whether there was room for a packet.
func (p *packets) post(e dialog.Event) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.waiting) == maxPackets {
		return false
	}
	p.waiting = append(p.waiting, e)
	select {
	case p.ready <- struct{}{}:
	default:
	}
	return true
}

func (p *packets) take() (taken []dialog.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	taken, p.waiting = p.waiting, nil
	return taken
}

func (l *loop) takePackets() {
	taken := l.packets.take()
	l.takeEvents() // A member's 200 comes before its first packet.
	at := now()
	for _, e := range taken {
		in := l.requestOf(e)
		l.node.Request(at, &in.message, core.Arrival{To: in.to, User: in.user})
	}
}

// signal sends a control packet of the node's.
func (l *loop) signal(out core.Output) {
	if l.options.Sending != nil {
		l.options.Sending("", out)
	}
	l.relay.Signal(core.Terminal{Service: out.Shared.Service, Leg: out.Shared.Leg, Device: out.Role == mc.RoleClient}, out.Shared)
}
