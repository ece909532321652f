package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Calls is a load of prearranged group calls, one after another. The first member of
// a fleet calls its group, all the others accept at once, and then each hangs up.
type Calls struct {
	Service mc.Service
	// Emergency makes them emergency calls, whose news the server must store. The group is left in its emergency.
	Emergency bool
	// The load ends after Duration or Count calls, whichever comes first. One of them may be zero.
	Duration time.Duration
	Count    int64
	// Patience is how long a call may take to reach everyone. The default is 40 s, which outlasts a transaction.
	Patience time.Duration
	Probe    Probe
}

// Validate returns an error if the load makes no sense.
func (c Calls) Validate() error {
	if c.Duration < 0 || c.Count < 0 || c.Duration == 0 && c.Count == 0 {
		return errors.New("the duration or the number of calls must be more than zero")
	}
	return nil
}

// CallReport is the outcome of a load of calls.
type CallReport struct {
	Service   mc.Service `json:"service"`
	Transport string     `json:"transport"`
	Emergency bool       `json:"emergency"`
	Members   int        `json:"members"`
	Seconds   float64    `json:"seconds"`
	// Calls counts those that everyone joined, and Legs the members who were invited to them.
	Calls int64 `json:"calls"`
	Legs  int64 `json:"legs"`

	// These count from the caller's INVITE: until its 200, until each member has had its ACK, and until the last has.
	Answered Percentiles `json:"answered_ms"`
	Each     Percentiles `json:"each_member_ms"`
	Last     Percentiles `json:"last_member_ms"`

	// The server's CPU time for each invited leg, during set-up and in all. Both are zero if the probe has no process.
	SetupPerLeg float64 `json:"setup_cpu_us_per_leg,omitzero"`
	PerLeg      float64 `json:"cpu_us_per_leg,omitzero"`
	// Server is its usage at the end.
	Server Usage `json:"server"`
}

// Run puts the load on the server of a fleet that is one group. It stops at the first
// call that anyone misses, and then returns both the report so far and an error.
func (c Calls) Run(ctx context.Context, f *Fleet) (*CallReport, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	p := newParty(f, c.Service, c.Emergency)
	f.party.Store(p)
	defer f.party.Store(nil)
	r := &CallReport{Service: c.Service, Transport: f.target.Addr.Transport.String(), Emergency: c.Emergency, Members: len(f.devices)}
	var answered, each, last histogram
	var setup time.Duration
	var err error
	start, first := time.Now(), settledCPU(c.Probe.PID)
	cpu := first
	for err == nil && ctx.Err() == nil && (c.Duration == 0 || time.Since(start) < c.Duration) && (c.Count == 0 || r.Calls < c.Count) {
		var waits []time.Duration
		if waits, err = p.call(context.WithoutCancel(ctx), cmp.Or(c.Patience, 40*time.Second)); err == nil {
			r.Calls, r.Legs, setup = r.Calls+1, r.Legs+int64(len(waits)-1), setup+settledCPU(c.Probe.PID)-cpu
			answered.add(waits[0])
			for _, wait := range waits[1:] {
				each.add(wait)
			}
			last.add(waits[len(waits)-1])
		}
		err, cpu = cmp.Or(err, p.hangUp(context.WithoutCancel(ctx))), settledCPU(c.Probe.PID)
	}
	r.Seconds, r.Server = time.Since(start).Seconds(), c.Probe.Read()
	r.Answered, r.Each, r.Last, r.Server.CPU = answered.percentiles(), each.percentiles(), last.percentiles(), (cpu - first).Seconds()
	if r.Legs > 0 {
		r.SetupPerLeg, r.PerLeg = setup.Seconds()*1e6/float64(r.Legs), r.Server.CPU*1e6/float64(r.Legs)
	}
	return r, err
}

// settledCPU reads a process's CPU time once that has all but stopped, so that the work of one phase counts in it.
func settledCPU(pid int) time.Duration {
	const step, maxSteps = time.Millisecond, 250
	if pid == 0 {
		return 0
	}
	cpu := cpuTime(pid)
	for range maxSteps {
		before := cpu
		time.Sleep(step)
		if cpu = cpuTime(pid); cpu-before < step/20 {
			break
		}
	}
	return cpu
}

// Print writes the report for people.
func (r *CallReport) Print(w io.Writer) {
	kind := "ordinary"
	if r.Emergency {
		kind = "emergency"
	}
	fmt.Fprintf(w, "Load        %s over %s, %s calls, %.1f s; members %d\n", r.Service, r.Transport, kind, r.Seconds, r.Members)
	fmt.Fprintf(w, "Calls       %d, with %d invited legs\n", r.Calls, r.Legs)
	fmt.Fprintf(w, "%-11s %-20s %9s %9s %9s %9s\n", "", "ms from INVITE until", "p50", "p90", "p99", "max")
	row := func(name string, p Percentiles) {
		fmt.Fprintf(w, "%-11s %-20s %9.2f %9.2f %9.2f %9.2f\n", "", name, p.P50, p.P90, p.P99, p.Max)
	}
	row("answered", r.Answered)
	row("each member is in", r.Each)
	row("the last is in", r.Last)
	if r.PerLeg > 0 {
		fmt.Fprintf(w, "Server      %.0f µs a leg to set up, %.0f µs with its release; %s\n", r.SetupPerLeg, r.PerLeg, r.Server)
	}
}
