package sipio

import (
	"container/list"
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"maps"
	mathrand "math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
)

// A branch names a client transaction. It is random, so only someone who saw the
// request can answer it.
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
	// cluster is nil outside one.
	cluster Cluster

	mu      sync.Mutex
	random  *mathrand.ChaCha8
	live    map[branch]*clientTx
	fresh   freshList
	pacer   pacer
	closed  bool
	pending sync.WaitGroup // counts a transaction until its callback has returned

	invitations map[branch]*Invitation
	lingering   list.List // of those that have had a final response, oldest first
}

func newClientTable(t1 time.Duration, limit int) *clientTable {
	var seed [32]byte
	rand.Read(seed[:])
	return &clientTable{
		t1: t1, limit: limit, random: mathrand.NewChaCha8(seed),
		live: map[branch]*clientTx{}, invitations: map[branch]*Invitation{},
	}
}

// A clientTx is a non-INVITE client transaction (RFC 3261 17.1.2). It needs no
// Completed state, because a response that matches nothing is dropped anyway.
type clientTx struct {
	table   *clientTable
	branch  branch
	request Outgoing

	alarm              // Timer E or Timer F, whichever is due first
	deadline time.Time // Timer F
	err      error     // a failure for the alarm to report

	silence    *time.Timer // or nil
	proceeding bool
	invites    bool   // it carries an INVITE, whose Timer A has no ceiling
	through    NodeID // relays it, if one does

	conn     *conn         // over TCP or TLS
	datagram datagram      // over UDP
	interval time.Duration // Timer E; zero until the datagram has left
	period   uint64        // the pacer's, in which it left
}

func (t *clientTable) start(request Outgoing) (*clientTx, error) {
	now := time.Now()
	tx := &clientTx{table: t, request: request, deadline: now.Add(64 * t.t1)}
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case t.closed:
		return nil, ErrClosed
	case len(t.live) >= t.limit:
		return nil, ErrBusy
	}
	_, _ = t.random.Read(tx.branch[:]) // It never fails.
	if t.cluster != nil {
		binary.BigEndian.PutUint32(tx.branch[:], uint32(t.cluster.Self()))
	}
	if invite, ok := request.(carried); ok {
		if err := t.enrol(invite.Invitation, tx); err != nil {
			return nil, err
		}
	}
	t.live[tx.branch] = tx
	t.pending.Add(1)
	tx.wakeAfterT1(now)
	return tx, nil
}

// receive takes a response. Its status counts even if the rest is damaged.
func (t *clientTable) receive(f frame, source Addr, from link) {
	status, _, hasStatus := scanStatus(f.head)
	b, hasBranch := parseBranch(scanBranch(f.head))
	if !hasStatus || !hasBranch {
		return
	}
	t.mu.Lock()
	tx, invitation := t.live[b], t.invitations[b]
	if tx != nil {
		tx.proceeding = true
	}
	t.mu.Unlock()
	if invitation != nil {
		invitation.receive(status, f, source, from)
	} else if tx != nil && status >= 200 {
		tx.finish(Outcome{Status: status, Peer: source, head: f.head, body: f.body})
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
	t.pacer.releasing.Wait()
	t.mu.Lock()
	invitations := slices.Collect(maps.Values(t.invitations))
	t.mu.Unlock()
	for _, i := range invitations {
		i.close()
	}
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
	tx.table.vacate(tx)
	tx.conn, tx.datagram, tx.interval = nil, datagram{}, 0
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
		tx.lose(lost, err)
	}
}

// lose reports that a way has failed: to lost, or if that is nil, to the sender.
func (tx *clientTx) lose(lost func(error), err error) {
	if lost == nil {
		lost = tx.fail
	}
	lost(err)
}

func (tx *clientTx) tick() {
	t := tx.table
	t.mu.Lock()
	left := time.Until(tx.deadline)
	if tx.err == nil && left <= 0 {
		tx.err = ErrTimeout
	}
	err, d, sent := tx.err, tx.datagram, tx.interval != 0
	if tx.isActive() {
		if sent {
			if tx.interval *= 2; !tx.invites && (tx.proceeding || tx.interval > t.t2()) {
				tx.interval = t.t2()
			}
			left = min(tx.interval, left)
		}
		tx.wake(left)
	}
	t.mu.Unlock()
	switch {
	case err != nil:
		tx.finish(failure(err))
	case sent:
		tx.transmit(d)
	}
}

// fail ends the transaction from the timer's goroutine, so it is safe to call
// from inside Send and with other locks held.
func (tx *clientTx) fail(err error) {
	tx.table.mu.Lock()
	defer tx.table.mu.Unlock()
	if tx.isActive() {
		tx.err = err
		tx.wake(0)
	}
}

func (tx *clientTx) finish(outcome Outcome) {
	if tx.remove() {
		defer tx.table.pending.Done()
		tx.request.Done(outcome)
	}
}

// Cancel implements [Pending].
func (tx *clientTx) Cancel() {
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
	tx.disarm()
	if tx.silence != nil {
		tx.silence.Stop()
	}
	tx.leave()
	return true
}
