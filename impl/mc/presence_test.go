package mc_test

import (
	"slices"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

func TestPresenceKeepsAnyText(t *testing.T) {
	entries := []mc.Entry{{Tuple: "a,b|c", ID: "sip:%2C%25@x", Status: "affiliated"}, {}, {ID: "|"}}
	for n := range len(entries) + 1 {
		var grown mc.Presence
		for _, e := range entries[:n] {
			grown = grown.With(e)
		}
		if whole := mc.PresenceOf(entries[:n]...); grown != whole {
			t.Errorf("entry by entry it is %q, and at once %q", grown, whole)
		}
		if got := slices.Collect(grown.Entries()); !slices.Equal(got, entries[:n]) {
			t.Errorf("%q holds %q, want %q", grown, got, entries[:n])
		}
	}
}
