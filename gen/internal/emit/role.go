package emit

import (
	"strconv"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

func goTypes(types []*table.Type) []string {
	var names []string
	for _, t := range types {
		names = append(names, t.Go)
	}
	return names
}

// storage is the Go type that holds a var or a timer.
func storage(word *table.Word) string {
	if len(word.Params) == 0 {
		return word.Type.Go
	}
	container := map[int]string{1: "mc.Map[", 2: "mc.Map2["}[len(word.Params)]
	return container + strings.Join(append(goTypes(word.Params), word.Type.Go), ", ") + "]"
}

// state writes a role's State, and how it is saved, loaded and timed.
func (w *writer) state(role *table.Role) {
	var all, stored []*table.Word
	w.line("// State is what the role keeps for one entity. A copy shares nothing that can change.\ntype State struct {")
	for _, word := range role.Words {
		if word.IsState() {
			if all = append(all, word); !word.Volatile {
				stored = append(stored, word)
			}
			w.line(table.GoName(word.Name), " ", storage(word), comment(word.Decl))
		}
	}
	w.line("}\n\n// Save reports each value that differs from the older state's, and is not volatile.\nfunc (s *State) Save(old *State, save mc.Saver) {")
	for _, word := range stored {
		field, name := table.GoName(word.Name), strconv.Quote(word.Name)
		if len(word.Params) == 0 {
			w.line("mc.SaveValue(save, ", name, ", s.", field, ", old.", field, ")")
		} else {
			w.line("s.", field, ".Save(save, ", name, ", old.", field, ")")
		}
	}
	w.line("}\n\n// Load restores a value that Save reported.\nfunc (s *State) Load(slot mc.Slot, value []byte) error {\nswitch slot.Variable {")
	for _, word := range stored {
		w.line("case ", strconv.Quote(word.Name), ":")
		if len(word.Params) == 0 {
			w.line("return mc.LoadValue(&s.", table.GoName(word.Name), ", value)")
		} else {
			w.line("return s.", table.GoName(word.Name), ".Load(slot, value)")
		}
	}
	w.line("}\nreturn fmt.Errorf(\"unknown variable %q\", slot.Variable)\n}\n")
	w.line("// Deadline returns when the first running timer expires, or zero.\nfunc (s *State) Deadline() mc.Instant {\nvar first mc.Instant")
	for _, word := range all {
		switch field := "s." + table.GoName(word.Name); {
		case word.Kind != table.Timer:
		case len(word.Params) == 0:
			w.line("first = mc.Earliest(first, ", field, ")")
		default:
			w.line("for due := range ", field, ".Values() {\nfirst = mc.Earliest(first, due)\n}")
		}
	}
	w.line("return first\n}\n")
	w.idle(stored)
}

// idle writes the smaller form of a state whose volatile variables are all empty.
func (w *writer) idle(stored []*table.Word) {
	var fields, copies []string
	for _, word := range stored {
		name := table.GoName(word.Name)
		fields, copies = append(fields, name+" "+storage(word)+"\n"), append(copies, name+": s."+name+",\n")
	}
	w.line("// idleState is a State without its volatile variables.\ntype idleState struct {\n", strings.Join(fields, ""), "}\n")
	w.line("// Idle returns the state in less memory, or nil if a volatile variable has a value.\nfunc (s *State) Idle() mc.Idle[State] {")
	w.line("idle := idleState{\n", strings.Join(copies, ""), "}\nif idle.Whole() != *s {\nreturn nil\n}\nreturn new(idle)\n}\n")
	w.line("func (s *idleState) Whole() State {\nreturn State{\n", strings.Join(copies, ""), "}\n}")
}

// handler writes a role's Handler, the words that it needs, and its dispatch of replies and timers.
func (w *writer) handler(role *table.Role, clauses []*table.Clause) {
	w.line("// Handler runs the role's clauses for one event. It changes State, and leaves its effects in the Run.")
	w.line("type Handler struct {\n*mc.Run\nState *State\nEnv Env\n}\n")
	w.line("// words is what the hand-written part of the package supplies.\ntype words interface {")
	for _, word := range role.Words {
		if word.IsState() {
			continue
		}
		result := ""
		if word.Type != nil {
			result = " " + word.Type.Go
		}
		w.line(lower(word.Name), "(", strings.Join(goTypes(word.Params), ", "), ")", result, comment(word.Decl))
	}
	w.line("}\n\nvar _ words = (*Handler)(nil)\n")
	var replies, expiries []*table.Paragraph
	takesPackets := false
	for _, c := range clauses {
		for _, p := range c.Paragraphs {
			takesPackets = takesPackets || p.Trigger == table.OnControl
			if p.Trigger == table.OnSuccess {
				replies = append(replies, p)
			}
			if p.Trigger == table.OnExpiry {
				expiries = append(expiries, p)
			}
		}
	}
	if !takesPackets {
		w.line("// HandleControl ignores a control packet, as no clause of the role takes one.\nfunc (h *Handler) HandleControl() {}\n")
	}
	w.resume(replies)
	w.expire(role, expiries)
}

func awaited(c *table.Clause, message string) string { return strconv.Quote(c.Name + "." + message) }

func (w *writer) resume(replies []*table.Paragraph) {
	w.line("// Resume handles Reply, the response to Sent, whose effect named what awaits it.")
	if len(replies) == 0 {
		w.line("func (h *Handler) Resume(mc.Awaited) {}\n")
		return
	}
	w.line("func (h *Handler) Resume(awaited mc.Awaited) {\nswitch awaited {")
	for _, p := range replies {
		w.line("case ", awaited(p.Clause, p.Subject), ":\nswitch {")
		for i, test := range []string{"case h.Reply.Status < 200:", "case h.Reply.Status < 300:", "default:"} {
			if w.line(test); p.Clause.Replies(p.Subject, table.ReplyClasses[i]) != nil {
				w.line("h.", methodName(p.Clause.Replies(p.Subject, table.ReplyClasses[i])), "()")
			}
		}
		w.line("}")
	}
	w.line("}\n}\n")
}

func (w *writer) expire(role *table.Role, expiries []*table.Paragraph) {
	w.line("// Expire handles each timer that is due.\nfunc (h *Handler) Expire() {")
	for _, timer := range role.Words {
		if timer.Kind != table.Timer {
			continue
		}
		place := &table.Expr{Op: table.OpWord, Word: timer, Type: timer.Type}
		var keys []string
		for i, t := range timer.Params {
			keys = append(keys, localName(t.Name)+strings.Repeat("2", i))
			place.Args = append(place.Args, &table.Expr{Op: table.OpLocal, Local: &table.Local{Name: keys[i]}})
		}
		if keys != nil {
			w.line("for ", strings.Join(keys, ", "), " := range h.State.", table.GoName(timer.Name), ".Keys() {")
		}
		w.line("if due := ", expr(place), "; due != 0 && due <= h.Now {\n", assignment(place, "0"))
		for _, p := range expiries {
			if p.Subject == timer.Name {
				w.line("h.", methodName(p), "(", strings.Join(keys, ", "), ")")
			}
		}
		if w.line("}"); keys != nil {
			w.line("}")
		}
	}
	w.line("}")
}
