//go:build unix

package server_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/store"
)

var idPattern = regexp.MustCompile(`sip:|@mc\.example`)

// trail returns the entries of some events, in brief.
func (r *rig) trail(events ...audit.Event) (lines []string) {
	r.t.Helper()
	source, err := store.Reach(filepath.Join(r.dir, "data"))
	must(r.t, err)
	defer source.Close()
	must(r.t, audit.Read(source, audit.Query{Events: events}, time.Now, func(e audit.Entry) error {
		line := fmt.Sprintf("%s %s %s %s", e.Event, e.Group, e.User, e.Called)
		for _, part := range [][2]string{
			{"by", string(e.By)}, {"operator", e.Operator}, {"to", string(e.Recipient)}, {"got", fmt.Sprint(e.Status)}, {"at", string(e.Step)},
		} {
			if part[1] != "" && part[1] != "0" {
				line += " " + part[0] + " " + part[1]
			}
		}
		if strings.Contains(e.Request, "receipt") {
			line += " as a receipt"
		}
		lines = append(lines, strings.Join(strings.Fields(idPattern.ReplaceAllString(line, "")), " "))
		return nil
	}))
	return lines
}

var changes = audit.Events[:6]

func TestTheTrailTellsOfAlertsRefusalsAndOutcomes(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat := r.fixed("ann", udp), r.fixed("bob", tcp), r.fixed("cat", udp)
	r.group(ladders, bob)
	r.start()
	ann.oblige()
	bob.oblige()
	ann.send(ann.alert(ptt, engines), 200)
	cat.hold().answer(480)
	cat.hold().answer(403)
	r.metric("mayday_last_delivery_seconds_count 1")
	ann.send(ann.alert(ptt, ladders), 403)
	r.metric(`mayday_refusals_total{step="24.379 12.1.3.1 4)b)i)II)"} 1`)
	ann.send(ann.request("REFRESH", "sip:mc.example"), 405)
	cat.oblige()
	cancellation := bob.cancellation(ptt, engines)
	cancellation.info["originated-by"] = ann.ID
	bob.send(cancellation, 200)
	r.metric("mayday_notices_undelivered 0")
	r.stop()

	equal(t, "the changes", r.trail(changes...), []string{"alert engines ann", "alert-cancelled engines ann by bob"})
	equal(t, "the refusals", r.trail(audit.Refused), []string{"refused ladders ann got 403 at 24.379 12.1.3.1 4)b)i)II)", "refused got 405 at decoding"})
	equal(t, "the failures", r.trail(audit.Deferred, audit.Declined), []string{"deferred engines ann to cat got 480", "declined engines ann to cat got 403"})
	equal(t, "the deliveries", slices.Sorted(slices.Values(r.trail(audit.Delivered))), []string{
		"delivered engines ann by bob to ann got 200", "delivered engines ann by bob to bob got 200", "delivered engines ann by bob to cat got 200",
		"delivered engines ann to bob got 200", "delivered engines ann to bob got 200 as a receipt", "delivered engines to ann got 200 as a receipt",
	})
}

func TestTheTrailTellsOfAnEmergencyCall(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", tcp)
	r.allowCalls()
	r.start()
	legs := ann.inCall(ann.invitation(video).urgent(true), bob)
	legs[1].exchange(bob.invitation(video).urgent(false), 200)
	legs[0].accept(legs[0].incoming("INVITE"))
	legs[0].exchange(bare("BYE"), 200)
	legs[1].ends()
	ann.oblige()
	bob.oblige()
	r.stop()
	equal(t, "the changes", r.trail(changes...), []string{"emergency engines ann", "emergency-ended engines ann by bob"})
	equal(t, "the first delivery", r.trail(audit.Delivered)[0], "delivered engines ann to bob got 200")
}

func TestTheTrailHasNoAlertThatGot500(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, d := r.fixed("ann", udp), r.fixed("bob", tcp), r.disk()
	d.keeps = true
	r.start()
	ann.oblige()
	bob.oblige()
	d.failing.Store(true)
	ann.send(ann.alert(ptt, engines), 500)
	d.failing.Store(false)
	bob.send(bob.alert(ptt, engines), 200)
	r.stop()
	equal(t, "the trail", slices.Sorted(slices.Values(r.trail(audit.Alert, audit.Refused))), // The two may share a millisecond.
		[]string{"alert engines bob", "refused engines ann got 500 at commit"})
}

// trailFixture is a store of format 1 that has an audit trail, and the answers to an outstanding alert.
const trailFixture = "testdata/format-1-trail.db.gz"

func trailSite(t *testing.T) (r *rig, ann, bob *phone) {
	r = newRig(t)
	r.more = "audit: {keep: 36500d}"
	return r, r.fixed("ann", udp), r.fixed("bob", udp)
}

func TestFormat1Trail(t *testing.T) {
	if *writeFixture {
		r, ann, bob := trailSite(t)
		r.start()
		ann.raise(ptt, engines)
		bob.expect(bob.notice(ptt, engines, ann))
		r.settled()
		ann.send(ann.request("REFRESH", "sip:mc.example"), 405)
		r.stop()
		r.packFixture(trailFixture)
	}
	r, ann, _ := trailSite(t)
	r.unpackFixture(trailFixture)
	equal(t, "the trail", slices.Sorted(slices.Values(r.trail())), []string{
		"alert engines ann", "delivered engines ann to bob got 200", "delivered engines to ann got 200 as a receipt", "refused got 405 at decoding",
	})
	r.start()
	r.wantOutstanding(key(ptt, engines, ann))
	if alerts := r.get("/api/v1/alerts"); !strings.Contains(alerts, `"received":1`) {
		t.Errorf("the stored answer is not in %s", alerts)
	}
}
