package bench

import (
	"crypto/rand"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// markPrefix starts the ReportID in the location of each alert that a benchmark
// raises. The run and the alert's number follow, so a notification says which it is of.
const markPrefix = "BENCHMARK-"

// An audience gives a seat to each healthy device of a group.
type audience map[int]int

// An alert is one that was sent, and who has had it.
type alert struct {
	serial   uint32
	sender   *device
	tally    *tally
	audience audience
	// due is when the load meant to send it. All its times count from there, so
	// that no queue hides a delay, the generator's own included.
	due      time.Time
	accepted bool
	// had is by seat. It is dropped when nobody is left waiting, and done is closed.
	had     []bool
	waiting int
	took    time.Duration
	done    chan struct{}
}

// A tally is the account of one stream of alerts.
type tally struct {
	Tally
	lag, response, delivery, last histogram
}

// A ledger knows of each alert of a run which members have had it.
type ledger struct {
	mark      string
	audiences map[mc.GroupID]audience

	mu     sync.Mutex
	alerts []*alert
	// open counts the accepted alerts that some member lacks.
	open        int
	latest      time.Time // when a member last had an alert that it lacked
	load, flood tally
	traffic     Traffic
}

func newLedger(devices []*device) *ledger {
	l := &ledger{mark: markPrefix + rand.Text()[:6], audiences: map[mc.GroupID]audience{}}
	for _, d := range devices {
		for _, group := range d.Groups {
			if l.audiences[group] == nil {
				l.audiences[group] = audience{}
			}
			if seats := l.audiences[group]; d.fault == healthy {
				seats[d.index] = len(seats)
			}
		}
	}
	return l
}

// raise enters an alert that is about to be sent.
func (l *ledger) raise(t *tally, sender *device, due, now time.Time) *alert {
	seats := l.audiences[sender.Alerts]
	a := &alert{sender: sender, tally: t, audience: seats, due: due, had: make([]bool, len(seats)), waiting: len(seats) - 1, done: make(chan struct{})}
	a.had[seats[sender.index]] = true
	l.mu.Lock()
	defer l.mu.Unlock()
	a.serial, l.alerts = uint32(len(l.alerts)), append(l.alerts, a)
	t.Sent++
	t.lag.add(now.Sub(due))
	return a
}

// answered enters an alert's final status, or zero for none.
func (l *ledger) answered(a *alert, status int, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := a.tally
	t.response.add(now.Sub(a.due))
	switch a.accepted = status/100 == 2; {
	case status == 0:
		t.Unanswered++
	case !a.accepted:
		if t.Refused == nil {
			t.Refused = map[int]int64{}
		}
		t.Refused[status]++
	default:
		t.Accepted++
		t.Owed += int64(len(a.audience) - 1)
		t.Missing += int64(a.waiting)
		l.open++
		l.settle(a)
	}
}

// settle closes the account of an alert that is accepted and delivered, which may happen in either order.
func (l *ledger) settle(a *alert) {
	if a.accepted && a.waiting == 0 {
		l.open--
		a.tally.last.add(a.took)
		a.had = nil
		close(a.done)
	}
}

// hear enters a request that a device has had from the server.
func (l *ledger) hear(d *device, m message, seen *branches, now time.Time) {
	serial, marked := serialAfter(m.body, l.mark)
	branch := branchOf(m)
	l.mu.Lock()
	defer l.mu.Unlock()
	var first, again bool
	if marked && int(serial) < len(l.alerts) {
		first, again = l.deliver(l.alerts[serial], d, now)
	}
	switch {
	case !first && seen.has(branch):
		l.traffic.Retransmissions++
		return
	case again:
		l.traffic.Duplicates++
	default:
		l.traffic.Notices++
	}
	seen.add(branch)
}

// deliver reports neither first nor again if the alert is not owed to the device.
func (l *ledger) deliver(a *alert, d *device, now time.Time) (first, again bool) {
	seat, seated := a.audience[d.index]
	if !seated || d == a.sender {
		return false, false
	}
	if a.had == nil || a.had[seat] {
		return false, true
	}
	a.had[seat], a.took, l.latest = true, max(a.took, now.Sub(a.due)), now
	a.waiting--
	a.tally.delivery.add(now.Sub(a.due))
	if a.accepted {
		a.tally.Missing--
		l.settle(a)
	}
	return true, false
}

// pending reports whether an accepted alert is missing, and when one last arrived.
func (l *ledger) pending() (bool, time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.open > 0, l.latest
}

// counts returns the figures so far, without percentiles.
func (l *ledger) counts() (Tally, Traffic) {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := l.load.Tally
	t.Refused = maps.Clone(t.Refused)
	return t, l.traffic
}

// close ends the accounts. What is still missing enters the percentiles at its
// age, so that losing an alert cannot improve them.
func (l *ledger) close(now time.Time) (load, flood Tally, traffic Traffic) {
	l.mu.Lock()
	defer l.mu.Unlock()
	later := map[*device][]bool{} // who has had a later alert of each sender
	for _, a := range slices.Backward(l.alerts) {
		if later[a.sender] == nil {
			later[a.sender] = make([]bool, len(a.audience))
		}
		for seat, replaced := range later[a.sender] {
			switch {
			case a.had == nil || a.had[seat]:
				later[a.sender][seat] = true
			case a.accepted:
				a.tally.delivery.add(now.Sub(a.due))
				if replaced {
					a.tally.Replaced++
				}
			}
		}
		if a.accepted && a.waiting > 0 {
			a.tally.last.add(now.Sub(a.due))
		}
	}
	return l.load.summary(), l.flood.summary(), l.traffic
}

func (t *tally) summary() Tally {
	s := t.Tally
	s.Delivered = s.Owed - s.Missing
	s.Lag, s.Response, s.Delivery, s.Last = t.lag.percentiles(), t.response.percentiles(), t.delivery.percentiles(), t.last.percentiles()
	return s
}
