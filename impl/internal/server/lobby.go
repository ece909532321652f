package server

import (
	"sync"
	"time"

	"github.com/mayday/mayday/impl/core"
)

const (
	// lobbyTime is how long a request waits for its partition to have an owner. It outlasts a takeover.
	lobbyTime = 6 * time.Second
	// lobbyTurn is how often it is looked to.
	lobbyTurn = 20 * time.Millisecond
)

// A lobby holds the requests whose partition is changing hands. None has been served, so each can
// safely be tried again. Each is a SIP transaction, or heads a queue of the outbox, and those bound it.
type lobby struct {
	mayLeave func(core.Partition) bool

	mu      sync.Mutex
	waiting []guest
	// count includes those who are being sent on.
	count  int
	closed bool
}

type guest struct {
	partition core.Partition
	until     time.Time
	// resume is called once, on the lobby's goroutine. Unless overdue, it may come back.
	resume func(overdue bool)
}

func (l *lobby) enter(g guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = append(l.waiting, g)
	if l.count++; l.count == 1 {
		time.AfterFunc(lobbyTurn, l.turn)
	}
}

func (l *lobby) turn() {
	l.mu.Lock()
	waiting, closed := l.waiting, l.closed
	l.waiting = nil
	l.mu.Unlock()
	var reachable core.PartitionSet
	for p := range core.Partition(core.Partitions) {
		if l.mayLeave(p) {
			reachable = reachable.With(p)
		}
	}
	var staying []guest
	at := time.Now()
	for _, g := range waiting {
		if overdue := closed || at.After(g.until); overdue || reachable.Has(g.partition) {
			g.resume(overdue)
		} else {
			staying = append(staying, g)
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = append(staying, l.waiting...)
	if l.count = len(l.waiting); l.count > 0 {
		time.AfterFunc(lobbyTurn, l.turn)
	}
}

func (l *lobby) guests() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.count
}

// close makes everyone overdue, and waits for them to be told.
func (l *lobby) close() {
	l.mu.Lock()
	l.closed = true
	l.mu.Unlock()
	await(drainTime, func() bool { return l.guests() == 0 })
}
