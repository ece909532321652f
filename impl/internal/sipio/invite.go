package sipio

import (
	"log/slog"
	"net"

	"github.com/emiago/sipgo/sip"
)

var quiet = slog.New(slog.DiscardHandler)

// newInviteMachine starts sipgo's INVITE server transaction, with tx as the
// sip.Connection that it writes to. It sees stand-ins for the request and the
// final response: of the request, enough to build a 100 response.
func newInviteMachine(tx *serverTx, req *sip.Request, source Addr) *sip.ServerTx {
	invite := sip.NewRequest(sip.INVITE, sip.Uri{})
	invite.SetTransport(source.Transport.token())
	invite.SetSource(source.AddrPort.String())
	for _, name := range mandatory {
		sip.CopyHeaders(name, req, invite)
	}
	machine := sip.NewServerTx("", invite, tx, quiet)
	_ = machine.Init() // it has no failure
	return machine
}

func (tx *serverTx) respondToInvite(res *sip.Response) {
	if res.IsProvisional() {
		res = res.Clone()
	} else {
		status, _ := tx.record(res)
		res = &sip.Response{StatusCode: status}
	}
	_ = tx.machine.Respond(res) // it fails only once the transaction is over
}

// acknowledge stops the retransmission of a failure response to an INVITE,
// and reports whether there is one.
func (t *serverTable) acknowledge(ack *sip.Request, source Addr) bool {
	key, _ := keyOf(ack, source) // No transaction has the key of a request that lacks one.
	t.mu.Lock()
	tx := t.live[key]
	failed := tx != nil && tx.machine != nil && tx.status >= 300
	t.mu.Unlock()
	if failed {
		_ = tx.machine.Receive(ack) // it fails only for another method
	}
	return failed
}

// terminate stops the state machines of transactions that are not in the table.
func terminate(ended ...*serverTx) {
	for _, tx := range ended {
		if tx.machine != nil {
			tx.machine.Terminate()
		}
	}
}

// WriteMsg implements sip.Connection. It hides the link's errors, which would end
// the transaction and let a retransmission act again.
func (tx *serverTx) WriteMsg(msg sip.Message) error {
	if !tx.transmit(msg) {
		return net.ErrClosed
	}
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
