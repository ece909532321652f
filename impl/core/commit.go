package core

import (
	"maps"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// CommitStep is the step to which a refusal is put down when the store has failed.
const CommitStep mc.Step = "commit"

// retryAfter is how long clients, and the node's own timers, wait after a failed commit.
const retryAfter = time.Second

// batch is what the events since the last commit have asked to have said.
type batch struct {
	outputs []Output
	notices []delivery.Notice
	inputs  []input
	// sent are the requests whose replies the events now wait for.
	sent []mc.Transaction
}

// Flush ends the batch, and returns the changes to commit, in one transaction.
// If there are any, [Node.Committed] must follow. During a commit there are none.
func (n *Node) Flush() []mc.Record {
	if n.committing {
		return nil
	}
	changes := slices.Concat(n.users.changes(false), n.groups.changes(false), n.outbox.Records(n.batch.notices))
	if due := n.outbox.NextSave(); due != 0 && due <= n.now {
		changes = append(changes, n.outbox.Progress()...)
	}
	if len(changes) == 0 {
		n.release()
		return nil
	}
	n.committing = true
	return slices.Concat(n.doubtful, changes)
}

// Committed reports whether the changes from Flush are durable. If they are
// not, the batch is undone and each of its requests gets a 500.
func (n *Node) Committed(now mc.Instant, ok bool) {
	n.now, n.committing = now, false
	if n.outbox.Saved(ok); ok {
		n.doubtful = nil
		n.release()
	} else {
		n.undo()
	}
	backlog := n.backlog
	n.backlog = nil
	for _, in := range backlog {
		n.submit(in)
	}
}

// Stop returns the last changes to commit, which spare the next start from
// repeating deliveries. No commit may be under way.
func (n *Node) Stop() []mc.Record { return slices.Concat(n.doubtful, n.outbox.Progress()) }

// release lets the batch speak.
func (n *Node) release() {
	n.outputs = append(n.outputs, n.batch.outputs...)
	n.outbox.Add(n.batch.notices)
	for _, e := range n.users.touched() {
		n.follow(e, n.users.before.get(e), n.users.current.get(e))
	}
	n.endBatch(0)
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

func (n *Node) undo() {
	undone := slices.Concat(n.doubtful, n.users.changes(true), n.groups.changes(true))
	for _, r := range n.outbox.Records(n.batch.notices) {
		undone = append(undone, mc.Record{Key: r.Key})
	}
	// One record for each key, so that a disk which keeps failing does not grow the list.
	seen := map[string]bool{}
	n.doubtful = slices.DeleteFunc(undone, func(r mc.Record) bool {
		defer func() { seen[r.Key] = true }()
		return seen[r.Key]
	})
	for e := range n.users.before {
		n.identities.remove(e, n.users.current.get(e))
	}
	for e := range n.users.before {
		n.identities.add(e, n.users.before.get(e))
	}
	maps.Copy(n.users.current, n.users.before)
	maps.Copy(n.groups.current, n.groups.before)
	for _, id := range n.batch.sent {
		delete(n.waiting, id)
	}
	for _, in := range n.batch.inputs {
		if id := in.in.OrEmpty().Transaction; id != 0 {
			refusal := &mc.Message{Service: in.service, Transaction: id, Status: 500, Cause: "the store cannot be written", RetryAfter: retryAfter}
			n.outputs = append(n.outputs, Output{Kind: Response, ID: id, Shared: refusal, Steps: [2]mc.Step{1: CommitStep}})
		}
		if in.kind == reply || in.kind == startUp {
			in.in = in.in.Copy() // Its request has just been answered.
			n.undone, n.redoAt = append(n.undone, in), n.now.Add(retryAfter)
		}
	}
	n.endBatch(n.now.Add(retryAfter))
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
