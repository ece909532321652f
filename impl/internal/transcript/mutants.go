package transcript

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/mayday/mayday/impl/internal/mutant"
	"github.com/mayday/mayday/impl/mc"
)

var mutantList = flag.String("mutants", "", "try the mutants whose numbers are in this JSON `file`, and leave the survivors in it")

// recording is what one file did in one service, with no mutant on.
type recording struct {
	service  mc.Service
	commands []datadriven.TestData
	outputs  []string
	// affected are the mutants that would have changed the value of an
	// expression. No other can change the output.
	affected map[int]bool
	// work counts those values.
	work int
}

func record(service mc.Service) *recording {
	r := &recording{service: service, affected: map[int]bool{}}
	mutant.Watch = func(number int) {
		r.affected[number] = true
		r.work++
	}
	return r
}

// kills reports whether the active mutant changes the output, panics or runs on and on.
func (r *recording) kills(t *testing.T, newPlayer NewPlayer) bool {
	same, work := false, 0
	mutant.Watch = func(int) {
		if work++; work > 100*r.work {
			panic("the mutant loops")
		}
	}
	t.Run("mutant", func(t *testing.T) {
		defer func() { _ = recover() }()
		play := newPlayer(r.service, nil)
		for i, command := range r.commands {
			if play(t, &command) != r.outputs[i] {
				return
			}
		}
		same = true
	})
	return !same
}

// tryMutants plays each listed mutant the recordings that it affects, the shortest
// first. The test may fail on the way, so a last line says that it came to its end.
func tryMutants(t *testing.T, recordings []*recording, newPlayer NewPlayer) {
	t.Helper()
	var numbers []int
	list, err := os.ReadFile(*mutantList)
	if err = cmp.Or(err, json.Unmarshal(list, &numbers)); err != nil {
		t.Fatal(err)
	}
	slices.SortStableFunc(recordings, func(a, b *recording) int { return a.work - b.work })
	survivors := slices.DeleteFunc(numbers, func(number int) bool {
		mutant.Active = number
		return slices.ContainsFunc(recordings, func(r *recording) bool { return r.affected[number] && r.kills(t, newPlayer) })
	})
	list, err = json.Marshal(survivors)
	if err = cmp.Or(err, os.WriteFile(*mutantList, list, 0o600)); err != nil {
		t.Fatal(err)
	}
	fmt.Println("tried every mutant")
}
