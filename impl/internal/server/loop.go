package server

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/admission"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// drainTime is how long a server that is stopping waits for deliveries, and for the answers to its BYEs.
	drainTime = time.Second
	// gatherTime is the least time from one batch to the next while devices that answer
	// have notices queued. New ones would wait there anyway, and a commit costs as much as thirty.
	gatherTime = 8 * time.Millisecond
)

// incoming is a decoded request that waits for its answer.
type incoming struct {
	*sipio.Request
	to      mc.Role
	message mc.Message
	// others are the same REGISTER in its other services, which nobody answers.
	others []mc.Message
	// tokenFault is why its access token is invalid.
	tokenFault error
	// protection is nil if there was none to look at.
	protection *protection
	// call is all of an INVITE that has yet to begin its leg.
	call *wire.Call
	// A request on a leg is answered through the dialog layer, under asked. If a client sent it, user is the leg's.
	asked mc.Transaction
	user  mc.UserID
	// An operator's order has no SIP request.
	order *order
	story *core.Story

	// passing is set, and Request is not, if it comes from a partition of the cluster.
	passing *passing

	class  admission.Class
	queued time.Time
}

// answer is the end of a transaction that the node began.
type answer struct {
	id      mc.Transaction
	outcome sipio.Outcome
}

// loop is the goroutine that owns the node.
type loop struct {
	*Server
	node     *core.Node
	visits   chan func(*core.Node)
	stopping chan struct{}
	stopped  chan struct{}

	// Answers come from goroutines that may not block. Each ends a transaction
	// of ours, so the list is bounded by the recipients.
	mu       sync.Mutex
	answers  []answer
	spare    []answer // the loop's alone
	answered chan struct{}

	lastID     mc.Transaction
	unanswered map[mc.Transaction]*incoming
	// The committer takes changes, and gives back how each commit went.
	changes    chan []mc.Record
	results    chan error
	committing bool
	storeDown  bool
	// batched is when requests were last taken, and queuing when an answer last let a further notice go.
	batched, queuing mc.Instant
	sender
}

func newLoop(s *Server, node *core.Node) *loop {
	return &loop{
		Server: s, node: node, sender: newSender(),
		visits: make(chan func(*core.Node)), answered: make(chan struct{}, 1),
		changes: make(chan []mc.Record, 1), results: make(chan error, 1),
		stopping: make(chan struct{}), stopped: make(chan struct{}), unanswered: map[mc.Transaction]*incoming{},
	}
}

func (l *loop) run() {
	defer close(l.stopped)
	go l.commitEach()
	defer close(l.changes)
	timer := time.NewTimer(0)
	defer timer.Stop()
	var errands chan func()
	if l.cluster != nil {
		errands = l.cluster.errands
	}
	stopping, patience := l.stopping, (<-chan time.Time)(nil)
	for waiting, hungUp := true, false; ; {
		l.advance()
		queued := l.watchGate()
		switch idle := !l.committing && queued == 0; {
		case stopping != nil:
		case !hungUp && (idle || !waiting):
			hungUp = true
			l.dialogs.EndAll()
			l.takeEvents()
			continue
		case idle && (!waiting || l.node.Undelivered()+l.dialogs.Len() == 0):
			l.saveProgress()
			return
		}
		timer.Stop()
		due := l.node.Deadline()
		if queued > 0 {
			due = mc.Earliest(due, now().Add(admission.Tick))
		}
		requests, packets := l.gate.ready, l.packets.ready
		if l.committing {
			requests, packets = nil, nil // They gather for the next commit.
		} else if until := l.gatherUntil(); until != 0 {
			requests, due = nil, mc.Earliest(due, until)
		}
		if due != 0 {
			timer.Reset(time.Until(due.Time()))
		}
		select {
		case <-requests:
			l.takeBatch(stopping == nil)
		case err := <-l.results:
			l.committed(err)
		case <-l.answered:
			l.takeAnswers()
		case <-l.dialogs.Ready():
			l.takeEvents()
		case <-packets:
			l.takePackets()
		case visit := <-l.visits:
			visit(l.node)
		case errand := <-errands:
			l.cluster.runErrands(errand)
		case <-timer.C:
		case <-stopping:
			stopping, patience = nil, time.After(drainTime)
		case <-patience:
			waiting = false
		}
	}
}

// advance starts the next commit, if there is one to make, and sends what may be sent.
func (l *loop) advance() {
	l.node.Tick(now())
	if changes := l.node.Flush(); changes != nil {
		l.committing = true
		l.changes <- changes
	}
	l.speak()
}

func (l *loop) speak() {
	if l.cluster != nil {
		l.cluster.beforeSending()
	}
	for _, out := range l.node.Outputs() {
		switch out.Kind {
		case core.Response:
			l.respondSafely(out)
		case core.Request:
			switch {
			case isOfCall(out.Shared.Method):
				l.sendOnLeg(out)
			case l.cluster != nil && out.Role != mc.RoleClient:
				l.cluster.pass(out)
			default:
				l.send(out)
			}
		case core.Media:
			l.relay.Apply(*out.Patch)
		case core.Signal:
			l.signal(out)
		case core.Abandon:
			l.abandon(out.ID)
		}
	}
	l.metrics.undelivered.Set(float64(l.node.Undelivered()))
}

// gatherUntil returns when the next batch may begin, or zero if it may now.
func (l *loop) gatherUntil() mc.Instant {
	since := min(l.batched, l.queuing)
	at, until := now(), since.Add(gatherTime)
	if at < since || until <= at { // The clock may have been set back.
		return 0
	}
	return until
}

// commitEach is the committer. It lasts, as a new goroutine would grow its stack anew for each commit.
func (l *loop) commitEach() {
	for changes := range l.changes {
		began := time.Now()
		err := l.options.Store.Commit(changes)
		l.metrics.commitTime.Observe(time.Since(began).Seconds())
		l.results <- err
	}
}

func (l *loop) take(in *incoming, congested bool) {
	if in.asked != 0 && !l.stillAsks(in) || l.cluster != nil && l.cluster.turnBack(in) {
		return
	}
	l.lastID, l.batched = l.lastID+1, now()
	in.message.Transaction, in.story = l.lastID, new(core.Story)
	arrival := core.Arrival{To: in.to, User: in.user, Congested: congested, Story: in.story}
	if o := in.order; o != nil {
		arrival.Order = &core.Order{Operator: o.Operator, Source: o.Source}
	}
	if l.unanswered[l.lastID] = in; in.passing != nil {
		l.cluster.takePassing(in, arrival)
		return
	}
	l.node.Request(now(), &in.message, arrival)
	for i := range in.others {
		l.node.Request(now(), &in.others[i], core.Arrival{To: in.to})
	}
}

func (l *loop) committed(err error) {
	l.committing = false
	l.node.Committed(now(), err == nil)
	switch {
	case err != nil && !l.storeDown:
		l.log.Error("the store cannot be written; requests that need it get 500", "error", err)
	case err == nil && l.storeDown:
		l.log.Info("the store can be written again")
	}
	if l.storeDown = err != nil; l.storeDown {
		l.metrics.commitFailures.Inc()
	}
	if l.cluster != nil && l.cluster.deferred != nil {
		l.cluster.deferred()
	}
}

func (l *loop) saveProgress() {
	if changes := l.node.Stop(); len(changes) > 0 {
		if err := l.options.Store.Commit(changes); err != nil {
			l.log.Warn("the last deliveries could not be recorded, and will be repeated", "error", err)
		}
	}
}

func (l *loop) post(a answer) {
	l.mu.Lock()
	l.answers = append(l.answers, a)
	l.mu.Unlock()
	select {
	case l.answered <- struct{}{}:
	default:
	}
}

func (l *loop) takeAnswers() {
	l.mu.Lock()
	answers := l.answers
	l.answers = l.spare[:0]
	l.mu.Unlock()
	at := now()
	l.gate.window.Answered(len(answers))
	for _, a := range answers {
		l.finish(at, a)
	}
	if l.node.NoticesReady() {
		l.queuing = at
	}
	clear(answers)
	l.spare = answers
}

var errStopped = errors.New("the server has stopped")

// visit runs f on the node, between two of its steps.
func (l *loop) visit(ctx context.Context, f func(*core.Node)) error {
	done := make(chan struct{})
	select {
	case l.visits <- func(n *core.Node) { f(n); close(done) }:
		<-done
		return nil
	case <-l.stopped:
		return errStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}
