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

	"github.com/mayday/mayday/impl/internal/store/storetest"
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

func TestConformance(t *testing.T) {
	storetest.Run(t, func(t *testing.T) (storetest.Store, func() storetest.Store) {
		dir := t.TempDir()
		b := mustOpen(t, dir)
		return b, func() storetest.Store {
			must(t, b.Close())
			b = mustOpen(t, dir)
			return b
		}
	})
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
