package lock

import (
	"errors"
	"fmt"

	"github.com/mayday/mayday/gen/internal/prose"
)

// Whole reports whether a text is a whole specification, and not an excerpt or
// a change request: it has most of the clauses that the lock knows.
func (l *Lock) Whole(t *prose.Text) bool {
	known := map[string]bool{}
	for _, p := range t.Passages {
		if l.Index[p.Number] {
			known[p.Number] = true
		}
	}
	return t.Request == "" && (len(l.Index) == 0 || 2*len(known) > len(l.Index))
}

// Replace locks a passage as the clause with a number. One with no heading keeps the old title.
func (l *Lock) Replace(p *prose.Passage, number, version string) *Clause {
	p.Fingerprint()
	c := &Clause{Number: number, Version: version, Title: prose.FingerprintOf(p.Title), Cites: p.Citations(), Items: p.Items}
	if old := l.Clauses[number]; old != nil && p.Number == "" {
		c.Title = old.Title
	}
	l.Clauses[number] = c
	return c
}

// Build locks the clauses in scope of a whole specification.
func Build(spec, version string, t *prose.Text, scope *Scope) (*Lock, error) {
	l := New(spec)
	l.Version = version
	passages, subclauses := map[string]*prose.Passage{}, map[string][]string{}
	for _, p := range t.Passages {
		if p.Number != "" && !l.Index[p.Number] {
			l.Index[p.Number] = true
			subclauses[prose.Parent(p.Number)] = append(subclauses[prose.Parent(p.Number)], p.Number)
		}
		// A table of contents repeats the headings, with nothing under them.
		if old := passages[p.Number]; p.Number != "" && (old == nil || len(old.Items) == 0) {
			passages[p.Number] = p
		}
	}
	members := scope.Members(func(number string) *Clause {
		p := passages[number]
		if p == nil {
			return nil
		}
		c := l.Replace(p, number, version)
		if len(c.Items) == 0 {
			c.Cites = subclauses[number]
		}
		return c
	})
	var errs []error
	for _, m := range members {
		switch {
		case l.Index[m.Number]:
		case m.CitedBy == "":
			errs = append(errs, fmt.Errorf("%s: the text has no clause %s", m.Root.Pos, m.Number))
		default:
			errs = append(errs, fmt.Errorf(`%s: %s cites %s, which the text lacks: add a "miscited" or a "mentioned" line`, ScopeFile, m.CitedBy, m.Number))
		}
	}
	return l, errors.Join(errs...)
}
