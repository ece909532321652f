package proptest

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/explore"
	"github.com/mayday/mayday/proptest/internal/linear"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// sabotages are the two mistakes in the runtime that the checks exist to catch.
var sabotages = []struct {
	name     string
	sabotage sim.Sabotage
	budget   sim.Budget
	breaks   []model.Property
}{
	{"a 200 before the commit", sim.AnswerBeforeCommit, sim.Budget{Ops: 2, Server: 1}, []model.Property{model.AlertStands}},
	{"no order within a group", sim.Unordered, sim.Budget{Ops: 2}, []model.Property{model.ViewsAgree, model.OwnAlertShown, model.NothingPending}},
}

func staged(budget sim.Budget) *sim.Scenario {
	s := duel
	s.Service, s.Budget = mc.PTT, budget
	return &s
}

func TestSearchCatchesSabotage(t *testing.T) {
	t.Parallel()
	for _, c := range sabotages {
		sound, err := explore.Search(staged(c.budget), sim.Options{}, DefaultMaxStates)
		if err != nil || sound.Violation != nil {
			t.Fatalf("without %s: %v, %v\n%s", c.name, err, sound.Violation, sound.Trace)
		}
		result, err := explore.Search(staged(c.budget), sim.Options{Sabotage: c.sabotage}, DefaultMaxStates)
		if err != nil || result.Violation == nil || !slices.Contains(c.breaks, result.Violation.Property) {
			t.Fatalf("%s: got %v and %v, want one of %q to fail", c.name, err, result.Violation, c.breaks)
		}
		t.Logf("%s:\n%s%v", c.name, result.Trace, result.Violation)
	}
}

// TestSearchCatchesFloorSabotage breaks each property of the floor that no erratum does.
func TestSearchCatchesFloorSabotage(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		scenario string
		sabotage sim.Sabotage
		breaks   model.Property
	}{
		{"turns-video", sim.OneTooMany, model.FewTransmit},
		{"override-ptt", sim.Forgetful, model.EmergencyFirst},
		{"speaking-video", sim.Forgetful, model.SpeakerSafe},
		{"muted-ptt", sim.Unmuted, model.OnlyEntitled},
		{"opening-video", sim.Unheard, model.EmergencyHeard},
	} {
		list, err := ExploreOptions{Scenarios: []string{c.scenario}}.scenarios()
		if err != nil {
			t.Fatal(err)
		}
		result, err := explore.Search(list[0], sim.Options{Sabotage: c.sabotage}, DefaultMaxStates)
		if err != nil || result.Violation == nil || result.Violation.Property != c.breaks {
			t.Errorf("%s: got %v and %v, want %q to fail", c.scenario, err, result.Violation, c.breaks)
		}
	}
}

// TestPorcupineCatchesSabotage turns every property off, so that only the history can tell.
func TestPorcupineCatchesSabotage(t *testing.T) {
	t.Parallel()
	for _, c := range sabotages {
		view, random := filepath.Join(t.TempDir(), "view.html"), rand.New(rand.NewPCG(1, 1))
		var err error
		for try := 0; try < 500 && err == nil; try++ {
			moves := make([]move, 60)
			for i := range moves {
				moves[i] = move{random.IntN(len(moods) + 1), random.IntN(1000)}
			}
			if err = linearizeRun(c.budget, sim.None, moves, view); err != nil {
				t.Fatalf("without %s: %v", c.name, err)
			}
			err = linearizeRun(c.budget, c.sabotage, moves, view)
		}
		page, _ := os.ReadFile(view) // An unread page fails below.
		if !errors.Is(err, linear.ErrNotLinearizable) || !strings.Contains(string(page), "every notice is accounted for") {
			t.Errorf("%s: got %v and a view of %d bytes, want a history that is not linearizable", c.name, err, len(page))
		}
	}
}

func linearizeRun(budget sim.Budget, sabotage sim.Sabotage, moves []move, view string) error {
	r, err := play(staged(budget), sim.Options{Sabotage: sabotage, Ignore: model.Properties}, moves)
	if err == nil {
		_, err = r.linearize(view)
	}
	return err
}

func TestCheckerTimeoutIsAFailure(t *testing.T) {
	t.Parallel()
	// No order of these unanswered alerts explains the read, and there are too many orders to try.
	h := linear.History{Group: model.Group{Members: 0xffff, AllowsAlerts: true, MayRaise: 0xffff}}
	for i := range 40 {
		h.Ops = append(h.Ops, linear.Op{Client: i, Call: 1, Request: model.Request{Sender: model.User(i % 10), Alert: model.True, Location: model.Location(i)}})
	}
	h.Ops = append(h.Ops, linear.Op{Kind: linear.Read, Call: 2, Return: 3, Saw: model.State{Emergency: true}})
	if err := h.Check(time.Millisecond, filepath.Join(t.TempDir(), "view.html")); !errors.Is(err, linear.ErrTimeout) {
		t.Errorf("got %v, want a timeout", err)
	}
}
