package proptest

import (
	"context"
	_ "embed" // for the list of equivalent mutants
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/gen"
)

// MutateOptions choose the mutants to try.
type MutateOptions struct {
	// Root is the project's root.
	Root string
	// Match keeps the mutants whose names contain it. Sample, unless it is zero,
	// keeps so many of those, chosen by Seed.
	Match  string
	Sample uint
	Seed   uint64
	// PropertiesOnly leaves out the transcripts.
	PropertiesOnly bool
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

// suite is the tests of one package that a mutant must get past.
type suite struct{ name, dir, run string }

var suites = []suite{
	{"client transcripts", "impl/client", "^TestTranscripts$"},
	{"server transcripts", "impl/core", "^TestTranscripts$"},
	{"simulation", "proptest", "^TestSimulation$"},
}

// suiteTime ends a suite that a mutant has sent into a loop.
const suiteTime = 2 * time.Minute

// laboratory holds the suites, each built once with every mutant in it.
type laboratory struct {
	root, dir string
	suites    []suite
}

func (l *laboratory) binary(s suite) string {
	return filepath.Join(l.dir, filepath.Base(s.dir)+".test")
}

func (l *laboratory) build(ctx context.Context, overlay string) error {
	for _, s := range l.suites {
		cmd := exec.CommandContext(ctx, "go", "test", "-c", "-vet=off", "-overlay", overlay, "-o", l.binary(s), "./"+s.dir)
		cmd.Dir = l.root
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("build the %s: %w\n%s", s.name, err, output)
		}
	}
	return nil
}

// try returns the name of the first suite that fails with a mutant on, or "". Mutant 0 is the table itself.
func (l *laboratory) try(ctx context.Context, mutant int) (string, error) {
	for _, s := range l.suites {
		cmd := exec.CommandContext(ctx, l.binary(s), "-test.run", s.run, "-test.failfast", "-test.timeout", suiteTime.String())
		cmd.Dir = filepath.Join(l.root, s.dir)
		cmd.Env = append(os.Environ(), gen.MutantVariable+"="+strconv.Itoa(mutant), "RAPID_NOFAILFILE=true", "RAPID_SHRINKTIME=1ms")
		err := cmd.Run()
		if _, failed := errors.AsType[*exec.ExitError](err); failed {
			return s.name, ctx.Err()
		}
		if err != nil {
			return "", err
		}
	}
	return "", nil
}

func (o MutateOptions) choose(mutants []gen.Mutant) []gen.Mutant {
	chosen := slices.DeleteFunc(slices.Clone(mutants), func(m gen.Mutant) bool { return !strings.Contains(m.Name, o.Match) })
	if o.Sample != 0 && o.Sample < uint(len(chosen)) {
		rand.New(rand.NewPCG(o.Seed, 0)).Shuffle(len(chosen), func(i, j int) { chosen[i], chosen[j] = chosen[j], chosen[i] })
		chosen = chosen[:o.Sample]
	}
	return chosen
}

// Mutate runs the tests against each mutant of the table, and reports those that they miss.
func Mutate(ctx context.Context, w io.Writer, options MutateOptions) (err error) {
	lab := &laboratory{root: options.Root, suites: suites}
	if options.PropertiesOnly {
		lab.suites = suites[len(suites)-1:]
	}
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
		return fmt.Errorf("no mutant's name contains %q", options.Match)
	}
	fmt.Fprintf(w, "The table has %d mutants; trying %d.\n", len(mutants), len(chosen))
	if err := lab.build(ctx, overlay); err != nil {
		return err
	}
	if failed, err := lab.try(ctx, 0); err != nil || failed != "" {
		return errors.Join(fmt.Errorf("the %s must pass with no mutant on", failed), err)
	}
	tally := newTally(w, mutants)
	err = inOrder(len(chosen), func(i int) (string, error) { return lab.try(ctx, chosen[i].Number) }, func(i int, killer string) {
		tally.add(chosen[i], killer)
	})
	if err != nil {
		return err
	}
	return tally.conclude(lab.suites)
}

// tally counts what became of the mutants, and reports what is wrong as it comes.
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
