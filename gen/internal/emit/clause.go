package emit

import (
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// clause writes one method for each paragraph.
func (w *writer) clause(c *table.Clause) {
	var sources []string
	for _, s := range table.Services {
		if c.Number[s] != "" {
			sources = append(sources, "TS "+c.Path(s))
		}
	}
	if c.Ours() {
		sources = []string{"a procedure that the standard does not have"}
	}
	for i, p := range c.Paragraphs {
		part, title := "", ""
		if p.Name() != "" {
			part = "the " + p.Name() + " part of "
		}
		if i == 0 && c.Doc != "" {
			title = ":\n// " + c.Doc
		}
		w.line("// ", methodName(p), " is ", part, strings.Join(sources, " and "), title, ".")
		w.paragraph(p)
	}
}

func (w *writer) paragraph(p *table.Paragraph) {
	var params []string
	for _, l := range p.Params {
		params = append(params, localName(l.Name)+" "+l.Type.Go)
	}
	result := ""
	if p.Gives != nil {
		// A message is given by value, which keeps it off the heap.
		result = strings.TrimPrefix(p.Gives.Go, "*") + " "
	}
	w.line("func (h *Handler) ", methodName(p), "(", strings.Join(params, ", "), ") ", result, "{")
	w.block(p.Body, true)
	if p.Gives != nil && !terminates(p.Body) {
		w.line(`panic("the generator found that no path comes here")`)
	}
	w.line("}\n")
}

// last returns the index of a body's last statement that is not a note, or -1.
func last(body []*table.Stmt) int {
	for i, s := range slices.Backward(body) {
		if s.Verb != table.Note {
			return i
		}
	}
	return -1
}

// terminates reports whether Go can see that the body never runs off its end.
func terminates(body []*table.Stmt) bool {
	i := last(body)
	return i >= 0 && (body[i].Verb == table.Give || body[i].Verb == table.If && terminates(body[i].Body) && terminates(body[i].Else))
}

// block writes statements. At the end of a function, they need no return.
func (w *writer) block(body []*table.Stmt, atEnd bool) {
	end := last(body)
	for i, s := range body {
		stops := i < end && body[i+1].Verb == table.Stop
		w.statement(s, stops || atEnd && i == end)
	}
}

// statement writes one statement. If it is final, the function returns right after it.
func (w *writer) statement(s *table.Stmt, final bool) {
	switch s.Verb {
	case table.Note:
		w.line("// ", s.Step.Source)
	case table.Mark:
		w.line("h.Step(", quoted([]string{s.Step.Path(table.Video), s.Step.Path(table.PTT)}), ")")
	case table.If:
		w.branch(s, final)
	case table.For:
		w.loop(s)
	case table.Let:
		w.line(localName(s.Locals[0].Name), " := ", expr(s.X))
	case table.Assign:
		w.line(assignment(s.X, stored(s.X, s.Y)))
	case table.CopyInfo:
		w.line(expr(s.X), ".CopyInfo(", message(s.Y), ")")
	case table.Do:
		if w.line(expr(s.X)); !final && s.X.Op == table.OpCall && s.X.Proc.Does(rejects) {
			w.line("if h.Rejected() {\nreturn\n}")
		}
	case table.Stop:
		w.leave(final)
	case table.Give:
		w.line("return ", given(s.X))
	case table.Start:
		w.line(assignment(s.X, "h.Now.Add("+expr(s.Y)+")"))
	case table.Cancel:
		w.line(assignment(s.X, "0"))
	default:
		w.effect(s, final)
	}
}

func rejects(s *table.Stmt) bool { return s.Verb == table.Reject }

func (w *writer) leave(final bool) {
	if !final {
		w.line("return")
	}
}

func (w *writer) effect(s *table.Stmt, final bool) {
	switch s.Verb {
	case table.Reject:
		w.line("h.Reject(", message(s.X), ")")
		w.leave(final)
	case table.Hold:
		w.line(assignment(s.X, "new(*h.In)"))
	case table.Answer:
		w.line("h.Respond(", message(s.X), ", ", message(s.Y), ")\n", assignment(s.X, "nil"))
	case table.Send, table.Deliver:
		waits := `""`
		if clause := s.Step.Paragraph.Clause; clause.Replies(s.X.Name, table.OnSuccess) != nil {
			waits = awaited(clause, s.X.Name)
		}
		w.line("h.", table.GoName(string(s.Verb)), "(", expr(s.X), ", ", expr(s.Y), ", ", waits, ")")
	case table.Signal:
		w.line("h.Signal(", message(s.X), ", ", expr(s.Y), ")")
	default: // Respond and Progress differ only to the checker.
		request := "h.In"
		if s.Y != nil {
			request = message(s.Y)
		}
		w.line("h.Respond(", request, ", ", message(s.X), ")")
	}
}

func (w *writer) branch(s *table.Stmt, final bool) {
	w.line("if ", expr(s.X), " {")
	w.block(s.Body, final)
	switch {
	case len(s.Else) == 1 && s.Else[0].Verb == table.If:
		w.WriteString("} else ")
		w.branch(s.Else[0], final)
		return
	case s.Else != nil:
		w.line("} else {")
		w.block(s.Else, final)
	}
	w.line("}")
}

func (w *writer) loop(s *table.Stmt) {
	names, over := []string{"_"}, expr(s.X)
	if s.X.Op == table.OpWord && s.X.Word.IsState() {
		names, over = nil, over+".Keys()"
	}
	for _, l := range s.Locals {
		if names = append(names, "_"); l.Used() {
			names[len(names)-1] = localName(l.Name)
		}
	}
	for len(names) > 0 && names[len(names)-1] == "_" {
		names = names[:len(names)-1]
	}
	if len(names) == 0 {
		w.line("for range ", over, " {")
	} else {
		w.line("for ", strings.Join(names, ", "), " := range ", over, " {")
	}
	if s.Y != nil {
		w.line("if ", localName(s.Locals[0].Name), " == ", expr(s.Y), " {\ncontinue\n}")
	}
	w.block(s.Body, false)
	w.line("}")
}

// given writes what a procedure gives.
func given(e *table.Expr) string {
	switch {
	case e.Type != table.Message:
		return expr(e)
	case e.Op == table.OpCall:
		return call(e)
	}
	return strings.TrimPrefix("*"+expr(e), "*&")
}

// stored writes the value of an assignment. State keeps its own copy of a message.
func stored(place, value *table.Expr) string {
	if place.Type == table.Message && value.Op != table.OpAbsent && value.Op != table.OpNew {
		return expr(value) + ".Copy()"
	}
	return expr(value)
}

func assignment(place *table.Expr, value string) string {
	if place.Op == table.OpWord && len(place.Args) > 0 {
		return "h.State." + table.GoName(place.Word.Name) + ".Set(" + arguments(place.Args) + ", " + value + ")"
	}
	return expr(place) + " = " + value
}
