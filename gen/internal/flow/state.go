package flow

import (
	"fmt"
	"slices"

	"github.com/mayday/mayday/gen/internal/table"
)

// The cases of a value that is known to be absent, and to be present.
var (
	absent  = []set{all, none}
	present = []set{none, all}
)

func (f *frame) let(s *table.Stmt, paths set) set {
	l := s.Locals[0]
	t := f.declare(l)
	if l.Type != table.Message {
		return f.bind(paths, t, l.Type, f.cases(s.X))
	}
	t.built, t.kind = true, f.term(s.X).kind
	f.locals[l] = t
	// Paths that never made the message must not seem to owe it.
	f.left = f.put(f.left, f.use(t), sent)
	paths = f.put(paths, f.use(t), unsent)
	for _, w := range s.X.With {
		if text := t.text + "." + w.Field.Name; f.readBack[w.Field] {
			paths = f.bind(paths, term{text: text, reads: []string{t.text, text}}, w.Field.Type, f.cases(w.Value))
		}
	}
	return paths
}

// bind gives a place a new value, and forgets what depended on the old one.
func (f *frame) bind(paths set, place term, t *table.Type, value []set, also ...string) set {
	// Each value that is tied to another can double a diagram, so only conditions and states are.
	if t != table.Flag && t.Machine == nil && !slices.Contains(value, all) {
		return f.write(paths, append(also, place.text)...)
	}
	cases, out := f.atom(place, valuesOf(t)).cases, none
	for i, c := range value {
		out = f.or(out, f.and(f.write(f.and(paths, c), append(also, place.text)...), cases[i]))
	}
	return out
}

// store writes a var or a timer. Any of its keys may be this one.
func (f *frame) store(paths set, place *table.Expr, value []set) set {
	for _, key := range place.Args {
		// After the write, such a key may name another entry.
		if reads := f.term(key).reads; slices.Contains(reads, anyState) || slices.Contains(reads, place.Name) {
			return f.write(paths, place.Name, anyState)
		}
	}
	return f.bind(paths, f.term(place), place.Type, value, place.Name, anyState)
}

func (f *frame) assign(s *table.Stmt, paths set) set {
	switch s.X.Op {
	case table.OpWord:
		value := f.cases(s.Y)
		f.checkTransition(s, paths, value)
		return f.store(f.consume(paths, s.Y), s.X, value)
	case table.OpField:
		message := f.term(s.X.Args[0])
		paths = f.change(s, message, paths)
		f.needs(s.Step.Pos, paths, s.X.Field.In, s.X.Name)
		if s.X.Name == statusField && f.term(s.Y).kind != message.kind {
			f.problems.Add(s.Step.Pos, "a status can give way only to one that is known to be of its class")
		}
		if !f.readBack[s.X.Field] {
			return f.write(paths, message.anyField())
		}
		return f.bind(paths, f.term(s.X), s.X.Type, f.cases(s.Y), message.anyField())
	default:
		return f.bind(paths, f.term(s.X), s.X.Type, f.cases(s.Y))
	}
}

func (f *frame) copyInfo(s *table.Stmt, paths set) set {
	message := f.term(s.X)
	return f.write(f.change(s, message, f.consume(paths, s.Y)), message.text)
}

func (f *frame) checkTransition(s *table.Stmt, paths set, value []set) {
	t := s.X.Type
	if t.Machine == nil {
		return
	}
	for from, before := range f.cases(s.X) {
		for to, after := range value {
			if !t.Machine.Allows(from, to, f.paragraph.Trigger) {
				f.forbid(s.Step.Pos, f.and(paths, f.and(before, after)), fmt.Sprintf("%s declares no transition %s -> %s on %s", t.Name, t.Values[from], t.Values[to], f.paragraph.Trigger))
			}
		}
	}
}
