// Package conformance writes the account of the steps, the errata, the warnings
// and the state machines as a page of the documentation.
package conformance

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/emit"
	"github.com/mayday/mayday/gen/internal/prose"
	"github.com/mayday/mayday/gen/internal/table"
)

// File is the page's path from the project's root.
const File = "docs/conformance.md"

type page struct{ bytes.Buffer }

func (p *page) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

var cellText = strings.NewReplacer("|", `\|`, "<", "&lt;")

// row writes a row of a table.
func (p *page) row(cells ...string) {
	p.line("| %s |", strings.Join(cells, " | "))
}

func (p *page) head(cells ...string) {
	p.line("")
	p.row(cells...)
	p.line("|%s", strings.Repeat("---|", len(cells)))
}

// Page returns the content of File.
func Page(t *table.Table, standards []*coverage.Standard) []byte {
	p := &page{}
	p.line("<!-- %s from spec/. DO NOT EDIT. -->\n\n# Conformance", emit.Marker)
	if len(standards) > 0 {
		p.totals(standards)
	}
	for _, s := range standards {
		p.clauses(s)
		p.exceptions(s)
		p.mentions(s)
	}
	p.errata(t)
	p.warnings(t)
	p.diagrams(t)
	return p.Bytes()
}

func counts(t coverage.Totals) []string {
	return strings.Fields(fmt.Sprint(t.Implemented, t.Delegated, t.OutOfScope, t.Missing))
}

var countHeads = []string{"Implemented", "Delegated", "Out of scope", "Missing"}

func (p *page) totals(standards []*coverage.Standard) {
	p.line(`
Every numbered step of every clause in scope is counted once, as:

- **implemented**: it has a line in the table, from which its code is generated;
- **delegated**: a named word, clause or layer does its work;
- **out of scope**: it is left out on purpose, for the reason given;
- **missing**: it is not built.

A clause with no numbered steps counts as one step. The scope is the clauses of [spec/scope.txt](../spec/scope.txt) and
of the table, and every clause that those invoke. [Change requests](change-requests.md) explains how it is kept.`)
	p.head(append([]string{"Specification", "Version", "Clauses"}, countHeads...)...)
	var sum coverage.Totals
	clauses := 0
	for _, s := range standards {
		p.row(append([]string{fmt.Sprintf("TS %s (%s)", s.Spec, s.Title), s.Version, fmt.Sprint(len(s.Clauses))}, counts(s.Totals)...)...)
		sum.Add(s.Totals)
		clauses += len(s.Clauses)
	}
	p.row(append([]string{"Total", "", fmt.Sprint(clauses)}, counts(sum)...)...)
}

func (p *page) clauses(s *coverage.Standard) {
	p.line("\n## TS %s (%s)", s.Spec, s.Title)
	p.head(append([]string{"Clause", "Subject", "Table"}, countHeads...)...)
	for _, c := range s.Clauses {
		if len(c.Steps) == 0 {
			continue // a bare heading
		}
		number, link := c.Number, ""
		if c.Version != s.Version {
			number += " (" + c.Version + ")"
		}
		// Line numbers would change the page with every edit of the table.
		if file, _, _ := strings.Cut(c.At, ":"); c.InTable {
			link = fmt.Sprintf("[%s](%s)", strings.TrimPrefix(file, "spec/"), path.Join("..", file))
		}
		p.row(append([]string{number, cellText.Replace(c.Subject()), link}, counts(c.Totals)...)...)
	}
}

// exceptions lists the steps that are not implemented, but for whole clauses that are missing.
func (p *page) exceptions(s *coverage.Standard) {
	p.line("\n### Steps of TS %s that are not implemented\n\nA clause that is missing as a whole is in the table above only.", s.Spec)
	p.head("Clause", "Steps", "Status", "By whom, or why")
	for _, c := range s.Clauses {
		if !c.InTable && c.Missing == len(c.Steps) {
			continue
		}
		for _, run := range c.Exceptions() {
			p.row(c.Number, run.Steps, run.Status.Words(), cellText.Replace(run.Reason))
		}
	}
}

func (p *page) mentions(s *coverage.Standard) {
	if len(s.Scope.Mentioned) == 0 {
		return
	}
	p.line("\n### Clauses of TS %s that are cited but not invoked", s.Spec)
	p.head("Clause", "Why it is not followed")
	for _, number := range slices.SortedFunc(maps.Keys(s.Scope.Mentioned), prose.CompareNumbers) {
		p.row(number, cellText.Replace(s.Scope.Mentioned[number]))
	}
}

func (p *page) errata(t *table.Table) {
	if len(t.Errata) == 0 {
		return
	}
	p.line("\n## Errata\n\nThe steps at which the server departs from the text. The table keeps both readings.")
	p.head("Erratum", "Harm in the text", "Repair", "In Release 18")
	for _, e := range t.Errata {
		p.row(e.Name, cellText.Replace(e.Harm), cellText.Replace(e.Repair), cellText.Replace(e.Release18))
	}
}

func (p *page) warnings(t *table.Table) {
	p.line("\n## Warnings\n\nThe texts of the Warning header field, as they go on the wire. *Sent* marks those that a step of the table sends.")
	sent := map[string]bool{}
	for _, s := range t.Steps() {
		for _, m := range warningSent.FindAllStringSubmatch(s.Action, -1) {
			sent[m[1]] = sent[m[1]] || s.Acts() && !s.AsWritten
		}
	}
	titles := table.Each[string]{table.Video.String(), table.PTT.String()}
	if row := table.Find(t.Profile, "title"); row != nil {
		titles = row.Value
	}
	p.head("Code", titles[table.Video], titles[table.PTT], "Sent")
	for _, w := range t.Warnings {
		cells := []string{w.Name, "", "", map[bool]string{true: "yes"}[sent[w.Name]]}
		for _, s := range table.Services {
			cells[1+s] = cellText.Replace(cmp.Or(strings.ReplaceAll(w.Text[s], "{service}", titles[s]), "-"))
		}
		p.row(cells...)
	}
}

var warningSent = regexp.MustCompile(`\bwarning (?:= )?(\d+)`)
