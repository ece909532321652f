package prose

import (
	"regexp"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/document"
)

// role is what a line looks like, before its neighbours are considered.
type role int

const (
	sentence role = iota
	heading
	banner
	gap
	note
	labelled
	numbered // starts with "5." or "5": a step only if it continues the count
)

// line is a paragraph with its label, or its clause number, taken off its text.
type line struct {
	document.Paragraph
	role  role
	label string
}

var (
	labelForm    = regexp.MustCompile(`^(?:[-*] +)?\(?(\d{1,3}[A-Za-z]{0,2}\d?|[A-Za-z]{1,2}\d{0,2}|[ivx]{1,5}[A-Za-z]?\d?|[IVX]{1,5}[a-z]?) ?\)`)
	numberedForm = regexp.MustCompile(`^(\d{1,2}[A-Za-z]?)(?:\.(?:\s+|$)|\s+|$)`)
	// dottedForm is how the specifications of the media plane label steps. Now and then the dot is lost.
	dottedForm  = regexp.MustCompile(`^(?:(\d{1,2}[A-Za-z]?|[A-Za-z]|[ivx]{2,4}|[IVX]{2,4})\.+|(i{1,3}|[A-Ha-h]))\s+`)
	noteForm    = regexp.MustCompile(`^(?:(?:NOTE|EXAMPLE)\b|(?i:note|editor'?s note))(?: ?\w{1,5})?\s*(?::|\t|$)|^NOTE \d\w* `)
	clauseForm  = regexp.MustCompile(`^((?:\d{1,2}[A-Z]?|[A-Z])(?:\.(?:\d{1,3}[A-Za-z]{0,2}|[A-Za-z]{1,2}\d{0,2}))+)\.?(?:\s+|$)`)
	chapterForm = regexp.MustCompile(`^(\d{1,2}[A-Z]?|[XYZ])\s+[A-Z]`)
	annexForm   = regexp.MustCompile(`^Annex ([A-Z]{1,2})\b ?\((?i:normative|informative)\):?`)
	gapForm     = regexp.MustCompile(`(?i)^\W*(?:\.\.\.|\. \. \.|snip|(?:\w+ ){0,4}(?:omitted|skipped|not shown)(?: \w+){0,3}|skip(?:ped)? unchanged(?: \w+){0,2})\W*$`)
	bannerForm  = regexp.MustCompile(`(?i)^[\W_]*(?:(?:the|of|first|second|third|\w+th|\d+\w*|next|last|final|further|start|begin(?:ning)?|end|no|more|all|new|set)\s+)+` +
		`(?:changes?|modifications?|modified (?:sections?|(?:sub)?clauses?))(?:\s*#?\d+|\s*\(.*\))?[\W_]*$|` +
		`^(?:[*=<>#~+-] ?){3,}.{0,60}(?:change|modif).{0,60}(?:[*=<>#~+-] ?){3,}$|^\W*change #?\d+\W*$`)
	// aside is a parenthesis that only looks like a label: "(OK)".
	aside = regexp.MustCompile(`^\((?:[A-Z][A-Za-z\d]|\d{3})`)
	// glued finds a step that runs on from the one before it.
	glued = regexp.MustCompile(`[;:](?: and| or)?\s*(\(?(?:\d{1,2}[A-Za-z]?|[A-Za-z]|[ivx]{2,4})\)\s*(?:shall|should|may|if)\b)`)
)

// classify reads a paragraph by its own form. next is the text of the one after it.
func classify(p document.Paragraph, next string) line {
	l := line{Paragraph: p}
	take := func(r role, form *regexp.Regexp) bool {
		m := form.FindStringSubmatch(p.Text)
		if m != nil {
			l.role, l.label, l.Text = r, m[len(m)-1], strings.TrimSpace(p.Text[len(m[0]):])
		}
		return m != nil
	}
	short := len(p.Text) < 160
	// Automatic numbering can put a label before a clause's number.
	unlabelled := strings.TrimSpace(p.Text[len(labelForm.FindString(p.Text)):])
	switch {
	case p.Style == document.Code:
	case short && bannerForm.MatchString(p.Text):
		l.role = banner
	case short && p.Style != document.Cell && gapForm.MatchString(p.Text):
		l.role = gap
	case take(note, noteForm), p.Style == document.Cell:
	case take(heading, annexForm):
	case p.Style == document.Heading:
		if p.Text = unlabelled; !take(heading, clauseForm) && !take(heading, numberedForm) {
			p.Text = l.Text
			take(labelled, labelForm)
		}
	case isHeading(p.Text, next):
		take(heading, clauseForm)
	case isChapter(p.Text, next):
		take(heading, numberedForm)
	case isHeading(unlabelled, "") && strings.Count(clauseForm.FindString(unlabelled), ".") > 2 && !finished.MatchString(p.Text):
		p.Text = unlabelled
		take(heading, clauseForm)
	case aside.MatchString(p.Text), take(labelled, labelForm):
	case isDotted(p):
		m := dottedForm.FindStringSubmatch(p.Text)
		l.role, l.label, l.Text = labelled, m[1]+m[2], p.Text[len(m[0]):]
	case take(numbered, numberedForm):
	}
	return l
}

// isDotted reports whether a paragraph is a step such as "a. shall send". A
// number, or a letter without its dot, is sure to be a label only before a word that starts steps.
func isDotted(p document.Paragraph) bool {
	m := dottedForm.FindStringSubmatch(p.Text)
	if m == nil || p.Style != document.Body {
		return false
	}
	return m[1] != "" && m[1][0] > '9' || stepWord.MatchString(p.Text[len(m[0]):])
}

var stepWord = regexp.MustCompile(`^(?:shall|should|may|if)\b`)

// isHeading reports whether a paragraph with no style is a clause's number and title.
func isHeading(text, next string) bool {
	m := clauseForm.FindString(text)
	if m == "" || !strings.ContainsAny(m, "0123456789") {
		return false
	}
	title := text[len(m):]
	if title == "" {
		title = next
	}
	return title != "" && len(title) < 300 && title[0] != '[' && !strings.HasSuffix(title, ";") &&
		(!startsLower(title) || strings.HasPrefix(title, "void") || strings.Contains(m, "\t"))
}

// isChapter reports whether a paragraph with no style heads a chapter: its first clause follows.
func isChapter(text, next string) bool {
	m := chapterForm.FindStringSubmatch(text)
	return m != nil && strings.HasPrefix(next, m[1]+".")
}

func startsLower(s string) bool { return s != "" && 'a' <= s[0] && s[0] <= 'z' }

// split classifies paragraphs. It rejoins a label with text that stands on the
// next line, and parts steps and cells that share a line.
func split(paragraphs []document.Paragraph) []line {
	paragraphs = slices.DeleteFunc(slices.Clone(paragraphs), func(p document.Paragraph) bool { return p.Text == "" })
	var lines []line
	for i, p := range paragraphs {
		next := ""
		if i+1 < len(paragraphs) {
			next = paragraphs[i+1].Text
		}
		l := classify(p, next)
		if n := len(lines) - 1; n >= 0 && lines[n].awaits(l) {
			lines[n].Text, lines[n].Tracked = p.Text, lines[n].Tracked || p.Tracked
			l, lines = lines[n], lines[:n]
		}
		lines = append(lines, l.parts()...)
	}
	return lines
}

// awaits reports whether l is a bare label whose text is the next line.
func (l line) awaits(next line) bool {
	return l.Text == "" && l.label != "" && l.Deleted == next.Deleted && (next.role == sentence || next.role == numbered && next.Text != "")
}

func (l line) parts() []line {
	if l.role == sentence && l.Style == document.Body && strings.Count(l.Text, "\t") >= 2 {
		var cells []line
		for cell := range strings.SplitSeq(l.Text, "\t") {
			l.Text, l.Style = strings.TrimSpace(cell), document.Cell
			cells = append(cells, l)
		}
		return cells
	}
	var lines []line
	for l.role == labelled && strings.Contains(l.Text, ")") {
		m := glued.FindStringSubmatchIndex(l.Text)
		if m == nil {
			break
		}
		rest := l.Paragraph
		l.Text, rest.Text = strings.TrimSpace(l.Text[:m[2]]), l.Text[m[2]:]
		lines, l = append(lines, l), classify(rest, "")
	}
	return append(lines, l)
}
