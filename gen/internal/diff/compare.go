package diff

import (
	"slices"
	"strings"
	"unicode"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/prose"
)

// The likeness at which two wordings are taken for one item: anywhere in a
// clause, and between a step and a paragraph.
const alike, veryAlike = 0.35, 0.7

// worth says how surely an item of the file is one of the lock's. An unchanged
// wording outweighs two likenesses, so a step that is renumbered is not taken
// for a rewording of the neighbour whose label it now has.
func worth(old, now *prose.Item) float64 {
	if old.Kind == prose.Warning || now.Kind == prose.Warning {
		if old.Kind == now.Kind && (old.Label == now.Label || old.Print.Same(now.Print)) {
			return 1
		}
		return 0
	}
	w, samePlace := old.Print.Likeness(now.Print), old.Kind == prose.Step && old.Label == now.Label && old.Depth() == now.Depth()
	switch {
	case old.Print.Same(now.Print):
		w = 3
	case old.Kind != now.Kind && w < veryAlike, w < alike && !samePlace:
		return 0
	}
	if samePlace {
		w += 0.1
	}
	return w
}

// comparison is one clause of the file beside its lock.
type comparison struct {
	*coverage.Standard
	*excerpt
	old []*prose.Item
	// was and is pair the file's items with the lock's, in each direction.
	was, is map[*prose.Item]*prose.Item
	deleted []prose.Fingerprint
}

func (e *excerpt) report(s *coverage.Standard) *Clause {
	r := &Clause{Number: e.Number, Title: e.Title, Verdict: NotCovered, Passage: &e.Passage}
	switch {
	case e.clause == nil && e.Number == "":
		r.Verdict, r.Title = Unrecognised, opening(e.Items[0])
		return r
	case e.clause == nil:
		if e.Spec != s.Spec {
			r.Spec = e.Spec
		}
		return r
	case e.Number != e.clause.Number:
		r.Number, r.Recognised, r.Heading = e.clause.Number, true, e.Number
	}
	r.InTable, r.At = e.clause.InTable, e.clause.At
	if e.Void() && len(e.clause.Locked.Items) > 0 {
		r.Verdict = Withdrawn
		return r
	}
	c := &comparison{Standard: s, excerpt: e, old: e.clause.Locked.Items, was: map[*prose.Item]*prose.Item{}, is: map[*prose.Item]*prose.Item{}}
	for _, text := range e.Deleted {
		c.deleted = append(c.deleted, prose.FingerprintOf(text))
	}
	r.Changes, r.Unseen = c.changes()
	// A number with a letter in it, such as "6.3.3.1.x", only holds a place.
	if r.Verdict = Unchanged; len(r.Changes) > 0 || r.Heading != "" && !strings.ContainsAny(r.Heading, "xyzXYZ") {
		r.Verdict = Changed
	}
	return r
}

func opening(it *prose.Item) string {
	const words = 12
	all := strings.Fields(it.Label + " " + it.Text)
	if len(all) > words {
		all = append(all[:words], "...")
	}
	return strings.Join(all, " ")
}

// changes lists the differences in the order of the text, and counts what the gaps hide.
func (c *comparison) changes() (changes []Change, unseen int) {
	pairs := prose.Align(len(c.old), len(c.Items), func(i, j int) float64 { return worth(c.old[i], c.Items[j]) })
	for _, p := range pairs {
		c.pair(c.old[p.I], c.Items[p.J])
	}
	c.pairMoved()
	if len(c.gaps) > 0 {
		c.adopt()
	}
	i, j := 0, 0
	for _, next := range append(pairs, prose.Pair{I: len(c.old), J: len(c.Items)}) {
		hidden := slices.ContainsFunc(c.gaps, func(gap int) bool { return j <= gap && gap <= next.J })
		for _, old := range c.old[i:next.I] {
			switch {
			case c.is[old] != nil:
			case hidden:
				unseen++
			default:
				changes = append(changes, c.removed(old))
			}
		}
		for ; j <= next.J && j < len(c.Items); j++ {
			if change, differs := c.change(j); differs {
				changes = append(changes, change)
			}
		}
		i = next.I + 1
	}
	return changes, unseen
}

func (c *comparison) pair(old, now *prose.Item) { c.was[now], c.is[old] = old, now }

// pairMoved pairs the steps that kept their wording but not their order. One that
// kept its path too stays unpaired, so that the move shows as a removal and an addition.
func (c *comparison) pairMoved() {
	for _, now := range c.Items {
		for _, old := range c.old {
			if c.was[now] != nil || c.is[old] != nil || now.Kind == prose.Paragraph || old.Kind != now.Kind || !old.Print.Same(now.Print) {
				continue
			}
			if old.Kind == prose.Warning || old.List == now.List && old.Path() != now.Path() {
				c.pair(old, now)
			}
		}
	}
}

// adopt gives the sub-steps whose parent a gap hides the one that they, or the step before them, have in the lock.
func (c *comparison) adopt() {
	var parent *prose.Item
	for _, now := range c.Items {
		switch old := c.was[now]; {
		case now.Kind != prose.Step || now.Parent != nil:
		case old != nil && old.Label == now.Label:
			parent, now.Parent = old.Parent, old.Parent
		case unicode.IsLetter(rune(now.Label[0])):
			now.Parent = parent
		default:
			parent = nil
		}
	}
}

func (c *comparison) removed(old *prose.Item) Change {
	change := Change{Kind: Removed, Item: old.Kind, Step: old.Path(), At: c.lineOf(old)}
	change.Tracked = slices.ContainsFunc(c.deleted, func(f prose.Fingerprint) bool { return f.Likeness(old.Print) >= veryAlike })
	if c.clause.Locked.Lists() > 1 {
		change.List = old.List
	}
	return change
}

// change compares the file's jth item with its partner in the lock.
func (c *comparison) change(j int) (Change, bool) {
	now := c.Items[j]
	old := c.was[now]
	change := Change{Item: now.Kind, Step: now.Path(), Text: now.Text, Tracked: now.Tracked}
	if now.Detail != "" {
		change.Text += ": " + now.Detail
	}
	if old == nil || c.Overlooks(c.clause, old) {
		change.Kind = Added
		c.place(&change, j)
		return change, true
	}
	if change.At = c.lineOf(old); c.clause.Locked.Lists() > 1 {
		change.List = old.List
	}
	if c.relabelled(old, now) {
		change.Kind, change.Was = Relabelled, old.Path()
	}
	if !old.Print.Same(now.Print) {
		change.Kind = Reworded
	}
	return change, change.Kind != ""
}

// relabelled reports whether a step has a new label or a new parent. The
// sub-steps of one that has keep their lines as they are, and do not count.
func (c *comparison) relabelled(old, now *prose.Item) bool {
	if now.Kind == prose.Paragraph || old.Path() == now.Path() {
		return false // A copy can lose a label.
	}
	return old.Label != now.Label || old.Parent == nil || c.was[now.Parent] != old.Parent
}
