package server_test

import (
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/admission"
	"github.com/mayday/mayday/impl/internal/server"
	"github.com/mayday/mayday/impl/mc"
)

// slowClock slows admission's clock, so that nothing ages within a test's patience unless the test skips.
func (r *rig) slowClock() (skip func(time.Duration)) {
	var skipped atomic.Int64
	began := time.Now()
	r.adjust = func(o *server.Options) {
		o.SetClock(func() mc.Instant {
			return mc.InstantOf(began.Add(time.Since(began)/50 + time.Duration(skipped.Load())))
		})
	}
	return func(d time.Duration) { skipped.Add(int64(d)) }
}

func (r *rig) waiting(requests int) {
	r.t.Helper()
	r.metric(fmt.Sprint("mayday_requests_waiting ", requests))
}

func (r *rig) shed(class, reason string, requests int) {
	r.t.Helper()
	r.metric(fmt.Sprintf("mayday_requests_shed_total{class=%q,reason=%q} %d", class, reason, requests))
}

// wantShed requires a 500 that asks for the given pause, and that the log puts down to the step.
func (r *rig) wantShed(res *message, retryAfter, step string) {
	r.t.Helper()
	equal(r.t, "the refusal", []string{strconv.Itoa(res.status()), res.Get("Retry-After")}, []string{"500", retryAfter})
	r.logged(field("msg", "refused"), field("step", step), field("call-id", res.Get("Call-ID")))
}

// flood sends alerts with the location numbers from 0, and does not wait for their responses.
func (p *phone) flood(alerts int) {
	for i := range alerts {
		alert := p.alert(ptt, engines)
		alert.location = location(ptt, i)
		p.write(p.text(alert))
	}
}

func TestAFullQueueRefusesOrdinaryWorkFirstAndOnlyFromTheFlooder(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, flooder, d := r.fixed("ann", udp), r.fixed("flooder", tcp), r.disk()
	r.slowClock()
	r.start()
	resume := d.stallOn(ann)
	flooder.flood(admission.Capacity / 8)
	r.wantShed(flooder.try(flooder.cancellation(ptt, engines)), "5", "admission")
	flooder.flood(admission.Capacity / 8)
	r.wantShed(flooder.try(flooder.alert(ptt, engines)), "1", "admission")
	r.shed("ordinary", "full", 1)
	r.shed("unread", "full", 1)

	ann.write(ann.text(ann.cancellation(ptt, engines)))
	ann.write(ann.text(ann.alert(video, engines)))
	r.waiting(admission.Capacity/4 + 2)
	ann.oblige()
	flooder.oblige()
	resume()
	equal(t, "ann's statuses", []int{ann.response().status(), ann.response().status(), ann.response().status()}, []int{200, 200, 200})
	r.wantOutstanding(key(ptt, engines, flooder), key(video, engines, ann))
}

func TestCongestionIsTheFirstStepOfAProcedure(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat, d := r.fixed("ann", udp), r.fixed("bob", tcp), r.fixed("cat", tcp), r.disk()
	skip := r.slowClock()
	r.start()
	resume := d.stallOn(ann)
	const crowd = 40
	bob.flood(crowd)
	ann.write(ann.text(ann.cancellation(ptt, engines)))
	cat.write(cat.text(cat.registration("600")))
	r.waiting(crowd + 2)
	skip(500 * time.Millisecond)
	for _, p := range r.phones {
		p.oblige()
	}
	resume()
	equal(t, "ann's alert", ann.response().status(), 200)
	r.wantShed(ann.response(), "5", "24.379 12.1.2.1 1)")
	r.wantShed(cat.response(), "5", "admission")
	for range crowd {
		equal(t, "bob's alert", bob.response().status(), 200)
	}
	r.shed("ordinary", "congested", 2)
	r.wantOutstanding(key(ptt, engines, ann), key(ptt, engines, bob))
}

func TestNothingIsShedForCongestionIfThePolicyIsOff(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, d := r.fixed("ann", udp), r.fixed("bob", tcp), r.disk()
	r.more = "policies: {shed-load: false}"
	skip := r.slowClock()
	r.start()
	resume := d.stallOn(ann)
	const crowd = 40
	for range crowd {
		bob.write(bob.text(bob.registration("600")))
	}
	r.waiting(crowd)
	skip(time.Second)
	resume()
	for range crowd {
		equal(t, "the status", bob.response().status(), 200)
	}
}

func TestADiskThatHangsLeavesNoQueuedRequestUnanswered(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, d := r.fixed("ann", udp), r.fixed("bob", udp), r.disk()
	skip := r.slowClock()
	r.start()
	d.stallOn(ann)
	bob.flood(1)
	r.waiting(1)
	skip(8 * time.Second)
	r.wantShed(bob.response(), "1", "admission")
	r.shed("alert", "overdue", 1)
}

func TestAFloodWaitsInTheServerAndNotBeforeAnotherAlert(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	flooder, ann, bob := r.fixed("flooder", tcp), r.fixed("ann", tcp), r.fixed("bob", udp)
	r.slowClock()
	r.start()
	flooder.oblige()
	const alerts = 100
	flooder.flood(alerts)
	for range admission.SenderNotices {
		equal(t, "the flooder's status", flooder.response().status(), 200)
	}
	r.waiting(alerts - admission.SenderNotices)
	ann.send(ann.alert(ptt, engines), 200)
	ann.oblige()
	for i := range alerts {
		if i == admission.SenderNotices {
			bob.expect(bob.notice(ptt, engines, ann))
		}
		notice := bob.notice(ptt, engines, flooder)
		notice.Location = location(ptt, i)
		bob.expect(notice)
	}
	r.metric("mayday_notices_replaced_total 0")
}

func TestAGroupThatFallsSilentHoldsNoSenderForLong(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", tcp)
	r.fixed("mute", udp)
	skip := r.slowClock()
	r.start()
	ann.flood(admission.SenderNotices + 1)
	for range admission.SenderNotices {
		equal(t, "the status", ann.response().status(), 200)
	}
	r.waiting(1)
	skip(7 * time.Second)
	equal(t, "the last status", ann.response().status(), 200)
}

func TestAFloodForAnotherServerWaitsForItsAnswers(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, owner := r.fixed("ann", tcp), r.newPhone("owner", tcp, &user{})
	r.more = fmt.Sprintf("routes: [{to: %q, group: %q}]", "sip:"+owner.address+";transport=tcp", id(ladders))
	r.slowClock()
	r.start()
	const beyond = 5
	for range admission.SenderForwarded + beyond {
		ann.write(ann.text(ann.alert(ptt, ladders)))
	}
	for range admission.SenderForwarded {
		owner.hold()
	}
	r.waiting(beyond)
	owner.oblige()
	for range admission.SenderForwarded + beyond {
		equal(t, "the status", ann.response().status(), 200)
	}
}

// trap panics, once it is set, in one of the places where a bug could.
type trap struct {
	slog.Handler
	place atomic.Value
}

func (tr *trap) spring(place string) {
	if tr.place.CompareAndSwap(place, "") {
		panic("a bug")
	}
}

func (tr *trap) Handle(ctx context.Context, record slog.Record) error {
	if strings.Contains(record.Message, "without its location") {
		tr.spring("decoding")
	}
	return tr.Handler.Handle(ctx, record)
}

func (r *rig) trap() *trap {
	tr := &trap{}
	r.adjust = func(o *server.Options) {
		tr.Handler, o.Log = o.Log.Handler(), slog.New(tr)
		o.SetTrace(func(step mc.Step) { tr.spring(string(step)) })
		o.Sending = func(_ mc.URI, out core.Output) {
			tr.spring(map[core.OutputKind]string{core.Response: "responding", core.Request: "sending"}[out.Kind])
		}
	}
	return tr
}

func (r *rig) wantOnePanic() {
	r.t.Helper()
	r.logged(field("level", "ERROR"), "a bug", "overload_test.go")
	r.metric("mayday_panics_total 1")
}

func TestAPanicFailsOnlyItsRequest(t *testing.T) {
	// By the step that makes the receipt, the alert is in the group's state and its notices are in the batch.
	each(t, []string{"decoding", "24.379 12.1.3.1 4)b)v)"}, func(t *testing.T, place string) {
		r := newRig(t)
		ann, bob, tr := r.fixed("ann", udp), r.fixed("bob", tcp), r.trap()
		r.start()
		tr.place.Store(place)
		alert := ann.alert(ptt, engines)
		alert.location = "broken"
		r.refused(ann.try(alert), 500, "the server met an internal error", "panic")
		r.wantOnePanic()
		bob.raise(ptt, engines)
		ann.expect(ann.notice(ptt, engines, bob))
		r.settled()
		r.start()
		r.wantOutstanding(key(ptt, engines, bob))
	})
}

func TestAPanicAfterTheCommitLosesNoNotice(t *testing.T) {
	each(t, []string{"responding", "sending"}, func(t *testing.T, place string) {
		r := newRig(t)
		ann, bob, tr := r.fixed("ann", udp), r.fixed("bob", tcp), r.trap()
		r.start()
		tr.place.Store(place)
		ann.send(ann.alert(ptt, engines), map[string]int{"responding": 500, "sending": 200}[place])
		r.wantOnePanic()
		ann.expect(ann.receipt(ptt, engines, "true"))
		bob.expect(bob.notice(ptt, engines, ann))
		r.settled()
	})
}
