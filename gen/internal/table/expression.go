package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// expect resolves an expression that must have, or widen to, the given type.
// Only a var can be without a message, so no handler meets a nil one.
func (r *resolver) expect(e *Expr, want *Type) {
	if r.expectOrAbsent(e, want); want == Message && e.Op == OpAbsent {
		panic(mistake("expected a message, found absent"))
	}
}

func (r *resolver) expectOrAbsent(e *Expr, want *Type) {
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
		if r.expect(e.Args[0], Message); e.Args[0].Op == OpNew {
			panic(mistake(`name the message with "let" before reading it`))
		}
		e.Field = r.field(e.Name)
		e.Type = e.Field.Type
	case OpNumber:
		r.number(e, hint)
	case OpDuration:
		e.Type = Duration
	case OpText:
		e.Type = Text
	case OpNot, OpAnd, OpOr:
		for _, a := range e.Args {
			r.condition(a)
		}
	case OpIs:
		left := r.value(e.Args[0], nil)
		if r.comparand(e.Args[1], left); left == Message && e.Args[0].Op != OpWord {
			panic(mistake("this message is always present: only a word can be without one"))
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
	case OpRunning:
		r.stored(e.Args[0], Timer)
	case OpNew:
		for _, w := range e.With {
			if e.Initial(w.name) != w.Value {
				panic(mistake(fmt.Sprintf("%s is given twice", w.name)))
			}
			w.Field = r.field(w.name)
			r.expect(w.Value, w.Field.Type)
		}
		e.Type = Message
	default: // OpService and OpWritten; the parser makes no other.
	}
	return e.Type
}

// condition resolves an operand of "not", "and" or "or".
func (r *resolver) condition(e *Expr) {
	if e.step == nil {
		r.expect(e, Flag)
	} else {
		attempt(r.problems, e.step.Pos, func() { r.expect(e, Flag) })
	}
}

// comparand resolves what a value of the given type is compared with.
func (r *resolver) comparand(e *Expr, t *Type) {
	if r.expectOrAbsent(e, t); (t.Kind == KindMessage || t.Kind == KindList) && e.Op != OpAbsent {
		panic(mistake(fmt.Sprintf("a %s can only be absent or present", t.Name)))
	}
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
		if e.Word == nil && !e.called && hint != nil && hint != Flag && hint.Kind == KindFinite {
			panic(mistake(fmt.Sprintf("unknown word %q: the values of %s are %s", e.Name, hint.Name, strings.Join(hint.Values, ", "))))
		}
		known(e.Word != nil, "word", e.Name)
		e.Type, params = e.Word.Type, e.Word.Params
		e.Word.Used = true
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
		word := Find(r.paragraph.Clause.Role.Words, e.Name)
		if local != nil && local.Type == hint || word != nil && word.Type == hint && len(word.Params) == 0 {
			panic(mistake(fmt.Sprintf("%s is also a value of %s: choose another name", e.Name, hint.Name)))
		}
		e.Op, e.Type, e.N = OpValue, hint, slices.Index(hint.Values, e.Name)
	case e.Name == "absent" && hint.Kind == KindFinite:
		panic(mistake(fmt.Sprintf("type error: a value of %s is never absent", hint.Name)))
	case e.Name == "absent":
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
