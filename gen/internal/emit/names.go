package emit

import (
	"fmt"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mayday/mayday/gen/internal/table"
)

// lower turns a name of the table into an unexported Go name.
func lower(name string) string {
	first, rest, _ := strings.Cut(name, "-")
	name = string(unicode.ToLower(rune(first[0]))) + first[1:] + table.GoName(rest)
	if token.IsKeyword(name) {
		return name + "_"
	}
	return name
}

// localName is the Go name of a local, which must hide nothing that generated code uses.
func localName(name string) string {
	name = lower(name)
	if types.Universe.Lookup(name) != nil || slices.Contains([]string{"h", "mc", "time", "fmt", "due"}, name) {
		return name + "_"
	}
	return name
}

// methodName is the Go name of a paragraph's handler. Only those that an event starts are exported.
func methodName(p *table.Paragraph) string {
	switch p.Trigger {
	case table.OnRequest:
		return "HandleRequest"
	case table.OnControl:
		return "HandleControl"
	case table.OnEvent:
		return table.GoName(p.Clause.Name)
	case table.OnExpiry:
		return lower(p.Subject) + "Expired"
	default:
		return lower(p.Clause.Name) + table.GoName(p.Name())
	}
}

// scope holds the Go names that are taken in one package, struct or method set.
type scope struct {
	taken    map[string]bool
	problems *table.Problems
}

// newScope starts with the names that the generator or package mc always declares.
func newScope(problems *table.Problems, fixed string) scope {
	s := scope{map[string]bool{}, problems}
	for name := range strings.FieldsSeq(fixed) {
		s.taken[name] = true
	}
	return s
}

func (s scope) take(pos table.Pos, name string) {
	if s.taken[name] {
		s.problems.Add(pos, fmt.Sprintf("the Go name %s is taken: choose another name", name))
	}
	s.taken[name] = true
}

var packageName = regexp.MustCompile(`^[a-z][a-z\d]*$`)

// checkNames refuses two things that would have one name in a role's package.
func checkNames(role *table.Role, clauses []*table.Clause, problems *table.Problems) {
	if !packageName.MatchString(role.Name) || token.IsKeyword(role.Name) || role.Name == "mc" || role.Name == "main" {
		problems.Add(role.Pos, fmt.Sprintf("%s cannot be the name of the role's Go package", role.Name))
	}
	state := newScope(problems, "Save Load Deadline Idle")
	handler := newScope(problems, `Run State Env HandleRequest HandleControl Resume Expire Service Now Policies Unrepaired Trace
		In Sent Reply Effects Reset Step Policy AsWritten Respond Reject Rejected Send Deliver Signal Indicate`)
	for _, w := range role.Words {
		if w.IsState() {
			state.take(w.Pos, table.GoName(w.Name))
		} else {
			handler.take(w.Pos, lower(w.Name))
		}
	}
	for _, c := range clauses {
		for _, p := range c.Paragraphs {
			if p.Trigger != table.OnRequest && p.Trigger != table.OnControl {
				handler.take(p.Pos, methodName(p))
			}
		}
	}
}

// checkSharedNames does the same for package mc.
func checkSharedNames(t *table.Table, problems *table.Problems) {
	mc := newScope(problems, `Service Services Video PTT Profile Message Element Elements Policy DefaultPolicies Erratum
		Run Action Respond Send Deliver Signal Indicate Awaited Effect Slot Saver Map Map2 Set Step Transaction Record Absent True False`)
	for _, e := range t.Types {
		if e.Kind == table.KindFinite {
			mc.take(e.Pos, table.GoName(e.Name))
		} else {
			mc.taken[strings.TrimPrefix(e.Go, "mc.")] = true
		}
		for i, v := range e.Values {
			mc.constant(e.Pos, table.GoName(e.Name)+table.GoName(v), i)
		}
	}
	for i, p := range t.Policies {
		mc.constant(p.Pos, "Policy"+table.GoName(p.Name), i)
	}
	for i, e := range t.Errata {
		mc.constant(e.Pos, "Erratum"+table.GoName(e.Name), i)
	}
	message, profile := newScope(problems, "Service Transaction Copy CopyInfo OrEmpty"), newScope(problems, "")
	for _, f := range t.Fields {
		message.take(f.Pos, table.GoName(f.Name))
	}
	for _, row := range t.Profile {
		profile.take(row.Pos, table.GoName(row.Name))
	}
}

// constant takes the name of one value of an enumeration, which is a uint8.
func (s scope) constant(pos table.Pos, name string, value int) {
	if s.take(pos, name); value > 255 {
		s.problems.Add(pos, "an enumeration has at most 256 values")
	}
}
