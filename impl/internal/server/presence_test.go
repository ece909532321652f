package server_test

import (
	"crypto/rand"
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
)

const forever = "4294967295"

// publication is a PUBLISH whose one tuple has the given status.
func (p *phone) publication(service, namespace, status, pID string) *request {
	r := p.eventRequest("PUBLISH", service, "presence", forever)
	r.service, r.info, r.partType = service, info{"request-uri": p.ID}, "application/pidf+xml"
	r.part = fmt.Sprintf(`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:x="urn:3gpp:ns:%s%s:1.0" entity=%q>`+
		`<tuple id=%q><status>%s</status></tuple><x:%s>%s</x:%[6]s></presence>`, service, namespace, p.ID, p.clientID(), status, pID, rand.Text())
	return r
}

func (p *phone) affiliation(service string, groups ...string) *request {
	status := ""
	for _, group := range groups {
		status += `<x:affiliation group="` + id(group) + `"/>`
	}
	return p.publication(service, "PresInfo", status, "p-id")
}

// activation asks for the alias chief.
func (p *phone) activation(service string) *request {
	return p.publication(service, "PresInfoFA", `<x:functionalAlias functionalAliasID="`+id("chief")+`"/>`, "p-id-fa")
}

// subscription is a SUBSCRIBE, for another socket of the same device to send.
func (p *phone) subscription(service string) (*request, *phone) {
	r, watcher := p.eventRequest("SUBSCRIBE", service, "presence", forever), p.another("watcher", udp)
	r.headers["Contact"], r.headers["Accept"] = "<"+watcher.contact()+">", "application/pidf+xml"
	r.service, r.info = service, info{"request-uri": p.ID}
	return r, watcher
}

// notified accepts NOTIFY requests until one lists exactly the given "ID status" pairs.
func (p *phone) notified(want ...string) *message {
	p.t.Helper()
	for {
		m := p.await(p.requests, fmt.Sprint("NOTIFY with ", want))
		m.answer(200)
		var pidf struct {
			Tuples []struct {
				Status struct {
					Entries []struct {
						Group  string `xml:"group,attr"`
						Alias  string `xml:"functionalAliasID,attr"`
						Status string `xml:"status,attr"`
					} `xml:",any"`
				} `xml:"status"`
			} `xml:"urn:ietf:params:xml:ns:pidf tuple"`
		}
		must(p.t, xml.Unmarshal([]byte(m.body), &pidf))
		var got []string
		for _, tuple := range pidf.Tuples {
			for _, e := range tuple.Status.Entries {
				got = append(got, e.Group+e.Alias+" "+e.Status)
			}
		}
		if p.t.Log("notified of", got); strings.Join(got, ",") == strings.Join(want, ",") {
			return m
		}
	}
}

func TestAffiliationByPublish(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.roaming("bob", tcp)
		bob.Affiliate = nil
		r.start()
		bob.send(bob.registration("600"), 200)
		ann.raise(service, engines)

		brief := bob.affiliation(service, engines)
		brief.headers["Expires"] = "3600"
		equal(t, "Min-Expires", bob.send(brief, 423).Get("Min-Expires"), forever)
		r.settled()

		ok := bob.send(bob.affiliation(service, engines), 200)
		equal(t, "Expires", ok.Get("Expires"), forever)
		bob.expect(bob.notice(service, engines, ann))

		leave := bob.eventRequest("PUBLISH", service, "presence", "0")
		leave.headers["SIP-If-Match"] = ok.Get("SIP-ETag")
		bob.send(leave, 200)
		ann.raise(service, engines)
		r.settled()

		bob.send(bob.eventRequest("PUBLISH", service, "dialog", forever), 489)
	})
}

func TestSubscription(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		bob := r.roaming("bob", udp)
		r.group(ladders, bob)
		subscribe, watcher := bob.subscription(service)
		r.start()
		bob.send(bob.registration("600"), 200)
		ok := watcher.send(subscribe, 200)
		first := watcher.notified(id(engines) + " affiliated")
		equal(t, "the request line", first.line, "NOTIFY "+watcher.contact()+" SIP/2.0")
		equal(t, "the dialog", []string{first.Get("Call-ID"), first.Get("From"), first.Get("To")}, []string{ok.Get("Call-ID"), ok.Get("To"), ok.Get("From")})
		equal(t, "Event", first.Get("Event"), "presence")
		for _, m := range []*message{ok, first} {
			equal(t, "a Contact with the server's address", strings.Contains(m.Get("Contact"), r.sip[udp]), true)
		}
		r.settled()

		r.start() // The dialog outlasts the process.
		bob.send(bob.affiliation(service, ladders), 200)
		watcher.notified(id(ladders) + " affiliated")
		r.settled()

		// Within the dialog, nothing but its target and tag says which service is meant.
		subscribe.uri, subscribe.service, subscribe.headers["Expires"] = strings.Trim(ok.Get("Contact"), "<>"), "", "0"
		_, subscribe.toParams, _ = strings.Cut(ok.Get("To"), ">")
		delete(subscribe.headers, "P-Preferred-Service")
		delete(subscribe.headers, "Authorization")
		watcher.send(subscribe, 200)
		last := watcher.notified(id(ladders) + " affiliated")
		equal(t, "the last state", strings.HasPrefix(last.Get("Subscription-State"), "terminated"), true)
		watcher.send(subscribe, 481)
	})
}

func TestFunctionalAlias(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.roaming("ann", udp), r.fixed("bob", udp)
		ann.Aliases, r.more = []string{id("chief")}, `functional-aliases: [{id: "`+id("chief")+`"}]`
		subscribe, watcher := ann.subscription(service)
		subscribe.info["request-type"] = "functional-alias-status-determination"
		r.start()
		ann.send(ann.registration("600"), 200)
		watcher.send(subscribe, 200)
		watcher.notified()
		alertAsChief := func(notice content) {
			alert := ann.alert(service, engines)
			alert.info["functional-alias-URI"] = id("chief")
			ann.send(alert, 200)
			ann.expect(ann.receipt(service, engines, "true"))
			bob.expect(notice)
			equal(t, "the alias over HTTP", strings.Contains(r.get("/api/v1/alerts"), `"alias":"`+id("chief")+`"`), notice.Info["functional-alias-URI"] != "")
		}
		notice := bob.notice(service, engines, ann)
		alertAsChief(notice) // An alias that is not active is not shown.

		ann.send(ann.activation(service), 200)
		watcher.notified(id("chief") + " activated")
		notice.Info["functional-alias-URI"] = id("chief")
		alertAsChief(notice)
	})
}
