//go:build unix

package server_test

import (
	"strings"
	"testing"
)

func TestAffiliatingAnotherUser(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob, desk := l.fixed("ann", udp), l.roaming("bob", udp), l.roaming("desk", tcp)
		bob.Affiliate, desk.Affiliate, desk.Allow = nil, nil, []string{"request-to-affiliate-other-users"}
		subscribe, watcher := desk.subscription(service)
		subscribe.info["request-uri"] = bob.ID
		forBob := func(p *phone) *request {
			r := p.affiliation(service, engines)
			r.info["request-uri"], r.part = bob.ID, bob.affiliation(service, engines).part
			return r
		}
		l.spawnBoth()
		desk.send(desk.registration("600"), 200)
		desk.send(forBob(desk), 404)
		bob.send(bob.registration("600"), 200)
		ok := watcher.send(subscribe, 200)
		watcher.notified()
		ann.raise(service, engines)

		ann.send(forBob(ann), 403)
		desk.send(forBob(desk), 200)
		bob.expect(bob.notice(service, engines, ann))
		m := watcher.notified(id(engines) + " affiliated")
		equal(t, "the entity", strings.Contains(m.body, `entity="`+bob.ID+`"`), true)

		// Within the dialog, nothing says whose affiliations are meant.
		subscribe.uri, subscribe.service, subscribe.headers["Expires"] = strings.Trim(ok.Get("Contact"), "<>"), "", "0"
		_, subscribe.toParams, _ = strings.Cut(ok.Get("To"), ">")
		delete(subscribe.headers, "Authorization")
		watcher.send(subscribe, 200)
		watcher.oblige()
		watcher.send(subscribe, 481)
	})
}

func TestTakingOverAnAlias(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
		ann.Aliases, bob.Aliases, bob.Allow = []string{id("chief")}, []string{id("chief")}, []string{"takeover-functional-alias-other-user"}
		r.more = `functional-aliases: [{id: "` + id("chief") + `", max-users: 1, allow-takeover: true}]`
		r.start()
		watch := func(p *phone) *phone {
			subscribe, watcher := p.subscription(service)
			subscribe.info["request-type"] = "functional-alias-status-determination"
			watcher.send(subscribe, 200)
			return watcher
		}
		ann.send(ann.activation(service), 200)
		anns, bobs := watch(ann), watch(bob)
		anns.notified(id("chief") + " activated")
		bob.send(bob.activation(service), 200)
		bobs.notified(id("chief") + " take-over-possible")

		takeOver := bob.activation(service)
		takeOver.part = strings.Replace(takeOver.part, "</status>", "<x:take-over>true</x:take-over></status>", 1)
		bob.send(takeOver, 200)
		bobs.notified(id("chief") + " activated")
		anns.notified()
	})
}
