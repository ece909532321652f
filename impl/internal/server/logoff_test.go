package server_test

import (
	"encoding/xml"
	"testing"
)

func TestLogOffOutlastsARefresh(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		bob := r.roaming("bob", udp)
		register := func() *message {
			request := bob.registration("600")
			request.headers["Contact"] += ";+g.3gpp." + service
			return bob.send(request, 200)
		}
		r.start()
		register()
		bob.send(bob.eventRequest("PUBLISH", service, "poc-settings", "0"), 200)
		r.start()
		if left := bindings(t, register())[bob.contact()]; left < 500 {
			t.Fatalf("the 200 gives the device %d s", left)
		}
		bob.send(bob.alert(service, engines), 404)

		bob.session = "restarted"
		register()
		bob.raise(service, engines)
	})
}

func TestFeatureTagsChooseTheServices(t *testing.T) {
	each(t, []string{"direct", "third-party"}, func(t *testing.T, way string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.member("bob", udp)
		register := func(tags string) {
			request := bob.registration("600")
			if way == "third-party" {
				inner := request
				request = bob.thirdParty("600", nil)
				inner.headers["Contact"] += tags
				request.headers["Content-Type"], request.raw = "message/sip", inner.render("SIP/2.0/UDP device.invalid", 1)
			} else {
				request.headers["Contact"] += tags
			}
			bob.send(request, 200)
		}
		hears := func(heard ...string) {
			ann.raise(video, engines)
			ann.raise(ptt, engines)
			for _, service := range heard {
				bob.expect(bob.notice(service, engines, ann))
			}
			r.settled()
		}
		r.start()
		register(`;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"`)
		hears(ptt)
		register("")
		hears()
	})
}

func TestRestartAtANewAddress(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, ann, bob := r.issuer(), r.fixed("ann", udp), r.roaming("bob", udp)
	r.more += "\npolicies: {sign-on-without-token: false}"
	r.start()
	again := bob.another(bob.name, udp)
	for _, p := range []*phone{bob, again} {
		register := func() {
			request := p.registration("600")
			request.headers["Contact"] = "<" + p.contact() + ">"
			p.send(request, 200)
		}
		register()
		settings := p.settings(ptt, idms.token(p))
		settings.headers["Contact"] = "<" + p.contact() + ">"
		equal(t, "Expires", p.send(settings, 200).Get("Expires"), "3600")
		if p == bob {
			register()
		}
	}
	ann.raise(ptt, engines)
	again.expect(again.notice(ptt, engines, ann))
	r.settled()
}

func TestSubscriptionToSettings(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		idms, bob := r.issuer(), r.roaming("bob", udp)
		subscribe, watcher := bob.subscription(service)
		subscribe.headers["Event"], subscribe.headers["Accept"] = "poc-settings", "application/poc-settings+xml"
		type entity struct {
			ID    string `xml:"id,attr"`
			Mode  string `xml:"am-settings>answer-mode"`
			Index string `xml:"selected-user-profile-index>user-profile-index"`
		}
		notified := func(want ...entity) {
			m := watcher.await(watcher.requests, "NOTIFY")
			m.answer(200)
			var settings struct {
				Entities []entity `xml:"urn:oma:params:xml:ns:poc:poc-settings entity"`
			}
			must(t, xml.Unmarshal([]byte(m.body), &settings))
			equal(t, "the package", []string{m.Get("Event"), m.Get("Content-Type")}, []string{"poc-settings", "application/poc-settings+xml"})
			equal(t, "the settings", settings.Entities, want)
		}
		r.start()
		bob.send(bob.registration("600"), 200)
		watcher.send(subscribe, 200)
		notified()
		settings := bob.settings(service, idms.token(bob))
		settings.headers["Expires"] = "1"
		bob.send(settings, 200)
		notified(entity{bob.clientID(), "automatic", "0"})
		notified()
		bob.raise(service, engines) // It is still registered.
	})
}
