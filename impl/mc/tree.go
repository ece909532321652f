package mc

import (
	"cmp"
	"hash/maphash"
)

// A tree is a treap that never changes: a new version shares all but one path
// with the old. Nil is empty. Ranks come from the keys, so the shape does not
// depend on the order of insertion, and a sender cannot choose it.
type tree[A, B ~string, V comparable] struct {
	entry[A, B, V]
	less, more *tree[A, B, V]
	rank, size uint32
}

type entry[A, B ~string, V comparable] struct {
	a     A
	b     B
	value V
}

var rankSeed = maphash.MakeSeed()

// side says whether the keys come before the entry's, are the same, or come after.
func (e *entry[A, B, V]) side(a A, b B) int {
	if a != e.a {
		return cmp.Compare(a, e.a)
	}
	return cmp.Compare(b, e.b)
}

func (t *tree[A, B, V]) len() uint32 {
	if t == nil {
		return 0
	}
	return t.size
}

// over returns the root of t with other branches.
func (t *tree[A, B, V]) over(less, more *tree[A, B, V]) *tree[A, B, V] {
	if less == t.less && more == t.more {
		return t
	}
	return &tree[A, B, V]{t.entry, less, more, t.rank, less.len() + 1 + more.len()}
}

// with returns t with an entry, or without its keys if its value is zero.
func (t *tree[A, B, V]) with(e entry[A, B, V]) *tree[A, B, V] {
	return t.put(e, uint32(maphash.Comparable(rankSeed, [...]string{string(e.a), string(e.b)})))
}

func (t *tree[A, B, V]) put(e entry[A, B, V], rank uint32) *tree[A, B, V] {
	if t != nil && t.rank > rank {
		if t.side(e.a, e.b) < 0 {
			return t.over(t.less.put(e, rank), t.more)
		}
		return t.over(t.less, t.more.put(e, rank))
	}
	var zero V
	less, _, more := t.split(e.a, e.b)
	if e.value == zero {
		return less.join(more)
	}
	return &tree[A, B, V]{e, less, more, rank, less.len() + 1 + more.len()}
}

// split returns what comes before the keys, their value, and what comes after.
func (t *tree[A, B, V]) split(a A, b B) (less *tree[A, B, V], value V, more *tree[A, B, V]) {
	if t == nil {
		return nil, value, nil
	}
	switch t.side(a, b) {
	case -1:
		less, value, more = t.less.split(a, b)
		return less, value, t.over(more, t.more)
	case +1:
		less, value, more = t.more.split(a, b)
		return t.over(t.less, less), value, more
	}
	return t.less, t.value, t.more
}

// join adds a tree whose keys all come later.
func (t *tree[A, B, V]) join(more *tree[A, B, V]) *tree[A, B, V] {
	switch {
	case t == nil || more == nil:
		return cmp.Or(t, more)
	case t.rank > more.rank:
		return t.over(t.less, t.more.join(more))
	}
	return more.over(t.join(more.less), more.more)
}

// walk yields the entries in key order, and reports whether it came to the end.
func (t *tree[A, B, V]) walk(yield func(*entry[A, B, V]) bool) bool {
	return t == nil || t.less.walk(yield) && yield(&t.entry) && t.more.walk(yield)
}

// under appends the second keys that go with a, in order.
func (t *tree[A, B, V]) under(a A, keys []B) []B {
	switch {
	case t == nil:
		return keys
	case a < t.a:
		return t.less.under(a, keys)
	case a > t.a:
		return t.more.under(a, keys)
	}
	return t.more.under(a, append(t.less.under(a, keys), t.b))
}

// below returns the number of entries whose first key is less than a, or with equal set, no greater.
func (t *tree[A, B, V]) below(a A, equal bool) uint32 {
	switch {
	case t == nil:
		return 0
	case t.a < a || equal && t.a == a:
		return t.less.len() + 1 + t.more.below(a, equal)
	}
	return t.less.below(a, equal)
}

// diff reports, in key order, the entries that would turn old into t. It skips
// the branches that they share.
func (t *tree[A, B, V]) diff(old *tree[A, B, V], report func(entry[A, B, V])) {
	switch t {
	case old:
	case nil:
		old.walk(func(e *entry[A, B, V]) bool { report(entry[A, B, V]{a: e.a, b: e.b}); return true })
	default:
		less, was, more := old.split(t.a, t.b)
		if t.less.diff(less, report); t.value != was {
			report(t.entry)
		}
		t.more.diff(more, report)
	}
}
