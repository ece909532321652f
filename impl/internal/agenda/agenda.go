// Package agenda keeps one deadline for each key, and gives them back in order.
// It reads no clock.
package agenda

import (
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// Agenda is a binary heap with an index, so that moving a deadline leaves
// nothing behind. Its zero value is empty.
type Agenda[K comparable] struct {
	heap  []item[K]
	index map[K]int
}

type item[K comparable] struct {
	key K
	due mc.Instant
}

// Set gives a key its deadline. Zero removes it.
func (a *Agenda[K]) Set(key K, due mc.Instant) {
	i, found := a.index[key]
	switch last := len(a.heap) - 1; {
	case found && due == 0:
		a.swap(i, last)
		a.heap = a.heap[:last]
		if delete(a.index, key); i < last {
			a.settle(i)
		}
	case found:
		a.heap[i].due = due
		a.settle(i)
	case due != 0:
		if a.index == nil {
			a.index = map[K]int{}
		}
		a.heap, a.index[key] = append(a.heap, item[K]{key, due}), last+1
		a.settle(last + 1)
	}
}

// Has reports whether a key has a deadline.
func (a *Agenda[K]) Has(key K) bool {
	_, found := a.index[key]
	return found
}

// Next returns the earliest deadline, or zero.
func (a *Agenda[K]) Next() mc.Instant {
	if len(a.heap) == 0 {
		return 0
	}
	return a.heap[0].due
}

// Pop removes and returns the key with the earliest deadline, if that has come.
func (a *Agenda[K]) Pop(now mc.Instant) (key K, ok bool) {
	if len(a.heap) == 0 || a.heap[0].due > now {
		return key, false
	}
	key = a.heap[0].key
	a.Set(key, 0)
	return key, true
}

// Clone returns an independent copy.
func (a *Agenda[K]) Clone() Agenda[K] { return Agenda[K]{slices.Clone(a.heap), maps.Clone(a.index)} }

func (a *Agenda[K]) swap(i, j int) {
	a.heap[i], a.heap[j] = a.heap[j], a.heap[i]
	a.index[a.heap[i].key], a.index[a.heap[j].key] = i, j
}

func (a *Agenda[K]) settle(i int) {
	for ; i > 0 && a.heap[i].due < a.heap[(i-1)/2].due; i = (i - 1) / 2 {
		a.swap(i, (i-1)/2)
	}
	for {
		least := i
		for child := 2*i + 1; child <= 2*i+2 && child < len(a.heap); child++ {
			if a.heap[child].due < a.heap[least].due {
				least = child
			}
		}
		if least == i {
			return
		}
		a.swap(i, least)
		i = least
	}
}
