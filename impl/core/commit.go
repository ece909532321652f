package core

import (
	"slices"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// batch is what the events since the last commit have asked to have said.
type batch struct {
	outputs []Output
	notices []delivery.Notice
	inputs  []input
	// sent are the requests whose replies the events now wait for.
	sent []mc.Transaction
	// resumed are those that a handler of this node has answered.
	resumed []resumed
	// saves is set if the commit must also save the outbox's progress.
	saves bool
	// entries are for the audit trail.
	entries []audit.Entry
}

type resumed struct {
	id      mc.Transaction
	waiting input
}

// Flush ends the batch, and returns the changes to commit, in one transaction.
// Unless they are nil, as they are during a commit, [Node.Committed] must follow.
// In a cluster they may be empty: the store must then confirm that the node still has its partitions.
func (n *Node) Flush() []mc.Record {
	if n.committing {
		return nil
	}
	changes, written := n.tryRecords()
	if !written {
		n.sift()
		changes = n.records()
	}
	due := n.outbox.NextSave()
	progress := due != 0 && (due <= n.now || n.batch.saves)
	if progress {
		changes = append(append(changes, n.outbox.Progress()...), n.reach.records()...)
	}
	changes = append(changes, n.trail.records(n.now, n.batch.entries, progress)...)
	if len(changes) == 0 && !n.needsFence() {
		n.release()
		return nil
	}
	if n.committing = true; len(changes)+len(n.doubtful) == 0 {
		return []mc.Record{}
	}
	return slices.Concat(n.doubtful, changes)
}

func (n *Node) records() []mc.Record {
	return n.write(n.users.changes(false), n.groups.changes(false), n.batch.notices)
}

func (n *Node) write(users, groups []mc.Record, notices []delivery.Notice) []mc.Record {
	records := slices.Concat(users, groups, n.outbox.Records(notices))
	if n.options.written != nil {
		n.options.written(records)
	}
	return records
}

// Committed reports whether the changes from Flush are durable. If they are
// not, the batch is undone and each of its requests gets a 500.
func (n *Node) Committed(now mc.Instant, ok bool) {
	n.now, n.committing = now, false
	unwritten := n.trail.saved(now, ok)
	n.reachSaved(ok)
	if n.outbox.Saved(ok); ok {
		n.doubtful = nil
		n.release()
	} else {
		n.undo(unwritten)
	}
	backlog := n.backlog
	n.backlog = nil
	for _, in := range backlog {
		n.submit(in)
	}
}

// Stop returns the last changes to commit, which spare the next start from
// repeating deliveries. No commit may be under way.
func (n *Node) Stop() []mc.Record {
	return slices.Concat(n.doubtful, n.outbox.Progress(), n.reach.records(), n.trail.records(n.now, nil, true))
}

// release lets the batch speak.
func (n *Node) release() {
	n.outputs = append(n.outputs, n.batch.outputs...)
	released := origin{committed: true, firstNotice: n.outbox.NextNumber()}
	n.outbox.Add(n.now, n.batch.notices)
	for _, e := range n.users.touched() {
		n.follow(e, n.users.before.get(e), n.users.current.get(e))
	}
	before := n.groups.before
	n.endBatch(0)
	for e := range before {
		n.followAlerts(e, before.get(e), n.groups.current.get(e), released)
	}
}

// follow redirects what is owed to a user's devices that have moved, restarted or gone.
func (n *Node) follow(user entity, was, is participating.State) {
	for device := range was.Binding.Keys() {
		if was.Binding.Get(device) == is.Binding.Get(device) && was.Session.Get(device) == is.Session.Get(device) {
			continue
		}
		if id := n.outbox.Moved(delivery.Address{User: mc.UserID(user.id), Device: device}); id != 0 {
			n.outputs = append(n.outputs, Output{Kind: Abandon, ID: id})
		}
	}
}

// endBatch sets the touched entities' timers, to no sooner than the given time.
func (n *Node) endBatch(soonest mc.Instant) {
	schedule := func(e entity, due mc.Instant) {
		if due != 0 {
			due = max(due, soonest)
		}
		n.timers.Set(e, due)
	}
	n.users.settle(schedule)
	n.groups.settle(schedule)
	n.batch = batch{}
}
