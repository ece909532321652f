package config

import (
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/keyfile"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// renewalNotice is how long before a server's keys run out it is warned.
const renewalNotice = 14 * 24 * time.Hour

// Keys are what XML protection needs.
type Keys struct {
	// Own is nil if the server takes no CSK.
	Own *mikey.Identity
	// SPKs are by the address that a route leads to.
	SPKs map[string]mikey.Key
}

func (r *reader) keys(top map[string]*yaml.Node, c *Config) Keys {
	keys := Keys{Own: r.ownKeys(top["keys"]), SPKs: map[string]mikey.Key{}}
	policies := c.Site.Policies
	required := policies.Has(mc.PolicyRequireProtection)
	switch {
	case !required:
	case !policies.Has(mc.PolicyConfidentialityProtection) && !policies.Has(mc.PolicyIntegrityProtection):
		r.fail(top["policies"], "require-protection needs confidentiality-protection, integrity-protection or both")
	case top["keys"] == nil && c.Functions.Has(mc.RoleParticipating):
		r.fail(top["policies"], `require-protection needs "keys", a file from "mayday keys issue"`)
	}
	for i, n := range items(top["routes"]) {
		r.spk(n, c.Site.Routes[i], keys.SPKs, required)
	}
	return keys
}

// ownKeys takes keys that have run out, since the devices that are signed on do not need them.
func (r *reader) ownKeys(n *yaml.Node) *mikey.Identity {
	own, ok := value(r, n, func(name string) (*mikey.Identity, error) { return keyfile.ReadIdentity(r.resolve(name)) })
	if !ok {
		return nil
	}
	if err := own.CheckAt(time.Now()); err != nil {
		r.warn(r.place(n.Line), "no device can upload a new key: %v", err)
	} else if _, until := own.Validity(); time.Until(until) < renewalNotice {
		r.warn(r.place(n.Line), `these keys run out on %s: renew them with "mayday keys issue --renew"`, until.Format(time.DateOnly))
	}
	return own
}

func (r *reader) spk(n *yaml.Node, route site.Route, spks map[string]mikey.Key, required bool) {
	file := r.fields(n, routeKeys...)["spk"]
	spk, ok := value(r, file, func(name string) (mikey.Key, error) { return keyfile.ReadSPK(r.resolve(name)) })
	switch earlier, known := spks[route.To]; {
	case file == nil && required:
		r.fail(n, `under require-protection a route needs an "spk", a file from "mayday keys spk"`)
	case file != nil && !ok:
	case known && earlier != spk:
		r.fail(n, `routes to one peer must have the same "spk"`)
	default:
		spks[route.To] = spk
	}
}
