package delivery

import (
	"slices"
	"time"

	"github.com/mayday/mayday/impl/internal/agenda"
	"github.com/mayday/mayday/impl/internal/fingerprint"
	"github.com/mayday/mayday/impl/mc"
)

const (
	firstPause   = 250 * time.Millisecond
	longestPause = 4 * time.Second
	// A device that is there, and fails on one notice this often, gets the next instead.
	maxFailures = 5
	// Receipts for different client IDs do not replace each other. Those are the
	// sender's to choose, so only this many, more than a user has devices, are kept.
	maxClients = 32
)

// Outbox holds a queue for each address that is owed something.
type Outbox struct {
	// Observe, if set, is told when a recipient's share of a notice ends, and when it first fails. It may not call the outbox.
	Observe func(Outcome)

	// limit is the length from which a healthy recipient's queue is thinned too.
	limit      int
	patience   time.Duration
	queues     map[Address]*queue
	ready      []*queue
	flying     map[mc.Transaction]*queue
	retries    agenda.Agenda[Address]
	owed       int
	superseded int
	ledger
}

// New returns an empty outbox. A recipient that answers gets every notice until
// its queue reaches limit and the first has waited for patience; after that, or
// once it has failed, a newer notice replaces those on its topic.
func New(limit int, patience time.Duration) *Outbox {
	return &Outbox{limit: limit, patience: patience, queues: map[Address]*queue{}, flying: map[mc.Transaction]*queue{}}
}

// A queue is in the outbox for as long as it has items.
type queue struct {
	items []item
	// room spares the usual queue, of one item, a second allocation.
	room [1]item
	// flight is the transaction that carries the first item, if one does.
	flight mc.Transaction
	// pause is how long the last retry waited; zero while the recipient is healthy.
	pause    time.Duration
	failures int
	pace
}

// item is one recipient's share of a notice.
type item struct {
	*entry
	index int32
	// kin is a hash of the topic without its client, or zero until it is needed.
	// It lets supersede pass over a long queue quickly.
	kin uint32
}

func (it item) attempt() Attempt { return Attempt{&it.Notice, &it.To[it.place()], it.added, it.number} }
func (it item) topic() topic     { return topicOf(it.Message, it.To[it.place()].User) }

// place returns where the recipient now stands in the entry.
func (it item) place() int {
	if it.places == nil {
		return int(it.index)
	}
	place, _ := slices.BinarySearch(it.places, it.index)
	return place
}

func (it *item) kinship() uint32 {
	if it.kin == 0 {
		t := it.topic()
		t.client = ""
		it.kin = uint32(fingerprint.Of(t)) | 1
	}
	return it.kin
}

// Owed returns the number of requests that have not been delivered.
func (o *Outbox) Owed() int { return o.owed }

// OwedTo returns how many of them are for one recipient.
func (o *Outbox) OwedTo(to Address) int {
	if q := o.queues[to]; q != nil {
		return len(q.items)
	}
	return 0
}

// Holds reports whether one of a recipient's requests passes a test.
func (o *Outbox) Holds(to Address, test func(*mc.Message) bool) bool {
	q := o.queues[to]
	return q != nil && slices.ContainsFunc(q.items, func(it item) bool { return test(it.Message) })
}

// Ready reports whether an answer, or anything else, has left [Outbox.Start] a request to make.
func (o *Outbox) Ready() bool { return len(o.ready) > 0 }

// Owes reports whether a recipient has a request in the outbox, or among some that are about to be added.
func (o *Outbox) Owes(to Address, coming []Notice) bool {
	return o.queues[to] != nil || slices.ContainsFunc(coming, func(n Notice) bool {
		return slices.ContainsFunc(n.To, func(r Recipient) bool { return r.Address == to })
	})
}

// Superseded returns the number that newer ones have replaced.
func (o *Outbox) Superseded() int { return o.superseded }

// Add queues notices whose [Outbox.Records] have been committed.
func (o *Outbox) Add(now mc.Instant, notices []Notice) {
	for _, n := range notices {
		o.add(now, n)
	}
}

func (o *Outbox) add(now mc.Instant, n Notice) {
	e := &entry{Notice: n, number: o.next, done: make([]bool, len(n.To)), left: len(n.To), transit: transit{added: now}}
	o.next++
	for i := range n.To {
		q := o.queues[n.To[i].Address]
		if q == nil {
			q = &queue{pace: pace{heard: now}}
			q.items = q.room[:0]
			o.queues[n.To[i].Address] = q
			o.ready = append(o.ready, q)
		}
		it := item{entry: e, index: int32(i)}
		// A partition that does not answer is only changing hands, and its devices should miss nothing.
		if q.pause != 0 && n.To[i].Owner == 0 || len(q.items) >= o.limit && q.fallsBehind(now, o.patience) {
			o.supersede(q, &it)
		}
		q.items = append(q.items, it)
		o.owed++
	}
}

// supersede drops the waiting items on a newer one's topic.
func (o *Outbox) supersede(q *queue, newer *item) {
	first := 0
	if q.flight != 0 {
		first = 1
	}
	want, kin, clients := newer.topic(), newer.kinship(), 1
	for i := len(q.items) - 1; i >= first; i-- {
		if q.items[i].kinship() != kin {
			continue
		}
		have := q.items[i].topic()
		same := have == want
		if have.client = want.client; have != want {
			continue
		}
		if clients++; same || clients > maxClients {
			o.finish(q.items[i], Replaced, 0)
			o.superseded++
			q.items = slices.Delete(q.items, i, i+1)
		}
	}
}

func (o *Outbox) finish(it item, fate Fate, status mc.Status) {
	it.done[it.place()] = true
	it.left--
	o.owed--
	o.change(it.entry)
	o.observe(it, fate, status)
}

// Outcome is what has become of a notice for one recipient.
type Outcome struct {
	Attempt
	Fate Fate
	// Status is zero if the fate does not come from an answer.
	Status mc.Status
	// Last says that nobody is owed the notice any more.
	Last bool
}

func (o *Outbox) observe(it item, fate Fate, status mc.Status) {
	if o.Observe != nil {
		o.Observe(Outcome{it.attempt(), fate, status, it.left == 0})
	}
}

// Attempt is a request to put on the wire now.
type Attempt struct {
	*Notice
	*Recipient
	// Queued is when the notice was added, or zero if it was loaded.
	Queued mc.Instant
	// Number is its place in the order of commits.
	Number uint64
}

// Start begins a transaction for each queue that can send. For each, send
// returns the transaction, or zero if the recipient is gone and is owed nothing.
func (o *Outbox) Start(now mc.Instant, send func(Attempt) mc.Transaction) {
	for to, due := o.retries.Pop(now); due; to, due = o.retries.Pop(now) {
		o.ready = append(o.ready, o.queues[to])
	}
	for _, q := range o.ready {
		for len(q.items) > 0 && q.flight == 0 {
			if q.flight = send(q.items[0].attempt()); q.flight != 0 {
				o.flying[q.flight] = q
			} else {
				// If it comes back, a crash must not bring this back with it.
				o.urgent = true
				o.pop(q, Abandoned, 0)
			}
		}
	}
	clear(o.ready)
	o.ready = o.ready[:0]
	o.schedule(now)
}

// pop finishes a queue's first item.
func (o *Outbox) pop(q *queue, fate Fate, status mc.Status) {
	first := q.items[0]
	o.finish(first, fate, status)
	q.items[0] = item{}
	if q.items, q.pause, q.failures = q.items[1:], 0, 0; len(q.items) == 0 {
		delete(o.queues, first.attempt().Address)
	}
}

// Fate is what became of an attempt.
type Fate uint8

// The fates.
const (
	// Unknown is the fate of a transaction that is not, or no longer, the outbox's.
	Unknown Fate = iota
	Delivered
	Retried
	Refused
	// Replaced is the fate of a notice that a newer one has superseded, and Abandoned that of one whose recipient is gone.
	Replaced
	Abandoned
)

// Answered ends a transaction with its final status, where 408 is a timeout and
// 503 a transport failure.
func (o *Outbox) Answered(now mc.Instant, id mc.Transaction, status mc.Status) (Attempt, Fate) {
	q, found := o.flying[id]
	if !found {
		return Attempt{}, Unknown
	}
	delete(o.flying, id)
	q.flight = 0
	attempt := q.items[0].attempt()
	if q.retry(&attempt.Address, status) {
		if q.pause == 0 {
			o.observe(q.items[0], Retried, status)
		}
		q.pause = min(max(2*q.pause, firstPause), longestPause)
		o.retries.Set(attempt.Address, now.Add(q.pause))
		return attempt, Retried
	}
	q.hear(now)
	fate := Refused
	if status.Success() {
		fate = Delivered
	}
	if o.pop(q, fate, status); len(q.items) > 0 {
		o.ready = append(o.ready, q)
	}
	return attempt, fate
}

func (q *queue) retry(to *Address, status mc.Status) bool {
	switch {
	case to.Dialog != "" && (status == 408 || status == 480 || status/100 == 5):
		// A subscription may last for ever, so its subscriber is not waited for.
		q.failures++
		return q.failures < maxFailures
	case status == 408 || status == 480 || status == 503 || status == 504:
		return true // It was not reached.
	case status == 486 || status/100 == 5:
		q.failures++
		return to.Role != mc.RoleClient || q.failures < maxFailures
	default:
		return false
	}
}

// Moved tells the outbox that an address now leads somewhere else, or nowhere.
// It returns the transaction that is not worth waiting for, if there is one.
func (o *Outbox) Moved(to Address) (abandoned mc.Transaction) {
	q := o.queues[to]
	if q == nil {
		return 0
	}
	delete(o.flying, q.flight)
	o.retries.Set(to, 0)
	o.ready = append(o.ready, q)
	abandoned, q.flight = q.flight, 0
	return abandoned
}

// NextRetry returns when Start has a retry to make, or zero.
func (o *Outbox) NextRetry() mc.Instant { return o.retries.Next() }
