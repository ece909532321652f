package sipio

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
)

// Errors of an Outcome, beside those of the network.
var (
	ErrTimeout = errors.New("no response in time")
	ErrClosed  = errors.New("the SIP endpoint is closed")
	ErrBusy    = errors.New("too much is waiting to be sent")
)

// Outcome is how a client transaction ended.
type Outcome struct {
	Status int   // the final status; without a response 408 for Timer F, otherwise 503
	Err    error // why no response came; nil if one did

	raw []byte
}

// Response parses the final response. It returns Err if there was none.
func (o Outcome) Response() (*sip.Response, error) {
	if o.Err != nil {
		return nil, o.Err
	}
	return parseResponse(o.raw)
}

func failure(err error) Outcome {
	if errors.Is(err, ErrTimeout) {
		return Outcome{Status: sip.StatusRequestTimeout, Err: err}
	}
	return Outcome{Status: sip.StatusServiceUnavailable, Err: err}
}

// A branch names a client transaction. It is random, so only someone who saw the
// request can answer it; and no CANCEL shares it, so it matches a response alone.
type branch [16]byte

func (b *branch) via(transport Transport, sentBy string) string {
	var buf [128]byte
	via := append(buf[:0], "SIP/2.0/"...)
	via = append(append(via, transport.token()...), ' ')
	via = append(append(via, sentBy...), ";branch="+sip.RFC3261BranchMagicCookie...)
	return string(append(hex.AppendEncode(via, b[:]), ";rport"...))
}

func parseBranch(text []byte) (b branch, ok bool) {
	const cookie = sip.RFC3261BranchMagicCookie
	if len(text) != len(cookie)+2*len(b) || !hasPrefixFold(text, cookie) {
		return b, false
	}
	_, err := hex.Decode(b[:], text[len(cookie):])
	return b, err == nil
}

// clientTable holds the pending client transactions. Its lock guards their fields.
type clientTable struct {
	t1    time.Duration
	limit int

	mu      sync.Mutex
	live    map[branch]*clientTx
	closed  bool
	pending sync.WaitGroup // counts a transaction until its callback has returned
}

type datagramWriter interface {
	writeTo(wire []byte, to netip.AddrPort) error
}

// A clientTx is a non-INVITE client transaction (RFC 3261 17.1.2). It needs no
// Completed state, because a response that matches nothing is dropped anyway.
type clientTx struct {
	table  *clientTable
	branch branch
	done   func(Outcome)

	timer    *time.Timer // Timer E or Timer F, whichever is due first
	deadline time.Time   // Timer F
	err      error       // a failure for the timer to report

	silence    *time.Timer // or nil
	proceeding bool

	conn     *conn         // over TCP or TLS
	datagram datagram      // over UDP
	interval time.Duration // Timer E
}

// A datagram is a request on its way over UDP.
type datagram struct {
	socket datagramWriter
	to     netip.AddrPort
	wire   []byte
	lost   func(error)
}

func (d datagram) transmit() {
	if err := d.socket.writeTo(d.wire, d.to); err != nil {
		d.lost(err)
	}
}

func (t *clientTable) start(done func(Outcome)) (*clientTx, error) {
	timerF := 64 * t.t1
	tx := &clientTx{table: t, done: done, deadline: time.Now().Add(timerF)}
	rand.Read(tx.branch[:])
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.closed:
		return nil, ErrClosed
	case len(t.live) >= t.limit:
		return nil, ErrBusy
	}
	t.live[tx.branch] = tx
	t.pending.Add(1)
	tx.timer = time.AfterFunc(timerF, tx.tick)
	return tx, nil
}

// receive takes a response. Its status counts even if the rest is damaged.
func (t *clientTable) receive(f frame) {
	status, _, hasStatus := scanStatus(f.head)
	b, hasBranch := parseBranch(scanBranch(f.head))
	if !hasStatus || !hasBranch {
		return
	}
	t.mu.Lock()
	tx := t.live[b]
	if tx != nil {
		tx.proceeding = true
	}
	t.mu.Unlock()
	if tx != nil && status >= 200 {
		tx.finish(Outcome{Status: status, raw: slices.Concat(f.head, f.body)})
	}
}

func (t *clientTable) close() {
	t.mu.Lock()
	t.closed = true
	all := slices.Collect(maps.Values(t.live))
	t.mu.Unlock()
	for _, tx := range all {
		tx.fail(ErrClosed)
	}
	t.pending.Wait()
}

// isActive needs the lock.
func (tx *clientTx) isActive() bool { return tx.err == nil && tx.table.live[tx.branch] == tx }

func (t *clientTable) t2() time.Duration { return 8 * t.t1 }

// ifSilent calls f unless a response comes within T2, by when a live peer has sent
// at least a 100 (RFC 4320). It replaces an earlier call.
func (tx *clientTx) ifSilent(f func()) {
	t := tx.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if !tx.isActive() {
		return
	}
	if tx.silence != nil {
		tx.silence.Stop()
	}
	tx.proceeding = false
	tx.silence = time.AfterFunc(t.t2(), func() {
		t.mu.Lock()
		silent := tx.isActive() && !tx.proceeding
		t.mu.Unlock()
		if silent {
			f()
		}
	})
}

// leave gives up the way that the request has taken so far. It needs the lock.
func (tx *clientTx) leave() {
	if tx.conn != nil {
		tx.conn.forget(tx)
	}
	tx.conn, tx.datagram = nil, datagram{}
}

// sendDatagram sends the request and starts Timer E.
func (tx *clientTx) sendDatagram(d datagram) {
	tx.table.mu.Lock()
	active := tx.isActive()
	if active {
		tx.leave()
		tx.datagram, tx.interval = d, tx.table.t1
		tx.timer.Reset(tx.interval)
	}
	tx.table.mu.Unlock()
	if active {
		d.transmit()
	}
}

// sendStream queues the request on c, which calls lost if it ends first.
func (tx *clientTx) sendStream(c *conn, wire []byte, lost func(error)) {
	var err error
	tx.table.mu.Lock()
	if tx.isActive() {
		tx.leave()
		tx.conn = c
		err = c.enqueue(wire, tx, lost)
	}
	tx.table.mu.Unlock()
	if err != nil {
		lost(err)
	}
}

func (tx *clientTx) tick() {
	t := tx.table
	t.mu.Lock()
	left := time.Until(tx.deadline)
	if tx.err == nil && left <= 0 {
		tx.err = ErrTimeout
	}
	err, d := tx.err, tx.datagram
	if tx.isActive() {
		if d.socket != nil {
			if tx.interval = min(2*tx.interval, t.t2()); tx.proceeding {
				tx.interval = t.t2()
			}
			left = min(tx.interval, left)
		}
		tx.timer.Reset(left)
	}
	t.mu.Unlock()
	switch {
	case err != nil:
		tx.finish(failure(err))
	case d.socket != nil:
		d.transmit()
	}
}

// fail ends the transaction from the timer's goroutine, so it is safe to call
// from inside Send and with other locks held.
func (tx *clientTx) fail(err error) {
	tx.table.mu.Lock()
	defer tx.table.mu.Unlock()
	if tx.isActive() {
		tx.err = err
		tx.timer.Reset(0)
	}
}

func (tx *clientTx) finish(outcome Outcome) {
	if tx.remove() {
		defer tx.table.pending.Done()
		tx.done(outcome)
	}
}

func (tx *clientTx) cancel() {
	if tx.remove() {
		tx.table.pending.Done()
	}
}

// remove returns true to one caller only.
func (tx *clientTx) remove() bool {
	t := tx.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.live[tx.branch] != tx {
		return false
	}
	delete(t.live, tx.branch)
	tx.timer.Stop()
	if tx.silence != nil {
		tx.silence.Stop()
	}
	tx.leave()
	return true
}
