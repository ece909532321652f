package audit_test

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

// shelf is a trail that gives three records at a time.
type shelf []mc.Record

func (s shelf) Trail(after string, _ int) ([]mc.Record, error) {
	later := slices.DeleteFunc(slices.Clone(s), func(r mc.Record) bool { return r.Key <= after })
	slices.SortFunc(later, func(a, b mc.Record) int { return cmp.Compare(a.Key, b.Key) })
	return later[:min(len(later), 3)], nil
}

const start mc.Instant = 1_772_442_847_000

func read(s shelf, q audit.Query) (entries []audit.Entry, err error) {
	err = audit.Read(s, q, start.Add(time.Hour).Time, func(e audit.Entry) error {
		entries = append(entries, e)
		return nil
	})
	return entries, err
}

// Two writers store their entries up to a second late.
func TestEntriesComeBackInTheOrderOfTheirTimes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		writers := []*audit.Writer{{Name: "a"}, {Name: "b"}}
		var stored shelf
		var want []audit.Entry
		q := audit.Query{Since: (start + mc.Instant(rapid.IntRange(0, 9000).Draw(t, "since"))).Time(), Until: start.Add(20 * time.Second).Time()}
		at := start
		for range rapid.IntRange(0, 60).Draw(t, "entries") {
			at += mc.Instant(rapid.IntRange(1, 900).Draw(t, "step"))
			e := audit.Entry{Time: at.Time(), Event: audit.Alert}
			late := at + mc.Instant(rapid.IntRange(0, 1000).Draw(t, "late"))
			stored = append(stored, rapid.SampledFrom(writers).Draw(t, "writer").Entries(late, []audit.Entry{e})...)
			if !e.Time.Before(q.Since) && e.Time.Before(q.Until) {
				want = append(want, e)
			}
		}
		if got, err := read(stored, q); err != nil || !gocmp.Equal(got, want) {
			t.Fatal(err, gocmp.Diff(want, got))
		}
	})
}

func TestAFanOutIsStoredOnceAndReadForEachRecipient(t *testing.T) {
	cancellation := &mc.Message{Service: mc.PTT, CallingGroupID: "engines", CallingUserID: "chief", OriginatedBy: "ana", AlertInd: mc.False}
	var outcomes []audit.Outcome
	for i := range 600 {
		outcomes = append(outcomes, audit.Outcome{Message: cancellation, Event: audit.Delivered, Status: 200, At: start + mc.Instant(i), Recipient: "ben"})
	}
	outcomes[7].Event, outcomes[7].Status, outcomes[7].Recipient, outcomes[7].Device = audit.Declined, 403, "cho", "phone"
	stored := shelf((&audit.Writer{Name: "a"}).Outcomes(start+600, outcomes))
	if n := strings.Count(string(stored[0].Value), "engines"); len(stored) != 2 || n != 2 {
		t.Errorf("there are %d records, and the first names the group %d times", len(stored), n)
	}
	for _, c := range []struct {
		query audit.Query
		want  int
	}{
		{audit.Query{}, 600}, {audit.Query{User: "chief"}, 600}, {audit.Query{User: "ana", Group: "engines"}, 600},
		{audit.Query{User: "ben"}, 599}, {audit.Query{Group: "ladders"}, 0}, {audit.Query{Events: []audit.Event{audit.Alert}}, 0},
	} {
		if got, err := read(stored, c.query); err != nil || len(got) != c.want {
			t.Errorf("%+v selects %d, %v; want %d", c.query, len(got), err, c.want)
		}
	}
	got, _ := read(stored, audit.Query{Events: []audit.Event{audit.Declined}})
	want := []audit.Entry{{
		Time: (start + 7).Time(), Event: audit.Declined, Service: new(mc.PTT), Group: "engines", User: "ana", By: "chief",
		Request: "MESSAGE alert-ind=false", Recipient: "cho", Device: "phone", Status: 403,
	}}
	if diff := gocmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestReadingLeavesOutOnlyWhatIsStoredMeanwhile(t *testing.T) {
	w := audit.Writer{Name: "a"}
	var stored shelf
	for cause, at := range map[string]mc.Instant{"before": start, "meanwhile": start.Add(time.Minute), "under a clock that was ahead": start.Add(time.Hour)} {
		stored = append(stored, w.Entries(at, []audit.Entry{{Time: at.Time(), Event: audit.Alert, Cause: cause}})...)
	}
	next := start
	clock := func() (now time.Time) {
		now, next = next.Time(), start.Add(time.Minute)
		return now
	}
	var got []string
	err := audit.Read(stored, audit.Query{}, clock, func(e audit.Entry) error { got = append(got, e.Cause); return nil })
	if want := []string{"before", "under a clock that was ahead"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("read %q, %v; want %q", got, err, want)
	}
}

func TestReadingStops(t *testing.T) {
	w := audit.Writer{Name: "a"}
	entry := []audit.Entry{{Time: start.Time(), Event: audit.Alert}}
	stored := shelf(w.Entries(start, entry))
	full := errors.New("the disk is full")
	if err := audit.Read(stored, audit.Query{}, start.Time, func(audit.Entry) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v, want the visitor's error", err)
	}
	stored[0].Value = []byte("[{")
	if _, err := read(stored, audit.Query{}); err == nil || !strings.Contains(err.Error(), stored[0].Key) {
		t.Errorf("got %v, want the broken record named", err)
	}
}
