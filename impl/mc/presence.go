package mc

import (
	"iter"
	"strings"
)

// Presence is a list in a body: of affiliations, functional aliases, participants or
// recipients. It is text, so that a message stays comparable: "tuple|id|status,tuple|id|status".
type Presence string

// Connected is the status of a participant in a call (RFC 4575).
const Connected = "connected"

// Entry is one affiliation or functionalAlias element. A participant in a call has its
// user in Tuple and its alias in ID, and an entry of a resource list has only an ID.
type Entry struct {
	// Tuple is the id of its tuple: a client ID, or between the functions a user's ID.
	Tuple string
	// ID is its group or its alias, or between the functions its client.
	ID string
	// Status is its status attribute, if it has one.
	Status string
}

var (
	escapeEntry   = strings.NewReplacer("%", "%25", "|", "%7C", ",", "%2C")
	unescapeEntry = strings.NewReplacer("%25", "%", "%7C", "|", "%2C", ",")
)

// PresenceOf lists the entries, in their order.
func PresenceOf(entries ...Entry) Presence {
	texts := make([]string, len(entries))
	for i, e := range entries {
		texts[i] = escapeEntry.Replace(e.Tuple) + "|" + escapeEntry.Replace(e.ID) + "|" + escapeEntry.Replace(e.Status)
	}
	return Presence(strings.Join(texts, ","))
}

// With returns the list with one more entry at its end.
func (p Presence) With(e Entry) Presence {
	if p != "" {
		p += ","
	}
	return p + PresenceOf(e)
}

// Entries yields the entries, in their order.
func (p Presence) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for text := range strings.FieldsFuncSeq(string(p), func(r rune) bool { return r == ',' }) {
			tuple, rest, _ := strings.Cut(text, "|")
			id, status, _ := strings.Cut(rest, "|")
			if !yield(Entry{unescapeEntry.Replace(tuple), unescapeEntry.Replace(id), unescapeEntry.Replace(status)}) {
				return
			}
		}
	}
}

// IDs returns the ID of each entry, in their order.
func IDs[T ~string](p Presence) []T {
	var ids []T
	for e := range p.Entries() {
		ids = append(ids, T(e.ID))
	}
	return ids
}

// Sole returns the ID of a list's one entry, or "" if it has none or several.
func Sole[T ~string](p Presence) (id T) {
	if ids := IDs[T](p); len(ids) == 1 {
		id = ids[0]
	}
	return id
}
