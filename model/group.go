package model

import (
	"iter"
	"math/bits"
)

// MaxUsers bounds the model, which keeps a State small enough to copy and hash.
const MaxUsers = 16

// User names a user. It is less than MaxUsers.
type User uint8

// Users is a set of users, one bit for each.
type Users uint16

// Has reports whether u is in the set.
func (s Users) Has(u User) bool { return s&(1<<u) != 0 }

// With returns the set with u in it.
func (s Users) With(u User) Users { return s | 1<<u }

// Without returns the set with u left out.
func (s Users) Without(u User) Users { return s &^ (1 << u) }

// Len returns the number of users in the set.
func (s Users) Len() int { return bits.OnesCount16(uint16(s)) }

// All yields the users in the set.
func (s Users) All() iter.Seq[User] {
	return func(yield func(User) bool) {
		for rest := s; rest != 0 && yield(User(bits.TrailingZeros16(uint16(rest)))); {
			rest &= rest - 1
		}
	}
}

// OptionalUser is an element that names a user. The zero value is absent.
type OptionalUser struct {
	User    User
	Present bool
}

// Location stands for a location report, which is only passed on. Zero is none.
type Location uint8

// Indicator is a boolean element of a body, such as <alert-ind>.
type Indicator uint8

// The values of an Indicator.
const (
	Absent Indicator = iota
	True
	False
)

// Service says which standard governs a group.
type Service uint8

// The services.
const (
	MCVideo Service = iota
	MCPTT
)

// Group holds what no request changes: the group document and the user profiles.
type Group struct {
	Service           Service
	Members           Users
	AllowsAlerts      bool
	PreconfiguredOnly bool

	MayRaise           Users // 6.3.3.1.13.1
	DedicatedElsewhere Users // 6.3.3.1.13.1: their profiles tie alerts to another group
	MayCancelAlert     Users // 6.3.3.1.13.3: one right covers anyone's alert
	MayCancelEmergency Users // 6.3.3.1.13.4: MCPTT's local policy is MCVideo's right

	Calls Calls
}

// State is what the servers know of a group. Equal states compare equal.
type State struct {
	Affiliated Users
	Alerting   Users              // who has an outstanding alert
	Locations  [MaxUsers]Location // of those alerts; zero for everyone else
	Emergency  bool               // G.2
	Peril      bool               // G.6
}

// Method is the kind of a [Request].
type Method uint8

// The methods.
const (
	Message  Method = iota
	Invite          // starts the group's call, or joins it
	Reinvite        // from a participant
)

// Request is what an authenticated user asks of the group.
type Request struct {
	Method                  Method
	Sender                  User
	Alert, Emergency, Peril Indicator
	Priority                Priority     // Resource-Priority, of a call
	OriginatedBy            OptionalUser // whose alert to cancel, if not the sender's
	Location                Location
	AtLimit                 bool // the sender has no free affiliation under N2
	NoICSI                  bool // Accept-Contact does not name the service
	// Withdrawal is set if it only says that the sender has no device left in the group.
	Withdrawal bool
	// NoSeat is set if the call is full and nobody gives way. [Calls.Seats] judges that.
	NoSeat bool
	// Stray is set if the sending device is not affiliated, though another of its user's may be.
	Stray bool
	// Interrupts is set if another member who is in an emergency transmits. The emergency then may not be ended.
	Interrupts bool
}

// Outcome is all that a request causes to be sent.
type Outcome struct {
	Status, Warning         uint16    // of the final response; warning zero is none
	Alert, Emergency, Peril Indicator // in the body of a refusal
	InfoPending             bool      // a call is granted, and warning 149 says that something else is not
	Receipt                 Receipt
	Notification            Notification
}

// Receipt tells the sender how things stand (6.3.3.1.20). The zero value is none.
type Receipt struct {
	Sent             bool
	Alert, Emergency Indicator
}

// Notification tells members what changed (6.3.3.1.11). The zero value is none.
type Notification struct {
	To               Users
	Alert, Emergency Indicator
	CallingUser      User
	OriginatedBy     OptionalUser
	Location         Location
}

// Affiliate returns the state after a member signs on.
func Affiliate(s State, u User) State {
	s.Affiliated = s.Affiliated.With(u)
	return s
}

// Withdraw returns the state after a user's last device has left (8.2.2.3.3 10)). Its alert stands.
func Withdraw(s State, u User) State {
	s.Affiliated = s.Affiliated.Without(u)
	return s
}

// affiliates reports whether a request, if it is accepted, leaves its sender
// affiliated: an alert, an authorised priority call, or any call in a chat group (4.6.3, 9.2.2.2.12).
func (g Group) affiliates(r Request) bool {
	return r.Method == Message && r.Alert == True || r.Method == Invite && (g.Calls.Chat || g.Calls.startsEmergency(r) || g.Calls.startsPeril(r))
}

// Apply returns the state after a request, and its outcome. A refused request
// leaves nothing behind (9.2.2.2.14). A call that is accepted has status 200,
// and its effect stands even if too few members then answer.
func (g Group) Apply(s State, r Request) (State, Outcome) {
	next := s
	if g.affiliates(r) {
		next = Affiliate(s, r.Sender)
	}
	if r.AtLimit && next != s { // 11.2.2.1 4)
		return s, Outcome{Status: 486, Warning: 102}
	}
	decide := g.control
	if r.Method != Message {
		decide = g.call
	}
	out := decide(&next, r)
	if out.Status != 200 {
		return s, out
	}
	return next, out
}

// control is the controlling function (11.2.3.1). <alert-ind> alone decides what
// a request that has it means: 12.1.3.1 3) and 3a) would drop a cancellation
// outside a call, and take some alerts for cancellations.
func (g Group) control(s *State, r Request) Outcome {
	endsEmergency := g.Service == MCPTT && r.Emergency == False
	switch {
	case r.NoICSI: // 2)
		return Outcome{Status: 403}
	case g.PreconfiguredOnly: // 2A)
		return Outcome{Status: 403, Warning: 168}
	case r.Alert == Absent && !endsEmergency: // the text never answers
		return Outcome{Status: 403, Warning: 150}
	case r.Alert == True && !g.mayRaise(r.Sender): // 4)a)
		return Outcome{Status: 403, Alert: False}
	case !g.Members.Has(r.Sender): // 4)b)i)II); the text lets a stranger cancel
		return Outcome{Status: 403, Warning: 120}
	case r.Alert == True:
		return raise(s, r)
	case r.Alert == False:
		return g.cancelAlert(s, r)
	default:
		return g.cancelEmergency(s, r)
	}
}

func (g Group) mayRaise(u User) bool {
	return g.AllowsAlerts && g.MayRaise.Has(u) && !g.DedicatedElsewhere.Has(u)
}

// raise records an alert and tells the others (11.2.3.1 4)b)). A repeated alert
// replaces the one before.
func raise(s *State, r Request) Outcome {
	s.Alerting, s.Locations[r.Sender] = s.Alerting.With(r.Sender), r.Location
	out := Outcome{Status: 200, Receipt: Receipt{Sent: true, Alert: True}}
	if others := s.Affiliated.Without(r.Sender); others != 0 {
		out.Notification = Notification{To: others, Alert: True, CallingUser: r.Sender, Location: r.Location}
	}
	return out
}

// owner returns whose alert a cancellation means.
func (r Request) owner() User {
	if r.OriginatedBy.Present {
		return r.OriginatedBy.User
	}
	return r.Sender
}

func (s *State) clearAlert(u User) { s.Alerting, s.Locations[u] = s.Alerting.Without(u), 0 }

// cancelAlert grants whichever the sender has a right to of two wishes: to
// cancel an alert, outstanding or not, and to end an emergency in progress
// (11.2.3.2). If it grants either, every affiliated member hears which, the
// sender too, and the sender gets a receipt. In the text some of these branches
// send no response, no notification or no receipt.
func (g Group) cancelAlert(s *State, r Request) Outcome {
	news := Notification{To: s.Affiliated, CallingUser: r.Sender}
	answer := Receipt{Sent: true, Alert: True}
	if g.MayCancelAlert.Has(r.Sender) {
		s.clearAlert(r.owner())
		answer.Alert, news.Alert, news.OriginatedBy = False, False, r.OriginatedBy
	}
	if r.Emergency == False {
		switch may := g.endsEmergency(r); {
		case may && s.Emergency: // 1)b), 2)d)
			s.Emergency, answer.Emergency, news.Emergency = false, False, False
		case may: // 2)j): already over, which is no news
			answer.Emergency = False
		case s.Emergency: // 1)a)ii), 2)j)
			answer.Emergency = True
		}
	}
	switch {
	case news.Alert == False || news.Emergency == False:
		return Outcome{Status: 200, Receipt: answer, Notification: news}
	case answer.Emergency == True:
		return Outcome{Status: 403, Alert: True, Emergency: True}
	default:
		return Outcome{Status: 403, Alert: True}
	}
}

// cancelEmergency ends the group's emergency and leaves the alerts (12.1.3.3).
// Nothing in it depends on whether there is an emergency to end.
func (g Group) cancelEmergency(s *State, r Request) Outcome {
	if !g.endsEmergency(r) {
		return Outcome{Status: 403, Emergency: True}
	}
	s.Emergency = false
	return Outcome{
		Status:       200,
		Receipt:      Receipt{Sent: true, Emergency: False},
		Notification: Notification{To: s.Affiliated, Emergency: False, CallingUser: r.Sender},
	}
}
