package server

import (
	"cmp"
	"errors"
	"math/bits"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/mc"
)

// This file has the node adopt partitions, and give them up.

const (
	// answerTime is how long a hand-over waits for the requests under way. It outlasts an election in etcd.
	answerTime = 3 * time.Second
	// quietTime is how long it then waits for devices to answer the notices that are on their way.
	quietTime = 250 * time.Millisecond
)

// tenure is the loop's state in a cluster.
type tenure struct {
	term Term
	// moves counts the changes of what the node holds.
	moves int
	// followed is the chart that the node has been shown.
	followed *chart
	// quiet holds notices back for a hand-over.
	quiet    bool
	passages map[passageID]*passage
	// deferred waits for the end of the commit under way.
	deferred func()
}

var errNoTerm = errors.New("this node holds no partition")

// Load implements [Store]. Records come with their partitions instead.
func (*clustered) Load(func(mc.Record) error) error { return nil }

// Commit implements [Store], on the committer's goroutine. The term changes only between commits.
func (c *clustered) Commit(changes []mc.Record) error {
	if c.term == nil {
		return errNoTerm
	}
	return c.term.Commit(changes)
}

// follow shows the node the chart in force.
func (c *clustered) follow() {
	if latest := c.chart.Load(); latest != c.followed {
		c.followed = latest
		c.loop.node.Chart(latest.Claims)
	}
}

// beforeSending runs on the loop, just before it takes the node's outputs.
func (c *clustered) beforeSending() {
	c.follow()
	c.loop.node.Hush(c.quiet || c.Silent())
}

// onLoop has the loop run f, and waits for that. It reports false if the loop has stopped.
func (c *clustered) onLoop(f func(done func())) bool {
	done := make(chan struct{})
	c.errand(func() { f(func() { close(done) }) })
	select {
	case <-done:
		return true
	case <-c.loop.stopped:
		return false
	}
}

// betweenCommits is onLoop for a time at which no commit is under way.
func (c *clustered) betweenCommits(f func()) {
	c.onLoop(func(done func()) {
		if c.deferred = func() { c.deferred = nil; f(); done() }; !c.loop.committing {
			c.deferred()
		}
	})
}

// awaitOnLoop returns once a condition of the loop's holds, or the time is up.
func (c *clustered) awaitOnLoop(patience time.Duration, condition func() bool) {
	await(patience, func() (holds bool) {
		return !c.onLoop(func(done func()) { holds = condition(); done() }) || holds
	})
}

// Adopt implements [Holder].
func (c *clustered) Adopt(t Term, set core.PartitionSet, records []mc.Record) error {
	c.refresh()
	err := errStopped
	c.betweenCommits(func() {
		c.follow()
		for p := range core.Partition(core.Partitions) {
			if set.Has(p) && c.followed.Owners[p] != c.self.Name {
				err = errors.New("the roster does not give the partition to this node")
				return
			}
		}
		if err = c.loop.node.Adopt(now(), set, records); err == nil {
			c.term = t
			c.open.Or(uint64(set))
			c.moved("adopted partitions", set)
		}
	})
	return err
}

// Release implements [Holder]. Devices' requests go to the lobby from now on, but the groups go on serving
// to the last, or the alerts that have been taken could not be answered. Notices then pause, so that
// none is still on its way when the next owner sends the one after it.
func (c *clustered) Release(set core.PartitionSet) {
	l := c.loop
	c.open.And(^uint64(set))
	c.awaitOnLoop(answerTime, func() bool {
		for _, in := range l.unanswered {
			if in.message.From == mc.RoleClient && in.asked == 0 && set.Covers(mc.URI(l.node.UserOf(&in.message))) {
				return false
			}
		}
		return true
	})
	c.awaitOnLoop(quietTime, func() bool {
		c.quiet = true
		for _, f := range l.flights {
			if set.Covers(mc.URI(f.user)) {
				return false
			}
		}
		return true
	})
	c.betweenCommits(func() {
		l.node.SaveSoon(now())
		if changes := l.node.Flush(); changes != nil {
			l.committed(c.Commit(changes))
		}
		l.speak()
		c.giveUp(set)
		c.moved("released partitions", set)
	})
}

// Lose implements [Holder].
func (c *clustered) Lose() {
	c.open.Store(0)
	c.betweenCommits(func() {
		held := c.loop.node.Held()
		c.giveUp(core.AllPartitions)
		c.term = nil
		c.moved("lost partitions", held)
	})
}

// giveUp forgets partitions, and ends their calls. The other end of each leg gets a BYE.
func (c *clustered) giveUp(set core.PartitionSet) {
	c.quiet = false
	c.loop.node.Release(now(), set)
	c.dialogs.End(func(party dialog.Party) bool { return set.Covers(c.holderOf(party)) })
}

// holderOf returns the ID of the entity that has a leg to a party.
func (c *clustered) holderOf(party dialog.Party) mc.URI {
	switch {
	case party.Role == mc.RoleClient:
		return mc.URI(cmp.Or(party.User, c.settings.Load().Site.IDOf(party.Identity)))
	case party.Role == mc.RoleControlling:
		return mc.URI(party.User)
	case party.Host != "":
		return mc.URI(core.PrivateCalls)
	default:
		return mc.URI(party.Group)
	}
}

func (c *clustered) moved(what string, set core.PartitionSet) {
	c.moves++
	held := bits.OnesCount64(uint64(c.loop.node.Held()))
	c.metrics.partitions.Set(float64(held))
	c.log.Info(what, "count", bits.OnesCount64(uint64(set)), "held", held)
}
