package mc

import (
	"slices"
	"strings"
)

// Roster is the users or the groups of a regroup. It is text, so that a message
// stays comparable: canonical URIs, which hold no space, sorted and with one between them.
type Roster string

// RosterOf lists each ID once.
func RosterOf[ID ~string](ids ...ID) Roster {
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = string(id)
	}
	slices.Sort(texts)
	return Roster(strings.Join(slices.Compact(texts), " "))
}

// Listed returns the IDs of a roster, sorted.
func Listed[ID ~string](r Roster) []ID {
	var ids []ID
	for id := range strings.FieldsSeq(string(r)) {
		ids = append(ids, ID(id))
	}
	return ids
}
