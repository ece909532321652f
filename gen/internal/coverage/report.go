package coverage

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
)

// Report is the coverage of every specification.
type Report struct {
	Totals
	Standards []*Standard `json:"specifications"`
}

// Sum adds up the standards.
func Sum(standards []*Standard) *Report {
	r := &Report{Standards: standards}
	for _, s := range standards {
		r.Add(s.Totals)
	}
	return r
}

// String is the report for people: a line for each clause, and one for each run
// of missing steps in a clause that the table has.
func (r *Report) String() string {
	var out strings.Builder
	for _, s := range r.Standards {
		w := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
		fmt.Fprintf(w, "TS %s %s\timplemented\tdelegated\tout of scope\tmissing\n", s.Spec, s.Version)
		var missing []string
		for _, c := range s.Clauses {
			if len(c.Steps) > 0 {
				fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%-7d  %s\n", c.Number, c.Implemented, c.Delegated, c.OutOfScope, c.Missing, c.Subject())
			}
			for _, run := range c.Exceptions() {
				if c.InTable && run.Status == Missing {
					missing = append(missing, fmt.Sprintf("%s: missing %s %s: %s", cmp.Or(run.At, c.At), c.Number, run.Steps, run.Reason))
				}
			}
		}
		w.Flush()
		for _, lines := range [][]string{missing, s.Problems} {
			if len(lines) > 0 {
				fmt.Fprintf(&out, "\n%s\n", strings.Join(lines, "\n"))
			}
		}
		out.WriteString("\n")
	}
	fmt.Fprintf(&out, "Steps: %d implemented, %d delegated, %d out of scope, %d missing.\n", r.Implemented, r.Delegated, r.OutOfScope, r.Missing)
	return out.String()
}

// Words is the status in prose.
func (s Status) Words() string { return strings.ReplaceAll(string(s), "_", " ") }

// Subject says what a clause is about, or else why it is in scope.
func (c *Clause) Subject() string {
	if c.CitedBy != "" {
		return "invoked by " + c.CitedBy
	}
	return c.Topic
}

// Run is consecutive steps that have the same account.
type Run struct {
	Step
	// Steps names them: "4)a) to 4)c)".
	Steps string
}

// Exceptions returns the steps that are not implemented.
func (c *Clause) Exceptions() []Run {
	var runs []Run
	for i := 0; i < len(c.Steps); i++ {
		first := c.Steps[i]
		for i+1 < len(c.Steps) && c.Steps[i+1].Status == first.Status && c.Steps[i+1].Reason == first.Reason && c.Steps[i+1].List == first.List {
			i++
		}
		run := Run{first, first.Name()}
		switch last := c.Steps[i]; {
		case first.Status == Implemented:
			continue
		case first.Path == "":
			run.Steps = "(all)"
		case last != first:
			run.Steps = first.Path + " to " + last.Name()
		}
		runs = append(runs, run)
	}
	return runs
}
