package device

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// Position is a point on the WGS 84 ellipsoid, in degrees north and east. The
// wire keeps it to about a metre.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// Validate returns an error if the position is not a point on the Earth.
func (p Position) Validate() error { return body.Position(p).Validate() }

// Alert is a request to raise an emergency alert.
type Alert struct {
	Service mc.Service
	Group   mc.GroupID
	// Position is optional. An alert is sent without one that is not valid.
	Position *Position
	// Priority is the user's requested application priority. Zero asks for none.
	Priority int
}

// Cancellation is a request to cancel an emergency alert.
type Cancellation struct {
	Service mc.Service
	Group   mc.GroupID
	// Originator is whose alert it is. The default is the device's own user.
	Originator mc.UserID
	// EndEmergency also asks to end the group's in-progress emergency.
	EndEmergency bool
}

// The errors of Raise and Cancel, besides a [*Refusal] and those of the network.
var (
	// ErrDeclined means that the device's own profile forbids the request, and nothing was sent.
	ErrDeclined = errors.New("the user's profile or the group does not allow it")
	// ErrNoReceipt means that the server accepted the request, and its receipt did not come in time.
	ErrNoReceipt = errors.New("accepted, but no receipt came")
	// ErrAlertStands means that the group's emergency was ended, but not the alert.
	ErrAlertStands = errors.New("the group's emergency has ended, but the user may not cancel the alert")
	// ErrEmergencyStands means that the alert was cancelled, but not the group's emergency.
	ErrEmergencyStands = errors.New("the alert is cancelled, but the user may not end the group's emergency")
)

// Raise sends an alert, and waits for the server's answer and then its receipt.
// If the context ends first, a request that has been sent is still seen through.
func (d *Device) Raise(ctx context.Context, a Alert) error {
	group, err := parseGroup(a.Service, a.Group)
	if err != nil {
		return err
	}
	location := body.Report(a.Service, (*body.Position)(a.Position))
	_, err = d.request(ctx, a.Service, func(h *client.Handler) { h.Raise(group, location, max(a.Priority, 0), "") })
	return err
}

// Cancel cancels an alert, and waits as [Device.Raise] does.
func (d *Device) Cancel(ctx context.Context, c Cancellation) error {
	group, err := parseGroup(c.Service, c.Group)
	if err != nil {
		return err
	}
	var originator mc.URI
	if c.Originator != "" {
		if originator, err = mc.ParseURI(string(c.Originator)); err != nil {
			return fmt.Errorf("originator %q: %w", c.Originator, err)
		}
	}
	receipt, err := d.request(ctx, c.Service, func(h *client.Handler) { h.Cancel(group, mc.UserID(originator), c.EndEmergency, "") })
	switch {
	case err != nil:
		return err
	case receipt.AlertInd == mc.True:
		return ErrAlertStands
	case receipt.EmergencyInd == mc.True:
		return ErrEmergencyStands
	}
	return nil
}

// ClearEmergency clears the user's emergency state by hand. It sends nothing.
func (d *Device) ClearEmergency(service mc.Service) {
	if !slices.Contains(mc.Services[:], service) {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.handle(&mc.Run{Service: service}, (*client.Handler).ClearEmergency)
}

func parseGroup(service mc.Service, group mc.GroupID) (mc.GroupID, error) {
	if !slices.Contains(mc.Services[:], service) {
		return "", fmt.Errorf("unknown service %s", service)
	}
	uri, err := mc.ParseURI(string(group))
	if err != nil {
		return "", fmt.Errorf("group %q: %w", group, err)
	}
	return mc.GroupID(uri), nil
}

// receiptWaiter is a request whose caller waits for the receipt.
type receiptWaiter struct {
	sent     *mc.Message
	answered chan error
	receipt  chan *mc.Message
}

// matches reports whether a receipt could be the request's.
func (w *receiptWaiter) matches(receipt *mc.Message) bool {
	forAlert := receipt.AlertInd == mc.True && receipt.EmergencyInd == mc.Absent
	return receipt.Service == w.sent.Service && forAlert == (w.sent.AlertInd == mc.True) &&
		(receipt.CallingGroupID == "" || mc.URI(receipt.CallingGroupID) == w.sent.RequestURI && receipt.OriginatedBy == w.sent.OriginatedBy)
}

// request runs a user's event, sends what it asks for, and returns the receipt.
func (d *Device) request(ctx context.Context, service mc.Service, event func(*client.Handler)) (*mc.Message, error) {
	if err := ctx.Err(); err != nil {
		return nil, fmt.Errorf("not sent: %w", err)
	}
	select {
	case d.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, fmt.Errorf("not sent, as an earlier request has no answer yet: %w", ctx.Err())
	}
	w, err := d.begin(service, event)
	if err != nil {
		<-d.turn
		return nil, err
	}
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.waiters = slices.DeleteFunc(d.waiters, func(other *receiptWaiter) bool { return other == w })
	}()
	select {
	case <-ctx.Done():
		return nil, fmt.Errorf("no answer: %w", ctx.Err())
	case err := <-w.answered:
		if err != nil {
			return nil, err
		}
	}
	select {
	case receipt := <-w.receipt:
		return receipt, nil
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: %w", ErrNoReceipt, ctx.Err())
	case <-d.life.Done():
		return nil, fmt.Errorf("%w: %w", ErrNoReceipt, ErrClosed)
	}
}

// begin starts the transaction that an event asks for, which gives back the turn when it ends.
func (d *Device) begin(service mc.Service, event func(*client.Handler)) (*receiptWaiter, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil, ErrClosed
	}
	effects := d.handle(&mc.Run{Service: service}, event)
	i := slices.IndexFunc(effects, func(e mc.Effect) bool { return e.Action == mc.Send })
	if i < 0 {
		return nil, ErrDeclined
	}
	w := &receiptWaiter{effects[i].Message, make(chan error, 1), make(chan *mc.Message, 1)}
	d.waiters = append(d.waiters, w)
	d.workers.Go(func() {
		err := d.exchange(effects[i])
		<-d.turn
		w.answered <- err
	})
	return w, nil
}

// exchange sends a request, and gives the role its final response.
func (d *Device) exchange(e mc.Effect) error {
	d.sending(e)
	service := e.Message.Service
	res, err := d.sendMessage(*e.Message)
	// A server that has lost the binding must not cost the user an alert.
	if err == nil && d.config.Fixed == "" && wire.DecodeResponse(res, service).Warning == unknownUser && d.bind(d.life, bindingLife) == nil {
		res, err = d.sendMessage(*e.Message)
	}
	reply := mc.Message{Status: sip.StatusServiceUnavailable}
	switch {
	case err == nil:
		reply, err = wire.DecodeResponse(res, service), refusalOf(res, service)
	case errors.Is(err, sipio.ErrTimeout):
		reply.Status = sip.StatusRequestTimeout
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.handle(&mc.Run{Service: service, Sent: e.Message, Reply: &reply}, func(h *client.Handler) { h.Resume(e.Awaited) })
	return err
}

const unknownUser mc.Warning = 141

func (d *Device) sendMessage(m mc.Message) (*sip.Response, error) {
	if d.config.Password == "" {
		m.AssertedIdentity = d.config.Identity
	}
	envelope := wire.Envelope{RequestURI: string(m.Target), From: d.config.Identity, CallID: rand.Text(), Tag: rand.Text()[:12]}
	return d.transact(d.life, sip.MESSAGE, &envelope, func(buf []byte, e wire.Envelope) []byte { return wire.AppendMessage(buf, &m, e) })
}
