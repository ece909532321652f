package mc

// IsPrivate reports whether a request is about a call between two users.
func (m *Message) IsPrivate() bool { return m.SessionType.IsPrivate() }

// IsPrivate reports whether a call of this kind is between two users.
func (t SessionType) IsPrivate() bool {
	return t == SessionTypePrivate || t == SessionTypeFirstToAnswer
}

// AboutTwoUsers reports whether a request to the controlling function is for the
// entity of private calls. Outside a call, such a request names its sender in a group's place.
func (m *Message) AboutTwoUsers() bool {
	return m.IsPrivate() && (m.Leg != "" || m.RequestURI == URI(m.CallingUserID))
}
