package diff

import (
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/prose"
	"github.com/mayday/mayday/gen/internal/table"
)

// lineOf returns the line of spec/ that answers for a locked item.
func (c *comparison) lineOf(old *prose.Item) string {
	switch old.Kind {
	case prose.Paragraph:
		return c.paragraphLine(slices.Index(c.old, old))
	case prose.Warning:
		if w := c.Warning(old.Label); w != nil {
			return w.Pos.String()
		}
	case prose.Step:
		for at := old; at != nil; at = at.Parent {
			if line := c.clause.Lines[at]; line != nil {
				return line.Pos.String()
			}
		}
	}
	return c.clause.At
}

// paragraphLine returns the likeliest line for an unnumbered paragraph at index i
// of the lock. Nothing ties the two, so it goes by the numbered steps on either side.
func (c *comparison) paragraphLine(i int) string {
	from, to := i, i
	for from > 0 && c.clause.Lines[c.old[from-1]] == nil {
		from--
	}
	for to < len(c.old) && c.clause.Lines[c.old[to]] == nil {
		to++
	}
	var next *table.Step
	between := c.clause.Ours
	if to < len(c.old) {
		next = c.clause.Lines[c.old[to]]
		between = between[:slices.Index(between, next)]
	}
	if from > 0 {
		between = between[slices.Index(between, c.clause.Lines[c.old[from-1]])+1:]
	}
	between = slices.DeleteFunc(slices.Clone(between), func(s *table.Step) bool { return s.Label[c.Service][0] != '~' || s.AsWritten })
	earlier := 0
	for _, it := range c.old[from:i] {
		if it.Kind == prose.Paragraph {
			earlier++
		}
	}
	switch {
	case len(between) > 0:
		return between[min(earlier, len(between)-1)].Pos.String()
	case next != nil:
		return next.Paragraph.Pos.String()
	}
	return c.clause.At
}

// place says where the file's jth item, which is new, goes in the table.
func (c *comparison) place(change *Change, j int) {
	now := c.Items[j]
	change.At = c.clause.At
	switch line := c.clause.Ahead[now.Path()]; {
	case now.Kind == prose.Warning:
		c.placeWarning(change, j)
	case now.Kind == prose.Paragraph:
		i := len(c.old)
		if next := slices.IndexFunc(c.Items[j:], func(it *prose.Item) bool { return c.was[it] != nil }); next >= 0 {
			i = slices.Index(c.old, c.was[c.Items[j+next]])
		}
		change.At = c.paragraphLine(i)
	case line != nil:
		change.At = line.Pos.String() // The table has it already.
	default:
		c.placeStep(change, j)
	}
}

func (c *comparison) placeWarning(change *Change, j int) {
	now := c.Items[j]
	if w := c.Warning(now.Label); w != nil {
		change.At = w.Pos.String()
		return
	}
	change.Insert = Before
	for _, w := range c.Table.Warnings {
		if w.Name <= now.Label {
			change.At, change.Insert = w.Pos.String(), After
		}
	}
	change.Skeleton = fmt.Sprintf(`warning %s [%s] "%s"`, now.Label, c.Service, strings.ReplaceAll(now.Text, `"`, "'"))
}

// placeStep puts a new step after its elder sibling or its parent, or else before its list's first line.
func (c *comparison) placeStep(change *Change, j int) {
	now, depth := c.Items[j], c.Items[j].Depth()
	beside := func(it *prose.Item, side Side, pos table.Pos) {
		change.At, change.Insert = pos.String(), side
		depth += depthOf(c.clause.Lines[c.was[it]]) - it.Depth()
	}
	if it := c.anchor(slices.Backward(c.Items[:j]), now); it != nil {
		beside(it, After, end(c.clause.Lines[c.was[it]], !isUnder(now, it)))
	} else if it := c.anchor(slices.All(c.Items[j:]), now); it != nil {
		beside(it, Before, readings(c.clause.Lines[c.was[it]])[0].Pos)
	}
	tag := ""
	if len(c.clause.Ours) == 0 || c.clause.Ours[0].Paragraph.Clause.In(1-c.Service) {
		tag = "[" + c.Service.String() + "] "
	}
	change.Skeleton = fmt.Sprintf(`%s%s %smissing "not yet written"%s`, strings.Repeat("  ", max(0, depth)+1), now.Label, tag, hint(now.Text))
}

// anchor returns the first of the items that has a line in the table, and is an ancestor of
// now or a sibling of now or of an ancestor.
func (c *comparison) anchor(items iter.Seq2[int, *prose.Item], now *prose.Item) *prose.Item {
	for _, it := range items {
		if it.List == now.List && c.clause.Lines[c.was[it]] != nil && (it.Parent == nil || isUnder(now, it.Parent)) {
			return it
		}
	}
	return nil
}

func isUnder(it, ancestor *prose.Item) bool {
	return it.Parent != nil && (it.Parent == ancestor || isUnder(it.Parent, ancestor))
}

func depthOf(s *table.Step) int {
	if s.Parent == nil {
		return 0
	}
	return depthOf(s.Parent) + 1
}

// readings returns a line with its twins: the lines beside it that have the same label.
func readings(line *table.Step) []*table.Step {
	siblings := line.Paragraph.Steps
	if line.Parent != nil {
		siblings = line.Parent.Children
	}
	return slices.DeleteFunc(slices.Clone(siblings), func(s *table.Step) bool { return s.Label != line.Label })
}

// end returns the last line of a step, with or without its sub-steps.
func end(line *table.Step, subSteps bool) table.Pos {
	twins := readings(line)
	line = twins[len(twins)-1]
	for subSteps && len(line.Children) > 0 {
		line = line.Children[len(line.Children)-1]
	}
	return line.Pos
}

var (
	refusal = regexp.MustCompile(`(?i)\b(?:reject|return)\b.*?\bSIP ([3-6]\d\d)\b`)
	warned  = regexp.MustCompile(`(?i)\bwarning\b[^"]*"(\d{3}) `)
)

// hint offers the statement for the commonest new step, one that refuses a request.
func hint(text string) string {
	m := refusal.FindStringSubmatch(text)
	if m == nil {
		return ""
	}
	if w := warned.FindStringSubmatch(text); w != nil {
		return "   # reject " + m[1] + " warning " + w[1]
	}
	return "   # reject " + m[1]
}
