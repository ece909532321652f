package admission

import (
	"time"

	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// SenderNotices bounds a sender's notices in transit, and so how many of a flood
	// stand before another's alert in a device's queue.
	SenderNotices = 16
	// Many senders share sharedNotices instead, down to one each.
	sharedNotices = 4 * SenderNotices
	// Once a notice has been in transit for maxLag, the bound is one too. It is less than
	// the outbox's patience, so a group that lags is given nothing that would replace a notice.
	maxLag = 2 * time.Second

	// SenderForwarded bounds a sender's requests that wait for another server's answer.
	SenderForwarded = 64

	// From backlogAt deliveries owed, only alerts are taken, and only from senders with
	// nothing in transit. No sender gets there alone. From fullAt nothing is taken.
	backlogAt  = 1 << 16
	senderOwed = backlogAt / 4
	fullAt     = 1 << 20

	// A survey is repeated when the work done since, or the time, makes its cost small.
	effortPerDelivery = 8
	effortPerMilli    = 10_000
	// Tick is the least time between two surveys while nothing moves.
	Tick = 5 * time.Millisecond
)

// Claim is what taking a request would add to the outbox.
type Claim struct {
	User mc.UserID
	// Inbound says that the request is for the user, and not from it.
	Inbound bool
	// Onward says that the request may be one of those that this server has forwarded for the user, and so must not wait for them.
	Onward bool
	// Deliveries is about how many it would cause.
	Deliveries int
}

// Window keeps the server from accepting faster than it delivers. It goes by the
// last survey of the outbox, and the claims that it has granted since. The zero
// value is due for a survey.
type Window struct {
	load      delivery.Load
	forwarded map[mc.UserID]int
	// The next survey is due at the time next, or once work more deliveries have been granted or made.
	next mc.Instant
	work int
}

// Due reports whether it is time for a survey.
func (w *Window) Due(now mc.Instant) bool { return w.work <= 0 || w.next <= now }

// Update takes over a survey, which must cover all the claims granted. Waiting is how
// many requests depend on it, and forwarded has the sender of each that another server has yet to answer.
func (w *Window) Update(now mc.Instant, load delivery.Load, waiting int, forwarded ...mc.UserID) {
	effort := load.Effort + delivery.LookUpEffort*(waiting+len(forwarded))
	*w = Window{load: load, forwarded: map[mc.UserID]int{}, next: now.Add(Tick) + mc.Instant(effort/effortPerMilli), work: 1 + effort/effortPerDelivery}
	for _, user := range forwarded {
		w.forwarded[user]++
	}
}

// Answered notes that attempts to deliver have ended.
func (w *Window) Answered(attempts int) { w.work -= attempts }

// Backlog reports whether so much is owed that ordinary work must wait.
func (w *Window) Backlog() bool { return w.load.Owed >= backlogAt }

// Grant reports whether a request may be taken now, and if so counts it.
func (w *Window) Grant(now mc.Instant, c Claim, class Class) bool {
	if !w.allows(now, c, class) {
		return false
	}
	w.load.Owed += c.Deliveries
	w.work -= c.Deliveries
	if !c.Inbound && c.Deliveries > 0 {
		share := w.load.Senders[c.User]
		share.Notices, share.Owed = share.Notices+1, share.Owed+c.Deliveries
		w.load.Senders[c.User] = share
	}
	return true
}

func (w *Window) allows(now mc.Instant, c Claim, class Class) bool {
	share := w.load.Senders[c.User]
	switch {
	case w.load.Owed >= fullAt, w.Backlog() && class == Ordinary:
		return false
	case c.Inbound:
		return !w.load.Crowded[c.User]
	case share.Crowding, !c.Onward && w.forwarded[c.User]+share.Notices >= SenderForwarded:
		return false
	case w.Backlog(), w.load.Since != 0 && w.load.Since.Add(maxLag) <= now:
		return share.Notices == 0
	default:
		return share.Notices < SenderNotices && share.Notices*len(w.load.Senders) < sharedNotices && share.Owed < senderOwed
	}
}
