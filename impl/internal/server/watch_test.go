//go:build unix

package server_test

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
)

// These tests play another maker's function, by the standard library alone.

// facing makes the rig one function, and returns a phone that stands for the other.
func (r *rig) facing(function, other, identity string) *phone {
	peer := r.newPhone("peer", udp, &user{Identity: identity})
	r.more = fmt.Sprintf("functions: [%s]\nroutes: [{to: %q, function: %s, domain: mc.example}]", function, peer.contact(), other)
	return peer
}

// perGroup is a PIDF body that lists a user's clients in the engines.
func perGroup(service, user, pID string, clients ...string) string {
	status := ""
	for _, client := range clients {
		status += `<x:affiliation client="` + client + `" expires="2100-01-01T00:00:00Z"/>`
	}
	if pID != "" {
		pID = "<x:p-id>" + pID + "</x:p-id>"
	}
	return fmt.Sprintf(`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:x="urn:3gpp:ns:%sPresInfo:1.0" entity=%q>`+
		`<tuple id=%q><status>%s</status></tuple>%s</presence>`, service, id(engines), user, status, pID)
}

// listing is what a per-group PIDF body says.
type listing struct {
	Entity string `xml:"entity,attr"`
	Tuple  struct {
		ID      string `xml:"id,attr"`
		Clients []struct {
			ID      string `xml:"client,attr"`
			Expires string `xml:"expires,attr"`
		} `xml:"status>affiliation"`
	} `xml:"tuple"`
	PID string `xml:"p-id"`
}

// lists requires a message to list exactly these clients of a user in the engines.
func (m *message) lists(t *testing.T, user string, clients ...string) (l listing) {
	t.Helper()
	must(t, xml.Unmarshal([]byte(m.body[max(0, strings.Index(m.body, "<presence")):]), &l))
	got := []string{l.Entity, l.Tuple.ID}
	for _, client := range l.Tuple.Clients {
		got = append(got, client.ID)
		equal(t, "an expires attribute", client.Expires != "", strings.HasPrefix(m.line, "NOTIFY"))
	}
	equal(t, "the group, the user and its clients", got, append([]string{id(engines), user}, clients...))
	return l
}

// next returns the peer's next request of a service, unanswered. It refuses those of the other.
func (p *phone) next(service, method string) *message {
	p.t.Helper()
	for {
		m := p.hold()
		if strings.Contains(m.Get("P-Asserted-Identity"), service) {
			equal(p.t, "the method", strings.Fields(m.line)[0], method)
			return m
		}
		m.answer(403)
	}
}

func TestSubscribesAtAnotherOwner(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		bob := r.roaming("bob", udp)
		owner := r.facing("participating", "controlling", psi(service+"-controlling"))
		ownStatus, watcher := bob.subscription(service)
		r.start()
		bob.send(bob.registration("600"), 200)
		publish := owner.next(service, "PUBLISH")
		publish.lists(t, bob.ID, bob.clientID())
		publish.answer(200)

		subscribe := owner.next(service, "SUBSCRIBE")
		equal(t, "the request", []string{subscribe.line, subscribe.Get("Expires"), subscribe.Get("Event"), subscribe.Get("Accept"), subscribe.Get("P-Asserted-Service")},
			[]string{"SUBSCRIBE " + owner.Identity + " SIP/2.0", forever, "presence", "application/pidf+xml", icsi(service)})
		for _, piece := range []string{"application/simple-filter+xml", "//pidf:presence/pidf:tuple[@id=", bob.ID, id(engines)} {
			equal(t, piece+" in the body", strings.Contains(subscribe.body, piece), true)
		}
		subscribe.write(fmt.Sprintf("SIP/2.0 200 OK\r\nVia: %s\r\nFrom: %s\r\nTo: %s;tag=1\r\nCall-ID: %s\r\nCSeq: %s\r\nContact: <%s>\r\nExpires: %s\r\nContent-Length: 0\r\n\r\n",
			subscribe.Get("Via"), subscribe.Get("From"), subscribe.Get("To"), subscribe.Get("Call-ID"), subscribe.Get("CSeq"), owner.contact(), forever))

		// A NOTIFY asserts no identity, and only its dialog says whom it is about.
		notify := func(pID string, clients ...string) *request {
			_, tag, _ := strings.Cut(subscribe.Get("From"), ">")
			return &request{
				method: "NOTIFY", uri: strings.Trim(subscribe.Get("Contact"), "<>"), from: owner.Identity, to: psi(service), toParams: tag,
				callID: subscribe.Get("Call-ID"), raw: perGroup(service, bob.ID, pID, clients...),
				headers: map[string]string{"Event": "presence", "Subscription-State": "active;expires=" + forever, "Content-Type": "application/pidf+xml"},
			}
		}
		owner.send(notify("", bob.clientID()), 200)
		watcher.send(ownStatus, 200)
		watcher.notified(id(engines) + " affiliated")

		owner.send(notify(""), 200)
		again := owner.next(service, "PUBLISH")
		again.answer(200)
		owner.send(notify(again.lists(t, bob.ID, bob.clientID()).PID), 200)
		watcher.notified()

		stray := notify("")
		stray.callID = "another"
		owner.send(stray, 481)
		stray.toParams = ";tag=unknown"
		owner.send(stray, 481)
	})
}

func TestNotifiesAnotherServer(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		bob := r.roaming("bob", udp)
		peer := r.facing("controlling", "participating", psi(service))
		r.start()
		about := func(method string) *request {
			q := peer.eventRequest(method, service, "presence", forever)
			q.uri, q.to, q.service = psi(service+"-controlling"), psi(service+"-controlling"), service
			q.info, q.headers["Contact"] = info{"request-uri": id(engines), "calling-user-id": bob.ID}, "<"+peer.contact()+">"
			return q
		}
		subscribe := about("SUBSCRIBE")
		peer.send(subscribe, 488)
		subscribe.partType, subscribe.part = "application/simple-filter+xml", `<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter">`+
			`<filter id="1"><what><include>//pidf:presence/pidf:tuple[@id="`+bob.ID+`"]</include></what></filter></filter-set>`
		ok := peer.send(subscribe, 200)
		first := peer.next(service, "NOTIFY")
		first.answer(200)
		first.lists(t, bob.ID)
		equal(t, "the request line", first.line, "NOTIFY "+peer.contact()+" SIP/2.0")
		equal(t, "the dialog", []string{first.Get("Call-ID"), first.Get("From"), first.Get("To")}, []string{ok.Get("Call-ID"), ok.Get("To"), ok.Get("From")})
		r.settled()

		r.start() // The dialog outlasts the process.
		publish := about("PUBLISH")
		publish.partType, publish.part = "application/pidf+xml", perGroup(service, bob.ID, "p1", "urn:c1", "urn:c2")
		peer.send(publish, 200)
		second := peer.next(service, "NOTIFY")
		second.answer(200)
		equal(t, "the p-id", second.lists(t, bob.ID, "urn:c1", "urn:c2").PID, "p1")

		// Within the dialog there is no body, and no asserted identity.
		subscribe.uri, subscribe.service, subscribe.part = strings.Trim(ok.Get("Contact"), "<>"), "", ""
		subscribe.headers = map[string]string{"Event": "presence", "Expires": "0"}
		_, subscribe.toParams, _ = strings.Cut(ok.Get("To"), ">")
		peer.send(subscribe, 200)
		last := peer.next(service, "NOTIFY")
		last.answer(200)
		equal(t, "the last state", strings.HasPrefix(last.Get("Subscription-State"), "terminated"), true)
		peer.send(subscribe, 481)
	})
}
