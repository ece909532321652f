package flow

import (
	"slices"

	"github.com/mayday/mayday/gen/internal/table"
)

// summary is all that a caller needs to know of a procedure that answers no
// request, moves no machine but a guarded one, and changes no message that it is passed. Once each
// of its steps is known to be reached, such a procedure is followed once for
// each kind of entry, knowing nothing of its caller, instead of at every call.
type summary struct {
	contained bool
	reached   bool
	// writes are the places that it may write.
	writes []string
	// uses is set if it may put a message to use.
	uses bool
}

// visit is a procedure as the paths of some services come to it, with all that it can tell of their entry.
type visit struct {
	procedure *table.Paragraph
	services  table.Each[bool]
	trigger   table.Trigger
	hasIn     bool
}

func (c *checker) summarise(p *table.Paragraph) *summary {
	if found := c.summaries[p]; found != nil {
		return found
	}
	sum := &summary{contained: !p.Does(involvesCaller) && !changesArgument(p)}
	p.Does(func(s *table.Stmt) bool {
		sum.uses = sum.uses || sends(s) || s.Verb == table.CopyInfo
		if slices.Contains([]table.Verb{table.Assign, table.Do, table.Start, table.Cancel}, s.Verb) && s.X.Op == table.OpWord {
			sum.writes = append(sum.writes, s.X.Name, anyState)
		}
		return false
	})
	slices.Sort(sum.writes)
	sum.writes = slices.Compact(sum.writes)
	c.summaries[p] = sum
	return sum
}

func involvesCaller(s *table.Stmt) bool {
	switch s.Verb {
	case table.Respond, table.Reject, table.Progress, table.Hold, table.Answer:
		return true
	case table.Send:
		return repliesAnswer(s, map[*table.Stmt]bool{})
	default:
		return s.Verb == table.Assign && s.X.Type.Machine != nil && !s.X.Type.Machine.Guarded
	}
}

func changesArgument(p *table.Paragraph) bool {
	isParam := func(e *table.Expr) bool {
		return e.Op == table.OpLocal && e.Type == table.Message && slices.Contains(p.Params, e.Local)
	}
	for s := range table.Statements(p.Body) {
		switch {
		case s.Verb == table.CopyInfo && isParam(s.X),
			s.Verb == table.Assign && s.X.Op == table.OpField && isParam(s.X.Args[0]),
			s.Verb == table.Do && s.X.Op == table.OpCall && slices.ContainsFunc(s.X.Args, isParam) && changesArgument(s.X.Proc):
			return true
		}
	}
	return false
}

// performApart follows a call by its procedure's summary, if that will do.
func (f *frame) performApart(call *table.Expr, paths set) (after set, done bool) {
	p, sum := call.Proc, f.summarise(call.Proc)
	if sum.contained && !sum.reached {
		sum.reached = !p.Does(func(s *table.Stmt) bool { return s.Verb != table.Note && !f.reached[s] })
	}
	if !sum.reached {
		return paths, false
	}
	v, services := visit{procedure: p, trigger: f.paragraph.Trigger, hasIn: f.hasIn}, none
	for s, service := range f.service.cases {
		if v.services[s] = f.and(paths, service) != none; v.services[s] {
			services = f.or(services, service)
		}
	}
	if _, followed := f.visits[v]; !followed {
		callee := f.newFrame()
		for _, l := range p.Params {
			callee.declare(l)
		}
		callee.run(p, services)
		f.visits[v] = callee.gives
	}
	f.gave[call] = f.visits[v]
	if sum.uses {
		for _, arg := range call.Args {
			paths = f.consume(paths, arg)
		}
	}
	return f.write(paths, sum.writes...), true
}
