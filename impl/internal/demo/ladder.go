package demo

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// hub is the server's column.
const hub = "server"

const columnWidth, summaryWidth = 9, 31

// ladder is a sequence diagram in plain text.
type ladder struct {
	columns []string
	rungs   []rung
}

// rung is one message, and the step that sent it.
type rung struct {
	from, to, summary string
	step              mc.Step
}

func (l *ladder) draw(w io.Writer) {
	var head strings.Builder
	for _, name := range l.columns {
		fmt.Fprintf(&head, "%-*s", columnWidth, strings.Repeat(" ", (columnWidth-len(name))/2)+name)
	}
	fmt.Fprintf(w, "\n%s\n", strings.TrimRight(head.String(), " "))
	at := func(name string) int { return slices.Index(l.columns, name)*columnWidth + columnWidth/2 }
	width := summaryWidth
	for _, r := range l.rungs {
		width = max(width, len(r.summary))
	}
	for _, r := range l.rungs {
		line := bytes.Repeat([]byte(" "), at(l.columns[len(l.columns)-1])+1)
		for _, name := range l.columns {
			line[at(name)] = '|'
		}
		from, to := at(r.from), at(r.to)
		for i := min(from, to) + 1; i < max(from, to); i++ {
			line[i] = '-'
		}
		if from < to {
			line[to-1] = '>'
		} else {
			line[to+1] = '<'
		}
		fmt.Fprintf(w, "%s  %-*s  %s\n", line, width, r.summary, r.step)
	}
}
