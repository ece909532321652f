package dialog

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// incoming is a request of a peer's that has no final response yet.
type incoming struct {
	*sipio.Request
	leg  *leg
	peer *peer
	// id is zero if the user is not asked.
	id       mc.Transaction
	signals  wire.Signals
	offer    mc.SDP
	priority mc.Priority
}

// invitationKey is what an INVITE shares with its CANCEL, and with a copy that came another way.
type invitationKey struct {
	callID, tag string
	sequence    uint32
}

func keyOf(req *sip.Request) invitationKey {
	return invitationKey{req.CallID().Value(), wire.RemoteTag(req), req.CSeq().SeqNo}
}

func (l *layer) accept(r *sipio.Request, call *wire.Call, from Party) {
	refusal := l.lack()
	switch {
	case l.invitations[keyOf(r.Request)] != nil: // RFC 3261 8.2.2.2.
		refusal = &mc.Message{Status: sip.StatusLoopDetected, Cause: "the same INVITE has come another way"}
	case l.calling[from] == maxCalling:
		refusal = unavailable("too many of the sender's calls have yet to be answered")
	}
	if refusal != nil {
		l.decide(r, refusal)
		return
	}
	d, _ := wire.DialogOf(r.Request) // Decoding has checked it.
	g := l.newLeg(name{call.Message.Service, from.Role, mc.Leg(l.unique())}, from, d.Local.URI, r.Source.Route(), &call.Message)
	g.callID, g.remoteURI, g.caller = d.CallID, d.Remote.URI, &from
	l.calling[from]++
	g.peer = &peer{tag: d.Remote.Tag, route: call.Route, next: uint64(r.CSeq().SeqNo) + 1}
	g.peer.refresh(&call.Signals, r.Source)
	if from.Role == mc.RoleControlling { // TS 24.281 6.3.2.2.4.2 step 3)c).
		g.voice.Session = call.Message.Session
	}
	if old := l.sessionNamed(call.Named); old != nil && l.Server != nil {
		call.Message.Replaces = old.name.leg
	}
	g.take(r, g.peer, call)
	g.proceed()
}

// find returns the leg and the peer that a request is from, or nil for both.
func (l *layer) find(req *sip.Request) (*leg, *peer) {
	if req.Method == sip.REFER {
		return l.referred(req)
	}
	if g := l.legs[wire.LocalTag(req)]; g != nil && g.callID == req.CallID().Value() {
		if p := g.peerWith(wire.RemoteTag(req)); p != nil {
			return g, p
		}
	}
	return nil, nil
}

// A claim is who a request would be from, going by the dialog that it names.
type claim struct {
	party Party
	flow  sipio.Addr
}

// receive takes a request that belongs to a dialog. If its sender has yet to be
// proven, receive returns the claim, and does nothing.
func (l *layer) receive(r *sipio.Request, proven bool) *claim {
	if r.Method == sip.CANCEL {
		l.cancelled(r)
		return nil
	}
	g, p := l.find(r.Request)
	switch {
	case g == nil:
		l.decide(r, noDialog())
	case !proven && l.Prove != nil:
		return &claim{g.party, p.flow}
	case !proven && !p.flow.SameHost(r.Source):
		l.decide(r, &mc.Message{Status: sip.StatusForbidden, Cause: "the call is with another address"})
	case r.Method == sip.REFER: // Its CSeq is not the dialog's.
		g.serve(r, p)
		g.proceed()
	case uint64(r.CSeq().SeqNo) < p.next: // RFC 3261 12.2.2.
		l.decide(r, &mc.Message{Status: sip.StatusInternalServerError, Cause: "CSeq is out of order"})
	default:
		p.next = uint64(r.CSeq().SeqNo) + 1
		g.serve(r, p)
		g.proceed()
	}
	return nil
}

// cancelled takes a CANCEL (RFC 3261 9.2). A re-INVITE runs its course all the
// same, since the user may have acted on it.
func (l *layer) cancelled(r *sipio.Request) {
	inv := l.invitations[keyOf(r.Request)]
	if inv == nil || inv.Source.AddrPort.Addr() != r.Source.AddrPort.Addr() || branchOf(inv.Request) != branchOf(r) {
		l.decide(r, &mc.Message{Status: sip.StatusCallTransactionDoesNotExists, Cause: "there is no request to cancel"})
		return
	}
	g, ok := inv.leg, &mc.Message{Service: inv.leg.name.service, Status: sip.StatusOK}
	l.net.respond(r, g.response(r, ok, wire.Signals{}))
	if l.decided(r, ok); inv.first && !inv.accepted {
		g.lose(terminated())
	} else if g.preestablished && l.Server != nil && !inv.decided {
		g.withdrawn(inv, r)
	}
	g.proceed()
}

func branchOf(r *sipio.Request) string {
	branch, _ := r.Via().Params.Get("branch")
	return branch
}

// acknowledged takes the ACK of a 2xx. It cannot be challenged, and need not come
// the way that its INVITE did, so it is enough that it knows our tag.
func (l *layer) acknowledged(ack *sip.Request, source sipio.Addr) {
	g, p := l.find(ack)
	if g == nil || g.invitation == nil || !g.invitation.accepted || g.invitation.CSeq().SeqNo != ack.CSeq().SeqNo {
		return
	}
	if p.flow.SameHost(source) {
		g.takeAnswer(wire.SDPOf(ack))
	}
	g.forgetInvitation()
	g.proceed()
}

// serve takes a request that is the peer's, and in order.
func (g *leg) serve(r *sipio.Request, p *peer) {
	switch {
	case r.Method == sip.BYE:
		if len(r.Body()) > 0 { // The leg ends even if that cannot be read.
			if call, err := g.party.Guard.DecodeInDialog(r.Request, g.name.service, g.party.Sibling, g.Site()); err == nil {
				g.releaseReason = call.Message.ReleaseReason
			}
		}
		g.decide(r, &mc.Message{Status: sip.StatusOK})
		// Our own INVITE has yet to end if this was an early dialog of its making.
		if g.lose(terminated()); g.peer != nil {
			g.remove()
		}
	case g.phase == closing:
		g.decide(r, noDialog())
	case r.Method == sip.OPTIONS:
		g.decide(r, &mc.Message{Status: sip.StatusOK}, sip.NewHeader("Allow", wire.CallMethods+", OPTIONS"))
	case r.Method == sip.PRACK:
		g.pracked(r)
	default:
		call, err := g.party.Guard.DecodeInDialog(r.Request, g.name.service, g.party.Sibling, g.Site())
		if refusal, ok := errors.AsType[*wire.Refusal](err); ok {
			g.net.respond(r, refusal.Response(r.Request, g.Site().Domain))
			g.decided(r, &mc.Message{Status: refusal.Status, Warning: refusal.Warning, Cause: refusal.Cause})
		} else if conflict := g.conflict(r.Method, call.Message.SDP != ""); conflict != nil {
			g.decide(r, conflict)
		} else {
			g.take(r, p, call)
		}
	}
}

// conflict returns the refusal of a request that may not come now (RFC 3261 14.2, RFC 3311 5.2), or nil.
func (g *leg) conflict(method sip.RequestMethod, offers bool) *mc.Message {
	inv, ours := g.invitation, g.current
	invites := method == sip.INVITE
	offers = invites || offers && method == sip.UPDATE
	updating := slices.ContainsFunc(g.open, func(in *incoming) bool { return in.Method == sip.UPDATE && (!invites || in.offer != "") })
	switch {
	case inv != nil && !inv.accepted && (invites || offers && !inv.described), modifies(method) && updating, len(g.open) == maxOpen:
		return &mc.Message{
			Status: sip.StatusInternalServerError, Cause: "an earlier request has yet to be answered",
			RetryAfter: time.Duration(1+g.random.IntN(10)) * time.Second,
		}
	case ours != nil && (invites && ours.method == sip.INVITE || offers && ours.offer != ""), offers && inv != nil && inv.awaitsAnswer:
		return &mc.Message{Status: sip.StatusRequestPending}
	}
	return nil
}

// take answers an INVITE, an UPDATE or an INFO, or asks the user to.
func (g *leg) take(r *sipio.Request, p *peer, call *wire.Call) {
	m := call.Message
	in := &incoming{Request: r, leg: g, peer: p, signals: call.Signals, priority: m.Priority}
	if modifies(r.Method) {
		in.offer = m.SDP
	}
	if r.Method == sip.INVITE {
		g.forgetInvitation() // A new one shows that the peer has had our 2xx, though its ACK is lost or late.
		g.invitation = &invitation{incoming: in, first: !m.InDialog, mayBeReliable: m.Reliable, answerBy: g.now.Add(answerLimit)}
		if key := keyOf(r.Request); g.invitations[key] == nil { // A peer chooses its keys, and may choose another's.
			g.invitations[key] = g.invitation
		}
	} else {
		g.open = append(g.open, in)
	}
	switch {
	case modifies(r.Method) && call.Timer.Supported && call.Timer.Interval != 0 && call.Timer.Interval < minInterval:
		g.turnDown(in, &mc.Message{Status: statusIntervalTooSmall})
	case m.InDialog && r.Method != sip.REFER && g.changesNothing(in, call):
		ok := &mc.Message{Service: m.Service, Status: sip.StatusOK}
		g.answer(in, ok)
		g.decided(r, ok)
	case g.media.Reserve(in.offer) != nil:
		g.turnDown(in, noPorts())
	default:
		g.lastID++
		in.id, g.unanswered[g.lastID] = g.lastID, in
		m.Transaction, m.Leg, m.From = in.id, g.name.leg, g.party.Role
		if r.Method == sip.INVITE && m.SDP == "" {
			m.SDP = g.remoteSDP
		}
		g.events = append(g.events, Event{Party: g.party, Message: &m, Request: r, LocationDropped: call.LocationDropped})
	}
}

// turnDown refuses a request that the user has not seen.
func (g *leg) turnDown(in *incoming, refusal *mc.Message) {
	g.answer(in, refusal)
	g.decided(in.Request, refusal)
}

// changesNothing reports whether a request is a mere refresh. A priority is news
// only from the side that sets it: a client may repeat its own in every request.
func (g *leg) changesNothing(in *incoming, call *wire.Call) bool {
	reprioritises := g.facesFocus() && modifies(in.Method) && in.priority != mc.PriorityUnstated && (in.priority != g.priority || g.preestablished)
	return !call.HasInfo && !call.Unopened && !reprioritises && (in.offer == "" || withoutOrigin(in.offer) == withoutOrigin(g.remoteSDP))
}

// withoutOrigin leaves out the o= line, whose version some peers raise for no reason.
func withoutOrigin(description mc.SDP) string {
	before, rest, _ := strings.Cut(string(description), "\no=")
	_, after, _ := strings.Cut(rest, "\n")
	return before + "\n" + after
}

// pracked takes a PRACK (RFC 3262 3).
func (g *leg) pracked(r *sipio.Request) {
	if rack := wire.RAckOf(r.Request); rack != g.unacknowledged || rack.RSeq == 0 {
		g.decide(r, &mc.Message{Status: sip.StatusCallTransactionDoesNotExists, Cause: "there is no such response to acknowledge"})
		return
	}
	g.unacknowledged = wire.RAck{}
	ok := &mc.Message{Service: g.name.service, Status: sip.StatusOK}
	if inv := g.invitation; inv != nil && inv.prackBy != 0 {
		inv.prackBy, inv.repeatAt = 0, 0
		// A PRACK cannot be refused, so an offer in it is answered with the media as they are.
		if description := wire.SDPOf(r.Request); !g.takeAnswer(description) && description != "" {
			ok.SDP, _ = g.anchor(g.localSDP)
		}
	}
	g.net.respond(r, g.response(r, ok, wire.Signals{}))
	g.decided(r, ok)
}

// takeAnswer reports whether we had made an offer in a response, which is then answered.
func (g *leg) takeAnswer(answer mc.SDP) bool {
	awaited := g.invitation.awaitsAnswer
	if g.invitation.awaitsAnswer = false; awaited && answer != "" {
		g.remoteSDP = answer
	}
	return awaited
}
