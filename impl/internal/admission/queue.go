package admission

import (
	"container/list"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

const (
	// Capacity bounds the requests that wait. Ordinary ones have half of it.
	Capacity = 4096
	// A sender's own requests weigh this much more against it than those of others.
	// Alone it gets a quarter of the room, and any number of floods leave some.
	ownWeight = 3

	// A few requests that wait for a slow disk are not congestion; a crowd is.
	crowd = 32
	// staleAfter is how long ordinary work waits under congestion. It is T1, when a
	// client begins to add retransmissions to the load.
	staleAfter = 500 * time.Millisecond
	// backedUpAfter is how long a sender may wait in a crowd before it can add no more, but for a first alert.
	backedUpAfter = 2 * staleAfter
	// overdueAfter is how long anything waits. It leaves a client most of Timer F to get the refusal.
	overdueAfter = 8 * time.Second
)

// Class is how much a request matters.
type Class uint8

// The classes.
const (
	Ordinary Class = iota
	Alert
)

func (c Class) String() string { return [...]string{"ordinary", "alert"}[c] }

// Sender is whose turn a request takes: a proven identity, or the user that another function speaks of.
type Sender struct {
	Role mc.Role
	ID   mc.URI
}

// Queue holds the requests that wait. Each sender's leave in the order in which
// they came, but for those that are turned away. The zero value is an empty queue.
type Queue[T any] struct {
	lines map[Sender]*line[T]
	// byAge holds each class's requests, oldest first.
	byAge [2]list.List
	// Each line is in the turns of its class, or else held.
	turns [2]list.List
	held  list.List
}

// A line is one sender's requests.
type line[T any] struct {
	sender   Sender
	requests []*waiting[T]
	alerts   int
	among    *list.List
	place    *list.Element
}

// class is Alert while the line has one, since the alert cannot pass what is before it.
func (l *line[T]) class() Class { return Class(min(l.alerts, 1)) }

func (l *line[T]) moveTo(lines *list.List) {
	if l.among != nil {
		l.among.Remove(l.place)
	}
	if l.among = lines; lines != nil {
		l.place = lines.PushBack(l)
	}
}

type waiting[T any] struct {
	request T
	class   Class
	since   mc.Instant
	line    *line[T]
	place   *list.Element
}

// Len returns how many requests wait.
func (q *Queue[T]) Len() int { return q.byAge[Ordinary].Len() + q.byAge[Alert].Len() }

// HasRoom reports whether a request could join. Where there is none for a
// sender's alert, there is none for its ordinary work.
func (q *Queue[T]) HasRoom(now mc.Instant, from Sender, class Class) bool {
	room, own := Capacity, 0
	if class == Ordinary {
		room /= 2
	}
	if l := q.lines[from]; l != nil {
		if own = l.alerts; class == Ordinary {
			own = len(l.requests)
		}
		if own > 0 && q.Len() >= crowd && l.requests[0].since.Add(backedUpAfter) <= now {
			return false
		}
	}
	return q.Len()+ownWeight*own < room
}

// Offer adds a request, if there is room for it.
func (q *Queue[T]) Offer(now mc.Instant, from Sender, class Class, request T) bool {
	if !q.HasRoom(now, from, class) {
		return false
	}
	l := q.lines[from]
	if l == nil {
		if q.lines == nil {
			q.lines = map[Sender]*line[T]{}
		}
		l = &line[T]{sender: from}
		q.lines[from] = l
	}
	w := &waiting[T]{request: request, class: class, since: now, line: l}
	w.place, l.requests = q.byAge[class].PushBack(w), append(l.requests, w)
	was := l.class()
	if class == Alert {
		l.alerts++
	}
	if l.among == nil || l.class() != was {
		l.moveTo(&q.turns[l.class()])
	}
	return true
}

// Next removes the request whose turn it is. It asks admit, giving the class of the
// sender's most urgent request; a sender that is not admitted is held until [Queue.Release].
func (q *Queue[T]) Next(admit func(T, Class) bool) (request T, found bool) {
	for _, class := range [...]Class{Alert, Ordinary} {
		for turns := &q.turns[class]; turns.Len() > 0; {
			l := turns.Front().Value.(*line[T])
			if admit(l.requests[0].request, class) {
				turns.MoveToBack(l.place)
				return q.remove(l.requests[0]), true
			}
			l.moveTo(&q.held)
		}
	}
	return request, false
}

// Release gives the senders that are held their turns again, before any that has had one since.
func (q *Queue[T]) Release() {
	for q.held.Len() > 0 {
		l := q.held.Back().Value.(*line[T])
		l.moveTo(&q.turns[l.class()])
		l.among.MoveToFront(l.place)
	}
}

// Stale removes an ordinary request that congestion has kept waiting. The
// congestion is a crowd in the queue, or else a backlog of deliveries.
func (q *Queue[T]) Stale(now mc.Instant, backlog bool) (request T, found bool) {
	if !backlog && q.Len() < crowd {
		return request, false
	}
	return q.olderThan(now.Add(-staleAfter), Ordinary)
}

// Overdue removes a request that has waited too long for any reason, ordinary ones first.
func (q *Queue[T]) Overdue(now mc.Instant) (request T, found bool) {
	if request, found = q.olderThan(now.Add(-overdueAfter), Ordinary); found {
		return request, true
	}
	return q.olderThan(now.Add(-overdueAfter), Alert)
}

func (q *Queue[T]) olderThan(limit mc.Instant, class Class) (request T, found bool) {
	if oldest := q.byAge[class].Front(); oldest != nil {
		if w := oldest.Value.(*waiting[T]); w.since <= limit {
			return q.remove(w), true
		}
	}
	return request, false
}

func (q *Queue[T]) remove(w *waiting[T]) T {
	q.byAge[w.class].Remove(w.place)
	l, was := w.line, w.line.class()
	if i := slices.Index(l.requests, w); i > 0 {
		l.requests = slices.Delete(l.requests, i, i+1)
	} else {
		l.requests[0], l.requests = nil, l.requests[1:]
	}
	if w.class == Alert {
		l.alerts--
	}
	switch {
	case len(l.requests) == 0:
		l.moveTo(nil)
		delete(q.lines, l.sender)
	case l.class() != was:
		l.moveTo(&q.turns[l.class()])
	}
	return w.request
}
