package device

import (
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// bindingLife is long, so that the server keeps notices through an outage.
	bindingLife = time.Hour
	// refreshEvery is short, to keep a NAT open and to notice a dead link.
	refreshEvery = 25 * time.Second
	firstRetry   = 100 * time.Millisecond
	longestRetry = 5 * time.Second
	// leaveTime bounds the REGISTER that Close sends.
	leaveTime = 2 * time.Second
)

// registrar is a device's side of its registration.
type registrar struct {
	mu       sync.Mutex // held for a whole REGISTER, so that they never overlap
	envelope wire.Envelope
	contact  string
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
		r.contact = fmt.Sprintf("sip:%s;transport=%s", local.AddrPort, local.Transport)
	}
	binding := wire.Binding{AOR: d.config.Identity, Domain: d.config.Domain, Contact: r.contact, Instance: d.config.ClientID, Expires: life}
	r.envelope.RequestURI = "sip:" + d.config.Domain
	res, err := d.transact(ctx, sip.REGISTER, &r.envelope, func(buf []byte, e wire.Envelope) []byte {
		return wire.AppendRegister(buf, binding, e)
	})
	if err != nil {
		return err
	}
	return refusalOf(res, mc.Services[0])
}

// stayRegistered refreshes the registration until the device is closed.
func (d *Device) stayRegistered() {
	for wait, failing := refreshEvery, false; ; {
		lost := d.register.lost
		if failing {
			lost = nil // A server that drops each connection must not set the pace.
		}
		select {
		case <-d.life.Done():
			return
		case <-lost:
		case <-time.After(wait):
		}
		err := d.bind(d.life, bindingLife)
		if failing != (err != nil) && d.config.OnLink != nil && d.life.Err() == nil {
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
