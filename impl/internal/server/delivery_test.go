package server_test

import (
	"strconv"
	"testing"
)

func TestOneAtATimeInCommitOrder(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, slow, quick := r.fixed("ann", tcp), r.fixed("slow", transport), r.fixed("quick", transport)
		r.start()
		ann.oblige()
		const alerts = 30
		for i := range alerts {
			alert := ann.alert(services[i%2], engines)
			alert.location = location(alert.service, i)
			ann.write(ann.text(alert))
		}
		numbered := func(p *phone, i int) content {
			notice := p.notice(services[i%2], engines, ann)
			notice.Location = location(notice.Service, i)
			return notice
		}
		first := slow.hold()
		for i := range alerts {
			quick.expect(numbered(quick, i))
		}
		equal(t, "the requests behind an unanswered one", len(slow.requests), 0)
		first.answer(200)
		equal(t, "the first", first.content(t), numbered(slow, 0))
		for i := 1; i < alerts; i++ {
			slow.expect(numbered(slow, i))
		}
	})
}

// The test's patience is shorter than a transaction's 32 s, so nothing here waits for a timeout.
func TestDeadDevicesDelayNobody(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, zoe := r.fixed("ann", udp), r.fixed("zoe", udp)
	for i := range 20 {
		r.fixed("mute"+strconv.Itoa(i), transports[i%2])
	}
	r.start()
	for range 10 {
		ann.raise(ptt, engines)
		zoe.expect(zoe.notice(ptt, engines, ann))
	}
	r.metric("mayday_notices_undelivered 200")
}

func TestNoticeIsKeptForADeviceThatIsNotReached(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", tcp)
	r.start()
	ann.raise(ptt, engines)
	bob.hold().answer(480)
	r.logged(field("msg", "a device did not take a notice, which is kept for it"), field("user", bob.ID), field("status", 480))

	// While the retry is in flight, a newer notice replaces one that waits.
	retry := bob.hold()
	equal(t, "the retry", retry.content(t), bob.notice(ptt, engines, ann))
	ann.raise(ptt, engines)
	ann.oblige()
	ann.send(ann.cancellation(ptt, engines), 200)
	retry.answer(200)
	bob.expect(bob.cancelled(ptt, engines, ann))
	r.logged(field("msg", "a device is taking notices again"))
	r.metric(`mayday_deliveries_total{outcome="retried"} 1`)
}

func TestNoticeThatADeviceRefusesIsDropped(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	r.start()
	ann.raise(ptt, engines)
	ann.raise(video, engines)
	bob.hold().answer(415)
	bob.expect(bob.notice(video, engines, ann))
	r.logged(field("msg", "a device refused a notice, which is dropped"), field("user", bob.ID), field("status", 415))
	r.settled()
}

func TestLateDeviceIsBroughtUpToDate(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		ann, cat, late := r.fixed("ann", udp), r.roaming("cat", udp), r.roaming("late", tcp)
		r.start()
		ann.raise(service, engines)
		cat.send(cat.registration("600"), 200)
		cat.expect(cat.notice(service, engines, ann))
		cat.raise(service, engines)
		ann.expect(ann.notice(service, engines, cat))
		ann.send(ann.cancellation(service, engines), 200)
		ann.expect(ann.cancelled(service, engines, ann))
		ann.expect(ann.receipt(service, engines, "false"))
		cat.expect(cat.cancelled(service, engines, ann))

		late.send(late.registration("600"), 200)
		late.expect(late.notice(service, engines, cat))

		// A device that restarts takes a new Call-ID, and learns of its own alert by a receipt.
		cat.session = "restarted"
		cat.send(cat.registration("600"), 200)
		cat.expect(cat.receipt(service, engines, "true"))
		r.settled()
	})
}

func TestNoticeFollowsADeviceThatMoves(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.roaming("bob", udp)
	moved := bob.another("bob", tcp)
	moved.session = bob.session
	r.start()
	bob.send(bob.registration("600"), 200)
	ann.raise(ptt, engines)
	bob.hold()
	moved.send(moved.registration("600"), 200)
	moved.expect(bob.notice(ptt, engines, ann))
	r.settled()
}
