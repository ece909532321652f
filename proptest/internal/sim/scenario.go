// Package sim runs the production client, participating and controlling code,
// and the production delivery logic, on a simulated clock, network and store.
// It is deterministic: a scenario and a list of actions fix a run. Each step is
// held against the properties of package model.
//
// The network is modelled at the level of SIP transactions. A request can be
// delayed, reordered, lost, handled twice, or handled after its sender has given
// up; its response can be delayed or lost. A request from an outbox does not
// outlive its transaction or the process that sent it, as the order of delivery
// rests on that. The requests of a call travel on a [leg], and its control packets as [Floor] says.
package sim

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
	"github.com/mayday/mayday/model"
)

// The most that a scenario may have.
const (
	MaxUsers   = 5
	MaxDevices = 6
)

// Scenario is a site, and what may happen in it.
type Scenario struct {
	Name    string
	Service mc.Service
	// Apart runs the two functions as two servers.
	Apart   bool
	Users   []User
	Groups  []Group
	Devices []Device
	Budget  Budget
	Prompt  Traffic
	// QueueLimit is the server's; zero is its default.
	QueueLimit int
	// TNG2 limits each group's emergency, and TNG3 each call, a private one too.
	TNG2, TNG3 bool
	Floor      Floor
	// SingleCopies keeps the network from duplicating a control packet.
	SingleCopies bool
}

// Traffic is a kind of message that a scenario has arrive, unharmed, before
// anything else happens, so that its search can go further with the rest.
type Traffic uint8

// The kinds of traffic. The zero value is none.
const (
	// ForClients are the notices and the responses to clients, on which no affiliation depends.
	ForClients Traffic = iota + 1
	// Subscriptions are SUBSCRIBE and NOTIFY between the functions, and their responses.
	Subscriptions
	// FromOutbox are those, and the notices on either hop.
	FromOutbox
)

// User is a user's profile.
type User struct {
	Raise, Cancel, EndEmergency bool
	// Urgent lets it make emergency and imminent peril calls, and EndPeril cancel an imminent peril.
	Urgent, EndPeril bool
	N2               int
	// Configured are the groups that its devices are affiliated to at sign-on.
	Configured model.Groups
	// Dedicated, if not empty, holds the one group that it may alert.
	Dedicated model.Groups
	// Private lets it make private calls, in which Urgent, EndEmergency, Raise and Cancel hold too.
	Private bool
	// Shuns are the users from whose functional alias its own takes no calls.
	Shuns model.Users
	// Bars are the users from whom it takes no calls at all.
	Bars model.Users
}

// Group is a group's document, and how it starts.
type Group struct {
	Members                            model.Users
	Emergency, NoAlerts, Preconfigured bool

	Chat bool
	// Limit is the most participants, and Minimum the fewest invited members who must accept.
	Limit, Minimum int
	// Required members must accept, or else the call goes on after TNG1 or, with Abandon, does not.
	Required model.Users
	Abandon  bool
	// Senior members have a higher user priority than the rest.
	Senior model.Users
	// ReceiveOnly members may not transmit.
	ReceiveOnly model.Users
}

// Device is a client.
type Device struct {
	User model.User
	// Late is set if it has not signed on when the run begins.
	Late bool
	// Manual is set if its user answers each invitation, or declines it.
	Manual bool
	// Distrusts is set if it cannot verify the key of a user who answers its first-to-answer call on demand.
	Distrusts bool
	// Menu is what its user may do.
	Menu []Op
	// First is what its user does before the run begins, each time waiting for traffic to settle.
	First []Op
}

// Verb is a kind of [Op].
type Verb uint8

// The verbs.
const (
	Raise Verb = iota
	Cancel
	// Clear clears the user's emergency state by hand.
	Clear
	// EndOnly sends emergency-ind false with no alert-ind, which our client never does.
	EndOnly
	// RaiseBare raises an alert without Accept-Contact, which is refused.
	RaiseBare
	// Join publishes the group as the device's only one, and Leave publishes none.
	// The model follows them only with the functions apart, and porcupine not at all.
	Join
	Leave
	// Activate activates the user's functional alias.
	Activate
	// Establish sets up a pre-established session, and belongs in [Device.First]. Release ends it.
	Establish
	Release
	// Call starts or joins the group's call. In the call, it raises the priority.
	Call
	// Downgrade cancels the group's emergency or imminent peril, in the call.
	Downgrade
	HangUp
	// Talk presses the button, and Hush lets go of it. Glance stops receiving the video of a user, or asks for it again.
	Talk
	Hush
	Glance
	// These are open to a device that rings, and belong in no menu. Only a first-to-answer call stops ringing if it is ignored.
	Accept
	Decline
	Ignore
)

// Op is something that a user does.
type Op struct {
	Verb  Verb
	Group int
	// Of is whose alert to cancel, or whose video to glance at.
	Of model.OptionalUser
	// End adds emergency-ind false: to an alert too, which our client never does.
	End bool
	// Priority is what a Call asks for, or what a Downgrade cancels.
	Priority model.Priority
	// Alert has a Call raise an alert too, or a Downgrade cancel one.
	Alert bool
	// To takes the group's place in a private call: the other party, or those whom a first-to-answer call is for.
	To model.Users
	// Aliased makes that call from one functional alias to another.
	Aliased bool
	// Talking has a Call ask to transmit too.
	Talking bool
	// Broadcast makes a Call that begins a group's call a broadcast.
	Broadcast bool
}

func (o Op) String() string {
	switch {
	case o.Talking:
		o.Talking = false
		return o.String() + ", and asks to transmit"
	case o.Broadcast:
		o.Broadcast = false
		return o.String() + ", as a broadcast"
	case o.Verb == Talk:
		return "asks to transmit"
	case o.Verb == Hush:
		return "lets go of the button"
	case o.Verb == Glance:
		return "turns the video of " + o.Of.User.String() + " off or on"
	case o.To != 0:
		return o.privately()
	}
	whose, end := "its alert", ""
	if o.Of.Present {
		whose = "the alert of " + o.Of.User.String()
	}
	if o.End {
		end = " and the emergency"
	}
	group := model.GroupName(o.Group)
	switch {
	case o.End && o.Verb == Raise:
		return "raises an alert, with emergency-ind false, in " + group
	case o.Verb == Call && o.Alert:
		return "makes an emergency call, with an alert, in " + group
	case o.Verb == Call && o.Priority != model.Normal:
		return "makes an " + o.Priority.String() + " call in " + group
	case o.Verb == Downgrade && o.Alert:
		return "cancels, in the call, the emergency and " + whose + " in " + group
	}
	return [...]string{
		Raise: "raises an alert in " + group, Cancel: "cancels " + whose + end + " in " + group,
		RaiseBare: "raises an alert, without Accept-Contact, in " + group,
		Join:      "affiliates to " + group + " alone", Leave: "leaves its groups", Activate: "activates its functional alias",
		Establish: "sets up a session", Release: "releases its session",
		Clear: "clears its emergency state", EndOnly: "asks only to end the emergency in " + group,
		Call: "calls " + group, Downgrade: "cancels, in the call, the " + o.Priority.String() + " in " + group,
		HangUp: "hangs up in " + group, Accept: "answers in " + group, Decline: "declines in " + group,
	}[o.Verb]
}

// Budget bounds a run.
type Budget struct {
	// Ops is how many things the users do, between them.
	Ops uint8
	// Network counts lost, late and duplicated messages; Server, crashes and
	// failed commits; Restarts, those of devices.
	Network, Server, Restarts uint8
}

func (b Budget) String() string {
	return fmt.Sprintf("%d operations; faults: %d network, %d server, %d device", b.Ops, b.Network, b.Server, b.Restarts)
}

const domain = "mc.example"

// The IDs are made once, as a search needs them by the million.
var (
	userIDs   = table(MaxUsers, func(i int) mc.UserID { return mc.UserID("sip:" + model.User(i).String() + "@" + domain) })
	groupIDs  = table(model.MaxGroups, func(i int) mc.GroupID { return mc.GroupID("sip:" + model.GroupName(i) + "@" + domain) })
	aliasIDs  = table(MaxUsers, func(i int) mc.Alias { return mc.Alias("sip:role-" + strconv.Itoa(i+1) + "@" + domain) })
	clientIDs = table(MaxDevices, func(i int) mc.ClientID { return mc.ClientID("device-" + strconv.Itoa(i)) })
)

func table[T ~string](n int, name func(int) T) []T {
	names := make([]T, n)
	for i := range names {
		names[i] = name(i)
	}
	return names
}

// UserID returns the ID that a user has in every scenario.
func UserID(u model.User) mc.UserID { return userIDs[u] }

// GroupID returns the ID that a group has in every scenario.
func GroupID(group int) mc.GroupID { return groupIDs[group] }

// UserOf is the inverse of [UserID].
func UserOf(id mc.UserID) model.OptionalUser {
	if i := slices.Index(userIDs, id); i >= 0 {
		return model.OptionalUser{User: model.User(i), Present: true}
	}
	return model.OptionalUser{}
}

// GroupOf is the inverse of [GroupID]. For any other ID it is -1.
func GroupOf(id mc.GroupID) int { return slices.Index(groupIDs, id) }

func clientID(device int) mc.ClientID { return clientIDs[device] }
func deviceOf(id mc.ClientID) int     { return slices.Index(clientIDs, id) }

// DeviceName returns what reports call a device.
func (s *Scenario) DeviceName(device int) string {
	name := s.Devices[device].User.String()
	for _, earlier := range s.Devices[:device] {
		if earlier.User == s.Devices[device].User {
			name += "'"
		}
	}
	return name
}

// site returns the scenario as the product is given it.
func (s *Scenario) site() *site.Site {
	users, groups := make([]site.User, len(s.Users)), make([]site.Group, len(s.Groups))
	for g, group := range s.Groups {
		groups[g] = site.Group{ID: GroupID(g), PreconfiguredOnly: group.Preconfigured, Chat: group.Chat, Calls: site.GroupCalls{
			MaxParticipants: group.Limit, MinimumToStart: group.Minimum, Abandon: group.Abandon, Seats: map[mc.UserID]site.Seat{},
			SetupLimit: limit(true), MaxDuration: limit(s.TNG3), AutoReceive: s.Floor.Automatic,
		}}
		groups[g].Allow = mc.SetOf(mc.GroupRightEmergencyCall, mc.GroupRightImminentPerilCall, mc.GroupRightInitiateConference, mc.GroupRightJoinHandling).
			With(mc.GroupRightEmergencyAlert, !group.NoAlerts)
	}
	var aliases []site.Alias
	for i, user := range s.Users {
		u := &users[i]
		u.ID, u.MaxAffiliations = UserID(model.User(i)), user.N2
		u.Allow = u.Allow.With(mc.UserRightActivateEmergencyAlert, user.Raise).
			With(mc.UserRightCancelEmergencyAlert, user.Cancel).With(mc.UserRightCancelGroupEmergency, user.EndEmergency).
			With(mc.UserRightEmergencyGroupCall, user.Urgent).With(mc.UserRightImminentPerilCall, user.Urgent).With(mc.UserRightCancelImminentPeril, user.EndPeril)
		aliases = append(aliases, user.equip(u, model.User(i)))
		for g, group := range s.Groups {
			if group.Members.Has(model.User(i)) {
				groups[g].Members = append(groups[g].Members, u.ID)
				seat := site.Seat{Required: group.Required.Has(model.User(i)), ReceiveOnly: group.ReceiveOnly.Has(model.User(i))}
				if group.Senior.Has(model.User(i)) {
					seat.Priority = 1
				}
				groups[g].Calls.Seats[u.ID] = seat
			}
			if user.Configured.Has(g) {
				u.Affiliate = append(u.Affiliate, GroupID(g))
			}
			if user.Dedicated.Has(g) {
				u.AlertGroup = GroupID(g)
			}
		}
	}
	made := site.New(domain, mc.DefaultPolicies.With(mc.PolicyAssumeAutoAnswer, true), users, groups, aliases...)
	made.Calls[s.Service].PrivateLimit, made.Calls[s.Service].Floor = limit(s.TNG3), s.Floor.settings()
	if s.Apart && slices.ContainsFunc(s.Users, func(u User) bool { return u.Private }) {
		made.Routes = []site.Route{{To: "sip:controlling." + domain, Functions: mc.SetOf(mc.RoleControlling)}}
	}
	made.Calls[s.Service].ConnectRepeat = limit(true)
	made.Calls[s.Service].EmergencyLimit, made.Calls[s.Service].StrayLimit = limit(s.TNG2), limit(true)
	return made
}

// limit returns a timer's duration, if it has one. The clock never gets there: an action has the timer expire.
func limit(limited bool) time.Duration {
	if limited {
		return 2 * time.Hour
	}
	return 0
}

// Model returns one of the scenario's groups as the model is given it.
func (s *Scenario) Model(group int) model.Group {
	g := s.Groups[group]
	m := model.Group{Members: g.Members, AllowsAlerts: !g.NoAlerts, PreconfiguredOnly: g.Preconfigured}
	m.Calls = model.Calls{Chat: g.Chat, Limit: g.Limit, Minimum: g.Minimum, Required: g.Required, Senior: g.Senior, TNG2: s.TNG2, TNG3: s.TNG3}
	if s.Service == mc.PTT {
		m.Service = model.MCPTT
	}
	for i, user := range s.Users {
		add := func(set *model.Users, in bool) {
			if in {
				*set = set.With(model.User(i))
			}
		}
		add(&m.MayRaise, user.Raise)
		add(&m.MayCancelAlert, user.Cancel)
		add(&m.MayCancelEmergency, user.EndEmergency)
		add(&m.Calls.MayStartEmergency, user.Urgent)
		add(&m.Calls.MayStartPeril, user.Urgent)
		add(&m.Calls.MayEndPeril, user.EndPeril)
		add(&m.DedicatedElsewhere, user.Dedicated != 0 && !user.Dedicated.Has(group))
	}
	return m
}

// Indicator returns an indicator as the model has it.
func Indicator(i mc.Indicator) model.Indicator {
	return [...]model.Indicator{mc.Absent: model.Absent, mc.True: model.True, mc.False: model.False}[i]
}

// RequestOf returns a request to either function as the model has it.
func RequestOf(m *mc.Message) model.Request {
	sender := m.CallingUserID
	if m.From == mc.RoleClient {
		sender = mc.UserID(m.AssertedIdentity)
	}
	method := model.Message
	if m.Method == mc.MethodInvite {
		if method = model.Invite; m.InDialog {
			method = model.Reinvite
		}
	} else if m.Method == mc.MethodRefer && m.Leaves == "" {
		method = model.Invite
	}
	return model.Request{
		Method: method, Peril: Indicator(m.ImminentperilInd), Priority: PriorityOf(m),
		Sender: UserOf(sender).User, Alert: Indicator(m.AlertInd), Emergency: Indicator(m.EmergencyInd),
		OriginatedBy: UserOf(m.OriginatedBy), Location: LocationOf(m), NoICSI: m.Method == mc.MethodMessage && !m.AcceptICSI,
		Withdrawal: m.Method == mc.MethodPublish && m.Expires == 0,
	}
}

// PriorityOf returns a request's priority as the model has it.
func PriorityOf(m *mc.Message) model.Priority {
	return [...]model.Priority{mc.PriorityImminentPeril: model.PerilPriority, mc.PriorityEmergency: model.EmergencyPriority}[m.Priority]
}

// LocationOf returns the token that stands for a message's location.
func LocationOf(m *mc.Message) model.Location {
	for _, r := range m.Location {
		return model.Location(r - '0')
	}
	return 0
}
