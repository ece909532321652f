package emit

import (
	"strconv"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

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
		if e.Op == table.OpIs && e.Args[0].Type.Kind == table.KindList { // An empty list is absent, nil or not.
			text = "len(" + expr(e.Args[0]) + ") " + op + " 0"
		}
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
		return localName(e.Local.Name)
	case table.OpGiven:
		return "h." + e.Name
	case table.OpWord:
		return word(e)
	case table.OpCall:
		if e.Type == table.Message {
			return "new(" + call(e) + ")"
		}
		return call(e)
	case table.OpField:
		return message(e.Args[0]) + "." + table.GoName(e.Name)
	case table.OpValue:
		return valueName(e.Type, e.Type.Values[e.N])
	case table.OpNumber:
		return strconv.Itoa(e.N)
	case table.OpDuration:
		return strconv.Itoa(e.N) + " * time." + e.Name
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

func call(e *table.Expr) string {
	return "h." + methodName(e.Proc) + "(" + arguments(e.Args) + ")"
}

func word(e *table.Expr) string {
	switch {
	case !e.Word.IsState():
		return "h." + lower(e.Word.Name) + "(" + arguments(e.Args) + ")"
	case len(e.Args) == 0:
		return "h.State." + table.GoName(e.Word.Name)
	default:
		return "h.State." + table.GoName(e.Word.Name) + ".Get(" + arguments(e.Args) + ")"
	}
}
