package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mayday/mayday/impl/mc"
)

// Alerts is a load of emergency alerts.
type Alerts struct {
	Service mc.Service
	// Rate is the alerts a second, whatever the server does: an open loop. Zero
	// closes the loop: a sender raises its next when all members have its last.
	Rate float64
	// Senders is how many members raise them. Zero is one in a closed loop, and all who may in an open one.
	Senders int
	// The load ends after Duration or Count alerts, whichever comes first. One of them may be zero.
	Duration time.Duration
	Count    int64
	// Cancel has each alert cancelled once all members have it.
	Cancel bool
	// Flood is the alerts a second of one further member. They have their own tally, and are sent once each.
	Flood float64
	// LeaveStanding spares a server that is about to be thrown away the final cancellations.
	LeaveStanding bool
	// Patience is how long to wait for a missing alert once none is arriving. The default is 10 s.
	Patience time.Duration

	// Probe watches the server, and Progress is given each sample.
	Probe    Probe
	Progress func(Sample)
}

const (
	maxRate = 100_000
	// maxInFlight bounds an open loop's memory. An alert that waits for room is late, and counts as late.
	maxInFlight = 1 << 16
	// aftermath lets the server finish what it defers, before its CPU time is read.
	aftermath = 250 * time.Millisecond
)

// Validate returns an error if the load makes no sense.
func (a Alerts) Validate() error {
	switch inRange := func(rate float64) bool { return rate == 0 || rate >= 0.001 && rate <= maxRate }; {
	case !inRange(a.Rate) || !inRange(a.Flood):
		return fmt.Errorf("a rate is from 0.001 to %d alerts a second", maxRate)
	case a.Duration < 0 || a.Duration == 0 && a.Count == 0:
		return errors.New("the duration must be more than zero")
	case a.Senders < 0 || a.Count < 0:
		return errors.New("the number of senders or alerts cannot be negative")
	}
	return nil
}

// An alertRun is a load while it runs.
type alertRun struct {
	Alerts
	fleet   *Fleet
	ledger  *ledger
	senders []*sender
	flooder *sender
	// requests outlives the load, so that what was sent is seen through.
	requests      context.Context
	left          atomic.Int64
	cancellations atomic.Int64
}

// Run puts the load on a fleet's server, waits for the deliveries, and cancels
// what it has raised. If the context ends, the load ends early and the rest is
// done all the same. There may be both a report and an error.
func (a Alerts) Run(ctx context.Context, f *Fleet) (*Report, error) {
	if err := cmp.Or(a.Validate(), context.Cause(f.emergency)); err != nil {
		return nil, err
	}
	a.Patience = cmp.Or(a.Patience, 10*time.Second)
	r := &alertRun{Alerts: a, fleet: f, ledger: newLedger(f.devices), requests: context.WithoutCancel(ctx)}
	r.left.Store(a.Count)
	if err := r.chooseSenders(); err != nil {
		return nil, err
	}
	f.listener.Store(new(func(d *device, m message, seen *branches) { r.ledger.hear(d, m, seen, time.Now()) }))
	report := r.measure(ctx)
	f.listener.Store(nil)
	return report, errors.Join(context.Cause(f.emergency), r.cancelStanding())
}

// chooseSenders takes them from each group in turn.
func (r *alertRun) chooseSenders() error {
	var able []*device
	rank, taken := map[*device]int{}, map[mc.GroupID]int{}
	for _, d := range r.fleet.devices {
		if d.fault == healthy && len(r.ledger.audiences[d.Alerts]) > 1 {
			able, rank[d] = append(able, d), taken[d.Alerts]
			taken[d.Alerts]++
		}
	}
	slices.SortStableFunc(able, func(a, b *device) int { return rank[a] - rank[b] })
	if r.Flood > 0 && len(able) > 0 {
		r.flooder, able = newSender(able[len(able)-1], r.Service, r.ledger.mark), able[:len(able)-1]
	}
	want := max(r.Senders, 1)
	if r.Senders == 0 && r.Rate > 0 {
		want = max(min(len(able), cmp.Or(int(r.Count), int(r.Rate*r.Duration.Seconds())+1)), 1)
	}
	if len(able) < want {
		return fmt.Errorf("the load needs %d senders and has %d: a sender is healthy, may raise and cancel alerts, and has another played member to hear them", want, len(able))
	}
	for _, d := range able[:want] {
		r.senders = append(r.senders, newSender(d, r.Service, r.ledger.mark))
	}
	return nil
}

func (r *alertRun) measure(ctx context.Context) *Report {
	first, reconnections := r.Probe.Read(), r.fleet.reconnections.Load()
	own := cpuTime(os.Getpid())
	start := time.Now()
	stopSampling := r.sample(start, first)
	r.offer(ctx, start)
	r.drain()
	report := &Report{
		Service: r.Service, Transport: r.fleet.target.Addr.Transport.String(), Members: len(r.fleet.devices),
		Senders: len(r.senders), Rate: r.Rate, Seconds: time.Since(start).Seconds(),
	}
	time.Sleep(aftermath)
	report.Samples = stopSampling()
	var flood Tally
	report.Alerts, flood, report.Traffic = r.ledger.close(time.Now())
	if r.flooder != nil {
		report.Flood = &flood
	}
	for _, d := range r.fleet.devices {
		if d.fault != healthy {
			report.Faulty++
		}
	}
	report.Cancellations, report.Reconnections = r.cancellations.Load(), r.fleet.reconnections.Load()-reconnections
	report.Server = costOf(first, r.Probe.Read(), report)
	report.Generator = costOf(Usage{CPU: own.Seconds()}, Usage{CPU: cpuTime(os.Getpid()).Seconds()}, &Report{Traffic: report.Traffic})
	return report
}

// offer sends the load, and returns when each request has ended.
func (r *alertRun) offer(ctx context.Context, start time.Time) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(r.fleet.emergency, stop)()
	var flood, load sync.WaitGroup
	if r.flooder != nil {
		flood.Go(func() { r.flood(ctx, start) })
	}
	if r.Rate > 0 {
		r.openLoop(ctx, start)
	} else {
		for _, s := range r.senders {
			load.Go(func() { r.closedLoop(ctx, start, s) })
		}
	}
	load.Wait()
	stop()
	flood.Wait()
}

// another reports whether the load has room for one more alert, that long after its start.
func (r *alertRun) another(at time.Duration) bool {
	return r.lasts(at) && (r.Count == 0 || r.left.Add(-1) >= 0)
}

func (r *alertRun) lasts(at time.Duration) bool { return r.Duration == 0 || at < r.Duration }

// dueAfter returns how long after the start of an open loop a request is due.
func dueAfter(earlier int, rate float64) time.Duration {
	return time.Duration(float64(earlier) / rate * float64(time.Second))
}

func (r *alertRun) openLoop(ctx context.Context, start time.Time) {
	var flights errgroup.Group
	flights.SetLimit(maxInFlight)
	for i := 0; ; i++ {
		at := dueAfter(i, r.Rate)
		if !r.another(at) || !sleep(ctx, time.Until(start.Add(at))) {
			break
		}
		flights.Go(func() error {
			s := r.senders[i%len(r.senders)]
			if a := r.raise(s, &r.ledger.load, start.Add(at)); a != nil && r.Cancel {
				r.follow(s, a)
			}
			return nil
		})
	}
	_ = flights.Wait() // None fails.
}

func (r *alertRun) closedLoop(ctx context.Context, start time.Time, s *sender) {
	// A pause after a refusal keeps the loop from becoming a flood.
	const pause = 10 * time.Millisecond
	for t := &r.ledger.load; ctx.Err() == nil && r.another(time.Since(start)); {
		if a := r.raise(s, t, time.Now()); a != nil {
			r.follow(s, a)
		} else {
			sleep(ctx, pause)
		}
	}
}

// raise returns the alert if it is accepted.
func (r *alertRun) raise(s *sender, t *tally, due time.Time) *alert {
	a := r.ledger.raise(t, s.device, due, time.Now())
	r.ledger.answered(a, s.raise(r.requests, a.serial), time.Now())
	if !a.accepted {
		return nil
	}
	return a
}

// follow waits until all members have an alert, and cancels it if the load says so.
func (r *alertRun) follow(s *sender, a *alert) {
	select {
	case <-a.done:
	case <-time.After(r.Patience):
		return
	}
	if r.Cancel && s.cancel(r.requests) == nil {
		r.cancellations.Add(1)
	}
}

// drain waits for the accepted alerts as long as any is arriving.
func (r *alertRun) drain() {
	for began := time.Now(); ; time.Sleep(time.Millisecond) {
		pending, latest := r.ledger.pending()
		if !pending || min(time.Since(began), time.Since(latest)) > r.Patience {
			return
		}
	}
}

// cancelStanding tries every sender, unless the server has stopped answering.
func (r *alertRun) cancelStanding() error {
	var standing []mc.UserID
	var cause error
	for _, s := range append(r.senders, r.flooder) {
		if r.LeaveStanding || s == nil || !s.standing.Load() {
			continue
		}
		err := cause
		if !errors.Is(cause, errNoAnswer) {
			err = s.cancel(r.requests)
		}
		if err != nil {
			standing, cause = append(standing, s.User), err
		}
	}
	if cause != nil {
		return fmt.Errorf(`%d alerts may still stand, such as that of %s; see "mayday status": %w`, len(standing), standing[0], cause)
	}
	return nil
}

// sample takes samples until the function that it returns is called.
func (r *alertRun) sample(start time.Time, first Usage) (stop func() []Sample) {
	const maxSamples = 120
	period := max(time.Second, (r.Duration / maxSamples).Round(time.Second))
	ctx, cancel := context.WithCancel(context.Background())
	samples := []Sample{}
	var sampler sync.WaitGroup
	sampler.Go(func() {
		for sleep(ctx, period-time.Since(start)%period) {
			t, traffic := r.ledger.counts()
			s := Sample{
				Seconds: time.Since(start).Seconds(), Sent: t.Sent, Accepted: t.Accepted, Waiting: t.Missing,
				Notices: traffic.Notices, Usage: r.Probe.Read(),
			}
			s.CPU = max(s.CPU-first.CPU, 0)
			if samples = append(samples, s); r.Progress != nil {
				r.Progress(s)
			}
		}
	})
	return func() []Sample {
		cancel()
		sampler.Wait()
		return samples
	}
}
