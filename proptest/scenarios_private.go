package proptest

import (
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/model"
	"github.com/mayday/mayday/proptest/internal/sim"
)

// firstOf turns operations on a group's call into those on a call to the first of some users to answer.
func firstOf(users model.Users, ops ...sim.Op) []sim.Op {
	for i := range ops {
		ops[i].To = users
	}
	return ops
}

// with turns them into those on a private call.
func with(other model.User, ops ...sim.Op) []sim.Op {
	return firstOf(model.Users(0).With(other), ops...)
}

// overrule cancels the emergency, and another user's alert.
func overrule(user model.User) sim.Op {
	op := endBoth
	op.Of = model.OptionalUser{User: user, Present: true}
	return op
}

func aliased(op sim.Op) sim.Op {
	op.Aliased = true
	return op
}

// callers returns a cast with no group, and a device for each user. All have every right.
func callers(devices ...sim.Device) sim.Scenario {
	var s sim.Scenario
	for i, d := range devices {
		user := trusted(0)
		d.User, user.Private = model.User(i), true
		s.Users, s.Devices = append(s.Users, user), append(s.Devices, d)
	}
	return s
}

// privateScenarios returns those in which users call each other.
func privateScenarios() []*sim.Scenario {
	const others = model.Users(0b110)
	inCall := func(opening sim.Op, first, second []sim.Op) sim.Scenario {
		return callers(after(with(1, opening)[0], does(first...)), does(second...))
	}

	// Two users call each other, answer or do not, and hang up.
	dial := timed(callers(rings(with(1, call, alertCall, hangUp)...), rings(with(0, call, emergencyCall, hangUp)...)))
	// In an ordinary call, both upgrade, cancel and hang up.
	rise := inCall(call, with(1, alertCall, endBoth, hangUp), with(0, emergencyCall, overrule(0), hangUp))
	// The same, when the call began with an alert.
	fall := inCall(alertCall, with(1, alertCall, endEmergency, endBoth, hangUp), with(0, alertCall, endEmergency, overrule(0), hangUp))
	// One party may raise an alert and not cancel it. The other may do neither, nor end the emergency.
	unequal := inCall(alertCall, with(1, endBoth, emergencyCall), with(0, alertCall, endBoth, hangUp, call))
	unequal.Users[0].Cancel = false
	unequal.Users[1] = sim.User{Private: true, Urgent: true}
	// Two users ring for one call, and one of them calls the caller meanwhile.
	first := callers(does(firstOf(others, alertCall, hangUp)...), rings(), rings(with(0, call, overrule(0))...))
	// One emergency call and its cancellation by either party, which leaves room for faults.
	brief := callers(does(with(1, alertCall, endBoth)...), does(with(0, overrule(0))...))
	// The called user has two devices.
	twins := callers(does(with(1, alertCall, endBoth)...), rings(with(0, overrule(0))...), rings(with(0, call)...))
	twins.Users, twins.Devices[2].User = twins.Users[:2], 1
	// The caller's second device signs on at any time.
	late := callers(does(with(1, alertCall, endBoth)...), does(), sim.Device{Late: true})
	late.Users, late.Devices[2].User = late.Users[:2], 0
	// One functional alias calls two others, of which one takes no calls from it.
	activate := sim.Op{Verb: sim.Activate}
	roles := callers(after(activate, does(append(with(1, aliased(call)), with(2, aliased(alertCall))...)...)), after(activate, does()), after(activate, does()))
	roles.Users[2].Shuns = 0b001
	// One of two users who are called takes no calls from the caller.
	barred := callers(does(append(firstOf(others, call), with(2, call)...)...), rings(), rings())
	barred.Users[2].Bars = 0b001
	// A caller who may not end an emergency cannot verify the key of the user who answers.
	wary := callers(sim.Device{Menu: firstOf(others, alertCall), Distrusts: true}, rings(), rings())
	wary.Users[0].EndEmergency = false

	return []*sim.Scenario{
		stage("dial", dial, mc.Video, together, sim.Budget{Ops: 2}),
		stage("rise", rise, mc.Video, together, sim.Budget{Ops: 2}),
		stage("rise-lossy", rise, mc.PTT, together, sim.Budget{Ops: 2, Network: 1}),
		stage("fall", fall, mc.PTT, together, sim.Budget{Ops: 2}),
		stage("pair-rights", unequal, mc.PTT, together, sim.Budget{Ops: 3}),
		stage("first-video", first, mc.Video, together, sim.Budget{Ops: 1}),
		stage("first-ptt", prompt(first), mc.PTT, together, sim.Budget{Ops: 2}),
		stage("first-barred", prompt(barred), mc.Video, together, sim.Budget{Ops: 1}),
		stage("first-key", prompt(wary), mc.PTT, together, sim.Budget{Ops: 1}),
		stage("pair-devices", prompt(twins), mc.PTT, together, sim.Budget{Ops: 2}),
		stage("pair-late", late, mc.PTT, apart, sim.Budget{Ops: 1}),
		stage("pair-aliases", roles, mc.Video, together, sim.Budget{Ops: 2}),
		stage("pair-lossy", brief, mc.Video, together, sim.Budget{Ops: 2, Network: 1}),
		stage("pair-crash", brief, mc.PTT, together, sim.Budget{Ops: 2, Server: 1}),
		stage("pair-restart", brief, mc.Video, together, sim.Budget{Ops: 2, Restarts: 1}),
		stage("pair-apart", prompt(rise), mc.PTT, apart, sim.Budget{Ops: 2}),
		stage("pair-trunk", brief, mc.Video, apart, sim.Budget{Ops: 1, Network: 1}),
	}
}
