package model

// Priority is what a Resource-Priority header field stands for. With none, a leg is Normal.
type Priority uint8

// The priorities.
const (
	Normal Priority = iota
	PerilPriority
	EmergencyPriority
)

func (p Priority) String() string { return [...]string{"normal", "imminent peril", "emergency"}[p] }

// Priority returns the one that every leg of the group's call should have (6.3.3.1.19).
func (s State) Priority() Priority {
	switch {
	case s.Emergency:
		return EmergencyPriority
	case s.Peril:
		return PerilPriority
	default:
		return Normal
	}
}

// Calls holds what the documents say of a group's calls. Every member may start one and join one.
type Calls struct {
	Chat bool

	MayStartEmergency Users // 6.3.3.1.13.2
	MayStartPeril     Users // 6.3.3.1.13.5
	MayEndPeril       Users // 6.3.3.1.13.6

	// Limit is the most participants, the caller among them. Zero sets none.
	Limit int
	// Minimum is how many others must accept before the caller is answered. Zero is one.
	Minimum  int
	Required Users
	// Senior members have a higher user priority than the rest.
	Senior Users
	// TNG2 and TNG3 say whether an emergency and a call have a time limit.
	TNG2, TNG3 bool
}

func (c Calls) startsEmergency(r Request) bool {
	return r.Method != Message && r.Emergency == True && c.MayStartEmergency.Has(r.Sender)
}

func (c Calls) startsPeril(r Request) bool {
	return r.Method != Message && r.Peril == True && c.MayStartPeril.Has(r.Sender)
}

func (c Calls) endsPeril(r Request) bool {
	return r.Method == Reinvite && r.Peril == False && c.MayEndPeril.Has(r.Sender)
}

// EmergencyExpires returns the state after TNG2 has run out (6.3.3.1.16). The alerts stand.
func EmergencyExpires(s State) State {
	s.Emergency = false
	return s
}

// call is the controlling function for an INVITE (9.2.1.4.2, 9.2.2.4.1.1) or a re-INVITE (9.2.1.4.7).
func (g Group) call(s *State, r Request) Outcome {
	if refusal := g.screen(*s, r); refusal.Status != 0 {
		return refusal
	}
	granted := Outcome{Status: 200}
	switch {
	case r.Emergency == True:
		// The text ends the peril only in a chat group, and yet tells every member that it has.
		s.Emergency, s.Peril = true, false
		if g.Raises(r) {
			s.Alerting, s.Locations[r.Sender] = s.Alerting.With(r.Sender), r.Location
		}
		granted.InfoPending = r.Alert == True && !g.Raises(r)
	case r.Peril == True: // In an emergency, the call is granted and the peril is not.
		s.Peril, granted.InfoPending = !s.Emergency, s.Emergency
	case r.Method == Invite:
	case r.Emergency == False:
		return g.downgrade(s, r)
	case r.Peril == False && !s.Emergency:
		return g.Calls.endPeril(s, r)
	}
	return granted
}

// screen returns the refusal of a request for a call, or one with no status.
func (g Group) screen(s State, r Request) Outcome {
	first := r.Method == Invite
	switch {
	case first && g.PreconfiguredOnly && g.Calls.Chat && g.Service == MCVideo: // 9.2.2.4.1.1 2A)
		return Outcome{Status: 403, Warning: 167}
	case !r.valid(s):
		return Outcome{Status: 403, Warning: 150}
	case !g.Members.Has(r.Sender): // 6.3.5.2
		return Outcome{Status: 403, Warning: 116}
	case first && g.PreconfiguredOnly:
		return Outcome{Status: 403, Warning: 167}
	case r.Emergency == True && !g.Calls.startsEmergency(r): // 6.3.3.1.14
		return Outcome{Status: 403, Emergency: False, Alert: False}
	case r.Peril == True && !g.Calls.startsPeril(r):
		return Outcome{Status: 403, Peril: False}
	case r.Priority == EmergencyPriority && r.Emergency != True && !s.Emergency, r.Priority == PerilPriority && r.Peril != True && !s.Peril:
		return Outcome{Status: 403}
	case first && !g.affiliates(r) && (r.Stray || !s.Affiliated.Has(r.Sender)): // The text has "or" for this "and".
		return Outcome{Status: 403, Warning: 120}
	case first && r.NoSeat:
		return Outcome{Status: 486, Warning: 122}
	default:
		return Outcome{}
	}
}

// valid reports whether the indicators go together (6.3.3.1.17). That clause wants
// <alert-ind> in every emergency call, and 6.2.8.1.1 has a client whose alert is
// outstanding leave it out.
func (r Request) valid(s State) bool {
	if r.Emergency == True {
		return r.Peril == Absent && (r.Alert != Absent || s.Alerting.Has(r.Sender))
	}
	return r.Alert != True && (r.Emergency == Absent || r.Peril == Absent)
}

// downgrade ends the emergency, and with it an alert if that is asked and allowed
// (9.2.1.4.7 7) and 8)). The text cancels the alert only if there is still an
// emergency, and its refusal says that there is one even if there is not.
func (g Group) downgrade(s *State, r Request) Outcome {
	if !g.endsEmergency(r) {
		return Outcome{Status: 403, Emergency: trueIf(s.Emergency), Alert: trueIf(r.Alert == False && s.Alerting.Has(r.Sender))}
	}
	s.Emergency = false
	owner, cancels := g.Cancels(r)
	if cancels {
		s.clearAlert(owner)
	}
	return Outcome{Status: 200, InfoPending: r.Alert == False && !cancels}
}

// endPeril is 9.2.1.4.8 2) and 3). The refusal gives the group's state, as the client expects (9.2.1.2.1.5).
func (c Calls) endPeril(s *State, r Request) Outcome {
	switch {
	case c.endsPeril(r):
		s.Peril = false
		return Outcome{Status: 200}
	case s.Peril:
		return Outcome{Status: 403, Peril: True}
	default:
		return Outcome{Status: 403, Peril: False}
	}
}

func trueIf(is bool) Indicator {
	if is {
		return True
	}
	return Absent
}
