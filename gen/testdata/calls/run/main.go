// Run plays calls through the trial's generated handlers, and prints their effects.
package main

import (
	"fmt"
	"time"

	"github.com/mayday/mayday/impl/groupcall"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/privatecall"
)

func main() {
	c := group("the counter answers the held INVITE, once", groupcall.Env{Minimum: 2})
	c.invite("ann", mc.Absent)
	c.reply("bob", 200)
	c.reply("cat", 200)
	c.reply("dan", 200)

	c = group("TNG1 expires, and the call waits for its minimum", groupcall.Env{Required: "dan", Minimum: 1, Proceed: true})
	c.invite("ann", mc.Absent)
	c.wait(9 * time.Second)
	c.wait(time.Second)
	c.reply("bob", 200)

	c = group("TNG1 expires, and the call is abandoned", groupcall.Env{Required: "dan", Minimum: 1})
	c.invite("ann", mc.Absent)
	c.reply("bob", 200)
	c.reply("cat", 486)
	c.wait(10 * time.Second)
	c.reply("dan", 200)

	c = group("the required member stops TNG1; a latecomer declares an emergency; TNG2 ends it", groupcall.Env{Required: "dan", Minimum: 1})
	c.invite("ann", mc.Absent)
	c.reply("dan", 200)
	c.reply("bob", 486)
	c.reply("cat", 486)
	c.invite("bob", mc.True)
	c.wait(time.Minute)

	c = group("every member refuses", groupcall.Env{Minimum: 1})
	c.invite("ann", mc.Absent)
	c.reply("bob", 486)
	c.reply("cat", 486)
	c.reply("dan", 603)

	c = private("a private call rings once, is answered and runs out")
	c.invite("ann", mc.True)
	c.reply("bob", 180)
	c.reply("bob", 180)
	c.reply("bob", 200)
	c.wait(time.Minute)

	c = private("a private call is declined, which stops its timer")
	c.invite("ann", mc.Absent)
	c.reply("bob", 603)
	c.wait(time.Minute)
}

type handler interface {
	HandleRequest()
	Resume(mc.Awaited)
	Expire()
}

// call is one entity, with the least of a runtime around it.
type call struct {
	handler  func(*mc.Run) handler
	deadline func() mc.Instant
	now      mc.Instant
	requests []*mc.Message // by transaction, from 1
	legs     map[mc.URI]leg
}

type leg struct {
	mc.Effect
	in *mc.Message
}

func group(title string, env groupcall.Env) *call {
	state := &groupcall.State{}
	return begin(title, state.Deadline, func(r *mc.Run) handler { return &groupcall.Handler{Run: r, State: state, Env: env} })
}

func private(title string) *call {
	state := &privatecall.State{}
	return begin(title, state.Deadline, func(r *mc.Run) handler { return &privatecall.Handler{Run: r, State: state} })
}

func begin(title string, deadline func() mc.Instant, h func(*mc.Run) handler) *call {
	fmt.Println("#", title)
	return &call{handler: h, deadline: deadline, legs: map[mc.URI]leg{}}
}

func (c *call) invite(from mc.UserID, emergency mc.Indicator) {
	fmt.Println(from, "calls")
	in := &mc.Message{
		Transaction: mc.Transaction(len(c.requests) + 1), Method: mc.MethodInvite, Target: "controlling",
		CallingUserID: from, EmergencyInd: emergency, AlertInd: emergency,
		AcceptFeatureTag: true, AcceptICSI: true, Private: true, Callee: "bob", Callees: 1,
	}
	c.requests = append(c.requests, in)
	c.run(&mc.Run{In: in}, handler.HandleRequest)
}

func (c *call) reply(from mc.UserID, status mc.Status) {
	fmt.Println(from, "replies", status)
	l := c.legs[mc.URI(from)]
	c.run(&mc.Run{In: l.in, Sent: l.Message, Reply: &mc.Message{Status: status, CallingUserID: from}}, func(h handler) { h.Resume(l.Awaited) })
}

func (c *call) wait(d time.Duration) {
	c.now = c.now.Add(d)
	due := c.deadline() != 0 && c.deadline() <= c.now
	fmt.Println(d, "later, a timer is due:", due)
	c.run(&mc.Run{}, handler.Expire)
}

func (c *call) run(r *mc.Run, event func(handler)) {
	r.Service, r.Now, r.Policies = mc.Video, c.now, mc.DefaultPolicies
	event(c.handler(r))
	for _, e := range r.Effects {
		m := e.Message
		what := fmt.Sprint(m.Method, " to ", m.RequestURI)
		if e.Action == mc.Respond {
			what = fmt.Sprint(m.Status, " to ", c.requests[m.Transaction-1].CallingUserID)
		}
		if m.Warning != 0 {
			what += fmt.Sprint(", warning ", m.Warning)
		}
		if m.EmergencyInd != mc.Absent {
			what += fmt.Sprint(", emergency ", m.EmergencyInd)
		}
		if e.Awaited != "" {
			c.legs[m.RequestURI] = leg{e, r.In}
		}
		fmt.Printf("  %-32s %s\n", what, e.Step)
	}
}
