package coverage

import (
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/prose"
	"github.com/mayday/mayday/gen/internal/table"
)

// entry is a numbered step as the table has it for one service.
type entry struct {
	// path has only the standard's labels.
	path string
	// lines has both readings of an erratum.
	lines []*table.Step
}

// line returns the reading that the server runs.
func (e *entry) line() *table.Step {
	return e.lines[max(0, slices.IndexFunc(e.lines, func(s *table.Step) bool { return !s.AsWritten }))]
}

// numbered reports whether a label is the standard's.
func numbered(label string) bool { return !strings.ContainsAny(label[:1], "~+") }

// lines returns the steps that a service has in some clauses, in the table's order.
func lines(clauses []*table.Clause, service table.Service) []*table.Step {
	var all []*table.Step
	var add func([]*table.Step)
	add = func(steps []*table.Step) {
		for _, s := range steps {
			if s.In[service] {
				all = append(all, s)
				add(s.Children)
			}
		}
	}
	for _, c := range clauses {
		for _, p := range c.Paragraphs {
			add(p.Steps)
		}
	}
	return all
}

// lists divides the table's numbered steps into lists. One starts where the
// labels start again, in another paragraph or under another unnumbered step.
func lists(steps []*table.Step, service table.Service) [][]*entry {
	var all [][]*entry
	type key struct {
		paragraph *table.Paragraph
		path      string
	}
	entries := map[key]*entry{}
	for _, s := range steps {
		if !numbered(s.Label[service]) {
			continue
		}
		k := key{s.Paragraph, s.Path(service)}
		if e := entries[k]; e != nil {
			e.lines = append(e.lines, s)
			continue
		}
		e := &entry{lines: []*table.Step{s}}
		for at := s; at != nil; at = at.Parent {
			if numbered(at.Label[service]) {
				e.path = at.Label[service] + e.path
			}
		}
		again := func(old *entry) bool { return old.path == e.path || e.path == "1)" }
		if len(all) == 0 || e.path == s.Label[service] && slices.ContainsFunc(all[len(all)-1], again) {
			all = append(all, nil)
		}
		entries[k], all[len(all)-1] = e, append(all[len(all)-1], e)
	}
	return all
}

// matchList pairs the steps of two lists by path. A path can come twice, as
// under "if: a) b) then: a) b)", and is then taken in order.
func matchList(text []*prose.Item, ours []*entry) map[*prose.Item]*entry {
	byPath := map[string][]*entry{}
	for _, e := range ours {
		byPath[e.path] = append(byPath[e.path], e)
	}
	pairs := map[*prose.Item]*entry{}
	for _, it := range text {
		if left := byPath[it.Path()]; len(left) > 0 {
			pairs[it], byPath[it.Path()] = left[0], left[1:]
		}
	}
	return pairs
}

// match pairs the text's lists with the table's, in order, so that the most steps agree.
func match(items []*prose.Item, ours [][]*entry) map[*prose.Item]*entry {
	var text [][]*prose.Item
	for _, it := range items {
		for it.List > len(text) {
			text = append(text, nil)
		}
		if it.Kind == prose.Step {
			text[it.List-1] = append(text[it.List-1], it)
		}
	}
	pairs := map[*prose.Item]*entry{}
	// The second term prefers, of two lists that both have all our steps, the one that has no others.
	agreement := func(i, j int) float64 {
		n := float64(len(matchList(text[i], ours[j])))
		return n + n/float64(1+len(text[i]))
	}
	for _, p := range prose.Align(len(text), len(ours), agreement) {
		for it, e := range matchList(text[p.I], ours[p.J]) {
			pairs[it] = e
		}
	}
	return pairs
}
