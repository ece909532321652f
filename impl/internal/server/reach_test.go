//go:build unix

package server_test

import (
	"slices"
	"testing"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

func TestWhoHasAnAlert(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat, dan, eve := r.fixed("ann", udp), r.fixed("bob", tcp), r.fixed("cat", udp), r.fixed("dan", udp), r.roaming("eve", udp)
	r.fixed("fay", udp).Affiliate = nil
	r.start()
	o, alert := r.operator(""), alertID(ptt, engines, ann)
	ann.raise(ptt, engines)
	bob.expect(bob.notice(ptt, engines, ann))
	cat.hold().answer(403)
	dan.hold()
	first := []string{"cat refused 403", "dan waiting", "eve no-device", "fay not-affiliated", "bob received"}
	o.wantReach(alert, first...)

	r.start()
	o.wantReach(alert, first...)
	dan.expect(dan.notice(ptt, engines, ann))
	eve.send(eve.registration("600"), 200)
	eve.expect(eve.notice(ptt, engines, ann))
	o.wantReach(alert, "cat refused 403", "fay not-affiliated", "bob received", "dan received", "eve received")

	ann.raise(ptt, engines)
	cat.expect(cat.notice(ptt, engines, ann))
	o.wantReach(alert, "bob waiting", "dan waiting", "eve waiting", "fay not-affiliated", "cat received")
	call[problem](o, 404, "alerts/members?service=mcvideo&group="+id(engines)+"&user="+ann.ID, nil)
}

func TestWhoHasAnAlertFromACall(t *testing.T) {
	eachLayout(t, func(_ *testing.T, l layout, service string) {
		ann, bob, cat := l.fixed("ann", udp), l.fixed("bob", tcp), l.fixed("cat", udp)
		l.allowCalls()
		l.spawnBoth()
		invite := ann.invitation(service).urgent(true)
		invite.info["alert-ind"] = "true"
		ann.inCall(invite, bob)
		_, ringing := cat.invited()
		o, alert := l.controlling.operator(""), alertID(service, engines, ann)
		inCall, told := "bob received-in-call", "cat received"
		if l.apart() {
			inCall, told = "bob passed-on", "cat passed-on"
		}
		o.wantReach(alert, "cat waiting", inCall)
		cat.obliging.Store(true)
		ringing.answer(486)
		o.wantReach(alert, inCall, told)
	})
}

func TestWhoHasAPrivateAlert(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.roaming("bob", tcp)
	r.allowPrivateCalls()
	r.operators(ann)
	r.start()
	ann.oblige()
	o, alert := r.operator("ann"), ann.strandedAlert(ptt, bob)
	o.wantReach(alert, "bob no-device")
	bob.oblige()
	bob.send(bob.registration("600"), 200)
	o.wantReach(alert, "bob received")
	r.start()
	equal(t, "the groups elsewhere", o.wantReach(alert, "bob received").Elsewhere, nil)
}

func TestAnAlertToATemporaryGroup(t *testing.T) {
	t.Parallel()
	s := newTwoSystems(t, udp)
	r, cat := s.near, s.near.fixed("cat", udp)
	r.groups[0].leave(cat)
	cat.Affiliate = []string{id(spare)}
	r.group(spare, cat, s.bob).RegroupedInto = id(scene)
	r.groups[0].RegroupedInto, s.far.groups[0].RegroupedInto = id(scene), id(scene)
	r.group(scene).Constituents = []string{id(engines), id(spare), id(ladders)}
	r.operators(cat)
	for _, p := range []*phone{s.ann, s.bob, s.zoe, cat} {
		p.oblige()
	}
	s.far.start()
	r.start()
	raise := s.ann.alert(ptt, scene)
	raise.info["associated-group-id"] = id(engines)
	s.ann.send(raise, 200)
	o, alert := r.operator("cat"), alertID(ptt, scene, s.ann)
	equal(t, "the groups elsewhere", o.wantReach(alert, "bob received", "cat received").Elsewhere, []mc.GroupID{mc.GroupID(id(ladders))})
	r.metric("mayday_alerts_outstanding 1") // though each constituent keeps it too
	eventually(t, "the alert to cross", func() bool { return len(s.far.outstanding()) == 1 })

	call[struct{}](o, 200, "alerts/cancel", alert)
	eventually(t, "the cancellation to cross", func() bool { return len(r.outstanding())+len(s.far.outstanding()) == 0 })
	r.stop()
	if trail := r.trail(audit.AlertCancelled); !slices.Contains(trail, "alert-cancelled scene ann by cat operator cat") {
		t.Errorf("the trail has %q", trail)
	}
}

func TestWhoHasAnAlertInACluster(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat, dan := r.fixed("ann", udp), r.fixed(named("bob", 0), udp), r.fixed(named("cat", 1), udp), r.fixed(named("dan", 2), udp)
	c := r.startCluster()
	ann.oblige()
	bob.oblige()
	ann.send(nameless(ann.alert(ptt, engines)), 200)
	cat.hold().answer(403)
	late := dan.hold()
	o, alert := c.running[0].operator(""), alertID(ptt, engines, ann)
	o.wantReach(alert, cat.name+" refused 403", dan.name+" passed-on", bob.name+" received")
	late.answer(200)
	o.wantReach(alert, cat.name+" refused 403", bob.name+" received", dan.name+" received")
}
