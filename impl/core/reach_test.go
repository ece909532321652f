package core_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// witness drives a node with one user's alerts, and knows for itself who has accepted the latest.
// It tells them apart by their aliases, which the node's account does not look at.
type witness struct {
	rapid.TB
	site     *site.Site
	node     *core.Node
	disk     map[string][]byte
	now      mc.Instant
	inFlight []core.Output
	latest   mc.Alias
	has      map[mc.UserID]bool
	// recanted are those who have the alert, and refused its repeat after a crash. The node may know only of the refusal.
	recanted []mc.UserID
}

const raiser = "sip:unit-0@mc.example"

func newWitness(t rapid.TB, members int) *witness {
	w := &witness{TB: t, site: oneGroup(members), disk: map[string][]byte{}, has: map[mc.UserID]bool{}, now: 1}
	raises := w.site.User(mc.PTT, raiser)
	raises.Allow = raises.Allow.With(mc.UserRightCancelEmergencyAlert, true)
	w.restart()
	return w
}

func (w *witness) restart() {
	w.node, w.inFlight = core.New(w.site, core.Options{Reach: true}), nil
	for _, key := range slices.Sorted(maps.Keys(w.disk)) {
		if err := w.node.Load(mc.Record{Key: key, Value: w.disk[key]}); err != nil {
			w.Fatal(err)
		}
	}
	w.node.Start(w.now)
	w.flush(true)
}

// flush writes even a commit that it reports as failed.
func (w *witness) flush(ok bool) {
	if changes := w.node.Flush(); changes != nil {
		for _, r := range changes {
			if w.disk[r.Key] = r.Value; r.Value == nil {
				delete(w.disk, r.Key)
			}
		}
		w.node.Committed(w.now, ok)
	}
	for _, out := range w.node.Outputs() {
		if out.Kind == core.Request {
			w.inFlight = append(w.inFlight, out)
		}
	}
}

func (w *witness) wait(ok bool) {
	w.now = w.now.Add(5 * time.Second)
	w.node.Tick(w.now)
	w.flush(ok)
}

func (w *witness) send(alert mc.Indicator) {
	w.now++
	if w.latest, w.has, w.recanted = "", map[mc.UserID]bool{}, nil; alert == mc.True {
		w.latest = mc.Alias(fmt.Sprint("sip:", w.now))
	}
	w.node.Request(w.now, &mc.Message{
		Service: mc.PTT, Transaction: 1, From: mc.RoleParticipating, AcceptICSI: true, RequestURI: fleet, CallingUserID: raiser,
		AlertInd: alert, FunctionalAliasURI: w.latest,
	}, core.Arrival{To: mc.RoleControlling})
	w.flush(true)
}

func (w *witness) answer(i int, status mc.Status) {
	out := w.inFlight[i]
	w.inFlight = slices.Delete(w.inFlight, i, i+1)
	if m := out.Shared; m.AlertInd == mc.True && m.FunctionalAliasURI == w.latest && out.User != raiser {
		if status == 200 {
			w.has[out.User] = true
		} else if status == 403 && w.has[out.User] {
			w.recanted = append(w.recanted, out.User)
		}
	}
	w.node.Answered(w.now, out.ID, &mc.Message{Status: status})
	w.flush(true)
}

func (w *witness) settle() {
	for w.wait(true); len(w.inFlight) > 0; {
		w.answer(len(w.inFlight)-1, 200)
	}
	w.wait(true)
}

func (w *witness) claimed() map[mc.UserID]bool {
	claimed := map[mc.UserID]bool{}
	for _, a := range w.node.Alerts() {
		for i, member := range a.Members {
			if a.Mark(i) == core.Received {
				claimed[member] = true
			}
		}
	}
	return claimed
}

func (w *witness) wantAllKnown() {
	claimed := w.claimed()
	for _, member := range w.recanted {
		claimed[member] = true
	}
	if !maps.Equal(claimed, w.has) {
		w.Fatalf("the node counts %d members, and %d have the alert", len(claimed), len(w.has))
	}
}

func TestReachNeverClaimsTooMuchAndEndsComplete(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWitness(t, 3)
		t.Repeat(map[string]func(*rapid.T){
			"raise":   func(*rapid.T) { w.send(mc.True) },
			"cancel":  func(*rapid.T) { w.send(mc.False) },
			"crash":   func(*rapid.T) { w.restart() },
			"save":    func(*rapid.T) { w.wait(true) },
			"missave": func(*rapid.T) { w.wait(false) },
			"answer": func(t *rapid.T) {
				for n := rapid.IntRange(1, 4).Draw(t, "answers"); n > 0 && len(w.inFlight) > 0; n-- {
					w.answer(rapid.IntRange(0, len(w.inFlight)-1).Draw(t, "request"), rapid.SampledFrom([]mc.Status{200, 408, 403}).Draw(t, "status"))
				}
			},
			"": func(t *rapid.T) {
				for member := range w.claimed() {
					if !w.has[member] {
						t.Fatalf("%s does not have the latest alert", member)
					}
				}
			},
		})
		w.settle()
		w.wantAllKnown()
		w.restart()
		w.wantAllKnown()
		w.send(mc.False)
		w.settle()
		for key := range w.disk {
			if strings.Contains(key, "+reach") {
				t.Fatalf("%s outlives its alert", key)
			}
		}
	})
}

func TestReachOfALargeGroupFollowsItsMembers(t *testing.T) {
	w := newWitness(t, 1100)
	w.send(mc.True)
	before := w.node.Alerts()[0]
	w.settle()
	if before.Mark(1) != core.Unanswered || len(w.claimed()) != 1099 {
		t.Fatalf("an earlier reading has the mark %d, and a later one counts %d", before.Mark(1), len(w.claimed()))
	}
	for i, change := range []func(){func() { w.node.Reload(w.now, w.site) }, w.restart, w.restart} {
		w.site = oneGroup(1050 - 40*i)
		maps.DeleteFunc(w.has, func(user mc.UserID, _ bool) bool { return w.site.User(mc.PTT, user).ID == "" })
		change()
		w.wantAllKnown()
		w.wait(true)
	}
}

func TestWatchingAllocatesNothingForEachRecipient(t *testing.T) {
	const members = 500
	s, ok := oneGroup(members), &mc.Message{Status: 200}
	allocations := func(watched bool) float64 {
		node, now := started(s, core.Options{Reach: watched}), mc.Instant(1)
		return testing.AllocsPerRun(3, func() {
			arrival := core.Arrival{To: mc.RoleParticipating}
			if now = now.Add(time.Second); watched {
				arrival.Story = new(core.Story)
			}
			node.Request(now, alertFrom(s, 0, 1), arrival)
			commit(node, now)
			for _, out := range slices.Clone(node.Outputs()) {
				node.Answered(now, out.ID, ok)
			}
			node.Outputs()
			node.Tick(now.Add(time.Second / 2))
			commit(node, now)
		})
	}
	if extra := allocations(true) - allocations(false); extra > members/5 {
		t.Errorf("an alert to %d members takes %.0f more allocations", members, extra)
	}
}

func TestStoryOfAFanOutIsShortAndKeepsItsEnd(t *testing.T) {
	s := oneGroup(300)
	var story core.Story
	started(s, core.Options{}).Request(2, alertFrom(s, 0, 1), core.Arrival{To: mc.RoleParticipating, Story: &story})
	var got []string
	for _, r := range story.Rungs {
		got = append(got, fmt.Sprint(r.From, ">", r.To, " ", r.Summary, " x", r.Count))
	}
	want := []string{
		"client>participating MESSAGE alert-ind=true x1", "participating>controlling MESSAGE alert-ind=true x1",
		"controlling>participating MESSAGE alert-ind=true x299", "participating>client MESSAGE alert-ind=true x299",
		"controlling>participating 200 x1", "participating>client 200 x1",
		"controlling>participating MESSAGE receipt alert-ind=true x1", "participating>client MESSAGE receipt alert-ind=true x1",
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the ladder is\n%s", strings.Join(got, "\n"))
	}
	if r := story.Rungs[1]; !r.Abridged || !slices.Contains(r.Steps, "24.379 12.1.3.1 4)b)vi)") {
		t.Errorf("the controlling function's steps are %q", r.Steps)
	}
}
