package table

import (
	"fmt"
	"slices"
)

// checkSteps refuses two steps with one path, a delegation to nothing, and an
// erratum that changes no step.
func checkSteps(t *Table, problems *Problems) {
	paths, used := map[string]*Step{}, map[string]bool{}
	for _, s := range t.Steps() {
		used[s.Erratum] = true
		for _, service := range Services {
			path := s.Path(service)
			if old := paths[path]; path != "" && old != nil && old != s && !exclusive(old, s) {
				problems.Add(s.Pos, fmt.Sprintf("%s is already the step at %s", path, old.Pos))
			}
			paths[path] = s
		}
		role := s.Paragraph.Clause.Role
		if s.byName && Find(role.Words, s.Reason) == nil && t.procedure(role, s.Reason) == nil {
			problems.Add(s.Pos, fmt.Sprintf("unknown word %q", s.Reason))
		}
	}
	for _, e := range t.Errata {
		if !used[e.Name] {
			problems.Add(e.Pos, fmt.Sprintf("no step is tagged with erratum %s", e.Name))
		}
	}
}

// exclusive reports whether two steps belong to opposite readings of an erratum.
func exclusive(a, b *Step) bool {
	for ; a != nil && b != nil; a, b = a.Parent, b.Parent {
		if a.Erratum != "" && a.Erratum == b.Erratum && a.AsWritten != b.AsWritten {
			return true
		}
	}
	return false
}

// checkRecursion refuses a procedure that performs itself, so every handler ends.
func checkRecursion(t *Table, problems *Problems) {
	done := map[*Paragraph]bool{}
	var visit func(stack []*Paragraph)
	visit = func(stack []*Paragraph) {
		p := stack[len(stack)-1]
		for s := range Statements(p.Body) {
			for e := range s.Exprs() {
				switch {
				case e.Op != OpCall || done[e.Proc]:
				case slices.Contains(stack, e.Proc):
					problems.Add(s.Step.Pos, fmt.Sprintf("%s performs itself", e.Name))
				default:
					visit(append(stack, e.Proc))
				}
			}
		}
		done[p] = true
	}
	for p := range t.Paragraphs() {
		visit([]*Paragraph{p})
	}
}
