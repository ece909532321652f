package model

// Private holds what the user profiles say of private calls (6.3.3.1.13).
type Private struct {
	MayCall                            Users
	MayStartEmergency, MayEndEmergency Users
	MayRaise, MayCancelAlert           Users
	// Shuns are, for each user, those from whose functional alias its own takes no calls.
	Shuns [MaxUsers]Users
	// Bars are, for each user, those from whom it takes no calls at all.
	Bars [MaxUsers]Users
}

// Links is a relation between users.
type Links [MaxUsers]Users

// Has reports whether one user is linked to another.
func (l *Links) Has(from, to User) bool { return l[from].Has(to) }

// Set links one user to another, or unlinks it.
func (l *Links) Set(from, to User, linked bool) {
	if l[from] = l[from].Without(to); linked {
		l[from] = l[from].With(to)
	}
}

// Pairs is what the controlling function knows of each two users. It outlasts their call.
type Pairs struct {
	// Emergency is symmetric: both parties ask for its priority, and either may end it (G.10).
	Emergency Links
	// Alerts links each sender of an outstanding alert to the user that it is for (G.12).
	Alerts Links
}

// Priority returns that of any call between two users.
func (s *Pairs) Priority(one, other User) Priority {
	if s.Emergency.Has(one, other) {
		return EmergencyPriority
	}
	return Normal
}

// SetEmergency begins or ends two users' emergency.
func (s *Pairs) SetEmergency(one, other User, on bool) {
	s.Emergency.Set(one, other, on)
	s.Emergency.Set(other, one, on)
}

// PrivateRequest is an INVITE for a call between users, or a re-INVITE in one.
type PrivateRequest struct {
	Request
	// To is the other party, or all whom a first-to-answer call is for.
	To Users
	// First is set for a first-to-answer call, until [PrivateRequest.WonBy] has named the other party.
	First bool
}

// WonBy returns a first-to-answer call's request as it takes effect, when a user has answered (11.1.1.4.2).
func (r PrivateRequest) WonBy(winner User) PrivateRequest {
	r.To, r.First = Users(0).With(winner), false
	return r
}

func (p Private) starts(r PrivateRequest) bool {
	return r.Emergency == True && p.MayStartEmergency.Has(r.Sender) && (r.Method == Reinvite || p.MayCall.Has(r.Sender))
}

func (p Private) ends(r PrivateRequest) bool {
	return r.Method == Reinvite && r.Emergency == False && p.MayEndEmergency.Has(r.Sender)
}

// Raises reports whether a request carries an authorised alert.
func (p Private) Raises(r PrivateRequest) bool {
	return p.starts(r) && r.Alert == True && p.MayRaise.Has(r.Sender)
}

// Cancels reports whether a request is an authorised cancellation of one user's alert to another (11.1.1.4.4 5)b)).
func (p Private) Cancels(r PrivateRequest, from, to User) bool {
	between := r.Sender == from && r.To.Has(to) || r.Sender == to && r.To.Has(from)
	return p.ends(r) && r.Alert == False && p.MayCancelAlert.Has(r.Sender) && between && r.owner() == from
}

// deniesAlert reports whether a request that is granted raises or cancels an alert without the right to.
func (p Private) deniesAlert(r PrivateRequest) bool {
	return r.Alert == True && !p.Raises(r) || p.ends(r) && r.Alert == False && !p.MayCancelAlert.Has(r.Sender)
}

// Apply returns the state after a request, and its outcome. Status 200 means that the
// request has taken effect and goes on to the other party, who may yet not answer.
//
// An alert is kept whenever it is authorised. The text keeps none that comes with a
// new call, or after the emergency has begun, and yet confirms and forwards those.
func (p Private) Apply(s Pairs, r PrivateRequest) (Pairs, Outcome) {
	switch standing := !r.First && s.Emergency[r.Sender]&r.To != 0; {
	case r.Method == Invite && !p.MayCall.Has(r.Sender): // 11.1.1.3.1.1 10)
		return s, Outcome{Status: 403, Warning: 107}
	case r.Emergency == True && !p.starts(r): // 6.3.3.1.14
		return s, Outcome{Status: 403, Emergency: False, Alert: False}
	case r.Method == Reinvite && r.Emergency == False && !p.ends(r): // 11.1.1.4.4 3)
		return s, Outcome{Status: 403, Emergency: True, Alert: trueIf(r.Alert == False && !p.MayCancelAlert.Has(r.Sender))}
	case r.Priority == EmergencyPriority && !p.starts(r) && (!standing || p.ends(r)): // 11.1.1.4.3 4), 11.1.1.4.4 4)
		return s, Outcome{Status: 403}
	}
	for other := range r.To.All() {
		switch {
		case r.First:
		case p.starts(r):
			s.SetEmergency(r.Sender, other, true)
			s.Alerts.Set(r.Sender, other, p.Raises(r) || s.Alerts.Has(r.Sender, other))
		case p.ends(r):
			s.SetEmergency(r.Sender, other, false)
			for _, alert := range [...][2]User{{r.Sender, other}, {other, r.Sender}} {
				if p.Cancels(r, alert[0], alert[1]) {
					s.Alerts.Set(alert[0], alert[1], false)
				}
			}
		}
	}
	return s, Outcome{Status: 200, InfoPending: p.deniesAlert(r)}
}
