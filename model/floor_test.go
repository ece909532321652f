package model

import "testing"

func TestEachFloorCheckCanFail(t *testing.T) {
	// The chief transmits, and the medic is in an emergency.
	sound := Floor{Limit: 1, Attending: set(medic, chief, late), Holding: set(chief), Granted: set(chief), Relayed: set(chief), Urgent: set(medic)}
	but := func(change func(*Floor)) Floor {
		f := sound
		change(&f)
		return f
	}
	both := but(func(f *Floor) { f.Urgent = set(medic, chief) })
	overridden := but(func(f *Floor) { f.Holding = set(medic) })
	mustFail(t, []pairOfCases{
		{FewTransmit, but(func(f *Floor) { f.Granted = set(chief, late) }).Holds(), sound.Holds()},
		{RevokedSilent, but(func(f *Floor) { f.Granted = 0 }).Holds(), but(func(f *Floor) { f.Granted, f.Relayed = 0, 0 }).Holds()},
		{OnlyEntitled, but(func(f *Floor) { f.Listeners = set(chief) }).Holds(), but(func(f *Floor) { f.Listeners = set(medic) }).Serves(medic)},
		{OnlyEntitled, but(func(f *Floor) { f.Listeners, f.Queued = set(late), set(late) }).Holds(), but(func(f *Floor) { f.Listeners = set(late) }).Holds()},
		{EmergencyFirst, sound.Serves(medic), both.Serves(medic)},
		{EmergencyFirst, but(func(f *Floor) { f.Queued = set(medic) }).Holds(), but(func(f *Floor) { f.Queued = set(late) }).Holds()},
		{EmergencyFirst, but(func(f *Floor) { f.Imperilled = set(late) }).Serves(late), but(func(f *Floor) { f.Imperilled = set(late, chief) }).Serves(late)},
		{EmergencyFirst, sound.Preempts(set(medic)), overridden.Preempts(set(chief))},
		{FloorMoves, but(func(f *Floor) { f.Limit = 2 }).Serves(late), sound.Serves(late)},
		{FloorMoves, but(func(f *Floor) { f.Idle = true }).Holds(), Floor{Idle: true}.Holds()},
		{FloorMoves, Floor{}.Holds(), nil},
		{FloorMoves, sound.Settled(chief, NoPermission), sound.Settled(chief, Permitted)},
		{FloorMoves, sound.Settled(late, Permitted), sound.Settled(late, NoPermission)},
		{FloorMoves, sound.Settled(late, InQueue), but(func(f *Floor) { f.Queued = set(late) }).Settled(late, InQueue)},
		{FloorMoves, sound.Settled(late, PendingRequest), nil},
		{EmergencyHeard, both.Settled(chief, Permitted), but(func(f *Floor) { f.Urgent, f.Heard = set(chief), set(chief) }).Settled(chief, Permitted)},
		{SpeakerSafe, Uninterrupted(crisis, alerted, Request{Interrupts: both.Interrupts(medic)}), Uninterrupted(crisis, alerted, Request{Interrupts: both.Interrupts(chief)})},
	})
}

func TestATransmitterKeepsTheEmergency(t *testing.T) {
	for _, method := range []Method{Message, Reinvite} {
		r := Request{Method: method, Sender: chief, Emergency: False, Interrupts: true}
		if after, got := engines(MCPTT).Apply(crisis, r); after != crisis || got.Status != 403 || got.Emergency != True {
			t.Errorf("%+v got %+v, and left %+v", r, got, after)
		}
	}
}
