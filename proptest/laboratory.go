package proptest

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"github.com/mayday/mayday/gen"
)

// suite is the tests of one package that a mutant must get past.
type suite struct {
	name, dir, run string
	// transcripts try many mutants in one process.
	transcripts bool
}

var suites = []suite{
	{"client transcripts", "impl/client", "^TestTranscripts$", true},
	{"server transcripts", "impl/core", "^TestTranscripts$", true},
	{"simulation", "proptest", "^TestSimulation$", false},
}

const (
	// suiteTime ends a simulation that a mutant has sent into a loop.
	suiteTime = 2 * time.Minute
	// listTime bounds the transcripts, which notice such a loop by themselves.
	listTime = 20 * time.Minute
)

// laboratory builds each suite once, with every mutant in it.
type laboratory struct{ root, dir string }

func (l *laboratory) binary(s suite) string {
	return filepath.Join(l.dir, filepath.Base(s.dir)+".test")
}

func (l *laboratory) command(ctx context.Context, s suite, limit time.Duration, flags ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, l.binary(s), append(flags, "-test.run", s.run, "-test.timeout", limit.String())...)
	cmd.Dir = filepath.Join(l.root, s.dir)
	return cmd
}

// try returns the mutants with which a suite passes.
func (l *laboratory) try(ctx context.Context, s suite, overlay string, mutants []int) (survivors []int, err error) {
	if len(mutants) == 0 {
		return nil, nil
	}
	build := exec.CommandContext(ctx, "go", "test", "-c", "-vet=off", "-overlay", overlay, "-o", l.binary(s), "./"+s.dir)
	build.Dir = l.root
	if output, err := build.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("build the %s: %w\n%s", s.name, err, output)
	}
	keep := func(_ int, some []int) { survivors = append(survivors, some...) }
	if s.transcripts {
		shares := make([][]int, min(runtime.GOMAXPROCS(0), len(mutants)))
		for i, number := range mutants {
			shares[i%len(shares)] = append(shares[i%len(shares)], number)
		}
		err = inOrder(len(shares), func(i int) ([]int, error) { return l.tryList(ctx, s, shares[i]) }, keep)
		return survivors, err
	}
	if passed, err := l.tryOne(ctx, s, 0); passed == nil || err != nil {
		return nil, errors.Join(fmt.Errorf("the %s must pass with no mutant on", s.name), err)
	}
	err = inOrder(len(mutants), func(i int) ([]int, error) { return l.tryOne(ctx, s, mutants[i]) }, keep)
	return survivors, err
}

// tryList gives the transcripts a file of mutants, in which they leave the survivors.
func (l *laboratory) tryList(ctx context.Context, s suite, mutants []int) (survivors []int, err error) {
	path := filepath.Join(l.dir, strconv.Itoa(mutants[0])+".json")
	list, err := json.Marshal(mutants)
	if err = cmp.Or(err, os.WriteFile(path, list, 0o600)); err != nil {
		return nil, err
	}
	cmd := l.command(ctx, s, listTime, "-mutants", path)
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1", "GOGC=400")
	if output, err := cmd.CombinedOutput(); !bytes.Contains(output, []byte("tried every mutant\n")) {
		return nil, errors.Join(fmt.Errorf("the %s must pass with no mutant on, and then try them all:\n%.4000s", s.name, output), err)
	}
	list, err = os.ReadFile(path)
	err = cmp.Or(err, json.Unmarshal(list, &survivors))
	return survivors, err
}

// tryOne returns the mutant if the suite passes with it on. Mutant 0 is the table itself.
func (l *laboratory) tryOne(ctx context.Context, s suite, mutant int) ([]int, error) {
	cmd := l.command(ctx, s, suiteTime, "-test.failfast")
	cmd.Env = append(os.Environ(), gen.MutantVariable+"="+strconv.Itoa(mutant), "RAPID_NOFAILFILE=true", "RAPID_SHRINKTIME=1ms")
	err := cmd.Run()
	if _, failed := errors.AsType[*exec.ExitError](err); failed {
		return nil, ctx.Err()
	}
	return []int{mutant}, err
}
