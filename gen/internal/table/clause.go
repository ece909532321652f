package table

import (
	"iter"
	"strings"
)

// Clause is a clause of the standard, or, if it has no number, a procedure of ours.
type Clause struct {
	Decl
	// Number is the clause's in the specification Spec.
	Number, Spec Each[string]
	// Shared is set if the service that has no number runs the other's text.
	Shared     bool
	Role       *Role
	Paragraphs []*Paragraph
}

// Ours reports whether the standard has no such clause.
func (c *Clause) Ours() bool { return c.Number == Each[string]{} }

// In reports whether the service has the clause.
func (c *Clause) In(s Service) bool { return c.Ours() || c.Shared || c.Number[s] != "" }

// NumberIn returns the clause's number in a specification, or "".
func (c *Clause) NumberIn(s Standard) string {
	if c.Spec[s.Service] != s.Spec {
		return ""
	}
	return c.Number[s.Service]
}

// Path names the clause for a service: "24.281 11.2.3.1", or "participating Register".
func (c *Clause) Path(s Service) string {
	if c.Ours() {
		return c.Role.Name + " " + c.Name
	}
	if c.Shared && c.Number[s] == "" {
		s = 1 - s
	}
	return c.Spec[s] + " " + c.Number[s]
}

// Replies returns the paragraph that handles one class of reply to a message, or nil.
func (c *Clause) Replies(message string, class Trigger) *Paragraph {
	for _, p := range c.Paragraphs {
		if p.Trigger == class && p.Subject == message {
			return p
		}
	}
	return nil
}

// Trigger is what starts a paragraph.
type Trigger string

// The triggers.
const (
	Performed     Trigger = "procedure"
	OnRequest     Trigger = "request"
	OnControl     Trigger = "control"
	OnEvent       Trigger = "event"
	OnProvisional Trigger = "1xx"
	OnSuccess     Trigger = "2xx"
	OnFailure     Trigger = "failure"
	OnExpiry      Trigger = "expiry"
)

// ReplyClasses are the triggers of the paragraphs that handle replies.
var ReplyClasses = []Trigger{OnProvisional, OnSuccess, OnFailure}

// Paragraph is one list of steps in a clause, with what starts it.
type Paragraph struct {
	Pos     Pos
	Clause  *Clause
	Trigger Trigger
	// Subject is a procedure's name within the clause, the message whose
	// replies are handled, or the timer.
	Subject string
	Params  []*Local
	Gives   *Type
	Steps   []*Step
	// Body is the steps as statements, with their tags turned into guards.
	Body []*Stmt
}

// Name tells the paragraph from the clause's others. The main one has none.
func (p *Paragraph) Name() string {
	switch p.Trigger {
	case OnRequest, OnControl, OnEvent:
		return ""
	case Performed, OnExpiry:
		return p.Subject
	default:
		return string(p.Trigger)
	}
}

// Does reports whether the paragraph, or one that it performs, has a statement that matches.
func (p *Paragraph) Does(match func(*Stmt) bool) bool {
	for s := range Statements(p.Body) {
		if match(s) {
			return true
		}
		for e := range s.Exprs() {
			if e.Op == OpCall && e.Proc.Does(match) {
				return true
			}
		}
	}
	return false
}

// Standing says how a step is accounted for.
type Standing string

// The standings, by their keyword.
const (
	Implemented Standing = ""
	Delegated   Standing = "by"
	OutOfScope  Standing = "omit"
	Missing     Standing = "missing"
)

// Step is one line of a paragraph.
type Step struct {
	Pos       Pos
	Paragraph *Paragraph
	Parent    *Step
	Children  []*Step
	// Label is the standard's, such as "2A)". One that starts with "~" stands
	// for unnumbered prose, and one that starts with "+" is ours.
	Label Each[string]
	// In says which services' text has the step.
	In Each[bool]
	// Erratum, if set, limits the line to one reading: the text's if AsWritten, else ours.
	Erratum   string
	AsWritten bool
	Standing  Standing
	// Reason is who does a delegated step, or why one is not done.
	Reason string
	// Source is the line without its indentation and comment; Action is the part after the tags.
	Source, Action string

	stmts  []*Stmt
	byName bool // Reason is a name that the table must have
}

// Path names the step for a service, or is "" if the service lacks it.
func (s *Step) Path(service Service) string {
	labels := ""
	for at := s; at != nil; at = at.Parent {
		if !at.In[service] {
			return ""
		}
		labels = at.Label[service] + labels
	}
	p := s.Paragraph
	if !p.Clause.In(service) {
		return ""
	}
	return strings.Join(strings.Fields(p.Clause.Path(service)+" "+p.Name()+" "+labels), " ")
}

// Acts reports whether the step has statements of its own.
func (s *Step) Acts() bool { return len(s.stmts) > 0 }

// Paragraphs yields every paragraph, in the table's order.
func (t *Table) Paragraphs() iter.Seq[*Paragraph] {
	return func(yield func(*Paragraph) bool) {
		for _, c := range t.Clauses {
			for _, p := range c.Paragraphs {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// Steps returns every step, in the table's order.
func (t *Table) Steps() []*Step {
	var all []*Step
	var add func([]*Step)
	add = func(steps []*Step) {
		for _, s := range steps {
			all = append(all, s)
			add(s.Children)
		}
	}
	for p := range t.Paragraphs() {
		add(p.Steps)
	}
	return all
}
