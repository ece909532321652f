package conformance

import (
	"fmt"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// diagrams draws each state machine in Mermaid.
func (p *page) diagrams(t *table.Table) {
	p.line("\n## State machines\n")
	p.line("The machines of annex G, as the table declares them. An arrow names the triggers that may cause it: a user's")
	p.line("`event`, an incoming `request`, or a `2xx` or `failure` in reply to one that was sent. The generator refuses a step")
	p.line("that could make any other transition. A state that no arrow enters is reached only in a call.")
	for _, m := range t.Types {
		if m.Machine == nil {
			continue
		}
		p.line("\n### %s %s\n", m.Machine.Annex, m.Name)
		if m.Doc != "" {
			p.line("%s%s.", strings.ToUpper(m.Doc[:1]), m.Doc[1:])
		}
		p.line("MCVideo calls it %s, MCPTT %s.", m.Machine.Short[table.Video], m.Machine.Short[table.PTT])
		p.line("\n```mermaid\nstateDiagram-v2")
		for i, state := range m.Values {
			p.line("    s%d: %s", i+1, state)
		}
		p.line("    [*] --> s1")
		for _, tr := range m.Machine.Transitions {
			p.line("    s%d --> s%d: %s", tr.From+1, tr.To+1, strings.Trim(fmt.Sprint(tr.On), "[]"))
		}
		p.line("```")
	}
}
