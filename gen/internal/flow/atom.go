package flow

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// term is an expression's identity: two with the same text have the same value
// until something that they read is written.
type term struct {
	text  string
	reads []string
	// built is set for a message that this handler made, and so may change.
	built bool
	// lent is set while a procedure that gives a value looks at such a message.
	lent bool
	// kind is what a message, or its status, can be.
	kind kind
}

// anyField is read by every term that looks at a built message as a whole.
func (t term) anyField() string { return t.text + ".*" }

// anyState is read by every term that looks at state in a way that the table does not spell out.
const anyState = "(state)"

// atom is a term whose value the analysis follows.
type atom struct {
	term
	// cases has, for each value, the paths on which the term has it. For a type
	// that is not finite the values are absent and present.
	cases  []set
	values []string
	// tested is set once a guard has looked at it.
	tested bool
	// lasting is set if what a procedure has found out about it is still known to its caller.
	lasting bool
}

var absentOrPresent = []string{"absent", "present"}

func valuesOf(t *table.Type) []string {
	if t.Kind == table.KindFinite {
		return t.Values
	}
	return absentOrPresent
}

// atom returns the atom for a term, which gets one bit for each value but the first.
func (a *analysis) atom(t term, values []string) *atom {
	if found := a.atoms[t.text]; found != nil {
		return found
	}
	at := &atom{term: t, values: values, cases: make([]set, len(values))}
	rest := all
	for i := len(values) - 1; i > 0; i-- {
		holds := a.where(bit(len(a.owners)))
		for _, place := range t.reads {
			a.readers[place] = append(a.readers[place], bit(len(a.owners)))
		}
		a.owners = append(a.owners, at)
		at.cases[i], rest = a.and(rest, holds), a.minus(rest, holds)
	}
	at.cases[0] = rest
	a.atoms[t.text] = at
	return at
}

// own returns an atom that the analysis keeps for itself. Its name is in brackets.
func (a *analysis) own(name string, values ...string) *atom {
	at := a.atom(term{text: name, reads: []string{name}}, values)
	at.lasting = true
	return at
}

// write forgets everything that depends on a place.
func (a *analysis) write(paths set, places ...string) set {
	var bits []bit
	for _, place := range places {
		bits = append(bits, a.readers[place]...)
	}
	return a.forget(paths, bits)
}

// put sets one of the analysis's own atoms.
func (a *analysis) put(paths set, own *atom, value int) set {
	return a.and(a.write(paths, own.text), own.cases[value])
}

func (f *frame) term(e *table.Expr) term {
	switch e.Op {
	case table.OpLocal:
		return f.locals[e.Local]
	case table.OpValue:
		return term{text: e.Type.Values[e.N]}
	case table.OpField:
		of := f.term(e.Args[0])
		t := term{text: of.text + "." + e.Name, reads: of.reads}
		if of.built {
			t.reads = []string{of.text, t.text}
		}
		if e.Name == statusField {
			t.kind = of.kind
		}
		return t
	case table.OpConvert:
		return f.term(e.Args[0])
	}
	t := f.operator(e)
	var args []string
	add := func(label string, arg *table.Expr) {
		at := f.term(arg)
		args, t.reads = append(args, label+at.text), append(t.reads, at.reads...)
		if at.built {
			t.reads = append(t.reads, at.anyField())
		}
	}
	for _, arg := range e.Args {
		add("", arg)
	}
	for _, w := range e.With {
		add(w.Field.Name+" ", w.Value)
	}
	switch {
	case e.Op == table.OpInfix:
		t.text = "(" + args[0] + " " + e.Name + " " + args[1] + ")"
	case e.Op == table.OpIs:
		t.text = max(args[0], args[1]) + " is " + min(args[0], args[1])
	case args != nil:
		t.text += "(" + strings.Join(args, ", ") + ")"
	}
	return t
}

// operator returns an expression's term without its arguments.
func (f *frame) operator(e *table.Expr) term {
	t := term{text: e.Name, kind: f.kindOf(e)}
	switch e.Op {
	case table.OpWord:
		t.reads = map[table.WordKind][]string{table.Var: {e.Name}, table.Timer: {e.Name}, table.Query: {anyState}}[e.Word.Kind]
	case table.OpCall:
		if e.Proc.Does(readsState) {
			t.reads = []string{anyState}
		}
	case table.OpGiven:
		t.text = strings.ToLower(e.Name) + "@0x0" // Apart from a word of the same name.
	case table.OpPolicy:
		t.text = "policy " + e.Name
	case table.OpNumber, table.OpDuration:
		t.text = strconv.Itoa(e.N) + e.Name
	case table.OpText:
		t.text = strconv.Quote(e.Name)
	case table.OpInfix, table.OpAbsent:
	default:
		t.text = fmt.Sprintf("%s<%d.%d>", e.Name, e.Op, e.N)
	}
	return t
}

func readsState(s *table.Stmt) bool {
	for e := range s.Exprs() {
		if e.Op == table.OpWord && e.Word.Kind != table.Fact {
			return true
		}
	}
	return false
}

// cases returns, for each value of the expression's type, the paths on which it has that value.
func (f *frame) cases(e *table.Expr) []set {
	values := valuesOf(e.Type)
	constant := func(value int) []set {
		cases := make([]set, len(values))
		cases[value] = all
		return cases
	}
	if e.Type == table.Message && e.Op != table.OpWord && e.Op != table.OpAbsent {
		return present // A procedure gets an empty message in place of an absent one.
	}
	switch e.Op {
	case table.OpValue:
		return constant(e.N)
	case table.OpAbsent:
		return constant(0)
	case table.OpNumber, table.OpDuration:
		return constant(min(e.N, 1))
	case table.OpNot, table.OpAnd, table.OpOr, table.OpIs, table.OpService, table.OpWritten, table.OpRunning:
		holds := f.holds(e)
		return []set{f.not(holds), holds}
	case table.OpInfix:
		if e.Type == table.Flag {
			holds := f.compare(e)
			return []set{f.not(holds), holds}
		}
		return f.look(e, values).cases
	default:
		return f.look(e, values).cases
	}
}

// compare puts each comparison in terms of "<", so that a guard and its opposite meet.
func (f *frame) compare(e *table.Expr) set {
	less := &table.Expr{Op: table.OpInfix, Name: "<", Args: e.Args}
	if e.Name == ">" || e.Name == "<=" {
		less.Args = []*table.Expr{e.Args[1], e.Args[0]}
	}
	cases := f.look(less, table.Flag.Values).cases
	if strings.HasSuffix(e.Name, "=") {
		return cases[0]
	}
	return cases[1]
}

func (f *frame) look(e *table.Expr, values []string) *atom {
	at := f.atom(f.term(e), values)
	at.tested = at.tested || f.inGuard
	return at
}

// guard returns the paths on which the condition of an "if" is true.
func (f *frame) guard(e *table.Expr) set {
	f.inGuard = true
	defer func() { f.inGuard = false }()
	return f.holds(e)
}

// holds returns the paths on which a condition is true.
func (f *frame) holds(e *table.Expr) set {
	switch e.Op {
	case table.OpNot:
		return f.not(f.holds(e.Args[0]))
	case table.OpAnd:
		return f.and(f.holds(e.Args[0]), f.holds(e.Args[1]))
	case table.OpOr:
		return f.or(f.holds(e.Args[0]), f.holds(e.Args[1]))
	case table.OpService:
		return f.service.cases[e.N]
	case table.OpWritten:
		return f.written(e.Name)
	case table.OpRunning:
		return f.cases(e.Args[0])[1]
	case table.OpIs:
		left, right := e.Args[0], e.Args[1]
		zero := right.Op == table.OpAbsent || (right.Op == table.OpNumber || right.Op == table.OpDuration) && right.N == 0
		if left.Type.Kind != table.KindFinite && !zero {
			return f.look(e, table.Flag.Values).cases[1]
		}
		equal, rights := none, f.cases(right)
		for i, c := range f.cases(left) {
			equal = f.or(equal, f.and(c, rights[i]))
		}
		return equal
	default:
		return f.cases(e)[1]
	}
}

func (a *analysis) written(erratum string) set {
	return a.own("(as written: "+erratum+")", table.Flag.Values...).cases[1]
}

var address = regexp.MustCompile(`@0x[0-9a-f]+`)

// example describes one of the paths, by the facts that lead down it.
func (a *analysis) example(paths set) string {
	path := a.one(paths)
	var facts []string
	for _, at := range slices.Compact(slices.Clone(a.owners)) {
		i := slices.IndexFunc(at.cases, func(c set) bool { return a.minus(path, c) == none })
		if i < 0 || !at.tested {
			continue
		}
		// A fact that the paths do not depend on would only mislead.
		if a.forget(paths, a.support(at.cases[0])) != paths {
			fact := address.ReplaceAllString(at.text, "") + " is " + at.values[i]
			if slices.Equal(at.values, table.Flag.Values) {
				fact = []string{"not ", ""}[i] + address.ReplaceAllString(at.text, "")
			}
			facts = append(facts, fact)
		}
	}
	if len(facts) == 0 {
		return ""
	}
	const most = 6
	return " (when " + strings.Join(facts[max(0, len(facts)-most):], ", ") + ")"
}
