package device

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// bindingLife is long, so that the server keeps notices through an outage.
	bindingLife = time.Hour
	// refreshEvery is short, to keep a NAT open and to notice a dead link.
	refreshEvery = 25 * time.Second
	// republishEvery bounds how long a server that has lost the binding unnoticed lacks the answer mode.
	republishEvery = 5 * time.Minute
	firstRetry     = 100 * time.Millisecond
	longestRetry   = 5 * time.Second
	// leaveTime bounds each of the two waits of Close: for its calls to end, and for its REGISTER.
	leaveTime = 2 * time.Second
)

// registrar is a device's side of its registration.
type registrar struct {
	mu       sync.Mutex // held for a whole REGISTER, so that they never overlap
	envelope wire.Envelope
	contact  atomic.Pointer[string]
	lost     chan struct{}
}

func newRegistrar() registrar {
	return registrar{envelope: wire.Envelope{CallID: rand.Text(), Tag: rand.Text()[:12]}, lost: make(chan struct{}, 1)}
}

// disconnected asks for a new REGISTER, since the server reaches a TCP device
// only on the device's own connection.
func (r *registrar) disconnected(sipio.Addr) {
	select {
	case r.lost <- struct{}{}:
	default:
	}
}

// bind registers the device for the given time. Zero ends the registration.
func (d *Device) bind(ctx context.Context, life time.Duration) error {
	r := &d.register
	r.mu.Lock()
	defer r.mu.Unlock()
	if life != 0 {
		local, err := d.sip.LocalAddr(ctx, d.route)
		if err != nil {
			return err
		}
		r.contact.Store(new(fmt.Sprintf("sip:%s;transport=%s", local.AddrPort, local.Transport)))
	}
	binding := wire.Binding{AOR: d.config.Identity, Domain: d.config.Domain, Contact: d.contact(), Instance: d.config.ClientID, Expires: life}
	r.envelope.RequestURI = "sip:" + d.config.Domain
	res, err := d.transact(ctx, sip.REGISTER, &r.envelope, func(buf []byte, e wire.Envelope) []byte {
		return wire.AppendRegister(buf, binding, e)
	})
	if err != nil {
		return err
	}
	reply := wire.DecodeResponse(res, mc.Services[0])
	return refusalOf(&reply, res.Reason)
}

// contact returns where the server reaches the device.
func (d *Device) contact() string {
	if contact := d.register.contact.Load(); contact != nil {
		return *contact
	}
	return d.config.Fixed
}

// publish says how the device answers calls, if it takes any.
func (d *Device) publish(ctx context.Context) error {
	if d.config.Answer == mc.AnswerModeUnstated {
		return nil
	}
	unknown := 0
	for _, service := range mc.Services {
		x := d.ask(service, (*client.Handler).PublishSettings).sent
		if err := d.wait(ctx, x.done); err != nil {
			return fmt.Errorf("publish the answer mode: no answer: %w", err)
		}
		// A user need not have both services.
		if refusal, found := errors.AsType[*Refusal](x.err); found && refusal.Status == sip.StatusNotFound && unknown < len(mc.Services)-1 {
			unknown++
		} else if x.err != nil {
			return fmt.Errorf("publish the answer mode: %w", x.err)
		}
	}
	return nil
}

const unknownUser mc.Warning = 141

// rebound reports whether a refusal says that the server has lost the device's binding, which it now has again.
func (d *Device) rebound(reply *mc.Message) bool {
	lost := reply.Warning == unknownUser || d.protector.guard.Keyed() && (reply.Warning == integrityFailed || reply.Warning == cannotDecrypt)
	if !lost || d.config.Fixed != "" || d.bind(d.life, bindingLife) != nil {
		return false
	}
	d.register.disconnected(d.server) // The answer mode went with the binding, and the request must not wait for it.
	return true
}

// stayRegistered refreshes the registration until the device is closed.
func (d *Device) stayRegistered() {
	published := time.Now()
	for wait, failing := refreshEvery, false; ; {
		lost := d.register.lost
		if failing {
			lost = nil // A server that drops each connection must not set the pace.
		}
		afresh := failing || time.Since(published) >= republishEvery
		select {
		case <-d.life.Done():
			return
		case <-lost:
			afresh = true
		case <-time.After(wait):
		}
		err := d.bind(d.life, bindingLife)
		if err == nil && afresh {
			err, published = d.publish(d.life), time.Now()
		}
		if failing != (err != nil) && d.config.OnLink != nil && d.ready(d.life) == nil {
			d.config.OnLink(err)
		}
		switch {
		case err == nil:
			wait = refreshEvery
		case failing:
			wait = min(2*wait, longestRetry)
		default:
			wait = firstRetry
		}
		failing = err != nil
	}
}
