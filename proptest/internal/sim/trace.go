package sim

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
)

// Trace is what happened in a run, for people to read.
type Trace struct {
	Scenario *Scenario
	Events   []Event
}

// Record makes the trace the run's observer, in addition to any that it has.
func (s *Sim) Record() *Trace {
	t, next := &Trace{Scenario: s.Scenario}, s.Observe
	s.Observe = func(e Event) {
		if e.Kind != Sent {
			t.Events = append(t.Events, e)
		}
		if next != nil {
			next(e)
		}
	}
	return t
}

// text says what an event's message is, and what it is about.
func (e Event) text() string {
	m := e.Message
	words := []string{m.Summary()}
	switch {
	case m.Method == mc.MethodControl:
		return e.packetText()
	case m.Method == mc.MethodInvite && m.InDialog:
		words[0] = "re-" + words[0]
	case m.FollowUp != 0:
		words = append(words, fmt.Sprint("warning ", m.FollowUp))
	}
	if m.Priority != mc.PriorityUnstated {
		words = append(words, "at "+PriorityOf(m).String()+" priority")
	}
	group := GroupOf(m.CallingGroupID)
	if group < 0 {
		group = GroupOf(mc.GroupID(m.RequestURI))
	}
	if group >= 0 {
		words = append(words, "in "+model.GroupName(group))
	}
	if e.To == Participating && e.From == Controlling && m.Status == 0 {
		words = append(words, "for "+UserOf(mc.UserID(m.RequestURI)).User.String())
	}
	if m.CallingUserID != "" {
		words = append(words, "from "+UserOf(m.CallingUserID).User.String())
	}
	if m.OriginatedBy != "" {
		words = append(words, "originated by "+UserOf(m.OriginatedBy).User.String())
	}
	if e.Kind == Lost {
		words = append(words, "(lost)")
	}
	return strings.Join(words, " ")
}

func (e Event) packetText() string {
	m := e.Message
	text := m.Control.String()
	if m.Reason != mc.ReasonNone {
		text += ", " + m.Reason.String()
	}
	if m.QueuePosition != 0 {
		text += fmt.Sprint(" ", m.QueuePosition)
	}
	if party := UserOf(m.Party); party.Present && (!e.From.IsDevice() || m.Control != mc.ControlEndRequest) {
		text += " of " + party.User.String()
	}
	if e.Kind == Lost {
		text += " (lost)"
	}
	return text
}

// String lists the events, each message as it arrives, with the step that sent it.
func (t *Trace) String() string {
	var b strings.Builder
	for i, e := range t.Events {
		from, to := t.Scenario.PartyName(e.From), t.Scenario.PartyName(e.To)
		switch {
		case e.Message == nil:
			fmt.Fprintf(&b, "%3d. %s: %s\n", i+1, from, e.Note)
		case e.Step == "":
			fmt.Fprintf(&b, "%3d. %s -> %s: %s\n", i+1, from, to, e.text())
		default:
			fmt.Fprintf(&b, "%3d. %s -> %s: %s  [%s]\n", i+1, from, to, e.text(), e.Step)
		}
	}
	return b.String()
}

// WriteMermaid draws the trace as a sequence diagram.
func (t *Trace) WriteMermaid(w io.Writer) {
	var parties []Party
	for _, e := range t.Events {
		parties = append(parties, e.From, e.To)
	}
	slices.Sort(parties)
	fmt.Fprintln(w, "sequenceDiagram")
	for _, p := range slices.Compact(parties) {
		fmt.Fprintf(w, "    participant p%d as %s\n", p, t.Scenario.PartyName(p))
	}
	for _, e := range t.Events {
		if e.Message == nil {
			fmt.Fprintf(w, "    Note over p%d: %s\n", e.From, e.Note)
			continue
		}
		arrow, text := "->>", e.text()
		if e.Kind == Lost {
			arrow = "-x"
		}
		if e.Message.Status != 0 {
			arrow = "-" + arrow
		}
		if e.Step != "" {
			text += "<br/>" + string(e.Step)
		}
		fmt.Fprintf(w, "    p%d%sp%d: %s\n", e.From, arrow, e.To, text)
	}
}

// ShowAnswers tells the observer of the responses still on their way, so that a
// trace which ends at a violation shows what its last request got.
func (s *Sim) ShowAnswers(w *World) {
	for _, e := range w.wire[:w.n] {
		if e.phase == answering {
			s.report(Arrived, e)
		}
	}
	for i := range int(w.m) {
		for side, e := range s.leg(w, i).ends {
			if id := e.inbox[0]; id != 0 && id != silence && s.packet(id).Status != 0 {
				s.reportLeg(Arrived, s.leg(w, i), 1-side, id)
			}
		}
	}
}
