package server

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// This file carries the requests between two partitions, as typed messages. Those
// of calls go as SIP, through the same link, because their legs need dialogs and ports.

type passageID = mc.Transaction

// passing is a request on a link.
type passing struct {
	ID      passageID   `json:"id"`
	Stamp   core.Stamp  `json:"stamp"`
	To      mc.Role     `json:"to"`
	Cause   mc.Step     `json:"cause,omitzero"`
	Message *mc.Message `json:"message"`

	from string
}

// passed is its reply.
type passed struct {
	ID    passageID  `json:"id"`
	Stamp core.Stamp `json:"stamp"`
	// Response is nil if the request was not served.
	Response *mc.Message `json:"response,omitzero"`
}

// A passage is a request of this node's that has no reply yet. It is the loop's alone.
type passage struct {
	core.Output
	until time.Time
	// node has it, under the stamp, unless it waits in the lobby.
	node  string
	stamp core.Stamp
}

func (c *clustered) pass(out core.Output) {
	p := &passage{Output: out, until: time.Now().Add(lobbyTime)}
	c.passages[out.ID] = p
	c.try(p)
}

func (c *clustered) try(p *passage) {
	p.node, p.stamp = c.followed.Owners[p.Passage.To], c.loop.node.Stamp(p.Passage)
	request := &passing{ID: p.ID, Stamp: p.stamp, To: p.Role, Cause: p.Step(), Message: p.Message()}
	if !c.mesh.Up(p.node) || c.write(p.node, letter{Request: request}, link.Own) != nil {
		c.postpone(p)
	}
}

// postpone lets a request wait that has not been served. A notice waits for as long as it takes.
func (c *clustered) postpone(p *passage) {
	if p.node = ""; p.Passage.Ordered {
		p.until = time.Now().Add(lobbyTime)
	}
	c.lobby.enter(guest{p.Passage.To, p.until, func(overdue bool) {
		c.errand(func() {
			switch {
			case c.passages[p.ID] != p:
			case overdue && !p.Passage.Ordered:
				c.conclude(p, &mc.Message{Status: sip.StatusServiceUnavailable})
			default:
				c.try(p)
			}
		})
	}})
}

func (c *clustered) conclude(p *passage, response *mc.Message) {
	delete(c.passages, p.ID)
	response.Service = p.Shared.Service
	c.gate.window.Answered(1)
	c.loop.node.Answered(now(), p.ID, response)
}

func (c *clustered) takeReply(reply *passed) {
	switch p := c.passages[reply.ID]; {
	case p == nil || p.node == "" || p.stamp != reply.Stamp:
	case reply.Response == nil:
		c.postpone(p)
	default:
		c.conclude(p, reply.Response)
	}
}

// recall takes back the requests that a node was given. A notice can be repeated. An alert cannot,
// unless it is known to be unserved, as it might then outlast another user's cancellation.
func (c *clustered) recall(node string, unserved bool) {
	for _, p := range c.passages {
		switch {
		case p.node != node:
		case p.Passage.Ordered, unserved:
			c.postpone(p)
		default:
			c.conclude(p, &mc.Message{Status: sip.StatusServiceUnavailable})
		}
	}
}

// receivePassing lets a notice pass the gate by. It has been committed, so to shed it would only delay
// it, and its stamp is good only in the order of the link. Each of its sender's queues has one under way.
func (c *clustered) receivePassing(from string, request *passing) {
	request.from = from
	in := &incoming{to: request.To, message: *request.Message.OrEmpty(), passing: request}
	if in.message.Method == mc.MethodSubscribe && in.to == mc.RoleControlling {
		in.message.Session = wire.TokenOf(in.message.Session)
	}
	if request.Stamp.Ordered {
		c.errand(func() { c.loop.take(in, false) })
	} else {
		c.admit(in)
	}
}

// takePassing gives the node a request, or else gives that back.
func (c *clustered) takePassing(in *incoming, a core.Arrival) {
	a.Cause = in.passing.Cause
	if c.follow(); c.fault() != nil || !c.loop.node.Passed(now(), in.passing.Stamp, &in.message, a) {
		delete(c.loop.unanswered, in.message.Transaction)
		c.reply(in.passing, nil)
	}
}

func (c *clustered) reply(to *passing, response *mc.Message) {
	// The sender learns of a link that is down.
	_ = c.write(to.from, letter{Reply: &passed{to.ID, to.Stamp, response}}, link.Own)
}

// respondToPassing keeps what came of a user's request, as only this node knows the steps of its controlling function.
func (c *clustered) respondToPassing(in *incoming, response *mc.Message, step mc.Step) {
	if c.reply(in.passing, response); in.passing.Stamp.Ordered {
		return
	}
	a := outcome(int(response.Status), response, step).of(in)
	a.method, a.source = strings.ToUpper(in.message.Method.String()), flowTo(c.chart.Load().peers[sipio.NodeNamed(in.passing.from)])
	if c.journal.add(a); a.refused {
		c.log.LogAttrs(context.Background(), c.gate.shedLevel(), "refused", append(in.attributes(),
			slog.Int("status", int(response.Status)), slog.String("step", string(step)), slog.String("node", in.passing.from))...)
	}
}

// wayToOwner leads a request of a call to the node that has its addressee.
func (c *clustered) wayToOwner(out *core.Output) (*way, error) {
	owner := c.followed.Owners[out.Passage.To]
	if !c.mesh.Up(owner) {
		return nil, link.ErrDown
	}
	return &way{requestURI: string(out.Target), hop: flowTo(c.followed.peers[sipio.NodeNamed(owner)]).Route()}, nil
}
