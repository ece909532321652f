package core

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

const (
	maxRungs = 32
	// Of a handler's steps the first and the last are kept. What lies between is mostly a loop's further turns.
	firstSteps, lastSteps = 128, 48
)

// Story is how a node came to answer a request: the messages that it caused, and the
// steps that they ran. It is bounded, and keeps no part of a message but its summary.
// Replies may add to it later, so only the node's goroutine may read it.
type Story struct{ Rungs []Rung }

// Rung is a message between two roles, and any others that the same step sent the same way.
type Rung struct {
	From, To mc.Role
	SentBy   mc.Step
	Count    int
	// The rest is of the first. User is set if a participating function had part in it.
	Summary string
	User    mc.UserID
	// Steps are those that it ran, in order. They never change once they are set.
	Steps    []mc.Step
	Abridged bool

	gist gist
}

// gist is what tells apart the messages that one step passes on.
type gist struct {
	method     mc.Method
	status     mc.Status
	indicators [5]mc.Indicator
}

// add counts a message, and returns its rung if that is new. So a fan-out costs a comparison for each recipient.
func (s *Story) add(from, to mc.Role, by mc.Step, m *mc.Message, user mc.UserID) *Rung {
	g := gist{m.Method, m.Status, [...]mc.Indicator{m.AlertInd, m.EmergencyInd, m.ImminentperilInd, m.AlertIndRcvd, m.EmergencyIndRcvd}}
	for i := len(s.Rungs) - 1; i >= 0; i-- {
		if r := &s.Rungs[i]; r.From == from && r.To == to && r.gist == g && r.SentBy == by {
			r.Count++
			return nil
		}
	}
	if len(s.Rungs) == maxRungs {
		return nil
	}
	if s.Rungs == nil {
		s.Rungs = make([]Rung, 0, 8)
	}
	s.Rungs = append(s.Rungs, Rung{From: from, To: to, SentBy: by, Count: 1, Summary: m.Summary(), User: user, gist: g})
	return &s.Rungs[len(s.Rungs)-1]
}

// narrator writes the story of the event under way, if that has one.
type narrator struct {
	story *Story
	// rung is that of the handler which is running, if its steps are wanted.
	rung  *Rung
	ran   int
	steps [firstSteps + lastSteps]mc.Step
	// trace calls note, and then also.
	trace, also func(mc.Step)
}

func (t *narrator) note(step mc.Step) {
	if t.ran < firstSteps {
		t.steps[t.ran] = step
	} else {
		t.steps[firstSteps+(t.ran-firstSteps)%lastSteps] = step
	}
	if t.ran++; t.also != nil {
		t.also(step)
	}
}

func (in *input) user() mc.UserID {
	if in.role == mc.RoleParticipating {
		return mc.UserID(in.id)
	}
	return ""
}

// begin notes what a handler is given, and returns the trace for its run.
func (t *narrator) begin(in *input, trace func(mc.Step)) func(mc.Step) {
	if in.kind == displacement { // It runs between another handler's steps and its effects.
		return trace
	}
	switch t.rung = nil; {
	case t.story == nil:
	case in.kind == request:
		t.rung = t.story.add(in.in.From, in.role, in.cause, in.in, in.user())
	case in.kind == reply:
		t.rung = t.story.add(in.peer, in.role, in.cause, in.reply, in.user())
	}
	if t.rung == nil {
		return trace
	}
	if t.trace == nil {
		t.trace = t.note
	}
	t.ran, t.also = 0, trace
	return t.trace
}

// end follows the run.
func (t *narrator) end() {
	if t.rung == nil {
		return
	}
	if t.rung.Abridged = t.ran > len(t.steps); t.rung.Abridged {
		oldest := firstSteps + (t.ran-firstSteps)%lastSteps
		t.rung.Steps = slices.Concat(t.steps[:firstSteps], t.steps[oldest:], t.steps[firstSteps:oldest])
	} else {
		t.rung.Steps = slices.Clone(t.steps[:t.ran])
	}
}

// leaves notes an effect that no handler of the node takes.
func (t *narrator) leaves(from *input, e *mc.Effect) {
	switch {
	case t.story == nil:
	case e.Action == mc.Send, e.Action == mc.Deliver:
		t.story.add(from.role, e.To, e.Step, e.Message, from.user())
	case e.Action == mc.Respond && e.Message.Transaction != 0:
		t.story.add(from.role, t.story.Rungs[0].From, e.Step, e.Message, from.user())
	}
}
