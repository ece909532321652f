package sipio

import (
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

	render func(buf []byte, via string) []byte
	via    string // as rendered
	wire   []byte
}

// draw returns the request with a Via that suits the way. The first call renders.
func (j *journey) draw(transport Transport, sentBy string) []byte {
	const slack = 64
	via := j.tx.branch.via(transport, sentBy)
	if j.render != nil {
		j.via, j.wire = via, j.render(make([]byte, 0, j.lastSize.Load()+slack), via)
		j.render = nil
		j.lastSize.Store(int64(len(j.wire)))
	}
	if via == j.via {
		return j.wire
	}
	return replace(j.wire, j.via, via)
}

// visit sends to the first of ips, and keeps the others in reserve.
func (j *journey) visit(ips []netip.Addr) {
	var onward func()
	if len(ips) > 1 {
		onward = func() { j.visit(ips[1:]) }
	}
	peer := j.to.at(ips[0])
	if peer.Transport == UDP {
		j.overUDP(peer.Addr, onward)
	} else if c, err := j.connect(peer, j.limits.connections); err != nil {
		j.attempt(peer.Addr, onward)(err)
	} else {
		j.overStream(c, onward)
	}
}

func (j *journey) overStream(c *conn, onward func()) {
	j.tx.sendStream(c, j.draw(c.peer.Transport, c.sentBy()), j.attempt(c.peer.Addr, onward))
}

func (j *journey) overUDP(peer Addr, onward func()) {
	socket, local, err := j.socketFor(peer.AddrPort.Addr())
	if err != nil {
		j.attempt(peer, onward)(err)
		return
	}
	wire := j.draw(UDP, socket.sentBy(local))
	send := func() { j.tx.sendDatagram(datagram{socket, peer.AddrPort, wire, j.attempt(peer, onward)}) }
	if j.to.Upgrade && len(wire) > maxPlainDatagram {
		j.upgrade(Addr{TCP, peer.AddrPort}, send)
	} else {
		send()
	}
}

// upgrade uses TCP if a connection opens promptly. A slow dial goes on after the
// request has fallen back, and serves later ones if it succeeds.
func (j *journey) upgrade(peer Addr, fallBack func()) {
	if !j.failures.last(peer).IsZero() {
		fallBack()
		return
	}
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

// attempt returns what to call if the way to peer fails. Where there is a way
// onward, silence is a failure too.
func (j *journey) attempt(peer Addr, onward func()) (lost func(error)) {
	if onward == nil {
		return j.tx.fail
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
