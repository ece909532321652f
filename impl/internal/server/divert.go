package server

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// This file takes a device's request to the node that owns its user. It goes by who the request
// claims to be from. The owner asks for the proof, so one node keeps a user's nonces and failures.

// Self implements [sipio.Cluster].
func (c *clustered) Self() sipio.NodeID { return sipio.NodeNamed(c.self.Name) }

// Reaches implements [sipio.Cluster].
func (c *clustered) Reaches(node sipio.NodeID) bool {
	return c.mesh.Up(c.chart.Load().peers[node].Name)
}

// Silent implements [sipio.Cluster].
func (c *clustered) Silent() bool { return c.fault() != nil }

// Carry implements [sipio.Cluster].
func (c *clustered) Carry(to sipio.NodeID, p *sipio.Parcel) error {
	class := link.Own
	if p.Unproven() {
		class = link.Unproven
	}
	return c.write(c.chart.Load().peers[to].Name, letter{Parcel: p}, class)
}

var errNodeIsBack = errors.New("the node that has the device's flow is back")

// recallStrays ends the requests that were sent past a node, now that there is a link to it. Behind a
// NAT a device has had none of them, and its queue would otherwise wait for Timer F.
func (c *clustered) recallStrays(node sipio.NodeID) {
	for id, f := range c.loop.flights {
		if f.astray && f.way.hop.Node == node {
			f.pending.Cancel()
			c.loop.post(answer{id, sipio.Outcome{Status: sip.StatusServiceUnavailable, Err: errNodeIsBack}})
		}
	}
}

// Divert implements [sipio.Cluster].
func (c *clustered) Divert(r *sipio.Request) bool {
	switch {
	case !c.running.Load():
		c.unavailable(r, errNotJoined.Error())
		return true
	case c.isDraining():
		return c.sip.Return(r)
	}
	return c.divert(r, time.Now().Add(lobbyTime))
}

// needNoStore are the methods that go on while etcd is down, so that calls can end.
var needNoStore = []sip.RequestMethod{sip.ACK, sip.CANCEL, sip.BYE, sip.PRACK, sip.UPDATE}

// divert reports false if the request is to be served here.
func (c *clustered) divert(r *sipio.Request, until time.Time) bool {
	p, fault := c.partitionOf(r), c.fault()
	if slices.Contains(needNoStore, r.Method) {
		fault = nil
	}
	switch isPing := r.Method == sip.OPTIONS && wire.LocalTag(r.Request) == ""; {
	case fault == nil && (isPing || c.serves(p)):
		return false
	case c.sip.Return(r): // The node that forwarded it will soon know better.
	case fault != nil:
		c.unavailable(r, fault.Error())
	default:
		c.forward(r, p, until)
	}
	return true
}

func (c *clustered) serves(p core.Partition) bool { return core.PartitionSet(c.open.Load()).Has(p) }

func (c *clustered) forward(r *sipio.Request, p core.Partition, until time.Time) {
	wait := func() {
		c.lobby.enter(guest{p, until, func(overdue bool) {
			if overdue {
				c.unavailable(r, "no node that can be reached serves the user")
			} else if !c.divert(r, until) {
				c.sip.Resume(r)
			}
		}})
	}
	owner := c.chart.Load().Owners[p]
	if (owner == "" || owner == c.self.Name || c.sip.Forward(r, sipio.NodeNamed(owner), wait) != nil) && !r.IsAck() {
		wait()
	}
}

// turnBack reports whether a request that was served here has waited until its user's partition
// closed. It then starts again, as nothing has come of it yet.
func (c *clustered) turnBack(in *incoming) bool {
	if in.Request == nil || in.asked != 0 {
		return false
	}
	p := c.partitionOf(in.Request)
	if c.serves(p) {
		return false
	}
	if !c.sip.Return(in.Request) {
		c.forward(in.Request, p, time.Now().Add(lobbyTime))
	}
	return true
}

func (c *clustered) unavailable(r *sipio.Request, cause string) {
	if !r.IsAck() {
		m := &mc.Message{Status: sip.StatusServiceUnavailable, Cause: cause, RetryAfter: time.Second}
		c.answer(r, c.response(r, m), c.gate.shedLevel(), "refused", m, core.OwnershipStep)
	}
}

// partitionOf returns that of the user who a request claims to be from. All strangers share one.
func (c *clustered) partitionOf(r *sipio.Request) core.Partition {
	s := c.settings.Load()
	var identity mc.URI
	if r.Method == sip.REGISTER {
		identity = s.known(append([]mc.URI{wire.ToIdentity(r.Request)}, wire.AssociatedIdentities(r.Request)...))
	} else {
		identity = cmp.Or(s.asserted(r), wire.FromIdentity(r.Request))
	}
	return core.PartitionOfID(mc.URI(s.Site.IDOf(identity)))
}
