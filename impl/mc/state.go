package mc

import (
	"cmp"
	"encoding/json"
	"iter"
	"slices"
)

// Slot names one value of a role's state: a variable of the table, and its keys.
type Slot struct {
	Variable string
	Keys     [2]string
}

// Saver is told of a slot's new value, in JSON. A nil value means that it has none.
type Saver func(slot Slot, value []byte)

// SaveValue reports a variable that has no keys, if it has changed.
func SaveValue[V comparable](save Saver, variable string, value, old V) {
	if value != old {
		save(Slot{Variable: variable}, encode(value))
	}
}

// LoadValue restores a variable that has no keys.
func LoadValue[V comparable](into *V, value []byte) error { return json.Unmarshal(value, into) }

func encode[V comparable](value V) []byte {
	var zero V
	if value == zero {
		return nil
	}
	data, err := json.Marshal(value)
	if err != nil {
		panic(err) // The table's types hold nothing that JSON cannot.
	}
	return data
}

// Map2 is a variable with two keys. It holds no zero values, and iterates in
// key order. Set never changes memory that a copy shares, so copying a state is
// cheap, and a loop sees the map as it was when the loop began.
type Map2[A, B ~string, V comparable] struct{ entries []entry[A, B, V] }

type entry[A, B ~string, V comparable] struct {
	a     A
	b     B
	value V
}

func (e entry[A, B, V]) compare(o entry[A, B, V]) int {
	if c := cmp.Compare(e.a, o.a); c != 0 {
		return c
	}
	return cmp.Compare(e.b, o.b)
}

func (m Map2[A, B, V]) find(a A, b B) (int, bool) {
	return slices.BinarySearchFunc(m.entries, entry[A, B, V]{a: a, b: b}, entry[A, B, V].compare)
}

// Get returns the value under the keys, or the zero value.
func (m Map2[A, B, V]) Get(a A, b B) (value V) {
	if i, found := m.find(a, b); found {
		value = m.entries[i].value
	}
	return value
}

// Set stores a value. The zero value removes the keys.
func (m *Map2[A, B, V]) Set(a A, b B, value V) {
	if m.Get(a, b) == value {
		return
	}
	i, found := m.find(a, b)
	before, after := m.entries[:i], m.entries[i:]
	if found {
		after = after[1:]
	}
	var zero V
	if value == zero {
		m.entries = slices.Concat(before, after)
	} else {
		m.entries = slices.Concat(before, []entry[A, B, V]{{a, b, value}}, after)
	}
}

// Len returns the number of values.
func (m Map2[A, B, V]) Len() int { return len(m.entries) }

// Keys yields each pair of keys that has a value.
func (m Map2[A, B, V]) Keys() iter.Seq2[A, B] {
	return func(yield func(A, B) bool) {
		for _, e := range m.entries {
			if !yield(e.a, e.b) {
				return
			}
		}
	}
}

// Values yields each value.
func (m Map2[A, B, V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) {
		for _, e := range m.entries {
			if !yield(e.value) {
				return
			}
		}
	}
}

// Save reports each value that differs from the older map's.
func (m Map2[A, B, V]) Save(save Saver, variable string, old Map2[A, B, V]) {
	now, was := m.entries, old.entries
	if len(now) > 0 && len(now) == len(was) && &now[0] == &was[0] {
		return
	}
	report := func(e entry[A, B, V], value []byte) { save(Slot{variable, [2]string{string(e.a), string(e.b)}}, value) }
	for len(now) > 0 || len(was) > 0 {
		switch {
		case len(now) == 0 || len(was) > 0 && was[0].compare(now[0]) < 0:
			report(was[0], nil)
			was = was[1:]
		case len(was) == 0 || was[0].compare(now[0]) > 0:
			report(now[0], encode(now[0].value))
			now = now[1:]
		default:
			if now[0].value != was[0].value {
				report(now[0], encode(now[0].value))
			}
			now, was = now[1:], was[1:]
		}
	}
}

// Load restores a value that Save reported. The map must not have been copied yet.
func (m *Map2[A, B, V]) Load(slot Slot, value []byte) error {
	e := entry[A, B, V]{a: A(slot.Keys[0]), b: B(slot.Keys[1])}
	if err := json.Unmarshal(value, &e.value); err != nil {
		return err
	}
	i, _ := m.find(e.a, e.b)
	m.entries = slices.Insert(m.entries, i, e)
	return nil
}

// Map is a variable with one key, and otherwise like [Map2].
type Map[K ~string, V comparable] struct{ m Map2[K, string, V] }

// Get returns the value under the key, or the zero value.
func (m Map[K, V]) Get(key K) V { return m.m.Get(key, "") }

// Set stores a value. The zero value removes the key.
func (m *Map[K, V]) Set(key K, value V) { m.m.Set(key, "", value) }

// Len returns the number of values.
func (m Map[K, V]) Len() int { return m.m.Len() }

// Keys yields each key that has a value.
func (m Map[K, V]) Keys() iter.Seq[K] {
	return func(yield func(K) bool) {
		for _, e := range m.m.entries {
			if !yield(e.a) {
				return
			}
		}
	}
}

// Values yields each value.
func (m Map[K, V]) Values() iter.Seq[V] { return m.m.Values() }

// Save reports each value that differs from the older map's.
func (m Map[K, V]) Save(save Saver, variable string, old Map[K, V]) { m.m.Save(save, variable, old.m) }

// Load restores a value that Save reported. The map must not have been copied yet.
func (m *Map[K, V]) Load(slot Slot, value []byte) error { return m.m.Load(slot, value) }
