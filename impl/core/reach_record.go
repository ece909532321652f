package core

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/mc"
)

// An alert's marks are stored as a variable of its group that no table can name, keyed
// by its sender and a part's number, or for a private alert by its two users. They are saved
// with the outbox's progress, so a delivery that a crash forgets is one that it repeats.
const reachVariable = "+reach"

// partSize is how many members share a record, so that one late answer does not write a large group again.
const partSize = 1024

// reachRecord names its members, as the site may have changed when it is read.
type reachRecord struct {
	// Raised tells the alert from an earlier one of the same user.
	Raised   mc.Instant         `json:"raised"`
	Received []mc.UserID        `json:"received,omitempty"`
	InCall   []mc.UserID        `json:"in-call,omitempty"`
	PassedOn []mc.UserID        `json:"passed-on,omitempty"`
	Refused  map[mc.UserID]Mark `json:"refused,omitempty"`
}

// tallyRecords is how a tally differs from its records.
type tallyRecords struct {
	parts []partState
	// listed is set while the tally is among the ledger's changed.
	listed bool
}

type partState struct{ unsaved, stored bool }

type reachLedger struct {
	// A tally that has ended comes before the one that has its keys now.
	changed, saving []*tally
	// Between loading and restoring, stored has the records of marks, and loaded the groups.
	stored []storedPart
	loaded map[entity]bool
}

type storedPart struct {
	entity
	parties
	part int
	reachRecord
}

func (n *Node) unsaved(t *tally, part int) {
	for len(t.parts) <= part {
		t.parts = append(t.parts, partState{})
	}
	if t.parts[part].unsaved = true; !t.listed {
		t.listed, n.reach.changed = true, append(n.reach.changed, t)
		n.outbox.SaveLater(n.now)
	}
}

// remark replaces all of a tally's marks.
func (n *Node) remark(t *tally, marks []Mark) {
	t.marks, t.lent = marks, false
	for part := range max(len(t.parts), (len(marks)+partSize-1)/partSize) {
		n.unsaved(t, part)
	}
}

// records returns the changes that bring the stored marks up to date. [Node.reachSaved] must follow.
func (l *reachLedger) records() (records []mc.Record) {
	for _, t := range l.changed {
		before := len(records)
		for i, part := range t.parts {
			if !part.unsaved {
				continue
			}
			value := t.encode(i)
			if t.parts[i] = (partState{stored: value != nil}); value != nil || part.stored {
				records = append(records, mc.Record{Key: t.key(i), Value: value})
			}
		}
		if t.listed = false; len(records) > before {
			l.saving = append(l.saving, t)
		}
	}
	l.changed = nil
	return records
}

func (n *Node) reachSaved(ok bool) {
	saving, since := n.reach.saving, n.reach.changed
	if n.reach.saving = nil; ok {
		return
	}
	n.reach.changed = nil
	for _, t := range saving {
		for i := range t.parts {
			t.parts[i].stored = true // The commit may have reached the disk.
			n.unsaved(t, i)
		}
	}
	n.reach.changed = append(n.reach.changed, since...)
}

func (t *tally) key(part int) string {
	second := string(t.called)
	if second == "" {
		second = strconv.Itoa(part)
	}
	return entity{mc.RoleControlling, t.Service, mc.URI(t.Group)}.key(mc.Slot{Variable: reachVariable, Keys: [2]string{string(t.raiser), second}})
}

// encode returns nil for a part in which nobody has answered.
func (t *tally) encode(part int) []byte {
	var r reachRecord
	for i := part * partSize; i < min((part+1)*partSize, len(t.marks)); i++ {
		switch member := t.Members[i]; t.marks[i] {
		case Unanswered:
			continue
		case Received:
			r.Received = append(r.Received, member)
		case ReceivedInCall:
			r.InCall = append(r.InCall, member)
		case PassedOn:
			r.PassedOn = append(r.PassedOn, member)
		default:
			if r.Refused == nil {
				r.Refused = map[mc.UserID]Mark{}
			}
			r.Refused[member] = t.marks[i]
		}
		r.Raised = t.Request.Received
	}
	if r.Raised == 0 {
		return nil
	}
	value, err := json.Marshal(r)
	if err != nil {
		panic(err) // It holds nothing that JSON cannot.
	}
	return value
}

// loadReach sees each of a group's records, and reports whether it was one of marks.
func (n *Node) loadReach(e entity, slot mc.Slot, value []byte) (own bool, err error) {
	if own = slot.Variable == reachVariable; !n.options.Reach {
		return own, nil
	}
	if n.reach.loaded == nil {
		n.reach.loaded = map[entity]bool{}
	}
	if n.reach.loaded[e] = true; !own {
		return false, nil
	}
	s := storedPart{entity: e, parties: parties{raiser: mc.UserID(slot.Keys[0])}}
	if mc.GroupID(e.id) == PrivateCalls {
		s.called = mc.UserID(slot.Keys[1])
	} else {
		var part uint64
		if part, err = strconv.ParseUint(slot.Keys[1], 10, 16); err != nil {
			return true, err
		}
		s.part = int(part)
	}
	err = json.Unmarshal(value, &s.reachRecord)
	n.reach.stored = append(n.reach.stored, s)
	return true, err
}

// restoreReach makes the tallies of the groups that have been loaded. It has their
// records written afresh, as members may have moved from one part to another.
func (n *Node) restoreReach() {
	for e := range n.reach.loaded {
		n.followAlerts(e, controlling.State{}, n.groups.committed(e), origin{})
	}
	for _, s := range n.reach.stored {
		t := n.reach.tallies[s.entity][s.parties]
		if t == nil { // The alert has been cancelled, and this one has only to delete the record.
			t = &tally{Alert: Alert{Service: s.service, Group: mc.GroupID(s.id)}, parties: s.parties}
		} else if t.Request.Received == s.Raised {
			n.restoreMarks(t, &s.reachRecord)
		}
		n.unsaved(t, s.part)
		t.parts[s.part].stored = true
	}
	n.reach.loaded, n.reach.stored = nil, nil
}

func (n *Node) restoreMarks(t *tally, r *reachRecord) {
	for mark, users := range [][]mc.UserID{Received: r.Received, ReceivedInCall: r.InCall, PassedOn: r.PassedOn} {
		for _, user := range users {
			n.mark(t, user, Mark(mark))
		}
	}
	for user, status := range r.Refused {
		n.mark(t, user, status)
	}
}

// forget leaves some partitions' marks as the store has them.
func (r *reach) forget(set PartitionSet) {
	maps.DeleteFunc(r.tallies, func(e entity, _ map[parties]*tally) bool { return set.Covers(e.id) })
	r.changed = slices.DeleteFunc(r.changed, func(t *tally) bool { return set.Covers(mc.URI(t.Group)) })
	r.loaded, r.stored = nil, nil
}
