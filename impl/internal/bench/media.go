package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

const (
	// roundTime is how long the server and the bare loop each run before the other's turn. It is well within any limit on talking.
	roundTime = time.Second
	// turnTime keeps one member's requests and releases within what the server allows a leg.
	turnTime = 60 * time.Millisecond
)

// Media is a load on one group call. First the members take the floor in turn.
// Then one sends RTP to the others, through the server and through a bare forwarding loop by turns.
type Media struct {
	Service mc.Service
	// Grants is how often the floor is asked for.
	Grants int
	// Packets is how many the server is sent, and the bare loop as well. They leave at Rate a second, Burst at a time.
	Packets, Rate, Burst int
	// Patience is how long anything may take. The default is 5 s.
	Patience time.Duration
	Probe    Probe
	Bare     Bare
}

// Validate returns an error if the load makes no sense.
func (m Media) Validate() error {
	const maxBurst = 64 // More would overflow a socket.
	if m.Grants <= 0 || m.Packets <= 0 || m.Rate <= 0 || m.Burst <= 0 || m.Burst > maxBurst {
		return fmt.Errorf("the grants, the packets and the rate must be more than zero, and a burst from 1 to %d", maxBurst)
	}
	return nil
}

// MediaReport is the outcome of a load of media.
type MediaReport struct {
	Service   mc.Service `json:"service"`
	Receivers int        `json:"receivers"`
	Rate      int        `json:"packets_per_second"`
	Burst     int        `json:"burst"`
	Octets    int        `json:"packet_octets"`

	// Granted counts from a request's leaving until its grant has come.
	Grants  int         `json:"grants"`
	Granted Percentiles `json:"request_to_grant_ms"`

	Relay Forwarding `json:"relay"`
	Bare  Forwarding `json:"bare_loop"`
	// Ratio is the relay's CPU time to the bare loop's, if both are known.
	Ratio float64 `json:"cpu_ratio,omitzero"`
}

// Forwarding is what became of the packets that went one way.
type Forwarding struct {
	// Packets counts those that reached every receiver.
	Packets int `json:"packets"`
	// PerPacket is the CPU time of the whole process for a packet and all its copies, or zero if that cannot be read.
	PerPacket float64 `json:"cpu_us_per_packet,omitzero"`
	// Last counts from a burst's leaving until the last receiver has all of it.
	Last Percentiles `json:"last_receiver_ms"`
}

// Run puts the load on the server of a fleet that is one group. It stops at the first
// packet that anyone misses, and then returns both the report so far and an error.
func (m Media) Run(ctx context.Context, f *Fleet) (r *MediaReport, err error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	patience := cmp.Or(m.Patience, 5*time.Second)
	r = &MediaReport{Service: m.Service, Receivers: len(f.devices) - 1, Rate: m.Rate, Burst: m.Burst, Octets: packetSize(m.Service)}
	relayed, err := newCircuit(m.Service, f.hosts(), patience)
	if err != nil {
		return r, err
	}
	defer relayed.close()
	p := newParty(f, m.Service, false)
	p.invitation.SDP, p.answerOf, p.answered = relayed.offer(), relayed.answer, relayed.answered
	f.party.Store(p)
	defer f.party.Store(nil)
	defer func() { err = errors.Join(err, p.hangUp(context.WithoutCancel(ctx))) }()
	if _, err := p.call(ctx, max(patience, 40*time.Second)); err != nil {
		return r, err
	}
	if err := m.takeTurns(ctx, relayed, r); err != nil {
		return r, err
	}
	return r, m.compare(ctx, relayed, f.hosts(), r)
}

func (f *Fleet) hosts() (hosts []netip.Addr) {
	for _, d := range f.devices {
		local, _ := netip.ParseAddrPort(d.link.Load().local) // The system wrote it.
		hosts = append(hosts, local.Addr())
	}
	return hosts
}

func (m Media) takeTurns(ctx context.Context, c *circuit, r *MediaReport) error {
	var granted histogram
	defer func() { r.Granted = granted.percentiles() }()
	for ; r.Grants < m.Grants && ctx.Err() == nil; r.Grants++ {
		// The pause lets the others be told, so that the next request finds the server at rest.
		time.Sleep(max(turnTime/time.Duration(len(c.ends)), turnTime/4))
		member := c.ends[r.Grants%len(c.ends)]
		wait, err := c.take(member)
		if err != nil {
			return err
		}
		granted.add(wait)
		if err := c.yield(member); err != nil {
			return err
		}
	}
	return nil
}

// A way is one of the two that packets take, and what has been measured of it.
type way struct {
	*circuit
	*Forwarding
	pid  int
	cpu  time.Duration
	last histogram
}

func (m Media) compare(ctx context.Context, relayed *circuit, hosts []netip.Addr, r *MediaReport) error {
	plain, err := newCircuit(m.Service, hosts, relayed.patience)
	if err != nil {
		return err
	}
	defer plain.close()
	loop, err := m.Bare(plain.addresses()[1:])
	if err != nil {
		return err
	}
	defer loop.Stop()
	plain.face(loop.Address)
	relay, bare := &way{circuit: relayed, Forwarding: &r.Relay, pid: m.Probe.PID}, &way{circuit: plain, Forwarding: &r.Bare, pid: loop.PID}
	for r.Bare.Packets < m.Packets && ctx.Err() == nil {
		count := min(m.Packets-r.Bare.Packets, max(m.Burst, m.Rate*int(roundTime/time.Second)))
		if err := relayed.whileHeard(func() error { return m.round(relay, count) }); err != nil {
			return fmt.Errorf("through the server: %w", err)
		}
		if err := m.round(bare, count); err != nil {
			return fmt.Errorf("through the bare loop: %w", err)
		}
	}
	if r.Bare.PerPacket > 0 {
		r.Ratio = r.Relay.PerPacket / r.Bare.PerPacket
	}
	return nil
}

// round sends no burst before the last has arrived, so a machine that is too slow lowers the rate, and loses nothing.
func (m Media) round(w *way, count int) error {
	pace := time.NewTicker(max(time.Microsecond, time.Second*time.Duration(m.Burst)/time.Duration(m.Rate)))
	defer pace.Stop()
	before := settledCPU(w.pid)
	for ; count > 0; count -= m.Burst {
		<-pace.C
		wait, err := w.stream(min(count, m.Burst))
		if err != nil {
			return err
		}
		w.Packets += min(count, m.Burst)
		w.last.add(wait)
	}
	w.cpu += settledCPU(w.pid) - before
	w.PerPacket, w.Last = w.cpu.Seconds()*1e6/float64(w.Packets), w.last.percentiles()
	return nil
}

// Print writes the report for people.
func (r *MediaReport) Print(w io.Writer) {
	fmt.Fprintf(w, "Load        %s, %d receivers; packets of %d octets, %d a second in bursts of %d\n", r.Service, r.Receivers, r.Octets, r.Rate, r.Burst)
	fmt.Fprintf(w, "Done        %d grants; %d packets through the relay, %d through a bare loop\n", r.Grants, r.Relay.Packets, r.Bare.Packets)
	fmt.Fprintf(w, "%-11s %-26s %9s %9s %9s %9s\n", "", "ms", "p50", "p90", "p99", "max")
	row := func(name string, p Percentiles) {
		fmt.Fprintf(w, "%-11s %-26s %9.2f %9.2f %9.2f %9.2f\n", "", name, p.P50, p.P90, p.P99, p.Max)
	}
	row("request to grant", r.Granted)
	row("relay to the last receiver", r.Relay.Last)
	row("bare loop to the last", r.Bare.Last)
	if r.Ratio > 0 {
		fmt.Fprintf(w, "CPU         %.0f µs a packet in the server, %.0f µs in the bare loop: %.2f times\n", r.Relay.PerPacket, r.Bare.PerPacket, r.Ratio)
	}
}
