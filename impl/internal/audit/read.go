package audit

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Reader is a store's trail.
type Reader interface {
	// Trail returns the records whose keys follow after, in key order: at most limit, and none only at the end.
	Trail(after string, limit int) ([]mc.Record, error)
}

// Store is a trail that can be written and trimmed, from any goroutine.
type Store interface {
	Reader
	Commit([]mc.Record) error
	// Forget deletes the trail's records, up to and including a key.
	Forget(through string) error
}

// Limits say how much of the trail is kept. Its oldest records go when either is passed.
type Limits struct {
	Age time.Duration
	// Size is in bytes, of keys and values.
	Size int64
}

const recordsPerRead = 256

// Records yields the records whose keys follow after. An error is the last thing that it yields.
func Records(r Reader, after string) iter.Seq2[mc.Record, error] {
	return func(yield func(mc.Record, error) bool) {
		for {
			records, err := r.Trail(after, recordsPerRead)
			if err != nil {
				yield(mc.Record{}, err)
			}
			if err != nil || len(records) == 0 {
				return
			}
			for _, record := range records {
				if !yield(record, nil) {
					return
				}
			}
			after = records[len(records)-1].Key
		}
	}
}

// Query selects entries. Its zero value selects all.
type Query struct {
	// Since is inclusive, and Until exclusive.
	Since, Until time.Time
	Events       []Event
	Group        mc.GroupID
	// User may have any part in an entry.
	User mc.UserID
}

func (q *Query) selects(e *Entry) bool {
	return !e.Time.Before(q.Since) && (q.Until.IsZero() || e.Time.Before(q.Until)) &&
		(len(q.Events) == 0 || slices.Contains(q.Events, e.Event)) && (q.Group == "" || q.Group == e.Group) &&
		(q.User == "" || slices.Contains([]mc.UserID{e.User, e.Called, e.By, e.Recipient, mc.UserID(e.Identity)}, q.User))
}

// lag is how long after its time an entry may be stored, and still be read in its place.
const lag = 2 * time.Second

// Read calls visit with the entries that were stored before it began, in the order
// of their times. It stops at visit's first error.
func Read(r Reader, q Query, now func() time.Time, visit func(Entry) error) error {
	began := now()
	var held []Entry
	var released mc.Instant
	release := func(before mc.Instant) error {
		slices.SortStableFunc(held, func(a, b Entry) int { return a.Time.Compare(b.Time) })
		for released = before; len(held) > 0 && mc.InstantOf(held[0].Time) < before; held = held[1:] {
			if err := visit(held[0]); err != nil {
				return err
			}
		}
		return nil
	}
	for record, err := range Records(r, KeyAt(mc.InstantOf(q.Since))) {
		if err != nil {
			return err
		}
		stored, keyErr := storedAt(record.Key)
		// A slow reader would never catch up with a busy server. What lies further on is from a clock that was ahead.
		if stored > mc.InstantOf(began.Add(lag)) && stored <= mc.InstantOf(now().Add(lag)) {
			continue
		}
		entries, err := decode(record.Value)
		if err = errors.Join(keyErr, err); err != nil {
			return fmt.Errorf("stored record %q: %w", record.Key, err)
		}
		held = append(held, slices.DeleteFunc(entries, func(e Entry) bool { return !q.selects(&e) })...)
		if stored > released.Add(2*lag) {
			if err := release(stored.Add(-lag)); err != nil {
				return err
			}
		}
	}
	return release(math.MaxInt64)
}
