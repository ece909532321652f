package flow

import (
	"maps"
	"slices"
)

// set is a set of paths, as a reduced ordered binary decision diagram over the
// facts that hold on them. Equal sets have equal numbers.
type set int

const (
	none set = iota
	all
)

// bit is one Boolean variable of the diagrams. The newest stand nearest the
// root, so that work on a procedure's own names leaves the rest alone.
type bit int

type node struct {
	bit     bit
	off, on set
}

type diagrams struct {
	nodes  []node
	unique map[node]set
	memo   map[[3]set]set
}

func newDiagrams() *diagrams {
	const last = bit(-1) // The leaves order after every variable.
	return &diagrams{nodes: []node{{bit: last}, {bit: last}}, unique: map[node]set{}, memo: map[[3]set]set{}}
}

func (d *diagrams) node(b bit, off, on set) set {
	if off == on {
		return off
	}
	n := node{b, off, on}
	s, ok := d.unique[n]
	if !ok {
		s = set(len(d.nodes))
		d.nodes, d.unique[n] = append(d.nodes, n), s
	}
	return s
}

// where returns the paths on which b holds.
func (d *diagrams) where(b bit) set { return d.node(b, none, all) }

// choose returns the paths of then that are in when, and those of otherwise that are not.
func (d *diagrams) choose(when, then, otherwise set) set {
	switch {
	case when == all || then == otherwise:
		return then
	case when == none:
		return otherwise
	}
	key := [3]set{when, then, otherwise}
	s, ok := d.memo[key]
	if !ok {
		top := max(d.nodes[when].bit, d.nodes[then].bit, d.nodes[otherwise].bit)
		var off, on [3]set
		for i, k := range key {
			if off[i], on[i] = k, k; d.nodes[k].bit == top {
				off[i], on[i] = d.nodes[k].off, d.nodes[k].on
			}
		}
		s = d.node(top, d.choose(off[0], off[1], off[2]), d.choose(on[0], on[1], on[2]))
		d.memo[key] = s
	}
	return s
}

func (d *diagrams) not(a set) set      { return d.choose(a, none, all) }
func (d *diagrams) and(a, b set) set   { return d.choose(a, b, none) }
func (d *diagrams) or(a, b set) set    { return d.choose(a, all, b) }
func (d *diagrams) minus(a, b set) set { return d.choose(b, none, a) }

// forget drops what s says about the bits.
func (d *diagrams) forget(s set, bits []bit) set {
	if len(bits) == 0 {
		return s
	}
	memo, deepest := map[set]set{}, slices.Min(bits)
	var visit func(set) set
	visit = func(s set) set {
		if d.nodes[s].bit < deepest {
			return s
		}
		out, ok := memo[s]
		if !ok {
			n := d.nodes[s]
			if off, on := visit(n.off), visit(n.on); slices.Contains(bits, n.bit) {
				out = d.or(off, on)
			} else {
				out = d.node(n.bit, off, on)
			}
			memo[s] = out
		}
		return out
	}
	return visit(s)
}

// support returns the bits that s says something about.
func (d *diagrams) support(s set) []bit {
	bits, seen := map[bit]bool{}, map[set]bool{none: true, all: true}
	var visit func(set)
	visit = func(s set) {
		if n := d.nodes[s]; !seen[s] {
			seen[s], bits[n.bit] = true, true
			visit(n.off)
			visit(n.on)
		}
	}
	visit(s)
	return slices.Collect(maps.Keys(bits))
}

// one returns a set inside s that is a single conjunction. s must not be empty.
func (d *diagrams) one(s set) set {
	if s == all {
		return all
	}
	n := d.nodes[s]
	if n.off != none {
		return d.node(n.bit, d.one(n.off), none)
	}
	return d.node(n.bit, none, d.one(n.on))
}
