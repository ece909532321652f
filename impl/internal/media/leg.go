package media

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// Leg holds the ports of one dialog. The methods that send are safe for
// concurrent use; the others are for one goroutine at a time.
type Leg struct {
	// Claim is how far the leg may draw on its pool's reserve.
	Claim Claim

	pool     *Pool
	end      sdp.End
	bindings [sdp.Streams]binding
	closed   bool

	// link is nil until the leg is connected.
	link  atomic.Pointer[link]
	class atomic.Uint32
	news  backlog
}

// Leg returns a leg that has no ports yet. Its peer is told to send to the address.
func (p *Pool) Leg(address netip.Addr) *Leg {
	return &Leg{pool: p, end: sdp.End{Address: address, SSRC: 1 + rand.Uint32N(1<<32-1), ID: rand.Uint64() >> 2}}
}

// Reserve binds the ports that a description needs and the leg lacks: all of
// them, or none. A stream keeps its port until the leg is closed.
func (l *Leg) Reserve(description mc.SDP) error {
	if l.closed {
		return net.ErrClosed
	}
	var added [sdp.Streams]binding
	for stream, used := range sdp.Uses(description) {
		if !used || l.bindings[stream].port != 0 {
			continue
		}
		count := uint16(2)
		if sdp.Stream(stream) == sdp.Control {
			count = 1
		}
		var err error
		if added[stream], err = l.pool.take(count, l.Claim); err != nil {
			l.release(added)
			return err
		}
	}
	for stream, b := range added {
		if b.port != 0 {
			l.bindings[stream], l.end.Ports[stream] = b, b.port
		}
	}
	return nil
}

// Anchor reserves a description's ports, and returns it as the leg sends it.
func (l *Leg) Anchor(description mc.SDP) (mc.SDP, error) {
	if err := l.Reserve(description); err != nil {
		return "", err
	}
	return l.end.Anchor(description), nil
}

// Last returns the description that the leg last sent, if any.
func (l *Leg) Last() mc.SDP { return l.end.Last() }

// Close gives the leg's ports back. It may be called again. A handler that is running may outlast it.
func (l *Leg) Close() {
	l.link.Store(nil)
	l.release(l.bindings)
	l.bindings, l.closed = [sdp.Streams]binding{}, true
}

func (l *Leg) release(bindings [sdp.Streams]binding) {
	for _, b := range bindings {
		l.pool.release(b)
	}
}
