package table

import (
	"fmt"
	"slices"
)

// checkSteps refuses two steps with one path, a delegation to nothing, and an
// erratum that is unknown or changes no step.
func checkSteps(t *Table, problems *Problems) {
	paths, used := map[string][]*Step{}, map[string]bool{}
	for _, s := range t.Steps() {
		used[s.Erratum] = true
		if s.Erratum != "" && Find(t.Errata, s.Erratum) == nil {
			problems.Add(s.Pos, fmt.Sprintf("unknown erratum %q", s.Erratum))
		}
		for _, service := range Services {
			path := s.Path(service)
			if path == "" {
				continue
			}
			if i := slices.IndexFunc(paths[path], func(old *Step) bool { return old != s && !exclusive(old, s) }); i >= 0 {
				problems.Add(s.Pos, fmt.Sprintf("%s is already the step at %s", path, paths[path][i].Pos))
			}
			paths[path] = append(paths[path], s)
		}
		role := s.Paragraph.Clause.Role
		if s.byName && Find(role.Words, s.Reason) == nil && t.procedure(role, s.Reason) == nil && t.clauseAt(role, s.Reason) == nil {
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

// checkEntries refuses a paragraph that the role's dispatch could not choose.
func checkEntries(t *Table, problems *Problems) {
	type entry struct {
		role    *Role
		trigger Trigger
		timer   string
	}
	first := map[entry]*Paragraph{}
	for p := range t.Paragraphs() {
		c := p.Clause
		switch e := (entry{c.Role, p.Trigger, p.Subject}); {
		case slices.Contains(ReplyClasses, p.Trigger):
			checkReplies(p, problems)
		case p.Trigger == Performed, p.Trigger == OnEvent:
		case first[e] != nil:
			problems.Add(p.Pos, fmt.Sprintf("the role already handles this %s at %s", p.Trigger, first[e].Pos))
		case p.Trigger != OnExpiry && (!c.In(Video) || !c.In(PTT)):
			problems.Add(p.Pos, "the messages of both services come here, but the clause is in only one")
		default:
			first[e] = p
		}
	}
}

func checkReplies(p *Paragraph, problems *Problems) {
	c, sent := p.Clause, false
	for _, other := range c.Paragraphs {
		for s := range Statements(other.Body) {
			sent = sent || (s.Verb == Send || s.Verb == Deliver) && s.X.Name == p.Subject
		}
	}
	switch {
	case !sent:
		problems.Add(p.Pos, fmt.Sprintf("no step of %s sends %s", c.Name, p.Subject))
	case c.Replies(p.Subject, OnSuccess) == nil || c.Replies(p.Subject, OnFailure) == nil:
		problems.Add(p.Pos, fmt.Sprintf(`the replies to %s need both "on 2xx" and "on failure"`, p.Subject))
	}
}

// checkHeld keeps a var that holds requests to that use alone, so that a request
// enters it only by "hold" and leaves it only by "answer".
func checkHeld(t *Table, problems *Problems) {
	type use struct {
		word *Word
		verb Verb
	}
	uses := map[use][]Pos{}
	for p := range t.Paragraphs() {
		for s := range Statements(p.Body) {
			switch {
			case s.Verb == Progress && s.Y != nil:
				uses[use{s.Y.Word, s.Verb}] = append(uses[use{s.Y.Word, s.Verb}], s.Step.Pos)
			case s.Verb == Hold || s.Verb == Answer || s.Verb == Assign:
				uses[use{s.X.Word, s.Verb}] = append(uses[use{s.X.Word, s.Verb}], s.Step.Pos)
			}
		}
	}
	for u, lines := range uses {
		for _, pos := range lines {
			switch held := uses[use{u.word, Hold}] != nil; {
			case u.verb == Assign && held:
				problems.Add(pos, fmt.Sprintf(`%s holds a request, so only "hold" and "answer" may change it`, u.word.Name))
			case u.verb == Hold && uses[use{u.word, Answer}] == nil:
				problems.Add(pos, fmt.Sprintf("no step answers the request in %s", u.word.Name))
			case u.verb != Assign && !held:
				problems.Add(pos, fmt.Sprintf("no step holds a request in %s", u.word.Name))
			}
		}
	}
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
