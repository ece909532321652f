package controlling

import (
	"cmp"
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
	contact := h.In.Contact
	contact.URI = cmp.Or(contact.URI, h.State.ListenerAt.Get(h.sender()).URI)
	return contact
}

func (h *Handler) listeningLeft(user mc.UserID) time.Duration {
	return h.State.Listening.Get(user).Left(h.Now)
}

func (h *Handler) roster() mc.Presence {
	var entries []mc.Entry
	room := rosterRoom
	for user := range h.State.Joined.Keys() {
		alias := h.State.ActingAs.Get(user)
		if room -= entryMarkup + 2*len(user) + 2*len(alias); room < 0 {
			break
		}
		entries = append(entries, mc.Entry{Tuple: string(user), ID: string(alias), Status: mc.Connected})
	}
	return mc.PresenceOf(entries...)
}
