//go:build unix

package server_test

import (
	"encoding/json"
	"strings"
	"testing"
)

const keyLine = "a=key-mgmt:mikey ARoFgGEAAAAB\r\n"

func withKey(description string) string {
	return strings.Replace(description, "m=audio", keyLine+"m=audio", 1)
}

func (r *rig) allowPrivateCalls() {
	for _, u := range r.users {
		u.Allow = append(u.Allow, "private-call", "emergency-private-call", "cancel-private-emergency-call",
			"automatic-commencement", "manual-commencement", "request-first-to-answer-call")
	}
}

// private is an INVITE for one user, or for the first of several to answer.
func (p *phone) private(service string, to ...string) *request {
	r := p.invitation(service)
	if r.info, r.recipients = (info{"session-type": "private"}), to; len(to) > 1 {
		r.info["session-type"] = "first-to-answer"
	}
	return r
}

// change is a re-INVITE that says nothing of what call it is for.
func (p *phone) change(service string, emergency bool, alert string) *request {
	r := p.invitation(service)
	r.info = info{}
	r.urgent(emergency).info["alert-ind"] = alert
	return r
}

func (r *rig) wantPrivateAlert(service string, from, to *phone) {
	r.t.Helper()
	type alert struct{ Service, Group, User, Called, Organization string }
	var alerts []alert
	must(r.t, json.Unmarshal([]byte(r.get("/api/v1/alerts")), &alerts))
	equal(r.t, "the alerts", alerts, []alert{{service, "", from.ID, to.ID, from.Organization}})
	r.metric("mayday_alerts_outstanding 1")
}

func TestPrivateCallIsUpgradedAndCancelled(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob := l.fixed("ann", udp), l.fixed("bob", tcp)
		l.allowPrivateCalls()
		l.spawnBoth()
		first := ann.private(service, bob.ID)
		first.part, first.headers["Answer-Mode"] = withKey(first.part), "Manual"
		caller := ann.dial(first)
		callee, invite := bob.invited()
		equal(t, "the invitation", invite.content(t).Info, info{"session-type": "private", "request-uri": bob.ID, "calling-user-id": ann.ID})
		equal(t, "Answer-Mode", invite.Get("Answer-Mode"), "Manual")
		equal(t, "the caller's keys in the offer", strings.Count(callee.description, keyLine), 1)
		invite.answer(180)
		equal(t, "what the caller hears", caller.await("INVITE", func(m *message) bool { return m.status() > 100 }).status(), 180)
		callee.accept(invite)
		caller.final("INVITE", 200)

		callee.ask(bob.change(service, true, "true"))
		upgrade := caller.accept(ann.incoming("INVITE"))
		equal(t, "the upgrade", upgrade.content(t).Info, info{
			"session-type": "private", "request-uri": ann.ID, "calling-user-id": bob.ID, "emergency-ind": "true", "alert-ind": "true", "mc-org": bob.Organization,
		})
		equal(t, "its priority", upgrade.Get("Resource-Priority"), emergencyPriority)
		callee.final("INVITE", 200)
		l.controlling.wantPrivateAlert(service, bob, ann)

		cancel := ann.change(service, false, "false")
		cancel.info["originated-by"] = bob.ID
		caller.ask(cancel)
		told := callee.accept(bob.incoming("INVITE"))
		equal(t, "the cancellation", append(told.says(t), told.content(t).Info["originated-by"]), []string{normalPriority, "false", bob.ID})
		caller.final("INVITE", 200)
		l.controlling.wantOutstanding()

		callee.exchange(bare("BYE"), 200)
		caller.ends()
		l.noLegs()
	})
}

func TestPrivateCallIsDeclinedAndGivenUp(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob := l.fixed("ann", tcp), l.fixed("bob", udp)
		l.allowPrivateCalls()
		l.spawnBoth()
		if refusal := ann.dial(ann.private(service)).final("INVITE", 403); !strings.Contains(refusal.Get("Warning"), `"145 `) {
			t.Errorf("the refusal does not say that nobody is called: %s", refusal)
		}
		caller := ann.dial(ann.private(service, bob.ID))
		bob.incoming("INVITE").answer(603)
		bob.incoming("ACK")
		caller.final("INVITE", 603)

		caller = ann.dial(ann.private(service, bob.ID))
		invite := bob.incoming("INVITE")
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

func TestFirstToAnswerWins(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, bob, cat := l.fixed("ann", udp), l.fixed("bob", tcp), l.fixed("cat", tcp)
		l.allowPrivateCalls()
		l.spawnBoth()
		caller := ann.dial(ann.private(service, bob.ID, cat.ID))
		loser, late := bob.invited()
		winner, invite := cat.invited()
		equal(t, "Priv-Answer-Mode", invite.Get("Priv-Answer-Mode"), "Manual")
		late.answer(180)
		caller.await("INVITE", func(m *message) bool { return m.status() == 183 })
		winner.acceptWith(invite, withKey(media(service)))
		equal(t, "the winner", caller.final("INVITE", 200).content(t).Info["called-party-id"], cat.ID)
		equal(t, "the winner's keys in the answer", strings.Count(caller.description, keyLine), 1)

		bob.incoming("CANCEL").answer(200)
		loser.accept(late) // The two have crossed.
		bye := bob.incoming("BYE")
		bye.answer(200)
		if !l.apart() && !l.clustered { // Between servers it went as a CANCEL, which has no body.
			equal(t, "the reason", bye.content(t).Info["release-reason"], "not selected for call")
		}
		caller.exchange(bare("BYE"), 200)
		winner.ends()
		l.noLegs()
	})
}

func TestUnverifiedKeyLeavesTheEmergency(t *testing.T) {
	each(t, []string{"together", udp}, func(t *testing.T, between string) {
		l := newLayout(t, between)
		ann, bob, cat := l.fixed("ann", udp), l.fixed("bob", udp), l.roaming("cat", udp)
		l.allowPrivateCalls()
		l.spawnBoth()
		legs := ann.inCall(ann.private(ptt, bob.ID, cat.ID).urgent(true), bob)
		bye := bare("BYE")
		bye.service, bye.info = ptt, info{"release-reason": "authentication of the MIKEY-SAKE I_MESSAGE failed"}
		legs[0].exchange(bye, 200)
		ann.expect(content{Service: ptt, Info: info{"session-type": "private", "request-uri": ann.ID, "calling-user-id": bob.ID, "emergency-ind": "true"}})
	})
}

func TestPrivateAlertAwaitsItsUser(t *testing.T) {
	eachLayout(t, func(_ *testing.T, l layout, service string) {
		ann, bob := l.fixed("ann", udp), l.roaming("bob", tcp)
		l.allowPrivateCalls()
		l.spawnBoth()
		ann.oblige()
		invite := ann.private(service, bob.ID).urgent(true)
		invite.info["alert-ind"] = "true"
		ann.dial(invite).final("INVITE", 404)
		l.quiet()
		l.controlling.wantPrivateAlert(service, ann, bob)

		bob.send(bob.registration("600"), 200)
		about := func(more info) content {
			more["session-type"], more["request-uri"], more["calling-user-id"] = "private", bob.ID, ann.ID
			return content{Service: service, Info: more}
		}
		bob.expect(about(info{"alert-ind": "true", "mc-org": ann.Organization}))
		bob.expect(about(info{"emergency-ind": "true"}))
	})
}

func TestCallToAnAliasIsRedirected(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
		bob.Aliases, r.more = []string{id("chief")}, `functional-aliases: [{id: "sip:chief@mc.example"}]`
		r.allowPrivateCalls()
		r.start()
		bob.send(bob.activation(service), 200)
		invite := ann.private(service, id("chief"))
		invite.info["call-to-functional-alias-ind"] = "true"
		choice := ann.dial(invite).final("INVITE", 300)
		equal(t, "the user to call", choice.content(t).Info, info{"request-uri": bob.ID})
		if !strings.Contains(choice.Get("Contact"), ";isfocus") {
			t.Errorf("the response has no session identity: %s", choice)
		}
	})
}

func TestOnlyTheCallersServerHasItsPrivateCalls(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	bob := r.fixed("bob", udp)
	owner := r.facing("participating", "controlling", psi(ptt+"-controlling"))
	r.start()
	invite := owner.private(ptt)
	invite.info["request-uri"], invite.info["calling-user-id"], invite.info["calling-group-id"] = bob.ID, "sip:zoe@far.example", id(engines)
	r.refused(owner.dial(invite).final("INVITE", 403), 403, "the route for this user or group names another address, certificate or key", "authentication")
}
