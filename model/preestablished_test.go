package model

import "testing"

func TestEachSessionCheckCanFail(t *testing.T) {
	call := []Leg{{User: medic, Session: "s"}, {User: chief, Session: "s"}}
	session := func(client, function SessionUse) Preset {
		return Preset{User: medic, Dialog: true, Client: client, Function: function}
	}
	with := func(other User) Preset {
		p := session(InUse, InUse)
		p.With, p.Call = by(other), "s"
		return p
	}
	mustFail(t, []pairOfCases{
		{SessionAgrees, session(InUse, NotInUse).Settled(nil), session(NotInUse, NotInUse).Settled(nil)},
		{SessionAgrees, session(InTransition, InTransition).Settled(nil), nil},
		{SessionAgrees, session(NoSession, NoSession).Settled(nil), Preset{}.Settled(nil)},
		{SessionAgrees, Connected(medic, chief, stranger), Connected(medic, chief, chief)},
		{SessionAgrees, with(stranger).Settled(call), with(chief).Settled(call)},
	})
}
