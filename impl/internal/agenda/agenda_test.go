package agenda_test

import (
	"maps"
	"testing"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/agenda"
	"github.com/mayday/mayday/impl/mc"
)

func TestAgendaIsAMapThatKnowsItsLeast(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var a agenda.Agenda[int]
		want := map[int]mc.Instant{}
		instants := rapid.Map(rapid.Int64Range(0, 20), func(n int64) mc.Instant { return mc.Instant(n) })
		least := func() (first mc.Instant) {
			for due := range maps.Values(want) {
				first = mc.Earliest(first, due)
			}
			return first
		}
		t.Repeat(map[string]func(*rapid.T){
			"set": func(t *rapid.T) {
				key, due := rapid.IntRange(0, 9).Draw(t, "key"), instants.Draw(t, "due")
				kept := a.Clone()
				a.Set(key, due)
				if kept.Next() != least() {
					t.Fatal("a clone changed with its original")
				}
				if want[key] = due; due == 0 {
					delete(want, key)
				}
			},
			"pop": func(t *rapid.T) {
				now, first := instants.Draw(t, "now"), least()
				key, ok := a.Pop(now)
				if ok != (first != 0 && first <= now) || ok && (want[key] != first || a.Has(key)) {
					t.Fatalf("at %d got %d, %t from %v", now, key, ok, want)
				}
				if ok {
					delete(want, key)
				}
			},
			"": func(t *rapid.T) {
				if a.Next() != least() {
					t.Fatalf("next is %d in %v", a.Next(), want)
				}
			},
		})
	})
}
