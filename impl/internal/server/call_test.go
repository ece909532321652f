//go:build unix

package server_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
)

// says returns a request's Resource-Priority and emergency-ind.
func (m *message) says(t *testing.T) []string {
	t.Helper()
	return []string{m.Get("Resource-Priority"), m.content(t).Info["emergency-ind"]}
}

func (l layout) noLegs() {
	l.t.Helper()
	l.wantLegs(0)
	l.controlling.wantLegs(0)
}

func TestCallIsUpgradedAndCancelledAndEnded(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob, cat := l.roaming("ann", udp), l.fixed("bob", tcp), l.fixed("cat", udp)
		l.allowCalls()
		l.spawnBoth()
		ann.send(ann.registration("600"), 200)
		l.quiet()

		caller := ann.dial(ann.invitation(service))
		toBob, invite := bob.invited()
		equal(t, "the invitation", invite.content(t).Info, info{
			"session-type": "prearranged", "request-uri": bob.ID, "calling-user-id": ann.ID, "calling-group-id": id(engines),
		})
		equal(t, "its headers", []string{invite.Get("Answer-Mode"), invite.Get("Session-Expires"), invite.Get("P-Asserted-Identity")},
			[]string{"Auto", "1800", "<" + psi(service) + ">"})
		toBob.accept(invite)
		if ok := caller.final("INVITE", 200); !strings.Contains(ok.Get("Contact"), ";isfocus") {
			t.Errorf("the answer is not from a focus: %s", ok)
		}
		toCat := cat.pickUp()
		ports := slices.Concat(caller.ports(), toBob.ports(), toCat.ports())
		if slices.Sort(ports); len(slices.Compact(ports)) != 3*strings.Count(media(service), "\nm=") || slices.ContainsFunc(ports, func(port string) bool { return !l.isBound(port) }) {
			t.Errorf("the legs do not each hold their own ports: %v", ports)
		}

		for _, begins := range []bool{true, false} {
			change := cat.invitation(service).urgent(begins)
			toCat.exchange(change, 200)
			for _, other := range []*leg{caller, toBob} {
				reinvite := other.accept(other.incoming("INVITE"))
				equal(t, "the re-INVITE", reinvite.says(t), []string{change.headers["Resource-Priority"], fmt.Sprint(begins)})
				equal(t, "its offer", reinvite.content(t).SDP, other.description)
				other.exchange(other.invitation(service), 200) // Once this is through, so is the answer above.
			}
		}

		toBob.exchange(bare("BYE"), 200)
		rejoin := bob.invitation(service)
		rejoin.uri = toBob.target
		toBob = bob.dial(rejoin)
		toBob.final("INVITE", 200)
		caller.exchange(bare("BYE"), 200)
		toCat.exchange(bare("BYE"), 200)
		toBob.ends()
		l.noLegs()
		rejoin.callID += "-late" // Or a repeat of the earlier 200 could pass for its answer.
		bob.dial(rejoin).final("INVITE", 404)
	})
}

func TestCallIsCancelled(t *testing.T) {
	eachLayout(t, func(_ *testing.T, l layout, service string) {
		ann, bob := l.fixed("ann", tcp), l.fixed("bob", udp)
		l.spawnBoth()
		first := ann.invitation(service)
		first.info["session-type"], first.info["client-id"] = "prearranged", ann.clientID() // The group's owner has yet to hear of this client.
		caller := ann.dial(first)
		_, invite := bob.invited()
		invite.answer(180)
		caller.derive("CANCEL", "", true)
		caller.final("CANCEL", 200)
		caller.final("INVITE", 487)
		bob.incoming("CANCEL").answer(200)
		invite.answer(487)
		bob.incoming("ACK")
		l.noLegs()
	})
}

func TestChatPriorityIsCorrectedByUpdate(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann := l.fixed("ann", udp)
		l.groups[0].Type = "chat"
		l.allowCalls()
		l.spawnBoth()
		invite := ann.invitation(service).urgent(true)
		invite.headers["Resource-Priority"], invite.headers["Supported"] = normalPriority, "100rel"
		caller := ann.dial(invite)
		early := caller.await("INVITE", func(m *message) bool { return m.status() > 100 })
		prack := bare("PRACK")
		prack.headers["RAck"] = early.Get("RSeq") + " " + early.Get("CSeq")
		caller.exchange(prack, 200)
		equal(t, "the UPDATE's priority", caller.accept(ann.incoming("UPDATE")).Get("Resource-Priority"), emergencyPriority)
		caller.final("INVITE", 200)
		caller.exchange(bare("BYE"), 200)
		l.noLegs()
	})
}

func TestDeniedAlertIsToldByInfo(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob := l.fixed("ann", udp), l.fixed("bob", udp)
		ann.Allow = nil
		l.allowCalls()
		l.spawnBoth()
		invite := ann.invitation(service).urgent(true)
		invite.info["alert-ind"] = "true"
		caller := ann.dial(invite)
		bob.pickUp()
		if ok := caller.final("INVITE", 200); !strings.Contains(ok.Get("Warning"), `"149 `) {
			t.Errorf("no INFO is announced in %s", ok)
		}
		told := ann.incoming("INFO")
		equal(t, "the INFO", []string{told.Get("Info-Package"), told.content(t).Info["alert-ind"]}, []string{"g.3gpp." + service + "-info", "false"})
	})
}

func TestPublishedAnswerModeRulesTheInvitation(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, ann, bob := r.issuer(), r.fixed("ann", udp), r.roaming("bob", tcp)
	r.start()
	bob.send(bob.registration("600"), 200)
	if refusal := ann.dial(ann.invitation(ptt)).final("INVITE", 480); !strings.Contains(refusal.Get("Warning"), `"146 `) {
		t.Errorf("the refusal does not say that the answer mode is unknown: %s", refusal)
	}
	settings := bob.settings(ptt, idms.token(bob))
	settings.part = strings.Replace(settings.part, "automatic", "manual", 1)
	bob.send(settings, 200)
	caller := ann.dial(ann.invitation(ptt))
	callee, invite := bob.invited()
	equal(t, "Answer-Mode", invite.Get("Answer-Mode"), "Manual")
	invite.answer(180)
	callee.accept(invite)
	caller.final("INVITE", 200)
}

func TestCallOverTLS(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.withTLS(tlstest.NewCA(t), "none")
	r.more = "policies: {assume-auto-answer: true}"
	ann, bob := r.roaming("ann", secure), r.roaming("bob", secure)
	ann.address, bob.address = "ann.invalid", "bob.invalid"
	r.start()
	ann.send(ann.registration("600"), 200)
	bob.send(bob.registration("600"), 200)
	legs := ann.inCall(ann.invitation(ptt), bob)
	if want := r.sip[secure] + ";transport=tls"; !strings.Contains(legs[0].target, want) || !strings.Contains(legs[1].target, want) {
		t.Errorf("the server's Contacts are %s and %s", legs[0].target, legs[1].target)
	}
	legs[1].exchange(bare("BYE"), 200)
	legs[0].ends()
}

func TestCallBehindACore(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.more = "policies: {assume-auto-answer: true}"
	ann, bob := r.member("ann", udp), r.member("bob", tcp)
	r.start()
	ann.send(ann.thirdParty("600", nil), 200)
	bob.send(bob.thirdParty("600", nil), 200)
	invite, recorded := ann.invitation(ptt), "<sip:"+ann.address+";lr>, <sip:edge.invalid;lr>"
	invite.headers["Record-Route"], invite.headers["Contact"] = recorded, "<sip:ann@device.invalid>"
	caller := ann.dial(invite)
	callee, m := bob.invited()
	equal(t, "the request line", m.line, "INVITE "+bob.Identity+" SIP/2.0")
	callee.accept(m)
	equal(t, "Record-Route", strings.Join(caller.final("INVITE", 200).Values("Record-Route"), ", "), recorded)
	callee.exchange(bare("BYE"), 200)
	bye := ann.incoming("BYE")
	equal(t, "the BYE", []string{bye.line, bye.Get("Route")}, []string{"BYE sip:ann@device.invalid SIP/2.0", recorded})
}

func TestAnotherUserCannotActOnALeg(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.trusted, r.more = "", "policies: {assume-auto-answer: true}"
	ann, bob, eve := r.roaming("ann", udp), r.roaming("bob", udp), r.roaming("eve", tcp)
	r.start()
	ann.send(ann.registration("600"), 200)
	bob.send(bob.registration("600"), 200)
	legs := ann.inCall(ann.invitation(ptt), bob)

	stolen, bye := *legs[0], bare("BYE")
	stolen.phone = eve
	bye.authorize(stolen.exchange(bye, 401), "u-ann", eve.Password)
	stolen.exchange(bye, 403)
	r.wantLegs(2)
	delete(bye.headers, "Authorization")
	bye.authorize(stolen.exchange(bye, 401), "u-ann", ann.Password) // Ann herself may move.
	stolen.exchange(bye, 200)
	legs[1].ends()
}

func TestACoreCannotAssertAnotherUserOnALeg(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	r.allowCalls()
	r.start()
	legs := ann.inCall(ann.invitation(ptt), bob)
	r.refused(legs[0].exchange(bob.invitation(ptt).urgent(true), 403), 403, "the call is not the sender's", "authentication")
	legs[0].exchange(bob.request("BYE", ""), 403)
	legs[0].exchange(ann.request("BYE", ""), 200)
	legs[1].ends()
}

func TestUnacceptableMediaAreRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	r.start()
	offering := func(offer string) *request {
		invite := ann.invitation(video)
		invite.part = offer
		return invite
	}
	for _, offer := range []string{"", "v=0\r\nm=\r\n", media(ptt)} {
		ann.dial(offering(offer)).final("INVITE", 488)
	}
	r.wantLegs(0)
	legs := ann.inCall(ann.invitation(video), bob)
	legs[0].exchange(offering(media(ptt)), 488)
	legs[0].exchange(bare("BYE"), 200)
	legs[1].ends()
}

// It runs alone, as a process that another test forks holds this one's sockets for a moment.
func TestCallsAreRefusedWhilePortsAreShort(t *testing.T) {
	r := newRig(t)
	span := r.withMediaPorts(8) // An MCPTT leg takes two pairs.
	ann, bob, cat := r.fixed("ann", udp), r.fixed("bob", udp), r.fixed("cat", udp)
	r.start()
	for range 2 {
		legs := ann.inCall(ann.invitation(ptt), bob) // Cat's turn comes when none are left.
		refusal := cat.dial(cat.invitation(ptt)).final("INVITE", 503)
		r.refused(refusal, 503, "no media port is free", "dialog")
		legs[0].exchange(bare("BYE"), 200)
		legs[1].ends()
		r.wantLegs(0)
		if ports := slices.Concat(legs[0].ports(), legs[1].ports()); slices.ContainsFunc(ports, r.isBound) {
			t.Errorf("one of the ports %v is still bound", ports)
		}
	}
	r.metric("mayday_media_port_failures_total 4")
	r.logged("a leg of a call has no media ports", span)
}

func TestCallsAndAFailingStore(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, d := r.fixed("ann", udp), r.fixed("bob", tcp), r.disk()
	r.allowCalls()
	r.start()
	d.failing.Store(true)
	r.refused(ann.dial(ann.invitation(ptt).urgent(true)).final("INVITE", 500), 500, "the store cannot be written", "commit")
	r.wantLegs(0)

	legs := ann.inCall(ann.invitation(ptt), bob) // An ordinary call stores nothing.
	legs[0].exchange(ann.invitation(ptt).urgent(true), 500)
	d.failing.Store(false)
	legs[0].exchange(ann.invitation(ptt).urgent(true), 200)
	reinvite := bob.incoming("INVITE")
	failures := func() int { // What is saved on a timer may have failed too.
		n, err := strconv.Atoi(regexp.MustCompile(`(?m)^mayday_commit_failures_total (\d+)$`).FindStringSubmatch(r.get("/metrics"))[1])
		must(t, err)
		return n
	}
	before := failures()
	equal(t, "that both refusals were counted", before >= 2, true)
	d.failing.Store(true)
	legs[1].accept(reinvite) // That he has heard cannot be stored, nor can it be refused.
	eventually(t, "that commit to fail", func() bool { return failures() > before })
	d.failing.Store(false)
	legs[0].exchange(ann.invitation(ptt).urgent(false), 200)
	for m := bob.hold(); !slices.Equal(m.says(t), []string{normalPriority, "false"}); m = bob.hold() {
		m.answer(200)
	}
}

func TestInvitesWaitTheirTurn(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat, dan, d := r.fixed("ann", udp), r.fixed("bob", udp), r.fixed("cat", udp), r.fixed("dan", udp), r.disk()
	r.allowCalls()
	skip := r.slowClock()
	r.start()
	resume := d.stallOn(ann)
	cancelled, ordinary, emergency := bob.dial(bob.invitation(video)), cat.dial(cat.invitation(video)), dan.dial(dan.invitation(video).urgent(true))
	r.waiting(3)
	cancelled.derive("CANCEL", "", true)
	cancelled.final("INVITE", 487)
	skip(time.Minute)
	r.wantShed(ordinary.final("INVITE", 500), "5", "admission")
	r.wantShed(emergency.final("INVITE", 500), "1", "admission")
	r.wantLegs(0)

	bob.dial(bob.invitation(video)).derive("CANCEL", "", true)
	r.waiting(1)
	r.wantLegs(0)
	joins := cat.dial(cat.invitation(video))
	r.waiting(2)
	dan.dial(dan.invitation(video).urgent(true))
	r.waiting(3)
	resume()
	for {
		if m := ann.hold(); strings.HasPrefix(m.line, "INVITE") {
			equal(t, "who began the call", m.content(t).Info["calling-user-id"], dan.ID)
			break
		}
	}
	joins.final("INVITE", 200)
}

func TestReloadEndsOnlyTheLegsThatItMust(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat := r.fixed("ann", udp), r.fixed("bob", tcp), r.fixed("cat", udp)
	p := r.spawn()
	legs := ann.inCall(ann.invitation(ptt), bob, cat)
	r.groups[0].leave(cat)
	ann.Identity = "sip:renamed@ims.example"
	r.reload(p, "reloaded")
	legs[2].ends()
	r.wantLegs(2)
	legs[0].exchange(bare("BYE"), 200)
	legs[1].ends()
}

func TestStoppingEndsCalls(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat := r.fixed("ann", udp), r.fixed("bob", tcp), r.fixed("cat", udp)
	p := r.spawn()
	legs := ann.inCall(ann.invitation(ptt), bob)
	ringing := cat.incoming("INVITE")
	ringing.answer(180)
	legs[0].exchange(bare("OPTIONS"), 200)
	p.terminate(t)
	legs[0].ends()
	legs[1].ends()
	cat.incoming("CANCEL")
}

func TestRestartForgetsCallsButNotTheEmergency(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", tcp)
	r.allowCalls()
	r.spawn()
	legs := ann.inCall(ann.invitation(ptt).urgent(true), bob)
	r.spawn()
	legs[0].exchange(ann.invitation(ptt), 481)
	r.refused(legs[1].exchange(bare("BYE"), 481), 481, "there is no such call", "dialog")
	ann.dial(ann.invitation(ptt))
	equal(t, "the next call's priority", bob.incoming("INVITE").Get("Resource-Priority"), emergencyPriority)
}
