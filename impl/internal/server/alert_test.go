package server_test

import (
	"net/url"
	"strings"
	"testing"
)

// checkHeaders holds a request to clauses 6.3.2.2.11, 6.3.3.1.11 and 6.3.3.1.20
// of TS 24.379, and their like in TS 24.281.
func (p *phone) checkHeaders(m *message, service string) {
	p.t.Helper()
	equal(p.t, "the request line", m.line, "MESSAGE "+p.contact()+" SIP/2.0")
	equal(p.t, "the Via's protocol", strings.Fields(m.Get("Via"))[0], "SIP/2.0/"+strings.ToUpper(p.transport))
	equal(p.t, "To", m.Get("To"), "<"+p.Identity+">")
	equal(p.t, "Max-Forwards", m.Get("Max-Forwards"), "70")
	equal(p.t, "P-Asserted-Identity", m.Values("P-Asserted-Identity"), []string{"<" + psi(service) + ">"})
	equal(p.t, "Accept-Contact", m.Values("Accept-Contact"), []string{
		"*;+g.3gpp." + service + ";require;explicit",
		`*;+g.3gpp.icsi-ref="` + url.QueryEscape(icsi(service)) + `";require;explicit`,
	})
}

func TestAlertAndCancellation(t *testing.T) {
	each(t, []string{
		"mcvideo udp fixed", "mcvideo udp registered", "mcvideo tcp fixed", "mcvideo tcp registered",
		"mcptt udp fixed", "mcptt udp registered", "mcptt tcp fixed", "mcptt tcp registered",
	}, func(t *testing.T, name string) {
		words, r := strings.Fields(name), newRig(t)
		service, transport, add := words[0], words[1], r.fixed
		if words[2] == "registered" {
			add = r.roaming
		}
		ann, bob, cat, idle := add("ann", transport), add("bob", transport), add("cat", transport), add("idle", transport)
		idle.Affiliate = nil
		r.start()
		for _, p := range r.phones {
			if p.digest {
				p.send(p.registration("600"), 200)
			}
		}

		for _, canceller := range []*phone{ann, bob} {
			ok := ann.send(ann.alert(service, engines), 200)
			equal(t, "the 200's P-Asserted-Identity", ok.Get("P-Asserted-Identity"), "<"+psi(service)+">")
			ann.checkHeaders(ann.expect(ann.receipt(service, engines, "true")), service)
			for _, p := range []*phone{bob, cat} {
				m := p.expect(p.notice(service, engines, ann))
				p.checkHeaders(m, service)
				equal(t, "P-Asserted-Service", m.Get("P-Asserted-Service"), icsi(service))
			}
			r.wantOutstanding(key(service, engines, ann))

			cancellation := canceller.cancellation(service, engines)
			whose := func(c content) content {
				if canceller != ann {
					c.Info["originated-by"] = ann.ID
				}
				return c
			}
			whose(content{Info: cancellation.info})
			canceller.send(cancellation, 200)
			for _, p := range []*phone{ann, bob, cat} {
				p.checkHeaders(p.expect(whose(p.cancelled(service, engines, canceller))), service)
			}
			canceller.expect(whose(canceller.receipt(service, engines, "false")))
			r.wantOutstanding()
		}
		r.settled()
	})
}

func TestServicesAreApart(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	r.start()
	ann.raise(video, engines)
	ann.raise(ptt, engines)
	ann.send(ann.cancellation(video, engines), 200)
	r.wantOutstanding(key(ptt, engines, ann))
}

func TestAlertAffiliatesItsSender(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
		r.group(ladders, ann, bob)
		r.start()
		ann.raise(service, ladders)
		r.settled()
		bob.send(bob.alert(service, ladders), 200)
		bob.expect(bob.notice(service, ladders, ann))
		bob.expect(bob.receipt(service, ladders, "true"))
		ann.expect(ann.notice(service, ladders, bob))
		r.settled()
	})
}

func TestAlertIsNotRefusedOverADetail(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.fixed("bob", tcp)
		r.start()
		whole := location(service, 0)
		for _, broken := range []string{"", whole[:len(whole)-9], "<other>" + latitudeCode + "</other>", whole + strings.Repeat(" ", 9000)} {
			alert, notice := ann.alert(service, engines), bob.notice(service, engines, ann)
			alert.location, notice.Location = broken, ""
			ann.send(alert, 200)
			ann.expect(ann.receipt(service, engines, "true"))
			bob.expect(notice)
		}
		r.logged(field("msg", "a request goes on without its location"), field("identity", ann.Identity))

		alert, receipt := ann.alert(service, engines), ann.receipt(service, engines, "true")
		delete(alert.info, "client-id")
		delete(receipt.Info, "client-id")
		ann.send(alert, 200)
		ann.expect(receipt)
		bob.expect(bob.notice(service, engines, ann))
		r.settled()
	})
}

func TestRetransmissionActsOnce(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", transport), r.fixed("bob", udp)
		r.start()
		text := ann.text(ann.alert(ptt, engines))
		ann.write(text)
		first := ann.response()
		ann.expect(ann.receipt(ptt, engines, "true"))
		bob.expect(bob.notice(ptt, engines, ann))
		ann.send(ann.cancellation(ptt, engines), 200)
		ann.expect(ann.cancelled(ptt, engines, ann))
		ann.expect(ann.receipt(ptt, engines, "false"))
		bob.expect(bob.cancelled(ptt, engines, ann))

		ann.write(text)
		equal(t, "the second response", ann.response().String(), first.String())
		r.wantOutstanding()
		r.settled()
	})
}

func TestBodyDoesNotSayWhoIsCalling(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
		r.start()
		alert := ann.alert(service, engines)
		alert.from = bob.Identity
		alert.info["calling-user-id"], alert.info["mc-org"], alert.info["alert-ind-rcvd"] = bob.ID, "Another", "true"
		ann.send(alert, 200)
		bob.expect(bob.notice(service, engines, ann))
		r.wantOutstanding(key(service, engines, ann))
	})
}

func TestUntrustedSourceMustProveItsIdentity(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		r.trusted = ""
		ann, bob := r.roaming("ann", transport), r.fixed("bob", transport)
		r.start()
		ann.send(ann.registration("600"), 200)

		res := bob.send(bob.alert(ptt, engines), 401)
		equal(t, "Warning", res.Get("Warning"), `399 mc.example "P-Asserted-Identity counts only from a source in sip.trusted"`)
		r.logged(field("level", "WARN"), field("status", 401), field("step", "authentication"))

		asBob := ann.alert(ptt, engines)
		asBob.from = bob.Identity
		ann.send(asBob, 403)
		r.wantOutstanding()

		alert := ann.alert(ptt, engines)
		alert.headers["P-Asserted-Identity"], alert.headers["P-Preferred-Identity"] = "<"+bob.Identity+">", "<"+bob.Identity+">"
		ann.send(alert, 200)
		bob.expect(bob.notice(ptt, engines, ann))

		// The same credentials on a new transaction are a replay.
		ann.write(ann.text(alert))
		equal(t, "the status of a replay", ann.response().status(), 401)
		r.wantOutstanding(key(ptt, engines, ann))
	})
}
