// Package relay forwards RTP and RTCP between the legs of calls, as the table has ruled.
//
// A packet is handled on the goroutine that read it, and never meets the server's
// loop. Each leg keeps its own list of receivers, and asks the switchboard for a new
// one when that has changed. So a change costs the loop the same in a call of any size.
package relay

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// How many control messages, and as many RTCP packets, a leg may send in a second and at once.
// One to another server may speak for a whole group.
const deviceRate, serverRate = 50, 500

// Relay is safe for concurrent use.
type Relay struct {
	marks    media.Marks
	metrics  *metrics
	epoch    time.Time
	panicked func(error)

	// version rises with each change to what mu guards.
	version atomic.Uint64
	mu      sync.RWMutex
	board   core.Switchboard
	legs    map[core.Terminal]*leg
}

// New returns a relay that has no legs, and registers its metrics. It outlives a panic if panicked is set.
func New(marks media.Marks, registry prometheus.Registerer, panicked func(error)) *Relay {
	return &Relay{marks: marks, metrics: newMetrics(registry), epoch: time.Now(), panicked: panicked, legs: map[core.Terminal]*leg{}}
}

type leg struct {
	*media.Leg
	relay *Relay
	name  core.Terminal
	// tell gives the table a control message, and reports whether there was room for it.
	tell            atomic.Pointer[func(*mc.Message) bool]
	control, report *rate.Limiter

	routes atomic.Pointer[routes]
	// sources has the SSRC that each stream last sent with.
	sources [sdp.Control]atomic.Uint32
	// flowing is when the table was last told of RTP, and relayed whether that had receivers.
	flowing, keyFrame interval
	relayed           atomic.Bool
}

// routes are where a leg's packets go at one version of the relay.
type routes struct {
	version   uint64
	receivers []*leg
	// across is set if the call is ruled by another server.
	across bool
}

func (r *Relay) change(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
	r.version.Add(1)
}

// Apply makes a change that the table has asked for. Once it has returned, a leg that
// it has stopped is heard by nobody, but for one system call that may be under way.
func (r *Relay) Apply(p mc.Patch) { r.change(func() { r.board.Apply(p) }) }

// Connect gives a terminal its ports, or brings them up to date. The table gets the peer's
// control messages through tell, which must not block, and returns false if it has no room.
func (r *Relay) Connect(name core.Terminal, ports *media.Leg, peer media.Peer, tell func(*mc.Message) bool) {
	var l *leg
	r.change(func() {
		if l = r.legs[name]; l == nil || l.Leg != ports {
			limit := serverRate
			if name.Device {
				limit = deviceRate
			}
			l = &leg{Leg: ports, relay: r, name: name, control: rate.NewLimiter(rate.Limit(limit), limit), report: rate.NewLimiter(rate.Limit(limit), limit)}
			r.legs[name] = l
		}
	})
	l.tell.Store(&tell)
	ports.Connect(peer, media.Handlers{RTP: l.forward, RTCP: l.forwardReport, Control: l.takeControl, Dropped: r.metrics.fault, Panicked: r.panicked})
}

// Disconnect forgets a terminal's ports, if they are still these.
func (r *Relay) Disconnect(name core.Terminal, ports *media.Leg) {
	r.change(func() {
		if l := r.legs[name]; l != nil && l.Leg == ports {
			delete(r.legs, name)
			r.board.Drop(name)
		}
	})
}

// Signal sends a control message. One that cannot leave is lost like any datagram.
func (r *Relay) Signal(to core.Terminal, m *mc.Message) {
	r.mu.RLock()
	l := r.marked(to)
	r.mu.RUnlock()
	if l != nil && l.SendControl(m) {
		r.metrics.controlSent.Inc()
	} else {
		r.metrics.dropped[undeliverable].Inc()
	}
}

// Len counts what the relay keeps of legs, which is nothing once every call has ended.
func (r *Relay) Len() int {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return len(r.legs) + r.board.Len()
}

// marked returns a terminal's leg, if it has one, ready to be sent on. The caller holds mu.
func (r *Relay) marked(name core.Terminal) *leg {
	l := r.legs[name]
	if l != nil {
		l.Mark(r.marks.Of(r.board.Priority(name)))
	}
	return l
}

func (r *Relay) legsOf(names []core.Terminal) []*leg {
	legs := make([]*leg, 0, len(names))
	for _, name := range names {
		if l := r.marked(name); l != nil {
			legs = append(legs, l)
		}
	}
	return legs
}

// current returns the leg's routes as they are now.
func (l *leg) current() *routes {
	r := l.relay
	if known := l.routes.Load(); known != nil && known.version == r.version.Load() {
		return known
	}
	r.mu.RLock()
	defer r.mu.RUnlock()
	found := &routes{version: r.version.Load(), receivers: r.legsOf(r.board.Receivers(l.name))}
	_, found.across = r.board.Across(l.name)
	l.routes.Store(found)
	return found
}

func (l *leg) takeControl(m *mc.Message) {
	if !l.control.Allow() || !(*l.tell.Load())(m) {
		l.relay.metrics.dropped[excess].Inc()
		return
	}
	l.relay.metrics.controlTaken.Inc()
}

// An interval lets something happen no more often than a given pause allows.
type interval struct{ next atomic.Int64 }

func (i *interval) due(since time.Time, pause time.Duration) bool {
	next, now := i.next.Load(), int64(time.Since(since))
	return now >= next && i.next.CompareAndSwap(next, now+int64(pause))
}
