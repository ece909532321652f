package emit

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

var serviceNames = table.Each[string]{"Video", "PTT"}

func quoted(values []string) string {
	var out []string
	for _, v := range values {
		out = append(out, strconv.Quote(v))
	}
	return strings.Join(out, ", ")
}

func profile(t *table.Table, name string) table.Each[string] {
	if row := table.Find(t.Profile, name); row != nil {
		return row.Value
	}
	return serviceNames
}

// constant is one value of a generated enumeration.
type constant struct{ goName, text, comment string }

// enum writes an integer type whose values read and write as their names.
func (w *writer) enum(name, kind, doc string, values []constant) {
	w.line("// ", name, " is ", doc, ".\ntype ", name, " uint8\n")
	w.line("// The values of [", name, "].\nconst (")
	var texts []string
	for i, v := range values {
		if texts = append(texts, v.text); i == 0 {
			v.goName += " " + name + " = iota"
		}
		w.line(v.goName, v.comment)
	}
	names := lower(strings.ReplaceAll(kind, " ", "-")) + "Names"
	w.line(")\n\nvar ", names, " = []string{", quoted(texts), "}\n")
	w.line("func (v ", name, ") String() string { return nameOf(", names, ", v) }\n")
	w.line("// MarshalText implements [encoding.TextMarshaler].")
	w.line("func (v ", name, ") MarshalText() ([]byte, error) { return []byte(v.String()), nil }\n")
	w.line("// UnmarshalText implements [encoding.TextUnmarshaler].")
	w.line("func (v *", name, ") UnmarshalText(text []byte) error {\nreturn parseName(v, ", strconv.Quote(kind), ", ", names, ", text)\n}\n")
}

func (w *writer) services(t *table.Table) {
	names := profile(t, "name")
	w.enum("Service", "service", "MCVideo or MCPTT", []constant{{goName: serviceNames[0], text: names[0]}, {goName: serviceNames[1], text: names[1]}})
	w.line("// Services lists the services.\nvar Services = [...]Service{", strings.Join(serviceNames[:], ", "), "}\n")
	w.line("// Profile holds the names that differ between the services.\ntype Profile struct {")
	for _, row := range t.Profile {
		w.line(table.GoName(row.Name), " string", comment(row.Decl))
	}
	w.line("}\n\n// Profile returns the service's names.\nfunc (v Service) Profile() *Profile { return &profiles[v] }\n\nvar profiles = [...]Profile{")
	for _, s := range table.Services {
		w.line(serviceNames[s], ": {")
		for _, row := range t.Profile {
			w.line(table.GoName(row.Name), ": ", strconv.Quote(row.Value[s]), ",")
		}
		w.line("},")
	}
	w.line("}")
}

func (w *writer) warnings(t *table.Table) {
	w.line(`// Text returns the warning's explanatory text, or "" if the service has no such warning.`)
	w.line("func (w Warning) Text(s Service) string { return warningTexts[s][w] }\n\nvar warningTexts = [...]map[Warning]string{")
	for _, s := range table.Services {
		w.line(serviceNames[s], ": {")
		for _, warning := range t.Warnings {
			if text := warning.Text[s]; text != "" {
				w.line(warning.Name, ": ", strconv.Quote(strings.ReplaceAll(text, "{service}", profile(t, "title")[s])), ",")
			}
		}
		w.line("},")
	}
	w.line("}")
}

func (w *writer) message(t *table.Table) {
	w.line("// Message is a request or a response between the roles. A field that a message")
	w.line("// leaves out has its zero value.\ntype Message struct {")
	w.line("Service Service `json:\"service\"`\nTransaction Transaction `json:\"-\"`")
	var elements []*table.Field
	for i, f := range t.Fields {
		if i == 0 || f.Pos.Line > t.Fields[i-1].Pos.Line+1 {
			w.line()
		}
		w.line(table.GoName(f.Name), " ", f.Type.Go, " `json:\"", f.Name, ",omitzero\"`", comment(f.Decl))
		if f.Element {
			elements = append(elements, f)
		}
	}
	w.line("}\n\n// CopyInfo gives the message another's info body.\nfunc (m *Message) CopyInfo(from *Message) {")
	for _, f := range elements {
		w.line("m.", table.GoName(f.Name), " = from.", table.GoName(f.Name))
	}
	w.line("}\n\n// Elements lists the elements of an info body, in the schema's order.\nvar Elements = []Element{")
	for _, f := range elements {
		w.element(f)
	}
	w.line("}")
}

func (w *writer) element(f *table.Field) {
	var services []string
	for _, s := range table.Services {
		if f.In[s] {
			services = append(services, serviceNames[s])
		}
	}
	accessor, goType := "Text", "string"
	switch {
	case f.Type == table.Indicator:
		accessor, goType = "Indicator", f.Type.Go
	case f.Type == table.Count:
		accessor, goType = "Count", f.Type.Go
	case f.Type.Kind == table.KindFinite:
		accessor, goType = "Choice", f.Type.Go
	case f.Type.Go == "mc.URI" || f.Type.Within != nil && f.Type.Within.Go == "mc.URI":
		accessor, goType = "URI", "mc.URI"
	}
	address := "&m." + table.GoName(f.Name)
	if goType != f.Type.Go {
		address = "(*" + goType + ")(" + address + ")"
	}
	result := "*" + goType
	if accessor == "Choice" {
		address, result = "choiceOf("+address+")", accessor
	}
	fmt.Fprintf(w, "{\nName: %q, Prefixed: %t, Wrapped: %t, Extension: %t, Services: SetOf(%s),\n%s: func(m *Message) %s { return %s },\n},\n",
		f.Name, f.Prefixed, f.Wrapped, f.Extension, strings.Join(services, ", "), accessor, result, address)
}

func valueName(t *table.Type, value string) string {
	switch t {
	case table.Flag:
		return value
	case table.Indicator:
		return "mc." + table.GoName(value)
	default:
		return t.Go + table.GoName(value)
	}
}

func (w *writer) finite(t *table.Type, doc string) {
	var values []constant
	for i, v := range t.Values {
		c := constant{goName: valueName(t, v), text: v}
		if m := t.Machine; m != nil && m.Short != (table.Each[string]{}) && len(t.Values) > 2 {
			c.comment = fmt.Sprintf(" // %s %d, %s %[2]d", m.Short[table.Video], i+1, m.Short[table.PTT])
		}
		values = append(values, c)
	}
	w.enum(table.GoName(t.Name), strings.ReplaceAll(t.Name, "-", " "), doc, values)
}

func (w *writer) enums(t *table.Table) {
	for _, e := range t.Types {
		if e.Kind == table.KindFinite && e.Machine == nil {
			w.finite(e, e.Doc)
		}
	}
	var policies, errata []constant
	var defaults []string
	for _, p := range t.Policies {
		name := "Policy" + table.GoName(p.Name)
		if policies = append(policies, constant{name, p.Name, comment(p.Decl)}); p.On {
			defaults = append(defaults, name)
		}
	}
	w.enum("Policy", "policy", "a choice that the standard leaves open", policies)
	w.line("// DefaultPolicies are on unless a site turns them off.\nvar DefaultPolicies = SetOf[Policy](", strings.Join(defaults, ", "), ")\n")
	for _, e := range t.Errata {
		errata = append(errata, constant{goName: "Erratum" + table.GoName(e.Name), text: e.Name})
	}
	w.enum("Erratum", "erratum", "a departure from the standard's text, which a checker can switch back", errata)
}

func (w *writer) machines(t *table.Table) {
	for _, m := range t.Types {
		if m.Machine != nil {
			w.finite(m, m.Doc+" ("+m.Machine.Where()+")")
		}
	}
}
