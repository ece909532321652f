package sipio

import (
	"net/netip"
	"slices"
	"sync"
	"time"
)

const (
	// pacingPeriod is the longest that unanswered requests hold others back.
	pacingPeriod = 20 * time.Millisecond
	// With burstFrom requests unanswered, further ones leave in batches of up to sendBatch.
	burstFrom = 4
	sendBatch = 16
)

// A pacer keeps the answers to a fan-out from overflowing the socket. Of the
// requests that first leave in one period, no more are unanswered than the socket
// has room for. So peers that answer set the pace, and those that are dead or far
// away cost one period for each socketful.
type pacer struct {
	period     uint64
	ends       time.Time
	unanswered int

	// held are the requests that wait for room or for their batch, in order. While there are any, a
	// goroutine releases them.
	held      []*clientTx
	releasing sync.WaitGroup
	running   bool
	// room wakes that goroutine when no more than resumeAt are unanswered.
	room     chan struct{}
	resumeAt int
}

type datagramWriter interface {
	// writeSome sends some of the packets, and at least one unless the first fails.
	writeSome([]packet) (sent int, err error)
	// capacity is how many answers may wait to be read.
	capacity() int
}

// A datagram is the way of a request over UDP.
type datagram struct {
	socket datagramWriter
	to     netip.AddrPort
	sentBy string
	lost   func(error) // or nil
}

var outgoing = sync.Pool{New: func() any { return new([sendBatch]packet) }}

// A departure is a transmission. The request is written afresh for each, which costs less than keeping it.
type departure struct {
	tx *clientTx
	datagram
}

func (tx *clientTx) transmit(d datagram) { depart([]departure{{tx, d}}) }

// depart transmits up to sendBatch requests, which have the same socket.
func depart(batch []departure) {
	if len(batch) == 0 {
		return
	}
	room := outgoing.Get().(*[sendBatch]packet)
	defer outgoing.Put(room)
	packets := room[:len(batch)]
	for i, d := range batch {
		packets[i] = packet{d.tx.request.Append(packets[i].wire[:0], d.tx.branch.via(UDP, d.sentBy)), d.to}
	}
	if c := batch[0].tx.table.cluster; c != nil && slices.ContainsFunc(packets, func(p packet) bool { return mustKeep(c, p.wire) }) {
		return // A loss like any other.
	}
	for i := 0; i < len(batch); {
		sent, err := batch[i].socket.writeSome(packets[i:])
		if i += sent; err != nil {
			batch[i].tx.lose(batch[i].lost, err)
			i++
		}
	}
}

// sendDatagram sends the request as soon as its answer will have room.
func (tx *clientTx) sendDatagram(d datagram) {
	t, p := tx.table, &tx.table.pacer
	t.mu.Lock()
	if !tx.isActive() {
		t.mu.Unlock()
		return
	}
	tx.leave()
	tx.datagram = d
	leaves := !p.running && t.occupy(tx, time.Now(), burstFrom)
	if !leaves {
		if p.held = append(p.held, tx); !p.running {
			p.running, p.room = true, make(chan struct{}, 1)
			p.releasing.Go(t.release)
		}
	}
	t.mu.Unlock()
	if leaves {
		tx.transmit(d)
	}
}

// occupy takes room for a request's answer, unless limit are unanswered, and starts Timer E. It needs the lock.
func (t *clientTable) occupy(tx *clientTx, now time.Time, limit int) bool {
	p := &t.pacer
	if !now.Before(p.ends) {
		p.period, p.ends, p.unanswered = p.period+1, now.Add(pacingPeriod), 0
	}
	if p.unanswered >= limit {
		return false
	}
	p.unanswered++
	tx.period, tx.interval = p.period, t.t1
	tx.wakeAfterT1(now)
	return true
}

// vacate gives back the room that a request holds, if any. It needs the lock.
func (t *clientTable) vacate(tx *clientTx) {
	p := &t.pacer
	if tx.interval == 0 || tx.period != p.period {
		return
	}
	if p.unanswered--; p.running && p.unanswered == p.resumeAt {
		select {
		case p.room <- struct{}{}:
		default:
		}
	}
}

// release sends the held requests.
func (t *clientTable) release() {
	p := &t.pacer
	t.mu.Lock()
	defer t.mu.Unlock()
	var room [sendBatch]departure
	for len(p.held) > 0 {
		batch := t.nextBatch(room[:0])
		full, freed, left := len(batch) == 0 && len(p.held) > 0, p.room, time.Until(p.ends)
		t.mu.Unlock()
		if depart(batch); full {
			select {
			case <-freed:
			case <-time.After(left):
			}
		}
		t.mu.Lock()
	}
	p.held, p.running = nil, false
}

// nextBatch appends the held requests that can leave together. It needs the lock.
func (t *clientTable) nextBatch(batch []departure) []departure {
	p, now := &t.pacer, time.Now()
	for ; len(p.held) > 0 && len(batch) < sendBatch; p.held[0], p.held = nil, p.held[1:] {
		tx := p.held[0]
		socket := tx.datagram.socket
		if socket == nil || tx.err != nil || tx.interval != 0 { // It has ended, or gone another way.
			continue
		}
		p.resumeAt = socket.capacity() * 7 / 8 // Not one wake-up for each answer.
		if len(batch) > 0 && socket != batch[0].socket || !t.occupy(tx, now, socket.capacity()) {
			break
		}
		batch = append(batch, departure{tx, tx.datagram})
	}
	return batch
}
