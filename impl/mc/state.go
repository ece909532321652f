package mc

import (
	"encoding/json"
	"iter"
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
// cheap, and a loop sees the map as it was when the loop began. A copy is equal
// to its original until either is changed.
type Map2[A, B ~string, V comparable] struct{ root *tree[A, B, V] }

// Get returns the value under the keys, or the zero value.
func (m Map2[A, B, V]) Get(a A, b B) (value V) {
	for t := m.root; t != nil; {
		switch t.side(a, b) {
		case -1:
			t = t.less
		case +1:
			t = t.more
		default:
			return t.value
		}
	}
	return value
}

// Set stores a value. The zero value removes the keys.
func (m *Map2[A, B, V]) Set(a A, b B, value V) {
	if m.Get(a, b) != value {
		m.root = m.root.with(entry[A, B, V]{a, b, value})
	}
}

// Len returns the number of values.
func (m Map2[A, B, V]) Len() int { return int(m.root.len()) }

// Count returns the number of values under a first key.
func (m Map2[A, B, V]) Count(a A) int { return int(m.root.below(a, true) - m.root.below(a, false)) }

// Under returns, in order, the second keys that have a value under a first.
func (m Map2[A, B, V]) Under(a A) []B { return m.root.under(a, nil) }

// Keys yields each pair of keys that has a value.
func (m Map2[A, B, V]) Keys() iter.Seq2[A, B] {
	return func(yield func(A, B) bool) {
		m.root.walk(func(e *entry[A, B, V]) bool { return yield(e.a, e.b) })
	}
}

// Values yields each value.
func (m Map2[A, B, V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) {
		m.root.walk(func(e *entry[A, B, V]) bool { return yield(e.value) })
	}
}

// Diff reports, in key order, each value that differs from the older map's. One that has gone is the zero value.
func (m Map2[A, B, V]) Diff(old Map2[A, B, V], report func(A, B, V)) {
	m.root.diff(old.root, func(e entry[A, B, V]) { report(e.a, e.b, e.value) })
}

// Save reports each value that differs from the older map's.
func (m Map2[A, B, V]) Save(save Saver, variable string, old Map2[A, B, V]) {
	m.root.diff(old.root, func(e entry[A, B, V]) {
		save(Slot{variable, [2]string{string(e.a), string(e.b)}}, encode(e.value))
	})
}

// Load restores a value that Save reported.
func (m *Map2[A, B, V]) Load(slot Slot, data []byte) error {
	var value V
	if err := json.Unmarshal(data, &value); err != nil {
		return err
	}
	m.Set(A(slot.Keys[0]), B(slot.Keys[1]), value)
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
		m.m.root.walk(func(e *entry[K, string, V]) bool { return yield(e.a) })
	}
}

// Values yields each value.
func (m Map[K, V]) Values() iter.Seq[V] { return m.m.Values() }

// Diff reports, in key order, each value that differs from the older map's. One that has gone is the zero value.
func (m Map[K, V]) Diff(old Map[K, V], report func(K, V)) {
	m.m.Diff(old.m, func(key K, _ string, value V) { report(key, value) })
}

// Save reports each value that differs from the older map's.
func (m Map[K, V]) Save(save Saver, variable string, old Map[K, V]) { m.m.Save(save, variable, old.m) }

// Load restores a value that Save reported.
func (m *Map[K, V]) Load(slot Slot, value []byte) error { return m.m.Load(slot, value) }

// Idle is a role's state while none of its volatile variables has a value. It keeps no room for those.
type Idle[S any] interface{ Whole() S }
