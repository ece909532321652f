package proptest

import (
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// The groups, as an index and as a set.
const (
	a, b           = 0, 1
	inA, inB       = model.Groups(1 << a), model.Groups(1 << b)
	everyone       = model.Users(0b111)
	allButTheThird = model.Users(0b011)
)

func raise(group int) sim.Op  { return sim.Op{Verb: sim.Raise, Group: group} }
func cancel(group int) sim.Op { return sim.Op{Verb: sim.Cancel, Group: group} }

func cancelFor(user model.User, group int) sim.Op {
	return sim.Op{Verb: sim.Cancel, Group: group, Of: model.OptionalUser{User: user, Present: true}}
}

func andEnd(op sim.Op) sim.Op {
	op.End = true
	return op
}

// trusted is a user with every right.
func trusted(configured model.Groups) sim.User {
	return sim.User{Raise: true, Cancel: true, EndEmergency: true, Urgent: true, EndPeril: true, Configured: configured}
}

// The casts. Each has three users and two groups, and is aimed at one family of races.
var (
	twoGroups = []sim.Group{{Members: everyone}, {Members: everyone}}

	// One user raises and cancels, another cancels for it, and the third listens.
	watched = sim.Scenario{
		Users: []sim.User{trusted(inA), trusted(inA), trusted(inA | inB)}, Groups: twoGroups,
		Devices: []sim.Device{
			{User: 0, Menu: []sim.Op{raise(a), cancel(a)}},
			{User: 1, Menu: []sim.Op{cancelFor(0, a)}},
			{User: 2},
		},
	}
	// The same without the listener, which leaves room for more to happen.
	duel = sim.Scenario{Users: []sim.User{trusted(inA), trusted(inA), trusted(inB)}, Groups: twoGroups, Devices: watched.Devices}

	// A user with room for one affiliation turns to two groups, and some of its alerts are refused.
	limited = sim.Scenario{
		Users: []sim.User{{Raise: true, N2: 1}, trusted(0), trusted(0)}, Groups: twoGroups,
		Devices: []sim.Device{{User: 0, Menu: []sim.Op{raise(a), raise(b), {Verb: sim.RaiseBare}}}, {User: 1}, {User: 2}},
	}
	// A user has business in both groups, and is at first affiliated to one.
	spread = sim.Scenario{
		Users: []sim.User{trusted(inA), trusted(inB), trusted(0)}, Groups: twoGroups,
		Devices: []sim.Device{
			{User: 0, Menu: []sim.Op{raise(a), raise(b), cancel(a), cancel(b), cancelFor(1, b), {Verb: sim.Clear}}},
			{User: 1, Menu: []sim.Op{raise(b)}},
			{User: 2},
		},
	}
	// Two members with some of the rights, and a stranger with all, meet a group in an emergency.
	unequal = sim.Scenario{
		Users:  []sim.User{{Raise: true, EndEmergency: true, Configured: inA}, {Cancel: true, EndEmergency: true}, trusted(inB)},
		Groups: []sim.Group{{Members: allButTheThird, Emergency: true}, {Members: everyone, Preconfigured: true}},
		Devices: []sim.Device{
			{User: 0, Menu: []sim.Op{raise(a), andEnd(raise(a)), cancel(a), andEnd(cancel(a)), {Verb: sim.EndOnly}}},
			{User: 1, Menu: []sim.Op{raise(a), cancelFor(0, a), andEnd(cancelFor(0, a))}},
			{User: 2, Menu: []sim.Op{raise(a), raise(b), cancelFor(0, a)}},
		},
	}
	// Two devices of one user join and leave by PUBLISH, while their alerts affiliate them too.
	restless = sim.Scenario{
		Users: []sim.User{trusted(0), trusted(0), trusted(0)}, Groups: twoGroups, Prompt: sim.Subscriptions,
		Devices: []sim.Device{
			{User: 0, Menu: []sim.Op{{Verb: sim.Join, Group: a}, {Verb: sim.Join, Group: b}, {Verb: sim.Leave}}},
			{User: 0, Menu: []sim.Op{raise(a), {Verb: sim.Leave}}},
			{User: 1},
		},
	}
	// The same in one group, which leaves room for each SUBSCRIBE and NOTIFY to be late or lost.
	fickle = sim.Scenario{
		Users: restless.Users, Groups: twoGroups, Prompt: sim.ForClients,
		Devices: []sim.Device{{User: 0, Menu: []sim.Op{{Verb: sim.Join, Group: a}, {Verb: sim.Leave}}}, restless.Devices[1], {User: 1}},
	}
	// One user has two devices, and another signs on late.
	twins = sim.Scenario{
		Users: []sim.User{trusted(inA), trusted(inA), trusted(inB)}, Groups: twoGroups,
		Devices: []sim.Device{
			{User: 0, Menu: []sim.Op{raise(a), cancel(a)}},
			{User: 0, Menu: []sim.Op{raise(a), cancel(a)}},
			{User: 1, Late: true},
		},
	}
)

const together, apart = false, true

func stage(name string, cast sim.Scenario, service mc.Service, apart bool, budget sim.Budget) *sim.Scenario {
	cast.Name, cast.Service, cast.Apart, cast.Budget = name, service, apart, budget
	return &cast
}

// scenarios returns those that the search runs.
func scenarios() []*sim.Scenario {
	return slices.Concat(alertScenarios(), callScenarios(), privateScenarios(), sessionScenarios(), floorScenarios())
}

func alertScenarios() []*sim.Scenario {
	crowded := watched
	crowded.QueueLimit = 2
	return []*sim.Scenario{
		stage("crash", duel, mc.Video, together, sim.Budget{Ops: 3, Server: 1}),
		stage("watched", watched, mc.Video, together, sim.Budget{Ops: 3, Network: 1}),
		stage("duel", duel, mc.PTT, together, sim.Budget{Ops: 4, Network: 1}),
		stage("lossy", duel, mc.Video, together, sim.Budget{Ops: 2, Network: 2}),
		stage("crash-twice", duel, mc.PTT, together, sim.Budget{Ops: 1, Network: 1, Server: 2}),
		stage("crowded", crowded, mc.PTT, together, sim.Budget{Ops: 3}),
		stage("two-groups", spread, mc.PTT, together, sim.Budget{Ops: 3, Network: 1}),
		stage("rights-video", unequal, mc.Video, together, sim.Budget{Ops: 3}),
		stage("rights-ptt", unequal, mc.PTT, together, sim.Budget{Ops: 3}),
		stage("devices", twins, mc.Video, together, sim.Budget{Ops: 2, Network: 1}),
		stage("restart", twins, mc.PTT, together, sim.Budget{Ops: 2, Restarts: 1}),
		stage("apart", watched, mc.PTT, apart, sim.Budget{Ops: 2}),
		stage("apart-lossy", watched, mc.Video, apart, sim.Budget{Ops: 1, Network: 1}),
		stage("apart-crash", duel, mc.PTT, apart, sim.Budget{Ops: 1, Server: 1}),
		stage("publish", restless, mc.Video, apart, sim.Budget{Ops: 3}),
		stage("publish-lossy", restless, mc.Video, apart, sim.Budget{Ops: 2, Network: 1}),
		stage("subscribe", fickle, mc.PTT, apart, sim.Budget{Ops: 3, Network: 1}),
		stage("n2-overlap", limited, mc.PTT, apart, sim.Budget{Ops: 3, Network: 1}),
		stage("n2", limited, mc.Video, apart, sim.Budget{Ops: 3, Network: 2}),
		stage("n2-crash", limited, mc.PTT, apart, sim.Budget{Ops: 3, Server: 1}),
	}
}
