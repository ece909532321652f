package mc_test

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/mc"
)

// TestSavedChangesRebuildAMap also shows that a copy keeps its values, since the
// changes are found by comparing with one.
func TestSavedChangesRebuildAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var m mc.Map2[string, string, int]
		want, disk := map[[2]string]int{}, map[mc.Slot][]byte{}
		keys := rapid.SampledFrom([]string{"", "a", "b", "c", "ab", "d"})
		for range rapid.IntRange(1, 8).Draw(t, "commits") {
			old := m
			for range rapid.IntRange(0, 20).Draw(t, "changes") {
				key, value := [2]string{keys.Draw(t, "a"), keys.Draw(t, "b")}, rapid.IntRange(0, 2).Draw(t, "value")
				m.Set(key[0], key[1], value)
				want[key] = value
			}
			m.Save(func(slot mc.Slot, value []byte) {
				if slices.Equal(disk[slot], value) {
					t.Fatalf("%v is saved, and has not changed", slot)
				}
				disk[slot] = value
			}, "v", old)
		}
		var loaded mc.Map2[string, string, int]
		for slot, value := range disk {
			if value != nil && loaded.Load(slot, value) != nil {
				t.Fatalf("%q does not load", value)
			}
		}
		maps.DeleteFunc(want, func(_ [2]string, value int) bool { return value == 0 })
		got, order := map[[2]string]int{}, []string{}
		for a, b := range loaded.Keys() {
			got[[2]string{a, b}], order = loaded.Get(a, b), append(order, a+" "+b)
		}
		if !maps.Equal(got, want) || m.Len() != len(want) || !slices.IsSorted(order) {
			t.Fatalf("loaded %v in the order %q, want %v", got, order, want)
		}
		first, seconds := keys.Draw(t, "first"), []string(nil)
		for a, b := range m.Keys() {
			if a == first {
				seconds = append(seconds, b)
			}
		}
		if !slices.Equal(m.Under(first), seconds) || m.Count(first) != len(seconds) {
			t.Fatalf("%d keys, %q, are under %q in %v", m.Count(first), m.Under(first), first, want)
		}
		if !reflect.DeepEqual(loaded, m) {
			t.Fatal("the shape depends on the order of the changes, so a search would tell equal states apart")
		}
	})
}

func TestWarningsDifferBetweenServices(t *testing.T) {
	for _, c := range []struct {
		code       mc.Warning
		video, ptt string
	}{
		{116, "user is not part of the MCVideo group", "user is not part of the MCPTT group"},
		{164, "", "maximum number of service authorizations reached"},
		{166, "maximum number of service authorizations reached", "constituent group is in an emergency call state"},
	} {
		if video, ptt := c.code.Text(mc.Video), c.code.Text(mc.PTT); video != c.video || ptt != c.ptt {
			t.Errorf("%d is %q and %q", c.code, video, ptt)
		}
	}
}
