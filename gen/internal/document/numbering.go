package document

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

const wordNumbering = "word/numbering.xml"

// numbering gives the labels of Word's automatic lists. 3GPP's drafting rules
// want labels typed, but Word turns a typed label into a list unasked.
type numbering struct {
	Kinds []struct {
		ID     string `xml:"abstractNumId,attr"`
		Levels []struct {
			Start  setting[int]    `xml:"start"`
			Format setting[string] `xml:"numFmt"`
			Text   setting[string] `xml:"lvlText"`
		} `xml:"lvl"`
	} `xml:"abstractNum"`
	Lists []struct {
		ID   string          `xml:"numId,attr"`
		Kind setting[string] `xml:"abstractNumId"`
	} `xml:"num"`

	counts map[string]*[listLevels]int
}

type setting[T int | string] struct {
	Value T `xml:"val,attr"`
}

const listLevels = 9

var levelNumber = regexp.MustCompile(`%[1-9]`)

// next counts a paragraph of a list, and returns its label.
func (n *numbering) next(list, level string) string {
	kind := n.kindOf(list)
	depth, err := strconv.Atoi(cmp.Or(level, "0"))
	if kind < 0 || err != nil || depth < 0 || depth >= min(listLevels, len(n.Kinds[kind].Levels)) {
		return ""
	}
	if n.counts == nil {
		n.counts = map[string]*[listLevels]int{}
	}
	counts := cmp.Or(n.counts[list], new([listLevels]int))
	n.counts[list] = counts
	counts[depth]++
	clear(counts[depth+1:])
	levels := n.Kinds[kind].Levels
	if pattern := levels[depth].Text.Value; levels[depth].Format.Value != "bullet" && len(pattern) <= 3*listLevels {
		return levelNumber.ReplaceAllStringFunc(pattern, func(m string) string {
			at := min(int(m[1]-'1'), depth)
			return numeral(levels[at].Format.Value, levels[at].Start.Value+counts[at]-1)
		})
	}
	return "-"
}

func (n *numbering) kindOf(list string) int {
	for _, l := range n.Lists {
		if l.ID != list {
			continue
		}
		for i, kind := range n.Kinds {
			if kind.ID == l.Kind.Value {
				return i
			}
		}
	}
	return -1
}

func numeral(format string, n int) string {
	s := strconv.Itoa(n)
	switch {
	case n < 1 || n > 26:
	case strings.HasSuffix(format, "Letter"):
		s = string(rune('a' + n - 1))
	case strings.HasSuffix(format, "Roman"):
		s = strings.Repeat("x", n/10) + [...]string{"", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"}[n%10]
	}
	if strings.HasPrefix(format, "upper") {
		return strings.ToUpper(s)
	}
	return s
}
