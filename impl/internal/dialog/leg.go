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

type phase uint8

const (
	// early lasts until the first INVITE has its 2xx.
	early phase = iota
	confirmed
	// closing follows the end of the leg for the user, while its peer is told.
	closing
	gone
)

// A leg is one INVITE dialog. Each input changes it, and then calls proceed.
type leg struct {
	*layer
	name  name
	party Party
	phase phase
	// preestablished is set if the leg is a pre-established session, and so outlasts its calls.
	preestablished bool
	// caller is what the leg counts under in calling, while it does.
	caller *Party

	// way is that of the first INVITE if it was ours, and otherwise nil.
	way       *Way
	callID    string
	local     wire.End
	remoteURI string
	sequence  uint32
	voice     wire.Voice
	// asserted is our identity, for the requests that the layer makes itself.
	asserted mc.URI
	// peer is nil until our first INVITE has a 2xx. Till then forks has those that have answered.
	peer  *peer
	forks []*peer

	// current is our request in flight, and queue those that wait their turn.
	current *request
	queue   []*request
	// releaseReason is what the BYE says, whichever end sends it.
	releaseReason string
	// farewell is the user's bye, whose reply waits until the leg has gone.
	farewell mc.Transaction

	// invitation is the peer's INVITE, and open its other unanswered requests.
	invitation *invitation
	open       []*incoming
	// unacknowledged is our reliable provisional response that has had no PRACK.
	unacknowledged wire.RAck

	media Media
	link  Link
	// The descriptions in force. Ours is kept as the user gave it, before anchoring.
	localSDP, remoteSDP mc.SDP
	priority            mc.Priority
	session             sessionTimer
	will                testament
}

// A peer is the far end of a dialog.
type peer struct {
	tag    string
	target string
	route  []string
	// flow is where its messages come from.
	flow sipio.Addr
	// next is the lowest CSeq that is in order.
	next uint64
	// rseq numbers its last reliable response to our current INVITE.
	rseq         uint32
	allowsUpdate bool
}

// refresh follows a message that may move the target (RFC 3261 12.2).
func (p *peer) refresh(s *wire.Signals, source sipio.Addr) {
	p.target, p.flow, p.allowsUpdate = cmp.Or(s.Contact, p.target), cmp.Or(source, p.flow), p.allowsUpdate || s.AllowsUpdate
}

func (l *layer) newLeg(n name, party Party, localURI string, toward sipio.Route, invite *mc.Message) *leg {
	g := &leg{layer: l, name: n, party: party, local: wire.End{URI: localURI, Tag: l.unique() + l.unique()}, media: l.Media(l.net.facing(toward), invite)}
	var self mc.URI
	switch s := l.Site(); {
	case l.Server != nil:
		self, _ = mc.ParseURI(localURI)
		g.voice.Role = mc.RoleClient
	case party.Role == mc.RoleParticipating, party.Sibling:
		g.voice.Role, self = mc.RoleControlling, s.Controlling(n.service)
	default:
		g.voice.Role, self = mc.RoleParticipating, s.Participating(n.service)
	}
	if user, _, found := strings.Cut(string(self), "@"); found {
		_, g.voice.User, _ = strings.Cut(user, ":")
	}
	l.legs[g.local.Tag], l.named[n] = g, g
	return g
}

// facesFocus reports whether the peer is the one nearer to the controlling function.
func (g *leg) facesFocus() bool {
	return g.voice.Role == mc.RoleClient || g.party.Role == mc.RoleControlling
}

// speak returns how this end presents itself in a message. What one has said of
// the session holds for later ones, each of which would otherwise change our Contact.
func (g *leg) speak(m *mc.Message) wire.Voice {
	if m.Focus && g.voice.Role != mc.RoleClient && !g.preestablished {
		g.voice.Focus, g.voice.Session = true, cmp.Or(m.Session, g.voice.Session)
	}
	g.preestablished = g.preestablished || m.PreEstablished
	g.asserted = cmp.Or(m.AssertedIdentity, g.asserted)
	voice := g.voice
	voice.Site, voice.Sibling = g.Site(), g.party.Sibling
	return voice
}

// peerWith returns the peer that has a tag, or nil.
func (g *leg) peerWith(tag string) *peer {
	if g.peer != nil && g.peer.tag == tag {
		return g.peer
	}
	if i := slices.IndexFunc(g.forks, func(p *peer) bool { return p.tag == tag }); i >= 0 {
		return g.forks[i]
	}
	return nil
}

// address returns how a request in the dialog reaches a peer (RFC 3261 12.2.1.1).
// It leaves by the peer's flow, so that no Contact can aim it at a third host.
func (g *leg) address(p *peer) (wire.Envelope, sipio.Route) {
	e := wire.Envelope{RequestURI: p.target, Route: strings.Join(p.route, ", ")}
	hop, err := sipio.NextHop(e.Route, p.target, p.flow.String())
	if err != nil {
		hop = p.flow.Route()
		hop.Flow = p.flow
	}
	if len(p.route) > 0 && !strings.Contains(strings.ToLower(p.route[0]), ";lr") { // A strict router.
		e.RequestURI, e.Route = strings.Trim(p.route[0], "<>"), strings.Join(slices.Concat(p.route[1:], []string{"<" + p.target + ">"}), ", ")
	}
	switch {
	case g.Server != nil:
		if hop = *g.Server; p.flow.AddrPort.IsValid() { // Of a name's addresses, only one has the dialog.
			hop.Name, hop.Host = cmp.Or(hop.Name, hop.Host), p.flow.AddrPort.Addr().String()
		}
	case g.way != nil && g.way.Hop.Transport == sipio.TLS:
		hop.Name = cmp.Or(g.way.Hop.Name, g.way.Hop.Host)
	}
	return e, hop
}

// end takes the leg from the user. The peer's INVITE gets the refusal if it is
// still unanswered, and all else that is unfinished gets 487.
func (g *leg) end(refusal *mc.Message) {
	if g.phase >= closing {
		return
	}
	g.phase, g.session, g.localSDP, g.remoteSDP = closing, sessionTimer{}, "", ""
	delete(g.named, g.name)
	g.media.Close()
	if inv := g.invitation; inv != nil && !inv.accepted {
		g.refuse(inv.incoming, refusal)
		if inv.first {
			g.peer = nil // There never was a dialog to leave.
		}
	}
	for len(g.open) > 0 {
		g.refuse(g.open[0], terminated())
	}
	if r := g.current; r != nil {
		if g.report(r, terminated()); r.first {
			r.ringsUntil = 0
			r.cancel()
		} else {
			g.current = nil
		}
	}
	for _, r := range g.queue {
		g.report(r, terminated())
	}
	g.queue = nil
}

// lose ends a leg that the user has not, and says so, unless the failure of its INVITE does.
func (g *leg) lose(refusal *mc.Message) {
	known := g.phase < closing && g.peer != nil
	if g.end(refusal); known {
		bye := &mc.Message{Service: g.name.service, Method: mc.MethodBye, Leg: g.name.leg, InDialog: true, From: g.party.Role}
		bye.ReleaseReason = g.releaseReason
		g.events = append(g.events, Event{Party: g.party, Message: bye})
	}
}

// remove forgets a leg that has ended.
func (g *leg) remove() {
	if g.phase == gone {
		return
	}
	g.phase, g.current = gone, nil
	g.forgetInvitation()
	delete(g.legs, g.local.Tag)
	g.timers.Set(g, 0)
	g.tell(g.farewell, g.name, g.party, &mc.Message{Status: sip.StatusOK})
}

// proceed does all that the leg's state allows, and sets its timer.
func (g *leg) proceed() {
	g.sendResponses()
	g.sendRequests()
	g.connect()
	g.bequeath()
	if g.caller != nil && g.phase != early {
		if g.calling[*g.caller]--; g.calling[*g.caller] == 0 {
			delete(g.calling, *g.caller)
		}
		g.caller = nil
	}
	// A BYE may not overtake the ACK of our 2xx (RFC 3261 15).
	if g.phase == closing && g.current == nil && g.invitation == nil {
		if g.peer == nil {
			g.remove()
		} else {
			bye := g.own(sip.BYE)
			bye.message.ReleaseReason = g.releaseReason
			g.transmit(bye)
		}
	}
	if g.phase == gone {
		return
	}
	due := mc.Earliest(g.session.refreshAt, g.session.expires)
	if g.current != nil {
		due = mc.Earliest(due, g.current.ringsUntil)
	}
	if inv := g.invitation; inv != nil {
		due = mc.Earliest(due, mc.Earliest(inv.repeatAt, inv.deadline()))
	}
	g.timers.Set(g, due)
}

// connect tells the leg's media what is new. Until our INVITE has a 2xx, no fork has any.
func (g *leg) connect() {
	if g.phase >= closing || g.peer == nil || g.localSDP == "" || g.remoteSDP == "" {
		return
	}
	if link := (Link{g.name.service, g.name.leg, g.party, g.localSDP, g.remoteSDP, g.peer.flow}); link != g.link {
		g.link = link
		g.media.Connect(link)
	}
}

// expire runs the timers that are due.
func (g *leg) expire() {
	if g.invitation != nil {
		g.expireInvitation()
	}
	if r := g.current; r != nil && g.passed(r.ringsUntil) {
		g.report(r, &mc.Message{Status: sip.StatusRequestTimeout, Cause: "the call was not answered"})
		r.cancel()
		g.lose(terminated())
	}
	switch {
	case g.passed(g.session.expires):
		g.lose(terminated())
	case g.passed(g.session.refreshAt):
		g.refreshSession()
	}
}
