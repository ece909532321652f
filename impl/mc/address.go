package mc

import "cmp"

// Addressee returns the user or the group that a request between two functions is for.
// A participating function asks a temporary group's constituent in its place.
func (m *Message) Addressee() URI {
	if m.Host != "" { // A private call is for its caller's server.
		return URI(m.Host)
	}
	if m.From == RoleParticipating {
		return cmp.Or(URI(m.RegroupURI), URI(m.AssociatedGroupID), m.RequestURI)
	}
	return m.RequestURI
}

// Origin returns the group whose function sends a request to a participating function.
// A constituent speaks in its temporary group's name.
func (m *Message) Origin() GroupID { return cmp.Or(m.AssociatedGroupID, m.CallingGroupID) }
