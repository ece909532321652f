// Package diff compares a change request, or a new version of a specification,
// with the lock, and says which lines of the table to edit.
package diff

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/prose"
)

// Report is what a file changes.
type Report struct {
	Spec string `json:"spec"`
	// Locked is the version that the file was compared with. Version is the
	// file's own, or the one that a change request is written against.
	Locked  string `json:"locked_version"`
	Version string `json:"version,omitempty"`
	Whole   bool   `json:"whole_specification"`
	// Changed is also set by a passage that was not recognised, as it may hide a change.
	Changed bool      `json:"changed"`
	Clauses []*Clause `json:"clauses"`
}

// Verdict is what became of a clause.
type Verdict string

// The verdicts.
const (
	Unchanged    Verdict = "unchanged"
	Changed      Verdict = "changed"
	Withdrawn    Verdict = "withdrawn"
	NotCovered   Verdict = "not_covered"
	Unrecognised Verdict = "unrecognised"
)

// Clause is the report on one clause.
type Clause struct {
	Number string `json:"clause,omitempty"`
	// Title is the file's. For a passage that was not recognised, it is the first words.
	Title   string  `json:"title,omitempty"`
	Verdict Verdict `json:"verdict"`
	// Spec is set if the clause belongs to another specification in the same archive.
	Spec string `json:"spec,omitempty"`
	// Recognised says that the clause was known by its fingerprints. Heading is
	// then the number that the file gives it, if any.
	Recognised bool   `json:"recognised_by_fingerprint,omitempty"`
	Heading    string `json:"heading,omitempty"`
	InTable    bool   `json:"in_table"`
	At         string `json:"at,omitempty"`
	// Unseen counts the locked items that fall in the file's gaps.
	Unseen  int      `json:"not_shown,omitempty"`
	Changes []Change `json:"changes,omitempty"`

	// Passage is the clause as the file has it.
	Passage *prose.Passage `json:"-"`
}

// Kind is what happened to an item.
type Kind string

// The kinds of change. A step that is both reworded and relabelled counts as reworded.
const (
	Added      Kind = "added"
	Removed    Kind = "removed"
	Reworded   Kind = "reworded"
	Relabelled Kind = "relabelled"
)

// Change is one step, paragraph or warning that differs.
type Change struct {
	Kind Kind       `json:"change"`
	Item prose.Kind `json:"item"`
	// Step is a step's path or a warning's code, and Was the locked one if that differs.
	Step string `json:"step,omitempty"`
	Was  string `json:"was,omitempty"`
	// List is set if the clause has several numbered lists.
	List int `json:"list,omitempty"`
	// Text is the new wording.
	Text string `json:"text,omitempty"`
	// Tracked says that the file's own tracked changes touch the item.
	Tracked bool `json:"tracked,omitempty"`
	// At is the line to edit. Insert, if set, says on which side of it Skeleton goes.
	At       string `json:"at"`
	Insert   Side   `json:"insert,omitempty"`
	Skeleton string `json:"skeleton,omitempty"`
}

// Side is where a new line goes.
type Side string

// The sides.
const (
	Before Side = "before"
	After  Side = "after"
)

// maxItems bounds the work of aligning a passage. The longest clause in scope has about 250.
const maxItems = 3000

// Compare reports what a text changes in a specification.
func Compare(s *coverage.Standard, t *prose.Text) (*Report, error) {
	if err := CheckSpec(s, t); err != nil {
		return nil, err
	}
	r := &Report{Spec: s.Spec, Locked: s.Version, Version: t.Version, Whole: s.Lock.Whole(t)}
	excerpts, err := gather(s, t, r.Whole)
	if err != nil {
		return nil, err
	}
	if err := checkRecognised(s, t, excerpts); err != nil {
		return nil, err
	}
	for _, e := range excerpts {
		r.Clauses = append(r.Clauses, e.report(s))
	}
	for _, c := range s.Clauses {
		if r.Whole && !slices.ContainsFunc(excerpts, func(e *excerpt) bool { return e.clause == c }) {
			r.Clauses = append(r.Clauses, &Clause{Number: c.Number, Verdict: Withdrawn, InTable: c.InTable, At: c.At})
		}
	}
	r.Changed = slices.ContainsFunc(r.Clauses, func(c *Clause) bool { return c.Verdict != Unchanged && c.Verdict != NotCovered })
	return r, nil
}

// CheckSpec refuses a text of another specification. One that does not say which it
// is, is judged by the service that it speaks of, since the two share many clause numbers.
func CheckSpec(s *coverage.Standard, t *prose.Text) error {
	if t.Spec == s.Spec || slices.ContainsFunc(t.Passages, func(p *prose.Passage) bool { return p.Spec == s.Spec }) {
		return nil
	}
	if t.Spec != "" {
		return fmt.Errorf("it belongs to another specification: TS %s, not TS %s", t.Spec, s.Spec)
	}
	mentions := map[string]int{}
	for _, p := range t.Passages {
		for _, it := range p.Items {
			for _, name := range serviceName.FindAllString(it.Text, -1) {
				mentions[name]++
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(mentions)) {
		if mentions[name] > 4*(mentions[s.Title]+1) {
			return fmt.Errorf("it belongs to another specification: it speaks of %s, and TS %s is for %s", name, s.Spec, s.Title)
		}
	}
	return nil
}

var serviceName = regexp.MustCompile(`MC(?:Video|PTT|Data)`)

// checkRecognised refuses a text about which nothing can be said, so that it never passes for unchanged.
func checkRecognised(s *coverage.Standard, t *prose.Text, excerpts []*excerpt) error {
	var headings []string
	for _, e := range excerpts {
		if e.clause != nil || s.Lock.Index[e.Number] || s.Lock.Index[prose.Parent(e.Number)] || e.Number != "" && e.Spec == s.Spec {
			return nil
		}
		if e.Number != "" {
			headings = append(headings, e.Number)
		}
	}
	switch {
	case len(t.Passages) == 0:
		return errors.New("no clause was recognised: it has no text")
	case len(headings) == 0:
		return fmt.Errorf("no clause was recognised: it has no numbered heading, and no passage resembles a locked clause of TS %s", s.Spec)
	}
	return fmt.Errorf("no clause was recognised: it seems to belong to another specification, as TS %s has none of its clauses (%s)",
		s.Spec, strings.Join(headings[:min(len(headings), 3)], ", "))
}
