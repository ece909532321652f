package document

import (
	"html"
	"regexp"
	"strings"
)

var (
	lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\f", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n")
	colour   = regexp.MustCompile(`\x1b\[[\d;]*[mK]`) // in text copied from a terminal
	// Converters leave Word's bookmarks behind, each in its own way.
	bookmark  = regexp.MustCompile(`\[bookmark: [^\]]*\]|(?:\[\])?\{#[^}]*\}|<a (?:id|name)="[^"]*"\s*(?:/>|></a>)`)
	atx       = regexp.MustCompile(`^#{1,9}\s+`)
	escaped   = regexp.MustCompile(`\\([[:punct:]])`)
	entity    = regexp.MustCompile(`&(?:nbsp|lt|gt|quot|amp|#\d+|#x[[:xdigit:]]+);`)
	strong    = regexp.MustCompile(`\*\*([^*\s](?:[^*]*[^*\s])?)\*\*`)
	struck    = regexp.MustCompile(`~~[^~]+~~|<del>.*?</del>|</?ins>`)
	cellBreak = regexp.MustCompile(`(?:^|[^\\])(\|)|(<br\s*/?>)`)
)

// text reads plain text or Markdown, a paragraph to a line.
func text(data []byte) ([]Paragraph, error) {
	content, err := decode(data)
	if err != nil {
		return nil, err
	}
	var all []Paragraph
	fenced := false
	for line := range strings.SplitSeq(lineEnds.Replace(colour.ReplaceAllString(content, "")), "\n") {
		line = plain(line)
		switch trimmed := strings.TrimSpace(line); {
		case strings.HasPrefix(trimmed, "```"):
			fenced = !fenced
		case fenced:
			all = append(all, Paragraph{Text: trimmed, Style: Code})
		case strings.HasPrefix(trimmed, "|"):
			all = append(all, cells(trimmed)...)
		case trimmed == "" && (len(all) == 0 || all[len(all)-1].Text == ""):
		default:
			all = append(all, textParagraph(line))
		}
		if len(all) > maxParagraphs {
			return nil, errTooLong
		}
	}
	return all, nil
}

func textParagraph(line string) Paragraph {
	for rest, quoted := strings.CutPrefix(line, "> "); quoted; rest, quoted = strings.CutPrefix(rest, "> ") {
		line = rest // Markdown has no other way to indent.
	}
	p := Paragraph{Text: inline(line), Indent: len(line) - len(strings.TrimLeft(line, " \t"))}
	if marks := atx.FindString(p.Text); marks != "" {
		p.Style, p.Text = Heading, p.Text[len(marks):]
	}
	return p
}

func cells(row string) []Paragraph {
	var all []Paragraph
	for cell := range strings.SplitSeq(cellBreak.ReplaceAllStringFunc(row, breakCell), "\n") {
		if cell = inline(cell); strings.Trim(cell, "-:|") != "" {
			all = append(all, Paragraph{Text: cell, Style: Cell})
		}
	}
	return all
}

// breakCell turns a match of cellBreak into a line break, and keeps the character before a bar.
func breakCell(match string) string {
	if before, bar := strings.CutSuffix(match, "|"); bar {
		return before + "\n"
	}
	return "\n"
}

// inline removes the markup within a line.
func inline(s string) string {
	if strings.ContainsAny(s, "[{<") {
		s = bookmark.ReplaceAllString(s, "")
	}
	if strings.ContainsAny(s, `*~\&`) || strings.Contains(s, "</") {
		s = strong.ReplaceAllString(struck.ReplaceAllString(s, ""), "$1")
		s = plain(entity.ReplaceAllStringFunc(escaped.ReplaceAllString(s, "$1"), html.UnescapeString))
	}
	return strings.TrimSpace(s)
}
