package takeover

import (
	"errors"
	"fmt"
	"math"

	"github.com/anishathalye/porcupine"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// An alert is one user's in one group. Its value is the location that it was last raised
// with, which no other request has, or nothing if it is not outstanding.
type alert struct {
	group mc.GroupID
	user  mc.UserID
}

// An operation writes an alert's value, or has read it.
type operation struct {
	alert
	value mc.Location
	read  bool
	// call and ret count events. With no ret the outcome is unknown.
	call, ret int64
}

// A report is a value that has reached a user's device.
type report struct {
	alert
	to    mc.UserID
	value mc.Location
}

type history struct {
	clock      int64
	operations []*operation
	heard      map[report]bool
	// shown is what each device shows, under a report with no value.
	shown    map[report]mc.Location
	refusals []error
}

func newHistory() history { return history{heard: map[report]bool{}, shown: map[report]mc.Location{}} }

func (h *history) tick() int64 {
	h.clock++
	return h.clock
}

func describe(m *mc.Message) string {
	return fmt.Sprint(m.Summary(), " ", m.RequestURI, " ", m.CallingUserID, " ", m.CallingGroupID, " ", m.Location)
}

// ask has a user raise an alert, or cancel anyone's, at a node that believes it serves the user.
func (w *World) ask(n *node) {
	sender := favour(w, users)
	if !n.core.Held().Covers(mc.URI(sender)) {
		return
	}
	op := &operation{alert: alert{favour(w, groups), sender}, call: w.tick()}
	m := &mc.Message{
		Service: w.service, From: mc.RoleClient, AssertedIdentity: mc.URI(sender), Target: w.site.Participating(w.service),
		AcceptICSI: true, RequestURI: mc.URI(op.group), AlertInd: mc.False,
	}
	if w.choose(2) == 0 {
		op.value = mc.Location(fmt.Sprint("place", op.call))
		m.AlertInd, m.Location = mc.True, op.value
	} else if op.user = favour(w, users); op.user != sender {
		m.OriginatedBy = op.user
	}
	w.operations = append(w.operations, op)
	w.note("asks", fmt.Sprint(sender, " at ", n.name, ": ", describe(m), " ", m.OriginatedBy))
	n.core.Request(w.now, n.take(m, func(response *mc.Message) {
		switch w.note(fmt.Sprint("gets ", response.Status/100, "xx"), describe(m)); {
		case response.Status.Success():
			op.ret = w.tick()
		case response.Status/100 != 5:
			w.refusals = append(w.refusals, fmt.Errorf("%s got %d, though it has the right", sender, response.Status))
		}
	}), core.Arrival{To: mc.RoleParticipating})
}

// read notes a group's alerts as a node has them, if that passes the fence.
func (w *World) read(n *node, group mc.GroupID) {
	if !n.core.Held().Covers(mc.URI(group)) || n.deposed && w.sabotage != NoFence {
		return
	}
	for _, user := range users {
		value := n.core.Group(w.service, group).Alert.Get(user).OrEmpty().Location
		w.operations = append(w.operations, &operation{alert{group, user}, value, true, w.tick(), w.tick()})
	}
}

func (h *history) hear(to mc.UserID, m *mc.Message) {
	if m.AlertInd == mc.Absent || m.AlertIndRcvd != mc.Absent {
		return
	}
	r := report{alert: alert{m.CallingGroupID, m.CallingUserID}, to: to}
	if m.OriginatedBy != "" {
		r.user = m.OriginatedBy
	}
	h.shown[r] = m.Location
	r.value = m.Location
	h.heard[r] = true
}

// Finish lets the cluster recover, and returns what is wrong with the run.
func (w *World) Finish() error {
	if !w.heal() {
		return errors.New("the cluster never comes to rest")
	}
	problems := w.refusals
	for _, group := range groups {
		owner := w.owners[core.PartitionOfID(mc.URI(group))]
		w.read(owner, group)
		for _, user := range users {
			problems = append(problems, w.judge(alert{group, user}, owner.core.Group(w.service, group).Alert.Get(user).OrEmpty().Location)...)
		}
	}
	return errors.Join(problems...)
}

// register is the sequential model of one alert.
var register = porcupine.Model{
	Init: func() any { return mc.Location("") },
	Step: func(state, input, _ any) (bool, any) {
		op := input.(*operation)
		return !op.read || op.value == state, op.value
	},
}

func (h *history) judge(a alert, final mc.Location) (problems []error) {
	var operations []porcupine.Operation
	for _, op := range h.operations {
		if op.alert != a {
			continue
		}
		operations = append(operations, porcupine.Operation{Input: op, Call: op.call, Return: op.ret})
		if op.ret == 0 {
			operations[len(operations)-1].Return = math.MaxInt64
		}
		for _, member := range users {
			if op.ret != 0 && op.value != "" && member != a.user && !h.heard[report{a, member, op.value}] {
				problems = append(problems, fmt.Errorf("%s never heard of %v at %s", member, a, op.value))
			}
		}
	}
	if !porcupine.CheckOperations(register, operations) {
		problems = append(problems, fmt.Errorf("the history of %v is not linearizable", a))
	}
	for _, member := range users {
		if shown := h.shown[report{alert: a, to: member}]; member != a.user && shown != final {
			problems = append(problems, fmt.Errorf("%s is left with %v at %q, and the group with %q", member, a, shown, final))
		}
	}
	return problems
}
