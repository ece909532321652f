package core

import (
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// state is a role's generated State. One that no handler has changed equals its original.
type state interface {
	comparable
	participating.State | controlling.State
}

// saved is a pointer to a state.
type saved[S state] interface {
	*S
	Save(old *S, save mc.Saver)
	Load(slot mc.Slot, value []byte) error
	Deadline() mc.Instant
	Idle() mc.Idle[S]
}

// states holds the entities of one role, and what those that the batch has
// touched were before it.
type states[S state, P saved[S]] struct {
	current, before versions[S]
	// trail holds the versions that the event under way has replaced.
	trail []replaced[S]
	// scratch is set if the entities are many and mostly idle, and so are kept small. It spares their whole states the heap.
	scratch *S
	// loading is the entity of the last record that was loaded.
	loading entity
}

type replaced[S state] struct {
	entity
	*version[S]
}

// versions holds a state for each entity. Once loaded a version never changes,
// so the clones of a node share it.
type versions[S state] map[entity]*version[S]

type version[S state] struct {
	// A version has one of these.
	state *S
	idle  mc.Idle[S]
	// fingerprint is zero until a search has asked for it.
	fingerprint uint64
}

// get returns an entity's state, which is empty if it has none.
func (vs versions[S]) get(e entity) (state S) {
	if v := vs[e]; v != nil {
		return v.whole()
	}
	return state
}

func (v *version[S]) whole() S {
	if v.idle != nil {
		return v.idle.Whole()
	}
	return *v.state
}

func newStates[S state, P saved[S]](small bool) states[S, P] {
	s := states[S, P]{current: versions[S]{}, before: versions[S]{}}
	if small {
		s.scratch = new(S)
	}
	return s
}

func (s states[S, P]) version(state S) *version[S] {
	if s.scratch != nil {
		*s.scratch = state
		if idle := P(s.scratch).Idle(); idle != nil {
			return &version[S]{idle: idle}
		}
	}
	return &version[S]{state: new(state)}
}

func (s states[S, P]) deadline(v *version[S]) mc.Instant {
	if v.idle == nil {
		return P(v.state).Deadline()
	}
	*s.scratch = v.idle.Whole()
	return P(s.scratch).Deadline()
}

func (s *states[S, P]) set(e entity, state S) {
	if _, touched := s.before[e]; !touched {
		s.before[e] = s.current[e]
	}
	s.trail = append(s.trail, replaced[S]{e, s.current[e]})
	s.current[e] = s.version(state)
}

// beforeEvent returns what the entities that the event under way has touched were before it.
func (s states[S, P]) beforeEvent() versions[S] {
	was := versions[S]{}
	for _, r := range slices.Backward(s.trail) {
		was[r.entity] = r.version
	}
	return was
}

// ofEvent returns the states as if the event under way were the whole batch.
func (s states[S, P]) ofEvent() states[S, P] {
	return states[S, P]{current: s.current, before: s.beforeEvent()}
}

// forgetEvent undoes the event under way. An entity that it alone touched is no longer touched.
func (s states[S, P]) forgetEvent() {
	for e, v := range s.beforeEvent() {
		if s.current[e] = v; v == nil {
			delete(s.current, e)
		}
		if s.before[e] == v {
			delete(s.before, e)
		}
	}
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

// load makes an entity small only when the next one's records begin. A small
// version for each record would leave the live ones scattered among garbage.
func (s *states[S, P]) load(e entity, slot mc.Slot, value []byte) error {
	v := s.current[e]
	if v == nil || v.idle != nil {
		if last := s.current[s.loading]; last != nil && s.scratch != nil {
			s.current[s.loading] = s.version(last.whole())
		}
		v = &version[S]{state: new(s.current.get(e))}
		s.current[e], s.loading = v, e
	}
	return P(v.state).Load(slot, value)
}

// schedule reports each entity's next deadline.
func (s states[S, P]) schedule(report func(entity, mc.Instant)) {
	for _, e := range slices.SortedFunc(maps.Keys(s.current), entity.compare) {
		report(e, s.deadline(s.current[e]))
	}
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
// forgets those that hold nothing.
func (s *states[S, P]) settle(schedule func(entity, mc.Instant)) {
	var empty S
	for _, e := range s.touched() {
		if v := s.current[e]; v == nil || v.whole() == empty {
			schedule(e, 0)
			delete(s.current, e)
		} else {
			schedule(e, s.deadline(v))
		}
	}
	if len(s.before) > 0 {
		// A new map, as one that a large batch has grown stays slow to walk.
		s.before = versions[S]{}
	}
}

func (s states[S, P]) clone() states[S, P] {
	c := states[S, P]{current: maps.Clone(s.current), before: maps.Clone(s.before)}
	if s.scratch != nil {
		c.scratch = new(S)
	}
	return c
}
