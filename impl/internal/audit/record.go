package audit

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// KeyPrefix starts the key of each record of the trail. A store keeps them apart from the state, and never loads them.
const KeyPrefix = "audit/"

// pageLength is the most entries in one record, which keeps it far below etcd's limit on a value.
const pageLength = 512

// KeyAt returns a key that sorts after those of all records stored before a time, and before the others.
func KeyAt(t mc.Instant) string { return fmt.Sprintf("%s%016x", KeyPrefix, max(t, 0)) }

// storedAt returns the time in a key.
func storedAt(key string) (mc.Instant, error) {
	digits, _, _ := strings.Cut(strings.TrimPrefix(key, KeyPrefix), "/")
	t, err := strconv.ParseInt(digits, 16, 64)
	return mc.Instant(t), err
}

// A page is the value of a record.
type page []line

// A line is one entry or, if it has recipients, one for each of them.
type line struct {
	Entry
	To []share `json:"to,omitzero"`
}

type share struct {
	User   mc.UserID   `json:"u"`
	Device mc.ClientID `json:"d,omitzero"`
	// After is in milliseconds from the line's time.
	After int64 `json:"t,omitzero"`
}

// Writer makes records. Writers that share a store must have different names.
type Writer struct {
	Name    string
	written uint64
}

func (w *Writer) record(now mc.Instant, p page) mc.Record {
	value, err := json.Marshal(p)
	if err != nil {
		panic(err) // A page holds nothing that JSON cannot.
	}
	w.written++
	return mc.Record{Key: fmt.Sprintf("%s/%s/%016x", KeyAt(now), w.Name, w.written), Value: value}
}

// Entries returns the records that hold the entries.
func (w *Writer) Entries(now mc.Instant, entries []Entry) (records []mc.Record) {
	for chunk := range slices.Chunk(entries, pageLength) {
		p := make(page, len(chunk))
		for i, e := range chunk {
			p[i].Entry = e
		}
		records = append(records, w.record(now, p))
	}
	return records
}

// Outcomes returns the records that hold the outcomes. What a fan-out's have in common is written once.
func (w *Writer) Outcomes(now mc.Instant, outcomes []Outcome) (records []mc.Record) {
	type kind struct {
		message *mc.Message
		event   Event
		status  mc.Status
	}
	for chunk := range slices.Chunk(outcomes, pageLength) {
		var p page
		lines := map[kind]int{}
		for i := range chunk {
			o := &chunk[i]
			k := kind{o.Message, o.Event, o.Status}
			n, found := lines[k]
			if !found {
				n, p = len(p), append(p, line{Entry: o.common()})
				lines[k] = n
			}
			p[n].To = append(p[n].To, share{o.Recipient, o.Device, int64(o.At - mc.InstantOf(p[n].Time))})
		}
		records = append(records, w.record(now, p))
	}
	return records
}

// decode returns a record's entries.
func decode(value []byte) (entries []Entry, err error) {
	var p page
	if err := json.Unmarshal(value, &p); err != nil {
		return nil, err
	}
	for _, l := range p {
		if len(l.To) == 0 {
			entries = append(entries, l.Entry)
		}
		for _, to := range l.To {
			e := l.Entry
			e.Recipient, e.Device, e.Time = to.User, to.Device, e.Time.Add(time.Duration(to.After)*time.Millisecond)
			entries = append(entries, e)
		}
	}
	return entries, nil
}
