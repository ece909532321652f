package server

import (
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// A flight is a request of the node's that awaits its response. It holds what
// the request is made of, and not its bytes.
type flight struct {
	loop   *loop
	id     mc.Transaction
	role   mc.Role
	user   mc.UserID
	target mc.URI
	way    *way
	// With a template, the message is the one that all recipients share.
	message  *mc.Message
	template *wire.Template
	contact  string
	seal     *wire.Seal

	pending sipio.Pending // nil if it could not be sent
	// astray is set if the node that has the device's flow could not be reached when it left.
	astray bool
	// response is a peer's. Of a device's only the status counts, so it is not parsed.
	response atomic.Pointer[mc.Message]
}

func (f *flight) recipient() recipient {
	if f.role == mc.RoleClient {
		return recipient{user: f.user}
	}
	return recipient{peer: f.target}
}

// Append implements [sipio.Outgoing].
func (f *flight) Append(buf []byte, via string) []byte {
	defer f.failOnPanic()
	var room [32]byte
	callID := string(strconv.AppendUint(append(room[:0], f.loop.sender.run...), uint64(f.id), 32))
	e := wire.Envelope{
		RequestURI: f.way.requestURI, Route: f.way.routeSet, Via: via,
		From: f.message.AssertedIdentity, CallID: callID, Tag: callID, CSeq: 1, Contact: f.contact,
	}
	if f.template != nil {
		return f.seal.Apply(f.template.Append(buf, f.target, f.user, e), len(buf))
	}
	return f.seal.Apply(wire.Append(buf, f.message, e), len(buf))
}

var errStranger = errors.New("the device takes requests only from the node that it registered with")

// Done implements [sipio.Outgoing].
func (f *flight) Done(o sipio.Outcome) {
	defer f.failOnPanic()
	if f.role != mc.RoleClient {
		if res, err := o.Response(); err == nil {
			f.seal.OpenResponse(res)
			f.response.Store(new(wire.DecodeResponse(res, f.message.Service)))
		}
	} else if o.Status == sip.StatusForbidden && f.way.alongFlow && o.Peer.Node != f.way.hop.Node {
		// It has refused the sender, and not the notice.
		o.Status, o.Err = sip.StatusServiceUnavailable, errStranger
	}
	f.loop.post(answer{f.id, sipio.Outcome{Status: o.Status, Err: o.Err}})
}

// failOnPanic, deferred, takes a panic for a 500 from the recipient. A notice that
// cannot be written is then dropped in the end, and does not block its queue.
func (f *flight) failOnPanic() {
	if cause := recover(); cause != nil {
		f.loop.panicked(fmt.Errorf("sending a request: %v", cause))
		f.loop.post(answer{f.id, sipio.Outcome{Status: sip.StatusInternalServerError}})
	}
}
