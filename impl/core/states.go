package core

import (
	"maps"
	"reflect"
	"slices"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// saved is a pointer to a role's generated State.
type saved[S participating.State | controlling.State] interface {
	*S
	Save(old *S, save mc.Saver)
	Load(slot mc.Slot, value []byte) error
	Deadline() mc.Instant
}

// states holds the entities of one role, and what those that the batch has
// touched were before it.
type states[S participating.State | controlling.State, P saved[S]] struct{ current, before versions[S] }

// versions holds a state for each entity. Once loaded a version never changes,
// so the clones of a node share it.
type versions[S participating.State | controlling.State] map[entity]*version[S]

type version[S participating.State | controlling.State] struct {
	state S
	// fingerprint is zero until a search has asked for it.
	fingerprint uint64
}

// get returns an entity's state, which is empty if it has none.
func (vs versions[S]) get(e entity) (state S) {
	if v := vs[e]; v != nil {
		return v.state
	}
	return state
}

func newStates[S participating.State | controlling.State, P saved[S]]() states[S, P] {
	return states[S, P]{versions[S]{}, versions[S]{}}
}

func (s states[S, P]) set(e entity, state S) {
	if _, touched := s.before[e]; !touched {
		s.before[e] = s.current[e]
	}
	s.current[e] = &version[S]{state: state}
}

func (s states[S, P]) committed(e entity) S {
	if _, touched := s.before[e]; touched {
		return s.before.get(e)
	}
	return s.current.get(e)
}

func (s states[S, P]) touched() []entity {
	return slices.SortedFunc(maps.Keys(s.before), entity.compare)
}

func (s states[S, P]) load(e entity, slot mc.Slot, value []byte) error {
	if s.current[e] == nil {
		s.current[e] = &version[S]{}
	}
	return P(&s.current[e].state).Load(slot, value)
}

// changes returns the records that make the batch's changes, or that undo them.
func (s states[S, P]) changes(undo bool) []mc.Record {
	var records []mc.Record
	var from, to S
	for _, e := range s.touched() {
		if from, to = s.before.get(e), s.current.get(e); undo {
			from, to = to, from
		}
		P(&to).Save(&from, func(slot mc.Slot, value []byte) { records = append(records, mc.Record{Key: e.key(slot), Value: value}) })
	}
	return records
}

// settle ends the batch. It reports each touched entity's next deadline, and
// forgets those that hold nothing, which any refused request can name.
func (s *states[S, P]) settle(schedule func(entity, mc.Instant)) {
	var state S
	for _, e := range s.touched() {
		state = s.current.get(e)
		if schedule(e, P(&state).Deadline()); reflect.ValueOf(&state).Elem().IsZero() {
			delete(s.current, e)
		}
	}
	if len(s.before) > 0 {
		// A new map, as one that a large batch has grown stays slow to walk.
		s.before = versions[S]{}
	}
}

func (s states[S, P]) clone() states[S, P] {
	return states[S, P]{maps.Clone(s.current), maps.Clone(s.before)}
}
