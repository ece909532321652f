package dialog

import (
	"cmp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// A request is one of ours, through all its retries.
type request struct {
	// id is zero if nobody waits for a reply, or no longer does.
	id      mc.Transaction
	method  sip.RequestMethod
	message *mc.Message // nil after its final response
	// refreshes is set if its only purpose is to refresh the session.
	refreshes bool

	sequence uint32
	// offer is its description until that has been answered.
	offer         mc.SDP
	authorization string
	retries       int
	// callID is that of a REFER.
	callID string

	// These belong to an INVITE.
	first        bool
	cancel       func()
	ringsUntil   mc.Instant
	provisionals int
	acks         []ack
}

// An ack repeats the ACK for one peer's 2xx.
type ack struct {
	tag   string
	again func()
}

func newRequest(id mc.Transaction, m *mc.Message) *request {
	message := *m
	return &request{id: id, method: sip.RequestMethod(strings.ToUpper(m.Method.String())), message: &message}
}

// own returns a request of the layer's own.
func (g *leg) own(method sip.RequestMethod) *request {
	return &request{method: method, message: &mc.Message{Service: g.name.service, AssertedIdentity: g.asserted}}
}

// modifies reports whether a method carries offers, and refreshes the target and the session.
func modifies(method sip.RequestMethod) bool { return method == sip.INVITE || method == sip.UPDATE }

func (l *layer) invite(id mc.Transaction, m *mc.Message, to Party, way Way) {
	n, refusal := name{m.Service, to.Role, m.Leg}, l.lack()
	if l.named[n] != nil {
		refusal = &mc.Message{Status: sip.StatusLoopDetected, Cause: "the leg exists"}
	}
	if refusal != nil {
		l.tell(id, n, to, refusal)
		return
	}
	way.RequestURI = cmp.Or(way.RequestURI, wire.RequestURI(m))
	g := l.newLeg(n, to, string(way.From), way.Hop, m)
	g.way, g.callID, g.remoteURI = &way, l.unique()+l.unique(), string(m.Target)
	r := newRequest(id, m)
	r.first = true
	g.transmit(r)
	g.proceed()
}

func (l *layer) send(id mc.Transaction, to mc.Role, m *mc.Message) {
	n := name{m.Service, to, m.Leg}
	g := l.named[n]
	switch {
	case g == nil:
		l.tell(id, n, Party{Role: to}, noDialog())
		return
	case m.Method == mc.MethodBye && g.phase == early:
		g.farewell, g.releaseReason = id, m.ReleaseReason
		g.end(&mc.Message{Status: sip.StatusTemporarilyUnavailable})
	case m.Method == mc.MethodBye:
		g.farewell, g.releaseReason = id, m.ReleaseReason
		g.end(terminated())
	case m.Method == mc.MethodCancel:
		g.withdraw()
	case len(g.queue) >= maxQueued:
		l.tell(id, n, g.party, unavailable("too many requests wait on the call"))
	default:
		g.queue = append(g.queue, newRequest(id, m))
	}
	g.proceed()
}

// sendRequests refuses what may not wait, and sends the first of the rest if it may leave.
func (g *leg) sendRequests() {
	g.queue = slices.DeleteFunc(g.queue, func(r *request) bool {
		glares := g.glares(r.method)
		if glares {
			g.failed(r, &mc.Message{Status: sip.StatusRequestPending})
		}
		return glares
	})
	for g.current == nil && len(g.queue) > 0 && g.allows(g.queue[0].method) {
		r := g.queue[0]
		g.queue = slices.Delete(g.queue, 0, 1)
		g.transmit(r)
	}
}

// glares reports whether a request would have to wait until the user has answered one of the peer's.
func (g *leg) glares(method sip.RequestMethod) bool {
	if inv := g.invitation; inv != nil && !inv.decided && (method == sip.INVITE || method == sip.UPDATE && !inv.describedEarly()) {
		return true
	}
	return modifies(method) && slices.ContainsFunc(g.open, func(in *incoming) bool { return in.offer != "" })
}

// allows reports whether the peer's INVITE, if there is one, lets a request leave now.
func (g *leg) allows(method sip.RequestMethod) bool {
	inv := g.invitation
	switch {
	case inv == nil:
		return true
	case inv.decided: // It waits for the ACK, so as not to overtake the 2xx.
		return false
	case method == sip.UPDATE: // RFC 3311 5.1.
		return inv.described && g.unacknowledged == wire.RAck{}
	default:
		return g.phase == confirmed
	}
}

// transmit makes a request the current one, and begins a transaction for it.
func (g *leg) transmit(r *request) {
	m, signals := *r.message, wire.Signals{}
	if modifies(r.method) {
		signals.Timer = g.proposeTimer(r.method)
		// An UPDATE that only refreshes has no offer (RFC 4028 7.4).
		if r.method == sip.INVITE || !r.refreshes {
			r.offer = cmp.Or(r.message.SDP, g.localSDP)
		}
	}
	var err error
	description := r.offer
	if r.method == sip.REFER { // It is for the INVITE that is asked for, and no offer in this dialog.
		description = m.SDP
	}
	if m.SDP, err = g.anchor(description); err != nil {
		g.failed(r, noPorts())
		return
	}
	var e wire.Envelope
	var hop sipio.Route
	d := g.dialog()
	if g.peer == nil {
		signals.Named = g.replaced(&m)
		e, hop, g.forks = wire.Envelope{RequestURI: g.way.RequestURI, Route: g.way.RouteSet}, g.way.Hop, nil
	} else {
		e, hop = g.address(g.peer)
	}
	if r.method == sip.REFER {
		signals.Named, d = d, g.outside(r, &e)
	}
	if g.Digest != nil && (g.peer == nil || r.retries > 0) {
		r.authorization, _ = g.Digest.Authorization(string(r.method), e.RequestURI)
	}
	g.sequence++
	g.current, r.sequence, e.CSeq, e.Authorization = r, g.sequence, g.sequence, r.authorization
	rendered, replied := wire.NewCallRequest(r.method, &m, d, e, g.speak(&m), signals).Protect(g.party.Guard), func(re reply) { g.replied(r, re) }
	if r.method != sip.INVITE {
		g.net.request(hop, rendered, replied)
		return
	}
	if g.peer != nil {
		g.peer.rseq = 0
	}
	r.ringsUntil, r.cancel = g.now.Add(ringLimit), g.net.invite(hop, rendered, replied)
}

func (g *leg) anchor(description mc.SDP) (mc.SDP, error) {
	if description == "" {
		return "", nil
	}
	return g.media.Anchor(description)
}

// render returns a request that has no body and no retries, and the way to a peer.
func (g *leg) render(method sip.RequestMethod, to *peer, sequence uint32, s wire.Signals) (sipio.Route, *wire.CallRequest) {
	m := &mc.Message{Service: g.name.service, AssertedIdentity: g.asserted}
	e, hop := g.address(to)
	e.CSeq = sequence
	d := wire.Dialog{CallID: g.callID, Local: g.local, Remote: wire.End{URI: g.remoteURI, Tag: to.tag}}
	return hop, wire.NewCallRequest(method, m, d, e, g.speak(m), s)
}

// aside sends a request outside the queue, whose outcome changes nothing.
func (g *leg) aside(method sip.RequestMethod, to *peer, s wire.Signals) {
	g.sequence++
	hop, r := g.render(method, to, g.sequence, s)
	g.net.request(hop, r, func(reply) {})
}

// report passes on a reply, unless the user has had the final one.
func (g *leg) report(r *request, m *mc.Message) {
	if g.tell(r.id, g.name, g.party, m); m.Status >= 200 {
		r.id = 0
	}
}
