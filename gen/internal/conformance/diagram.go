package conformance

import (
	"fmt"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// diagrams draws each state machine in Mermaid.
func (p *page) diagrams(t *table.Table) {
	p.line("\n## State machines\n")
	p.line("The machines of annex G and of the media plane, as the table declares them. An arrow names the triggers that may")
	p.line("cause it: a user's `event`, an incoming `request` or `control` packet, a `2xx` or `failure` in reply to a request")
	p.line("that was sent, or a timer's `expiry`. The generator refuses a step that could make any other transition.")
	for _, m := range t.Types {
		if m.Machine == nil {
			continue
		}
		p.line("\n### %s %s\n", m.Machine.Clause, m.Name)
		if m.Doc != "" {
			p.line("%s%s.", strings.ToUpper(m.Doc[:1]), m.Doc[1:])
		}
		if short := m.Machine.Short; short != (table.Each[string]{}) {
			p.line("MCVideo calls it %s, MCPTT %s.", short[table.Video], short[table.PTT])
		}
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
