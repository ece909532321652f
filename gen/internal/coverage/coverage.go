// Package coverage lays the table beside the lock, and accounts for every step
// of every clause in scope.
package coverage

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/lock"
	"github.com/mayday/mayday/gen/internal/prose"
	"github.com/mayday/mayday/gen/internal/table"
)

// Status is how a step is accounted for.
type Status string

// The statuses.
const (
	Implemented Status = "implemented"
	Delegated   Status = "delegated"
	OutOfScope  Status = "out_of_scope"
	Missing     Status = "missing"
)

var statuses = map[table.Standing]Status{
	table.Implemented: Implemented, table.Delegated: Delegated, table.OutOfScope: OutOfScope, table.Missing: Missing,
}

// Totals counts steps by status.
type Totals struct {
	Implemented int `json:"implemented"`
	Delegated   int `json:"delegated"`
	OutOfScope  int `json:"out_of_scope"`
	Missing     int `json:"missing"`
}

// Add counts another total in.
func (t *Totals) Add(u Totals) {
	t.Implemented += u.Implemented
	t.Delegated += u.Delegated
	t.OutOfScope += u.OutOfScope
	t.Missing += u.Missing
}

func (s Status) one() Totals {
	return map[Status]Totals{Implemented: {Implemented: 1}, Delegated: {Delegated: 1}, OutOfScope: {OutOfScope: 1}, Missing: {Missing: 1}}[s]
}

// Standard is the coverage of one specification.
type Standard struct {
	Spec    string `json:"spec"`
	Title   string `json:"service"`
	Version string `json:"version"`
	Totals
	Clauses []*Clause `json:"clauses"`
	// Problems are where the table, the scope and the lock disagree, as "file:line: cause".
	Problems []string `json:"problems,omitempty"`

	Table   *table.Table  `json:"-"`
	Service table.Service `json:"-"`
	Lock    *lock.Lock    `json:"-"`
	Scope   *lock.Scope   `json:"-"`
}

// Clause is the coverage of one clause.
type Clause struct {
	Number  string `json:"clause"`
	Version string `json:"version"`
	// Topic is in our words. A clause that is only invoked has none, and names one that cites it.
	Topic   string `json:"topic,omitempty"`
	CitedBy string `json:"cited_by,omitempty"`
	// At is the clause's line in the table, or else the line that brings it into scope.
	At      string `json:"at"`
	InTable bool   `json:"in_table"`
	Totals
	Steps []Step `json:"steps"`

	Locked *lock.Clause `json:"-"`
	// Lines has the table's line for each locked item that has one of its own.
	Lines map[*prose.Item]*table.Step `json:"-"`
	// Ours has every line of the table's clause, for this service.
	Ours []*table.Step `json:"-"`
	// Ahead has the numbered lines that the lock lacks, by path.
	Ahead map[string]*table.Step `json:"-"`
}

// Step is the account of one step. A clause with no numbered steps has one, with no path.
type Step struct {
	Path string `json:"step"`
	// List is set if the clause has several numbered lists.
	List   int    `json:"list,omitempty"`
	Status Status `json:"status"`
	Reason string `json:"reason,omitempty"`
	At     string `json:"at,omitempty"`
}

// Name is the step's path, with its list if the path alone could be another's.
func (s Step) Name() string {
	if s.List == 0 {
		return s.Path
	}
	return fmt.Sprintf("%s of list %d", s.Path, s.List)
}

// Roots returns the table's clauses as roots of a specification's scope.
func Roots(t *table.Table, s table.Standard) []lock.Root {
	var roots []lock.Root
	for _, c := range t.Clauses {
		if number := c.NumberIn(s); number != "" {
			roots = append(roots, lock.Root{Pos: c.Pos, Number: number, Topic: c.Doc})
		}
	}
	return roots
}

// Of accounts for one service's specification.
func Of(t *table.Table, service table.Service, l *lock.Lock, scope *lock.Scope) *Standard {
	s := &Standard{Spec: l.Spec, Version: l.Version, Table: t, Service: service, Lock: l, Scope: scope}
	if title := table.Find(t.Profile, "title"); title != nil {
		s.Title = title.Value[service]
	}
	members := scope.Members(func(number string) *lock.Clause { return l.Clauses[number] })
	slices.SortFunc(members, func(a, b lock.Member) int { return prose.CompareNumbers(a.Number, b.Number) })
	for _, m := range members {
		c := &Clause{Number: m.Number, CitedBy: m.CitedBy, At: m.Root.Pos.String(), Locked: l.Clauses[m.Number], Steps: []Step{}}
		if m.CitedBy == "" {
			c.Topic = m.Root.Topic
		}
		if c.Locked == nil {
			s.problem(m.Root.Pos, `%s %s is in scope but not in the lock: run "specgen lock" on the whole text`, l.Spec, m.Number)
			continue
		}
		c.Version = c.Locked.Version
		s.account(c)
		s.Add(c.Totals)
		s.Clauses = append(s.Clauses, c)
	}
	s.checkAccounts()
	return s
}

// Clause returns a clause in scope, or nil.
func (s *Standard) Clause(number string) *Clause {
	if i := slices.IndexFunc(s.Clauses, func(c *Clause) bool { return c.Number == number }); i >= 0 {
		return s.Clauses[i]
	}
	return nil
}

func (s *Standard) problem(pos table.Pos, format string, args ...any) {
	s.Problems = append(s.Problems, pos.String()+": "+fmt.Sprintf(format, args...))
}

func (s *Standard) account(c *Clause) {
	t := s.Table
	var clauses []*table.Clause
	for _, tc := range t.Clauses {
		if tc.NumberIn(table.Standard{Spec: s.Spec, Service: s.Service}) == c.Number {
			clauses = append(clauses, tc)
		}
	}
	c.InTable, c.Ours = len(clauses) > 0, lines(clauses, s.Service)
	s.pair(c)
	for _, it := range c.Locked.Items {
		if it.Kind == prose.Step {
			step := s.step(c, it)
			if step.Path = it.Path(); c.Locked.Lists() > 1 {
				step.List = it.List
			}
			c.add(step)
		}
	}
	switch {
	case c.Number == prose.WarningClause && len(t.Warnings) > 0:
		c.InTable, c.At = true, t.Warnings[0].Pos.String()
		c.add(s.warnings(c))
	case len(c.Steps) == 0 && len(c.Locked.Items) > 0:
		c.add(s.whole(c))
	}
}

func (c *Clause) add(step Step) {
	c.Steps = append(c.Steps, step)
	c.Add(step.Status.one())
}

// pair finds the table's line for each locked step, and reports the numbered lines that the text lacks.
func (s *Standard) pair(c *Clause) {
	c.Lines, c.Ahead = map[*prose.Item]*table.Step{}, map[string]*table.Step{}
	ours, paired := lists(c.Ours, s.Service), map[*entry]bool{}
	for it, e := range match(c.Locked.Items, ours) {
		c.Lines[it], paired[e] = e.line(), true
	}
	for _, e := range slices.Concat(ours...) {
		if !paired[e] {
			c.Ahead[e.path] = e.line()
			s.problem(e.line().Pos, `%s %s has no step %s: mend the label, start it with "+", or run "specgen lock" on the text that has it`, s.Spec, c.Number, e.path)
		}
	}
}

func fromLine(line *table.Step) Step {
	return Step{Status: statuses[line.Standing], Reason: line.Reason, At: line.Pos.String()}
}

func (s *Standard) step(c *Clause, it *prose.Item) Step {
	for at := it; at != nil; at = at.Parent {
		line := c.Lines[at]
		if line == nil {
			continue
		}
		if at == it || line.Standing != table.Implemented {
			return fromLine(line)
		}
		break
	}
	return s.unlisted(c, it)
}

// whole accounts for a clause that has no numbered steps.
func (s *Standard) whole(c *Clause) Step {
	if len(c.Ours) == 0 {
		return s.unlisted(c, &prose.Item{})
	}
	for _, standing := range []table.Standing{table.Missing, table.Implemented, table.Delegated} {
		if i := slices.IndexFunc(c.Ours, func(line *table.Step) bool { return line.Standing == standing }); i >= 0 {
			return fromLine(c.Ours[i])
		}
	}
	return fromLine(c.Ours[0])
}

// unlisted accounts for a step that no line of the table covers.
func (s *Standard) unlisted(c *Clause, it *prose.Item) Step {
	for _, a := range s.Scope.Accounts {
		if a.Number == c.Number && a.Covers(it.List, it.Path()) {
			return Step{Status: statuses[a.Standing], Reason: a.Reason, At: a.Pos.String()}
		}
	}
	if c.InTable {
		return Step{Status: Missing, Reason: noLine}
	}
	return Step{Status: Missing, Reason: "the clause is not in the table"}
}

const noLine = "the table has no line for it"

// Overlooks reports whether the table has the clause, and says nothing of a locked item that it should.
func (s *Standard) Overlooks(c *Clause, it *prose.Item) bool {
	if it.Kind == prose.Warning {
		return c.InTable && s.Warning(it.Label) == nil
	}
	return it.Kind == prose.Step && s.step(c, it).Reason == noLine
}

// warnings accounts for the table of warning texts, as one step.
func (s *Standard) warnings(c *Clause) Step {
	var lacking []string
	for _, it := range c.Locked.Items {
		if it.Kind == prose.Warning && s.Warning(it.Label) == nil {
			lacking = append(lacking, it.Label)
		}
	}
	if len(lacking) > 0 {
		return Step{Status: Missing, Reason: "the table lacks warning " + strings.Join(lacking, ", "), At: c.At}
	}
	return Step{Status: Implemented, At: c.At}
}

// Warning returns the service's warning with a code, or nil.
func (s *Standard) Warning(code string) *table.Warning {
	if w := table.Find(s.Table.Warnings, code); w != nil && w.Text[s.Service] != "" {
		return w
	}
	return nil
}

// checkAccounts reports the lines of the scope that account for nothing.
func (s *Standard) checkAccounts() {
	for _, a := range s.Scope.Accounts {
		c := s.Clause(a.Number)
		if c == nil || !slices.ContainsFunc(c.Steps, func(step Step) bool { return step.At == a.Pos.String() }) {
			s.problem(a.Pos, "the line accounts for no step of %s %s", s.Spec, a.Number)
		}
	}
}
