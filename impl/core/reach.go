package core

import (
	"slices"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// Mark is the best answer that a member has given to the news of an alert. One
// that is none of the constants is the status of a refusal.
type Mark mc.Status

// The marks.
const (
	Unanswered Mark = iota
	// A device has accepted a MESSAGE, or an INVITE.
	Received
	ReceivedInCall
	// PassedOn is another server's acceptance, which says nothing of a device.
	PassedOn
)

// Replaces reports whether a mark is news after an older one.
func (m Mark) Replaces(old Mark) bool {
	return old == Unanswered || old > PassedOn && m != old || old == PassedOn && m < PassedOn
}

// Alert is an outstanding alert as one group has it, and who has had it since it was
// last sent. Nothing in it ever changes, so another goroutine may read it.
type Alert struct {
	Service mc.Service
	// Group is a constituent, if the request names a temporary group. For a private alert it is [PrivateCalls].
	Group   mc.GroupID
	Request *mc.Message
	// Members is sorted, and may include the sender.
	Members      []mc.UserID
	Constituents []mc.GroupID
	// marks has one for each member, or is nil.
	marks []Mark
}

// Mark returns that of the member at an index.
func (a *Alert) Mark(member int) Mark {
	if a.marks == nil {
		return Unanswered
	}
	return a.marks[member]
}

// parties tell an entity's alerts apart. Only a private one has a called user.
type parties struct{ raiser, called mc.UserID }

// origin tells an alert's notices from those of an earlier one, which may be alike in every part.
type origin struct {
	// committed is set if this node committed the alert, and did not load it.
	committed   bool
	firstNotice uint64
}

// A tally keeps an alert's marks. It costs two bytes for each member, and an answer allocates nothing.
type tally struct {
	Alert
	parties
	origin
	// lent is set while a reader may have the marks.
	lent bool
	tallyRecords
}

// reach follows the committed alerts. It records only answers that the node has
// seen, and so can err, after a crash, only by knowing too little.
type reach struct {
	tallies map[entity]map[parties]*tally
	reachLedger
	reporter
}

// followAlerts brings a group's tallies into line with its state.
func (n *Node) followAlerts(e entity, was, is controlling.State, o origin) {
	if !n.options.Reach {
		return
	}
	is.Alert.Diff(was.Alert, func(raiser mc.UserID, m *mc.Message) { n.followAlert(e, parties{raiser: raiser}, m, o) })
	is.PrivateAlert.Diff(was.PrivateAlert, func(raiser, called mc.UserID, m *mc.Message) { n.followAlert(e, parties{raiser, called}, m, o) })
	if is.Regroup != was.Regroup {
		n.seatMembers(e)
	}
}

func (n *Node) followAlert(e entity, p parties, request *mc.Message, o origin) {
	t := n.reach.tallies[e][p]
	switch {
	case t == nil && request == nil:
	case t == nil:
		t = &tally{Alert: Alert{Service: e.service, Group: mc.GroupID(e.id), Request: request}, parties: p, origin: o}
		if n.reach.tallies == nil {
			n.reach.tallies = map[entity]map[parties]*tally{}
		}
		if n.reach.tallies[e] == nil {
			n.reach.tallies[e] = map[parties]*tally{}
		}
		n.reach.tallies[e][p] = t
		n.seat(e, t)
	case request == nil:
		n.remark(t, nil)
		if delete(n.reach.tallies[e], p); len(n.reach.tallies[e]) == 0 {
			delete(n.reach.tallies, e)
		}
	default:
		if request.Received != t.Request.Received || request.Location != t.Request.Location {
			t.origin = o
			n.remark(t, nil)
		}
		t.Request = request
	}
}

func (n *Node) seatMembers(e entity) {
	for _, t := range n.reach.tallies[e] {
		n.seat(e, t)
	}
}

// seat gives a tally its group's members. Those who stay keep their marks.
func (n *Node) seat(e entity, t *tally) {
	if t.called != "" {
		t.Members = []mc.UserID{t.called}
		return
	}
	state, old := n.groups.committed(e), t.Alert
	g := controlling.Document(n.site, e.service, t.Group, &state)
	if t.Members, t.Constituents = g.Members, g.Constituents; old.marks == nil || slices.Equal(old.Members, g.Members) {
		return
	}
	marks := make([]Mark, len(t.Members))
	for i, member := range old.Members {
		if seat, stays := slices.BinarySearch(t.Members, member); stays {
			marks[seat] = old.marks[i]
		}
	}
	n.remark(t, marks)
}

func tellsOfAlert(m *mc.Message) bool {
	return m.AlertInd == mc.True && m.AlertIndRcvd == mc.Absent && (m.Method == mc.MethodMessage || m.Method == mc.MethodInvite)
}

// functionOf returns the queue through which an alert goes to a member's participating function, if that is apart.
func (n *Node) functionOf(t *tally, member mc.UserID) delivery.Address {
	return delivery.Address{Role: mc.RoleParticipating, User: member, Owner: n.ownerOf(mc.URI(t.Group))}
}

// tallyOf returns that of the alert which a request tells a user of, or nil.
func (n *Node) tallyOf(m *mc.Message, to mc.UserID) *tally {
	if !tellsOfAlert(m) {
		return nil
	}
	e, p := entity{mc.RoleControlling, m.Service, mc.URI(m.Origin())}, parties{raiser: m.CallingUserID}
	if e.id == "" {
		e.id, p.called = mc.URI(PrivateCalls), to
	}
	if t := n.reach.tallies[e][p]; t != nil && t.Request.Location == m.Location {
		return t
	}
	return nil
}

// owesAlert reports whether an address has a notice of the alert in the outbox.
func (n *Node) owesAlert(to delivery.Address, t *tally) bool {
	return n.outbox.Holds(to, func(m *mc.Message) bool { return m.CallingUserID == t.raiser && n.tallyOf(m, to.User) == t })
}

// markNotice notes the last answer to a request from the outbox.
func (n *Node) markNotice(a delivery.Attempt, status mc.Status) {
	mark := Mark(status)
	switch {
	case a.Role == mc.RoleControlling:
		return
	case status.Success() && a.Role == mc.RoleClient:
		mark = Received
	case status.Success():
		mark = PassedOn
	}
	if n.options.Partitioned && a.Role == mc.RoleClient {
		n.report(a.Message, a.Address, mark)
	} else if t := n.tallyOf(a.Message, a.User); t != nil && !n.predates(a, t) {
		n.mark(t, a.User, mark)
	}
}

// predates reports whether a notice is of an earlier alert. If both were loaded, a later notice in the queue tells.
func (n *Node) predates(a delivery.Attempt, t *tally) bool {
	if a.Queued == 0 {
		return t.committed || n.owesAlert(a.Address, t)
	}
	return a.Number < t.firstNotice
}

// markInvitation notes the answer to a request in a call. A failure is no refusal of the alert, as a MESSAGE follows.
func (n *Node) markInvitation(w *input, status mc.Status) {
	if !status.Success() || w.peer == mc.RoleControlling {
		return
	}
	user, mark := mc.UserID(w.id), ReceivedInCall
	if w.peer == mc.RoleParticipating {
		user, mark = mc.UserID(w.sent.RequestURI), PassedOn
	}
	if n.options.Partitioned && w.peer == mc.RoleClient {
		n.report(w.sent, delivery.Address{User: user}, mark)
	} else if t := n.tallyOf(w.sent, user); t != nil && w.in.OrEmpty().Received >= t.Request.Received {
		n.mark(t, user, mark)
	}
}

func (n *Node) mark(t *tally, user mc.UserID, mark Mark) {
	if seat, isMember := slices.BinarySearch(t.Members, user); isMember && mark.Replaces(t.Mark(seat)) {
		n.setMark(t, seat, mark)
	}
}

func (n *Node) setMark(t *tally, seat int, mark Mark) {
	if t.marks == nil || t.lent {
		marks := make([]Mark, len(t.Members))
		copy(marks, t.marks)
		t.marks, t.lent = marks, false
	}
	t.marks[seat] = mark
	n.unsaved(t, seat/partSize)
}

// Alerts returns the committed alerts, in no order, if [Options.Reach] is set. It takes no time for each member.
func (n *Node) Alerts() []Alert {
	n.restoreReach()
	count := 0
	for _, tallies := range n.reach.tallies {
		count += len(tallies)
	}
	alerts := make([]Alert, 0, count) // Growing it would take the node several times as long.
	for _, tallies := range n.reach.tallies {
		for _, t := range tallies {
			alerts, t.lent = append(alerts, t.Alert), true
		}
	}
	return alerts
}

// Hindrance is why a member has not answered an alert.
type Hindrance uint8

// The hindrances.
const (
	// Unexplained is left when none of the others holds.
	Unexplained Hindrance = iota
	OnItsWay
	NoDevice
	NotAffiliated
)

// Hindrance says why a member had no mark when an alert was read.
func (n *Node) Hindrance(a *Alert, member mc.UserID) Hindrance {
	p := parties{raiser: a.Request.CallingUserID}
	if a.Group == PrivateCalls {
		p.called = member
	}
	t := n.reach.tallies[entity{mc.RoleControlling, a.Service, mc.URI(a.Group)}][p]
	if t == nil {
		return Unexplained
	}
	if seat, found := slices.BinarySearch(t.Members, member); found && t.Mark(seat) != Unanswered {
		return OnItsWay // It has arrived since.
	}
	group, devices := n.Group(t.Service, t.Group), n.User(t.Service, member).Binding
	inCall := group.Unconfirmed.Get(member, group.Leg.Get(member)).OrEmpty()
	onItsWay := inCall.AlertInd == mc.True && inCall.OriginatedBy == t.raiser || group.AlertUntold.Get(member, t.raiser) ||
		n.owesAlert(n.functionOf(t, member), t)
	for device := range devices.Keys() {
		onItsWay = onItsWay || n.owesAlert(delivery.Address{Role: mc.RoleClient, User: member, Device: device}, t)
	}
	switch {
	case devices.Len() == 0 && n.has(mc.URI(member)) && !n.Elsewhere(mc.RoleParticipating, t.Service, mc.URI(member)):
		return NoDevice
	case onItsWay:
		return OnItsWay
	case t.called == "" && group.Affiliation.Count(member) == 0:
		return NotAffiliated
	default:
		return Unexplained
	}
}
