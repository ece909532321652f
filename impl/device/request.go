package device

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// This file sends and takes the requests that are no part of a call.

// ErrNoReceipt means that the server accepted the request, and the MESSAGE that should follow did not come in time.
var ErrNoReceipt = errors.New("accepted, but no receipt came")

// maxAlone bounds the requests under way, some of which others can make the device send.
const maxAlone = 64

// ready returns why a request is not to be sent, if it is not.
func (d *Device) ready(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("not sent: %w", err)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return ErrClosed
	}
	return nil
}

// request runs a user's event that sends a MESSAGE, and waits for the answer.
// With follows it then waits for the indication that belongs to the request, and returns that.
func (d *Device) request(ctx context.Context, service mc.Service, event func(*client.Handler), follows func(sent *mc.Message, e mc.Effect) bool) (mc.Effect, error) {
	if err := d.ready(ctx); err != nil {
		return mc.Effect{}, err
	}
	select {
	case d.turn <- struct{}{}:
	case <-ctx.Done():
		return mc.Effect{}, fmt.Errorf("not sent, as an earlier request has no answer yet: %w", ctx.Err())
	}
	w := &waiter{service: service, heard: make(chan mc.Effect, 1)}
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.waiters = slices.DeleteFunc(d.waiters, func(other *waiter) bool { return other == w })
	}()
	r := d.step(&occasion{Run: mc.Run{Service: service}, hasTurn: true, event: func(h *client.Handler) {
		event(h)
		if sent := h.Effects[len(h.Effects)-1].Message; follows != nil {
			w.matches = func(e mc.Effect) bool { return follows(sent, e) }
			d.waiters = append(d.waiters, w)
		}
	}})
	if r.declined != nil {
		<-d.turn
		return mc.Effect{}, r.declined
	}
	if err := d.wait(ctx, r.sent.done); err != nil {
		return mc.Effect{}, fmt.Errorf("no answer: %w", err)
	}
	if r.sent.err != nil || follows == nil {
		return mc.Effect{}, r.sent.err
	}
	select {
	case heard := <-w.heard:
		return heard, nil
	case <-ctx.Done():
		return mc.Effect{}, fmt.Errorf("%w: %w", ErrNoReceipt, ctx.Err())
	case <-d.life.Done():
		return mc.Effect{}, fmt.Errorf("%w: %w", ErrNoReceipt, ErrClosed)
	}
}

// sendAlone starts a request's transaction. A MESSAGE has the turn until that ends.
func (d *Device) sendAlone(x *exchange, hasTurn bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	// Only the role's own requests are left unsent for want of room, and it has timers for those that it waits on.
	if d.closed || d.alone >= maxAlone && !hasTurn {
		if x.err = ErrClosed; !d.closed {
			x.err = errors.New("too many requests are under way")
		}
		if close(x.done); hasTurn {
			<-d.turn
		}
		return
	}
	d.alone++
	d.workers.Go(func() {
		if x.Message.Method == mc.MethodMessage {
			if !hasTurn {
				d.turn <- struct{}{} // Whoever has it gives it back when the device closes.
			}
			defer func() { <-d.turn }()
		}
		d.sending(x.Effect)
		reply, err := d.sendOnce(x.Message)
		// A server that has lost the binding must not cost the user an alert.
		if x.Message.Method == mc.MethodMessage && d.rebound(reply) {
			reply, err = d.sendOnce(x.Message)
		}
		d.conclude(x, reply, err)
		d.mu.Lock()
		defer d.mu.Unlock()
		d.alone--
	})
}

// sendOnce returns a request's final response, or the status that stands for having none.
func (d *Device) sendOnce(m *mc.Message) (*mc.Message, error) {
	m = d.identified(m)
	// A NOTIFY that ends a subscription need have no sign of its service but our tag.
	envelope := wire.Envelope{RequestURI: wire.RequestURI(m), From: d.config.Identity, CallID: cmp.Or(m.CallID, rand.Text()), Tag: wire.NewTag(m.Service)}
	if m.Method != mc.MethodMessage {
		envelope.Contact = d.contact()
	}
	method := sip.RequestMethod(strings.ToUpper(m.Method.String()))
	res, err := d.transact(d.life, method, &envelope, func(buf []byte, e wire.Envelope) []byte { return wire.Append(buf, m, e) })
	switch {
	case errors.Is(err, sipio.ErrTimeout):
		return &mc.Message{Status: sip.StatusRequestTimeout}, err
	case err != nil:
		return &mc.Message{Status: sip.StatusServiceUnavailable}, err
	}
	reply := wire.DecodeResponse(res, m.Service)
	return &reply, refusalOf(&reply, res.Reason)
}

// identified returns a request as it leaves: a device with no password asserts its identity.
func (d *Device) identified(m *mc.Message) *mc.Message {
	if m = m.Copy(); d.config.Password == "" {
		m.AssertedIdentity = d.config.Identity
	}
	return m
}

// receive takes a request from the network, unless it belongs to a call that goes on.
func (d *Device) receive(r *sipio.Request) {
	respond := func(m *mc.Message) {
		r.Respond(d.protector.guard.Protect(wire.Response(r.Request, m, d.config.Domain)))
	}
	refused := func(err error) bool {
		refusal, found := errors.AsType[*wire.Refusal](err)
		if found {
			r.Respond(refusal.Response(r.Request, d.config.Domain))
		}
		return found
	}
	handle := func(m *mc.Message) {
		d.step(&occasion{Run: mc.Run{Service: m.Service, In: m}, event: (*client.Handler).HandleRequest, respond: respond})
	}
	if !slices.Contains(d.nodes, r.Source.AddrPort.Addr().Unmap()) {
		respond(&mc.Message{Status: sip.StatusForbidden, Cause: "the request is not from this device's server"})
		return
	}
	switch found := d.protector.guard.Open(r.Request); {
	case found.Fault != nil:
		handle(new(wire.Unopened(r.Request, found)))
	case r.Method == sip.INVITE:
		if call, err := wire.DecodeInvite(r.Request, d.profile); !refused(err) {
			found.Mark(&call.Message)
			d.calls.Accept(r, call, d.serverParty())
		}
	case r.Method == sip.MESSAGE || r.Method == sip.NOTIFY:
		if decoded, err := wire.Decode(r.Request); !refused(err) {
			m := &decoded.Message
			m.CallID = r.CallID().Value()
			found.Mark(m)
			handle(m)
		}
	default:
		respond(&mc.Message{Status: sip.StatusNotImplemented})
	}
}
