// Package lock keeps what the project knows of a specification without holding
// its prose: which clauses are in scope, and the labels and fingerprints of their steps.
package lock

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/prose"
)

// Lock is one specification, as the table last saw it.
type Lock struct {
	Spec string
	// Version is that of the last whole text.
	Version string
	// Index has the number of every clause of that text, in scope or not.
	Index   map[string]bool
	Clauses map[string]*Clause
}

// Clause is a clause in scope. Its items have fingerprints and no text.
type Clause struct {
	Number string
	// Version is the specification's, with a change request's name after a "+" if it came from one.
	Version string
	Title   prose.Fingerprint
	// Cites are the clauses that it refers to. A bare heading cites its subclauses.
	Cites []string
	Items []*prose.Item
}

// New returns an empty lock.
func New(spec string) *Lock {
	return &Lock{Spec: spec, Index: map[string]bool{}, Clauses: map[string]*Clause{}}
}

// File is the path of a specification's lock from the project's root.
func File(spec string) string { return "spec/" + spec + ".lock" }

// Sorted returns the clauses in the specification's order.
func (l *Lock) Sorted() []*Clause {
	return slices.SortedFunc(maps.Values(l.Clauses), func(a, b *Clause) int { return prose.CompareNumbers(a.Number, b.Number) })
}

// Lists is the number of the clause's numbered lists.
func (c *Clause) Lists() int {
	n := 0
	for _, it := range c.Items {
		n = max(n, it.List)
	}
	return n
}

const (
	header = `# Written by "specgen lock"; do not edit. One line stands for each step,
# unnumbered paragraph (-) and warning, with a fingerprint of its wording.
`
	indent      = "  "
	numbersWide = 12
)

// Bytes returns the lock as its file has it.
func (l *Lock) Bytes() []byte {
	w := bytes.NewBufferString(header)
	fmt.Fprintln(w, "\nspecification", l.Spec, l.Version)
	for _, c := range l.Sorted() {
		fmt.Fprintln(w, "\nclause", c.Number, c.Version, c.Title)
		for cites := range slices.Chunk(c.Cites, numbersWide) {
			fmt.Fprintln(w, "cites", strings.Join(cites, " "))
		}
		list := 0
		for _, it := range c.Items {
			if it.List > list {
				list = it.List
				fmt.Fprintln(w, "list")
			}
			label := it.Label
			if it.Kind == prose.Paragraph {
				label = "-"
			}
			fmt.Fprintln(w, strings.Repeat(indent, it.Depth()+1)+label, it.Print)
		}
	}
	fmt.Fprintln(w, "\n# Every clause of the specification.")
	for numbers := range slices.Chunk(slices.SortedFunc(maps.Keys(l.Index), prose.CompareNumbers), numbersWide) {
		fmt.Fprintln(w, "index", strings.Join(numbers, " "))
	}
	return w.Bytes()
}

// Parse reads what Bytes wrote.
func Parse(spec string, data []byte) (*Lock, error) {
	p := &parser{Lock: New(spec)}
	for i, line := range strings.Split(string(data), "\n") {
		if err := p.line(line); err != nil {
			return nil, fmt.Errorf("%s:%d: %w: restore the file, or delete it and run \"specgen lock\"", File(spec), i+1, err)
		}
	}
	return p.Lock, nil
}

type parser struct {
	*Lock
	clause *Clause
	list   int
	open   []*prose.Item
}

var errShape = errors.New("this is not a line of a lock")

func (p *parser) line(line string) (err error) {
	switch f := strings.Fields(line); {
	case len(f) == 0, f[0] == "#":
	case f[0] == "specification" && len(f) == 3 && f[1] == p.Spec:
		p.Version = f[2]
	case f[0] == "index":
		for _, number := range f[1:] {
			p.Index[number] = true
		}
	case f[0] == "clause" && len(f) == 4:
		p.clause, p.list, p.open = &Clause{Number: f[1], Version: f[2]}, 0, nil
		p.Clauses[f[1]] = p.clause
		p.clause.Title, err = prose.ParseFingerprint(f[3])
	case p.clause == nil:
		return errShape
	case f[0] == "cites":
		p.clause.Cites = append(p.clause.Cites, f[1:]...)
	case f[0] == "list" && len(f) == 1:
		p.list, p.open = p.list+1, nil
	case len(f) == 2:
		return p.item(f[0], f[1], strings.Index(line, f[0])/len(indent)-1)
	default:
		return errShape
	}
	return err
}

func (p *parser) item(label, fingerprint string, depth int) (err error) {
	it := &prose.Item{Kind: prose.Warning, Label: label}
	switch {
	case depth < 0 || depth > len(p.open):
		return errShape
	case label == "-":
		it.Kind, it.Label = prose.Paragraph, ""
	case strings.HasSuffix(label, ")") && p.list == 0:
		return errShape
	case strings.HasSuffix(label, ")"):
		if it.Kind, it.List = prose.Step, p.list; depth > 0 {
			it.Parent = p.open[depth-1]
		}
		p.open = append(p.open[:depth], it)
	}
	p.clause.Items = append(p.clause.Items, it)
	it.Print, err = prose.ParseFingerprint(fingerprint)
	return err
}
