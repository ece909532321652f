package sim

import (
	"encoding/base64"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
	"github.com/mayday/mayday/model"
)

// This file has what pre-established sessions add to a run. A session is a leg, on which a
// REFER is one more request. Its Connect, Disconnect and Acknowledge travel as [Floor] says.

// presets stands in a group's place for a leg that is a session.
const presets = privateCalls + 1

// hasSessions reports whether a device of the scenario sets a session up.
func (s *Scenario) hasSessions() bool {
	return slices.ContainsFunc(s.Devices, func(d Device) bool { return slices.Contains(d.First, Op{Verb: Establish}) })
}

// offers reports whether a request takes part in glare.
func (s *Sim) offers(id packetID) bool {
	return id != 0 && !s.is(id, mc.MethodInfo) && !s.is(id, mc.MethodRefer)
}

// withdraw takes back an end's re-INVITEs, each of which still gets its final reply.
func (s *Sim) withdraw(g *leg, side int, cancel packetID) {
	e, waiting := &g.ends[side], g.ends[side].asked
	e.asked = queue{}
	if e.sent {
		if e.asked.push(waiting.pop()); s.is(e.asked[0], mc.MethodInvite) {
			g.post(side, cancel)
		}
	}
	for id := waiting.pop(); id != 0; id = waiting.pop() {
		if s.is(id, mc.MethodInvite) {
			s.refuse(e.party, id, 487)
		} else {
			e.asked.push(id)
		}
	}
}

// withdrawn takes a CANCEL in a session, unless the re-INVITE has been answered.
func (s *Sim) withdrawn(g *leg, side int, cancel packetID) {
	if e := &g.ends[side]; s.is(e.open, mc.MethodInvite) {
		s.answer(g, side, s.made(487))
		s.events = append(s.events, legEvent{to: e.party, request: cancel})
	}
}

// plainSession returns a call's identity as a server's edge reads it from the URI that a Connect has.
func plainSession(uri mc.Session) mc.Session {
	_, encoded, found := strings.Cut(string(uri), ";gr=")
	if plain, err := base64.RawURLEncoding.DecodeString(encoded); found && err == nil {
		return mc.Session(plain)
	}
	return uri
}

// sessionAudit is what an onlooker knows of a participating function's sessions.
type sessionAudit struct {
	// uses has how the session of each device stands, and kept counts them all.
	uses [MaxDevices]model.SessionUse
	kept int
	// hailing are the sessions whose Connect or Disconnect waits for its Acknowledge.
	hailing []hail
}

type hail struct {
	device int
	leg    mc.Leg
}

var sessionUses = map[mc.SessionUse]model.SessionUse{
	mc.SessionUseNone: model.NoSession, mc.SessionUseFree: model.NotInUse, mc.SessionUseInUse: model.InUse,
	mc.SessionUseOpening: model.InTransition, mc.SessionUseReleasing: model.InTransition,
	mc.SessionUseRinging: model.InTransition, mc.SessionUseReplacing: model.InTransition,
}

// observeSessions adds those of one user.
func (a *sessionAudit) observeSessions(state *participating.State) {
	a.kept += max(state.Preset.Len(), state.Use.Len())
	for leg := range state.Preset.Keys() {
		device := deviceOf(state.Preset.Get(leg).Device)
		a.uses[device] = sessionUses[state.Use.Get(leg)]
		if state.T55.Get(leg) != 0 || state.T56.Get(leg) != 0 {
			a.hailing = append(a.hailing, hail{device, leg})
		}
	}
}

// sessionActions appends the expiries of T55 and T56. In a search, they wait until nothing is on its way.
func (s *Sim) sessionActions(w *World, list []Action) []Action {
	served := s.server(w, Participating)
	if served.hailing == nil || served.writing {
		return list
	}
	if s.options.Merge && (s.legsCarry(w) || slices.ContainsFunc(w.wire[:w.n], func(e exchange) bool { return e.kind == oneWay })) {
		return list
	}
	for i := range served.hailing {
		list = append(list, Action{Kind: Repeat, On: uint8(Participating), Choice: uint8(i)})
	}
	return list
}

func (d *driver) expireHail(h hail) {
	d.node.HastenUser(epoch, d.Service, UserID(d.Devices[h.device].User), func(state *participating.State) {
		if state.T55.Get(h.leg) != 0 {
			state.T55.Set(h.leg, epoch)
		} else {
			state.T56.Set(h.leg, epoch)
		}
	})
}

// retrying reports whether a re-INVITE waits to be sent again. One that waits for an Acknowledge would be so without end.
func (d *driver) retrying() bool {
	return d.sessionsToo && d.node.Group(d.Service, entityOf(privateCalls)).PrivateRetry.Len() > 0
}

// sessionCall returns the other party of the call in a device's session, if it has one.
func (d *device) sessionCall() model.OptionalUser {
	return UserOf(mc.UserID(d.state.Peer.Get(d.state.Preset)))
}

// losesSession says what the end of its session, or of the call in it, is to the device.
func (d *device) losesSession() (causes model.Causes) {
	if other := d.sessionCall(); other.Present {
		*causes.Toward(other.User) = model.CallLapsed
	}
	return causes
}

// hearsInSession says what a Connect or a Disconnect is to the device, and which races it is part of.
func (d *device) hearsInSession(m *mc.Message) (causes model.Causes, races model.Races) {
	other, caller := d.sessionCall(), UserOf(m.Party)
	switch {
	case m.Control == mc.ControlDisconnect:
		causes = d.losesSession()
	case m.Control == mc.ControlConnect && !other.Present && caller.Present:
		*causes.Toward(caller.User) = model.CallLapsed
	case m.Control == mc.ControlConnect && caller.Present && d.phase(Op{To: model.Users(0).With(other.User)}) == mc.CallPhaseCalling:
		races = model.ConnectCrossesRefer
	}
	return causes, races
}

// checkConnect checks a control packet that has connected a called device.
func (s *Sim) checkConnect(step *clientStep, was, is *device, m *mc.Message) {
	caller, shown := UserOf(m.Party), is.sessionCall()
	if m.Control == mc.ControlConnect && caller.Present && shown.Present && is.state.Session.Get(mc.URI(UserID(shown.User))) == m.Session && was.state.LastCall != m.Session {
		s.check(&step.problem, model.Connected(is.shows.User, shown.User, caller.User))
		s.check(&step.problem, s.private.Reaches(caller.User, is.shows.User, false))
	}
}

// confirmation says what a re-INVITE in a session is to a device whose REFER asked for an emergency (11.1.1.2.2.1).
func (d *device) confirmation(m *mc.Message, other model.User, causes *model.Causes) {
	asked := d.state.Asked.Get(mc.URI(UserID(other))).OrEmpty()
	if m.Method != mc.MethodInvite || m.Leg != asked.Leg || asked.Method != mc.MethodRefer || m.EmergencyInd != mc.Absent || m.IsPrivate() {
		return
	}
	if *causes.Toward(other) |= model.CallLapsed; m.CalledPartyID != "" {
		other = UserOf(mc.UserID(m.CalledPartyID)).User
	}
	// A device that has another call with the winner refuses the re-INVITE, and so is granted nothing.
	taken := d.state.Leg.Get(mc.URI(UserID(other)))
	if *causes.Toward(other) |= model.CallLapsed; asked.EmergencyInd == mc.True && (taken == "" || taken == m.Leg) {
		*causes.Toward(other) |= model.EmergencyBegan | model.EmergencyGranted | causeIf(model.AlertAccepted, asked.AlertInd == mc.True && m.AlertInd != mc.False)
	}
}

// sessionCalls returns the calls that the devices have in their sessions, as if each were a leg.
func (s *Sim) sessionCalls(w *World) (legs []model.Leg) {
	for _, id := range w.clients[:len(s.Devices)] {
		d := s.clients.states[id]
		if other := d.sessionCall(); other.Present {
			peer := mc.URI(UserID(other.User))
			legs = append(legs, model.Leg{
				User: d.shows.User, Session: string(d.state.Session.Get(peer)), Priority: PriorityOf(&mc.Message{Priority: d.state.Level.Get(peer)}),
			})
		}
	}
	return legs
}

// checkSessionsSettled checks each device's session, and whom its call is with, given the private legs to all devices.
func (s *Sim) checkSessionsSettled(w *World, legs []model.Leg) {
	served, standing := s.server(w, Participating), 0
	for i, id := range w.clients[:len(s.Devices)] {
		d := s.clients.states[id]
		p := model.Preset{User: d.shows.User, Client: sessionUses[d.state.PresetUse], Function: served.uses[i], With: d.sessionCall()}
		if p.With.Present {
			p.Client, p.Call = model.InUse, string(d.state.Session.Get(d.state.Peer.Get(d.state.Preset)))
		}
		for _, leg := range w.legs[:w.m] {
			if g := &s.legs[leg]; g.group == presets && g.ends[caller].party == Party(i) {
				p.Dialog = true
				standing++
			}
		}
		s.check(&s.problem, p.Settled(legs))
	}
	s.check(&s.problem, model.Keeps("the participating function", served.kept, standing))
}
