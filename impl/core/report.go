package core

import (
	"cmp"
	"slices"

	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// maxUnreported bounds the answers that wait for [Node.Reports].
const maxUnreported = 1 << 18

// Report tells the owner of a group what devices have answered to an alert. The
// standard has no such message, so only the nodes of a cluster exchange it. One
// that is lost leaves its members as [PassedOn], which is still true.
type Report struct {
	Service mc.Service `json:"service"`
	// Group is empty if the alert is private.
	Group    mc.GroupID  `json:"group,omitzero"`
	Raiser   mc.UserID   `json:"raiser"`
	Location mc.Location `json:"location,omitzero"`
	Answers  []Answer    `json:"answers"`
}

// Answer is what one of a user's devices said.
type Answer struct {
	User mc.UserID `json:"user"`
	Mark Mark      `json:"mark"`
}

// Partition returns the one that the report is for.
func (r *Report) Partition() Partition { return PartitionOfID(mc.URI(cmp.Or(r.Group, PrivateCalls))) }

type reportKey struct {
	service  mc.Service
	group    mc.GroupID
	raiser   mc.UserID
	location mc.Location
}

func reportKeyOf(m *mc.Message) reportKey {
	return reportKey{m.Service, m.Origin(), m.CallingUserID, m.Location}
}

type reporter struct {
	answers    map[reportKey]*[]Answer
	unreported int
}

// report notes a device's answer, unless the device has yet to get a later alert that is just like it.
func (n *Node) report(m *mc.Message, to delivery.Address, mark Mark) {
	r, key := &n.reach.reporter, reportKeyOf(m)
	if !n.options.Reach || !tellsOfAlert(m) || r.unreported == maxUnreported ||
		n.outbox.Holds(to, func(later *mc.Message) bool { return tellsOfAlert(later) && reportKeyOf(later) == key }) {
		return
	}
	if r.answers == nil {
		r.answers = map[reportKey]*[]Answer{}
	}
	answers := r.answers[key]
	if answers == nil {
		answers = new([]Answer)
		r.answers[key] = answers
	}
	*answers, r.unreported = append(*answers, Answer{to.User, mark}), r.unreported+1
}

// Reports returns what the node's devices have answered since it was last called, in no order.
func (n *Node) Reports() (reports []Report) {
	for key, all := range n.reach.answers {
		for answers := range slices.Chunk(*all, partSize) {
			reports = append(reports, Report{key.service, key.group, key.raiser, key.location, answers})
		}
	}
	n.reach.reporter = reporter{}
	return reports
}

// TakeReport marks the members that a report names. One whose partition has yet to
// be given the alert has answered an earlier one.
func (n *Node) TakeReport(now mc.Instant, r *Report) {
	n.now = now
	m := &mc.Message{Service: r.Service, Method: mc.MethodMessage, AlertInd: mc.True, CallingGroupID: r.Group, CallingUserID: r.Raiser, Location: r.Location}
	for _, a := range r.Answers {
		t := n.tallyOf(m, a.User)
		if t == nil || n.owesAlert(n.functionOf(t, a.User), t) {
			continue
		}
		if seat, found := slices.BinarySearch(t.Members, a.User); found && (t.Mark(seat) == PassedOn || a.Mark.Replaces(t.Mark(seat))) {
			n.setMark(t, seat, a.Mark)
		}
	}
}
