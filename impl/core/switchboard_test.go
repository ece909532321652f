package core_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// terminal reads a device's leg as upper case, and one to another server as lower case.
func terminal(name string) core.Terminal {
	return core.Terminal{Leg: mc.Leg(name), Device: name == strings.ToUpper(name)}
}

func legNames(terminals []core.Terminal) (names string) {
	for _, t := range terminals {
		if names += string(t.Leg); t != terminal(string(t.Leg)) {
			names += "?"
		}
	}
	return names
}

type board struct {
	core.Switchboard
	*testing.T
}

func (b *board) do(holder mc.URI, op mc.PatchOp, leg, other mc.Leg) {
	b.Apply(mc.Patch{Op: op, Holder: holder, Session: "s", Leg: leg, Other: other, Priority: mc.PriorityEmergency})
}

func (b *board) want(from, to string) {
	b.Helper()
	if got := legNames(b.Receivers(terminal(from))); got != to {
		b.Errorf("%s is heard by %q, want %q", from, got, to)
	}
}

func TestSwitchboardFollowsPermissionAndReception(t *testing.T) {
	b := board{T: t}
	for _, leg := range []mc.Leg{"a", "b", "c"} {
		b.do("g", mc.JoinMedia, leg, "")
	}
	b.do("ann", mc.Bridge, "a", "A")
	b.do("bob", mc.Bridge, "b", "B")
	b.do("g", mc.HearAll, "a", "")
	b.do("g", mc.HearAll, "b", "")
	b.do("g", mc.Hear, "c", "a")
	b.want("A", "")
	b.do("other", mc.PermitMedia, "a", "")
	b.want("A", "")
	b.do("g", mc.PermitMedia, "a", "")
	b.do("g", mc.JoinMedia, "a", "")
	b.want("A", "Bc")
	b.do("g", mc.PermitMedia, "c", "")
	b.want("c", "AB")
	b.do("g", mc.StopMedia, "a", "")
	b.want("A", "")
	b.do("g", mc.PermitMedia, "a", "")
	b.want("A", "B")
	b.do("g", mc.Hear, "c", "a")
	b.do("g", mc.StopHearing, "b", "")
	b.want("A", "c")
	b.do("g", mc.StopHearing, "c", "a")
	b.want("A", "")

	b.do("bob", mc.MarkBridge, "b", "")
	if b.Priority(terminal("B")) != mc.PriorityUnstated {
		t.Error("a bridge has overruled the mark of a call that is here")
	}
	if b.do("g", mc.MarkMedia, "", ""); b.Priority(terminal("B")) != mc.PriorityEmergency || b.Priority(terminal("c")) != mc.PriorityEmergency {
		t.Error("the call is not marked")
	}
}

func TestSwitchboardBridgesToAnotherServer(t *testing.T) {
	b := board{T: t}
	b.do("ann", mc.MarkBridge, "a", "")
	b.do("ann", mc.Bridge, "a", "A")
	b.want("A", "a")
	b.want("a", "A")
	if b.Priority(terminal("A")) != mc.PriorityEmergency || b.Priority(terminal("a")) != mc.PriorityEmergency {
		t.Error("the bridge is not marked")
	}
	b.do("ann", mc.Bridge, "b", "A")
	b.want("a", "")
	b.want("A", "b")
}

func TestSwitchboardJoinsGroups(t *testing.T) {
	b := board{T: t}
	// Two constituents, each with a member, and their temporary group.
	for holder, legs := range map[mc.URI][]mc.Leg{"one": {"a", "u"}, "two": {"b", "v"}, "both": {"u", "v"}} {
		for _, leg := range legs {
			b.do(holder, mc.JoinMedia, leg, "")
			b.do(holder, mc.HearAll, leg, "")
		}
	}
	for _, step := range [][2]string{{"one", "a"}, {"both", "u"}, {"two", "v"}} {
		b.want("a", "")
		b.do(mc.URI(step[0]), mc.PermitMedia, mc.Leg(step[1]), "")
	}
	b.want("a", "b")
	b.want("b", "")
}

// Whatever the patches, nobody hears itself or another twice, and nothing outlasts the legs. Senders is
// the converse of Receivers unless groups are joined in a ring, which regrouping does not do.
func TestSwitchboardProperties(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var b core.Switchboard
		holders := map[mc.Leg][]mc.URI{"a": {"f"}, "b": {"f"}, "c": {"g"}, "d": {"h"}, "u": {"f", "g"}, "v": {"g", "h"}, "w": {"h", "f"}}
		legs := []mc.Leg{"a", "b", "c", "d", "u", "v"}
		ring := rapid.Bool().Draw(t, "ring")
		if ring {
			legs = append(legs, "w")
		}
		for _, leg := range legs {
			for _, holder := range holders[leg] {
				for _, op := range []mc.PatchOp{mc.JoinMedia, mc.PermitMedia, mc.HearAll} {
					b.Apply(mc.Patch{Op: op, Holder: holder, Leg: leg})
				}
			}
		}
		for range rapid.IntRange(0, 20).Draw(t, "patches") {
			leg := rapid.SampledFrom(legs).Draw(t, "leg")
			b.Apply(mc.Patch{
				Op: mc.PatchOp(rapid.IntRange(int(mc.JoinMedia), int(mc.MarkMedia)).Draw(t, "op")), Leg: leg,
				Holder: rapid.SampledFrom(holders[leg]).Draw(t, "holder"), Other: rapid.SampledFrom(append(legs, "")).Draw(t, "other"),
			})
		}
		for _, from := range []string{"a", "b", "c", "d"} {
			receivers := b.Receivers(terminal(from))
			if slices.Contains(receivers, terminal(from)) || len(slices.Compact(slices.Clone(receivers))) != len(receivers) {
				t.Fatalf("%s is heard by %s", from, legNames(receivers))
			}
			for _, to := range []string{"a", "b", "c", "d"} {
				if !ring && slices.Contains(receivers, terminal(to)) != slices.Contains(b.Senders(terminal(to)), terminal(from)) {
					t.Fatalf("%s is heard by %s, and %s hears %s", from, legNames(receivers), to, legNames(b.Senders(terminal(to))))
				}
			}
		}
		for _, leg := range legs {
			b.Drop(terminal(string(leg)))
		}
		if b.Len() != 0 {
			t.Fatalf("%d entries are left", b.Len())
		}
	})
}
