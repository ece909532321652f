package table

import (
	"fmt"
	"slices"
	"strings"
)

func (r *reader) clauseHeader(l *line) {
	// Its paragraphs are read even if the header is wrong, for their own mistakes.
	c := &Clause{}
	r.clause = c
	c.Decl = l.decl()
	for s, ok := r.standard(l); ok; s, ok = r.standard(l) {
		if !l.atNumber() {
			panic(l.expected("a clause number"))
		}
		if c.Number[s.Service] != "" {
			panic(mistake(fmt.Sprintf("the clause already has a number for %s", s.Service)))
		}
		c.Spec[s.Service], c.Number[s.Service] = s.Spec, l.next()
	}
	if c.Shared = l.peek() == "shared"; c.Shared {
		if l.next(); (c.Number[Video] == "") == (c.Number[PTT] == "") {
			panic(mistake("a shared clause has one number"))
		}
	}
	l.oneOf("at")
	role := l.name()
	if c.Role = Find(r.Roles, role); c.Role == nil {
		panic(mistake(fmt.Sprintf("unknown role %q", role)))
	}
	if !isClauseName(c.Name) {
		panic(mistake("a clause's name starts with a capital letter"))
	}
	if old := r.clauseAt(c.Role, c.Name); old != nil {
		panic(mistake(fmt.Sprintf("%s is already declared at %s", c.Name, old.Pos)))
	}
	r.Clauses = append(r.Clauses, c)
}

// standard takes a specification's tag, if one is next.
func (r *reader) standard(l *line) (Standard, bool) {
	for _, s := range r.Standards() {
		if l.accept(s.Tag) {
			return s, true
		}
	}
	return Standard{}, false
}

func isClauseName(name string) bool { return 'A' <= name[0] && name[0] <= 'Z' }

func (t *Table) clauseAt(role *Role, name string) *Clause {
	for _, c := range t.Clauses {
		if c.Role == role && c.Name == name {
			return c
		}
	}
	return nil
}

func (r *reader) paragraph(l *line) {
	if r.clause == nil {
		panic(mistake("a paragraph needs a clause line above it"))
	}
	p := &Paragraph{Pos: l.pos, Clause: r.clause, Trigger: Performed}
	if !strings.HasPrefix(l.text, string(Performed)) {
		p.Trigger = Trigger(l.oneOf(triggerWords...))
	}
	switch {
	case slices.Contains(ReplyClasses, p.Trigger):
		l.oneOf("to")
		p.Subject = l.name()
	case p.Trigger == OnExpiry, p.Trigger == Performed && l.atName() && l.peek() != "gives":
		p.Subject = l.name()
	}
	if p.Trigger == Performed || p.Trigger == OnEvent || p.Trigger == OnExpiry {
		l.list(func() {
			name := l.name()
			l.oneOf(":")
			p.Params = append(p.Params, &Local{Name: name, Type: r.typeName(l), pos: l.pos})
		})
	}
	if p.Trigger == Performed && l.accept("gives") {
		p.Gives = r.typeName(l)
	}
	for _, other := range r.clause.Paragraphs {
		if other.Name() == p.Name() {
			panic(mistake(fmt.Sprintf("the clause already has this paragraph, at %s", other.Pos)))
		}
	}
	r.clause.Paragraphs = append(r.clause.Paragraphs, p)
	if p.Steps = r.steps(l, p, nil); len(p.Steps) == 0 {
		panic(mistake("the paragraph has no steps"))
	}
}

func (r *reader) steps(under *line, p *Paragraph, parent *Step) []*Step {
	var steps []*Step
	for _, l := range under.children {
		s := &Step{Pos: l.pos, Paragraph: p, Parent: parent, In: Each[bool]{true, true}, Source: strings.Join(strings.Fields(l.text), " ")}
		r.read(l, s.parse)
		s.Children = r.steps(l, p, s)
		if s.Action == "" && len(s.Children) == 0 {
			r.problems.Add(l.pos, `the step is empty: give it statements, or say "by", "omit" or "missing"`)
		}
		steps = append(steps, s)
	}
	return steps
}

func (s *Step) parse(l *line) {
	label := l.label()
	s.Label = Each[string]{label, label}
	for l.accept("[") {
		s.parseTag(l)
		l.oneOf("]")
	}
	s.Action = l.rest
	switch standing := Standing(l.peek()); standing {
	case Implemented:
	case Delegated, OutOfScope, Missing:
		l.next()
		s.Standing, s.byName = standing, standing == Delegated && l.atName()
		if s.byName {
			s.Reason = l.qualifiedName()
		} else {
			s.Reason = l.quoted()
		}
	default:
		s.stmts = s.statements(l)
	}
}

func (s *Step) parseTag(l *line) {
	service, ok := l.service()
	switch {
	case !ok && s.Erratum != "":
		panic(mistake("a line takes one erratum: put the other on a sub-step"))
	case !ok:
		s.AsWritten = l.oneOf("text", "fix", "video", "ptt") == "text"
		s.Erratum = l.name()
	case l.peek() == "]" && s.In != Each[bool]{true, true}:
		panic(mistake("a step of both services takes no service tag"))
	case l.peek() == "]":
		s.In = Each[bool]{}
		s.In[service] = true
	default:
		s.Label[service] = l.label()
	}
}

// statements reads to the end of the line. What follows a colon is the body of
// the "if" or "for" before it.
func (s *Step) statements(l *line) []*Stmt {
	var list []*Stmt
	for {
		st := statement(l)
		st.Step = s
		list = append(list, st)
		if st.opensBlock() {
			if l.oneOf(":"); l.rest != "" {
				st.Body = s.statements(l)
			}
			return list
		}
		if !l.accept(";") {
			return list
		}
	}
}

func (s *Stmt) opensBlock() bool { return s.Verb == If || s.Verb == For || s.Verb == Otherwise }

func statement(l *line) *Stmt {
	before := l.rest
	st := &Stmt{Verb: Verb(l.name())}
	local := func() { st.Locals = append(st.Locals, &Local{Name: l.name(), pos: l.pos}) }
	after := func(keyword string) *Expr { l.oneOf(keyword); return l.expr() }
	switch st.Verb {
	case Stop:
	case If, Do, Give, Hold, Cancel:
		st.X = l.expr()
	case Otherwise:
		if l.accept("if") {
			st.X = l.expr()
		}
	case For:
		for local(); l.accept(","); {
			local()
		}
		if st.X = after("in"); l.accept("except") {
			st.Y = l.expr()
		}
	case Let:
		local()
		st.X = after("=")
	case CopyInfo:
		l.oneOf("info")
		st.Y = after("from")
		st.X = after("to")
	case Respond, Reject:
		st.X = l.response()
	case Progress:
		if st.X = l.response(); l.accept("to") {
			st.Y = l.expr()
		}
	case Answer:
		st.X = l.expr()
		l.oneOf("with")
		st.Y = l.response()
	case Send, Deliver, Signal:
		st.X = l.expr()
		st.Y = after("to")
	case Start:
		st.X = l.expr()
		st.Y = after("for")
	default:
		l.rest = before
		if st.Verb, st.X = Do, l.expr(); l.accept("=") {
			st.Verb, st.Y = Assign, l.expr()
		}
	}
	return st
}

// response reads a status code with what follows it, or the name of a message.
func (l *line) response() *Expr {
	if !l.atNumber() {
		return l.expr()
	}
	number := func() *Expr { return &Expr{Op: OpNumber, N: l.number()} }
	e := &Expr{Op: OpNew, With: []*Init{{name: "status", Value: number()}}}
	if l.accept("warning") {
		e.With = append(e.With, &Init{name: "warning", Value: number()})
	}
	if l.accept("because") {
		e.With = append(e.With, &Init{name: "cause", Value: &Expr{Op: OpText, Name: l.quoted()}})
	}
	return l.withFields(e)
}

func (l *line) withFields(e *Expr) *Expr {
	for more := l.accept("with"); more; more = l.accept(",") {
		e.With = append(e.With, &Init{name: l.name(), Value: l.sum()})
	}
	return e
}

func (l *line) expr() *Expr {
	e := l.conjunction()
	for l.accept("or") {
		e = join(OpOr, e, l.conjunction())
	}
	return e
}

func (l *line) conjunction() *Expr {
	e := l.comparison()
	for l.accept("and") {
		e = join(OpAnd, e, l.comparison())
	}
	return e
}

func (l *line) comparison() *Expr {
	if l.accept("not") {
		return not(l.comparison())
	}
	e := l.sum()
	switch l.peek() {
	case "<", ">", "<=", ">=":
		return &Expr{Op: OpInfix, Name: l.next(), Args: []*Expr{e, l.sum()}}
	case "is":
		l.next()
		negated, right := l.accept("not"), &Expr{Op: OpName, Name: "absent"}
		if l.accept("present") {
			negated = !negated
		} else {
			right = l.sum()
		}
		if e = (&Expr{Op: OpIs, Args: []*Expr{e, right}}); negated {
			return not(e)
		}
	}
	return e
}

func (l *line) sum() *Expr {
	e := l.operand()
	for l.peek() == "+" || l.peek() == "-" {
		e = &Expr{Op: OpInfix, Name: l.next(), Args: []*Expr{e, l.operand()}}
	}
	return e
}

func (l *line) operand() *Expr {
	e := l.primary()
	for l.accept(".") {
		e = &Expr{Op: OpField, Name: l.name(), Args: []*Expr{e}}
	}
	if l.accept("as") {
		e = &Expr{Op: OpConvert, Name: l.name(), Args: []*Expr{e}}
	}
	return e
}

func (l *line) primary() *Expr {
	if s, ok := l.service(); ok {
		return &Expr{Op: OpService, N: int(s)}
	}
	switch {
	case l.accept("("):
		e := l.expr()
		l.oneOf(")")
		return e
	case l.atQuoted():
		return &Expr{Op: OpText, Name: l.quoted()}
	case l.atNumber():
		e := &Expr{Op: OpNumber, N: l.number()}
		if l.accept("s") {
			e.Op, e.Name = OpDuration, "Second"
		} else if l.accept("ms") {
			e.Op, e.Name = OpDuration, "Millisecond"
		}
		return e
	case l.accept("policy"):
		return &Expr{Op: OpPolicy, Name: l.name()}
	case l.accept("running"):
		return &Expr{Op: OpRunning, Args: []*Expr{l.primary()}}
	case l.accept("request"):
		return l.withFields(&Expr{Op: OpNew, With: []*Init{{name: "method", Value: &Expr{Op: OpName, Name: l.name()}}}})
	case l.accept("packet"):
		named := func(field, value string) *Init { return &Init{name: field, Value: &Expr{Op: OpName, Name: value}} }
		return l.withFields(&Expr{Op: OpNew, With: []*Init{named("method", "control"), named("control", l.name())}})
	case l.accept("response"):
		if !l.atNumber() {
			panic(l.expected("a status code"))
		}
		return l.response()
	}
	e := &Expr{Op: OpName, Name: l.qualifiedName()}
	e.called = l.list(func() { e.Args = append(e.Args, l.expr()) })
	return e
}

// qualifiedName reads a name, or a clause's name with that of one of its procedures.
func (l *line) qualifiedName() string {
	name := l.name()
	if isClauseName(name) && l.accept(".") {
		name += "." + l.name()
	}
	return name
}
