package emit

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// clause writes one method for each paragraph.
func (w *writer) clause(c *table.Clause) {
	var sources []string
	for _, s := range table.Services {
		if c.In(s) && !c.Ours() {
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
		params = append(params, lower(l.Name)+" "+l.Type.Go)
	}
	result := ""
	if p.Gives != nil {
		result = p.Gives.Go + " "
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
		w.line(lower(s.Locals[0].Name), " := ", expr(s.X))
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
		w.line("return ", expr(s.X))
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
		w.line(assignment(s.X, "h.In"))
	case table.Answer:
		w.line("h.Respond(", expr(s.X), ", ", message(s.Y), ")\n", assignment(s.X, "nil"))
	case table.Send, table.Deliver:
		waits := `""`
		if clause := s.Step.Paragraph.Clause; clause.Replies(s.X.Name, table.OnSuccess) != nil {
			waits = awaited(clause, s.X.Name)
		}
		w.line("h.", table.GoName(string(s.Verb)), "(", expr(s.X), ", ", expr(s.Y), ", ", waits, ")")
	default: // Respond and Progress differ only to the checker.
		w.line("h.Respond(h.In, ", message(s.X), ")")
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
	var names []string
	for _, l := range s.Locals {
		names = append(names, lower(l.Name))
	}
	if s.X.Op == table.OpWord && s.X.Word.Stored() {
		w.line("for ", strings.Join(names, ", "), " := range h.State.", table.GoName(s.X.Name), ".Keys() {")
	} else {
		w.line("for _, ", names[0], " := range ", expr(s.X), " {")
	}
	if s.Y != nil {
		w.line("if ", names[0], " == ", expr(s.Y), " {\ncontinue\n}")
	}
	w.block(s.Body, false)
	w.line("}")
}

// stored writes the value of an assignment. State keeps its own copy of a message.
func stored(place, value *table.Expr) string {
	if place.Type == table.Message && value.Op != table.OpAbsent {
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

// message writes a message whose fields can be read even if it is absent.
func message(e *table.Expr) string {
	if e.Op == table.OpWord && e.Type == table.Message {
		return expr(e) + ".OrEmpty()"
	}
	return expr(e)
}

func arguments(args []*table.Expr) string {
	var out []string
	for _, a := range args {
		out = append(out, message(a))
	}
	return strings.Join(out, ", ")
}

// Go's operator precedences.
const (
	precOr = iota + 1
	precAnd
	precCompare
	precSum
	precOperand
)

func expr(e *table.Expr) string { return exprAt(e, precOr) }

// exprAt writes an expression, in parentheses if it binds less tightly than its place needs.
func exprAt(e *table.Expr, needs int) string {
	infix := func(e *table.Expr, op string, prec, right int) string {
		text := exprAt(e.Args[0], prec) + " " + op + " " + exprAt(e.Args[1], right)
		if prec < needs {
			return "(" + text + ")"
		}
		return text
	}
	switch e.Op {
	case table.OpOr:
		// Parentheses that Go does not need, but a reader does.
		text := exprAt(e.Args[0], precOr+2*bit(e.Args[0].Op == table.OpAnd)) + " || " + exprAt(e.Args[1], precOr+2*bit(e.Args[1].Op == table.OpAnd))
		if needs > precOr {
			return "(" + text + ")"
		}
		return text
	case table.OpAnd:
		return infix(e, "&&", precAnd, precAnd)
	case table.OpIs:
		return infix(e, "==", precCompare, precSum)
	case table.OpInfix:
		if e.Type == table.Count {
			return infix(e, e.Name, precSum, precOperand)
		}
		return infix(e, e.Name, precCompare, precSum)
	case table.OpNot:
		if e.Args[0].Op == table.OpIs {
			return infix(e.Args[0], "!=", precCompare, precSum)
		}
		return "!" + exprAt(e.Args[0], precOperand)
	case table.OpService, table.OpRunning:
		text := "h.Service == mc." + serviceNames[e.N]
		if e.Op == table.OpRunning {
			text = expr(e.Args[0]) + " != 0"
		}
		if needs > precCompare {
			return "(" + text + ")"
		}
		return text
	default:
		return operand(e)
	}
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

func operand(e *table.Expr) string {
	switch e.Op {
	case table.OpLocal:
		return lower(e.Local.Name)
	case table.OpGiven:
		return "h." + e.Name
	case table.OpWord:
		return word(e)
	case table.OpCall:
		return "h." + methodName(e.Proc) + "(" + arguments(e.Args) + ")"
	case table.OpField:
		return message(e.Args[0]) + "." + table.GoName(e.Name)
	case table.OpValue:
		return valueName(e.Type, e.Type.Values[e.N])
	case table.OpNumber:
		return strconv.Itoa(e.N)
	case table.OpSeconds:
		return strconv.Itoa(e.N) + " * time.Second"
	case table.OpText:
		return strconv.Quote(e.Name)
	case table.OpAbsent:
		return map[table.TypeKind]string{table.KindText: `""`, table.KindNumber: "0", table.KindRecord: "(" + e.Type.Go + "{})", table.KindMessage: "nil", table.KindList: "nil"}[e.Type.Kind]
	case table.OpConvert:
		return e.Type.Go + "(" + expr(e.Args[0]) + ")"
	case table.OpPolicy:
		return "h.Policy(mc.Policy" + table.GoName(e.Name) + ")"
	case table.OpWritten:
		return "h.AsWritten(mc.Erratum" + table.GoName(e.Name) + ")"
	case table.OpMutant:
		return "mc.Mutate[" + e.Type.Go + "](" + strconv.Itoa(e.N) + ", " + expr(e.Args[0]) + ", " + expr(e.Args[1]) + ")"
	default:
		var fields []string
		for _, w := range e.With {
			fields = append(fields, table.GoName(w.Field.Name)+": "+expr(w.Value))
		}
		return "&mc.Message{" + strings.Join(fields, ", ") + "}"
	}
}

func word(e *table.Expr) string {
	switch {
	case !e.Word.Stored():
		return "h." + lower(e.Word.Name) + "(" + arguments(e.Args) + ")"
	case len(e.Args) == 0:
		return "h.State." + table.GoName(e.Word.Name)
	default:
		return "h.State." + table.GoName(e.Word.Name) + ".Get(" + arguments(e.Args) + ")"
	}
}
