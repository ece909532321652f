package diff

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/prose"
)

// excerpt is all that a file has of one clause.
type excerpt struct {
	prose.Passage
	// clause is nil if the excerpt is of no clause in scope.
	clause *coverage.Clause
	// gaps has the indexes of the items before which text is left out.
	gaps []int
}

// How well a passage must fit a clause to be taken for it, from 0 to 1.
const (
	fitsWell = 0.7
	// fitsBetter is the lead that it needs over any other clause.
	fitsBetter = 0.02
)

type gatherer struct {
	*coverage.Standard
	whole bool
	// headed has the numbers under which the file has text.
	headed   map[string]bool
	excerpts []*excerpt
}

// gather tells which clause each passage belongs to.
func gather(s *coverage.Standard, t *prose.Text, whole bool) ([]*excerpt, error) {
	g := &gatherer{Standard: s, whole: whole, headed: map[string]bool{}}
	for _, p := range t.Passages {
		g.headed[p.Number] = g.headed[p.Number] || len(p.Items) > 0
	}
	seen := map[string]bool{}
	for i, p := range t.Passages {
		c, foreign := s.Clause(p.Number), p.Spec != "" && p.Spec != s.Spec
		switch {
		case p.Number == "" && (whole || foreign), len(p.Items) == 0 && g.isContext(p, t.Passages[i+1:]):
		case whole && seen[p.Number]: // As in the lock, the first counts. A change history has others.
		case foreign, c == nil && s.Lock.Index[p.Number]:
			g.excerpts = append(g.excerpts, &excerpt{Passage: *p})
		case len(p.Items) > maxItems && p.Number == "":
			return nil, fmt.Errorf("no clause was recognised in a passage of %d paragraphs, and the limit without a heading is %d", len(p.Items), maxItems)
		case len(p.Items) > maxItems:
			return nil, fmt.Errorf("clause %s has %d paragraphs, and the limit is %d", p.Number, len(p.Items), maxItems)
		default:
			p.Fingerprint()
			g.add(*p, c)
		}
		seen[p.Number] = seen[p.Number] || len(p.Items) > 0
	}
	return g.excerpts, nil
}

// isContext reports whether a heading with nothing under it only shows where
// the next one stands, or is a line of a table of contents.
func (g *gatherer) isContext(p *prose.Passage, rest []*prose.Passage) bool {
	if g.headed[p.Number] {
		return true
	}
	return !g.whole && !p.Void() && len(rest) > 0 && p.Number != "" && prose.Parent(rest[0].Number) == p.Number
}

// add files a passage, and any that follow it with nothing to mark where they start.
func (g *gatherer) add(p prose.Passage, c *coverage.Clause) {
	for {
		rest := prose.Passage{Cut: p.Cut, Deleted: p.Deleted}
		if at := g.nextClause(p.Items, c); at > 0 {
			p.Items, rest.Items, p.Cut = p.Items[:at], p.Items[at:], false
		}
		switch {
		case p.Number == "":
			g.addHeadless(p)
		case c == nil:
			g.start(p, g.renumbered(p))
		default:
			g.start(p, c)
		}
		if p, c = rest, nil; len(p.Items) == 0 {
			return
		}
	}
}

func (g *gatherer) start(p prose.Passage, c *coverage.Clause) {
	e := &excerpt{Passage: p, clause: c}
	if p.Number == "" {
		e.gaps = append(e.gaps, 0)
	}
	if p.Cut {
		e.gaps = append(e.gaps, len(p.Items))
	}
	g.excerpts = append(g.excerpts, e)
}

var requirement = regexp.MustCompile(`\b(?:shall|should|may)\b`)

func (g *gatherer) addHeadless(p prose.Passage) {
	var last *excerpt
	if p.Resumes && len(g.excerpts) > 0 {
		last = g.excerpts[len(g.excerpts)-1]
	}
	c, best := g.identify(p.Items)
	switch {
	case last != nil && last.resumedBy(p, c, best):
		last.Items, last.Deleted = slices.Concat(last.Items, p.Items), slices.Concat(last.Deleted, p.Deleted)
		if p.Cut {
			last.gaps = append(last.gaps, len(last.Items))
		}
	case c != nil, slices.ContainsFunc(p.Items, func(it *prose.Item) bool { return it.Kind != prose.Paragraph || requirement.MatchString(it.Text) }):
		g.start(p, c)
	}
}

// resumedBy reports whether the passage after a gap is more of the same clause,
// given the clause that it fits best and how well.
func (e *excerpt) resumedBy(p prose.Passage, c *coverage.Clause, best float64) bool {
	if len(e.Items)+len(p.Items) > maxItems {
		return false
	}
	if e.clause != nil && fit(e.clause, p.Items) >= max(veryAlike/2, best-fitsBetter) {
		return true
	}
	// No clause starts with a step, and a heading is not followed by nothing.
	return len(e.Items) == 0 || p.Items[0].Kind != prose.Paragraph && (c == nil || e.clause == nil && e.Number != "")
}

// fit is how much of the items a locked clause has, from 0 to 1.
func fit(c *coverage.Clause, items []*prose.Item) float64 {
	return shared(c.Locked.Items, items) / float64(max(1, len(items)))
}

// shared is the number of items that two sequences have in common. One that is only
// alike counts for less than half, since a specification is full of near copies.
func shared(old, items []*prose.Item) float64 {
	worth := func(i, j int) float64 {
		if old[i].Print.Same(items[j].Print) {
			return 1
		}
		if likeness := old[i].Print.Likeness(items[j].Print); likeness >= alike {
			return likeness / 2
		}
		return 0
	}
	sum := 0.0
	for _, p := range prose.Align(len(old), len(items), worth) {
		sum += worth(p.I, p.J)
	}
	return sum
}

// identify returns the clause that the items are from, or nil if none stands
// out, and the best fit either way.
func (g *gatherer) identify(items []*prose.Item) (*coverage.Clause, float64) {
	var found *coverage.Clause
	best, second := 0.0, 0.0
	for _, c := range g.Clauses {
		f := fit(c, items)
		if second = max(second, min(f, best)); f > best {
			found, best = c, f
		}
	}
	if best < fitsWell || best-second < fitsBetter {
		return nil, best
	}
	return found, best
}

// renumbered returns the clause that stands under a number that the lock does
// not know, such as "6.3.3.1.x". New clauses are often copied from old ones,
// so the title must agree too.
func (g *gatherer) renumbered(p prose.Passage) *coverage.Clause {
	c, _ := g.identify(p.Items)
	if c == nil || g.headed[c.Number] || !c.Locked.Title.Same(prose.FingerprintOf(p.Title)) {
		return nil
	}
	return c
}

// minClause is the fewest items by which a clause can be found in the middle of another.
const minClause = 4

// nextClause returns where another clause starts among the items of own, or 0.
func (g *gatherer) nextClause(items []*prose.Item, own *coverage.Clause) int {
	for at := 1; at < len(items) && !g.whole; at++ {
		like := func(it *prose.Item) bool { return it.Print.Likeness(items[at].Print) >= veryAlike }
		if items[at].Kind != prose.Paragraph {
			continue
		}
		for _, c := range g.Clauses {
			old := c.Locked.Items
			if c == own || g.headed[c.Number] || len(old) < minClause || !like(old[0]) {
				continue
			}
			window := items[at:min(len(items), at+len(old)+len(old)/4)]
			if n := shared(old, window); n >= fitsWell*float64(len(old)) && n > g.loss(items, at, len(window), own) {
				return at
			}
		}
	}
	return 0
}

// loss is how many fewer items their own clause shares once n of them, from at, are taken for another's.
func (g *gatherer) loss(items []*prose.Item, at, n int, own *coverage.Clause) float64 {
	if own == nil {
		if own, _ = g.identify(items[:at]); own == nil {
			return 0
		}
	}
	return shared(own.Locked.Items, items[:at+n]) - shared(own.Locked.Items, items[:at])
}
