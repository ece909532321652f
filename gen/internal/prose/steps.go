package prose

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/gen/internal/document"
)

// WarningClause holds the table of warning texts, in both specifications.
const WarningClause = "4.4.2"

// warningCode also matches the placeholder of a code that is not yet assigned.
var warningCode = regexp.MustCompile(`^(?:\d[\dA-Za-z]{2}|[xyzXYZ]{2}[\dA-Za-z])$`)

// items reads the lines of one passage.
func items(clause string, lines []line) []*Item {
	lines = slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.Deleted || l.role == note })
	var all []*Item
	var lists lister
	warnings := clause == WarningClause
	for i, l := range lines {
		if l.role == numbered && !lists.counts(l) {
			l.role, l.Text = sentence, l.label+" "+l.Text
		}
		it := &Item{Kind: Paragraph, Text: strings.Join(strings.Fields(l.Text), " "), Tracked: l.Tracked}
		warnings = warnings || clause == "" && it.Text == "Explanatory text"
		switch {
		case l.role != sentence:
			it.Kind, it.Label = Step, l.label+")"
			lists.place(it, l, lines[i+1:])
		case warnings && warningCode.MatchString(it.Text):
			it.Kind, it.Label, it.Text = Warning, it.Text, ""
		case !strings.ContainsFunc(it.Text, isWordRune):
			continue
		case len(all) > 0 && all[len(all)-1].Kind == Warning:
			all[len(all)-1].addCell(it)
			continue
		default:
			lists.interrupt(l)
		}
		all = append(all, it)
	}
	return all
}

// maxDetail bounds a warning's description, which takes all that follows the table's last row.
const maxDetail = 1 << 14

func (it *Item) addCell(cell *Item) {
	if it.Tracked = it.Tracked || cell.Tracked; it.Text == "" {
		it.Text = cell.Text
	} else if len(it.Detail) < maxDetail {
		it.Detail = strings.TrimSpace(it.Detail + " " + cell.Text)
	}
}

// series is a way of counting. 3GPP nests them in this order.
type series int

const (
	digits series = iota
	lowerLetters
	lowerNumerals
	upperLetters
	upperNumerals
	doubledLetters
)

// position is where a label stands in its series. "2A" stands with "2".
type position struct {
	series  series
	ordinal int
}

var numerals = strings.Fields("i ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx")

// readings returns the positions that a label can have, the likelier first.
func readings(label string) []position {
	if n, err := strconv.Atoi(label[:len(label)-len(strings.TrimLeft(label, "0123456789"))]); err == nil {
		return []position{{digits, n}}
	}
	letters, romans := lowerLetters, lowerNumerals
	if !startsLower(label) {
		letters, romans = upperLetters, upperNumerals
	}
	lower := strings.ToLower(label)
	asLetter := position{letters, int(lower[0]-'a') + 1}
	for i, numeral := range slices.Backward(numerals) {
		switch { // Going backward, the longest numeral that fits comes first.
		case !strings.HasPrefix(lower, numeral):
		case len(numeral) > 1:
			return []position{{romans, i + 1}}
		default:
			return []position{{romans, i + 1}, asLetter}
		}
	}
	if len(lower) == 2 && lower[0] == lower[1] {
		return []position{{doubledLetters, asLetter.ordinal}, {letters, 26 + asLetter.ordinal}}
	}
	return []position{asLetter}
}

// lister nests steps by their labels, since indentation survives few conversions.
type lister struct {
	open []openStep
	list int
	// afresh says that a new sentence has begun since the last step.
	afresh bool
	// leadsIn says that the line above ends in a colon.
	leadsIn bool
}

type openStep struct {
	item *Item
	position
	indent int
}

func (ls *lister) interrupt(l line) {
	ls.afresh = ls.afresh || !startsLower(l.Text) && !strings.HasPrefix(l.Text, "-")
	ls.leadsIn = strings.HasSuffix(l.Text, ":")
}

// level returns the depth at which a series is open, or -1.
func (ls *lister) level(s series) int {
	return slices.IndexFunc(ls.open, func(o openStep) bool { return o.series == s })
}

// follows reports whether p is the next in a series that is open, or is inserted after the last.
func (ls *lister) follows(p position, label string) bool {
	at := ls.level(p.series)
	return at >= 0 && (p.ordinal == ls.open[at].ordinal+1 || p.ordinal == ls.open[at].ordinal && inserted(label))
}

// inserted reports whether a label has a suffix, as "2A" and "i1" have.
func inserted(label string) bool {
	lower := strings.ToLower(label)
	return len(label) > 1 && strings.Trim(label, "0123456789") != "" && !slices.Contains(numerals, lower) && lower[0] != lower[1]
}

// counts reports whether a number without a parenthesis is a step's label.
func (ls *lister) counts(l line) bool {
	p := readings(l.label)[0]
	return l.Style == document.Body && l.Text != "" && (ls.follows(p, l.label) || p.ordinal == 1 && ls.leadsIn)
}

// place gives a step its parent and its list.
func (ls *lister) place(it *Item, l line, rest []line) {
	p, known := ls.read(l.label, rest)
	depth := ls.level(p.series)
	first := p.ordinal <= 1 && !inserted(l.label) && !ls.follows(p, l.label)
	switch top := len(ls.open) - 1; {
	case top < 0, first && (ls.afresh || depth == 0):
		depth = 0
		ls.list++
	case !known:
		depth = ls.guess(l, rest)
		if depth <= top {
			p = ls.open[depth].position
		}
	case depth >= 0:
	case !first && !ls.leadsIn && ls.open[top].series != digits && p.ordinal == ls.open[top].ordinal+1:
		depth = top // A slip, such as "B)" after "i)".
	case !first && p.series < ls.open[0].series:
		depth = 0 // An excerpt that began in the depths of a list.
	default:
		depth = top + 1
	}
	depth = min(depth, maxDepth)
	if it.List = ls.list; depth > 0 {
		it.Parent = ls.open[depth-1].item
	}
	ls.open = append(ls.open[:depth], openStep{it, p, l.Indent})
	ls.afresh, ls.leadsIn = false, strings.HasSuffix(l.Text, ":")
}

// maxDepth is twice what 3GPP's template has styles for.
const maxDepth = 12

// read chooses among a label's readings. It reports false for a placeholder,
// such as the "x)" of a step that is yet to be numbered.
func (ls *lister) read(label string, rest []line) (position, bool) {
	all := readings(label)
	if len(all) == 2 && all[0].ordinal == 1 && !inserted(label) && ls.follows(all[1], label) {
		// After "h)", "i)" is a numeral only if it opens a list of its own.
		if ls.level(all[0].series) < 0 && (ls.leadsIn || nextLabel(rest) == label+label) {
			return all[0], true
		}
		return all[1], true
	}
	for _, p := range all {
		if ls.follows(p, label) {
			return p, true
		}
	}
	return all[0], !strings.ContainsAny(label[:1], "xyzXYZ")
}

func nextLabel(rest []line) string {
	if len(rest) > 0 && rest[0].role == labelled {
		return rest[0].label
	}
	return ""
}

// guess returns the depth of a placeholder: by its indentation if that tells,
// or else beside the step that it is put before.
func (ls *lister) guess(l line, rest []line) int {
	top := len(ls.open) - 1
	if ls.leadsIn {
		return top + 1
	}
	alike := func(o openStep) bool { return o.indent == l.Indent }
	if at := slices.IndexFunc(ls.open, alike); at >= 0 && !slices.ContainsFunc(ls.open[at+1:], alike) {
		return at
	}
	if next := nextLabel(rest); next != "" {
		for _, p := range readings(next) {
			if ls.follows(p, next) {
				return ls.level(p.series)
			}
		}
	}
	return top
}
