package server

import (
	"strings"
	"sync"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/link"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// This file ends the legs of a node that has died, whose devices would otherwise sit in a silent call until
// their session timers ran out. Each leg's BYE is left beforehand with the node that has the device's flow.

const (
	// maxWills is as many as a node has room for legs.
	maxWills = 1 << 17
	// blankVia stands for the Via of whoever sends the BYE.
	blankVia = "via.invalid"
)

// A will is a leg's BYE. A leg does not outlast its partition's claim, so a later claim says that it is due.
type will struct {
	ID        string         `json:"id"`
	Partition core.Partition `json:"partition,omitzero"`
	Claim     core.Claim     `json:"claim,omitzero"`
	To        sipio.Route    `json:"to,omitzero"`
	// Bye is empty if the will is revoked.
	Bye []byte `json:"bye,omitzero"`
}

// wills are those that a node keeps for others.
type wills struct {
	mu   sync.Mutex
	byID map[string]*will
}

// bequeath sends a will on its way. If it is lost, the device is left to its timer, or gets a BYE that it does not need.
func (c *clustered) bequeath(w dialog.Will) {
	if w.Role != mc.RoleClient || w.To.Node == 0 || w.To.Node == c.Self() {
		return
	}
	chart, sent := c.chart.Load(), &will{ID: w.ID}
	if w.Bye != nil {
		p := core.PartitionOfID(c.holderOf(w.Party))
		sent = &will{w.ID, p, chart.Claims[p], w.To, w.Bye.Append(nil, blankVia, "")}
	}
	_ = c.write(chart.peers[w.To.Node].Name, letter{Will: sent}, link.Own)
}

func (c *clustered) takeWill(w *will) {
	c.wills.mu.Lock()
	defer c.wills.mu.Unlock()
	if delete(c.wills.byID, w.ID); len(w.Bye) > 0 && w.Partition < core.Partitions && len(c.wills.byID) < maxWills {
		c.wills.byID[w.ID] = w
		c.executeIfDue(w)
	}
}

// executeWills follows a change of the chart.
func (c *clustered) executeWills() {
	c.wills.mu.Lock()
	defer c.wills.mu.Unlock()
	for _, w := range c.wills.byID {
		c.executeIfDue(w)
	}
}

// executeIfDue needs the lock.
func (c *clustered) executeIfDue(w *will) {
	if c.chart.Load().Claims[w.Partition] <= w.Claim {
		return
	}
	delete(c.wills.byID, w.ID)
	c.sip.Send(w.To, func(buf []byte, via string) []byte {
		return append(buf, strings.Replace(string(w.Bye), "\r\nVia: "+blankVia, "\r\nVia: "+via, 1)...)
	}, func(sipio.Outcome) {})
}
