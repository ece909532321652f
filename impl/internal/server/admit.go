package server

import (
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mayday/mayday/impl/internal/admission"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// A batch shares a commit. It ends at either bound, so that an alert never waits long for one.
	batchRequests   = 256
	batchDeliveries = 4096
	// outboxPatience is how long a device has to catch up with a full queue, before notices in it are replaced.
	outboxPatience = 5 * time.Second
)

// Why a request was shed, as the metric has it.
const (
	shedFull      = "full"
	shedCongested = "congested"
	shedOverdue   = "overdue"
)

// unread is the class of a request that was refused before it was decoded.
const unread = "unread"

// retryAfter is what a refusal asks of each class. That of ordinary work is the table's.
var retryAfter = [...]time.Duration{admission.Ordinary: 5 * time.Second, admission.Alert: time.Second}

// gate stands between the sockets' goroutines and the loop.
type gate struct {
	now func() mc.Instant
	// ready has a value when there may be a request to take.
	ready chan struct{}
	// window is the loop's alone.
	window admission.Window
	// warned is the second in which shedding was last logged as a warning.
	warned atomic.Int64

	mu    sync.Mutex
	queue admission.Queue[*incoming]
}

func (g *gate) wake() {
	select {
	case g.ready <- struct{}{}:
	default:
	}
}

func (g *gate) waiting() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.queue.Len()
}

// remove takes a request from the queue in the given way, or returns nil.
func (g *gate) remove(how func(*admission.Queue[*incoming]) (*incoming, bool)) *incoming {
	g.mu.Lock()
	defer g.mu.Unlock()
	in, _ := how(&g.queue)
	return in
}

// shedLevel keeps a flood from filling the log: one refusal a second is a warning.
func (g *gate) shedLevel() slog.Level {
	if second := g.now().Time().Unix(); g.warned.Swap(second) != second {
		return slog.LevelWarn
	}
	return slog.LevelDebug
}

// classOf agrees with the first step of the procedures on what is never shed for congestion.
func (c *settings) classOf(m *mc.Message) admission.Class {
	urgent := m.AlertInd == mc.True || m.EmergencyInd == mc.True
	if isOfCall(m.Method) {
		urgent = urgent || m.ImminentperilInd == mc.True || m.From == mc.RoleControlling && m.Priority > mc.PriorityNormal
	}
	if urgent && c.Site.Policies.Has(mc.PolicyAlertsDespiteCongestion) {
		return admission.Alert
	}
	return admission.Ordinary
}

// senderOf tells apart the users behind one peer, as their identities do those behind one core.
func senderOf(m *mc.Message) admission.Sender {
	switch m.From {
	case mc.RoleParticipating:
		return admission.Sender{Role: m.From, ID: mc.URI(m.CallingUserID)}
	case mc.RoleControlling:
		return admission.Sender{Role: m.From, ID: m.RequestURI}
	default:
		return admission.Sender{Role: m.From, ID: m.AssertedIdentity}
	}
}

// hasRoom reports whether a client could have even an alert queued. If not, it
// answers the request, which is then not worth decoding.
func (s *Server) hasRoom(r *sipio.Request, identity mc.URI) bool {
	s.gate.mu.Lock()
	room := s.gate.queue.HasRoom(s.gate.now(), admission.Sender{Role: mc.RoleClient, ID: identity}, admission.Alert)
	s.gate.mu.Unlock()
	if !room {
		s.metrics.shed.WithLabelValues(unread, shedFull).Inc()
		s.overloaded(&incoming{Request: r, class: admission.Alert}, identity)
	}
	return room
}

// admit queues a request for the node, or refuses it.
func (s *Server) admit(in *incoming) {
	if in.call != nil { // It comes back as an event of its leg.
		s.beginLeg(in)
		return
	}
	g := &s.gate
	in.class, in.queued = s.settings.Load().classOf(&in.message), time.Now()
	g.mu.Lock()
	queued := g.queue.Offer(g.now(), senderOf(&in.message), in.class, in)
	g.mu.Unlock()
	if queued {
		g.wake()
	} else {
		s.shed(in, shedFull)
	}
}

func (s *Server) shed(in *incoming, reason string) {
	s.metrics.shed.WithLabelValues(in.class.String(), reason).Inc()
	s.overloaded(in, in.message.AssertedIdentity)
}

func (s *Server) overloaded(in *incoming, identity mc.URI) {
	m := &mc.Message{Status: 500, Cause: "the server is overloaded", RetryAfter: retryAfter[in.class]}
	if in.passing != nil {
		s.cluster.respondToPassing(in, m, admissionStep)
		return
	}
	who := slog.String("identity", string(identity))
	decoded := in
	if in.queued.IsZero() {
		decoded = nil
	}
	if in.asked == 0 {
		s.noteOf(in.Request, decoded, int(m.Status), slog.LevelWarn, "refused", m, admissionStep, who)
		in.Respond(s.response(in.Request, m))
	} else if s.dialogs.Respond(in.asked, m) {
		s.noteOf(in.Request, decoded, int(m.Status), slog.LevelWarn, "refused", m, admissionStep, who)
	}
}

// watchGate refuses what is overdue, even during a commit, and returns how many requests still wait.
func (l *loop) watchGate() (waiting int) {
	g := &l.gate
	if g.waiting() == 0 {
		return 0
	}
	at := g.now()
	overdue := func(q *admission.Queue[*incoming]) (*incoming, bool) { return q.Overdue(at) }
	for in := g.remove(overdue); in != nil; in = g.remove(overdue) {
		l.shed(in, shedOverdue)
	}
	if g.window.Due(at) {
		g.wake()
	}
	return g.waiting()
}

// takeBatch gives the node the requests whose turn it is. No commit may be under way.
func (l *loop) takeBatch(stopping bool) {
	g, c, at := &l.gate, l.settings.Load(), l.gate.now()
	if g.window.Due(at) {
		l.survey(at)
	}
	if c.Site.Policies.Has(mc.PolicyShedLoad) {
		l.shedStale(at)
	}
	deliveries := 0
	grant := func(in *incoming, class admission.Class) bool {
		claim := l.claimOf(c, &in.message)
		claim.Onward = l.cluster != nil && in.message.From != mc.RoleClient
		granted := g.window.Grant(at, claim, class) || stopping
		if granted {
			deliveries += claim.Deliveries
		}
		return granted
	}
	for taken := 0; taken < batchRequests && deliveries < batchDeliveries; taken++ {
		in := g.remove(func(q *admission.Queue[*incoming]) (*incoming, bool) { return q.Next(grant) })
		if in == nil {
			return
		}
		l.metrics.waitTime[in.class].Observe(time.Since(in.queued).Seconds())
		l.take(in, false)
	}
	g.wake()
}

// survey brings the window up to date, and gives the senders that it held another try.
func (l *loop) survey(at mc.Instant) {
	var forwarded []mc.UserID // Between commits, only another server keeps an answer waiting.
	for _, in := range l.unanswered {
		if l.cluster == nil || in.message.From == mc.RoleClient { // A request must not count twice, at both of its functions.
			forwarded = append(forwarded, l.node.UserOf(&in.message))
		}
	}
	g := &l.gate
	g.window.Update(at, l.node.Survey(at), g.waiting(), forwarded...)
	g.mu.Lock()
	defer g.mu.Unlock()
	g.queue.Release()
}

// shedStale turns away the ordinary work that congestion has kept waiting. A
// MESSAGE or a first INVITE is refused by the first step of its procedure; the others have no such step.
func (l *loop) shedStale(at mc.Instant) {
	stale := func(q *admission.Queue[*incoming]) (*incoming, bool) { return q.Stale(at, l.gate.window.Backlog()) }
	for in := l.gate.remove(stale); in != nil; in = l.gate.remove(stale) {
		if m := &in.message; m.Method == mc.MethodMessage || m.Method == mc.MethodInvite && !m.InDialog {
			l.metrics.shed.WithLabelValues(in.class.String(), shedCongested).Inc()
			l.take(in, true)
		} else {
			l.shed(in, shedCongested)
		}
	}
}

// claimOf counts a delivery for each member of the group, and one for the receipt.
func (l *loop) claimOf(c *settings, m *mc.Message) admission.Claim {
	switch {
	case m.From == mc.RoleControlling:
		return admission.Claim{User: mc.UserID(m.RequestURI), Inbound: true, Deliveries: 1}
	case m.Method == mc.MethodMessage, m.Method == mc.MethodInvite:
		return admission.Claim{User: l.node.UserOf(m), Deliveries: 1 + len(c.Site.Group(m.Service, mc.GroupID(m.RequestURI)).Members)}
	default:
		return admission.Claim{User: l.node.UserOf(m)}
	}
}
