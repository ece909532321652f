package proptest

import (
	"errors"
	"flag"
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// seedRapid fixes rapid's seed and its number of runs, unless the command line
// or the environment has. It reports whether it did, and so whether the runs are the usual ones.
func seedRapid(t *testing.T, checks int) (usual bool) {
	t.Helper()
	usual = true
	for name, value := range map[string]int{"seed": 1, "checks": checks} {
		f := flag.Lookup("rapid." + name)
		if set := os.Getenv("RAPID_" + strings.ToUpper(name)); given[f.Name] || set != "" && set != fmt.Sprint(value) {
			usual = false
		} else if err := f.Value.Set(fmt.Sprint(value)); err != nil {
			t.Fatal(err)
		}
	}
	return usual
}

// given holds the flags on the command line.
var given = map[string]bool{}

// checkerTime is far more than porcupine needs for these histories.
const checkerTime = time.Minute

// viewFile is where porcupine's view of a failure goes. It outlives the test.
func viewFile(name string) string { return filepath.Join(os.TempDir(), "mayday-"+name+".html") }

// often is true three times in four, and shrinks to true.
func often(t *rapid.T, label string) bool { return rapid.IntRange(0, 3).Draw(t, label) < 3 }

func drawScenario(t *rapid.T) *sim.Scenario {
	s := &sim.Scenario{
		Service: rapid.SampledFrom(mc.Services[:]).Draw(t, "service"), Apart: rapid.Bool().Draw(t, "apart"),
		Users: make([]sim.User, rapid.IntRange(2, 4).Draw(t, "users")), Groups: make([]sim.Group, rapid.IntRange(1, 3).Draw(t, "groups")),
		QueueLimit: rapid.SampledFrom([]int{0, 0, 0, 2}).Draw(t, "queue limit"),
		Budget: sim.Budget{
			Ops: 14, Network: rapid.Uint8Max(5).Draw(t, "network faults"),
			Server: rapid.Uint8Max(3).Draw(t, "server faults"), Restarts: rapid.Uint8Max(2).Draw(t, "restarts"),
		},
	}
	for g := range s.Groups {
		odd := rapid.IntRange(0, 15).Draw(t, "kind of group")
		s.Groups[g] = sim.Group{Emergency: rapid.Bool().Draw(t, "emergency"), NoAlerts: odd == 9, Preconfigured: odd == 10}
	}
	for i := range s.Users {
		s.Users[i] = drawUser(t, s, model.User(i))
		s.Devices = append(s.Devices, sim.Device{User: model.User(i)})
	}
	for range rapid.IntRange(0, 2).Draw(t, "further devices") {
		s.Devices = append(s.Devices, sim.Device{User: model.User(rapid.IntRange(0, len(s.Users)-1).Draw(t, "owner"))})
	}
	for i := range s.Devices {
		// Whether a configured affiliation fits in N2 is not the model's to say.
		s.Devices[i].Late = s.Users[s.Devices[i].User].N2 == 0 && !often(t, "on from the start")
		s.Devices[i].Menu = menu(s)
	}
	return s
}

func drawUser(t *rapid.T, s *sim.Scenario, id model.User) sim.User {
	u := sim.User{
		Raise: often(t, "may raise"), Cancel: often(t, "may cancel"), EndEmergency: rapid.Bool().Draw(t, "may end emergencies"),
		N2: rapid.IntRange(0, 2).Draw(t, "N2"),
	}
	if rapid.IntRange(0, 9).Draw(t, "kind of user") == 7 {
		u.Dedicated = 1
	}
	room := u.N2
	for g := range s.Groups {
		if !often(t, "member") {
			continue
		}
		s.Groups[g].Members = s.Groups[g].Members.With(id)
		if (u.N2 == 0 || room > 0) && rapid.Bool().Draw(t, "configured") {
			u.Configured, room = u.Configured|1<<g, room-1
		}
	}
	return u
}

// menu is all that a user can do, with the plain things more often.
func menu(s *sim.Scenario) []sim.Op {
	var ops []sim.Op
	for g := range s.Groups {
		ops = append(ops, raise(g), raise(g), raise(g), andEnd(raise(g)), cancel(g), cancel(g), andEnd(cancel(g)), sim.Op{Verb: sim.EndOnly, Group: g})
		for u := range s.Users {
			ops = append(ops, cancelFor(model.User(u), g))
		}
		ops = append(ops, andEnd(cancelFor(0, g)), sim.Op{Verb: sim.RaiseBare, Group: g})
	}
	return append(ops, sim.Op{Verb: sim.Clear})
}

// drawCallScenario draws a site in which there are calls too.
func drawCallScenario(t *rapid.T) *sim.Scenario {
	s := drawScenario(t)
	s.Budget.Ops = rapid.Uint8Range(2, 10).Draw(t, "operations")
	s.TNG2, s.TNG3 = rapid.Bool().Draw(t, "TNG2"), rapid.Bool().Draw(t, "TNG3")
	some := func(label string) model.Users {
		return model.Users(rapid.SampledFrom([]int{0, 0, 1, 2, 6}).Draw(t, label))
	}
	var calls []sim.Op
	for i := range s.Groups {
		g := &s.Groups[i]
		g.Chat, g.Abandon, g.Required, g.Senior = rapid.Bool().Draw(t, "chat"), rapid.Bool().Draw(t, "abandon"), some("required"), some("senior")
		g.Limit, g.Minimum = rapid.SampledFrom([]int{0, 0, 2, 3}).Draw(t, "limit"), rapid.SampledFrom([]int{0, 0, 0, 2}).Draw(t, "minimum")
		for _, op := range []sim.Op{call, call, hangUp, perilCall, emergencyCall, alertCall, endPeril, endEmergency, endBoth, overrule(0)} {
			op.Group = i
			calls = append(calls, op)
		}
	}
	for i := range s.Users {
		s.Users[i].Urgent, s.Users[i].EndPeril = often(t, "may make priority calls"), often(t, "may end imminent perils")
	}
	for i := range s.Devices {
		d := &s.Devices[i]
		d.Menu, d.Manual = append(slices.Repeat(calls, 5), d.Menu...), !often(t, "answers automatically")
	}
	// Races within a call need several members in one, which chance alone seldom brings about.
	if rapid.Bool().Draw(t, "in a call from the start") {
		for i := range s.Users {
			s.Users[i].N2, s.Users[i].Configured = 0, s.Users[i].Configured|inA
			s.Groups[a].Members = s.Groups[a].Members.With(model.User(i))
		}
		if s.Groups[a].Limit == 2 {
			s.Groups[a].Senior, s.Groups[a].Minimum = 0b1100, 0 // Those who have no seat at first.
		}
		for i := range s.Devices {
			d := &s.Devices[i]
			if d.Menu = append(slices.Repeat(calls[:len(calls)/len(s.Groups)], 15), menu(s)...); i < 2 {
				d.Late, d.First = false, []sim.Op{call}
			}
		}
	}
	return s
}

// drawPrivateScenario draws a site whose users call each other, and have alerts in groups meanwhile.
func drawPrivateScenario(t *rapid.T) *sim.Scenario {
	s := drawScenario(t)
	s.Budget.Ops, s.TNG3 = rapid.Uint8Range(2, 10).Draw(t, "operations"), !often(t, "calls are unlimited")
	all, inCall := model.Users(1<<len(s.Users)-1), rapid.Bool().Draw(t, "in a call from the start")
	for i := range s.Users {
		u := &s.Users[i]
		u.Private, u.Urgent, u.EndEmergency = often(t, "may call") || i == 0, often(t, "may make emergency calls"), often(t, "may end them")
		u.Shuns = model.Users(rapid.SampledFrom([]int{0, 1}).Draw(t, "shuns"))
		if i > 1 {
			u.Bars = u.Shuns << 1
		}
	}
	for i := range s.Devices {
		d := &s.Devices[i]
		others := all.Without(d.User)
		var calls []sim.Op
		for other := range others.All() {
			ops := with(other, overrule(other), call, hangUp, emergencyCall, alertCall, endEmergency, endBoth, overrule(other))
			if other+d.User == 1 { // Races need two users who keep to each other.
				ops = slices.Repeat(ops, 6)
			}
			calls = append(calls, ops...)
		}
		calls = append(calls, slices.Repeat(firstOf(others, call, alertCall), 4)...)
		if !s.Apart && !d.Late {
			d.First = []sim.Op{{Verb: sim.Activate}}
			calls = append(calls, aliased(with(model.User(bits.TrailingZeros16(uint16(others))), call)[0]))
		}
		if inCall && i == 0 && !d.Late {
			d.First = append(d.First, with(1, rapid.SampledFrom([]sim.Op{call, alertCall}).Draw(t, "opening"))...)
		}
		d.Menu, d.Manual = append(slices.Repeat(calls, 2), d.Menu...), !often(t, "answers automatically")
	}
	return s
}

// drawFloorScenario draws a site with group or private calls, and gives those floor control.
func drawFloorScenario(t *rapid.T) *sim.Scenario {
	private := !often(t, "group calls")
	var s *sim.Scenario
	if private {
		s = drawPrivateScenario(t)
	} else {
		s = drawCallScenario(t)
	}
	s.Budget.Ops, s.TNG3 = rapid.Uint8Range(6, 20).Draw(t, "operations with the floor"), s.TNG3 && !often(t, "calls go on")
	s.Floor = sim.Floor{
		Transmitters: rapid.IntRange(1, 2).Draw(t, "transmitters"), Queue: rapid.SampledFrom([]int{2, 2, 1, 0}).Draw(t, "queue"),
		Automatic: rapid.Bool().Draw(t, "automatic reception"), Timed: !often(t, "no limits"),
	}
	if !private && !often(t, "all may transmit") {
		s.Groups[0].ReceiveOnly = model.Users(0).With(1)
	}
	for i := range s.Devices {
		d := &s.Devices[i]
		ops := []sim.Op{talk, talking(emergencyCall), talk, talk, hush, hush, talking(call), endEmergency, glance(d.User ^ 1)}
		if private {
			ops = with(min(d.User, 1)^1, ops...)
		} else {
			ops = append(ops, talking(perilCall))
		}
		d.Menu = append(slices.Repeat(ops, 16), d.Menu[:min(len(d.Menu), 60)]...)
		if d.First != nil && often(t, "asks for the floor first") {
			d.First = append(d.First, rapid.SampledFrom(ops[:2]).Draw(t, "how"))
		}
	}
	return s
}

// moods weigh the kinds of action, so that a long menu does not crowd out the network.
var moods = []func(sim.ActionKind) bool{
	func(k sim.ActionKind) bool { return k <= sim.Wake },
	func(k sim.ActionKind) bool { return k >= sim.Act && k < sim.Lose },
	func(k sim.ActionKind) bool { return k == sim.Arrive || k == sim.Pass },
	func(k sim.ActionKind) bool { return k >= sim.Lose },
	func(k sim.ActionKind) bool { return k <= sim.Wake },
	func(k sim.ActionKind) bool { return k <= sim.Wake },
}

// move is one random choice. It means something in any state, so that rapid can
// drop earlier moves when it shrinks a run.
type move struct{ Mood, Pick int }

var moveGenerator = rapid.Custom(func(t *rapid.T) move {
	return move{rapid.IntRange(0, len(moods)).Draw(t, "mood"), rapid.IntRange(0, 999).Draw(t, "pick")}
})

// run is a scenario played to its end.
type run struct {
	sim       *sim.Sim
	trace     *sim.Trace
	historian *sim.Historian
}

// play makes the moves, and then lets the faults stop and the traffic settle.
func play(scenario *sim.Scenario, options sim.Options, moves []move) (run, error) {
	s, w, err := sim.New(scenario, options)
	if err != nil {
		return run{}, err
	}
	r := run{s, s.Record(), s.Chronicle(&w)}
	for _, m := range moves {
		if m.Mood == len(moods) {
			r.historian.Read(&w)
			continue
		}
		// A grant or a revocation is on its way so briefly that its loss would be rare among the other faults.
		actions := slices.DeleteFunc(s.Actions(&w, nil), func(a sim.Action) bool { return !moods[m.Mood](a.Kind) && !s.LosesVerdict(&w, a) })
		if len(actions) == 0 {
			continue
		}
		if v := s.Apply(&w, actions[m.Pick%len(actions)]); v != nil {
			return r, v
		}
	}
	turn := 0
	err = s.Settle(&w, func(n int) int { turn++; return moves[turn%len(moves)].Pick % n })
	r.historian.Read(&w)
	return r, err
}

// linearize checks each group's history, and counts the notices in them.
func (r run) linearize(view string) (notices int, err error) {
	for group := range r.sim.Groups {
		history := r.historian.History(group)
		for _, l := range history.Listeners {
			notices += len(l.Heard)
		}
		err = errors.Join(err, history.Check(checkerTime, view))
	}
	return notices, err
}

// drawMoves draws runs of about a hundred moves, in pieces that rapid can drop.
func drawMoves(t *rapid.T) []move {
	return slices.Concat(rapid.SliceOfN(rapid.SliceOfN(moveGenerator, 12, 40), 1, 16).Draw(t, "moves")...)
}

// TestSimulation holds random sites, operations and faults against every
// property at every step, and then against porcupine.
func TestSimulation(t *testing.T) {
	t.Run("alerts", func(t *testing.T) { simulate(t, 2000, drawScenario, model.AlertRaces) })
	t.Run("calls", func(t *testing.T) { simulate(t, 1000, drawCallScenario, model.CallRaces) })
	t.Run("private", func(t *testing.T) { simulate(t, 700, drawPrivateScenario, model.PrivateRaces) })
	t.Run("floors", func(t *testing.T) { simulate(t, 400, drawFloorScenario, model.FloorRaces) })
}

func simulate(t *testing.T, checks int, draw func(*rapid.T) *sim.Scenario, races model.Races) {
	usual := seedRapid(t, checks)
	var reached model.Races
	runs, events, notices := 0, 0, 0
	rapid.Check(t, func(t *rapid.T) {
		scenario := draw(t)
		r, err := play(scenario, sim.Options{}, drawMoves(t))
		if err == nil && scenario.Floor.Transmitters == 0 { // A history does not say who transmits, and a cancellation depends on that.
			var n int
			n, err = r.linearize(viewFile("simulation"))
			notices += n
		}
		if err != nil {
			t.Fatalf("%v\n%s, %s\nusers %+v\ngroups %+v\n%s", err, scenario.Service, layout(scenario), scenario.Users, scenario.Groups, r.trace)
		}
		runs, events, reached = runs+1, events+len(r.trace.Events), reached|r.sim.Reached
	})
	t.Logf("%d runs, %d events; porcupine accounted for %d notices", runs, events, notices)
	if missed := races &^ reached; usual && !t.Failed() && (missed != 0 || races == model.AlertRaces && notices < runs) {
		t.Errorf("the runs show too little: they never reached %q", missed.Names())
	}
}
