// Package mutate plants every small mistake that it can think of in a table,
// each behind its own switch, so that one build holds all the mutants.
package mutate

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mayday/mayday/gen/internal/table"
)

// Mutant is one mistake. Its number is its index, from 1.
type Mutant struct {
	Step *table.Step
	// Name is the step's path, and what is changed in it.
	Name string
}

// Plant rewrites a checked table, and returns its mutants. It leaves alone the
// text's side of each erratum, which the server never runs.
func Plant(t *table.Table) []Mutant {
	p := &planter{names: map[string]int{}}
	for paragraph := range t.Paragraphs() {
		p.block(paragraph.Body)
	}
	return p.mutants
}

type planter struct {
	mutants []Mutant
	names   map[string]int
}

// choice returns an expression that is the mutated one while a new mutant is on.
func (p *planter) choice(step *table.Step, change string, original, mutated *table.Expr) *table.Expr {
	name := cmp.Or(step.Path(table.Video), step.Path(table.PTT)) + ": " + change
	if p.names[name]++; p.names[name] > 1 {
		name += fmt.Sprintf(" (%d)", p.names[name])
	}
	p.mutants = append(p.mutants, Mutant{step, name})
	return &table.Expr{Op: table.OpMutant, N: len(p.mutants), Type: original.Type, Args: []*table.Expr{original, mutated}}
}

func flag(on bool) *table.Expr {
	e := &table.Expr{Op: table.OpValue, Type: table.Flag}
	if on {
		e.N = slices.Index(table.Flag.Values, "true")
	}
	return e
}

func asWritten(s *table.Step) bool { return s != nil && (s.AsWritten || asWritten(s.Parent)) }

func (p *planter) block(body []*table.Stmt) {
	for i, s := range body {
		if !asWritten(s.Step) {
			body[i] = p.statement(s)
		}
		p.block(s.Body)
		p.block(s.Else)
	}
}

// statement returns what stands in a statement's place.
func (p *planter) statement(s *table.Stmt) *table.Stmt {
	original := s.X
	s.X, s.Y = p.values(s.Step, s.X), p.values(s.Step, s.Y)
	unless := func(change string, instead ...*table.Stmt) *table.Stmt {
		return &table.Stmt{Verb: table.If, Step: s.Step, X: p.choice(s.Step, change, flag(true), flag(false)), Body: []*table.Stmt{s}, Else: instead}
	}
	switch s.Verb {
	case table.Note, table.Mark, table.Let:
		return s
	case table.If:
		if !onlyTags(original) {
			s.X = p.choice(s.Step, "negate the guard", s.X, &table.Expr{Op: table.OpNot, Type: table.Flag, Args: []*table.Expr{original}})
			s.X = p.choice(s.Step, "drop the guard", s.X, flag(true))
			s.X = p.choice(s.Step, "drop the step", s.X, flag(false))
		}
		return s
	case table.For:
		if s.Y != nil {
			s.Y = p.choice(s.Step, `drop "except"`, s.Y, &table.Expr{Op: table.OpAbsent, Type: s.Y.Type})
		}
		return unless("drop the loop")
	case table.Stop:
		return unless("remove the stop")
	case table.Reject:
		s = unless("remove the stop", &table.Stmt{Verb: table.Respond, Step: s.Step, X: original})
		return unless(`drop "reject"`)
	case table.Assign:
		return unless("drop the setting of " + s.X.Name)
	case table.Do:
		return unless("drop " + s.X.Name)
	default:
		return unless(fmt.Sprintf("drop %q", s.Verb))
	}
}

// onlyTags reports whether a guard is made of a line's tags alone.
func onlyTags(e *table.Expr) bool {
	for part := range e.Parts() {
		if !slices.Contains([]table.Op{table.OpWritten, table.OpService, table.OpNot, table.OpAnd}, part.Op) {
			return false
		}
	}
	return true
}

// values returns a copy of an expression in which each constant can be another.
func (p *planter) values(step *table.Step, e *table.Expr) *table.Expr {
	if e == nil || e.Op == table.OpAnd && e.Args[0].Op == table.OpWritten {
		return e
	}
	same, other := *e, *e
	same.Args, same.With = nil, nil
	for _, arg := range e.Args {
		same.Args = append(same.Args, p.values(step, arg))
	}
	for _, w := range e.With {
		field := *w
		field.Value = p.values(step, w.Value)
		same.With = append(same.With, &field)
	}
	switch e.Op {
	case table.OpValue:
		if other.N = (e.N + 1) % len(e.Type.Values); e.Type == table.Indicator && other.N == 0 {
			other.N = 1
		}
		return p.choice(step, e.Type.Values[e.N]+" becomes "+e.Type.Values[other.N], e, &other)
	case table.OpNumber, table.OpDuration:
		other.N++
		return p.choice(step, fmt.Sprint(e.N, " becomes ", other.N), e, &other)
	case table.OpInfix:
		other.Name = map[string]string{"+": "-", "-": "+", "<": "<=", "<=": "<", ">": ">=", ">=": ">"}[e.Name]
		return p.choice(step, e.Name+" becomes "+other.Name, &same, &other)
	default:
		return &same
	}
}
