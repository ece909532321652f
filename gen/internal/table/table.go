// Package table reads the notation of spec/ into a typed tree. docs/notation.md
// describes the notation.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Pos is a line of the table.
type Pos struct {
	File string
	Line int
}

func (p Pos) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Problems collects what is wrong with a table, so that one run reports it all.
type Problems struct{ list []problem }

type problem struct {
	Pos
	text string
}

// Add records a problem, unless the line already has one.
func (p *Problems) Add(pos Pos, text string) {
	if !slices.ContainsFunc(p.list, func(q problem) bool { return q.Pos == pos }) {
		p.list = append(p.list, problem{pos, text})
	}
}

// Err returns the problems as "file:line: cause" lines, or nil.
func (p *Problems) Err() error {
	slices.SortFunc(p.list, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
	var errs []error
	for _, q := range p.list {
		errs = append(errs, fmt.Errorf("%s: %s", q.Pos, q.text))
	}
	return errors.Join(errs...)
}

// Service is one of the two services that the table describes.
type Service int

// The services, in the order of a profile's columns.
const (
	Video Service = iota
	PTT
)

// Services lists both.
var Services = [...]Service{Video, PTT}

func (s Service) String() string { return [...]string{"video", "ptt"}[s] }

// Each holds one value for each service.
type Each[T string | bool] [len(Services)]T

// Standard is a specification that the table follows.
type Standard struct {
	// Spec is its number, such as "24.281".
	Spec    string
	Service Service
	// Tag stands before the number of one of its clauses. It is the service's name
	// for the specification of the signalling, and else Spec.
	Tag string
}

// Standards returns the specifications of the signalling, and then those of the media plane.
func (t *Table) Standards() []Standard {
	var all []Standard
	signalling, media := Find(t.Profile, "standard"), Find(t.Profile, "media-standard")
	for _, s := range Services {
		if all = append(all, Standard{Service: s, Tag: s.String()}); signalling != nil {
			all[s].Spec = signalling.Value[s]
		}
	}
	for _, s := range Services {
		if media != nil {
			all = append(all, Standard{media.Value[s], s, media.Value[s]})
		}
	}
	return all
}

// Table is everything in spec/.
type Table struct {
	Profile  []*ProfileRow
	Warnings []*Warning
	Types    []*Type
	Fields   []*Field
	Policies []*Policy
	Errata   []*Erratum
	Typos    []Typo
	Roles    []*Role
	Clauses  []*Clause
}

// Decl is what every declaration has.
type Decl struct {
	Pos  Pos
	Name string
	// Doc is the comment at the end of the line.
	Doc string
}

func (d *Decl) decl() *Decl { return d }

// Find returns the declaration with the name, or nil.
func Find[D interface{ decl() *Decl }](list []D, name string) D {
	var none D
	if i := slices.IndexFunc(list, func(d D) bool { return d.decl().Name == name }); i >= 0 {
		return list[i]
	}
	return none
}

// ProfileRow is a name that differs between the services.
type ProfileRow struct {
	Decl
	Value Each[string]
}

// Warning is a row of table 4.4.2-2. A service that lacks it has no text.
type Warning struct {
	Decl
	Text Each[string]
}

// Policy is a named "may".
type Policy struct {
	Decl
	On bool
}

// Erratum is a named departure from the text.
type Erratum struct {
	Decl
	Harm, Repair, Release18 string
}

// Typo is a slip in the text that changes no behaviour.
type Typo struct{ Where, What string }

// TypeKind says how a type's values are written.
type TypeKind int

// The kinds of type.
const (
	KindText   TypeKind = iota // a Go string type
	KindNumber                 // a Go integer type
	KindRecord                 // a comparable Go struct
	KindFinite                 // one of Values
	KindMessage
	KindList
)

// Type is the type of a value. Its zero value is called absent.
type Type struct {
	Decl
	Kind TypeKind
	// Go is the type's name in Go, as packages other than mc write it.
	Go string
	// Within is a wider type that accepts this one's values.
	Within  *Type
	Values  []string
	Machine *Machine
	Elem    *Type
}

// The types that every table has.
var (
	Flag      = &Type{Decl: Decl{Name: "flag"}, Kind: KindFinite, Go: "bool", Values: []string{"false", "true"}}
	Indicator = &Type{Decl: Decl{Name: "indicator"}, Kind: KindFinite, Go: "mc.Indicator", Values: []string{"absent", "true", "false"}}
	Count     = &Type{Decl: Decl{Name: "count"}, Kind: KindNumber, Go: "int"}
	Status    = &Type{Decl: Decl{Name: "status"}, Kind: KindNumber, Go: "mc.Status"}
	Code      = &Type{Decl: Decl{Name: "warning"}, Kind: KindNumber, Go: "mc.Warning"}
	Duration  = &Type{Decl: Decl{Name: "duration"}, Kind: KindNumber, Go: "time.Duration"}
	Instant   = &Type{Decl: Decl{Name: "instant"}, Kind: KindNumber, Go: "mc.Instant"}
	Text      = &Type{Decl: Decl{Name: "text"}, Kind: KindText, Go: "string"}
	Message   = &Type{Decl: Decl{Name: "message"}, Kind: KindMessage, Go: "*mc.Message"}

	builtins = []*Type{Flag, Indicator, Count, Status, Code, Duration, Instant, Text, Message}
)

// Machine makes a finite type a state machine of the standard.
type Machine struct {
	// Clause is where the standard has it, such as "G.5".
	Clause string
	// Short is the standard's abbreviation, such as MVEA, if it has one.
	Short       Each[string]
	Transitions []Transition
	// Guarded is set if a procedure that moves it tests the state itself, and leaves that to no caller.
	Guarded bool
}

// Where names the machine's annex or clause.
func (m *Machine) Where() string {
	if strings.HasPrefix(m.Clause, "G") {
		return "annex " + m.Clause
	}
	return "clause " + m.Clause
}

// Transition is a legal change of state, with the triggers that may cause it.
type Transition struct {
	From, To int
	On       []Trigger
}

// Allows reports whether the trigger may cause the change.
func (m *Machine) Allows(from, to int, on Trigger) bool {
	return from == to || slices.ContainsFunc(m.Transitions, func(t Transition) bool {
		return t.From == from && t.To == to && slices.Contains(t.On, on)
	})
}

// Field is a part of a message.
type Field struct {
	Decl
	Type *Type
	In   Each[bool]
	// Element is set for a child of the info body. The other three then say how it is written.
	Element, Prefixed, Wrapped, Extension bool
}

// Role is the client, the participating function or the controlling function.
type Role struct {
	Decl
	Words []*Word
}

// WordKind says who supplies a word, and what can change its value.
type WordKind string

// The kinds of word.
const (
	Var   WordKind = "var"   // generated state
	Timer WordKind = "timer" // generated state that holds a deadline
	Fact  WordKind = "fact"  // hand-written; constant during an event
	Query WordKind = "query" // hand-written; reads state
	Act   WordKind = "act"   // hand-written; has an effect
)

// Word is a name that a role's clauses can use.
type Word struct {
	Decl
	Kind   WordKind
	Params []*Type
	Type   *Type
	// Volatile is set for a var or a timer that is not stored, and so ends with the process.
	Volatile bool
	// Used is set if a step uses the word. One that none does is no mistake while a clause is being edited.
	Used bool
}

// IsState reports whether the word is part of the role's generated state.
func (w *Word) IsState() bool { return w.Kind == Var || w.Kind == Timer }
