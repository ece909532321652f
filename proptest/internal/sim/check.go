package sim

import (
	"slices"

	"github.com/mayday/mayday/model"
)

// checkWorld checks the properties that span the parties.
func (s *Sim) checkWorld(w *World) {
	served, owner := s.server(w, Participating), s.server(w, s.Owner())
	for u, user := range s.Users {
		if user.N2 != 0 {
			s.check(&s.problem, model.Limited(model.User(u), served.servedGroups[u]|owner.controlledGroups[u], user.N2))
		}
	}
	if owner.busy() { // It may not have seen what has become of its legs.
		return
	}
	for group := 0; w.m > 0 && group < len(s.models); group++ {
		s.check(&s.problem, s.models[group].Calls.Carries(s.established(w, group, s.Owner())))
	}
	s.checkPrivateLegs(w)
	switch {
	case !s.quiet(w) || owner.rechecking != 0:
	case w.n > 0 || len(served.slots)+len(owner.slots) > 0:
		s.check(&s.problem, model.Answered(0))
	default:
		s.checkSettled(w)
	}
}

// legsQuiet reports whether nothing is on its way along a leg, or waits in a server to be sent.
func (s *Sim) legsQuiet(w *World) bool {
	served := s.server(w, Participating)
	return !served.busy() && served.hailing == nil && !s.server(w, s.Owner()).busy() && !s.legsCarry(w)
}

// legsCarry reports whether anything is on its way along a leg.
func (s *Sim) legsCarry(w *World) bool {
	return slices.ContainsFunc(w.legs[:w.m], func(id legID) bool { return s.legs[id].ends[caller].inbox[0]|s.legs[id].ends[callee].inbox[0] != 0 })
}

// quiet reports whether nothing more will happen unless a user acts, a timer other than TNG1 expires, or there is a fault.
func (s *Sim) quiet(w *World) bool {
	owner := s.server(w, s.Owner())
	return s.legsQuiet(w) &&
		!slices.ContainsFunc(w.wire[:w.n], func(e exchange) bool { return e.phase != handling }) &&
		!slices.ContainsFunc(owner.sessions[:], func(n model.Session) bool { return n.TNG1 }) &&
		!slices.ContainsFunc(w.clients[:len(s.Devices)], func(id stateID) bool { return s.clients.states[id].ringing != nil }) &&
		s.floorsQuiet(w)
}

// established returns the legs in a group that a server holds to be so: for the
// participating function, those to devices. The slice is valid until the next call.
func (s *Sim) established(w *World, group int, server Party) []model.Leg {
	s.seen = s.seen[:0]
	for i := range int(w.m) {
		g := s.leg(w, i)
		for side := range g.ends {
			if e := &g.ends[side]; int(g.group) == group && e.party == server && e.stage == established && g.ends[1-side].party != Controlling {
				s.seen = append(s.seen, model.Leg{User: g.user, Session: string(g.session), Priority: g.priority})
			}
		}
	}
	return s.seen
}

func (s *Sim) checkSettled(w *World) {
	served, owner := s.server(w, Participating), s.server(w, s.Owner())
	var held [MaxDevices]int
	toDevices := 0
	for i := range int(w.m) {
		g := s.leg(w, i)
		for side := range g.ends {
			if g.ends[side].open != 0 {
				s.check(&s.problem, model.Answered(0))
			}
			if p := g.ends[side].party; p.IsDevice() && (g.group != presets || s.clients.states[w.clients[p]].sessionCall().Present) {
				held[p]++
				toDevices++
			}
		}
	}
	for group, m := range s.models {
		for p := Participating; p <= s.Owner(); p++ {
			s.check(&s.problem, m.Calls.Settled(owner.groups[group], owner.sessions[group], s.established(w, group, p)))
		}
	}
	for p := Participating; p <= s.Owner(); p++ {
		legs := s.established(w, privateCalls, p)
		if p == Participating && s.sessionsToo {
			legs = append(legs, s.sessionCalls(w)...)
			s.checkSessionsSettled(w, legs)
		}
		s.check(&s.problem, owner.pairs.Settled(legs, owner.privateLegs, owner.owing))
	}
	s.checkFloorsSettled(w)
	for _, remembered := range served.relayed {
		s.check(&s.problem, model.Keeps("the participating function", remembered, toDevices))
	}
	for i := range s.Devices {
		d, standing := s.clients.states[w.clients[i]], owner.standing[i]
		standing.Served = served.standing[i].Served
		s.check(&s.problem, model.Keeps("a client", max(d.state.Leg.Len(), d.state.Peer.Len()), held[i]))
		s.check(&s.problem, d.shows.Settled(standing, s.States(w)))
		if d.session != 0 {
			s.check(&s.problem, d.shows.SettledWith(&owner.pairs))
		}
	}
}
