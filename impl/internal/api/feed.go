package api

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	// lookEvery is the least time from one look at the alerts to the next.
	lookEvery = 200 * time.Millisecond
	// maxRecalled bounds the events from which a stream can resume.
	maxRecalled = 1024
)

// feed turns successive lists of the alerts into numbered events, once for all streams.
// It queues nothing for any of them: one that falls too far behind gets a snapshot.
type feed struct {
	list func(context.Context) ([]Alert, error)
	// run tells this process's numbers from any other's.
	run string

	mu     sync.Mutex
	fresh  time.Time // until when the last look will do
	err    error
	order  []AlertID
	alerts map[AlertID][]byte
	// recalled are the latest events, of which the last has the number last.
	recalled [][]byte
	last     uint64
}

func newFeed(list func(context.Context) ([]Alert, error)) *feed {
	return &feed{list: list, run: rand.Text()[:10]}
}

// since returns the events that follow the one with an ID, and the ID of the last.
func (f *feed) since(id string) (events [][]byte, last string, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if began := time.Now(); !began.Before(f.fresh) {
		f.err = f.look()
		// However many alerts there are, looking takes a small share of the time.
		f.fresh = time.Now().Add(min(max(lookEvery, 4*time.Since(began)), heartbeatEvery))
	}
	if f.err != nil {
		return nil, id, f.err
	}
	text, ours := strings.CutPrefix(id, f.run+"-")
	number, err := strconv.ParseUint(text, 10, 64)
	if !ours || err != nil || number > f.last || f.last-number > uint64(len(f.recalled)) {
		return [][]byte{f.snapshot()}, f.id(), nil
	}
	return slices.Clone(f.recalled[len(f.recalled)-int(f.last-number):]), f.id(), nil
}

func (f *feed) look() error {
	ctx, cancel := context.WithTimeout(context.Background(), patience) // It is not any one stream's to end.
	defer cancel()
	list, err := f.list(ctx)
	if err != nil {
		return err
	}
	gone := f.alerts
	f.order, f.alerts = f.order[:0], make(map[AlertID][]byte, len(list))
	for _, a := range list {
		data := encode(a)
		if !bytes.Equal(data, gone[a.AlertID]) {
			f.add("alert", data)
		}
		f.order, f.alerts[a.AlertID] = append(f.order, a.AlertID), data
		delete(gone, a.AlertID)
	}
	for _, id := range slices.SortedFunc(maps.Keys(gone), AlertID.compare) {
		f.add("cancelled", encode(id))
	}
	f.recalled = slices.Delete(f.recalled, 0, max(0, len(f.recalled)-maxRecalled))
	return nil
}

func (f *feed) id() string { return fmt.Sprint(f.run, "-", f.last) }

func (f *feed) add(name string, data []byte) {
	f.last++
	f.recalled = append(f.recalled, f.event(name, data))
}

func (f *feed) event(name string, data []byte) []byte {
	return fmt.Appendf(nil, "id: %s\nevent: %s\ndata: %s\n\n", f.id(), name, data)
}

func (f *feed) snapshot() []byte {
	alerts := make([][]byte, len(f.order))
	for i, id := range f.order {
		alerts[i] = f.alerts[id]
	}
	return f.event("snapshot", fmt.Appendf(nil, "[%s]", bytes.Join(alerts, []byte(","))))
}

func encode[T Alert | AlertID | heartbeat](value T) []byte {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err) // These hold nothing that JSON cannot.
	}
	return data
}
