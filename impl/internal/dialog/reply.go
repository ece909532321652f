package dialog

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// replied takes a response to a request, which may have been given up.
func (g *leg) replied(r *request, re reply) {
	defer g.proceed()
	call := &wire.Call{Message: mc.Message{Status: re.status}}
	if re.response != nil {
		g.party.Guard.OpenResponse(re.response)
		call = wire.DecodeCallResponse(re.response, g.name.service, g.Site())
	}
	switch m := &call.Message; {
	case r.method == sip.INVITE && m.Status < 300 && re.response != nil:
		g.invited(r, call, re)
	case g.current != r || m.Status < 200:
	case g.retries(r, call, re):
		r.retries++
		g.current = nil
		g.transmit(r)
	case r.method == sip.BYE:
		g.remove()
	case m.Status.Success() && r.method == sip.INVITE:
		g.failed(r, &mc.Message{Status: sip.StatusBadGateway, Cause: "the response cannot be read"})
		g.lose(terminated())
	case m.Status.Success():
		g.succeeded(r, call, re)
	default:
		// The dialog is over if the peer has forgotten it or cannot be reached (RFC 3261 12.2.1.2).
		unreachable := re.err != nil && !errors.Is(re.err, sipio.ErrBusy)
		if g.failed(r, m); unreachable || m.Status == sip.StatusCallTransactionDoesNotExists || m.Status == sip.StatusRequestTimeout {
			g.lose(terminated())
		}
	}
}

// retries reports whether a refusal says how the request may succeed, and takes note of that.
func (g *leg) retries(r *request, call *wire.Call, re reply) bool {
	if re.response == nil || r.retries == maxRetries || g.phase >= closing && r.method != sip.BYE {
		return false
	}
	switch re.status {
	case statusIntervalTooSmall:
		return modifies(r.method) && g.session.raise(call.Timer.Minimum)
	case sip.StatusUnauthorized:
		if g.Digest == nil {
			return false
		}
		var challenges []string
		for _, h := range re.response.GetHeaders("WWW-Authenticate") {
			challenges = append(challenges, h.Value())
		}
		stale, err := g.Digest.Accept(challenges)
		return err == nil && (stale || r.authorization == "")
	}
	return false
}

// invited takes a provisional response or a 2xx to an INVITE.
func (g *leg) invited(r *request, call *wire.Call, re reply) {
	tag := wire.ResponderTag(re.response)
	if !r.first { // Only the first can fork.
		tag = g.peer.tag
	}
	if i := slices.IndexFunc(r.acks, func(a ack) bool { return a.tag == tag }); i >= 0 {
		r.acks[i].again()
		return
	}
	p := g.peerWith(tag)
	if p == nil {
		p = &peer{tag: tag, target: g.way.RequestURI}
	}
	if p != g.peer { // The route set is settled by the 2xx that confirms the dialog (RFC 3261 13.2.2.4).
		p.route = call.Route
		slices.Reverse(p.route)
	}
	if call.Message.Status < 200 {
		g.progressed(r, call, p, re.peer)
		return
	}
	if len(r.acks) == maxForks {
		return
	}
	p.refresh(&call.Signals, re.peer)
	r.acks = append(r.acks, ack{tag, g.net.acknowledge(g.render(sip.ACK, p, r.sequence, wire.Signals{}))})
	switch {
	case g.peer == nil && g.current == r:
		g.peer, g.forks, g.phase = p, nil, max(g.phase, confirmed)
	case p != g.peer: // Another fork has answered too, or too late.
		g.aside(sip.BYE, p, wire.Signals{})
	}
	if g.current == r {
		g.succeeded(r, call, re)
	}
}

func (g *leg) progressed(r *request, call *wire.Call, p *peer, source sipio.Addr) {
	if g.current != r || r.provisionals == maxProvisionals {
		return
	}
	if g.peer == nil && g.peerWith(p.tag) == nil {
		if len(g.forks) == maxForks {
			return
		}
		g.forks = append(g.forks, p)
	}
	if g.peer == nil || call.Message.Reliable {
		p.refresh(&call.Signals, source)
	}
	if call.Message.Reliable {
		if p.rseq != 0 && call.RSeq != p.rseq+1 { // A repeat, or out of order (RFC 3262 4).
			return
		}
		p.rseq = call.RSeq
		g.aside(sip.PRACK, p, wire.Signals{RAck: wire.RAck{RSeq: call.RSeq, CSeq: r.sequence}})
		g.agree(r, call.Message.SDP)
	}
	r.provisionals++
	g.report(r, &call.Message)
}

// agree puts an offer of ours in force, if this is its answer.
func (g *leg) agree(r *request, answer mc.SDP) {
	if r.offer != "" && answer != "" && g.phase < closing {
		g.localSDP, g.remoteSDP, r.offer = r.offer, answer, ""
	}
}

func (g *leg) succeeded(r *request, call *wire.Call, re reply) {
	if modifies(r.method) && g.phase < closing {
		g.peer.refresh(&call.Signals, re.peer)
		g.agree(r, call.Message.SDP)
		g.localSDP, g.priority = cmp.Or(r.offer, g.localSDP), cmp.Or(r.message.Priority, g.priority)
		g.adoptTimer(call.Timer)
	}
	g.current, r.message, r.offer = nil, nil, ""
	g.report(r, &call.Message)
}

// failed takes the final failure of a request, whether or not it was sent.
func (g *leg) failed(r *request, m *mc.Message) {
	if g.current == r {
		g.current = nil
	}
	if m.Status == sip.StatusRequestPending {
		m.RetryAfter = g.pause()
	}
	if r.refreshes {
		g.refreshFailed(m)
	}
	r.message, r.offer = nil, ""
	if g.report(r, m); r.first {
		g.end(terminated())
	}
}

// pause returns how long to wait after glare. The end that made the Call-ID waits longer (RFC 3261 14.1).
func (g *leg) pause() time.Duration {
	const unit = 10 * time.Millisecond
	if g.way != nil {
		return unit * time.Duration(210+g.random.IntN(191))
	}
	return unit * time.Duration(1+g.random.IntN(200))
}
