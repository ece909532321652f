// Package proptest checks the product against package model: by exhaustive
// search, by switching errata back and by mutating the table. Its tests add
// random simulation and linearizability. docs/verification.md says what is
// checked, and within which bounds.
package proptest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/explore"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// ErrFailed means that a check ran, and has reported why it did not pass.
var ErrFailed = errors.New("the check failed")

// ExploreOptions choose the scenarios to search, and widen their bounds.
type ExploreOptions struct {
	// Scenarios names those to run. The default is all.
	Scenarios []string
	// These are added to each scenario's own bounds.
	Ops, NetworkFaults, ServerFaults, DeviceRestarts uint8
	// MaxStates is where the search of one scenario gives up, and fails. Zero is [DefaultMaxStates].
	MaxStates int
}

// DefaultMaxStates keeps a search from filling the memory.
const DefaultMaxStates = 10_000_000

// maxMore keeps a widened budget within the simulator's counters.
const maxMore = 20

func (o ExploreOptions) scenarios() ([]*sim.Scenario, error) {
	if max(o.Ops, o.NetworkFaults, o.ServerFaults, o.DeviceRestarts) > maxMore {
		return nil, fmt.Errorf("a bound can be widened by at most %d", maxMore)
	}
	var names []string
	var chosen []*sim.Scenario
	for _, s := range scenarios() {
		if names = append(names, s.Name); len(o.Scenarios) == 0 || slices.Contains(o.Scenarios, s.Name) {
			b := s.Budget
			s.Budget = sim.Budget{Ops: b.Ops + o.Ops, Network: b.Network + o.NetworkFaults, Server: b.Server + o.ServerFaults, Restarts: b.Restarts + o.DeviceRestarts}
			chosen = append(chosen, s)
		}
	}
	for _, name := range o.Scenarios {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("unknown scenario %q: use one of %s", name, strings.Join(names, ", "))
		}
	}
	return chosen, nil
}

// inOrder runs work for 0 to n-1 on all cores, and gives report the results in
// order, each as soon as it can. It returns the first error of work.
func inOrder[T any](n int, work func(int) (T, error), report func(int, T)) error {
	results := make([]chan T, n)
	for i := range results {
		results[i] = make(chan T, 1)
	}
	done := make(chan error, 1)
	go func() {
		var workers errgroup.Group
		workers.SetLimit(runtime.GOMAXPROCS(0))
		for i := range n {
			workers.Go(func() error {
				defer close(results[i])
				result, err := work(i)
				if err == nil {
					results[i] <- result
				}
				return err
			})
		}
		done <- workers.Wait()
	}()
	for i := range n {
		if result, ok := <-results[i]; ok {
			report(i, result)
		}
	}
	return <-done
}

// Explore searches every interleaving of each scenario, and writes the bounds,
// the number of states and any counterexample.
func Explore(w io.Writer, options ExploreOptions) error {
	list, err := options.scenarios()
	if err != nil {
		return err
	}
	const row = "%-12s %-8s %-9v %5v %6v %7v %10v %7v %6v %7v %10v %6v %9v\n"
	fmt.Fprintf(w, "%-53s%11s%s\n", "", "", "---- faults of ----")
	fmt.Fprintf(w, row, "scenario", "service", "functions", "users", "groups", "devices", "operations", "network", "server", "device", "states", "depth", "states/s")
	type timed struct {
		explore.Result
		took time.Duration
		err  error
	}
	var total explore.Result
	began, failed := time.Now(), false
	err = inOrder(len(list), func(i int) (timed, error) {
		began := time.Now()
		result, err := explore.Search(list[i], sim.Options{}, cmp.Or(options.MaxStates, DefaultMaxStates))
		return timed{result, time.Since(began), err}, nil
	}, func(i int, r timed) {
		if r.err != nil {
			failed = true
			fmt.Fprintln(w, "UNFINISHED:", r.err)
			return
		}
		s, b := list[i], list[i].Budget
		fmt.Fprintf(w, row, s.Name, s.Service, layout(s), len(s.Users), len(s.Groups), len(s.Devices),
			b.Ops, b.Network, b.Server, b.Restarts, r.States, r.Depth, rate(r.States, r.took))
		total.States, total.Transitions, total.Reached = total.States+r.States, total.Transitions+r.Transitions, total.Reached|r.Reached
		if r.Violation != nil {
			failed = true
			fmt.Fprintf(w, "\nVIOLATED: %v\n%s\n", r.Violation, r.Trace)
		}
	})
	if err != nil {
		return err
	}
	took := time.Since(began)
	fmt.Fprintf(w, "\n%d states and %d transitions in %.1f s: %d states/s\n", total.States, total.Transitions, took.Seconds(), rate(total.States, took))
	if failed {
		return ErrFailed
	}
	return conclude(w, total.Reached, len(options.Scenarios) == 0)
}

// conclude lists what held, and what only held with none of its races reached. A search of every scenario must also have reached every race.
func conclude(w io.Writer, reached model.Races, whole bool) error {
	fmt.Fprintln(w, "\nWithin these bounds:")
	for _, p := range model.Properties {
		if model.Witnesses[p]&reached != 0 {
			fmt.Fprintln(w, "  always   ", p)
		} else {
			fmt.Fprintln(w, "  untried  ", p)
		}
	}
	for _, name := range reached.Names() {
		fmt.Fprintln(w, "  sometimes", name)
	}
	if missed := model.AllRaces &^ reached; whole && missed != 0 {
		fmt.Fprintln(w, "\nNEVER REACHED:\n ", strings.Join(missed.Names(), "\n  "))
		return ErrFailed
	}
	return nil
}

func layout(s *sim.Scenario) string {
	if s.Apart {
		return "apart"
	}
	return "together"
}

func rate(states int, took time.Duration) int { return int(float64(states) / took.Seconds()) }
