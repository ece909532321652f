package store

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/mayday/mayday/impl/mc"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t testing.TB, dir string) *Bolt {
	t.Helper()
	b, err := Open(dir)
	must(t, err)
	t.Cleanup(func() { b.Close() })
	return b
}

func put(key, value string) mc.Record { return mc.Record{Key: key, Value: []byte(value)} }

// numbered returns n records in key order.
func numbered(n int) []mc.Record {
	records := make([]mc.Record, n)
	for i := range records {
		records[i] = put(fmt.Sprintf("key-%08d", i), fmt.Sprintf("value-%094d", i))
	}
	return records
}

func load(t *testing.T, b *Bolt) []mc.Record {
	t.Helper()
	var records []mc.Record
	must(t, b.Load(func(r mc.Record) error {
		records = append(records, r)
		return nil
	}))
	return records
}

func expect(t *testing.T, b *Bolt, want ...mc.Record) {
	t.Helper()
	if got := load(t, b); !reflect.DeepEqual(got, want) {
		t.Fatalf("the store holds %d records, %.200s; want %d, %.200s", len(got), fmt.Sprint(got), len(want), fmt.Sprint(want))
	}
}

func TestChangesSurviveReopening(t *testing.T) {
	dir := t.TempDir()
	long := "a\x00" + strings.Repeat("k", 2048)
	b := mustOpen(t, dir)
	must(t, b.Commit([]mc.Record{put("z", "1"), put("gone", "1"), put(long, "long"), put("a", "")}))
	must(t, b.Commit([]mc.Record{
		{Key: "gone"}, {Key: "never there"},
		{Key: "z"}, put("brief", "1"), put("z", "2"), put("z", "3"), {Key: "brief"},
	}))
	must(t, b.Commit(nil))
	must(t, b.Close())
	expect(t, mustOpen(t, dir), put("a", ""), put(long, "long"), put("z", "3"))
}

func TestLoadedRecordsOutliveTheStore(t *testing.T) {
	b := mustOpen(t, t.TempDir())
	must(t, b.Commit(numbered(100)))
	got := load(t, b)
	must(t, b.Close())
	if !reflect.DeepEqual(got, numbered(100)) {
		t.Error("the records changed when the store closed")
	}
}

func TestLoadStopsAtTheVisitorsError(t *testing.T) {
	b := mustOpen(t, t.TempDir())
	must(t, b.Commit(numbered(3)))
	stop, visits := errors.New("stop"), 0
	err := b.Load(func(mc.Record) error {
		visits++
		return stop
	})
	if !errors.Is(err, stop) || visits != 1 {
		t.Errorf("Load = %v after %d visits", err, visits)
	}
}

func TestCommitIsAtomic(t *testing.T) {
	b := mustOpen(t, t.TempDir())
	err := b.Commit([]mc.Record{put("a", "1"), put(strings.Repeat("z", 1<<16), "1")})
	if !errors.Is(err, bolterrors.ErrKeyTooLarge) {
		t.Fatalf("Commit = %v", err)
	}
	expect(t, b)
}

func BenchmarkUnsortedBatch(b *testing.B) {
	for _, n := range []int{40_000, 400_000} {
		puts, deletes := numbered(n), make([]mc.Record, n)
		rand.New(rand.NewPCG(1, 1)).Shuffle(n, func(i, j int) { puts[i], puts[j] = puts[j], puts[i] })
		for i, r := range puts {
			deletes[i].Key = r.Key
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			store := mustOpen(b, b.TempDir())
			for b.Loop() {
				must(b, store.Commit(puts))
				must(b, store.Commit(deletes))
			}
		})
	}
}

func BenchmarkCommit(b *testing.B) {
	store := mustOpen(b, b.TempDir())
	changes := []mc.Record{{Key: "alert", Value: bytes.Repeat([]byte("x"), 1000)}}
	for b.Loop() {
		must(b, store.Commit(changes))
	}
}
