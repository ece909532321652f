package sim

import (
	"fmt"
	"hash/maphash"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// epoch is what a server's clock says whenever a message arrives. The clock
// jumps ahead to each retry and comes back, so that no state differs from
// another only in the time, and no registration runs out.
const epoch mc.Instant = 1_000_000

// handle is the simulator's number for a request that a server has sent. That
// of one from the outbox follows from its queue, which has one at a time.
type handle uint8

const (
	firstDeviceHandle handle = 1
	firstUserHandle          = firstDeviceHandle + MaxDevices
	firstDialogHandle        = firstUserHandle + MaxUsers*(privateCalls+1)
	firstDirectHandle        = firstDialogHandle + MaxUsers*model.MaxGroups
	handles                  = firstDirectHandle + maxExchanges/2
)

// server is the state of a node, its disk, and the driver round it.
type server struct {
	party Party
	node  *core.Node
	// writing is set during a commit, and after is then what the disk will hold.
	writing     bool
	disk, after *disk
	flights     [handles]flight
	// onLegs are its unanswered requests on legs, in the order of their packets.
	onLegs []flight
	// slots are the requests that it is handling. Their transactions are their indices, from 1.
	slots []packetID
	audit
}

type flight struct {
	id     mc.Transaction
	packet packetID
}

func (s *Sim) newServer(p Party) *server {
	options := core.Options{QueueLimit: s.QueueLimit, Unrepaired: s.options.Unrepaired}
	options.Elsewhere = options.Elsewhere.With(mc.RoleParticipating, p == Controlling).With(mc.RoleControlling, p != s.Owner())
	d := newDisk(func() *core.Node { return core.New(s.site, options) })
	for i, g := range s.Groups {
		if g.Emergency && p == s.Owner() {
			state := controlling.State{Emergency: mc.InProgressEmergencyInProgress, EmergencyStartedBy: UserID(0)}
			if s.TNG2 {
				state.Tng2 = epoch.Add(limit(true))
			}
			d = d.with(core.GroupRecords(s.Service, GroupID(i), state))
		}
	}
	sv := &server{party: p, node: d.boot(), disk: d}
	sv.observe(s)
	return sv
}

func (sv *server) describe(h *maphash.Hash) {
	maphash.WriteComparable(h, [...]uint64{sv.node.Fingerprint(), sv.disk.fingerprint(), sv.after.fingerprint(), uint64(sv.party), sv.cancelled})
	maphash.WriteComparable(h, sv.acknowledged)
	maphash.WriteComparable(h, sv.writing)
	maphash.WriteComparable(h, sv.expiring)
	maphash.WriteComparable(h, sv.setUps)
	maphash.WriteComparable(h, sv.promises())
	sv.describeFloors(h)
	for _, list := range [...][]packetID{sv.slots, sv.doubtful} {
		maphash.WriteComparable(h, len(list))
		for _, id := range list {
			maphash.WriteComparable(h, id)
		}
	}
	for _, f := range sv.onLegs {
		maphash.WriteComparable(h, f.packet)
	}
	for _, f := range sv.flights {
		maphash.WriteComparable(h, f.packet)
	}
}

func (sv *server) freeSlot() uint8 {
	if i := slices.Index(sv.slots, 0); i >= 0 {
		return uint8(i + 1)
	}
	return uint8(len(sv.slots) + 1)
}

// sleeping reports whether the node waits for a retry, or for the time to save its progress.
func (sv *server) sleeping() bool {
	due := sv.node.Deadline()
	return due != 0 && due < epoch.Add(30*time.Minute)
}

func (sv *server) busy() bool { return sv.writing || sv.sleeping() }

func (sv *server) actions(list []Action, p Party, mayFail bool) []Action {
	add := func(kind ActionKind, choice uint8, can bool) {
		if can {
			list = append(list, Action{Kind: kind, On: uint8(p), Choice: choice})
		}
	}
	writing := sv.writing
	add(Commit, 0, writing)
	add(Wake, 0, sv.sleeping())
	for group, n := range sv.sessions {
		add(GiveUp, uint8(group), n.TNG1 && !writing)
		add(EndEmergency, uint8(group), n.TNG2 && !writing)
		add(EndCall, uint8(group), n.TNG3 && !writing)
	}
	add(EndCall, privateCalls, sv.limited && !writing)
	add(Crash, 0, mayFail)
	add(Crash, 1, mayFail && writing)
	add(FailCommit, 0, mayFail && writing)
	add(FailCommit, 1, mayFail && writing)
	return list
}

const (
	// answered is the input of a final response, or of a timeout if it has no packet.
	answered = Restart + 1 + iota
	// replied is that of a response on a leg.
	replied
)

var timerNames = map[ActionKind]string{GiveUp: "TNG1", Recheck: "the time for stray messages", EndEmergency: "TNG2", EndCall: "TNG3"}

type serverInput struct {
	state           stateID
	packet, request packetID
	kind            ActionKind
	handle          handle
	group           uint8
	written         bool
	// safe is set, in a search, once the server can no longer fail. When its commits end then
	// makes no difference that a slow network could not, so they end at once.
	safe bool
}

type serverStep struct {
	next      stateID
	emissions []emission
	races     model.Races
	problem   *model.Violation
}

// emission is a node's output, in the simulator's terms.
type emission struct {
	kind core.OutputKind
	exchange
	// request is the one on a leg that it is, or that it answers.
	request packetID
}

func (s *Sim) stepServer(w *World, p Party, in serverInput) {
	in.state, in.safe = w.servers[p-Participating], s.options.Merge && w.left.Server == 0
	step := s.serverSteps[in]
	if step == nil {
		step = s.firstStep(in)
		s.serverSteps[in] = step
	}
	w.servers[p-Participating] = step.next
	s.Reached |= step.races
	s.check(&s.problem, step.problem)
	for _, out := range step.emissions {
		switch {
		case out.kind == core.Signal:
			s.signal(w, out.exchange)
		case out.request != 0 && out.kind == core.Request:
			s.request(w, p, out.to, out.request)
		case out.request != 0:
			s.respond(w, p, out.request, out.packet)
		case out.kind == core.Request:
			s.send(w, out.exchange)
		case out.kind == core.Abandon:
			w.drop(func(e *exchange) bool { return e.from == p && e.handle == out.handle })
		default:
			w.drop(func(e *exchange) bool {
				if e.to != p || e.phase != handling || e.slot != out.slot {
					return false
				}
				e.phase, e.slot, e.packet = answering, 0, out.packet
				return e.orphan
			})
		}
	}
}

// wreck is all that a crash leaves of a server, and all that its review looks at.
type wreck struct {
	disk          uint64
	groups        [model.MaxGroups]model.State
	acknowledged  [model.MaxGroups]model.Users
	pairs         model.Pairs
	promises      uint64
	requests      string
	undelivered   int
	party         Party
	writing, safe bool
}

// firstStep takes a step that this state has not taken before. A search still
// need not run a crash again, if another state would leave the same wreck.
func (s *Sim) firstStep(in serverInput) *serverStep {
	sv := s.servers.states[in.state]
	if in.kind != Crash || !s.options.Merge {
		return s.runServer(in)
	}
	left := wreck{sv.disk.fingerprint(), sv.groups, sv.acknowledged, sv.pairs, sv.promises(), fmt.Sprint(sv.slots, sv.doubtful, uint8(sv.expiring)), sv.node.Undelivered(), sv.party, sv.writing, in.safe}
	if in.written {
		left.disk = sv.after.fingerprint()
	}
	if s.crashes[left] == nil {
		s.crashes[left] = s.runServer(in)
	}
	return s.crashes[left]
}
