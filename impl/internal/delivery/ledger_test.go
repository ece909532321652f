package delivery_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// TestStragglersKeepLittleOfANotice has a random few of the members answer in each round, and the rest time out.
func TestStragglersKeepLittleOfANotice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var owed []mc.UserID
		for i := range rapid.IntRange(1, 80).Draw(t, "members") {
			owed = append(owed, mc.UserID(fmt.Sprintf("u%02d", i)))
		}
		o, last := delivery.New(8, 0), mc.Transaction(0)
		o.Add(1, notices(mc.RoleClient, alert("ana", "here"), owed...))
		for now := mc.Instant(1); len(owed) > 0; now += 1 << 20 {
			var tried []mc.UserID
			first := last + 1
			o.Start(now, func(a delivery.Attempt) mc.Transaction {
				if len(a.To) >= 4*len(owed) {
					t.Fatalf("the notice keeps %d recipients for %d", len(a.To), len(owed))
				}
				last, tried = last+1, append(tried, a.User)
				return last
			})
			if !slices.Equal(slices.Sorted(slices.Values(tried)), owed) {
				t.Fatalf("it goes to %v, want %v", tried, owed)
			}
			for i, user := range tried {
				status := mc.Status(408)
				if i == 0 || rapid.Bool().Draw(t, "answers") {
					status, owed = 200, slices.DeleteFunc(owed, func(u mc.UserID) bool { return u == user })
				}
				o.Answered(now, first+mc.Transaction(i), status)
			}
			restarted := delivery.New(8, 0)
			for _, r := range o.Progress() {
				if r.Value != nil && restarted.Load(r) != nil {
					t.Fatalf("%s cannot be loaded", r.Value)
				}
			}
			if o.Saved(true); o.Owed() != len(owed) || restarted.Owed() != len(owed) {
				t.Fatalf("%d are owed, and %d after a restart; want %d", o.Owed(), restarted.Owed(), len(owed))
			}
		}
	})
}
