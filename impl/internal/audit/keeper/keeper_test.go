package keeper

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

// shelf is a trail in memory. While it fails, its commits take effect all the same.
type shelf struct {
	sync.Mutex
	records          map[string][]byte
	failing          bool
	failures, forgot int
}

func (s *shelf) Trail(after string, limit int) (records []mc.Record, _ error) {
	s.Lock()
	defer s.Unlock()
	for _, key := range slices.Sorted(maps.Keys(s.records)) {
		if key > after && len(records) < limit {
			records = append(records, mc.Record{Key: key, Value: s.records[key]})
		}
	}
	return records, nil
}

func (s *shelf) Commit(records []mc.Record) error {
	s.Lock()
	defer s.Unlock()
	for _, r := range records {
		s.records[r.Key] = r.Value
	}
	if s.failing {
		return errors.New("the last sync failed")
	}
	return nil
}

func (s *shelf) Forget(through string) error {
	s.Lock()
	defer s.Unlock()
	s.forgot++
	maps.DeleteFunc(s.records, func(key string, _ []byte) bool { return key <= through })
	return nil
}

func (s *shelf) locked(f func()) {
	s.Lock()
	defer s.Unlock()
	f()
}

func (s *shelf) entries(t *testing.T) (entries []audit.Entry) {
	t.Helper()
	if err := audit.Read(s, audit.Query{}, time.Now, func(e audit.Entry) error { entries = append(entries, e); return nil }); err != nil {
		t.Fatal(err)
	}
	return entries
}

func start(limits audit.Limits) (*Keeper, *shelf) {
	s := &shelf{records: map[string][]byte{}}
	return Start(Config{Store: s, Name: "k", Limits: func() audit.Limits { return limits }, Failed: func(error) { s.locked(func() { s.failures++ }) }}), s
}

func refuse(k *Keeper, rank Rank, cause string) {
	k.Refuse(rank, func() audit.Entry { return audit.Entry{Time: time.Now(), Event: audit.Refused, Cause: cause} })
}

var roomy = audit.Limits{Age: time.Hour, Size: 1 << 20}

func TestAFloodCrowdsOutNoAlertsRefusal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, s := start(roomy)
		for range 1000 {
			refuse(k, Anonymous, "flood")
		}
		refuse(k, Urgent, "alert")
		k.Close()
		got := s.entries(t)
		if len(got) != 22 || got[20].Cause != "alert" || got[21].Event != audit.Unrecorded || got[21].Count != 980 {
			t.Errorf("got %+v", got)
		}
	})
}

func TestAStrangerCannotFlushTheTrail(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, s := start(roomy)
		defer k.Close()
		const refusals = 1500 // in two and a half minutes
		for range refusals {
			refuse(k, Anonymous, "scan")
			time.Sleep(100 * time.Millisecond)
		}
		time.Sleep(time.Minute)
		got, counted := s.entries(t), 0
		for _, e := range got {
			counted += max(e.Count, 1)
		}
		if len(got) != 3*21 || counted != refusals {
			t.Errorf("%d entries account for %d refusals; want 20 and a count for each minute", len(got), counted)
		}
	})
}

func TestARefusalIsStoredOnceWhenTheStoreRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k, s := start(roomy)
		defer k.Close()
		s.locked(func() { s.failing = true })
		for _, cause := range []string{"first", "second"} {
			refuse(k, Ordinary, cause)
			time.Sleep(time.Second)
		}
		s.locked(func() { s.failing = false })
		time.Sleep(time.Second)
		synctest.Wait()
		if got := s.entries(t); len(got) != 2 || got[0].Cause != "first" || got[1].Cause != "second" || s.failures == 0 || s.forgot != 0 {
			t.Errorf("got %+v after %d failures and %d trims", got, s.failures, s.forgot)
		}
	})
}

func TestRetention(t *testing.T) {
	// Each second adds a record of a little over 1,000 bytes.
	for name, limits := range map[string]audit.Limits{"age": {Age: 100 * time.Second, Size: 1 << 20}, "size": {Age: time.Hour, Size: 115_000}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				k, s := start(limits)
				for range 300 {
					refuse(k, Ordinary, strings.Repeat("x", 1000))
					time.Sleep(time.Second)
				}
				k.Close()
				got := s.entries(t)
				if len(got) < 100 || len(got) > 120 || time.Since(got[0].Time) != time.Duration(len(got))*time.Second {
					t.Errorf("%d entries are kept, from %s ago; want the last hundred or a few more", len(got), time.Since(got[0].Time))
				}
			})
		})
	}
}
