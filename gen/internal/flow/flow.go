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
	c := &checker{
		table: t, reached: map[*table.Stmt]bool{}, started: map[entry]bool{},
		summaries: map[*table.Paragraph]*summary{}, visits: map[visit]kind{}, readBack: fieldsReadBack(t),
	}
	for p := range t.Paragraphs() {
		switch p.Trigger {
		case table.OnRequest:
			c.start(entry{paragraph: p, hasIn: true, owes: true})
		case table.OnControl:
			c.start(entry{paragraph: p, hasIn: true})
		case table.OnEvent:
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
	table     *table.Table
	problems  table.Problems
	reached   map[*table.Stmt]bool
	started   map[entry]bool
	readBack  map[*table.Field]bool
	summaries map[*table.Paragraph]*summary
	visits    map[visit]kind // the procedures that were followed apart, and what they give
}

// fieldsReadBack returns the fields that some step reads of a message that it
// may have built. What is written to the others need not be followed.
func fieldsReadBack(t *table.Table) map[*table.Field]bool {
	fields := map[*table.Field]bool{}
	for p := range t.Paragraphs() {
		for s := range table.Statements(p.Body) {
			copied := s.Verb == table.Assign && s.X.Op == table.OpField && s.Y.Op == table.OpField
			for e := range s.Exprs() {
				if e.Op == table.OpField && e.Args[0].Op == table.OpLocal && !copied && (s.Verb != table.Assign || e != s.X) {
					fields[e.Field] = true
				}
			}
		}
	}
	return fields
}

// entry is a paragraph that an event starts, and what it starts with.
type entry struct {
	paragraph *table.Paragraph
	hasIn     bool // there is an incoming request or packet
	owes      bool // which this paragraph must answer
	waits     bool // or a later one
}

// analysis follows the paths from one entry.
type analysis struct {
	*checker
	*diagrams
	entry
	atoms    map[string]*atom
	owners   []*atom          // by bit
	readers  map[string][]bit // by place
	service  *atom
	request  *atom                // what has become of the incoming request
	gave     map[*table.Expr]kind // by call of a procedure that gives a message
	repaired set
}

// frame is a paragraph as one step performs it.
type frame struct {
	*analysis
	locals  map[*table.Local]term
	left    set // the paths that have stopped
	gives   kind
	inGuard bool
}

func (c *checker) start(e entry) {
	if c.started[e] {
		return
	}
	c.started[e] = true
	a := &analysis{checker: c, diagrams: newDiagrams(), entry: e, atoms: map[string]*atom{}, readers: map[string][]bit{}, gave: map[*table.Expr]kind{}, repaired: all}
	a.service = a.atom(term{text: "the service"}, []string{table.Video.String(), table.PTT.String()})
	a.service.tested, a.service.lasting = true, true
	a.request = a.own("(request)", fates...)
	for _, erratum := range c.table.Errata {
		a.repaired = a.minus(a.repaired, a.written(erratum.Name))
	}
	paths := a.request.cases[open]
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
		a.forbid(e.paragraph.Pos, a.and(paths, a.request.cases[open]), "on one path the request gets no final response")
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
			f.checkSent(s, f.or(paths, f.left))
		}
		gone := []string{t.text, useOf(t)}
		paths, f.left = f.write(paths, gone...), f.write(f.left, gone...)
	}
	f.left = f.or(f.left, left)
	return paths
}

func (f *frame) statement(s *table.Stmt, paths set) set {
	f.operand(s.Step.Pos, s.X, paths)
	f.operand(s.Step.Pos, s.Y, paths)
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
		if s.X != nil {
			f.gives |= f.term(s.X).kind
		}
		f.left = f.or(f.left, f.consume(paths, s.X))
		return none
	case table.Start:
		return f.startTimer(s, paths)
	case table.Cancel:
		return f.store(paths, s.X, absent)
	case table.Note, table.Mark:
		return paths
	default:
		return f.speak(s, paths)
	}
}

// operand checks an expression on the paths that evaluate it, and follows the
// procedures that give it values.
func (f *frame) operand(pos table.Pos, e *table.Expr, paths set) {
	if e == nil || paths == none {
		return
	}
	for i, arg := range e.Args {
		switch {
		case i == 1 && e.Op == table.OpAnd:
			f.operand(pos, arg, f.and(paths, f.holds(e.Args[0])))
		case i == 1 && e.Op == table.OpOr:
			f.operand(pos, arg, f.minus(paths, f.holds(e.Args[0])))
		default:
			f.operand(pos, arg, paths)
		}
	}
	for _, w := range e.With {
		f.operand(pos, w.Value, paths)
		f.needs(pos, paths, w.Field.In, w.Field.Name)
	}
	switch {
	case e.Op == table.OpGiven && e.Name == "In" && !f.hasIn:
		f.problems.Add(pos, fmt.Sprintf("there is no incoming request when %s leads here", f.paragraph.Pos))
	case e.Op == table.OpNumber && e.Type == table.Code:
		text := table.Find(f.table.Warnings, strconv.Itoa(e.N)).Text
		f.needs(pos, paths, table.Each[bool]{text[table.Video] != "", text[table.PTT] != ""}, fmt.Sprint("warning ", e.N))
	case e.Op == table.OpCall && e.Proc.Gives != nil:
		f.perform(pos, e, paths)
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

func (f *frame) needsClause(pos table.Pos, paths set, c *table.Clause) {
	f.needs(pos, paths, table.Each[bool]{c.In(table.Video), c.In(table.PTT)}, c.Name)
}

func (f *frame) perform(pos table.Pos, call *table.Expr, paths set) set {
	f.needsClause(pos, paths, call.Proc.Clause)
	if after, done := f.performApart(call, paths); done {
		return after
	}
	callee, known := f.newFrame(), f.support(paths)
	var copies []string
	for i, l := range call.Proc.Params {
		arg := f.term(call.Args[i])
		if !steady(call.Args[i], arg) {
			t := callee.declare(l)
			paths, copies = f.bind(paths, t, l.Type, f.cases(call.Args[i])), append(copies, t.text)
			t.kind = arg.kind
			arg = t
		}
		arg.lent = arg.lent || call.Proc.Gives != nil
		callee.locals[l] = arg
	}
	paths = callee.run(call.Proc, paths)
	f.gave[call] = callee.gives
	return f.trim(f.write(paths, copies...), known)
}

// maxBits is how much a set of paths may say before it is trimmed.
const maxBits = 12

// trim forgets what a procedure has found out, if the paths say much. Otherwise
// the diagrams would grow with the product of all procedures' branches.
func (a *analysis) trim(paths set, known []bit) set {
	bits := a.support(paths)
	if len(bits) <= maxBits {
		return paths
	}
	return a.forget(paths, slices.DeleteFunc(bits, func(b bit) bool { return a.owners[b].lasting || slices.Contains(known, b) }))
}

// steady reports whether an argument names something that a procedure cannot
// replace, so that its parameter can share all that is known of it.
func steady(arg *table.Expr, t term) bool {
	switch arg.Op {
	case table.OpLocal:
		return true
	case table.OpGiven, table.OpWord, table.OpCall, table.OpField, table.OpConvert:
		return t.reads == nil
	default:
		return false
	}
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

// loop follows the body until another round finds no new path.
func (f *frame) loop(s *table.Stmt, paths set) set {
	var names []string
	for _, l := range s.Locals {
		names = append(names, f.declare(l).text)
	}
	for before := none; paths != before; {
		before = paths
		paths = f.or(paths, f.write(f.block(s.Body, paths), names...))
	}
	f.left = f.write(f.left, names...)
	return f.consumeInLoop(s, paths)
}

func (f *frame) startTimer(s *table.Stmt, paths set) set {
	for p := range f.table.Paragraphs() {
		if p.Trigger == table.OnExpiry && p.Subject == s.X.Name && p.Clause.Role == s.Step.Paragraph.Clause.Role {
			f.needsClause(s.Step.Pos, paths, p.Clause)
			f.start(entry{paragraph: p})
		}
	}
	return f.store(paths, s.X, present)
}
