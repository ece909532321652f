package flow

import (
	"fmt"

	"github.com/mayday/mayday/gen/internal/table"
)

const statusField = "status"

// kind is a set of the things that a message can be. It is empty for one that
// comes from state or from a word, of which nothing is known.
type kind uint8

const (
	request kind = 1 << iota
	packet
	provisional
	success
	failure
)

// kindOf is for the expressions that make or introduce a message or a status.
func (f *frame) kindOf(e *table.Expr) kind {
	switch {
	case e.Op == table.OpNumber && e.Type == table.Status:
		return provisional << (min(e.N/100, 3) - 1)
	case e.Op == table.OpNew && e.Initial(statusField) != nil:
		return f.term(e.Initial(statusField)).kind
	case e.Op == table.OpGiven && e.Name == "Reply":
		return map[table.Trigger]kind{table.OnProvisional: provisional, table.OnSuccess: success, table.OnFailure: failure}[f.paragraph.Trigger]
	case e.Op == table.OpNew && e.Initial("control") != nil, e.Op == table.OpGiven && f.paragraph.Trigger == table.OnControl:
		return packet
	case e.Op == table.OpNew, e.Op == table.OpGiven:
		return request
	case e.Op == table.OpCall && e.Type == table.Message:
		return f.gave[e]
	default:
		return 0
	}
}

// takes refuses a message that may be of another kind than the statement's verb takes.
func (f *frame) takes(s *table.Stmt, message *table.Expr, want kind, what string) {
	if f.term(message).kind&^want != 0 {
		f.problems.Add(s.Step.Pos, fmt.Sprintf("%q takes %s", s.Verb, what))
	}
}

// What has become of a built message.
const (
	sent = iota
	unsent
	changed
)

func useOf(message term) string { return "(use of " + message.text + ")" }

func (f *frame) use(message term) *atom { return f.own(useOf(message), "sent", "unsent", "changed") }

// checkSent looks at the paths on which the message that a "let" made goes out of scope.
func (f *frame) checkSent(let *table.Stmt, paths set) {
	l := let.Locals[0]
	use := f.use(f.locals[l]).cases
	f.forbid(let.Step.Pos, f.and(paths, use[unsent]), l.Name+" is built and never sent")
	f.forbid(let.Step.Pos, f.and(paths, use[changed]), l.Name+" is changed after it is last sent")
}

// change notes that a statement writes to a message.
func (f *frame) change(s *table.Stmt, message term, paths set) set {
	switch {
	case !message.built:
		f.problems.Add(s.Step.Pos, `only a message made by "let" can be changed`)
	case message.lent:
		f.problems.Add(s.Step.Pos, "a procedure that gives a value may not change a message that it is passed")
	}
	use := f.use(message)
	return f.or(f.minus(paths, use.cases[sent]), f.put(f.and(paths, use.cases[sent]), use, changed))
}

// consume notes that a message has been put to use.
func (f *frame) consume(paths set, e *table.Expr) set {
	if e == nil || e.Op != table.OpLocal || !f.locals[e.Local].built {
		return paths
	}
	return f.put(paths, f.use(f.locals[e.Local]), sent)
}

// consumeInLoop counts a message that is there for a loop to send as sent, even
// if the loop finds nobody.
func (f *frame) consumeInLoop(loop *table.Stmt, paths set) set {
	for s := range table.Statements(loop.Body) {
		switch {
		case sends(s):
			paths = f.consume(paths, s.X)
		case s.Verb == table.Do && (s.X.Op == table.OpWord || s.X.Proc.Does(sends)):
			for _, arg := range s.X.Args {
				paths = f.consume(paths, arg)
			}
		}
	}
	return paths
}

func sends(s *table.Stmt) bool {
	return s.Verb == table.Send || s.Verb == table.Deliver || s.Verb == table.Signal
}
