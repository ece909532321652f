package prose

import (
	"regexp"
	"strings"

	"github.com/mayday/mayday/gen/internal/document"
)

// No line that is shorter than minWrap or longer than maxWrap was ended by wrapping.
const minWrap, maxWrap = 40, 140

var (
	finished  = regexp.MustCompile(`(?:[.:;]|[;,] (?:and|or))$`)
	reference = regexp.MustCompile(`(?i)(?:\b(?:steps?|bullets?|items?|(?:sub)?clauses?|annex|table|TS)|\w\),?(?: and| or| to| through)?|\([^)]*)$`)
)

// unwrap rejoins the paragraphs of a text whose lines were broken at a margin.
func unwrap(paragraphs []document.Paragraph) []document.Paragraph {
	broken, blank := 0, 0
	for i, p := range paragraphs {
		switch {
		case p.Text == "":
			blank++
		case i > 0 && wraps(paragraphs[i-1], p) && startsLower(p.Text) && !labelForm.MatchString(p.Text) && !finished.MatchString(paragraphs[i-1].Text):
			broken++
		}
	}
	if broken*10 <= len(paragraphs)-blank {
		return paragraphs
	}
	spaced := blank*10 > len(paragraphs) // Blank lines part its paragraphs.
	var all []document.Paragraph
	for i := 0; i < len(paragraphs); {
		p, lines := paragraphs[i], []string{paragraphs[i].Text}
		for i++; i < len(paragraphs) && continues(paragraphs[i-1], paragraphs[i], spaced); i++ {
			lines = append(lines, paragraphs[i].Text)
		}
		p.Text = strings.Join(lines, " ")
		all = append(all, p)
	}
	return all
}

func wraps(above, p document.Paragraph) bool {
	return above.Style == document.Body && p.Style == document.Body && len(above.Text) >= minWrap && len(above.Text) <= maxWrap
}

// continues reports whether p carries on the line above it, in a text that is wrapped.
func continues(above, p document.Paragraph, spaced bool) bool {
	if p.Text == "" || above.Text == "" || above.Style != document.Body || p.Style != document.Body {
		return false
	}
	ended, before := finished.MatchString(above.Text), classify(above, p.Text).role
	switch classify(p, "").role {
	case sentence:
		if before == banner || before == gap || before == heading && !reference.MatchString(above.Text) && !spaced {
			return before == heading && startsLower(p.Text)
		}
		return spaced || !ended && !strings.HasSuffix(above.Text, ">") || ended && wraps(above, p) && p.Indent > 0
	case labelled:
		return !ended && reference.MatchString(above.Text)
	case heading, numbered:
		return !ended && before != banner && before != gap && (before != heading || reference.MatchString(above.Text))
	}
	return false
}
