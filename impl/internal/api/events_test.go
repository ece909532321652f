package api

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

func alertOf(user string, received int) Alert {
	return Alert{AlertID: AlertID{Group: "sip:g@d", User: mc.UserID(user)}, Reach: Reach{Received: received}}
}

func TestStreamFollowsAndResumes(t *testing.T) {
	r := newRig(t)
	r.set(nil, alertOf("first", 0))
	f := r.follow(ann)
	began := f.next("snapshot")
	equal(t, "the snapshot", began.Data, fmt.Sprintf("[%s]", encode(alertOf("first", 0))))
	r.set(nil, alertOf("first", 1), alertOf("line\n\nbreak", 0))
	changed, raised := f.next("alert"), f.next("alert")
	equal(t, "the change", changed.Data, string(encode(alertOf("first", 1))))
	f.next("heartbeat")
	f.next("heartbeat")
	r.set(nil, alertOf("first", 1))
	cancelled := f.next("cancelled")

	resumed := r.follow(ann, "Last-Event-ID: "+changed.ID)
	equal(t, "the first event missed", resumed.next("alert"), raised)
	equal(t, "the second", resumed.next("cancelled"), cancelled)
	for _, unknown := range []string{"other-1", "nonsense", r.handler.feed.run + "-99"} {
		equal(t, "the snapshot's ID", r.follow(ann, "Last-Event-ID: "+unknown).next("snapshot").ID, cancelled.ID)
	}

	r.set(errors.New("stopped"))
	f.next("")
}

func TestAReaderThatFallsBehindGetsASnapshot(t *testing.T) {
	var s stage
	f := newFeed(s.Alerts)
	for alerts, want := range map[int]int{maxRecalled: maxRecalled, maxRecalled + 1: 1} {
		s.alerts, f.fresh = nil, time.Time{}
		_, id, _ := f.since("")
		for i := range alerts {
			s.alerts = append(s.alerts, alertOf(fmt.Sprint(i), 0))
		}
		f.fresh = time.Time{}
		events, _, _ := f.since(id)
		equal(t, "the events", len(events), want)
		equal(t, "that it is a snapshot", strings.Contains(string(events[0]), "event: snapshot"), want == 1)
		equal(t, "the events kept", len(f.recalled), maxRecalled)
	}
}

func TestAStreamEndsWithItsCredentials(t *testing.T) {
	r := newRig(t)
	r.change(func(s *Settings) { s.Open = true })
	streams := []follower{r.follow(ann), r.follow(r.signIn(bob)), r.follow()}
	r.change(func(s *Settings) { s.Operators, s.Open = nil, false })
	for _, f := range streams {
		f.next("snapshot")
		f.next("")
	}
}

func TestStreamsAreBounded(t *testing.T) {
	r := newRig(t)
	r.handler.streams.Store(maxStreams - 1)
	r.follow(ann).next("snapshot")
	r.want(503, "GET /api/v1/events", ann)
	r.want(200, list, ann)
}
