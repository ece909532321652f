package gen

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// Show writes a clause of the table as it stands for the service of one
// specification, with the errata applied. clause is its number there, or its name.
func Show(w io.Writer, root, spec, clause string) error {
	t, err := read(root)
	if err != nil {
		return err
	}
	of, err := specification(t, spec)
	if err != nil {
		return err
	}
	var found []string
	for _, c := range t.Clauses {
		if c.In(of.Service) && clause != "" && (c.NumberIn(of) == clause || c.Name == clause) {
			found = append(found, (&listing{service: of.Service}).clause(t, c))
		}
	}
	if len(found) == 0 {
		return fmt.Errorf(`the table has no clause %s for TS %s; "specgen coverage" lists those in scope`, clause, of.Spec)
	}
	_, err = io.WriteString(w, strings.Join(found, "\n"))
	return err
}

// listing is a clause being written for one service.
type listing struct {
	strings.Builder
	service table.Service
	errata  []string
}

func (l *listing) clause(t *table.Table, c *table.Clause) string {
	fmt.Fprintf(l, "%s: %s\n%s at %s, %s\n", c.Path(l.service), c.Doc, c.Name, c.Role.Name, c.Pos)
	for _, p := range c.Paragraphs {
		fmt.Fprintf(l, "\n%s\n", opening(p))
		l.steps(p.Steps, "  ")
	}
	if len(l.errata) > 0 {
		l.WriteString("\n")
	}
	for _, e := range t.Errata {
		if slices.Contains(l.errata, e.Name) {
			fmt.Fprintf(l, "erratum %s: %s\n", e.Name, e.Repair)
		}
	}
	return l.String()
}

// opening is the line that starts a paragraph.
func opening(p *table.Paragraph) string {
	words := []string{"on", string(p.Trigger), p.Subject}
	switch {
	case p.Trigger == table.Performed:
		words = words[1:]
	case slices.Contains(table.ReplyClasses, p.Trigger):
		words = slices.Insert(words, 2, "to")
	}
	s := strings.TrimSpace(strings.Join(words, " "))
	var params []string
	for _, param := range p.Params {
		params = append(params, param.Name+": "+param.Type.Name)
	}
	if len(params) > 0 {
		s += "(" + strings.Join(params, ", ") + ")"
	}
	if p.Gives != nil {
		s += " gives " + p.Gives.Name
	}
	return s
}

func (l *listing) steps(steps []*table.Step, indent string) {
	for i, s := range steps {
		if !s.In[l.service] {
			continue
		}
		if s.Erratum != "" {
			l.errata = append(l.errata, s.Erratum)
		}
		if s.AsWritten {
			continue
		}
		line := strings.TrimSpace(s.Label[l.service] + " " + s.Action)
		if s.Erratum != "" {
			line += "   # erratum " + s.Erratum
		}
		l.WriteString(indent + line + "\n")
		children := s.Children
		// Two guards for one body: it stands under the second.
		if len(children) == 0 && strings.HasSuffix(s.Action, ":") && i+1 < len(steps) {
			children = steps[i+1].Children
		}
		l.steps(children, indent+"  ")
	}
}
