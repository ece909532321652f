// Package explore searches every interleaving of a scenario, breadth first, so
// that the first counterexample is a shortest one.
//
// States are told apart by 64-bit fingerprints. Among ten million, the odds that
// any two collide, and so hide a state, are about three in a million.
package explore

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// Result is what a search found.
type Result struct {
	States, Transitions int
	// Depth is the most steps that it took to reach a state.
	Depth   int
	Reached model.Races
	// Violation is the first property that failed, if one did, and Trace how.
	Violation *model.Violation
	Trace     *sim.Trace
}

// edge is how the search first came to a state.
type edge struct {
	parent uint32
	action sim.Action
}

// Search runs a scenario in every way that its budget allows. It gives up at maxStates.
func Search(scenario *sim.Scenario, options sim.Options, maxStates int) (Result, error) {
	options.Merge = true
	s, first, err := sim.New(scenario, options)
	if err != nil {
		return Result{}, err
	}
	seed, seen := maphash.MakeSeed(), map[uint64]struct{}{}
	var key []byte
	isNew := func(w *sim.World) bool {
		key = w.AppendKey(key[:0])
		before := len(seen)
		seen[maphash.Bytes(seed, key)] = struct{}{}
		return len(seen) > before
	}
	isNew(&first)

	var result Result
	var actions []sim.Action
	var from, to sim.World
	edges, queue := []edge{{}}, slices.Clone(key)
	for at, levelEnd := 0, 1; at < len(edges); at++ {
		if at == levelEnd {
			result.Depth, levelEnd = result.Depth+1, len(edges)
		}
		if len(edges) > maxStates {
			return result, fmt.Errorf("scenario %s has more than %d states, at depth %d", scenario.Name, maxStates, result.Depth)
		}
		queue = from.ReadKey(queue)
		actions = s.Actions(&from, actions[:0])
		for _, a := range actions {
			to = from
			result.Transitions++
			if result.Violation = s.Apply(&to, a); result.Violation != nil {
				result.States, result.Depth = len(edges), result.Depth+1
				result.Trace = replay(s, first, edges, edge{uint32(at), a})
				return result, nil
			}
			if isNew(&to) {
				edges, queue = append(edges, edge{uint32(at), a}), append(queue, key...)
			}
		}
	}
	result.States, result.Reached = len(edges), s.Reached
	return result, nil
}

func replay(s *sim.Sim, w sim.World, edges []edge, last edge) *sim.Trace {
	actions := []sim.Action{last.action}
	for at := last.parent; at != 0; at = edges[at].parent {
		actions = append(actions, edges[at].action)
	}
	trace := s.Record()
	for _, a := range slices.Backward(actions) {
		_ = s.Apply(&w, a) // Only the last fails, as the search has seen.
	}
	s.ShowAnswers(&w)
	return trace
}
