package sipio

import (
	"container/list"
	"hash/maphash"
	"net/netip"
	"slices"
	"sync"
)

const (
	// intakeBytes bounds the datagrams that wait to be parsed. One sender gets a third of it.
	intakeBytes = 24 << 20
	// datagramOverhead makes a flood of small datagrams count for what it costs.
	datagramOverhead = 512
)

// An intake stands between the readers of UDP sockets and the parsing of requests,
// so that a reader is quick enough to keep its socket from overflowing, and the
// loss under a flood falls on the flood.
//
// Addresses take turns, and so do the identities that each address claims. A claim
// is not proven, but a false one costs only the address that makes it.
type intake struct {
	limit int
	seed  maphash.Seed
	ready chan struct{}

	mu      sync.Mutex
	origins map[netip.Addr]*origin
	turns   list.List // of *origin
	bytes   int
	dropped uint64
}

// An origin is an address, and a sender an identity that it claims. Both last while they have a request waiting.
type origin struct {
	ip      netip.Addr
	senders map[uint64]*sender
	turns   list.List // of *sender
	bytes   int
}

type sender struct {
	claim   uint64
	waiting []arrival
	bytes   int
}

// An arrival is a request that has not been parsed.
type arrival struct {
	frame
	source Addr
	from   link
}

func (a arrival) size() int { return len(a.head) + len(a.body) + datagramOverhead }

func newIntake(limit int) *intake {
	return &intake{limit: limit, seed: maphash.MakeSeed(), ready: make(chan struct{}, 1), origins: map[netip.Addr]*origin{}}
}

// claimed returns who a request says that it is from, as it is written.
func claimed(head []byte) (identity []byte) {
	for name, value := range fields(head) {
		switch {
		case equalFold(name, "P-Asserted-Identity"):
			return addressPart(value)
		case isNamed(name, "From"):
			identity = value
		}
	}
	return addressPart(identity)
}

// addressPart leaves out what differs between one sender's requests: the tag, and perhaps a display name.
func addressPart(value []byte) []byte {
	if _, rest, bracketed := cutUnquoted(value, '<'); bracketed {
		value = rest
	}
	if end := slices.IndexFunc(value, func(c byte) bool { return c == '>' || c == ';' }); end >= 0 {
		return value[:end]
	}
	return value
}

// put keeps a copy of a request, unless its sender and its address together
// would then hold more than the room that is left.
func (in *intake) put(a arrival) (kept bool) {
	ip, claim, size := a.source.AddrPort.Addr(), maphash.Bytes(in.seed, claimed(a.head)), a.size()
	in.mu.Lock()
	defer in.mu.Unlock()
	src, own := in.origins[ip], 0
	var s *sender
	if src != nil {
		if s, own = src.senders[claim], src.bytes; s != nil {
			own += s.bytes
		}
	}
	if in.bytes+own+size > in.limit {
		in.dropped++
		return false
	}
	if src == nil {
		src = &origin{ip: ip, senders: map[uint64]*sender{}}
		in.origins[ip] = src
		in.turns.PushBack(src)
	}
	if s == nil {
		s = &sender{claim: claim}
		src.senders[claim] = s
		src.turns.PushBack(s)
	}
	raw := slices.Concat(a.head, a.body)
	a.head, a.body = raw[:len(a.head)], raw[len(a.head):]
	s.waiting = append(s.waiting, a)
	s.bytes, src.bytes, in.bytes = s.bytes+size, src.bytes+size, in.bytes+size
	select {
	case in.ready <- struct{}{}:
	default:
	}
	return true
}

// take removes the request whose turn it is.
func (in *intake) take() (a arrival, found bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.turns.Len() == 0 {
		return a, false
	}
	src := in.turns.Front().Value.(*origin)
	s := src.turns.Front().Value.(*sender)
	a, s.waiting[0], s.waiting = s.waiting[0], arrival{}, s.waiting[1:]
	size := a.size()
	s.bytes, src.bytes, in.bytes = s.bytes-size, src.bytes-size, in.bytes-size
	if endTurn(&src.turns, s.bytes == 0) {
		delete(src.senders, s.claim)
	}
	if endTurn(&in.turns, src.bytes == 0) {
		delete(in.origins, src.ip)
	}
	return a, true
}

// endTurn sends the first in line to the back, or away if it is done.
func endTurn(turns *list.List, done bool) bool {
	if done {
		turns.Remove(turns.Front())
	} else {
		turns.MoveToBack(turns.Front())
	}
	return done
}

// serveDatagrams serves the requests of all UDP sockets, until the endpoint stops.
func (e *Endpoint) serveDatagrams() {
	for e.tasks.stopping.Err() == nil {
		if a, found := e.intake.take(); found {
			e.serve(a)
			continue
		}
		select {
		case <-e.intake.ready:
		case <-e.tasks.stopping.Done():
		}
	}
}

// Dropped returns how many requests over UDP came too fast to be read. Their senders repeat them.
func (e *Endpoint) Dropped() uint64 {
	e.intake.mu.Lock()
	defer e.intake.mu.Unlock()
	return e.intake.dropped
}
