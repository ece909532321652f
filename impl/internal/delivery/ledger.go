package delivery

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// KeyPrefix starts the key of each notice's record. Keys sort in commit order.
const KeyPrefix = "notice/"

// saveAfter is how long progress may go unsaved, and so how much a crash repeats.
const saveAfter = 200 * time.Millisecond

// ledger follows how the stored notices differ from those still owed.
//
// Progress is saved late, but always all at once. After a crash a recipient
// therefore gets an unbroken tail of its notices again, which leaves it right.
// Saving each notice's progress on its own could repeat an alert without the
// cancellation that followed it.
type ledger struct {
	next    uint64
	changed map[uint64]*entry
	saving  []*entry
	due     mc.Instant
	urgent  bool
}

// entry is a stored notice, and who no longer needs it.
type entry struct {
	Notice
	number uint64
	done   []bool
	left   int
}

func record(number uint64, n *Notice) mc.Record {
	r := mc.Record{Key: fmt.Sprintf("%s%016x", KeyPrefix, number)}
	if len(n.To) > 0 {
		var err error
		if r.Value, err = json.Marshal(n); err != nil {
			panic(err) // A notice holds nothing that JSON cannot.
		}
	}
	return r
}

// Records returns what to commit before the notices are added.
func (l *ledger) Records(notices []Notice) []mc.Record {
	records := make([]mc.Record, len(notices))
	for i := range notices {
		records[i] = record(l.next+uint64(i), &notices[i])
	}
	return records
}

// Load queues a stored notice. Records must come in key order.
func (o *Outbox) Load(r mc.Record) error {
	var n Notice
	number, err := strconv.ParseUint(strings.TrimPrefix(r.Key, KeyPrefix), 16, 64)
	if err = errors.Join(err, json.Unmarshal(r.Value, &n)); err != nil {
		return err
	}
	if n.Message == nil {
		return errors.New("the notice has no message")
	}
	o.next = number
	o.add(n)
	return nil
}

func (l *ledger) schedule(now mc.Instant) {
	switch {
	case l.urgent:
		l.due = now
	case l.due == 0 && len(l.changed) > 0:
		l.due = now.Add(saveAfter)
	}
}

// NextSave returns when progress should be saved, or zero if it is.
func (l *ledger) NextSave() mc.Instant { return l.due }

// Progress returns the changes that bring the stored notices up to date. Saved must follow.
func (l *ledger) Progress() []mc.Record {
	var records []mc.Record
	for _, number := range slices.Sorted(maps.Keys(l.changed)) {
		e := l.changed[number]
		rest := e.Notice
		rest.To = make([]Recipient, 0, e.left)
		for i, to := range e.To {
			if !e.done[i] {
				rest.To = append(rest.To, to)
			}
		}
		records, l.saving = append(records, record(number, &rest)), append(l.saving, e)
	}
	clear(l.changed)
	l.due, l.urgent = 0, false
	return records
}

// Saved tells the ledger whether the last Progress was committed.
func (l *ledger) Saved(ok bool) {
	if !ok {
		for _, e := range l.saving {
			l.changed[e.number] = e
		}
	}
	l.saving = nil
}
