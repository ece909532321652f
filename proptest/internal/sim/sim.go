package sim

import (
	"errors"
	"hash/maphash"
	"math"
	"slices"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
	"github.com/mayday/mayday/model"
)

// Sabotage is a defect that the simulator plants, to show that the checks catch it.
type Sabotage uint8

// The defects.
const (
	None Sabotage = iota
	// AnswerBeforeCommit tells the node that its changes are durable before they are.
	AnswerBeforeCommit
	// Unordered sends a device its next notice without waiting for the last.
	Unordered
	// OneTooMany gives the server a limit on transmitters that is one more than the scenario's.
	OneTooMany
	// Forgetful has the server forget who is in an emergency.
	Forgetful
	// Unheard drops the changes that have one participant receive another.
	Unheard
	// Unmuted has the server take no member for receive-only.
	Unmuted
)

// Options vary the code under test, and how it is run.
type Options struct {
	// Unrepaired are the errata that are switched back to the text.
	Unrepaired mc.Set[mc.Erratum]
	Sabotage   Sabotage
	// Ignore are properties that go unchecked.
	Ignore []model.Property
	// Merge makes states that behave alike equal, and remembers each step of each
	// party, as a search needs. Without it, every request has its own location.
	Merge bool
}

// Sim is a scenario being run. The states of its parties never change: a step
// makes new ones, and a [World] holds only their numbers.
type Sim struct {
	*Scenario
	options Options
	site    *site.Site
	models  []model.Group
	private model.Private
	// sessionsToo is set if there are pre-established sessions.
	sessionsToo bool

	// Observe, if set, is told of all that happens.
	Observe func(Event)
	// Reached are the races that any step so far has been in.
	Reached model.Races

	packets     []packet
	packetIDs   map[packet]packetID
	servers     pool[*server]
	clients     pool[*device]
	serverSteps map[serverInput]*serverStep
	clientSteps map[clientInput]*clientStep
	crashes     map[wreck]*serverStep
	legs        []leg
	legIDs      map[leg]legID
	legTags     map[direction]Tag
	byes        map[farewell]packetID
	refusals    map[mc.Status]packetID
	// awaited names the steps that handle the replies to each of the clients' requests.
	awaited map[packetID]mc.Awaited
	// events wait to be dispatched, within the step under way.
	events []legEvent
	seen   []model.Leg
	// offer is a client's session description, which the dialog layer puts in a re-INVITE that has none.
	offer mc.SDP
	// problem is the first violation in the step under way.
	problem *model.Violation
	lastTag Tag
	alerts  model.Location
}

// packet is a message on the network, with the step that sent it.
type packet struct {
	mc.Message
	step mc.Step
}

// packetID numbers a packet, from 1.
type packetID uint32

func (s *Sim) intern(m *mc.Message, step mc.Step) packetID {
	p := packet{*m, step}
	p.Transaction = 0
	id, found := s.packetIDs[p]
	if !found {
		s.packets = append(s.packets, p)
		id = packetID(len(s.packets))
		s.packetIDs[p] = id
	}
	return id
}

func (s *Sim) packet(id packetID) *packet { return &s.packets[id-1] }

// stateID numbers a party's state.
type stateID uint32

// pool holds the states of one kind of party.
type pool[T interface{ describe(*maphash.Hash) }] struct {
	states []T
	ids    map[uint64]stateID // by fingerprint; nil unless states are merged
	hash   maphash.Hash
}

func (p *pool[T]) add(state T) stateID {
	id := stateID(len(p.states))
	if p.ids != nil {
		p.hash.Reset()
		state.describe(&p.hash)
		if old, found := p.ids[p.hash.Sum64()]; found {
			return old
		}
		p.ids[p.hash.Sum64()] = id
	}
	p.states = append(p.states, state)
	return id
}

// New starts a scenario, and returns the world once its devices have signed on.
func New(scenario *Scenario, options Options) (*Sim, World, error) {
	s := &Sim{
		Scenario: scenario, options: options, site: scenario.site(), private: scenario.privateModel(), packetIDs: map[packet]packetID{},
		sessionsToo: scenario.hasSessions(),
		serverSteps: map[serverInput]*serverStep{}, clientSteps: map[clientInput]*clientStep{}, crashes: map[wreck]*serverStep{},
		awaited: map[packetID]mc.Awaited{}, legIDs: map[leg]legID{}, legTags: map[direction]Tag{}, byes: map[farewell]packetID{}, refusals: map[mc.Status]packetID{},
	}
	longMenu := slices.ContainsFunc(s.Devices, func(d Device) bool { return len(d.Menu) > math.MaxUint8 })
	if len(s.Users) > MaxUsers || len(s.Devices) > MaxDevices || len(s.Groups) > model.MaxGroups || longMenu {
		return nil, World{}, errors.New("the scenario is too large")
	}
	if options.Merge {
		s.servers.ids, s.clients.ids = map[uint64]stateID{}, map[uint64]stateID{}
	}
	if options.Sabotage == OneTooMany {
		s.site.Calls[s.Service].Floor.MaxTransmitters++
	}
	for group := range s.Groups {
		s.models = append(s.models, s.Model(group))
		if options.Sabotage == Unmuted {
			clear(s.site.Group(s.Service, GroupID(group)).Calls.Seats)
		}
	}
	w := World{left: s.Budget}
	w.servers[0] = s.servers.add(s.newServer(Participating))
	if s.Apart {
		w.servers[1] = s.servers.add(s.newServer(Controlling))
	}
	for i, d := range s.Devices {
		if w.clients[i] = s.clients.add(&device{index: i, shows: model.Client{User: d.User}}); !d.Late {
			s.signOn(&w, Party(i))
		}
	}
	if err := s.Settle(&w, func(int) int { return 0 }); err != nil {
		return nil, w, err
	}
	for _, first := range []bool{true, false} { // Every session comes before any call.
		if err := s.prepare(&w, func(op Op) bool { return first == (op.Verb == Establish) }); err != nil {
			return nil, w, err
		}
	}
	s.Reached = 0
	return s, w, nil
}

// prepare has the users do some of what they do before the run begins.
func (s *Sim) prepare(w *World, now func(Op) bool) error {
	for i, d := range s.Devices {
		for _, op := range d.First {
			if !now(op) || !s.clients.states[w.clients[i]].can(op) { // Another's call has brought it in.
				continue
			}
			s.act(w, Party(i), op)
			s.dispatch(w)
			if err := s.Settle(w, func(int) int { return 0 }); err != nil {
				return err
			}
		}
	}
	return nil
}

// maxSettling bounds the steps in which traffic must die down.
const maxSettling = 5000

// Settle lets traffic run out, with no fault and no operation. Of the n
// things that can happen next, choose picks one.
func (s *Sim) Settle(w *World, choose func(n int) int) error {
	var actions []Action
	for range maxSettling {
		if actions = slices.DeleteFunc(s.Actions(w, actions[:0]), func(a Action) bool { return !a.inevitable() }); len(actions) == 0 {
			return nil
		}
		if slices.ContainsFunc(actions, func(a Action) bool { return a.Kind == Decide }) { // The wait begins again while a call rings.
			actions = slices.DeleteFunc(actions, func(a Action) bool { return a.Kind == Recheck })
		}
		if v := s.Apply(w, actions[choose(len(actions))]); v != nil {
			return v
		}
	}
	return errors.New("traffic does not settle")
}

// check keeps a step's first violation of a property that is not ignored.
func (s *Sim) check(first **model.Violation, v *model.Violation) {
	if v != nil && *first == nil && !slices.Contains(s.options.Ignore, v.Property) {
		*first = v
	}
}

// Party is a device's index, or a server.
type Party uint8

// The servers. Together, the two functions are both the first.
const (
	Participating Party = MaxDevices + iota
	Controlling
)

// IsDevice reports whether the party is a client.
func (p Party) IsDevice() bool { return p < MaxDevices }

// Owner returns the server that plays the controlling function.
func (s *Scenario) Owner() Party {
	if s.Apart {
		return Controlling
	}
	return Participating
}

// PartyName returns what reports call a party.
func (s *Scenario) PartyName(p Party) string {
	switch {
	case p.IsDevice():
		return s.DeviceName(int(p))
	case !s.Apart:
		return "server"
	case p == Participating:
		return "participating"
	default:
		return "controlling"
	}
}

// Tag tells one transaction from the others, while a run is observed.
type Tag uint32

// EventKind says what an [Event] reports.
type EventKind uint8

// The kinds of event.
const (
	// Noted is something that happens at From alone.
	Noted EventKind = iota
	// Sent is a request leaving. A duplicate leaves under a new tag.
	Sent
	// Arrived is a request or a response reaching its receiver.
	Arrived
	// Lost is a request or a response that never will.
	Lost
	// Crashed is a server's crash and restart.
	Crashed
	// Restarted is a device's sign-on, with no memory.
	Restarted
	// Expired is the end of a group's TNG2.
	Expired
)

// Event is something that happens in a run.
type Event struct {
	Kind     EventKind
	From, To Party
	Tag      Tag
	Message  *mc.Message
	Step     mc.Step
	Note     string
	Group    int
}

func (s *Sim) note(kind EventKind, at Party, text string) {
	if s.Observe != nil {
		s.Observe(Event{Kind: kind, From: at, To: at, Note: text})
	}
}

func (s *Sim) noteExpiry(at Party, timer ActionKind, group int) {
	if s.Observe == nil {
		return
	}
	e := Event{From: at, To: at, Note: timerNames[timer] + " expires in " + model.GroupName(group), Group: group}
	if group == privateCalls {
		e.Note = privateTimerNames[timer] + " expires"
	} else if timer == EndEmergency {
		e.Kind = Expired
	}
	s.Observe(e)
}

// report tells the observer of the message that an exchange now carries.
func (s *Sim) report(kind EventKind, e exchange) {
	if s.Observe == nil {
		return
	}
	p := s.packet(e.packet)
	if e.phase == answering {
		e.from, e.to = e.to, e.from
	}
	s.Observe(Event{Kind: kind, From: e.from, To: e.to, Tag: e.tag, Message: &p.Message, Step: p.step})
}

// States returns the controlling function's committed state of each group.
func (s *Sim) States(w *World) []model.State { return s.server(w, s.Owner()).groups[:len(s.models)] }
