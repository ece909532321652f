package delivery

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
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
	changed []*entry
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
	// Once most recipients are done, To and done are cut down to the others. Then
	// places has the index that each of those had at first, and dropped counts the rest.
	places  []int32
	dropped int
	// stale is set while the entry is in the ledger's changed list.
	stale bool
	transit
}

// narrow keeps only the recipients that are left, so that one dead device does
// not hold on to the whole group's list for each notice that it is owed.
func (e *entry) narrow(left []Recipient) {
	places := make([]int32, 0, len(left))
	for i, done := range e.done {
		switch {
		case done:
			e.dropped++
		case e.places == nil:
			places = append(places, int32(i))
		default:
			places = append(places, e.places[i])
		}
	}
	e.To, e.done, e.places = left, make([]bool, len(left)), places
}

func (l *ledger) change(e *entry) {
	if !e.stale {
		e.stale, l.changed = true, append(l.changed, e)
	}
}

func record(number uint64, n *Notice) mc.Record {
	r := mc.Record{Key: fmt.Sprintf("%s%016x", KeyPrefix, number)}
	if n.Owner != 0 {
		r.Key += fmt.Sprintf("/%02x", n.Owner)
	}
	if len(n.To) > 0 {
		r.Value = n.encode()
	}
	return r
}

// NextNumber returns that of the next notice to be added.
func (l *ledger) NextNumber() uint64 { return l.next }

// Records returns what to commit before the notices are added.
func (l *ledger) Records(notices []Notice) []mc.Record {
	records := make([]mc.Record, len(notices))
	for i := range notices {
		records[i] = record(l.next+uint64(i), &notices[i])
	}
	return records
}

// Load queues a stored notice. Each owner's records must come in key order.
func (o *Outbox) Load(r mc.Record) error {
	number, n, err := parse(r)
	if err != nil {
		return err
	}
	next := max(o.next, number+1)
	o.next = number
	o.add(0, n)
	o.next = next
	return nil
}

func parse(r mc.Record) (number uint64, n Notice, err error) {
	digits, _, owned := strings.Cut(strings.TrimPrefix(r.Key, KeyPrefix), "/")
	number, err = strconv.ParseUint(digits, 16, 64)
	switch err = errors.Join(err, json.Unmarshal(r.Value, &n)); {
	case err != nil:
		return 0, n, err
	case n.Message == nil:
		return 0, n, errors.New("the notice has no message")
	case owned && OwnerOf(r.Key) == 0:
		return 0, n, errors.New("the key names no partition")
	}
	n.Owner = OwnerOf(r.Key)
	for i := range n.To {
		if n.To[i].Role != mc.RoleClient {
			n.To[i].Owner = n.Owner
		}
	}
	return number, n, nil
}

func (l *ledger) schedule(now mc.Instant) {
	switch {
	case l.urgent:
		l.due = now
	case l.due == 0 && len(l.changed) > 0:
		l.due = now.Add(saveAfter)
	}
}

// SaveLater makes progress due in the usual time, for the sake of what is saved with it.
func (l *ledger) SaveLater(now mc.Instant) { l.due = mc.Earliest(l.due, now.Add(saveAfter)) }

// NextSave returns when progress should be saved, or zero if it is.
func (l *ledger) NextSave() mc.Instant { return l.due }

// Progress returns the changes that bring the stored notices up to date. Saved must follow.
func (l *ledger) Progress() []mc.Record {
	var records []mc.Record
	slices.SortFunc(l.changed, func(a, b *entry) int { return cmp.Compare(a.number, b.number) })
	for _, e := range l.changed {
		e.stale = false
		rest := e.Notice
		rest.To = make([]Recipient, 0, e.left)
		for i, to := range e.To {
			if !e.done[i] {
				rest.To = append(rest.To, to)
			}
		}
		records, l.saving = append(records, record(e.number, &rest)), append(l.saving, e)
		if e.left > 0 && 4*e.left <= len(e.To) {
			e.narrow(rest.To)
		}
	}
	l.changed, l.due, l.urgent = nil, 0, false
	return records
}

// Saved tells the ledger whether the last Progress was committed.
func (l *ledger) Saved(ok bool) {
	if !ok {
		for _, e := range l.saving {
			l.change(e)
		}
	}
	l.saving = nil
}
