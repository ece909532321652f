package sipio

import (
	"bytes"
	"container/list"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"
)

type serverKey [sha256.Size]byte

// keyOf narrows the match of RFC 3261 17.2.3 by what no retransmission changes.
// A new request that reuses a branch is then served, where it would otherwise get
// an older request's 200, and no host can read the response to another.
func keyOf(req *sip.Request, source Addr) (serverKey, error) {
	key, err := sip.ServerTxKeyMake(req)
	text := fmt.Appendf(nil, "%s\n%s\n%d\n%s", key, req.CallID().Value(), req.CSeq().SeqNo, source.AddrPort.Addr())
	return sha256.Sum256(text), err
}

// serverTable holds the live server transactions. Its lock guards their fields
// too, and is never held during a call to their state machines.
type serverTable struct {
	limits limits
	log    *slog.Logger

	mu        sync.Mutex
	live      map[serverKey]*serverTx
	completed list.List // of *serverTx, oldest first
	bytes     int       // the sum of the live transactions' sizes
	closed    bool
}

// A serverTx is sipgo's state machine with the sip.Connection that it writes to.
// The machine sees stand-ins for the request and the final response, so that all
// that outlives the answer is the response's bytes.
type serverTx struct {
	table   *serverTable
	key     serverKey
	machine *sip.ServerTx

	from    link
	replyTo netip.AddrPort
	size    int
	abandon *time.Timer
	status  int // of the final response, or 0
	final   []byte
	place   *list.Element // in completed
}

// admit returns the transaction that req starts, or nil if it starts none.
func (t *serverTable) admit(req *sip.Request, size int, source Addr, from link) (*serverTx, *fault) {
	key, err := keyOf(req, source)
	if err != nil {
		return nil, badRequest("neither an RFC 3261 branch nor a From tag")
	}
	if req.IsAck() {
		t.acknowledge(key, req)
		return nil, nil
	}
	tx := &serverTx{table: t, key: key, size: size, from: from, replyTo: stamp(req.Via(), source)}
	tx.machine = sip.NewServerTx("", standIn(req, source), tx, quiet)
	_ = tx.machine.Init() // it has no failure
	earlier, evicted, fault := t.insert(tx)
	for _, old := range evicted {
		old.machine.Terminate()
	}
	if earlier == nil && fault == nil {
		return tx, nil
	}
	tx.machine.Terminate()
	if earlier != nil {
		_ = earlier.machine.Receive(earlier.machine.Origin()) // it fails only for another method
	}
	return nil, fault
}

var quiet = slog.New(slog.DiscardHandler)

// nonInvite stands in for every request but INVITE. It claims UDP so that Timer J
// runs for TCP as well: a request repeated after a reconnection acts once.
var nonInvite = func() *sip.Request {
	req := sip.NewRequest(sip.MESSAGE, sip.Uri{})
	req.SetTransport(UDP.token())
	return req
}()

// standIn returns as much of req as the state machine needs, which for an INVITE
// is enough to build a 100 response.
func standIn(req *sip.Request, source Addr) *sip.Request {
	if !req.IsInvite() {
		return nonInvite
	}
	invite := sip.NewRequest(sip.INVITE, sip.Uri{})
	invite.SetTransport(source.Transport.token())
	invite.SetSource(source.AddrPort.String())
	for _, name := range mandatory {
		sip.CopyHeaders(name, req, invite)
	}
	return invite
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
	tx.abandon = time.AfterFunc(t.limits.unanswered, func() {
		t.log.Warn("a SIP request was never answered")
		tx.machine.Terminate()
	})
	return nil, evicted, nil
}

// remove needs the lock.
func (t *serverTable) remove(tx *serverTx) {
	if !tx.isLive() {
		return
	}
	delete(t.live, tx.key)
	t.bytes -= tx.size
	tx.abandon.Stop()
	if tx.place != nil {
		t.completed.Remove(tx.place)
	}
}

// acknowledge stops the retransmission of a failure response to an INVITE.
func (t *serverTable) acknowledge(key serverKey, ack *sip.Request) {
	t.mu.Lock()
	tx := t.live[key]
	failed := tx != nil && tx.status >= 300
	t.mu.Unlock()
	if failed {
		_ = tx.machine.Receive(ack) // it fails only for another method
	}
}

func (t *serverTable) close() {
	t.mu.Lock()
	t.closed = true
	all := slices.Collect(maps.Values(t.live))
	t.mu.Unlock()
	for _, tx := range all {
		tx.machine.Terminate()
	}
}

// isLive needs the lock.
func (tx *serverTx) isLive() bool { return tx.table.live[tx.key] == tx }

func (tx *serverTx) respond(res *sip.Response) {
	if res.ContentLength() == nil {
		res.SetBody(res.Body())
	}
	if res.IsProvisional() {
		res = res.Clone()
	} else {
		res = &sip.Response{StatusCode: tx.complete(res.StatusCode, bytes.Clone(encode(res)))}
	}
	_ = tx.machine.Respond(res) // it fails only once the transaction is over
}

// complete records the first final response, and returns the status of that one.
func (tx *serverTx) complete(status int, wire []byte) int {
	t := tx.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if tx.status == 0 && tx.isLive() {
		t.bytes += len(wire) - tx.size
		tx.status, tx.final, tx.size = status, wire, len(wire)
		tx.place = t.completed.PushBack(tx)
		tx.abandon.Stop()
	}
	return tx.status
}

// WriteMsg implements sip.Connection. It hides the link's errors, which would end
// the transaction and let a retransmission act again.
func (tx *serverTx) WriteMsg(msg sip.Message) error {
	tx.table.mu.Lock()
	live, wire, from, to := tx.isLive(), tx.final, tx.from, tx.replyTo
	tx.table.mu.Unlock()
	if !live {
		return net.ErrClosed
	}
	if wire == nil {
		wire = encode(msg)
	}
	from.reply(wire, to)
	return nil
}

// TryClose implements sip.Connection. The state machine calls it when it ends.
func (tx *serverTx) TryClose() (int, error) { return 0, tx.Close() }

// Close implements sip.Connection. The link stays open.
func (tx *serverTx) Close() error {
	tx.table.mu.Lock()
	defer tx.table.mu.Unlock()
	tx.table.remove(tx)
	return nil
}

// Ref implements sip.Connection. The state machine is the only holder.
func (*serverTx) Ref(int) int { return 1 }

// LocalAddr implements sip.Connection. The state machine has no use for it.
func (*serverTx) LocalAddr() net.Addr { return nil }
