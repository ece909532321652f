package provision

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// configuration reads a service configuration: TS 24.484 8.4.2 and 9.4.2.
func (f *file) configuration(service mc.Service) {
	space := f.root.Space
	params := f.one(f.root, space, "service-configuration-params")
	if params == nil {
		f.fail(f.root, "the service configuration has no <service-configuration-params>")
		return
	}
	if !f.define(f.root, service, Title(service)+" service configuration") {
		return
	}
	network := f.one(params, space, "on-network")
	f.MaxDevices[service] = f.number(f.one(network, space, "max-simultaneous-authorizations"), 1)
	f.Calls[service] = f.serviceCalls(network)
	for _, local := range []string{"confidentiality-protection", "integrity-protection"} {
		if e := f.one(network, space, "signalling-protection", local); f.boolean(e) {
			f.warn(e, `%s is ignored: "keys" and "policies" in the site file decide on XML protection`, e)
		}
	}
	for _, e := range f.each(network, space, "functional-alias-list", "functional-alias-entry") {
		f.alias(service, e)
	}
}

func (f *file) alias(service mc.Service, entry *element) {
	space := entry.Space
	name := f.one(entry, space, "functional-alias")
	if name == nil {
		f.fail(entry, "%s needs a <functional-alias>", entry)
		return
	}
	a := site.Alias{
		ID:       f.uri(name, name.value()),
		Users:    entries[mc.UserID](f, f.each(entry, space, service.String()+"-user-list", "entry")),
		MaxUsers: f.number(f.one(entry, space, "max-simultaneous-activations"), 1),
		TakeOver: f.boolean(f.one(entry, space, "allow-takeover")),
	}
	if a.ID != "" && f.define(name, service, "functional alias "+string(a.ID)) {
		f.Aliases = append(f.Aliases, &Alias{f.place(name), service, a})
	}
}
