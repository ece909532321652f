//go:build interop

package main

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/bench"
)

func TestComparison(t *testing.T) {
	c := &comparison{rounds: 1, duration: 200 * time.Millisecond, soak: time.Second, users: 200, dir: t.TempDir(), log: io.Discard}
	if err := c.build(t.Context()); err != nil {
		t.Fatal(err)
	}
	counts := func(t *testing.T, c comparison, kamailio bool) {
		s := &session{comparison: &c, ctx: t.Context()}
		r := s.try(trial{kamailio: kamailio, members: 20, load: bench.Alerts{Count: 10, Patience: time.Minute}})
		if s.err != nil {
			t.Fatal(s.err)
		}
		if r.Alerts.Accepted != 10 || r.Alerts.Delivered != 10*20 || r.Duplicates != 0 || r.Server.CPU == 0 {
			t.Errorf("got %+v", r)
		}
	}
	t.Run("Mayday", func(t *testing.T) { counts(t, *c, false) })
	t.Run("Kamailio", func(t *testing.T) {
		c := *c
		if c.baseline = sharedBaseline(); c.baseline == "" {
			t.Skip("the baseline's configuration is not part of the project, and MAYDAY_SHARED is not set")
		}
		counts(t, c, true)
	})
	t.Run("a row without its baseline is not met", func(t *testing.T) {
		var out strings.Builder
		if err := c.run(t.Context(), []string{"cpu", "idle"}, &out); err != nil {
			t.Fatal(err)
		}
		if table := out.String(); strings.Count(table, "not measured") != 2 || strings.Count(table, "200 users idle") != 6 {
			t.Errorf("got:\n%s", table)
		}
	})
}
