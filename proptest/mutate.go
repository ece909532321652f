package proptest

import (
	"context"
	_ "embed" // for the list of equivalent mutants
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen"
)

// MutateOptions choose the mutants to try.
type MutateOptions struct {
	// Root is the project's root.
	Root string
	// Match keeps the mutants whose names or files contain it. Sample, unless it is
	// zero, keeps so many of those, chosen by Seed.
	Match  string
	Sample uint
	Seed   uint64
	// PropertiesOnly leaves out the transcripts, and TranscriptsOnly the simulation.
	PropertiesOnly, TranscriptsOnly bool
}

//go:embed equivalent.txt
var equivalentList string

// equivalents returns the reason why each listed mutant changes nothing. In the
// list, each reason is a comment above the mutants that it covers.
func equivalents() map[string]string {
	reasons := map[string]string{}
	for block := range strings.SplitSeq(equivalentList, "\n\n") {
		var reason []string
		for line := range strings.Lines(block) {
			if text, isComment := strings.CutPrefix(strings.TrimSpace(line), "# "); isComment {
				reason = append(reason, text)
			} else if text != "" {
				reasons[text] = strings.Join(reason, " ")
			}
		}
	}
	return reasons
}

func (o MutateOptions) suites() []suite {
	return slices.DeleteFunc(slices.Clone(suites), func(s suite) bool {
		return s.transcripts && o.PropertiesOnly || !s.transcripts && o.TranscriptsOnly
	})
}

func (o MutateOptions) choose(mutants []gen.Mutant) []gen.Mutant {
	chosen := slices.DeleteFunc(slices.Clone(mutants), func(m gen.Mutant) bool {
		return !strings.Contains(m.Name, o.Match) && !strings.Contains(m.Position, o.Match)
	})
	if o.Sample != 0 && o.Sample < uint(len(chosen)) {
		rand.New(rand.NewPCG(o.Seed, 0)).Shuffle(len(chosen), func(i, j int) { chosen[i], chosen[j] = chosen[j], chosen[i] })
		chosen = chosen[:o.Sample]
	}
	return chosen
}

// Mutate runs the tests against each mutant of the table, and reports those that they miss.
func Mutate(ctx context.Context, w io.Writer, options MutateOptions) (err error) {
	lab := &laboratory{root: options.Root}
	if lab.dir, err = os.MkdirTemp("", "mayday-mutants"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(lab.dir)) }()
	mutants, overlay, err := gen.Mutants(options.Root, lab.dir)
	if err != nil {
		return err
	}
	chosen := options.choose(mutants)
	if len(chosen) == 0 {
		return fmt.Errorf("no mutant's name or file contains %q", options.Match)
	}
	fmt.Fprintf(w, "The table has %d mutants; trying %d.\n", len(mutants), len(chosen))
	alive, killers := make([]int, len(chosen)), map[int]string{}
	for i, m := range chosen {
		alive[i] = m.Number
	}
	for _, s := range options.suites() {
		survivors, err := lab.try(ctx, s, overlay, alive)
		if err != nil {
			return err
		}
		for _, number := range alive {
			killers[number] = s.name
		}
		for _, number := range survivors {
			delete(killers, number)
		}
		alive = survivors
	}
	tally := newTally(w, mutants)
	for _, m := range chosen {
		tally.add(m, killers[m.Number])
	}
	return tally.conclude(options.suites())
}

// tally counts what became of the mutants, and reports what is wrong.
type tally struct {
	w                         io.Writer
	reasons                   map[string]string
	killed                    map[string]int
	equivalent, missed, wrong int
}

func newTally(w io.Writer, mutants []gen.Mutant) *tally {
	t := &tally{w: w, reasons: equivalents(), killed: map[string]int{}}
	for name := range t.reasons {
		if !slices.ContainsFunc(mutants, func(m gen.Mutant) bool { return m.Name == name }) {
			t.wrong++
			fmt.Fprintf(w, "LISTED AS EQUIVALENT, BUT GONE: %s\n", name)
		}
	}
	return t
}

func (t *tally) add(m gen.Mutant, killer string) {
	switch reason := t.reasons[m.Name]; {
	case killer != "" && reason != "":
		t.wrong++
		fmt.Fprintf(t.w, "LISTED AS EQUIVALENT, BUT KILLED by the %s: %s\n", killer, m.Name)
	case killer != "":
		t.killed[killer]++
	case reason != "":
		t.equivalent++
	default:
		t.missed++
		fmt.Fprintf(t.w, "SURVIVED: %s\n  %s: %s\n", m.Name, m.Position, m.Line)
	}
}

func (t *tally) conclude(suites []suite) error {
	for _, s := range suites {
		fmt.Fprintf(t.w, "%5d killed by the %s\n", t.killed[s.name], s.name)
	}
	fmt.Fprintf(t.w, "%5d equivalent, as proptest/equivalent.txt explains\n%5d survived\n", t.equivalent, t.missed)
	if t.missed+t.wrong > 0 {
		return ErrFailed
	}
	return nil
}
