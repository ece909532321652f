package bench

import (
	"context"
	"time"
)

// floodSilence is how long a flood that has ended waits for one more response.
const floodSilence = 2 * time.Second

// A flood is a device that raises alerts without waiting for anything. It has no
// goroutine or timer for each and repeats none, or the generator would choke on it
// before the server did, and slow the very devices whose delay it measures.
type flood struct {
	*alertRun
	// open holds the alerts that await a response, by transaction. Responses has room for them all.
	open      map[uint32]*alert
	responses chan response
	// sent has the transactions of the last maxInFlight alerts, oldest first.
	sent []uint32
}

func (r *alertRun) flood(ctx context.Context, start time.Time) {
	r.raise(r.flooder, &r.ledger.flood, start) // This one answers any challenge.
	f := &flood{alertRun: r, open: map[uint32]*alert{}, responses: make(chan response, 2*maxInFlight)}
	for i := 1; r.lasts(dueAfter(i, r.Flood)); i++ {
		due := start.Add(dueAfter(i, r.Flood))
		for heard := true; heard; {
			heard = f.hearBy(ctx, due)
		}
		if ctx.Err() != nil || f.send(due) != nil {
			break
		}
	}
	for heard := true; heard && len(f.open) > 0; {
		heard = f.hearBy(r.requests, time.Now().Add(floodSilence))
	}
	for _, serial := range f.sent {
		f.giveUp(serial)
	}
}

func (f *flood) send(due time.Time) error {
	if len(f.sent) == maxInFlight {
		f.giveUp(f.sent[0])
		f.sent = f.sent[1:]
	}
	s := f.flooder
	a, serial := f.ledger.raise(&f.ledger.flood, s.device, due, time.Now()), f.fleet.transactions.begin(f.responses)
	f.open[serial], f.sent = a, append(f.sent, serial)
	l, e := s.link.Load(), s.envelope()
	e.Via, e.CSeq = f.fleet.via(l, serial), 1
	e.Authorization, _ = s.digest.Authorization("MESSAGE", e.RequestURI)
	s.standing.Store(true)
	return l.send(s.numbered(*e, a.serial))
}

// hearBy enters a response, if one has come or does before the deadline.
func (f *flood) hearBy(ctx context.Context, deadline time.Time) bool {
	wait := time.Until(deadline)
	if wait <= 0 && len(f.responses) == 0 {
		return false
	}
	select {
	case r := <-f.responses:
		if f.end(r.serial, r.status); r.status == 401 {
			_, _ = f.flooder.digest.Accept(r.challenges) // If it cannot be met, the tally shows it.
		}
		return true
	case <-time.After(wait):
		return len(f.responses) > 0
	case <-ctx.Done():
		return false
	}
}

func (f *flood) giveUp(serial uint32) {
	f.fleet.transactions.take(serial)
	f.end(serial, 0)
}

func (f *flood) end(serial uint32, status int) {
	if a := f.open[serial]; a != nil {
		delete(f.open, serial)
		f.ledger.answered(a, status, time.Now())
	}
}
