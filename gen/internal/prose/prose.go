// Package prose finds the clauses and steps in the paragraphs of a
// specification or a change request, and takes their fingerprints.
package prose

import (
	"regexp"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/document"
)

// Text is what a file holds.
type Text struct {
	// Spec and Version are from the title page or the first cover sheet, if there is one.
	Spec, Version string
	// Request is the number on a change request's cover sheet.
	Request  string
	Passages []*Passage
}

// Passage is what follows a heading, a change banner or a gap, up to the next.
type Passage struct {
	// Number is empty if the passage has no heading.
	Number, Title string
	// Spec is what the nearest cover sheet above says.
	Spec string
	// Cut says that a gap follows: text is marked as left out.
	Cut bool
	// Resumes says that only a gap parts the passage from the one before it.
	Resumes bool
	Items   []*Item
	// Deleted has the wording of the paragraphs that tracked changes remove.
	Deleted []string
}

// Void reports whether the clause is withdrawn.
func (p *Passage) Void() bool { return strings.EqualFold(strings.Trim(p.Title, " ."), "void") }

// Kind says what an item is.
type Kind string

// The kinds of item. Notes and examples require nothing, and are not items.
const (
	Step      Kind = "step"
	Paragraph Kind = "paragraph" // unnumbered: a sentence, a table's cell or a line of a schema
	Warning   Kind = "warning"   // a row of the table of warning texts
)

// Item is one unit of a clause.
type Item struct {
	Kind Kind
	// Label is a step's own label, such as "b)", or a warning's code.
	Label  string
	Parent *Item
	// List counts the clause's numbered lists from 1. It is 0 for what is not a step.
	List int
	// Text is the wording, and Detail a warning's description. The lock keeps neither.
	Text, Detail string
	// Tracked says that the file's tracked changes touch the item.
	Tracked bool
	// Print is set by Passage.Fingerprint.
	Print Fingerprint
}

// Path is the labels from the top of the list down to the item: "4)b)ii)".
func (it *Item) Path() string {
	if it == nil {
		return ""
	}
	return it.Parent.Path() + it.Label
}

// Depth is the number of steps that the item stands under.
func (it *Item) Depth() int {
	if it.Parent == nil {
		return 0
	}
	return it.Parent.Depth() + 1
}

// Parse divides paragraphs into passages.
func Parse(paragraphs []document.Paragraph) *Text {
	t := &Text{}
	for len(paragraphs) > 0 {
		end := slices.IndexFunc(paragraphs, func(p document.Paragraph) bool { return p.Style == document.Boundary })
		if end < 0 {
			end = len(paragraphs)
		}
		t.add(paragraphs[:end])
		paragraphs = paragraphs[min(end+1, len(paragraphs)):]
	}
	return t
}

// add reads one document.
func (t *Text) add(paragraphs []document.Paragraph) {
	lines := split(unwrap(paragraphs))
	front, lines := frontMatter(lines)
	if t.Spec == "" {
		t.Spec, t.Version, t.Request = front.spec, front.version, front.request
	}
	passage, from := &Passage{}, 0
	end := func(at int, next *Passage) {
		passage.Spec, passage.Cut = front.spec, next.Resumes
		if passage.Items = items(passage.Number, lines[from:at]); passage.Number != "" || len(passage.Items) > 0 {
			t.Passages = append(t.Passages, passage)
		} else {
			next.Resumes = next.Resumes && passage.Resumes
		}
		passage, from = next, at+1
	}
	for i, l := range lines {
		switch {
		case l.role == heading && l.Deleted:
			t.Passages = append(t.Passages, &Passage{Number: l.label, Title: "Void", Spec: front.spec})
		case l.Deleted:
			passage.Deleted = append(passage.Deleted, l.Text)
		case l.role == heading:
			end(i, &Passage{Number: l.label, Title: l.Text})
		case l.role == banner:
			end(i, &Passage{})
		case l.role == gap:
			end(i, &Passage{Resumes: true})
		}
	}
	end(len(lines), &Passage{})
}

var (
	number   = `(?:\d+[A-Z]?|[A-Z])(?:\.\d+(?:[A-Za-z]\b)?)+`
	citation = regexp.MustCompile(`(?i:(TS \d\d\.\d+|RFC ?\d+)(?: ?\[\w+\])?,? (?:in )?)?(?i:clauses?|annex) (` + number + `(?:(?:,|,? and|,? or) (?:(?:sub)?clause )?` + number + `)*)( (?:of|in) (?:3GPP|IETF|TS|OMA))?`)
	cited    = regexp.MustCompile(number)
)

// Citations returns the clauses of the same specification that the passage refers to.
func (p *Passage) Citations() []string {
	var all []string
	for _, it := range p.Items {
		for _, m := range citation.FindAllStringSubmatch(it.Text, -1) {
			if m[1] == "" && m[3] == "" {
				all = append(all, cited.FindAllString(m[2], -1)...)
			}
		}
	}
	slices.SortFunc(all, CompareNumbers)
	return slices.DeleteFunc(slices.Compact(all), func(n string) bool { return n == p.Number })
}

// CompareNumbers orders clause numbers as a specification does: 9.2, 9.10, 9A.1, 10, F.1.
func CompareNumbers(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(x, y string) int {
		return strings.Compare(sortable(x), sortable(y))
	})
}

func sortable(part string) string {
	digits := len(part) - len(strings.TrimLeft(part, "0123456789"))
	if digits == 0 {
		return part
	}
	return strings.Repeat("0", max(0, 4-digits)) + part
}

// Parent returns the number of the clause that holds another, or "".
func Parent(number string) string { return number[:max(0, strings.LastIndexByte(number, '.'))] }
