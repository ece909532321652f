package dialog

import (
	"cmp"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// progressEvery keeps proxies from giving up on an INVITE that rings (RFC 3261 13.3.1.1).
const progressEvery = time.Minute

// An invitation is a peer's INVITE, until it has failed or its 2xx has been acknowledged.
type invitation struct {
	*incoming
	first, mayBeReliable bool

	// held are the responses that wait for a PRACK.
	held []*mc.Message
	// decided is set once there is a 2xx, and accepted once that has left.
	decided, accepted bool
	// described is set once our description has left reliably, and awaitsAnswer while that is an unanswered offer.
	described, awaitsAnswer bool
	rseq                    uint32

	// last is the response to repeat at repeatAt. The interval doubles up to the ceiling.
	last              *sip.Response
	repeatAt          mc.Instant
	interval, ceiling time.Duration
	// When the user's answer, the PRACK and the ACK are overdue. Each is zero unless it is awaited.
	answerBy, prackBy, ackBy mc.Instant
}

func (inv *invitation) deadline() mc.Instant {
	return mc.Earliest(inv.answerBy, mc.Earliest(inv.prackBy, inv.ackBy))
}

func (inv *invitation) isReliable(m *mc.Message) bool {
	return m.Status < 200 && inv.mayBeReliable && (m.Reliable || inv.signals.RequiresReliable)
}

// describedEarly reports whether a reliable provisional response has our description, or will have it.
func (inv *invitation) describedEarly() bool {
	return inv.described || slices.ContainsFunc(inv.held, func(m *mc.Message) bool { return inv.isReliable(m) && m.SDP != "" })
}

func (l *layer) respond(id mc.Transaction, m *mc.Message) bool {
	in := l.unanswered[id]
	if in == nil {
		return false
	}
	message := *m
	in.leg.answer(in, &message)
	in.leg.proceed()
	return true
}

// answer takes a response to a request that has had no final one.
func (g *leg) answer(in *incoming, m *mc.Message) {
	m.Service = g.name.service
	inv := g.invitation
	switch {
	case m.Status >= 300:
		first := in.Method == sip.INVITE && inv.first
		if g.fail(in, m); first {
			g.peer = nil
			g.end(terminated())
		}
	case in.Method != sip.INVITE:
		if m.Status >= 200 {
			g.grant(in, m)
		}
	case m.Status >= 200:
		delete(g.unanswered, in.id)
		inv.held, inv.decided, inv.answerBy = append(inv.held, m), true, 0
	case m.Status > 100 && len(inv.held) < maxProvisionals:
		inv.held = append(inv.held, m)
	}
}

// fail sends a failure. It waits for no PRACK (RFC 3262 3), and the transaction takes its ACK.
func (g *leg) fail(in *incoming, m *mc.Message) {
	var signals wire.Signals
	if m.Status == statusIntervalTooSmall {
		signals.Timer.Minimum = minInterval
	}
	m.Service, m.SDP = g.name.service, ""
	g.net.respond(in.Request, g.response(in.Request, m, signals))
	if g.close(in); in.Method == sip.INVITE {
		g.forgetInvitation()
	}
}

// refuse is fail by the layer's own decision.
func (g *leg) refuse(in *incoming, m *mc.Message) {
	g.fail(in, m)
	g.decided(in.Request, m)
}

func (g *leg) close(in *incoming) {
	delete(g.unanswered, in.id)
	g.open = slices.DeleteFunc(g.open, func(other *incoming) bool { return other == in })
}

func (g *leg) forgetInvitation() {
	if inv := g.invitation; inv != nil {
		if key := keyOf(inv.Request.Request); g.invitations[key] == inv {
			delete(g.invitations, key)
		}
		g.invitation = nil
	}
}

func (g *leg) response(r *sipio.Request, m *mc.Message, s wire.Signals) *sip.Response {
	return g.party.Guard.Protect(wire.CallResponse(r.Request, m, g.local.Tag, g.net.arrivedAt(r), g.speak(m), s))
}

// grant sends the 2xx to an UPDATE or an INFO.
func (g *leg) grant(in *incoming, m *mc.Message) {
	var signals wire.Signals
	description := cmp.Or(m.SDP, g.localSDP)
	if in.offer == "" {
		description = ""
	}
	var err error
	if m.SDP, err = g.anchor(description); err != nil {
		g.fail(in, noPorts())
		return
	}
	if in.Method == sip.UPDATE {
		if g.commit(in, description); g.phase == confirmed {
			signals.Timer = g.grantTimer(in.signals.Timer)
		}
	}
	g.net.respond(in.Request, g.response(in.Request, m, signals))
	g.close(in)
}

// commit puts in force what an INVITE or an UPDATE has asked for, with our description if there is one.
func (g *leg) commit(in *incoming, description mc.SDP) {
	in.peer.refresh(&in.signals, in.Source)
	if description != "" {
		g.localSDP, g.remoteSDP = description, cmp.Or(in.offer, g.remoteSDP)
	}
	// An UPDATE in between has the last word over the INVITE.
	g.priority, in.priority = cmp.Or(in.priority, g.priority), mc.PriorityUnstated
	in.signals.Contact = ""
}

// sendResponses sends the held responses to the peer's INVITE, as far as PRACKs allow.
func (g *leg) sendResponses() {
	for inv := g.invitation; inv != nil && len(inv.held) > 0 && inv.prackBy == 0; inv = g.invitation {
		m := inv.held[0]
		inv.held = inv.held[1:]
		if g.sendResponse(inv, m) != nil {
			g.lose(noPorts())
		}
	}
}

func (g *leg) sendResponse(inv *invitation, m *mc.Message) (err error) {
	reliable, final := inv.isReliable(m), m.Status >= 200
	description := m.SDP
	switch {
	case inv.described:
		description = ""
	case inv.offer == "" && (reliable || final): // We make the offer, and it is the session as it stands.
		description = cmp.Or(g.localSDP, m.SDP)
	case inv.offer == "":
		description = ""
	case final:
		description = cmp.Or(m.SDP, g.localSDP)
	}
	if m.SDP, err = g.anchor(description); err != nil {
		return err
	}
	if reliable || final {
		if g.commit(inv.incoming, description); description != "" {
			inv.described, inv.awaitsAnswer = true, inv.offer == ""
		}
	}
	var signals wire.Signals
	switch {
	case final:
		g.phase, inv.accepted, inv.ackBy, inv.interval, inv.ceiling = confirmed, true, g.now.Add(timeout), t1, t2
		signals.Timer = g.grantTimer(inv.signals.Timer)
	case reliable:
		inv.rseq = cmp.Or(inv.rseq, g.random.Uint32N(1<<31-1)) + 1
		signals.RSeq, g.unacknowledged = inv.rseq, wire.RAck{RSeq: inv.rseq, CSeq: inv.CSeq().SeqNo}
		inv.prackBy, inv.interval, inv.ceiling = g.now.Add(timeout), t1, timeout
	default:
		inv.interval, inv.ceiling = progressEvery, progressEvery
	}
	inv.last, inv.repeatAt = g.response(inv.Request, m, signals), g.now.Add(inv.interval)
	g.net.respond(inv.Request, inv.last)
	return nil
}

func (g *leg) expireInvitation() {
	switch inv := g.invitation; {
	case g.passed(inv.ackBy):
		g.forgetInvitation()
		g.lose(terminated())
	case g.passed(inv.prackBy):
		g.lose(&mc.Message{Status: sip.StatusGatewayTimeout, Cause: "no PRACK came"})
	case g.passed(inv.answerBy):
		g.lose(&mc.Message{Status: sip.StatusRequestTimeout, Cause: "the call was not answered"})
	case g.passed(inv.repeatAt):
		inv.interval = min(2*inv.interval, inv.ceiling)
		inv.repeatAt = g.now.Add(inv.interval)
		g.net.respond(inv.Request, inv.last)
	}
}
