package delivery

import (
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// silence is how long a recipient may leave a notice unanswered, and still count
// as answering. Over UDP it spans two retransmissions.
const silence = 2 * time.Second

// pace is how a recipient has kept up since its queue was last empty.
type pace struct {
	// heard is when it last answered, or else when the queue began.
	heard    mc.Instant
	answered bool
	// behind says that it has let a full queue wait, and has not caught up since.
	behind bool
}

func (p *pace) hear(now mc.Instant) { p.heard, p.answered = now, true }

// transit is what a survey needs to know of a notice.
type transit struct {
	added mc.Instant
	// The rest is zero between surveys: how many answering recipients are owed it, and whether one has a crowded queue.
	awaiting int
	crowding bool
}

func (q *queue) isAnswering(now mc.Instant) bool { return q.pause == 0 && now < q.heard.Add(silence) }

func (q *queue) isBehind(now mc.Instant, patience time.Duration) bool {
	return q.behind || q.items[0].added.Add(patience) <= now
}

// fallsBehind is isBehind for a full queue. It holds until the queue is empty,
// or a slow recipient would hold senders back again after each thinning.
func (q *queue) fallsBehind(now mc.Instant, patience time.Duration) bool {
	q.behind = patience == 0 || q.isBehind(now, patience)
	return q.behind
}

// Load is the work in the outbox that is worth waiting for.
//
// A notice is in transit until half of its recipients that answer have had it. So
// what holds a sender back is the pace of its group, and never that of a few dead
// or slow devices. A queue is crowded when it is half full, though its recipient is
// answering and is not behind: a pause lets that one catch up before anything is replaced.
type Load struct {
	// Owed counts the requests still to be made for the notices in transit.
	Owed int
	// Since is when the oldest of those notices was committed, or zero.
	Since mc.Instant
	// Senders holds the share of each user whose alerts or cancellations are in transit, or in a crowded queue.
	Senders map[mc.UserID]Share
	// Crowded holds the users who have a crowded queue.
	Crowded map[mc.UserID]bool
	// Effort is what the survey cost, in steps along a queue.
	Effort int
}

// LookUpEffort is about what it costs to update a map, as [Load.Effort] counts.
const LookUpEffort = 16

// Share is one sender's part of a [Load].
type Share struct {
	Notices, Owed int
	// Crowding says that a notice of the sender's waits in a crowded queue.
	Crowding bool
}

// Survey measures the load. Delivery itself keeps no account of it, so it costs
// nothing until it is asked for.
func (o *Outbox) Survey(now mc.Instant) Load {
	load := Load{Senders: map[mc.UserID]Share{}, Crowded: map[mc.UserID]bool{}, Effort: len(o.queues)}
	var awaited []*entry
	for to, q := range o.queues {
		if len(q.items) == 0 || !q.isAnswering(now) {
			continue
		}
		load.Effort += len(q.items)
		crowded := q.answered && 2*len(q.items) >= o.limit && !q.isBehind(now, o.patience)
		if crowded {
			load.Crowded[to.User] = true
		}
		for _, it := range q.items {
			if it.awaiting++; it.awaiting == 1 {
				awaited = append(awaited, it.entry)
			}
			it.crowding = it.crowding || crowded
		}
	}
	load.Effort += LookUpEffort * len(awaited)
	for _, e := range awaited {
		load.add(e)
		e.awaiting, e.crowding = 0, false
	}
	return load
}

func (l *Load) add(e *entry) {
	sender := e.Message.CallingUserID
	share := l.Senders[sender]
	share.Crowding = share.Crowding || e.crowding
	if had := e.dropped + len(e.done) - e.left; e.awaiting > had {
		l.Owed, l.Since = l.Owed+e.awaiting, mc.Earliest(l.Since, e.added)
		share.Notices, share.Owed = share.Notices+1, share.Owed+e.awaiting
	}
	if sender != "" && e.Message.Method == mc.MethodMessage && share != (Share{}) {
		l.Senders[sender] = share
	}
}
