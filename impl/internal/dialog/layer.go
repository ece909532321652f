package dialog

import (
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/agenda"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// The timers of RFC 3261 17.1.1.1.
const (
	t1      = 500 * time.Millisecond
	t2      = 4 * time.Second
	timeout = 64 * t1
)

const (
	// ringLimit is how long an INVITE of ours may go without its final response.
	ringLimit = 3 * time.Minute
	// answerLimit is the same for a peer's. It is longer, so that of two servers the one that invites gives up.
	answerLimit = ringLimit + 10*time.Second
	// busyPause is what a refusal for lack of room asks for.
	busyPause = 5 * time.Second
)

const (
	maxLegs   = 1 << 17
	maxEvents = 1 << 17 // with so many untaken, no new leg is accepted
	// maxCalling bounds one party's unanswered calls, each of which holds ports that others may need.
	maxCalling = 64

	// These are for each leg.
	maxQueued       = 32 // requests of ours
	maxOpen         = 8  // unanswered requests of the peer's
	maxForks        = 8
	maxProvisionals = 16 // responses to one request
	maxRetries      = 4  // of one request, after 401 or 422
)

// layer is the state machine. Its driver sets now before each input, and calls tick when the next timer is due.
type layer struct {
	Config
	net    network
	random *rand.Rand
	now    mc.Instant

	// legs holds every leg by our tag, and named those that have not ended.
	legs  map[string]*leg
	named map[name]*leg
	// invitations holds the peers' INVITEs until they have failed or been acknowledged.
	invitations map[invitationKey]*invitation
	// unanswered holds the requests that the user has yet to answer.
	unanswered map[mc.Transaction]*incoming
	lastID     mc.Transaction
	// calling counts the early legs that each party has begun.
	calling map[Party]int

	timers   agenda.Agenda[*leg]
	events   []Event
	stopping bool
}

// A name is a leg as the user knows it.
type name struct {
	service mc.Service
	role    mc.Role
	leg     mc.Leg
}

func newLayer(cfg Config, seed [32]byte) *layer {
	return &layer{
		Config: cfg, random: rand.New(rand.NewChaCha8(seed)), legs: map[string]*leg{}, named: map[name]*leg{},
		invitations: map[invitationKey]*invitation{}, unanswered: map[mc.Transaction]*incoming{}, calling: map[Party]int{},
	}
}

// unique returns 64 bits that nobody can guess.
func (l *layer) unique() string { return strconv.FormatUint(l.random.Uint64(), 36) }

// lack returns the refusal of a new leg, or nil if there is room for one.
func (l *layer) lack() *mc.Message {
	switch {
	case l.stopping:
		return unavailable("shutting down")
	case len(l.legs) >= maxLegs || len(l.events) >= maxEvents:
		return unavailable("too many calls")
	}
	return nil
}

func unavailable(cause string) *mc.Message {
	return &mc.Message{Status: sip.StatusServiceUnavailable, Cause: cause, RetryAfter: busyPause}
}

func noPorts() *mc.Message { return unavailable("no media port is free") }

func noDialog() *mc.Message {
	return &mc.Message{Status: sip.StatusCallTransactionDoesNotExists, Cause: "there is no such call"}
}

func terminated() *mc.Message { return &mc.Message{Status: sip.StatusRequestTerminated} }

// tell gives the user a reply, if it wants one.
func (l *layer) tell(id mc.Transaction, n name, from Party, m *mc.Message) {
	if id != 0 {
		m.Service, m.Leg = n.service, n.leg
		l.events = append(l.events, Event{Party: from, Message: m, ID: id})
	}
}

// decide answers a request by the layer's own decision, with nothing of a dialog.
func (l *layer) decide(r *sipio.Request, m *mc.Message, headers ...sip.Header) {
	res := wire.Response(r.Request, m, l.Site().Domain)
	for _, h := range headers {
		res.AppendHeader(h)
	}
	l.net.respond(r, res)
	l.decided(r, m)
}

func (l *layer) decided(r *sipio.Request, m *mc.Message) {
	if l.Answered != nil {
		l.Answered(r, m)
	}
}

func (l *layer) tick() {
	for g, due := l.timers.Pop(l.now); due; g, due = l.timers.Pop(l.now) {
		g.expire()
		g.proceed()
	}
}

func (l *layer) endAll() {
	l.stopping = true
	for _, g := range l.named {
		g.lose(l.lack())
		g.proceed()
	}
}

func (l *layer) endSome(chosen func(*leg) bool) {
	for _, g := range l.named {
		if !chosen(g) {
			continue
		}
		refusal := &mc.Message{Status: sip.StatusServiceUnavailable, Cause: "a node of the cluster has given up the call", RetryAfter: time.Second}
		if g.current != nil {
			g.report(g.current, refusal.Copy())
		}
		g.lose(refusal)
		g.proceed()
	}
}

// passed reports whether a timer is set and due.
func (l *layer) passed(due mc.Instant) bool { return due != 0 && due <= l.now }
