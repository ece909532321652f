//go:build unix

package server_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var rosterUser = regexp.MustCompile(`<user entity="([^"]*)"`)

// rostered accepts NOTIFY requests until one lists exactly the given users.
func (p *phone) rostered(want ...string) *message {
	p.t.Helper()
	for {
		m := p.await(p.requests, fmt.Sprint("NOTIFY with ", want))
		m.answer(200)
		var got []string
		for _, match := range rosterUser.FindAllStringSubmatch(m.body, -1) {
			got = append(got, match[1])
		}
		if slices.Equal(got, want) {
			return m
		}
	}
}

func TestParticipantsAreFollowed(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob, cat := l.fixed("ann", udp), l.fixed("bob", udp), l.fixed("cat", udp)
		watcher := ann.another("watcher", tcp)
		l.spawnBoth()
		caller := ann.dial(ann.invitation(service))
		toBob, toCat := bob.pickUp(), cat.pickUp()
		caller.final("INVITE", 200)

		subscribe := ann.eventRequest("SUBSCRIBE", service, "conference", forever)
		subscribe.headers["Contact"], subscribe.headers["Accept"] = "<"+watcher.contact()+">", "application/conference-info+xml"
		subscribe.service, subscribe.info = service, info{"request-uri": id(engines)}
		subscribe.uri = psi(service) + ";gr=b3RoZXI"
		watcher.send(subscribe, 404)
		subscribe.uri = caller.target
		ok := watcher.send(subscribe, 200)
		_, session, _ := strings.Cut(caller.target, ";gr=")
		equal(t, "a Contact with the session", strings.Contains(ok.Get("Contact"), ";gr="+session), true)
		first := watcher.rostered(ann.ID, bob.ID, cat.ID)
		equal(t, "the headers", []string{first.Get("Event"), first.Get("Expires"), first.Get("From")}, []string{"conference", "3600", ok.Get("To")})

		toCat.exchange(bare("BYE"), 200)
		watcher.rostered(ann.ID, bob.ID)
		subscribe.service, subscribe.headers["Expires"] = "", "60"
		_, subscribe.toParams, _ = strings.Cut(ok.Get("To"), ">")
		watcher.send(subscribe, 200)
		equal(t, "the state after a refresh", watcher.rostered(ann.ID, bob.ID).Get("Subscription-State"), "active;expires=60")

		toBob.exchange(bare("BYE"), 200)
		caller.ends()
		equal(t, "the last state", strings.HasPrefix(watcher.rostered().Get("Subscription-State"), "terminated"), true)
		watcher.send(subscribe, 481)
	})
}

func TestSelectedGroupIsChangedRemotely(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob := l.fixed("ann", udp), l.fixed("bob", tcp)
		ann.SelectsFor = []string{bob.ID}
		l.group(ladders, bob)
		l.spawnBoth()
		change := func(from, to *phone) *request {
			r := from.cancellation(service, ladders)
			r.info = info{"request-uri": id(ladders), "request-type": "group-selection-change-request"}
			r.partType, r.part = "application/resource-lists+xml", `<resource-lists><list><entry uri="`+to.ID+`"/></list></resource-lists>`
			return r
		}
		equal(t, "warning 155", strings.Contains(bob.send(change(bob, ann), 403).Get("Warning"), `"155 `), true)

		ann.write(ann.text(change(ann, bob)))
		asked := bob.hold()
		for _, piece := range []string{"<request-type>group-selection-change-request<", "<affiliation-required>true<", id(ladders), ann.ID} {
			equal(t, piece, strings.Contains(asked.body, piece), true)
		}
		asked.answer(486)
		equal(t, "the refusal that is passed back", ann.response().status(), 486)
	})
}
