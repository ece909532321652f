package proptest

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// What a user can do about the first group's call.
var (
	call          = sim.Op{Verb: sim.Call}
	hangUp        = sim.Op{Verb: sim.HangUp}
	perilCall     = sim.Op{Verb: sim.Call, Priority: model.PerilPriority}
	emergencyCall = sim.Op{Verb: sim.Call, Priority: model.EmergencyPriority}
	alertCall     = sim.Op{Verb: sim.Call, Priority: model.EmergencyPriority, Alert: true}
	endPeril      = sim.Op{Verb: sim.Downgrade, Priority: model.PerilPriority}
	endEmergency  = sim.Op{Verb: sim.Downgrade, Priority: model.EmergencyPriority}
	endBoth       = sim.Op{Verb: sim.Downgrade, Priority: model.EmergencyPriority, Alert: true}
)

func does(menu ...sim.Op) sim.Device { return sim.Device{Menu: menu} }

func rings(menu ...sim.Op) sim.Device { return sim.Device{Menu: menu, Manual: true} }

// crew returns a cast of one group, with a device for each member. All are affiliated, and have every right.
func crew(group sim.Group, devices ...sim.Device) sim.Scenario {
	var s sim.Scenario
	for i, d := range devices {
		d.User = model.User(i)
		group.Members, s.Users, s.Devices = group.Members.With(d.User), append(s.Users, trusted(inA)), append(s.Devices, d)
	}
	s.Groups = []sim.Group{group}
	return s
}

// after has a device's user do something before the search begins.
func after(op sim.Op, d sim.Device) sim.Device {
	d.First = []sim.Op{op}
	return d
}

// timed gives each emergency and each call a time limit.
func timed(s sim.Scenario) sim.Scenario {
	s.TNG2, s.TNG3 = true, true
	return s
}

// prompt has each notice arrive at once, which leaves room for more to happen on the legs.
func prompt(s sim.Scenario) sim.Scenario {
	s.Prompt = sim.FromOutbox
	return s
}

// callScenarios returns those in which there are calls.
func callScenarios() []*sim.Scenario {
	var prearranged, chat = sim.Group{}, sim.Group{Chat: true}
	const second, third = model.Users(0b010), model.Users(0b100)

	// Calls begin and end, and cross each other.
	comings := timed(crew(prearranged, does(call, hangUp), rings(call, hangUp), does(call)))
	// Two of three must accept, and one may join by itself meanwhile.
	quorum := crew(sim.Group{Minimum: 2}, does(call), rings(), rings(call), rings())
	// A required member keeps the caller waiting.
	required := crew(sim.Group{Required: second}, does(call, hangUp), rings(call), rings())
	abandoned := prompt(crew(sim.Group{Required: second, Abandon: true}, does(alertCall), rings(), does(hangUp)))
	// Three members want two seats.
	full := prompt(crew(sim.Group{Limit: 2, Senior: third}, does(call), does(call, alertCall), does(call)))
	fullChat := prompt(crew(sim.Group{Chat: true, Limit: 2, Senior: third}, does(call), does(call, alertCall), does(call)))
	// Two participants raise and lower the priority against each other, and the timers run.
	tug := prompt(timed(crew(prearranged, after(call, does(alertCall, endBoth)), does(emergencyCall, endEmergency))))
	tugChat := prompt(timed(crew(chat, after(call, does(alertCall, endBoth)), does(call, emergencyCall, endEmergency))))
	// An imminent peril meets an emergency, and one participant may neither cancel it nor raise an alert.
	peril := prompt(crew(prearranged, after(perilCall, does(endPeril, emergencyCall)), does(perilCall, endPeril, alertCall)))
	peril.Users[1] = sim.User{Urgent: true, Configured: inA}
	// One member may only make ordinary calls.
	junior := crew(chat, does(perilCall, emergencyCall, endEmergency), does(call, perilCall, endEmergency))
	junior.Users[1] = sim.User{Configured: inA}
	// Alerts by MESSAGE race with those in a call.
	mixed := crew(prearranged, does(raise(a), emergencyCall), does(andEnd(cancelFor(0, a)), emergencyCall))
	// An emergency runs out, and another begins.
	crossed := crew(sim.Group{Chat: true, Emergency: true}, does(emergencyCall))
	crossed.TNG2 = true
	undone := crew(prearranged, after(alertCall, does(endBoth, alertCall, hangUp)), does(andEnd(cancel(a)), endEmergency))
	// A third member is in and out of the call while two others have emergencies.
	bystander := prompt(crew(prearranged, does(alertCall), rings(alertCall), rings()))
	// One emergency call and its cancellation, which leaves room for faults.
	brief := crew(prearranged, does(alertCall, endBoth), does())
	// A member who is not affiliated meets an imminent peril.
	newcomer := crew(chat, after(perilCall, does(endPeril)), does(call, alertCall))
	newcomer.Users[1].Configured = 0
	// One user has two devices.
	pair := prompt(crew(prearranged, does(alertCall), rings(call), does(call, hangUp)))
	pair.Devices[2].User = 1
	// The caller gives up and calls again, while a required member rings.
	redial := crew(sim.Group{Required: second}, does(call, hangUp), rings())

	return []*sim.Scenario{
		stage("call", comings, mc.Video, together, sim.Budget{Ops: 2}),
		stage("quorum", quorum, mc.PTT, together, sim.Budget{Ops: 2}),
		stage("required", required, mc.Video, together, sim.Budget{Ops: 3}),
		stage("redial", redial, mc.PTT, apart, sim.Budget{Ops: 3}),
		stage("abandoned", abandoned, mc.PTT, together, sim.Budget{Ops: 2}),
		stage("full", full, mc.Video, together, sim.Budget{Ops: 3}),
		stage("full-chat", fullChat, mc.PTT, together, sim.Budget{Ops: 3}),
		stage("tug", tug, mc.Video, together, sim.Budget{Ops: 2}),
		stage("tug-chat", tugChat, mc.PTT, together, sim.Budget{Ops: 2}),
		stage("peril", peril, mc.PTT, together, sim.Budget{Ops: 3}),
		stage("junior", junior, mc.Video, together, sim.Budget{Ops: 3}),
		stage("newcomer", newcomer, mc.PTT, together, sim.Budget{Ops: 2}),
		stage("mixed", mixed, mc.Video, together, sim.Budget{Ops: 2}),
		stage("undone", undone, mc.PTT, together, sim.Budget{Ops: 2}),
		stage("bystander", bystander, mc.Video, together, sim.Budget{Ops: 2}),
		stage("call-devices", pair, mc.PTT, together, sim.Budget{Ops: 2}),
		stage("call-lossy", brief, mc.PTT, together, sim.Budget{Ops: 2, Network: 1}),
		stage("call-crash", brief, mc.Video, together, sim.Budget{Ops: 2, Server: 1}),
		stage("call-restart", brief, mc.PTT, together, sim.Budget{Ops: 2, Restarts: 1}),
		stage("call-apart", crossed, mc.PTT, apart, sim.Budget{Ops: 1}),
		stage("trunk-lossy", brief, mc.Video, apart, sim.Budget{Ops: 1, Network: 1}),
		stage("trunk-crash", brief, mc.PTT, apart, sim.Budget{Ops: 1, Server: 1}),
	}
}
