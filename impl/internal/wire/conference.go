package wire

import (
	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// readConference reads what a SUBSCRIBE or a NOTIFY of the conference package (RFC 4575) has of its own.
func (d *Decoded) readConference(req *sip.Request, parts body.Parts) error {
	m := &d.Message
	m.Subject, m.Entity, m.Presence = mc.SubjectConference, "", ""
	if req.Method == sip.SUBSCRIBE {
		if LocalTag(req) == "" {
			m.Session = SessionOf(req)
		}
		return nil
	}
	state, err := parts.Conference()
	if err != nil {
		return unreadable(err)
	}
	if state != nil {
		m.Entity, m.Presence, m.UserCount = state.Group, state.Users, state.Count
	}
	return nil
}

func conferenceParts(m *mc.Message) body.Parts {
	var parts body.Parts
	if body.HasInfo(m) {
		parts = append(parts, body.Content{Message: *m}.Part())
	}
	if m.Entity != "" {
		parts = append(parts, body.Conference{Group: m.Entity, Version: m.Sequence, Count: m.UserCount, Users: m.Presence}.Part(m.Service))
	}
	return parts
}
