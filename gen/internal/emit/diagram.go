package emit

import (
	"fmt"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// diagrams draws each state machine in Mermaid.
func diagrams(t *table.Table) []byte {
	w := &writer{}
	w.line("<!-- ", Marker, " from spec/. DO NOT EDIT. -->\n\n# State machines\n")
	w.line("The machines of annex G, as the table declares them. An arrow names the triggers that may cause it: a user's")
	w.line("`event`, an incoming `request`, or a `2xx` or `failure` in reply to one that was sent. The generator refuses a step")
	w.line("that could make any other transition. A state that no arrow enters is reached only in a call.")
	for _, m := range t.Types {
		if m.Machine == nil {
			continue
		}
		short := m.Machine.Short
		w.line("\n## ", m.Machine.Annex, " ", m.Name, "\n")
		w.line(strings.ToUpper(m.Doc[:min(1, len(m.Doc))]), m.Doc[min(1, len(m.Doc)):], ". MCVideo calls it ", short[table.Video], ", MCPTT ", short[table.PTT], ".")
		w.line("\n```mermaid\nstateDiagram-v2")
		for i, state := range m.Values {
			fmt.Fprintf(w, "    s%d: %s\n", i+1, state)
		}
		w.line("    [*] --> s1")
		for _, tr := range m.Machine.Transitions {
			fmt.Fprintf(w, "    s%d --> s%d: %s\n", tr.From+1, tr.To+1, strings.Trim(fmt.Sprint(tr.On), "[]"))
		}
		w.line("```")
	}
	return w.Bytes()
}
