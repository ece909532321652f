// Package storetest is the conformance suite: what a server may expect of any store.
package storetest

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

// Store is the state and the audit trail of a site.
type Store interface {
	Load(visit func(mc.Record) error) error
	Commit([]mc.Record) error
	Trail(after string, limit int) ([]mc.Record, error)
	Forget(through string) error
}

// Open returns an empty store, and a function that ends its use and opens it afresh.
type Open func(t *testing.T) (s Store, reopen func() Store)

// Run tests a kind of store.
func Run(t *testing.T, open Open) {
	for name, test := range map[string]func(*subject){
		"changes survive reopening":       survival,
		"load stops at an error":          visitorError,
		"many records in a commit":        manyRecords,
		"large values":                    largeValues,
		"a load sees whole commits":       isolation,
		"the trail is kept apart":         trail,
		"random commits agree with a map": randomCommits,
	} {
		t.Run(name, func(t *testing.T) {
			s := &subject{T: t, want: map[string][]byte{}, random: rand.NewChaCha8([32]byte{})}
			s.Store, s.reopen = open(t)
			test(s)
			s.check()
			s.Store = s.reopen()
			s.check()
		})
	}
}

// subject is a store, and what it should hold.
type subject struct {
	*testing.T
	Store
	reopen func() Store
	want   map[string][]byte
	random *rand.ChaCha8
}

func put(key, value string) mc.Record { return mc.Record{Key: key, Value: []byte(value)} }

func isAudit(key string) bool { return strings.HasPrefix(key, "audit/") }

// noise cannot be compressed.
func (s *subject) noise(key string, size int) mc.Record {
	r := mc.Record{Key: key, Value: make([]byte, size)}
	_, _ = s.random.Read(r.Value) // It never fails.
	return r
}

func (s *subject) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *subject) commit(changes ...mc.Record) {
	s.Helper()
	s.must(s.Commit(changes))
	for _, r := range changes {
		if s.want[r.Key] = r.Value; r.Value == nil {
			delete(s.want, r.Key)
		}
	}
}

func (s *subject) forget(through string) {
	s.Helper()
	s.must(s.Forget(through))
	maps.DeleteFunc(s.want, func(key string, _ []byte) bool { return isAudit(key) && key <= through })
}

func (s *subject) load() (records []mc.Record) {
	s.Helper()
	s.must(s.Load(func(r mc.Record) error {
		records = append(records, r)
		return nil
	}))
	return records
}

func (s *subject) check() {
	s.Helper()
	const page = 50
	keys := slices.Sorted(maps.Keys(s.want))
	s.same("the state", s.load(), slices.DeleteFunc(slices.Clone(keys), isAudit))
	var trail []mc.Record
	for after := ""; len(trail) <= len(keys); after = trail[len(trail)-1].Key {
		records, err := s.Trail(after, page)
		if s.must(err); len(records) > page {
			s.Fatalf("asked for %d records, and got %d", page, len(records))
		}
		if trail = append(trail, records...); len(records) == 0 {
			break
		}
	}
	s.same("the trail", trail, slices.DeleteFunc(keys, func(key string) bool { return !isAudit(key) }))
}

func (s *subject) same(what string, got []mc.Record, keys []string) {
	s.Helper()
	for i, key := range keys[:min(len(keys), len(got))] {
		if r := got[i]; r.Key != key || r.Value == nil || !bytes.Equal(r.Value, s.want[key]) {
			s.Fatalf("record %d of %s is %.40q = %.40q; want %.40q = %.40q", i, what, r.Key, r.Value, key, s.want[key])
		}
	}
	if len(got) != len(keys) {
		s.Fatalf("%s has %d records; want %d", what, len(got), len(keys))
	}
}

func survival(s *subject) {
	s.check()
	s.commit(put("z", "1"), put("gone", "1"), put("a\x00"+strings.Repeat("k", 2048), "long"), put("a", ""))
	s.commit(mc.Record{Key: "gone"}, mc.Record{Key: "never there"},
		mc.Record{Key: "z"}, put("brief", "1"), put("z", "2"), put("z", "3"), mc.Record{Key: "brief"})
	s.commit()
	// What was loaded is the visitor's to keep, and what was committed the caller's to reuse.
	loaded, reused := s.load(), put("reused", "1")
	s.must(s.Commit([]mc.Record{reused}))
	reused.Value[0], s.Store = '2', s.reopen()
	s.same("an earlier load", loaded, slices.Sorted(maps.Keys(s.want)))
	s.want["reused"] = []byte("1")
}

func visitorError(s *subject) {
	s.commit(put("a", "1"), put("b", "2"))
	stop, visits := errors.New("stop"), 0
	err := s.Load(func(mc.Record) error {
		visits++
		return stop
	})
	if !errors.Is(err, stop) || visits != 1 {
		s.Errorf("Load = %v after %d visits", err, visits)
	}
}

func manyRecords(s *subject) {
	var puts, deletes []mc.Record
	for i := range 20_000 {
		puts = append(puts, s.noise(fmt.Sprint("key/", i), 150))
		if i%20 == 0 {
			puts = append(puts, s.noise(fmt.Sprint("audit/", i), 2000))
		}
	}
	for _, r := range puts[:len(puts)/2] {
		deletes = append(deletes, mc.Record{Key: r.Key})
	}
	s.commit(puts...)
	s.check()
	s.commit(deletes...)
}

func largeValues(s *subject) {
	s.commit(s.noise("notice", 3<<20), s.noise("audit/1", 2<<20), s.noise("audit/2", 1<<20), put("plain", strings.Repeat("x", 4<<20)))
	s.check()
	s.commit(put("notice", "small"), put("audit/1", "small"), mc.Record{Key: "audit/2"}, mc.Record{Key: "plain"})
}

// isolation has each commit give all its records one value, and some commits outgrow a request to etcd.
func isolation(s *subject) {
	var writer sync.WaitGroup
	defer writer.Wait()
	done := make(chan struct{})
	const records = 40
	writer.Go(func() {
		defer close(done)
		for round := range 12 {
			var changes []mc.Record
			for i, value := 0, s.noise("", 10+round%3*25_000).Value; i < records; i++ {
				changes, s.want[fmt.Sprint(i)] = append(changes, mc.Record{Key: fmt.Sprint(i), Value: value}), value
			}
			if err := s.Commit(changes); err != nil {
				s.Error(err)
			}
		}
	})
	for writing := true; writing; {
		select {
		case <-done:
			writing = false
		default:
		}
		got := s.load()
		if len(got)%records != 0 || slices.ContainsFunc(got, func(r mc.Record) bool { return !bytes.Equal(r.Value, got[0].Value) }) {
			s.Fatal("a load saw part of a commit")
		}
	}
}

func trail(s *subject) {
	s.commit(put("audit", "state"), put("audit0", "state"), put("audit/1", "a"), put("audit/2", "b"), put("audit/20", "c"), put("audit/3", "d"))
	for after, want := range map[string]string{"a": "audit/1", "audit/1": "audit/2", "audit/2": "audit/20", "audit/25": "audit/3"} {
		got, err := s.Trail(after, 1)
		s.must(err)
		s.same("the trail after "+after, got, []string{want})
	}
	for _, through := range []string{"", "audit/0", "audit/2", "audit/2", "audit/3"} {
		s.forget(through)
		s.check()
	}
	s.commit(put("audit/4", "e"))
}

func randomCommits(s *subject) {
	random := rand.New(s.random)
	for round := range 120 {
		var changes []mc.Record
		for range random.IntN(12) {
			r := s.noise(fmt.Sprint([]string{"user/", "group/", "audit/"}[random.IntN(3)], random.IntN(30)), random.IntN(1<<random.IntN(15)))
			if random.IntN(3) == 0 {
				r.Value = nil
			}
			changes = append(changes, r)
		}
		if s.commit(changes...); round%40 == 20 {
			s.forget(fmt.Sprint("audit/", random.IntN(30)))
			s.Store = s.reopen()
			s.check()
		}
	}
}
