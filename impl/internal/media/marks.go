package media

import "github.com/mayday/mayday/impl/mc"

// Marks are the DSCPs (RFC 2474) of a call's packets, by its priority.
type Marks struct{ Normal, ImminentPeril, Emergency uint8 }

// DefaultMarks leave ordinary calls unmarked, and give urgent ones AF41 and EF (RFC 4594).
var DefaultMarks = Marks{ImminentPeril: 34, Emergency: 46}

// Of returns the DSCP for a priority.
func (m Marks) Of(p mc.Priority) uint8 {
	switch p {
	case mc.PriorityEmergency:
		return m.Emergency
	case mc.PriorityImminentPeril:
		return m.ImminentPeril
	default:
		return m.Normal
	}
}
