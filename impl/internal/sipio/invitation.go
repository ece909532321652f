package sipio

import (
	"bytes"
	"container/list"
	"fmt"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"
)

// Render appends a whole request, with via as the value of its only Via header.
// Any goroutine may call it at any time.
type Render func(buf []byte, via string) []byte

// The states of RFC 3261 17.1.1.2, as RFC 6026 7.2 amends it.
type inviteState uint8

const (
	calling inviteState = iota
	proceeding
	succeeded
	completed
	terminated
)

// Invitation is an INVITE client transaction, together with the one of its CANCEL.
// Until the first response a clientTx carries the request. The table's lock guards its fields.
type Invitation struct {
	table     *clientTable
	branch    branch
	responded func(Outcome)
	patience  time.Duration // from the first response to the final one

	state   inviteState
	carrier *clientTx // while it is calling
	render  Render    // until the final response

	// A CANCEL, and the ACK of a failure, go the way that the INVITE went.
	link link
	peer Addr
	via  string

	withdrawn bool          // Cancel has been called
	interval  time.Duration // the CANCEL's Timer E, or zero if it is not to be repeated
	deadline  time.Time
	timer     *time.Timer
	ack       []byte
	lingers   *list.Element
}

// carried is an INVITE as its clientTx sees it. Only a failure to get any response ends there.
type carried struct {
	*Invitation
	draw Render
}

func (c carried) Append(buf []byte, via string) []byte { return c.draw(buf, via) }

func (c carried) Done(o Outcome) { c.fail(calling, o.Err) }

// Invite runs an INVITE client transaction, as [Endpoint.Start] does any other.
//
// It calls responded, on another goroutine, with each provisional response and
// then with a failure, which it has acknowledged itself, or with a 2xx. For 64*T1
// it passes on each further 2xx as well, since each needs an ACK. An outcome's
// Response lasts only as long as the call.
func (e *Endpoint) Invite(to Route, render Render, responded func(Outcome)) *Invitation {
	i := &Invitation{table: e.clients, render: render, responded: responded, patience: e.limits.unanswered}
	e.Start(to, carried{i, render})
	return i
}

// enrol makes an invitation the receiver of its carrier's responses. It needs the lock.
func (t *clientTable) enrol(i *Invitation, carrier *clientTx) error {
	if len(t.invitations) >= t.limit {
		if t.lingering.Len() == 0 {
			return ErrBusy
		}
		t.lingering.Front().Value.(*Invitation).terminate()
	}
	i.branch, i.carrier, carrier.invites = carrier.branch, carrier, true
	t.invitations[i.branch] = i
	return nil
}

// Cancel sends a CANCEL as soon as a provisional response allows it (RFC 3261 9.1),
// unless a final one comes first. The transaction still has its outcome.
func (i *Invitation) Cancel() {
	i.table.mu.Lock()
	var cancel []byte
	if !i.withdrawn && i.state == proceeding {
		cancel = i.startCancel()
	}
	i.withdrawn = true
	i.table.mu.Unlock()
	i.transmit(cancel)
}

// startCancel returns the CANCEL. It needs the lock.
func (i *Invitation) startCancel() []byte {
	wait := 64 * i.table.t1
	i.deadline = time.Now().Add(wait)
	if i.peer.Transport == UDP {
		i.interval, wait = i.table.t1, i.table.t1
	}
	i.timer.Reset(wait)
	return i.derive(sip.CANCEL, nil)
}

// transmit may be given nothing. The way never changes once there is one.
func (i *Invitation) transmit(wire []byte) {
	if wire != nil {
		i.link.reply(wire, i.peer.AddrPort)
	}
}

// receive takes a response to the INVITE or to its CANCEL.
func (i *Invitation) receive(status int, f frame, source Addr, from link) {
	i.table.mu.Lock()
	var carrier *clientTx
	var wire []byte
	var news bool
	if bytes.HasSuffix(scanField(f.head, "CSeq"), []byte(sip.CANCEL)) {
		if status >= 200 {
			i.interval = 0
		}
	} else {
		if carrier = i.carrier; i.state == calling {
			i.settle(f.head, source, from)
		}
		wire, news = i.advance(status, f.head)
	}
	peer := i.peer
	i.table.mu.Unlock()
	if carrier != nil {
		carrier.Cancel()
	}
	if i.transmit(wire); news {
		i.responded(Outcome{Status: status, Peer: peer, head: f.head, body: f.body})
	}
}

// settle learns from the first response which of its ways the INVITE has taken. It needs the lock.
func (i *Invitation) settle(head []byte, source Addr, from link) {
	i.link, i.peer = from, source
	if to := i.carrier.datagram.to; source.Transport == UDP && to.Addr() == source.AddrPort.Addr() {
		i.peer.AddrPort = to // A peer need not answer from the port that it listens on.
	}
	top, _, _ := cutUnquoted(unfold(scanField(head, "Via")), ';')
	_, sentBy, _ := bytes.Cut(top, []byte(" "))
	i.via, i.carrier = i.branch.via(source.Transport, string(bytes.Trim(sentBy, whitespace))), nil
	i.deadline, i.timer = time.Now().Add(i.patience), time.AfterFunc(i.patience, i.tick)
}

// advance returns what to send for a response, and whether to pass it on. It needs the lock.
func (i *Invitation) advance(status int, head []byte) (wire []byte, news bool) {
	switch success := status/100 == 2; {
	case i.state == succeeded:
		return nil, success
	case i.state == completed && status >= 300:
		return i.ack, false
	case i.state > proceeding:
		return nil, false
	case status < 200:
		if i.state == calling && i.withdrawn {
			wire = i.startCancel()
		}
		i.state = proceeding
		return wire, true
	case success:
		i.state = succeeded
	default:
		i.state, i.ack = completed, i.derive(sip.ACK, unfold(scanField(head, "To")))
	}
	// Timer D and Timer M.
	i.render, i.interval, i.deadline, i.lingers = nil, 0, time.Now().Add(64*i.table.t1), i.table.lingering.PushBack(i)
	i.timer.Reset(64 * i.table.t1)
	return i.ack, true
}

// derive makes a CANCEL or an ACK of the INVITE (RFC 3261 9.1, 17.1.1.3). It needs the lock.
func (i *Invitation) derive(method sip.RequestMethod, to []byte) []byte {
	invite := i.render(nil, i.via)
	wire := slices.Concat([]byte(method), bytes.TrimPrefix(startLine(invite), []byte(sip.INVITE)), []byte("\r\n"))
	for name, value := range fields(invite) {
		switch {
		case isNamed(name, "CSeq"):
			value = slices.Concat(bytes.TrimSuffix(value, []byte(sip.INVITE)), []byte(method))
		case isNamed(name, "To") && isPrintable(to):
			value = to
		case !slices.ContainsFunc(derived[:], func(header string) bool { return isNamed(name, header) }):
			continue
		}
		wire = fmt.Appendf(wire, "%s: %s\r\n", name, value)
	}
	return append(wire, "Content-Length: 0\r\n\r\n"...)
}

var derived = [...]string{"Via", "Max-Forwards", "Route", "From", "To", "Call-ID"}

func (i *Invitation) tick() {
	i.table.mu.Lock()
	var cancel []byte
	state, left := i.state, time.Until(i.deadline)
	if left > 0 && state != terminated {
		if i.interval != 0 {
			cancel, i.interval = i.derive(sip.CANCEL, nil), min(2*i.interval, i.table.t2())
			left = min(left, i.interval)
		}
		i.timer.Reset(left)
	}
	i.table.mu.Unlock()
	if i.transmit(cancel); left <= 0 {
		i.fail(state, ErrTimeout)
	}
}

// fail ends a transaction that is still in a state, and reports why if it has had no final response.
func (i *Invitation) fail(in inviteState, err error) {
	i.table.mu.Lock()
	ends := i.state == in
	if ends {
		i.terminate()
	}
	i.table.mu.Unlock()
	if ends && in <= proceeding {
		i.responded(failure(err))
	}
}

// terminate needs the lock.
func (i *Invitation) terminate() {
	i.state, i.carrier = terminated, nil
	delete(i.table.invitations, i.branch)
	if i.timer != nil {
		i.timer.Stop()
	}
	if i.lingers != nil {
		i.table.lingering.Remove(i.lingers)
	}
}

// close ends a transaction whose carrier has ended, whatever its state.
func (i *Invitation) close() {
	for state := proceeding; state < terminated; state++ {
		i.fail(state, ErrClosed)
	}
}
