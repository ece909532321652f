package controlling

import (
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/controlling/call/conference.spec.

// A roster must fit a document that another server reads. Its XML names each
// user twice, within about entryMarkup bytes.
const (
	rosterRoom  = 30 << 10
	entryMarkup = 128
)

func (h *Handler) listeners() int { return h.State.Listener.Len() }

func (h *Handler) listenerTarget() mc.Contact {
	return h.In.Contact.Refreshing(h.State.ListenerAt.Get(h.sender()))
}

func (h *Handler) listeningLeft(user mc.UserID) time.Duration {
	return h.State.Listening.Get(user).Left(h.Now)
}

func (h *Handler) roster() mc.Presence { return h.rosterFor("") }

// rosterFor adds to the participants here those of whom other functions have told, but for one's.
func (h *Handler) rosterFor(other mc.GroupID) mc.Presence {
	var entries []mc.Entry
	room := rosterRoom
	add := func(e mc.Entry) bool {
		if room -= entryMarkup + 2*len(e.Tuple) + 2*len(e.ID); room >= 0 {
			entries = append(entries, e)
		}
		return room >= 0
	}
	for user := range h.State.Joined.Keys() {
		if !add(mc.Entry{Tuple: string(user), ID: string(h.State.ActingAs.Get(user)), Status: mc.Connected}) {
			break
		}
	}
	for source := range h.State.Afar.Keys() {
		for e := range h.State.Afar.Get(source).Presence.Entries() {
			if source == other || !add(e) {
				break
			}
		}
	}
	return mc.PresenceOf(entries...)
}

func (h *Handler) headcount(other mc.GroupID) int {
	count := h.participants()
	for source := range h.State.Afar.Keys() {
		if source != other {
			count += h.State.Afar.Get(source).UserCount
		}
	}
	return count
}
