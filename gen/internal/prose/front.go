package prose

import (
	"regexp"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/document"
)

// front is what a document says about itself.
type front struct{ spec, version, request string }

const frontLines = 40 // A title page or a cover sheet names the specification within these.

var (
	titlePage  = regexp.MustCompile(`(?m)^3GPP TS (\d\d\.\d{3}) V(\d+\.\d+\.\d+)`)
	coverSheet = regexp.MustCompile(`(?i)CHANGE REQUEST\s+(?:TS )?(\d\d\.\d{3})\s+CR\s+(\S+)(?s:.{0,40}?Current version:?\s+(\d+\.\d+\.\d+))?`)
)

// frontMatter reads a title page or a cover sheet, and returns the lines after
// a cover sheet, whose summary would otherwise pass for clauses and steps.
func frontMatter(lines []line) (front, []line) {
	var top strings.Builder
	for _, l := range lines[:min(len(lines), frontLines)] {
		if !l.Deleted {
			top.WriteString(strings.TrimSpace(l.label+" "+l.Text) + "\n")
		}
	}
	m := coverSheet.FindStringSubmatch(top.String())
	if m == nil {
		if m = titlePage.FindStringSubmatch(top.String()); m == nil {
			return front{}, lines
		}
		return front{spec: m[1], version: m[2]}, lines
	}
	return front{spec: m[1], request: m[2], version: m[3]}, lines[coverEnd(lines):]
}

// coverEnd finds the last field of the form. Failing that, the cover ends at
// the first banner or styled heading.
func coverEnd(lines []line) int {
	first := slices.IndexFunc(lines, func(l line) bool {
		return l.role == banner || l.role == heading && l.Style == document.Heading
	})
	if first < 0 {
		first = len(lines)
	}
	for i, l := range slices.Backward(lines[:first]) {
		if strings.HasPrefix(l.Text, "Other comments") || strings.HasPrefix(l.Text, "This CR's revision history") {
			return i + 1
		}
	}
	return first % len(lines)
}
