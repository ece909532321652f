package table

import (
	"fmt"
	"slices"
)

// resolver binds the names of one paragraph, and checks its types.
type resolver struct {
	*Table
	problems  *Problems
	paragraph *Paragraph
	scope     []*Local
}

func resolve(t *Table, problems *Problems) {
	for p := range t.Paragraphs() {
		r := &resolver{Table: t, problems: problems, paragraph: p}
		p.Body = lowerer{problems}.steps(p.Steps)
		attempt(problems, p.Pos, r.header)
		r.block(p.Body, p.Params)
	}
	checkSteps(t, problems)
	if problems.Err() != nil {
		return // What follows would report only the consequences.
	}
	checkRecursion(t, problems)
	checkEntries(t, problems)
	checkHeld(t, problems)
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
		attempt(r.problems, s.Step.Pos, func() { r.statement(s); attributable(s) })
		if s.Verb == For {
			r.block(s.Body, s.Locals)
		} else {
			r.block(s.Body, nil)
		}
		r.block(s.Else, nil)
	}
	if r.problems.Err() == nil {
		for _, l := range r.scope[outer:] {
			// The keys of a loop or a timer must be named, used or not.
			key := slices.Contains(locals, l) && (r.paragraph.Trigger == OnExpiry || !slices.Contains(r.paragraph.Params, l))
			if !l.read && !key {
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
	same := func(o *Local) bool { return GoName(o.Name) == GoName(l.Name) }
	if slices.ContainsFunc(r.scope, same) || r.given(l.Name) != "" || isClauseName(l.Name) || word != nil && len(word.Params) == 0 {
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
		if r.expect(s.X, Message); s.Y != nil {
			r.holder(s.Y)
		}
	case Hold, Answer:
		if r.holder(s.X); s.Y != nil {
			r.expect(s.Y, Message)
		}
	case Send, Deliver:
		if r.expect(s.X, Message); s.X.Op != OpLocal {
			panic(mistake(`name the message with "let" before sending it`))
		}
		r.expect(s.Y, r.typeNamed("role"))
	case Signal:
		r.expect(s.X, Message)
		r.expect(s.Y, r.typeNamed("role"))
	case Start:
		r.stored(s.X, Timer)
		r.expect(s.Y, Duration)
	case Cancel:
		r.stored(s.X, Timer)
	}
}

// attributable refuses an effect that would be put down to the last step of a
// procedure among its operands.
func attributable(s *Stmt) {
	for e := range s.Exprs() {
		if e.Op == OpCall && s.speaks() {
			panic(mistake(fmt.Sprintf(`name what %s gives with "let" first`, e.Name)))
		}
	}
}

func (r *resolver) holder(e *Expr) {
	if r.stored(e, Var) != Message {
		panic(mistake("a request is held in a var of type message"))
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
	if w := Find(r.paragraph.Clause.Role.Words, s.X.Name); s.X.Op == OpName && !s.X.called && w != nil && w.IsState() && r.local(w.Name) == nil {
		s.X.Op, s.X.Word, types = OpWord, w, w.Params
		w.Used = true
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
		r.comparand(s.Y, types[0])
		s.Locals[0].read = true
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
	r.expectOrAbsent(s.Y, t)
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

// stored resolves the name of a var or a timer.
func (r *resolver) stored(e *Expr, kind WordKind) *Type {
	if r.expr(e, nil); e.Op != OpWord || e.Word.Kind != kind {
		panic(mistake(fmt.Sprintf("expected a %s", kind)))
	}
	return e.Type
}
