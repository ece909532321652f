package proptest

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// What a user can do about the floor of the first group's call.
var (
	talk = sim.Op{Verb: sim.Talk}
	hush = sim.Op{Verb: sim.Hush}
)

// talking has a call or an upgrade ask to transmit too.
func talking(op sim.Op) sim.Op {
	op.Talking = true
	return op
}

// glance stops receiving a user's video, or asks for it again.
func glance(user model.User) sim.Op {
	return sim.Op{Verb: sim.Glance, Of: model.OptionalUser{User: user, Present: true}}
}

// arbitrated gives a cast's calls floor control. Its notices arrive at once.
func arbitrated(floor sim.Floor, s sim.Scenario) sim.Scenario {
	s.Floor = floor
	return prompt(s)
}

// floorScenarios returns those in which calls have floor or transmission control.
func floorScenarios() []*sim.Scenario {
	var prearranged sim.Group
	one, queued := sim.Floor{Transmitters: 1, Automatic: true}, sim.Floor{Transmitters: 1, Queue: 2, Automatic: true}
	insistent := sim.Floor{Transmitters: 1, Automatic: true, Insistent: true}
	two := sim.Floor{Transmitters: 2, Queue: 1, Automatic: true}

	// Two users press and let go.
	turns := crew(prearranged, after(call, does(talk, hush)), does(talk, hush))
	// One has the floor, and the other waits for it.
	waiting := crew(prearranged, after(talking(call), does(hush, talk)), after(talk, does(hush, talk)))
	// One has the floor, and the other has an emergency, which the first tries to end or to join.
	override := crew(prearranged, after(talking(call), does(talk, endEmergency, talking(emergencyCall))), does(talking(emergencyCall), hush))
	// One has the floor. The other asks for it, and has an emergency without waiting for the answer.
	insisting := crew(prearranged, after(talking(call), does(hush, talk)), does(talk, talking(emergencyCall)))
	// One in an emergency has the floor and lets it go, while the other would end the emergency, in the call or by MESSAGE.
	speaking := crew(prearranged, after(talking(alertCall), does(hush, endEmergency)), does(endEmergency, andEnd(cancelFor(0, a)), sim.Op{Verb: sim.EndOnly}))
	// Two transmit and a third waits, when one of them leaves or has an emergency.
	crowd := crew(prearranged, after(talking(call), does(hush, hangUp)), after(talk, does(emergencyCall)), after(talk, does(emergencyCall, talking(perilCall))))
	// A call begins with a request to transmit, and an emergency joins it.
	opening := crew(sim.Group{Chat: true}, does(talking(call), hangUp), does(talking(emergencyCall)))
	// A receiver asks for the video and gives it up, and the server's limits run.
	watching := crew(prearranged, after(call, does(talk, emergencyCall)), does(glance(0)))
	// A member who may only receive asks for the floor, idle or taken, and has an emergency.
	muted := crew(sim.Group{ReceiveOnly: model.Users(0).With(1)}, after(call, does(talk, hush)), does(talk, talking(emergencyCall)))
	// So does one who hears a broadcast, which its initiator ends.
	broadcast := crew(prearranged, after(talking(sim.Op{Verb: sim.Call, Broadcast: true}), does(hush, hangUp)), does(talk, talking(emergencyCall)))
	// In a private call, one talks and the other has an emergency.
	pair := callers(after(with(1, talking(call))[0], does(with(1, hush, endEmergency)...)), does(with(0, talk, talking(emergencyCall))...))

	var list []*sim.Scenario
	for _, service := range mc.Services {
		add := func(name string, floor sim.Floor, cast sim.Scenario, apart bool, budget sim.Budget) {
			list = append(list, stage(name+map[mc.Service]string{mc.Video: "-video", mc.PTT: "-ptt"}[service], arbitrated(floor, cast), service, apart, budget))
		}
		add("turns", one, turns, together, sim.Budget{Ops: 3, Network: 1})
		add("queue", queued, waiting, together, sim.Budget{Ops: 2, Network: 2})
		add("override", queued, override, together, sim.Budget{Ops: 2, Network: 1})
		add("cutting-in", insistent, insisting, together, sim.Budget{Ops: 1}) // An erratum's counterexample, with no fault to distract.
		add("insisting", insistent, insisting, together, sim.Budget{Ops: 3, Network: 1})
		add("promoted", sim.Floor{Transmitters: 1, Queue: 2, Automatic: true, Insistent: true}, insisting, together, sim.Budget{Ops: 2, Network: 1})
		add("speaking", queued, speaking, together, sim.Budget{Ops: 2})
		add("crowd", two, crowd, together, sim.Budget{Ops: 2})
		add("opening", queued, opening, together, sim.Budget{Ops: 2, Network: 1})
		add("muted", queued, muted, together, sim.Budget{Ops: 2, Network: 1})
		add("broadcast", queued, broadcast, together, sim.Budget{Ops: 2, Network: 1})
		add("duet", queued, pair, together, sim.Budget{Ops: 2})
		add("relayed", queued, override, apart, sim.Budget{Ops: 1, Network: 1})
		add("limits", sim.Floor{Transmitters: 1, Timed: true}, watching, together, sim.Budget{Ops: 2})
	}
	return list
}
