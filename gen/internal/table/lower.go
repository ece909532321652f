package table

import "slices"

// lowerer turns steps into one tree of statements, in which tags are guards,
// sub-steps are bodies, and notes and marks say where each step stands.
type lowerer struct{ problems *Problems }

func (lw lowerer) steps(steps []*Step) []*Stmt {
	var body []*Stmt
	var open *Stmt // the "if" that an "otherwise" would extend
	for i := 0; i < len(steps); i++ {
		s, twin := steps[i], twinOf(steps, i)
		note := &Stmt{Verb: Note, Step: s}
		switch {
		case s.Acts() && s.stmts[0].Verb == Otherwise:
			open = lw.otherwise(open, s)
		case twin != nil && s.Erratum != "" && s.bareIf() && len(twin.stmts) == 1 && twin.stmts[0].Verb == If:
			// Two guards for one body.
			open, s.stmts[0].X.step = lw.step(twin)[0], s
			open.X = join(OpOr, join(OpAnd, s.condition(), s.stmts[0].X), join(OpAnd, twin.condition(), open.X))
			body = append(body, note, &Stmt{Verb: Note, Step: twin}, open)
			i++
		case twin != nil:
			open = nil
			body = append(body, &Stmt{Verb: If, Step: s, X: s.condition(), Body: lw.noted(s), Else: lw.noted(twin)})
			i++
		default:
			own := lw.step(s)
			if open = nil; s.condition() == nil && len(own) == 1 && own[0].Verb == If && s.Acts() {
				open = own[0]
			}
			body = append(append(body, note), guard(s, own)...)
		}
	}
	return body
}

// twinOf returns the line after steps[i] if it has the same label and applies
// exactly when steps[i] does not.
func twinOf(steps []*Step, i int) *Step {
	if i+1 == len(steps) || steps[i].Label != steps[i+1].Label {
		return nil
	}
	a, b := steps[i], steps[i+1]
	both := Each[bool]{true, true}
	readings := a.Erratum != "" && a.Erratum == b.Erratum && a.AsWritten != b.AsWritten && a.In == both && b.In == both
	services := a.Erratum == "" && b.Erratum == "" && a.In == Each[bool]{b.In[PTT], b.In[Video]} && a.In != both
	if readings || services {
		return b
	}
	return nil
}

func (s *Step) bareIf() bool {
	return len(s.stmts) == 1 && s.stmts[0].Verb == If && len(s.stmts[0].Body) == 0 && len(s.Children) == 0
}

// condition says when the line's tags apply, or is nil if it has none.
func (s *Step) condition() *Expr {
	var e *Expr
	if !s.In[Video] || !s.In[PTT] {
		e = &Expr{Op: OpService, N: slices.Index(s.In[:], true)}
	}
	switch written := (&Expr{Op: OpWritten, Name: s.Erratum}); {
	case s.Erratum == "":
		return e
	case s.AsWritten:
		return join(OpAnd, e, written)
	default:
		return join(OpAnd, e, not(written))
	}
}

func guard(s *Step, own []*Stmt) []*Stmt {
	condition := s.condition()
	switch {
	case condition == nil || !slices.ContainsFunc(own, func(st *Stmt) bool { return st.Verb != Note }):
		return own
	case len(own) == 1 && own[0].Verb == If && s.Acts():
		own[0].X = join(OpAnd, condition, own[0].X)
		return own
	}
	return []*Stmt{{Verb: If, Step: s, X: condition, Body: own}}
}

func (lw lowerer) noted(s *Step) []*Stmt {
	return slices.Insert(lw.step(s), 0, &Stmt{Verb: Note, Step: s})
}

func (lw lowerer) otherwise(open *Stmt, s *Step) *Stmt {
	if open == nil || s.condition() != nil {
		lw.problems.Add(s.Pos, `"otherwise" must follow a step that is one "if", and neither may be tagged`)
		return nil
	}
	st := lw.step(s)[0]
	st.Body = slices.Insert(st.Body, 0, &Stmt{Verb: Note, Step: s})
	if st.X == nil {
		open.Else = st.Body
		return nil
	}
	st.Verb, open.Else = If, []*Stmt{st}
	return st
}

// step lowers one line and its sub-steps. A step counts as run once its guard
// has held, so its mark stands inside the guard.
func (lw lowerer) step(s *Step) []*Stmt {
	children := lw.steps(s.Children)
	if !s.Acts() {
		return children
	}
	own, mark := lw.line(s, s.stmts, children, false), &Stmt{Verb: Mark, Step: s}
	if own[0].opensBlock() {
		own[0].Body = slices.Insert(own[0].Body, 0, mark)
		return own
	}
	return slices.Insert(own, 0, mark)
}

// line puts the sub-steps at the end of the line's innermost block. A procedure
// leaves its own last step current, so once one has been performed, the step is
// marked again before anything that is put down to it.
func (lw lowerer) line(s *Step, stmts, children []*Stmt, performed bool) []*Stmt {
	var out []*Stmt
	for _, st := range stmts {
		if performed && st.speaks() {
			out, performed = append(out, &Stmt{Verb: Mark, Step: s}), false
		}
		out = append(out, st)
		for e := range st.Exprs() {
			performed = performed || e.Op == OpName && isClauseName(e.Name)
		}
		if st.opensBlock() {
			if len(st.Body) == 0 && len(children) == 0 {
				lw.problems.Add(s.Pos, "nothing follows the colon")
			}
			// The mark at the start of the line's first block comes after that block's
			// guard. In any other loop, the round before may have left another step current.
			st.Body = lw.line(s, st.Body, children, (performed || st.Verb == For) && st != s.stmts[0])
			return out
		}
	}
	return append(out, children...)
}

func (s *Stmt) speaks() bool {
	return slices.Contains([]Verb{Respond, Reject, Progress, Answer, Send, Deliver, Signal}, s.Verb) ||
		s.Verb == Do && (s.X.Op == OpName || s.X.Op == OpWord) && !isClauseName(s.X.Name)
}
