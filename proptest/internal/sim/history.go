package sim

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/linear"
)

// Historian writes down a run as porcupine needs it: the requests to the server
// that holds the groups, as their senders saw them, and what each device got.
type Historian struct {
	sim     *Sim
	initial []model.State
	clock   int64
	entries []*entry
	byTag   map[Tag]*entry
	heard   [model.MaxGroups][MaxDevices][]linear.Notice
	faults  bool
	// calls is set once there has been an INVITE. Who hears what by MESSAGE then depends on who is in the call.
	calls bool
}

// entry is an operation, and the groups that it bears on.
type entry struct {
	linear.Op
	groups  model.Groups
	request *mc.Message
}

// Chronicle makes a historian the run's observer, in addition to any that it has.
func (s *Sim) Chronicle(w *World) *Historian {
	h, next := &Historian{sim: s, initial: slices.Clone(s.States(w)), byTag: map[Tag]*entry{}}, s.Observe
	s.Observe = func(e Event) {
		if h.observe(e); next != nil {
			next(e)
		}
	}
	return h
}

func (h *Historian) observe(e Event) {
	h.clock++
	m := e.Message
	switch {
	case e.Kind == Lost || e.Kind == Crashed || e.Kind == Restarted:
		h.faults = true
	case e.Kind == Expired:
		// Its commit may fail, and nobody is told when it has succeeded.
		h.entries, h.calls = append(h.entries, &entry{Op: linear.Op{Kind: linear.Expiry, Client: int(e.From), Call: h.clock}, groups: 1 << e.Group}), true
	case m == nil:
	case m.IsPrivate() || calledIn(m) != 0 || m.Subject == mc.SubjectAliases: // No group has a part in these.
	case e.Kind == Sent && m.Leg != "" && (m.Method != mc.MethodInvite || e.From == Controlling):
		delete(h.byTag, e.Tag)
	case e.Kind == Sent && e.To == h.sim.Owner():
		h.call(e)
	case e.Kind == Arrived && m.Status == 500:
		h.faults = true
	case e.Kind == Arrived && m.Status.Final() && h.byTag[e.Tag] != nil:
		h.answer(h.byTag[e.Tag], m)
	case e.Kind == Arrived && m.Status == 0 && m.Leg == "" && e.To.IsDevice() && !isCatchUp(e.Step):
		group := GroupOf(m.CallingGroupID)
		h.heard[group][e.To] = append(h.heard[group][e.To], noticeOf(m))
	}
}

func (h *Historian) call(e Event) {
	m := e.Message
	op := &entry{Op: linear.Op{Client: int(e.From), Call: h.clock, Request: RequestOf(m)}, request: m}
	asks := m.Method == mc.MethodMessage || m.Method == mc.MethodInvite
	if m.Method == mc.MethodRegister {
		op.groups = h.sim.Users[op.Request.Sender].Configured
	} else if group := GroupOf(mc.GroupID(m.RequestURI)); asks || h.sim.Groups[group].Members.Has(op.Request.Sender) {
		op.groups = 1 << group
	}
	if h.calls = h.calls || m.Method == mc.MethodInvite; !asks {
		op.Kind = linear.SignOn
	}
	h.entries, h.byTag[e.Tag] = append(h.entries, op), op
}

func (h *Historian) answer(op *entry, response *mc.Message) {
	out, judged := outcomeOf(op.request, response)
	if !judged {
		op.groups = 0
	}
	op.Request = h.sim.circumstances(op.Request, out)
	op.Return, op.Response, op.Request.AtLimit = h.clock, out, response.Warning == 102
}

func noticeOf(m *mc.Message) linear.Notice {
	alert, emergency := Indicator(m.AlertInd), Indicator(m.EmergencyInd)
	if m.AlertIndRcvd == mc.True || m.EmergencyIndRcvd == mc.True {
		return linear.Notice{Receipt: model.Receipt{Sent: true, Alert: alert, Emergency: emergency}}
	}
	return linear.Notice{Notification: model.Notification{
		Alert: alert, Emergency: emergency, CallingUser: UserOf(m.CallingUserID).User, OriginatedBy: UserOf(m.OriginatedBy), Location: LocationOf(m),
	}}
}

// Read adds a look at every group, as an operator's status request would be.
func (h *Historian) Read(w *World) {
	h.clock += 2
	for group, state := range h.sim.States(w) {
		h.entries = append(h.entries, &entry{Op: linear.Op{Kind: linear.Read, Client: int(Controlling) + 1, Call: h.clock - 1, Return: h.clock, Saw: state}, groups: 1 << group})
	}
}

// History returns that of one group, once the run has settled. A device that
// came late has no whole stream to check, and none has if a notice was superseded
// or there has been a call.
func (h *Historian) History(group int) *linear.History {
	history := &linear.History{Group: h.sim.models[group], Initial: h.initial[group], Replays: h.faults}
	for _, e := range h.entries {
		if e.groups.Has(group) {
			history.Ops = append(history.Ops, e.Op)
		}
	}
	for i, d := range h.sim.Devices {
		if !d.Late && !h.calls && h.sim.Reached&model.Superseded == 0 {
			history.Listeners = append(history.Listeners, linear.Listener{User: d.User, Heard: h.heard[group][i]})
		}
	}
	return history
}
