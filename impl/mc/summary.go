package mc

import (
	"fmt"
	"strings"
)

// Summary says in a few words what kind of message this is, for ladders and
// logs: "MESSAGE receipt alert-ind=true", "granted" or "403 warning 120".
func (m *Message) Summary() string {
	words := []string{strings.ToUpper(m.Method.String())}
	switch {
	case m.Warning != 0:
		words = []string{fmt.Sprint(m.Status, " warning ", m.Warning)}
	case m.Status != 0:
		words = []string{fmt.Sprint(m.Status)}
	case m.Control != ControlNone:
		words = []string{m.Control.String()}
	case m.AlertIndRcvd != Absent || m.EmergencyIndRcvd != Absent:
		words = append(words, "receipt")
	}
	for _, e := range Elements {
		if e.Indicator != nil && *e.Indicator(m) != Absent && !strings.HasSuffix(e.Name, "-rcvd") {
			words = append(words, e.Name+"="+e.Indicator(m).String())
		}
	}
	return strings.Join(words, " ")
}
