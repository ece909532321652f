package core

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

// The steps to which a refusal is put down when the store has failed, and when a handler has.
const (
	CommitStep mc.Step = "commit"
	PanicStep  mc.Step = "panic"
)

// retryAfter is how long clients, and the node's own timers, wait after a failure.
const retryAfter = time.Second

// undo takes back a batch whose commit has failed. The trail's records of it go with the given changes.
func (n *Node) undo(trail []mc.Record) {
	undone := slices.Concat(n.doubtful, trail, n.users.changes(true), n.groups.changes(true))
	for _, r := range n.outbox.Records(n.batch.notices) {
		undone = append(undone, mc.Record{Key: r.Key})
	}
	// One record for each key, so that a disk which keeps failing does not grow the list.
	seen := map[string]bool{}
	n.doubtful = slices.DeleteFunc(undone, func(r mc.Record) bool {
		defer func() { seen[r.Key] = true }()
		return seen[r.Key]
	})
	n.restore()
	for _, in := range n.batch.inputs {
		if !in.binds() {
			n.fail(in, CommitStep, "the store cannot be written")
			in.in = in.in.Copy() // Its request has just been answered.
		}
		if in.kind == reply || in.kind == startUp || in.binds() {
			n.undone, n.redoAt = append(n.undone, in), n.now.Add(retryAfter)
		}
	}
	n.endBatch(n.now.Add(retryAfter))
}

// restore puts the state back to where the batch began.
func (n *Node) restore() {
	n.restoreIdentities(n.users.before)
	maps.Copy(n.users.current, n.users.before)
	maps.Copy(n.groups.current, n.groups.before)
	n.restoreWaiting(mark{})
}

// binds reports whether an input says what has become of a leg. That has happened
// whatever the store does, so it cannot be refused.
func (in input) binds() bool {
	if in.kind == reply {
		return in.sent.Leg != ""
	}
	return in.kind == request && in.in.Method == mc.MethodBye
}

// A mark is how far a batch had come before an event.
type mark struct {
	batch
	// recipients are those of the last notice, which the event may add to.
	recipients int
}

func (b *batch) mark() mark {
	if len(b.notices) == 0 {
		return mark{batch: *b}
	}
	return mark{*b, len(b.notices[len(b.notices)-1].To)}
}

// survive takes back an event whose handler has panicked, and leaves the rest of the batch.
func (n *Node) survive(in input, before mark) {
	cause := recover()
	if cause == nil {
		return
	}
	n.options.Panicked(fmt.Errorf("%s, %s: %v", in.role, in.id, cause))
	n.restoreIdentities(n.users.beforeEvent())
	n.users.forgetEvent()
	n.groups.forgetEvent()
	n.restoreWaiting(before)
	n.batch = before.batch
	if last := len(n.batch.notices) - 1; last >= 0 {
		n.batch.notices[last].To = n.batch.notices[last].To[:before.recipients]
	}
	n.fail(in, PanicStep, "the server met an internal error")
	if in.setsTimer() || in.kind == startUp {
		n.timers.Set(in.entity, n.now.Add(retryAfter))
	}
}

// tryRecords is records, but outlives a panic if the node does. [Node.sift] meets it again, and reports it.
func (n *Node) tryRecords() (changes []mc.Record, written bool) {
	if n.options.Panicked != nil {
		defer func() { _ = recover() }()
	}
	return n.records(), true
}

// sift handles a batch again whose records cannot be written. Each event's are
// now written as part of it, so that only those to blame fail.
func (n *Node) sift() {
	inputs := n.batch.inputs
	n.restore()
	n.endBatch(0)
	n.sifting = true
	for _, in := range inputs {
		n.submit(in)
	}
	n.sifting = false
}

// rehearse writes the records of the event under way, and drops them.
func (n *Node) rehearse(before mark) {
	first := max(len(before.notices)-1, 0) // The event may have added to that one.
	n.write(n.users.ofEvent().changes(false), n.groups.ofEvent().changes(false), n.batch.notices[first:])
}

// restoreIdentities comes before the users' states are put back.
func (n *Node) restoreIdentities(was versions[participating.State]) {
	for e := range was {
		n.identities.remove(e, n.users.current.get(e))
	}
	for e := range was {
		n.identities.add(e, was.get(e))
	}
}

// restoreWaiting waits for the replies that were awaited at the mark, and no others.
func (n *Node) restoreWaiting(to mark) {
	for _, r := range n.batch.resumed[len(to.resumed):] {
		n.waiting[r.id] = r.waiting
	}
	for _, id := range n.batch.sent[len(to.sent):] {
		delete(n.waiting, id)
	}
}

// fail answers the request of an input that was undone, if it has one.
func (n *Node) fail(in input, step mc.Step, cause string) { n.refuse(in, 500, step, cause) }

func (n *Node) refuse(in input, status mc.Status, step mc.Step, cause string) {
	if id := in.in.OrEmpty().Transaction; id != 0 && id < firstOwnID {
		refusal := &mc.Message{Service: in.service, Transaction: id, Status: status, Cause: cause, RetryAfter: retryAfter}
		n.outputs = append(n.outputs, Output{Kind: Response, ID: id, Shared: refusal, Steps: [2]mc.Step{1: step}})
	}
}
