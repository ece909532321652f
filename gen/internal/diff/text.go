package diff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/prose"
)

// String is the report for people. A whole specification's lists only what changed.
func (r *Report) String() string {
	var w strings.Builder
	fmt.Fprintf(&w, "TS %s, compared with the lock of version %s\n", r.Spec, r.Locked)
	switch {
	case r.Whole && r.Version != "":
		fmt.Fprintf(&w, "The file is the whole of version %s.\n", r.Version)
	case r.Whole || !r.Changed || r.Version == r.Locked:
	case r.Version == "":
		w.WriteString("The file does not give its version. If it is older, what was added since shows as removed.\n")
	default:
		fmt.Fprintf(&w, "The file is written against version %s, so not every difference need be its own.\n", r.Version)
	}
	verdicts, spaced := map[Verdict]int{}, true
	for _, c := range r.Clauses {
		if verdicts[c.Verdict]++; r.Whole && (c.Verdict == Unchanged || c.Verdict == NotCovered) {
			continue
		}
		if spaced || len(c.Changes) > 0 {
			w.WriteString("\n")
		}
		spaced = len(c.Changes) > 0
		w.WriteString(c.headline() + "\n")
		writeChanges(&w, c.Changes)
	}
	return w.String() + "\n" + r.summary(verdicts) + "\n"
}

// writeChanges gives one line to a run of removed paragraphs, as the lock has no wording to tell them apart by.
func writeChanges(w *strings.Builder, changes []Change) {
	for i := 0; i < len(changes); i++ {
		first, n := changes[i], 1
		for first.Kind == Removed && first.Item == prose.Paragraph && i+1 < len(changes) && changes[i+1] == first {
			i, n = i+1, n+1
		}
		if n > 1 {
			fmt.Fprintf(w, "  %s: removed %d paragraphs\n", first.At, n)
		} else {
			w.WriteString(first.String())
		}
	}
}

func (r *Report) summary(verdicts map[Verdict]int) string {
	var parts []string
	for _, v := range []Verdict{Changed, Withdrawn, Unchanged, NotCovered, Unrecognised} {
		if verdicts[v] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", verdicts[v], v.words()))
		}
	}
	clauses := "Clauses: " + strings.Join(parts, ", ") + "."
	switch {
	case r.Changed:
		return clauses
	case verdicts[Unchanged] == 0:
		return clauses + " None is in scope."
	}
	return clauses + " No changes."
}

func (v Verdict) words() string { return strings.ReplaceAll(string(v), "_", " ") }

func (c *Clause) headline() string {
	if c.Verdict == Unrecognised {
		return fmt.Sprintf("A passage with no heading resembles no clause in scope; read it yourself: %q", c.Title)
	}
	var remarks []string
	remark := func(applies bool, format string, args ...any) {
		if applies {
			remarks = append(remarks, fmt.Sprintf(format, args...))
		}
	}
	for _, kind := range []Kind{Added, Removed, Reworded, Relabelled} {
		n := len(slices.DeleteFunc(slices.Clone(c.Changes), func(change Change) bool { return change.Kind != kind }))
		remark(n > 0, "%d %s", n, kind)
	}
	remark(len(c.Changes) == 0, "%s", c.Verdict.words())
	remarks = []string{strings.Join(remarks, ", ")}
	remark(c.Spec != "", "it is in TS %s", c.Spec)
	remark(c.Recognised && c.Heading == "", "no heading, recognised by its fingerprints")
	remark(c.Heading != "", "headed %s, recognised by its fingerprints", c.Heading)
	remark(c.Unseen > 0, "the file's gaps hide %d of its paragraphs", c.Unseen)
	remark(c.At != "" && !c.InTable, "not in the table")
	remark(len(c.Changes) == 0 && c.At != "" && c.Verdict != Unchanged, "see %s", c.At)
	return strings.TrimSpace(c.Number+" "+c.Title) + ": " + strings.Join(remarks, "; ")
}

func (c Change) String() string {
	what := string(c.Item)
	if c.Item != prose.Paragraph {
		what += " " + coverage.Step{Path: c.Step, List: c.List}.Name()
	}
	if c.Was != "" {
		what += ", was " + c.Was
	}
	if c.Tracked {
		what += ", a tracked change"
	}
	s := fmt.Sprintf("  %s: %s %s\n", c.At, c.Kind, what)
	if c.Text != "" {
		s += "      " + c.Text + "\n"
	}
	switch {
	case c.Insert != "":
		s += fmt.Sprintf("    insert %s that line:\n%s\n", c.Insert, c.Skeleton)
	case c.Skeleton != "":
		s += fmt.Sprintf("    its line:\n%s\n", c.Skeleton)
	}
	return s
}
