package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// resolver binds the names of one paragraph, and checks its types.
type resolver struct {
	*Table
	problems  *Problems
	paragraph *Paragraph
	scope     []*Local
	usedWords map[*Word]bool
}

func resolve(t *Table, problems *Problems) {
	used := map[*Word]bool{}
	for p := range t.Paragraphs() {
		r := &resolver{Table: t, problems: problems, paragraph: p, usedWords: used}
		p.Body = lowerer{problems}.steps(p.Steps)
		attempt(problems, p.Pos, r.header)
		r.block(p.Body, p.Params)
	}
	checkSteps(t, problems)
	if problems.Err() != nil {
		return // What follows would report only the consequences.
	}
	checkRecursion(t, problems)
	for _, role := range t.Roles {
		for _, w := range role.Words {
			if !used[w] {
				problems.Add(w.Pos, fmt.Sprintf("no step uses %s", w.Name))
			}
		}
	}
}

func (r *resolver) header() {
	p := r.paragraph
	if p.Trigger != OnExpiry {
		return
	}
	timer := Find(p.Clause.Role.Words, p.Subject)
	if timer == nil || timer.Kind != Timer {
		panic(mistake(fmt.Sprintf("unknown timer %q", p.Subject)))
	}
	if !slices.EqualFunc(p.Params, timer.Params, func(l *Local, t *Type) bool { return l.Type == t }) {
		panic(mistake(fmt.Sprintf("the parameters differ from the keys of %s", timer.Name)))
	}
}

// block resolves statements in a new scope, which starts with the given locals.
func (r *resolver) block(body []*Stmt, locals []*Local) {
	outer := len(r.scope)
	for _, l := range locals {
		attempt(r.problems, l.pos, func() { r.bind(l) })
	}
	for _, s := range body {
		attempt(r.problems, s.Step.Pos, func() { r.statement(s) })
		if s.Verb == For {
			r.block(s.Body, s.Locals)
		} else {
			r.block(s.Body, nil)
		}
		r.block(s.Else, nil)
	}
	if r.problems.Err() == nil {
		for _, l := range r.scope[outer:] {
			if !l.read {
				r.problems.Add(l.pos, fmt.Sprintf("%s is never used", l.Name))
			}
		}
	}
	r.scope = r.scope[:outer]
}

func (r *resolver) local(name string) *Local {
	if i := slices.IndexFunc(r.scope, func(l *Local) bool { return l.Name == name }); i >= 0 {
		return r.scope[i]
	}
	return nil
}

func (r *resolver) bind(l *Local) {
	word := Find(r.paragraph.Clause.Role.Words, l.Name)
	if r.local(l.Name) != nil || r.given(l.Name) != "" || isClauseName(l.Name) || word != nil && len(word.Params) == 0 {
		panic(mistake(fmt.Sprintf("the name %s is taken", l.Name)))
	}
	r.scope = append(r.scope, l)
}

// given returns the field of the run that a name stands for, or "".
func (r *resolver) given(name string) string {
	switch replying := slices.Contains(ReplyClasses, r.paragraph.Trigger); {
	case name == "in":
		return "In"
	case replying && name == "reply":
		return "Reply"
	case replying && name == r.paragraph.Subject:
		return "Sent"
	}
	return ""
}

func (r *resolver) statement(s *Stmt) {
	switch s.Verb {
	case Note, Mark:
	case If:
		r.expect(s.X, Flag)
	case Otherwise:
		panic(mistake(`"otherwise" must start its step`))
	case For:
		r.loop(s)
	case Let:
		// The name is bound even if its value is wrong, so that its uses are not reported too.
		defer r.bind(s.Locals[0])
		s.Locals[0].Type = r.value(s.X, nil)
		fresh(s.X)
	case Assign:
		r.assign(s)
	case CopyInfo:
		r.expect(s.X, Message)
		r.expect(s.Y, Message)
	case Do:
		if r.expr(s.X, nil) != nil || s.X.Op != OpCall && s.X.Op != OpWord {
			panic(mistake("a value is not a statement"))
		}
	case Stop, Give:
		r.leave(s)
	case Respond, Reject, Progress:
		r.response(s.X, s.Verb)
	case Hold, Answer:
		if r.stored(s.X, Var) != Message {
			panic(mistake("a request is held in a var of type message"))
		}
		if s.Verb == Answer {
			r.response(s.Y, s.Verb)
		}
	case Send, Deliver:
		if r.expect(s.X, Message); s.X.Op != OpLocal {
			panic(mistake(`name the message with "let" before sending it`))
		}
		r.expect(s.Y, r.typeNamed("role"))
	case Start:
		r.stored(s.X, Timer)
		r.expect(s.Y, Duration)
	case Cancel:
		r.stored(s.X, Timer)
	}
}

// fresh refuses a second name for a message, through which it could be changed unseen.
func fresh(e *Expr) {
	if e.Type == Message && e.Op != OpNew && e.Op != OpCall {
		panic(mistake("a message cannot have two names"))
	}
}

func (r *resolver) loop(s *Stmt) {
	var types []*Type
	if w := Find(r.paragraph.Clause.Role.Words, s.X.Name); s.X.Op == OpName && !s.X.called && w != nil && w.Stored() {
		s.X.Op, s.X.Word, types = OpWord, w, w.Params
		r.usedWords[w] = true
	} else if t := r.value(s.X, nil); t.Kind == KindList {
		types = []*Type{t.Elem}
	}
	if len(types) != len(s.Locals) {
		panic(mistake(`"for" takes a list, or a var with as many keys as the loop has names`))
	}
	for i, l := range s.Locals {
		l.Type = types[i]
	}
	if s.Y != nil {
		r.expect(s.Y, types[0])
	}
}

func (r *resolver) assign(s *Stmt) {
	// Writing to a name is no use of it.
	if l := r.local(s.X.Name); l != nil && s.X.Op == OpName {
		defer func(read bool) { l.read = read }(l.read)
	}
	t := r.value(s.X, nil)
	switch x := s.X; {
	case x.Op == OpLocal && t != Message && !slices.Contains(r.paragraph.Params, x.Local):
	case x.Op == OpWord && x.Word.Kind == Var:
	case x.Op == OpField:
	default:
		panic(mistake(`only a var, a field of a message or a name made by "let" can be set`))
	}
	r.expect(s.Y, t)
}

func (r *resolver) leave(s *Stmt) {
	switch gives := r.paragraph.Gives; {
	case s.Verb == Stop && gives != nil:
		panic(mistake(`this procedure ends with "give", not "stop"`))
	case s.Verb == Give && gives == nil:
		panic(mistake("this paragraph gives nothing"))
	case s.Verb == Give:
		if r.expect(s.X, gives); s.X.Op != OpLocal || slices.Contains(r.paragraph.Params, s.X.Local) {
			fresh(s.X)
		}
	}
}

func (r *resolver) response(e *Expr, verb Verb) {
	r.expect(e, Message)
	status := e.Initial("status")
	switch {
	case status == nil:
	case verb == Progress && status.N >= 200:
		panic(mistake(`"progress" takes a 1xx status`))
	case verb != Progress && status.N < 200:
		panic(mistake(`a 1xx status is sent with "progress"`))
	case verb == Reject && status.N < 300:
		panic(mistake(`"reject" takes a failure's status`))
	}
}

// stored resolves the name of a var or a timer.
func (r *resolver) stored(e *Expr, kind WordKind) *Type {
	if r.expr(e, nil); e.Op != OpWord || e.Word.Kind != kind {
		panic(mistake(fmt.Sprintf("expected a %s", kind)))
	}
	return e.Type
}

// expect resolves an expression that must have, or widen to, the given type.
func (r *resolver) expect(e *Expr, want *Type) {
	switch got := r.value(e, want); want {
	case got:
	case got.Within:
		inner := *e
		*e = Expr{Op: OpConvert, Args: []*Expr{&inner}, Type: want}
	default:
		panic(mistake(fmt.Sprintf("type error: expected %s, found %s", want.Name, got.Name)))
	}
}

func (r *resolver) value(e *Expr, hint *Type) *Type {
	if r.expr(e, hint) == nil {
		panic(mistake(fmt.Sprintf("%s has no value", e.Name)))
	}
	return e.Type
}

// expr resolves an expression. The hint settles what a bare value such as "true" means.
func (r *resolver) expr(e *Expr, hint *Type) *Type {
	e.Type = Flag
	switch e.Op {
	case OpName:
		r.name(e, hint)
	case OpField:
		r.expect(e.Args[0], Message)
		e.Field = r.field(e.Name)
		e.Type = e.Field.Type
	case OpNumber:
		r.number(e, hint)
	case OpSeconds:
		e.Type = Duration
	case OpText:
		e.Type = Text
	case OpNot, OpAnd, OpOr:
		for _, a := range e.Args {
			r.expect(a, Flag)
		}
	case OpIs:
		left := r.value(e.Args[0], nil)
		if r.expect(e.Args[1], left); left.Kind >= KindMessage && e.Args[1].Op != OpAbsent {
			panic(mistake(fmt.Sprintf("a %s can only be absent or present", left.Name)))
		}
	case OpInfix:
		r.expect(e.Args[0], Count)
		if r.expect(e.Args[1], Count); e.Name == "+" || e.Name == "-" {
			e.Type = Count
		}
	case OpConvert:
		if e.Type = r.typeNamed(e.Name); e.Type.Within == nil {
			panic(mistake(fmt.Sprintf("%s is within no other type", e.Name)))
		}
		r.expect(e.Args[0], e.Type.Within)
	case OpPolicy:
		known(Find(r.Policies, e.Name) != nil, "policy", e.Name)
	case OpWritten:
		known(Find(r.Errata, e.Name) != nil, "erratum", e.Name)
	case OpRunning:
		r.stored(e.Args[0], Timer)
	case OpNew:
		for _, w := range e.With {
			w.Field = r.field(w.name)
			r.expect(w.Value, w.Field.Type)
		}
		e.Type = Message
	default: // OpService; the parser makes no other.
	}
	return e.Type
}

func known(found bool, kind, name string) {
	if !found {
		panic(mistake(fmt.Sprintf("unknown %s %q", kind, name)))
	}
}

func (r *resolver) field(name string) *Field {
	f := Find(r.Fields, name)
	known(f != nil, "field", name)
	return f
}

func (r *resolver) number(e *Expr, hint *Type) {
	switch e.Type = Count; hint {
	case Status:
		if e.Type = hint; e.N < 100 || e.N > 699 {
			panic(mistake(fmt.Sprintf("%d is not a SIP status code", e.N)))
		}
	case Code:
		e.Type = hint
		known(Find(r.Warnings, strconv.Itoa(e.N)) != nil, "warning", strconv.Itoa(e.N))
	}
}

func (r *resolver) name(e *Expr, hint *Type) {
	if !e.called && r.bareName(e, hint) {
		return
	}
	var params []*Type
	if role := r.paragraph.Clause.Role; isClauseName(e.Name) {
		e.Op, e.Proc = OpCall, r.procedure(role, e.Name)
		known(e.Proc != nil, "procedure", e.Name)
		e.Type = e.Proc.Gives
		for _, l := range e.Proc.Params {
			params = append(params, l.Type)
		}
	} else {
		e.Op, e.Word = OpWord, Find(role.Words, e.Name)
		known(e.Word != nil, "word", e.Name)
		e.Type, params = e.Word.Type, e.Word.Params
		r.usedWords[e.Word] = true
	}
	if len(e.Args) != len(params) {
		panic(mistake(fmt.Sprintf("%s takes %d arguments, not %d", e.Name, len(params), len(e.Args))))
	}
	for i, a := range e.Args {
		r.expect(a, params[i])
	}
}

func (r *resolver) bareName(e *Expr, hint *Type) bool {
	if hint == nil {
		hint = Flag
	}
	switch local := r.local(e.Name); {
	case slices.Contains(hint.Values, e.Name):
		e.Op, e.Type, e.N = OpValue, hint, slices.Index(hint.Values, e.Name)
	case e.Name == "absent" && hint.Kind != KindFinite:
		e.Op, e.Type = OpAbsent, hint
	case local != nil && local.Type == nil:
		panic(mistake(fmt.Sprintf("%s has no type, because of the mistake at %s", e.Name, local.pos)))
	case local != nil:
		e.Op, e.Type, e.Local, local.read = OpLocal, local.Type, local, true
	case r.given(e.Name) != "":
		e.Op, e.Type, e.Name = OpGiven, Message, r.given(e.Name)
	default:
		return false
	}
	return true
}

// procedure finds Clause or Clause.name.
func (t *Table) procedure(role *Role, name string) *Paragraph {
	clause, subject, _ := strings.Cut(name, ".")
	if c := t.clauseAt(role, clause); c != nil {
		for _, p := range c.Paragraphs {
			if p.Trigger == Performed && p.Subject == subject {
				return p
			}
		}
	}
	return nil
}
