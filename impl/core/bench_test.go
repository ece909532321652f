package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const fleet = "sip:fleet@mc.example"

// oneGroup returns a site whose users each have a fixed device in one group.
func oneGroup(members int) *site.Site {
	group := site.Group{ID: fleet, Allow: mc.SetOf(mc.GroupRightEmergencyAlert, mc.GroupRightInitiateConference), Calls: site.GroupCalls{AutoReceive: true}}
	users := make([]site.User, members)
	for i := range users {
		id := mc.UserID(fmt.Sprintf("sip:unit-%d@mc.example", i))
		users[i] = site.User{ID: id, Contact: "sip:127.0.0.1", Affiliate: []mc.GroupID{fleet}, Allow: mc.SetOf(mc.UserRightActivateEmergencyAlert)}
		group.Members = append(group.Members, id)
	}
	return site.New("mc.example", mc.DefaultPolicies, users, []site.Group{group})
}

func commit(node *core.Node, now mc.Instant) {
	if node.Flush() != nil {
		node.Committed(now, true)
	}
}

func started(s *site.Site, options core.Options) *core.Node {
	node := core.New(s, options)
	node.Start(1)
	commit(node, 1)
	return node
}

func alertFrom(s *site.Site, user int, id mc.Transaction) *mc.Message {
	return &mc.Message{
		Service: mc.PTT, Transaction: id, Target: s.Participating(mc.PTT), AssertedIdentity: s.Users(mc.PTT)[user].Identity,
		AcceptICSI: true, RequestURI: fleet, AlertInd: mc.True, Location: mc.Location(strings.Repeat("x", 400)),
	}
}

func eachSize(b *testing.B, unit string, run func(b *testing.B, s *site.Site)) {
	for _, members := range []int{50, 1000, 10_000} {
		b.Run(fmt.Sprint(members), func(b *testing.B) {
			b.ReportAllocs()
			run(b, oneGroup(members))
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*members), unit)
		})
	}
}

// BenchmarkAlert takes an alert through both functions, its record and the outbox.
func BenchmarkAlert(b *testing.B) {
	eachSize(b, "ns/notice", func(b *testing.B, s *site.Site) {
		node, alert, ok := started(s, core.Options{Reach: true}), alertFrom(s, 0, 1), &mc.Message{Status: 200}
		var outputs []core.Output
		for now := mc.Instant(1); b.Loop(); now = now.Add(10 * time.Millisecond) {
			node.Request(now, alert, core.Arrival{To: mc.RoleParticipating, Story: new(core.Story)})
			commit(node, now)
			outputs = append(outputs[:0], node.Outputs()...)
			outputs = slices.DeleteFunc(outputs, func(out core.Output) bool { return out.Kind != core.Request })
			for _, out := range outputs {
				node.Answered(now, out.ID, ok)
			}
			if len(outputs) != len(s.Users(mc.PTT)) || node.Undelivered() != 0 {
				b.Fatalf("%d notices were sent, and %d are owed", len(outputs), node.Undelivered())
			}
		}
	})
}

// BenchmarkStart binds and affiliates each member in both services.
func BenchmarkStart(b *testing.B) {
	eachSize(b, "ns/member", func(b *testing.B, s *site.Site) {
		for b.Loop() {
			if got := started(s, core.Options{}).Group(mc.PTT, fleet).Affiliation.Len(); got != len(s.Users(mc.PTT)) {
				b.Fatalf("%d are affiliated", got)
			}
		}
	})
}

// call sets up an MCVideo call that every member accepts, whose caller has asked for the floor.
func call(b *testing.B, node *core.Node, s *site.Site) {
	b.Helper()
	node.Request(1, &mc.Message{
		Service: mc.Video, Transaction: 1, Method: mc.MethodInvite, Target: s.Participating(mc.Video), AssertedIdentity: s.Users(mc.Video)[0].Identity,
		AcceptICSI: true, AcceptFeatureTag: true, RequestURI: fleet, SessionType: mc.SessionTypePrearranged, Leg: "a", SDP: sdp.ClientOffer(mc.Video, true),
	}, core.Arrival{To: mc.RoleParticipating})
	commit(node, 1)
	for _, out := range slices.Clone(node.Outputs()) {
		if out.Kind == core.Request {
			node.Answered(1, out.ID, &mc.Message{Status: 200})
			commit(node, 1)
			node.Outputs()
		}
	}
	if got := node.Group(mc.Video, fleet).Receives.Len(); got != len(s.Users(mc.Video))-1 {
		b.Fatalf("%d members receive the caller", got)
	}
}

func eachCallSize(b *testing.B, run func(b *testing.B, s *site.Site)) {
	for _, members := range []int{50, 500, 5000} {
		b.Run(fmt.Sprint(members), func(b *testing.B) {
			run(b, oneGroup(members))
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*members), "ns/member")
		})
	}
}

// BenchmarkCall invites each member, takes its answer and gives it the caller's video.
func BenchmarkCall(b *testing.B) {
	eachCallSize(b, func(b *testing.B, s *site.Site) {
		idle := started(s, core.Options{})
		for b.Loop() {
			call(b, idle.Clone(), s)
		}
	})
}

// BenchmarkGrant ends a transmission that every member receives, and grants the next.
func BenchmarkGrant(b *testing.B) {
	eachCallSize(b, func(b *testing.B, s *site.Site) {
		node := started(s, core.Options{})
		call(b, node, s)
		for b.Loop() {
			for _, kind := range []mc.Control{mc.ControlEndRequest, mc.ControlFloorRequest} {
				node.Request(1, &mc.Message{
					Service: mc.Video, Method: mc.MethodControl, Control: kind, InDialog: true, Leg: "a", AssertedIdentity: s.Users(mc.Video)[0].Identity,
				}, core.Arrival{To: mc.RoleParticipating})
				if commit(node, 1); len(node.Outputs()) < len(s.Users(mc.Video)) {
					b.Fatalf("not every member is told of the %s", kind)
				}
			}
		}
	})
}
