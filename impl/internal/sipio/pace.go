package sipio

import (
	"net/netip"
	"sync"
	"time"
)

// pacingPeriod is the longest that unanswered requests hold others back.
const pacingPeriod = 20 * time.Millisecond

// A pacer keeps the answers to a fan-out from overflowing the socket. Of the
// requests that first leave in one period, no more are unanswered than the socket
// has room for. So peers that answer set the pace, and those that are dead or far
// away cost one period for each socketful.
type pacer struct {
	period     uint64
	ends       time.Time
	unanswered int

	// held are the requests that wait for room, in order. While there are any, a
	// goroutine releases them.
	held      []*clientTx
	releasing sync.WaitGroup
	running   bool
	// room wakes that goroutine when no more than resumeAt are unanswered.
	room     chan struct{}
	resumeAt int
}

type datagramWriter interface {
	writeTo(wire []byte, to netip.AddrPort) error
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

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// transmit writes the request afresh, which costs less than keeping it.
func (tx *clientTx) transmit(d datagram) {
	buf := buffers.Get().(*[]byte)
	*buf = tx.request.Append((*buf)[:0], tx.branch.via(UDP, d.sentBy))
	err := d.socket.writeTo(*buf, d.to)
	if buffers.Put(buf); err != nil {
		tx.lose(d.lost, err)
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
	leaves := !p.running && t.occupy(tx)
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

// occupy takes room for a request's answer, if there is any, and starts Timer E. It needs the lock.
func (t *clientTable) occupy(tx *clientTx) bool {
	p, now, capacity := &t.pacer, time.Now(), tx.datagram.socket.capacity()
	if !now.Before(p.ends) {
		p.period, p.ends, p.unanswered = p.period+1, now.Add(pacingPeriod), 0
	}
	if p.unanswered >= capacity {
		p.resumeAt = capacity * 7 / 8 // Not one wake-up for each answer.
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
	for len(p.held) > 0 {
		tx := p.held[0]
		d, wanted := tx.datagram, tx.isActive() && tx.datagram.socket != nil && tx.interval == 0
		if wanted && !t.occupy(tx) {
			room, periodEnds := p.room, time.After(time.Until(p.ends))
			t.mu.Unlock()
			select {
			case <-room:
			case <-periodEnds:
			}
			t.mu.Lock()
			continue
		}
		p.held[0], p.held = nil, p.held[1:]
		if wanted {
			t.mu.Unlock()
			tx.transmit(d)
			t.mu.Lock()
		}
	}
	p.held, p.running = nil, false
}
