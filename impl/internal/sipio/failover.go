package sipio

import (
	"bytes"
	"net/netip"
	"sync"
	"time"
)

const (
	// maxPlainDatagram is the largest request that RFC 3261 18.1.1 leaves to UDP.
	maxPlainDatagram = 1300
	failureMemory    = 5 * time.Minute
)

// A journey takes one request to each way of reaching its route's end, until one
// answers: address after address, and at each perhaps TCP before UDP. The branch
// stays the same, so a late answer from an earlier way still counts.
type journey struct {
	*Endpoint
	tx *clientTx
	to Route
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// draw returns the request with a Via that suits the way.
func (j journey) draw(transport Transport, sentBy string) []byte {
	buf := buffers.Get().(*[]byte)
	defer buffers.Put(buf)
	*buf = j.tx.request.Append((*buf)[:0], j.tx.branch.via(transport, sentBy))
	return bytes.Clone(*buf)
}

// visitAny takes the result of a look-up.
func (j journey) visitAny(ips []netip.Addr, err error) {
	if err != nil {
		j.tx.fail(err)
		return
	}
	ips = j.byPreference(j.to, ips)
	j.visit(ips[0], ips[1:])
}

// visit sends to one address, and keeps the others in reserve.
func (j journey) visit(ip netip.Addr, others []netip.Addr) {
	var onward func()
	if len(others) > 0 {
		onward = func() { j.visit(others[0], others[1:]) }
	}
	peer := j.to.at(ip)
	if peer.Transport == UDP {
		j.overUDP(peer.Addr, onward)
	} else if c, err := j.connect(peer, j.limits.connections); err != nil {
		j.tx.lose(j.attempt(peer.Addr, onward), err)
	} else {
		j.overStream(c, onward)
	}
}

func (j journey) overStream(c *conn, onward func()) {
	j.tx.sendStream(c, j.draw(c.peer.Transport, c.sentBy()), j.attempt(c.peer.Addr, onward))
}

func (j journey) overUDP(peer Addr, onward func()) {
	socket, local, err := j.socketFor(peer.AddrPort.Addr())
	if err != nil {
		j.tx.lose(j.attempt(peer, onward), err)
		return
	}
	sentBy, stream := socket.sentBy(local), Addr{Transport: TCP, AddrPort: peer.AddrPort}
	if j.to.Upgrade && j.failures.last(stream).IsZero() && len(j.draw(UDP, sentBy)) > maxPlainDatagram {
		j.upgrade(stream, func() { j.tx.sendDatagram(datagram{socket, peer.AddrPort, sentBy, j.attempt(peer, onward)}) })
	} else {
		j.tx.sendDatagram(datagram{socket, peer.AddrPort, sentBy, j.attempt(peer, onward)})
	}
}

// upgrade uses TCP if a connection opens promptly. A slow dial goes on after the
// request has fallen back, and serves later ones if it succeeds.
func (j journey) upgrade(peer Addr, fallBack func()) {
	// Half the connections are kept for peers that have no other way.
	c, err := j.connect(remote{Addr: peer}, j.limits.connections/2)
	if err != nil {
		fallBack()
		return
	}
	c.settled.then(func() {
		if c.hasOpened() {
			j.overStream(c, fallBack)
		} else {
			fallBack()
		}
	})
}

// attempt returns what to call if the way to peer fails, or nil if there is no way
// onward. Where there is one, silence is a failure too.
func (j journey) attempt(peer Addr, onward func()) (lost func(error)) {
	if onward == nil {
		return nil
	}
	leave := sync.OnceFunc(func() {
		j.failures.add(peer)
		onward()
	})
	j.tx.ifSilent(leave)
	return func(error) { leave() }
}

// failures remembers who could not be reached, so that a fan-out finds out once.
type failures struct {
	mu    sync.Mutex
	cache cache[Addr, time.Time]
}

func (f *failures) add(peer Addr) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.cache.put(peer, time.Now())
}

// last returns the zero time unless peer has failed lately.
func (f *failures) last(peer Addr) time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	at, _ := f.cache.get(peer, failureMemory)
	return at
}

// A latch holds calls back until it is released, and keeps their order.
type latch struct {
	once     sync.Once
	mu       sync.Mutex
	released bool
	waiting  []func()
}

func (l *latch) then(f func()) {
	l.mu.Lock()
	released := l.released
	if !released {
		l.waiting = append(l.waiting, f)
	}
	l.mu.Unlock()
	if released {
		f()
	}
}

func (l *latch) release() {
	l.once.Do(func() {
		for batch := l.take(); batch != nil; batch = l.take() {
			for _, f := range batch {
				f()
			}
		}
	})
}

func (l *latch) take() (batch []func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	batch, l.waiting = l.waiting, nil
	l.released = batch == nil
	return batch
}
