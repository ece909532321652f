// Package flow follows every path through a table, and refuses a step that no
// path reaches, a message that is built and never sent, a request that gets no
// final response or gets two, and a transition that its machine does not declare.
//
// The standard's guards depend on each other ("if authorised ... if
// unauthorised ..."), so paths are kept as Boolean functions of the conditions
// that they have passed, and impossible combinations are never reported. Steps
// must be reachable in some reading of the errata; everything else is checked
// in the repaired reading, since the text's own defects are of these kinds.
package flow

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/mayday/mayday/gen/internal/table"
)

// Check returns the table's problems, each with its file and line, or nil.
func Check(t *table.Table) error {
	c := &checker{table: t, reached: map[*table.Stmt]bool{}, started: map[entry]bool{}}
	requests := map[*table.Role]*table.Paragraph{}
	for p := range t.Paragraphs() {
		switch p.Trigger {
		case table.OnRequest:
			if old := requests[p.Clause.Role]; old != nil {
				c.problems.Add(p.Pos, fmt.Sprintf("the role's requests already go to %s", old.Pos))
			}
			requests[p.Clause.Role] = p
			c.start(entry{paragraph: p, hasIn: true, owes: true})
		case table.OnEvent, table.OnExpiry:
			c.start(entry{paragraph: p})
		default: // The others are reached from these, or not at all.
		}
		if p.Gives != nil {
			c.checkPure(p)
		}
	}
	for p := range t.Paragraphs() {
		c.reportUnreached(p.Body)
	}
	return c.problems.Err()
}

type checker struct {
	table    *table.Table
	problems table.Problems
	reached  map[*table.Stmt]bool
	started  map[entry]bool
}

// entry is a paragraph that an event starts, and what it starts with.
type entry struct {
	paragraph *table.Paragraph
	hasIn     bool // there is an incoming request
	owes      bool // which has not been answered
}

// analysis follows the paths from one entry.
type analysis struct {
	*checker
	*diagrams
	entry
	atoms    map[string]*atom
	owners   []*atom // by bit
	service  *atom
	answered *atom
	repaired set
}

// frame is a paragraph as one step performs it.
type frame struct {
	*analysis
	locals  map[*table.Local]term
	left    set // the paths that have stopped
	inGuard bool
}

func (c *checker) start(e entry) {
	if c.started[e] {
		return
	}
	c.started[e] = true
	a := &analysis{checker: c, diagrams: newDiagrams(), entry: e, atoms: map[string]*atom{}, repaired: all}
	a.service = a.atom(term{text: "the service"}, []string{table.Video.String(), table.PTT.String()})
	a.service.tested = true
	a.answered = a.flag("(answered)")
	for _, erratum := range c.table.Errata {
		a.repaired = a.minus(a.repaired, a.written(erratum.Name))
	}
	paths := a.answered.cases[0]
	for _, s := range table.Services {
		if !e.paragraph.Clause.In(s) {
			paths = a.minus(paths, a.service.cases[s])
		}
	}
	f := a.newFrame()
	for _, l := range e.paragraph.Params {
		f.declare(l)
	}
	if paths = f.run(e.paragraph, paths); e.owes {
		a.forbid(e.paragraph.Pos, a.and(paths, a.answered.cases[0]), "on one path the request gets no final response")
	}
}

func (a *analysis) newFrame() *frame { return &frame{analysis: a, locals: map[*table.Local]term{}} }

// forbid reports a problem if the repaired reading has any of the paths.
func (a *analysis) forbid(pos table.Pos, paths set, problem string) {
	if paths = a.and(paths, a.repaired); paths != none {
		a.problems.Add(pos, problem+a.example(paths))
	}
}

// checkPure holds a procedure that gives a value to building it, so that a
// guard can use it without changing anything.
func (c *checker) checkPure(p *table.Paragraph) {
	p.Does(func(s *table.Stmt) bool {
		switch s.Verb {
		case table.Note, table.Mark, table.If, table.For, table.Let, table.CopyInfo, table.Stop, table.Give:
		case table.Assign, table.Do:
			if s.X.Op == table.OpWord {
				c.problems.Add(s.Step.Pos, fmt.Sprintf("%s gives a value, so it may not change state", p.Clause.Name))
			}
		default:
			c.problems.Add(s.Step.Pos, fmt.Sprintf("%s gives a value, so it may not %s", p.Clause.Name, s.Verb))
		}
		return false
	})
}

// reportUnreached reports the first statement of each run that no path reaches.
func (c *checker) reportUnreached(body []*table.Stmt) {
	for _, s := range body {
		if s.Verb != table.Note && !c.reached[s] {
			c.problems.Add(s.Step.Pos, "no path reaches this step")
			return
		}
		c.reportUnreached(s.Body)
		c.reportUnreached(s.Else)
	}
}

func (f *frame) declare(l *table.Local) term {
	// The address tells two locals of one name apart.
	text := fmt.Sprintf("%s@%p", l.Name, l)
	f.locals[l] = term{text: text, reads: []string{text}}
	return f.locals[l]
}

// run follows a paragraph, and returns the paths that come back from it.
func (f *frame) run(p *table.Paragraph, paths set) set {
	paths = f.block(p.Body, paths)
	if p.Gives != nil && paths != none {
		f.problems.Add(p.Pos, "on one path the procedure gives nothing"+f.example(paths))
	}
	return f.or(paths, f.left)
}

// block follows statements, and returns the paths that run off their end.
func (f *frame) block(body []*table.Stmt, paths set) set {
	left := f.left
	f.left = none
	var lets []*table.Stmt
	for _, s := range body {
		if paths == none {
			break
		}
		f.reached[s] = true
		if paths = f.statement(s, paths); s.Verb == table.Let {
			lets = append(lets, s)
		}
	}
	for _, s := range lets {
		t := f.locals[s.Locals[0]]
		if t.built {
			unsent := f.unsent(t)
			f.forbid(s.Step.Pos, f.and(f.or(paths, f.left), unsent.cases[1]), s.Locals[0].Name+" is built and never sent")
			paths, f.left = f.put(paths, unsent, 0), f.put(f.left, unsent, 0)
		}
		paths, f.left = f.write(paths, t.text), f.write(f.left, t.text)
	}
	f.left = f.or(f.left, left)
	return paths
}

func (f *frame) statement(s *table.Stmt, paths set) set {
	f.operands(s, paths)
	switch s.Verb {
	case table.If:
		holds := f.guard(s.X)
		return f.or(f.block(s.Body, f.and(paths, holds)), f.block(s.Else, f.minus(paths, holds)))
	case table.For:
		return f.loop(s, paths)
	case table.Let:
		return f.let(s, paths)
	case table.Assign:
		return f.assign(s, paths)
	case table.CopyInfo:
		return f.copyInfo(s, paths)
	case table.Do:
		return f.do(s, paths)
	case table.Stop, table.Give:
		f.left = f.or(f.left, f.consume(paths, s.X))
		return none
	case table.Start, table.Cancel:
		return f.store(paths, s.X, []set{boolSet(s.Verb == table.Cancel), boolSet(s.Verb == table.Start)})
	case table.Note, table.Mark:
		return paths
	default:
		return f.speak(s, paths)
	}
}

func boolSet(b bool) set {
	if b {
		return all
	}
	return none
}

// operands checks a statement's expressions, and follows the procedures that give them values.
func (f *frame) operands(s *table.Stmt, paths set) {
	pos := s.Step.Pos
	for e := range s.Exprs() {
		switch {
		case e.Op == table.OpGiven && e.Name == "In" && !f.hasIn:
			f.problems.Add(pos, fmt.Sprintf("there is no incoming request when %s leads here", f.paragraph.Pos))
		case e.Op == table.OpNumber && e.Type == table.Code:
			text := table.Find(f.table.Warnings, strconv.Itoa(e.N)).Text
			f.needs(pos, paths, table.Each[bool]{text[table.Video] != "", text[table.PTT] != ""}, fmt.Sprint("warning ", e.N))
		case e.Op == table.OpCall && e.Proc.Gives != nil:
			f.perform(pos, e, paths)
		}
		for _, w := range e.With {
			f.needs(pos, paths, w.Field.In, w.Field.Name)
		}
	}
}

// needs refuses the paths of a service that lacks something.
func (f *frame) needs(pos table.Pos, paths set, in table.Each[bool], what string) {
	for _, s := range table.Services {
		if !in[s] && f.and(paths, f.service.cases[s]) != none {
			f.problems.Add(pos, fmt.Sprintf("%s does not exist in %s", what, s))
		}
	}
}

func (f *frame) perform(pos table.Pos, call *table.Expr, paths set) set {
	clause := call.Proc.Clause
	f.needs(pos, paths, table.Each[bool]{clause.In(table.Video), clause.In(table.PTT)}, clause.Name)
	callee := f.newFrame()
	var own []string
	for i, l := range call.Proc.Params {
		// An argument that the procedure could change under its parameter is copied; any other keeps what is known of it.
		if arg := f.term(call.Args[i]); l.Type == table.Message || call.Args[i].Op == table.OpLocal || arg.reads == nil && call.Args[i].Op != table.OpValue {
			callee.locals[l] = arg
			continue
		}
		t := callee.declare(l)
		paths, own = f.bind(paths, t, l.Type, f.cases(call.Args[i])), append(own, t.text)
	}
	return f.write(callee.run(call.Proc, paths), own...)
}

func (f *frame) do(s *table.Stmt, paths set) set {
	if s.X.Op == table.OpCall {
		return f.perform(s.Step.Pos, s.X, paths)
	}
	for _, arg := range s.X.Args {
		paths = f.consume(paths, arg)
	}
	return f.write(paths, anyState)
}

// loop follows the body twice, which is enough to find a second response.
func (f *frame) loop(s *table.Stmt, paths set) set {
	var names []string
	for _, l := range s.Locals {
		names = append(names, f.declare(l).text)
	}
	once := f.write(f.block(s.Body, paths), names...)
	twice := f.write(f.block(s.Body, once), names...)
	paths = f.or(paths, f.or(once, twice))
	// A message that is there for the loop to send counts as sent, even if the loop finds nobody.
	for inner := range table.Statements(s.Body) {
		if inner.Verb == table.Send || inner.Verb == table.Deliver {
			paths = f.consume(paths, inner.X)
		}
	}
	return paths
}

func (f *frame) let(s *table.Stmt, paths set) set {
	l := s.Locals[0]
	t := f.declare(l)
	if l.Type != table.Message {
		return f.bind(paths, t, l.Type, f.cases(s.X))
	}
	t.built = true
	f.locals[l] = t
	// Paths that never made the message must not seem to owe it.
	f.left = f.put(f.left, f.unsent(t), 0)
	paths = f.put(paths, f.unsent(t), 1)
	for _, w := range s.X.With {
		text := t.text + "." + w.Field.Name
		paths = f.bind(paths, term{text: text, reads: []string{t.text, text}}, w.Field.Type, f.cases(w.Value))
	}
	return paths
}

// bind gives a place a new value, and forgets what depended on the old one.
func (f *frame) bind(paths set, place term, t *table.Type, value []set, also ...string) set {
	cases, out := f.atom(place, valuesOf(t)).cases, none
	for i, c := range value {
		out = f.or(out, f.and(f.write(f.and(paths, c), append(also, place.text)...), cases[i]))
	}
	return out
}

// store writes a var or a timer. Any of its keys may be this one.
func (f *frame) store(paths set, place *table.Expr, value []set) set {
	return f.bind(paths, f.term(place), place.Type, value, place.Name, anyState)
}

func (f *frame) assign(s *table.Stmt, paths set) set {
	value := f.cases(s.Y)
	switch s.X.Op {
	case table.OpWord:
		f.checkTransition(s, paths, value)
		return f.store(f.consume(paths, s.Y), s.X, value)
	case table.OpField:
		f.checkBuilt(s, s.X.Args[0])
		f.needs(s.Step.Pos, paths, s.X.Field.In, s.X.Name)
		return f.bind(paths, f.term(s.X), s.X.Type, value, anyState)
	default:
		return f.bind(paths, f.term(s.X), s.X.Type, value)
	}
}

func (f *frame) copyInfo(s *table.Stmt, paths set) set {
	f.checkBuilt(s, s.X)
	return f.write(paths, f.term(s.X).text, anyState)
}

func (f *frame) checkBuilt(s *table.Stmt, message *table.Expr) {
	if !f.term(message).built {
		f.problems.Add(s.Step.Pos, "a message that was received or stored cannot be changed")
	}
}

func (f *frame) checkTransition(s *table.Stmt, paths set, value []set) {
	t := s.X.Type
	if t.Machine == nil {
		return
	}
	for from, before := range f.cases(s.X) {
		for to, after := range value {
			if !t.Machine.Allows(from, to, f.paragraph.Trigger) && f.and(f.and(paths, f.repaired), f.and(before, after)) != none {
				f.problems.Add(s.Step.Pos, fmt.Sprintf("%s declares no transition %s -> %s on %s", t.Name, t.Values[from], t.Values[to], f.paragraph.Trigger))
			}
		}
	}
}

func (f *frame) unsent(message term) *atom { return f.flag("(unsent " + message.text + ")") }

// consume notes that a message has been put to use.
func (f *frame) consume(paths set, e *table.Expr) set {
	if e == nil || e.Op != table.OpLocal || !f.locals[e.Local].built {
		return paths
	}
	return f.put(paths, f.unsent(f.locals[e.Local]), 0)
}

// speak follows the statements that respond or send.
func (f *frame) speak(s *table.Stmt, paths set) set {
	paths = f.consume(f.consume(paths, s.X), s.Y)
	switch s.Verb {
	case table.Reject:
		f.answer(s, paths)
		return none
	case table.Progress:
		f.answer(s, paths)
		return paths
	case table.Hold:
		f.forbid(s.Step.Pos, f.and(paths, f.cases(s.X)[1]), s.X.Name+" may still hold a request, which would get no final response")
		return f.store(f.answer(s, paths), s.X, []set{none, all})
	case table.Answer:
		f.forbid(s.Step.Pos, f.and(paths, f.cases(s.X)[0]), s.X.Name+" may have had its final response already")
		return f.store(paths, s.X, []set{all, none})
	case table.Send, table.Deliver:
		return f.send(s, paths)
	default:
		return f.answer(s, paths)
	}
}

// answer discharges the request.
func (f *frame) answer(s *table.Stmt, paths set) set {
	if !f.owes {
		f.problems.Add(s.Step.Pos, fmt.Sprintf("there is no request to answer when %s leads here", f.paragraph.Pos))
	}
	f.forbid(s.Step.Pos, f.and(paths, f.answered.cases[1]), "the request already has its final response")
	return f.put(paths, f.answered, 1)
}

// send starts the paragraphs that handle the replies. If they respond, the
// duty to answer the request passes to them.
func (f *frame) send(s *table.Stmt, paths set) set {
	clause, name := s.Step.Paragraph.Clause, s.X.Name
	success, failure := clause.Replies(name, table.OnSuccess), clause.Replies(name, table.OnFailure)
	if success == nil && failure == nil {
		return paths
	}
	if success == nil || failure == nil {
		f.problems.Add(s.Step.Pos, fmt.Sprintf(`the replies to %s need both "on 2xx" and "on failure"`, name))
		return paths
	}
	responds := func(s *table.Stmt) bool { return slices.Contains([]table.Verb{table.Respond, table.Reject}, s.Verb) }
	// A delivery can outlive the process, and with it the request that caused it.
	hasIn := f.hasIn && s.Verb == table.Send
	owes := hasIn && (success.Does(responds) || failure.Does(responds))
	f.start(entry{success, hasIn, owes})
	f.start(entry{failure, hasIn, owes})
	if provisional := clause.Replies(name, table.OnProvisional); provisional != nil {
		f.start(entry{paragraph: provisional, hasIn: hasIn})
	}
	if owes {
		return f.answer(s, paths)
	}
	return paths
}
