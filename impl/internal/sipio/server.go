package sipio

import (
	"bytes"
	"container/list"
	"crypto/sha256"
	"encoding/binary"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
)

const (
	// timerJ is how long a final response is kept for retransmissions of its request. It
	// runs for TCP as well, so that a request repeated after a reconnection acts once.
	timerJ = 32 * time.Second
	// One timer for the whole table ends the transactions that are due, this often.
	sweepEvery = time.Second
)

type serverKey [sha256.Size]byte

// keyOf narrows the match of RFC 3261 17.2.3 by what no retransmission changes.
// A new request that reuses a branch is then served, where it would otherwise get
// an older request's 200, and no host can read the response to another.
func keyOf(req *sip.Request, source Addr) (serverKey, error) {
	key, err := sip.ServerTxKeyMake(req)
	ip := source.AddrPort.Addr().As16()
	text := binary.BigEndian.AppendUint32(append(make([]byte, 0, 256), ip[:]...), req.CSeq().SeqNo)
	text = append(append(append(text, key...), '\n'), req.CallID().Value()...)
	return sha256.Sum256(text), err
}

// serverTable holds the live server transactions. Its lock guards their fields
// too, and is never held during a call to a link or a state machine.
type serverTable struct {
	limits limits
	log    *slog.Logger

	mu   sync.Mutex
	live map[serverKey]*serverTx
	// Each transaction is in one of these lists, which are in order of expiry.
	pending, completed list.List
	bytes              int         // the sum of the live transactions' sizes
	sweeper            *time.Timer // nil while there are none
	closed             bool
}

func newServerTable(lim limits, log *slog.Logger) *serverTable {
	return &serverTable{limits: lim, log: log, live: map[serverKey]*serverTx{}}
}

// A serverTx answers each retransmission of a request with the latest response,
// which is all of RFC 3261 17.2.2. Only that response's bytes outlive the answer.
type serverTx struct {
	table *serverTable
	key   serverKey
	// machine is nil but for an INVITE.
	machine *sip.ServerTx
	// forwarding is nil unless another node is to answer.
	forwarding *forwarding

	from     link
	replyTo  netip.AddrPort
	size     int
	status   int // of the final response, or 0
	response []byte
	expires  time.Time
	place    *list.Element
}

// admit returns the transaction that req starts, or nil if it starts none.
func (t *serverTable) admit(req *sip.Request, size int, source Addr, from link) (*serverTx, *fault) {
	key, err := keyOf(req, source)
	if err != nil {
		return nil, badRequest("neither an RFC 3261 branch nor a From tag")
	}
	tx := &serverTx{table: t, key: key, size: size, from: from, replyTo: stamp(req.Via(), source)}
	if req.IsInvite() {
		if _, forwarded := from.(*forwarder); forwarded {
			source.Transport = TCP // The node that has the flow retransmits.
		}
		tx.machine = newInviteMachine(tx, req, source)
	}
	earlier, evicted, fault := t.insert(tx)
	terminate(evicted...)
	if earlier == nil && fault == nil {
		return tx, nil
	}
	terminate(tx)
	switch {
	case earlier == nil:
	case earlier.machine != nil:
		_ = earlier.machine.Receive(earlier.machine.Origin()) // it fails only for another method
	default:
		earlier.transmit(nil)
	}
	return nil, fault
}

// insert adds tx unless it repeats an earlier transaction, or no room can be made.
func (t *serverTable) insert(tx *serverTx) (earlier *serverTx, evicted []*serverTx, _ *fault) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return nil, nil, terminating
	}
	if earlier := t.live[tx.key]; earlier != nil {
		earlier.from, earlier.replyTo = tx.from, tx.replyTo // the peer may have reconnected
		return earlier, nil, nil
	}
	for len(t.live) >= t.limits.transactions || t.bytes+tx.size > t.limits.serverBytes {
		if t.completed.Len() == 0 {
			return nil, evicted, overloaded
		}
		oldest := t.completed.Front().Value.(*serverTx)
		t.remove(oldest)
		evicted = append(evicted, oldest)
	}
	t.live[tx.key] = tx
	t.bytes += tx.size
	tx.expires, tx.place = time.Now().Add(t.limits.unanswered), t.pending.PushBack(tx)
	if t.sweeper == nil {
		t.sweeper = time.AfterFunc(sweepEvery, t.sweep)
	}
	return nil, evicted, nil
}

// remove needs the lock.
func (t *serverTable) remove(tx *serverTx) {
	if !tx.isLive() {
		return
	}
	delete(t.live, tx.key)
	t.bytes -= tx.size
	if tx.status == 0 {
		t.pending.Remove(tx.place)
	} else {
		t.completed.Remove(tx.place)
	}
}

// expire removes what is due from a list, or all of it once the table is closed. It needs the lock.
func (t *serverTable) expire(from *list.List) (ended []*serverTx) {
	for now := time.Now(); from.Len() > 0; {
		tx := from.Front().Value.(*serverTx)
		if !t.closed && tx.expires.After(now) {
			break
		}
		t.remove(tx)
		ended = append(ended, tx)
	}
	return ended
}

func (t *serverTable) sweep() {
	t.mu.Lock()
	unanswered, answered, closed := t.expire(&t.pending), t.expire(&t.completed), t.closed
	if t.sweeper != nil {
		t.sweeper.Stop()
	}
	if t.sweeper = nil; len(t.live) > 0 {
		t.sweeper = time.AfterFunc(sweepEvery, t.sweep)
	} else {
		t.live = map[serverKey]*serverTx{} // A map keeps the room that its busiest moment took.
	}
	t.mu.Unlock()
	if len(unanswered) > 0 && !closed {
		t.log.Warn("SIP requests were never answered", "requests", len(unanswered))
	}
	terminate(append(answered, unanswered...)...)
}

func (t *serverTable) close() {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	t.sweep()
}

// isLive needs the lock.
func (tx *serverTx) isLive() bool { return tx.table.live[tx.key] == tx }

func (tx *serverTx) respond(res *sip.Response) {
	if res.ContentLength() == nil {
		res.SetBody(res.Body())
	}
	if tx.machine != nil {
		tx.respondToInvite(res)
	} else if _, news := tx.record(res); news {
		tx.transmit(nil)
	}
}

// record keeps a response, unless a final one stands. It returns the final status, or 0.
func (tx *serverTx) record(res *sip.Response) (status int, news bool) {
	return tx.keep(bytes.Clone(encode(res)), res.StatusCode)
}

func (tx *serverTx) keep(wire []byte, status int) (final int, news bool) {
	t := tx.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if tx.status != 0 || !tx.isLive() {
		return tx.status, false
	}
	if tx.response = wire; status >= 200 {
		t.bytes += len(wire) - tx.size
		t.pending.Remove(tx.place)
		tx.status, tx.size = status, len(wire)
		tx.expires, tx.place = time.Now().Add(timerJ), t.completed.PushBack(tx)
	}
	return tx.status, true
}

// transmit sends the latest response, or else a provisional one that is given.
// It reports whether the transaction is live.
func (tx *serverTx) transmit(provisional sip.Message) bool {
	tx.table.mu.Lock()
	live, wire, from, to := tx.isLive(), tx.response, tx.from, tx.replyTo
	tx.table.mu.Unlock()
	if wire == nil && provisional != nil {
		wire = encode(provisional)
	}
	if live && wire != nil {
		from.reply(wire, to)
	}
	return live
}
