package proptest

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// inSession has a device set up a pre-established session before all else.
func inSession(d sim.Device) sim.Device {
	d.First = append([]sim.Op{{Verb: sim.Establish}}, d.First...)
	return d
}

// sessionScenarios returns those in which private calls use pre-established sessions.
func sessionScenarios() []*sim.Scenario {
	const others = model.Users(0b110)
	release := sim.Op{Verb: sim.Release}
	both := func(first, second sim.Device) sim.Scenario { return callers(inSession(first), inSession(second)) }

	// A call begins by REFER, and either party upgrades it, cancels that and hangs up.
	refer := both(does(with(1, call, emergencyCall, endEmergency, hangUp)...), does(with(0, alertCall, endBoth, hangUp)...))
	// The same, when the call is there from the start.
	rise := both(after(with(1, call)[0], does(with(1, alertCall, endBoth, hangUp)...)), does(with(0, emergencyCall, overrule(0), hangUp)...))
	// One user does all that, with room for a call's whole life, or for giving one up and making the next.
	alone := both(does(with(1, call, emergencyCall, endEmergency, hangUp)...), does())
	// Two users call each other at once, ring, give up, and release their sessions.
	cross := both(rings(append(with(1, call, hangUp), release)...), rings(append(with(0, call, alertCall, hangUp), release)...))
	// One call after another, which leaves room for their packets to be lost, late and repeated.
	again := both(after(with(1, call)[0], does(with(1, hangUp, call)...)), does(with(0, hangUp, call)...))
	// A call that nobody ends, which leaves room for every repeat to be lost.
	single := callers(does(with(1, call)...), inSession(does()))
	single.SingleCopies = true // No repair could tell the copy of one Acknowledge from the next.
	// A REFER asks for an emergency, and for an alert to which its user has no right.
	urgent := both(does(with(1, alertCall, endEmergency, hangUp)...), does(with(0, endEmergency, call)...))
	urgent.Users[0].Raise = false
	// A third user calls one who is calling.
	three := callers(inSession(does(with(1, call, emergencyCall)...)), does(with(0, hangUp)...), does(with(0, call)...))
	// The first of two users to answer.
	first := callers(inSession(does(firstOf(others, call, alertCall)...)), rings(), rings())

	return []*sim.Scenario{
		stage("refer", prompt(refer), mc.PTT, together, sim.Budget{Ops: 2}),
		stage("refer-rise", prompt(rise), mc.Video, together, sim.Budget{Ops: 2}),
		stage("refer-alone", prompt(alone), mc.PTT, together, sim.Budget{Ops: 3}),
		stage("refer-apart", prompt(refer), mc.Video, apart, sim.Budget{Ops: 2}),
		stage("refer-cross", prompt(cross), mc.Video, together, sim.Budget{Ops: 2}),
		stage("refer-again", prompt(again), mc.PTT, together, sim.Budget{Ops: 2, Network: 1}),
		stage("refer-lossy", prompt(single), mc.PTT, together, sim.Budget{Ops: 1, Network: 3}),
		stage("refer-urgent", prompt(urgent), mc.Video, together, sim.Budget{Ops: 2}),
		stage("refer-crash", prompt(urgent), mc.PTT, together, sim.Budget{Ops: 1, Server: 1, Restarts: 1}),
		stage("refer-three", prompt(three), mc.PTT, together, sim.Budget{Ops: 3}),
		stage("refer-first", prompt(first), mc.PTT, apart, sim.Budget{Ops: 1}),
	}
}
