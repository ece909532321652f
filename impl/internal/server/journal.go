package server

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

const journalSize = 200

// journal keeps the latest requests. Refusals have a ring of their own, so that a busy site does not wash them away.
type journal struct {
	mu              sync.Mutex
	count           uint64
	refused, others ring
}

type ring struct {
	items []answered
	next  int
}

// answered is a request as the journal keeps it: with no body, and with little formatted until somebody asks.
type answered struct {
	number            uint64
	time              time.Time
	method            string
	service           *mc.Service
	sender, about     mc.URI
	source            sipio.Addr
	operator, address string
	status            mc.Status
	refused           bool
	step              mc.Step
	warning           mc.Warning
	cause             string
	story             *core.Story
}

func (j *journal) add(a answered) answered {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.count++
	a.number, a.time = j.count, time.Now().UTC()
	r := &j.others
	if a.refused {
		r = &j.refused
	}
	if len(r.items) < journalSize {
		r.items = append(r.items, a)
	} else {
		r.items[r.next], r.next = a, (r.next+1)%journalSize
	}
	return a
}

func (j *journal) all() []answered {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Concat(j.refused.items, j.others.items)
}

func outcome(status int, why *mc.Message, step mc.Step) answered {
	return answered{status: mc.Status(status), refused: status >= 400, step: step, warning: why.Warning, cause: why.Cause}
}

// of adds what is known of a request that was decoded. One that has a story is answered on the loop.
func (a answered) of(in *incoming) answered {
	m := &in.message
	a.sender, a.about, a.story = m.AssertedIdentity, m.RequestURI, in.story
	switch {
	case m.From == mc.RoleParticipating:
		a.sender = cmp.Or(mc.URI(m.CallingUserID), a.sender)
	case m.From == mc.RoleClient && a.story != nil && len(a.story.Rungs) > 0:
		a.sender = cmp.Or(mc.URI(a.story.Rungs[0].User), a.sender)
	}
	if m.Method != mc.MethodRegister || m.Token != mc.VerdictNone {
		a.service = &mc.Services[slices.Index(mc.Services[:], m.Service)]
	}
	if a.warning != 0 {
		a.cause = a.warning.Text(m.Service)
	}
	if in.tokenFault != nil && a.refused {
		a.cause += ": " + in.tokenFault.Error()
	}
	return a
}

// note keeps a SIP request. It was not decoded if in is nil.
func (j *journal) note(r *sipio.Request, in *incoming, status int, why *mc.Message, step mc.Step) {
	a := outcome(status, why, step)
	if a.method, a.source = string(r.Method), r.Source; in != nil {
		a = a.of(in)
	} else {
		a.sender = wire.FromIdentity(r.Request)
	}
	j.add(a)
}

func (j *journal) noteMalformed(source sipio.Addr, status int, cause string) {
	a := outcome(status, &mc.Message{Cause: cause}, transportStep)
	a.method, a.source, a.refused = "malformed", source, true
	j.add(a)
}

// recent is a request's view, with its story.
type recent struct {
	api.Request
	story *core.Story
	rungs []core.Rung
}

func (a answered) view(run string) recent {
	r := api.Request{
		ID: fmt.Sprint(run, "-", a.number), Time: a.time, Summary: clip(a.method), Service: a.service, Sender: clip(a.sender), About: clip(a.about),
		Source: a.address, Operator: a.operator, Status: a.status, Refused: a.refused, Step: a.step, Warning: a.warning, Cause: clip(a.cause),
	}
	if a.operator == "" {
		r.Source = a.source.String()
	}
	return recent{Request: r, story: a.story}
}

// readStory runs on the loop.
func (r *recent) readStory() {
	if r.story != nil {
		r.rungs = slices.Clone(r.story.Rungs)
	}
}

func (r *recent) withLadder() api.Request {
	rungs := r.rungs
	if len(rungs) > 0 {
		r.Summary = rungs[0].Summary
		if r.Step == core.CommitStep || r.Step == core.PanicStep { // What the procedures decided was undone, and never sent.
			rungs = []core.Rung{rungs[0], {From: rungs[0].To, To: rungs[0].From, SentBy: r.Step, Count: 1, Summary: fmt.Sprint(r.Status)}}
		}
	}
	r.Ladder = make([]api.Rung, len(rungs))
	for i, g := range rungs {
		r.Ladder[i] = api.Rung{
			From: g.From, To: g.To, Summary: g.Summary, Count: g.Count, User: clip(g.User), SentBy: g.SentBy, Steps: distinct(g.Steps), Abridged: g.Abridged,
		}
	}
	return r.Request
}

func distinct(steps []mc.Step) []mc.Step {
	once, seen := []mc.Step{}, map[mc.Step]bool{}
	for _, step := range steps {
		if !seen[step] {
			once, seen[step] = append(once, step), true
		}
	}
	return once
}

// Requests implements [api.Backend].
func (v views) Requests(ctx context.Context, q api.Query) (api.Page[api.Request], error) {
	var wanted []*recent
	for _, a := range v.journal.all() {
		if r := a.view(v.loop.sender.run); (r.Refused || !q.Refused) && q.Matches(string(r.Sender), string(r.About), r.Summary, r.Source, string(r.Step)) {
			wanted = append(wanted, &r)
		}
	}
	chosen := api.PageOf(q, wanted)
	err := inTurns(ctx, v.loop, chosen.Items, func(r *recent, _ *core.Node) bool { r.readStory(); return true })
	page := api.Page[api.Request]{Items: make([]api.Request, len(chosen.Items)), Next: chosen.Next}
	for i, r := range chosen.Items {
		page.Items[i] = r.withLadder()
	}
	return page, err
}
