package core_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// TestAPanicUndoesItsEventAlone makes the second of three alerts in one batch
// panic at each of its steps in turn. The node must end as if it had never come.
func TestAPanicUndoesItsEventAlone(t *testing.T) {
	s := oneGroup(3)
	s.Users(mc.PTT)[1].Affiliate = nil // Its alert changes both functions' state.
	arrival := core.Arrival{To: mc.RoleParticipating}
	for _, sender := range []int{0, 1} {
		for step := 1; ; step++ {
			fuse, panics := 0, 0
			node := started(s, core.Options{Panicked: func(error) { panics++ }, Trace: func(mc.Step) {
				if fuse--; fuse == 0 {
					panic("a bug")
				}
			}})
			node.Request(1, alertFrom(s, 0, 1), arrival)
			calm := node.Clone()
			fuse = step
			if node.Request(1, alertFrom(s, sender, 2), arrival); panics == 0 {
				if step < 50 {
					t.Fatalf("an alert has only %d steps", step)
				}
				break
			}
			if got := node.Outputs(); len(got) != 1 || got[0].ID != 2 || got[0].Shared.Status != 500 || got[0].Step() != core.PanicStep {
				t.Fatalf("step %d: got %+v, want one 500", step, got)
			}
			node.Request(1, alertFrom(s, 2, 3), arrival)
			calm.Request(1, alertFrom(s, 2, 3), arrival)
			if node.Fingerprint() != calm.Fingerprint() {
				t.Errorf("step %d: the event has left a trace", step)
			}
			if got, want := node.Flush(), calm.Flush(); !reflect.DeepEqual(got, want) {
				t.Fatalf("step %d: the commit is\n%s\nwant\n%s", step, got, want)
			}
		}
	}
}

// An alert goes from its user to its group and on to the members, which is three rounds.
func TestAChainOfMessagesIsBounded(t *testing.T) {
	for rounds, want := range map[int]mc.Status{2: 500, 8: 200} {
		s := oneGroup(3)
		node := started(s, core.Options{Panicked: func(error) {}})
		node.LimitRounds(rounds)
		node.Request(1, alertFrom(s, 0, 1), core.Arrival{To: mc.RoleParticipating})
		if node.Flush() != nil {
			node.Committed(1, true)
		}
		stands := node.Group(mc.PTT, s.Groups(mc.PTT)[0].ID).Alert.Len() == 1
		if got := node.Outputs()[0].Shared.Status; got != want || stands != want.Success() {
			t.Errorf("with %d rounds: got %d, and the alert stands: %t; want %d", rounds, got, stands, want)
		}
	}
}

func TestARecordThatCannotBeWrittenFailsItsEventAlone(t *testing.T) {
	s, panics := oneGroup(3), 0
	s.Users(mc.PTT)[1].Affiliate = nil
	node := started(s, core.Options{Panicked: func(error) { panics++ }}.FailingToWrite("poison"))
	calm, arrival := node.Clone(), core.Arrival{To: mc.RoleParticipating}
	for sender := range 3 {
		alert := alertFrom(s, sender, mc.Transaction(1+sender))
		if sender == 1 {
			alert.Location = "poison"
		} else {
			calm.Request(1, alert, arrival)
		}
		node.Request(1, alert, arrival)
	}
	if got, want := node.Flush(), calm.Flush(); !reflect.DeepEqual(got, want) || node.Fingerprint() != calm.Fingerprint() {
		t.Fatalf("the commit is\n%s\nwant\n%s", got, want)
	}
	node.Committed(1, true)
	statuses := map[mc.Transaction]mc.Status{}
	for _, out := range node.Outputs() {
		if out.Kind == core.Response {
			statuses[out.ID] = out.Shared.Status
		}
	}
	if want := (map[mc.Transaction]mc.Status{1: 200, 2: 500, 3: 200}); !reflect.DeepEqual(statuses, want) || panics != 1 {
		t.Errorf("got %v and %d panics, want %v and one", statuses, panics, want)
	}
}

func TestATimerThatPanicsRunsAgainLater(t *testing.T) {
	s, broken := oneGroup(1), false
	s.Policies = s.Policies.With(mc.PolicySignOnWithoutToken, true)
	var causes []string
	node := started(s, core.Options{Panicked: func(err error) { causes = append(causes, err.Error()) }, Trace: func(mc.Step) {
		if broken {
			panic("a bug")
		}
	}})
	user := s.Users(mc.PTT)[0]
	bound := func() bool {
		return slices.Contains(slices.Collect(node.User(mc.PTT, user.ID).Binding.Keys()), "phone")
	}
	node.Request(1, &mc.Message{
		Service: mc.PTT, Method: mc.MethodRegister, AssertedIdentity: user.Identity, Device: "phone", Contact: mc.Contact{URI: "sip:phone"}, Expires: time.Minute,
	}, core.Arrival{To: mc.RoleParticipating})
	commit(node, 1)
	due := node.Deadline()
	broken = true
	node.Tick(due)
	if commit(node, due); !bound() || len(causes) == 0 || !strings.Contains(causes[0], "a bug") || node.Deadline() != due.Add(time.Second) {
		t.Fatalf("bound: %t; panics: %q; next tick in %d ms", bound(), causes, node.Deadline()-due)
	}
	broken = false
	node.Tick(node.Deadline())
	if commit(node, due); bound() {
		t.Error("the binding has not expired")
	}
}
