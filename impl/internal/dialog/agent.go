package dialog

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// Config describes an agent. Site and Media are required. But for Prove, its
// functions are called with the agent's lock held, and may not call the agent.
type Config struct {
	// Server makes the agent a client's, which sends every request there.
	Server *sipio.Route
	// Digest, if set, answers challenges.
	Digest *auth.Client
	// Site returns the site in force, which has the values of Resource-Priority.
	Site func() *site.Site
	// Media returns the media of the leg that an INVITE begins. The address is the local one that faces its peer, if that is known.
	Media func(facing netip.Addr, invite *mc.Message) Media

	// Prove judges whether a request that names a dialog is from its party, who was last heard
	// from at flow. If it is not, Prove answers it. By default it must be at the flow's IP address.
	Prove func(r *sipio.Request, party Party, flow sipio.Addr) bool
	// Answered is told of each final response that was the agent's own decision.
	Answered func(*sipio.Request, *mc.Message)
	// Bequeath, if set, is given a will for each established leg, and told when that no longer holds.
	Bequeath func(Will)
	// Panicked, if set, is told of a panic, which the agent then outlives.
	Panicked func(error)
}

// Media are the ports of one leg.
type Media interface {
	// Reserve takes the ports that an answer to the offer may need.
	Reserve(offer mc.SDP) error
	// Anchor returns a description as the leg sends it.
	Anchor(mc.SDP) (mc.SDP, error)
	// Connect is called once an offer has its answer, and whenever the link changes afterwards.
	Connect(Link)
	Close()
}

// Link is what a leg's signalling has settled for its media.
type Link struct {
	Service mc.Service
	Leg     mc.Leg
	Party   Party
	// Local is our description in force, before anchoring, and Remote the peer's.
	Local, Remote mc.SDP
	// Source is where the peer's messages come from.
	Source sipio.Addr
}

// Party is who a leg leads to. Its role is part of the leg's name, and the rest is kept for the user.
type Party struct {
	Role     mc.Role
	Identity mc.URI
	User     mc.UserID
	Group    mc.GroupID
	// Sibling is set if this end is a controlling function too. Its own group then stands in User.
	Sibling bool
	// Host is the caller, if the leg is between two functions in a private call.
	Host mc.UserID
	// Guard protects the XML on the leg, but for that of an INVITE given to [Agent.Accept], which is open already.
	Guard wire.Guard
}

// Way is how an INVITE leaves that begins a dialog.
type Way struct {
	Hop  sipio.Route
	From mc.URI
	// RequestURI defaults to what [wire.RequestURI] gives. RouteSet is the value of Route, if it has one.
	RequestURI, RouteSet string
}

// Event is a request from a leg's party, or the reply to one of the user's.
type Event struct {
	Party
	// Message is a reply if it has a status. A request's Transaction is for [Agent.Respond]; a bye has none.
	Message *mc.Message
	// ID is the one that a reply's request was sent under.
	ID mc.Transaction
	// Request is the request as it came, but for a bye, and LocationDropped why its location was left out.
	Request         *sipio.Request
	LocationDropped error
}

// Agent runs the dialogs of one SIP endpoint. Its methods are safe for concurrent
// use, never wait for the network, and copy the messages that they are given.
type Agent struct {
	epoch time.Time
	ready chan struct{}

	mu    sync.Mutex
	layer *layer
	timer *time.Timer // or nil
	armed mc.Instant
}

// New returns an agent that is of use once [Agent.Listen] has succeeded.
func New(cfg Config) *Agent {
	var seed [32]byte
	rand.Read(seed[:])
	return &Agent{epoch: time.Now(), ready: make(chan struct{}, 1), layer: newLayer(cfg, seed)}
}

// Listen is [sipio.Listen] for an endpoint whose dialogs the agent keeps. Of the
// requests of calls, cfg.Handle gets only an INVITE that begins one, for [Agent.Accept].
func (a *Agent) Listen(cfg sipio.Config) (*sipio.Endpoint, error) {
	others := cfg.Handle
	cfg.Handle = func(r *sipio.Request) {
		if belongsToDialog(r.Request) {
			a.receive(r)
		} else {
			others(r)
		}
	}
	cfg.Acknowledged = func(ack *sip.Request, source sipio.Addr) { a.step(func(l *layer) { l.acknowledged(ack, source) }) }
	a.mu.Lock()
	defer a.mu.Unlock()
	endpoint, err := sipio.Listen(cfg)
	a.layer.net = sockets{endpoint, a}
	return endpoint, err
}

func belongsToDialog(req *sip.Request) bool {
	switch req.Method {
	case sip.CANCEL, sip.BYE, sip.PRACK, sip.UPDATE, sip.INFO, sip.REFER:
		return true
	case sip.INVITE, sip.OPTIONS:
		return wire.LocalTag(req) != ""
	default:
		return false
	}
}

func (a *Agent) receive(r *sipio.Request) {
	var c *claim
	a.step(func(l *layer) { c = l.receive(r, false) })
	if c != nil && a.layer.Prove(r, c.party, c.flow) {
		a.step(func(l *layer) { l.receive(r, true) })
	}
}

// Accept begins a leg for an INVITE whose sender is known to be the party. The
// call's message then comes as an event, unless the agent has had to refuse it.
func (a *Agent) Accept(r *sipio.Request, call *wire.Call, from Party) {
	a.step(func(l *layer) { l.accept(r, call, from) })
}

// Invite begins the leg that an INVITE names. Its replies come under id, unless that is zero.
func (a *Agent) Invite(id mc.Transaction, m *mc.Message, to Party, way Way) {
	a.step(func(l *layer) { l.invite(id, m, to, way) })
}

// Send sends a request on the leg that it names, whose party has the role. The reply
// to a bye comes when nothing is left of the leg. A 491 says in RetryAfter how long to pause.
func (a *Agent) Send(id mc.Transaction, to mc.Role, m *mc.Message) {
	a.step(func(l *layer) { l.send(id, to, m) })
}

// Respond answers the request of an event. It reports false if that needs no answer any more.
func (a *Agent) Respond(id mc.Transaction, m *mc.Message) (taken bool) {
	a.step(func(l *layer) { taken = l.respond(id, m) })
	return taken
}

// Assign notes whose the request of an event is, for its leg's later events. It reports
// false if the request needs no answer any more, and the bye may then be among the events already.
func (a *Agent) Assign(id mc.Transaction, user mc.UserID) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	in := a.layer.unanswered[id]
	if in != nil {
		in.leg.party.User = user
	}
	return in != nil
}

// Ready has a value when there may be events, and when the last leg has gone after [Agent.EndAll].
func (a *Agent) Ready() <-chan struct{} { return a.ready }

// Events returns what has happened since the last call, in order.
func (a *Agent) Events() []Event {
	a.mu.Lock()
	defer a.mu.Unlock()
	events := a.layer.events
	a.layer.events = nil
	return events
}

// Len counts the legs, with those that are still saying goodbye.
func (a *Agent) Len() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.layer.legs)
}

// EndAll ends every leg as if its party had, and refuses new ones.
func (a *Agent) EndAll() { a.step((*layer).endAll) }

// End ends the legs to some parties, as if those had.
func (a *Agent) End(chosen func(Party) bool) {
	a.step(func(l *layer) { l.endSome(func(g *leg) bool { return chosen(g.party) }) })
}

// EndWith ends the legs to the peer at a flow, which is known to be gone.
func (a *Agent) EndWith(flow sipio.Addr) {
	a.step(func(l *layer) {
		l.endSome(func(g *leg) bool {
			return g.peer != nil && g.peer.flow == flow || g.way != nil && g.way.Hop.Flow == flow
		})
	})
}

// Close is [Agent.EndAll] without waiting for anyone's answer. It leaves no timer and no port.
func (a *Agent) Close() {
	a.step(func(l *layer) {
		l.endAll()
		for _, g := range l.legs {
			g.remove()
		}
	})
}

// step gives the state machine one input.
func (a *Agent) step(input func(*layer)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	defer a.follow()
	a.layer.now = mc.Instant(1).Add(time.Since(a.epoch)) // Setting the wall clock ends no session.
	input(a.layer)
}

// follow, deferred, does what a step calls for.
func (a *Agent) follow() {
	l := a.layer
	if l.Panicked != nil {
		if cause := recover(); cause != nil {
			l.Panicked(fmt.Errorf("in a dialog: %v", cause))
		}
	}
	if len(l.events) > 0 || l.stopping && len(l.legs) == 0 {
		select {
		case a.ready <- struct{}{}:
		default:
		}
	}
	due := l.timers.Next()
	if due == a.armed {
		return
	}
	if a.timer != nil {
		a.timer.Stop()
	}
	if a.armed = due; due != 0 {
		a.timer = time.AfterFunc(time.Duration(due-l.now)*time.Millisecond, a.tick)
	}
}

func (a *Agent) tick() {
	a.step(func(l *layer) {
		a.armed = -1 // Whatever is due next needs the timer set anew.
		l.tick()
	})
}
