package device

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/internal/keyfile"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// Protection is how a device protects its XML (TS 24.281 6.6).
type Protection struct {
	// Keys is the user's file from "mayday keys issue". With it, the device gives the
	// server a new key when it signs on, and encrypts and signs all that it sends. Its private calls have a PCK.
	Keys string
	// Server is the name that the server's own keys were issued to. The default is its domain.
	Server string
	// Required makes the device refuse XML that is not both encrypted and signed.
	Required bool
}

// The warnings of a server that cannot read a request, as when it has lost the device's key.
const (
	integrityFailed mc.Warning = 139
	cannotDecrypt   mc.Warning = 140
)

// protector is a device's keys. Without any, it changes nothing.
type protector struct {
	guard    wire.Guard
	identity *mikey.Identity
	server   string

	mu sync.Mutex
	// upload carries the CSK, and was made in period.
	upload []byte
	period mikey.Period
}

func newProtector(c *Config) (*protector, error) {
	if c.Protection.Keys == "" {
		if c.Protection.Required {
			return nil, errors.New("protection is required, but the device has no keys")
		}
		return new(protector), nil
	}
	if c.Fixed != "" {
		return nil, errors.New("a fixed device does not sign on, and so cannot use keys")
	}
	identity, err := keyfile.ReadIdentity(c.Protection.Keys)
	switch {
	case err != nil:
		return nil, err
	case identity.URI != string(c.User):
		return nil, fmt.Errorf("%s has the keys of %s, not of %s", c.Protection.Keys, identity.URI, c.User)
	}
	p := &protector{
		guard:    wire.Guard{Key: mikey.NewKey(mikey.CSK), Encrypt: true, Sign: true, Required: c.Protection.Required},
		identity: identity, server: cmp.Or(c.Protection.Server, c.Domain),
	}
	return p, p.renew(time.Now())
}

// renew makes the upload anew, unless there is one of this key period.
func (p *protector) renew(now time.Time) error {
	period := p.identity.KMS.PeriodAt(now)
	if period == p.period {
		return nil
	}
	upload, err := p.identity.Send(p.guard.Key, p.server, mikey.ByUID, now)
	if err == nil {
		p.upload, p.period = upload, period
	}
	return err
}

// seal returns the protection of one request. Each that signs on uploads the key,
// so a server that has lost the device never takes it back as one without.
func (p *protector) seal(signsOn bool) *wire.Seal {
	if p.identity == nil || !signsOn {
		return &wire.Seal{Guard: p.guard}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	_ = p.renew(time.Now()) // The last upload serves for as long as the server has the key.
	return &wire.Seal{Guard: p.guard, Upload: p.upload}
}

// policies returns a profile's, with the device's own word on protection.
func (p *protector) policies(profile mc.Set[mc.Policy]) mc.Set[mc.Policy] {
	return profile.With(mc.PolicyRequireProtection, p.guard.Required)
}
