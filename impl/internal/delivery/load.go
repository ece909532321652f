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
	// awaiting counts the answering recipients that are owed it. It is zero between surveys.
	awaiting int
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
// A notice is in transit while more than half of its recipients are answering
// and have not had it. So what holds a sender back is the pace of its group, and
// never that of a few dead or slow devices. A queue is crowded when it is half
// full, though its recipient is answering and is not behind: a pause lets that
// one catch up before anything is replaced.
type Load struct {
	// Owed counts the requests still to be made for the notices in transit.
	Owed int
	// Senders holds the share of each user whose alerts or cancellations are in transit, or in a crowded queue.
	Senders map[mc.UserID]Share
	// Crowded holds the users who have a crowded queue.
	Crowded map[mc.UserID]bool
	// Effort is how many queues and items the survey looked at.
	Effort int
}

// Share is one sender's part of a [Load].
type Share struct {
	Notices, Owed int
	// Since is when the oldest of the notices was committed.
	Since mc.Instant
	// Crowding says that a notice of the sender's waits in a crowded queue.
	Crowding bool
}

// Survey measures the load. Delivery itself keeps no account of it, so it costs
// nothing until it is asked for.
func (o *Outbox) Survey(now mc.Instant) Load {
	load := Load{Senders: map[mc.UserID]Share{}, Crowded: map[mc.UserID]bool{}, Effort: len(o.queues)}
	var awaited []*entry
	crowding := map[*entry]bool{}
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
			if crowded {
				crowding[it.entry] = true
			}
		}
	}
	for _, e := range awaited {
		load.add(e, crowding[e])
		e.awaiting = 0
	}
	return load
}

func (l *Load) add(e *entry, crowding bool) {
	sender := e.Message.CallingUserID
	share := l.Senders[sender]
	share.Crowding = share.Crowding || crowding
	if 2*e.awaiting > len(e.done) {
		l.Owed += e.awaiting
		share.Notices, share.Owed, share.Since = share.Notices+1, share.Owed+e.awaiting, mc.Earliest(share.Since, e.added)
	}
	if sender != "" && e.Message.Method == mc.MethodMessage && share != (Share{}) {
		l.Senders[sender] = share
	}
}
