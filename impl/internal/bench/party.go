package bench

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// A party is a fleet's ends of one call at a time. It does no more of SIP than a call on loopback needs.
type party struct {
	fleet      *Fleet
	voice      wire.Voice
	invitation mc.Message
	// answerOf gives a member's answer to an offer, and answered takes the one to the caller's.
	answerOf func(member int, offer mc.SDP) mc.SDP
	answered func(mc.SDP)

	mu sync.Mutex
	// legs has one for each device, of which the first is the caller.
	legs  []leg
	began time.Time
	// joined has how long each member took to be in the call, in that order.
	joined chan time.Duration
}

// A leg has the header values of its requests.
type leg struct {
	callID, from, to, target string
	// confirmed lasts from the ACK to the BYE.
	confirmed, ended bool
}

func newParty(f *Fleet, service mc.Service, emergency bool) *party {
	s, offer, caller := site.New(f.target.Domain, mc.DefaultPolicies, nil, nil), sdp.ClientOffer(service, false), f.devices[0]
	p := &party{fleet: f, voice: wire.Voice{Site: s}, legs: make([]leg, len(f.devices))}
	answer := sdp.ClientAnswer(service, sdp.Offer(service, offer))
	p.answerOf, p.answered = func(int, mc.SDP) mc.SDP { return answer }, func(mc.SDP) {}
	p.invitation = mc.Message{
		Service: service, Method: mc.MethodInvite, Target: s.Participating(service), RequestURI: mc.URI(caller.Groups[0]), ClientID: caller.id,
		SessionType: mc.SessionTypePrearranged, SDP: offer, PreferredService: true, AcceptFeatureTag: true, AcceptICSI: true,
	}
	if m := &p.invitation; emergency {
		m.EmergencyInd, m.AlertInd, m.Priority = mc.True, mc.False, mc.PriorityEmergency
	}
	return p
}

func (d *device) at() string {
	return d.link.Load().local + ";transport=" + d.fleet.target.Addr.Transport.String()
}

// call returns how long the caller waited for its answer, and then each member for its ACK, shortest first.
func (p *party) call(ctx context.Context, patience time.Duration) (waits []time.Duration, err error) {
	caller, m, began, joined := p.fleet.devices[0], &p.invitation, time.Now(), make(chan time.Duration, len(p.legs))
	dialog := wire.Dialog{CallID: rand.Text(), Local: wire.End{URI: string(caller.Identity), Tag: "bench"}, Remote: wire.End{URI: string(m.Target)}}
	p.mu.Lock()
	clear(p.legs)
	p.legs[0].callID, p.began, p.joined = dialog.CallID, began, joined
	p.mu.Unlock()
	r, err := caller.request(ctx, "INVITE", &wire.Envelope{RequestURI: string(m.Target)}, func(e wire.Envelope) []byte {
		return wire.NewCallRequest(sip.INVITE, m, dialog, e, p.voice, wire.Signals{}).Append(nil, e.Via, caller.at())
	})
	switch {
	case err != nil:
		return nil, err
	case !r.success():
		return nil, fmt.Errorf("a call was refused with %d %s", r.status, r.warning)
	}
	waits = append(waits, time.Since(began))
	for tooLate := time.After(patience); len(waits) < len(p.legs); {
		select {
		case wait := <-joined:
			waits = append(waits, wait)
		case <-tooLate:
			return nil, fmt.Errorf("%d of %d members did not join a call", len(p.legs)-len(waits), len(p.legs)-1)
		}
	}
	return waits, nil
}

// hangUp has each device leave. The server releases the last, whose own BYE may cross that.
func (p *party) hangUp(ctx context.Context) error {
	return p.fleet.each(ctx, "hang up", func(d *device, ctx context.Context) error {
		p.mu.Lock()
		g := p.legs[d.index]
		p.mu.Unlock()
		if !g.confirmed || g.ended {
			return nil
		}
		const afterAnyInvite = "9 BYE"
		r, err := d.transact(ctx, wire.Envelope{}, func(e wire.Envelope) []byte { return g.request("BYE", e.Via, afterAnyInvite) })
		if err == nil && !r.success() && r.status != sip.StatusCallTransactionDoesNotExists {
			return fmt.Errorf("refused with %d %s", r.status, r.warning)
		}
		return err
	})
}

func (g leg) request(method, via, sequence string) []byte {
	return fmt.Appendf(nil, "%s %s SIP/2.0\r\nVia: %s\r\nMax-Forwards: 70\r\nFrom: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %s\r\nContent-Length: 0\r\n\r\n",
		method, g.target, via, g.from, g.to, g.callID, sequence)
}

// receive does its part for a message, and reports whether that is all.
func (p *party) receive(d *device, l *link, m message) (taken bool) {
	sequence, callID := m.header("CSeq"), string(m.header("Call-ID"))
	_, method, _ := strings.Cut(string(sequence), " ")
	target, _, _ := bytes.Cut(after(m.header("Contact"), "<"), []byte(">"))
	var reply []byte
	p.mu.Lock()
	switch g, status := &p.legs[d.index], m.status(); {
	case status >= 200 && method == "INVITE":
		own, via := leg{callID: callID, from: string(m.header("From")), to: string(m.header("To")), target: string(p.invitation.Target)}, string(m.header("Via"))
		if status < 300 {
			if own.target, own.confirmed, via = string(target), true, strings.Replace(via, "z9hG4bK", "z9hG4bKack", 1); g.callID == callID && !g.confirmed {
				*g = own
				p.answered(m.description())
			}
		}
		reply = own.request("ACK", via, strings.Replace(string(sequence), method, "ACK", 1))
	case status != 0:
	case method == "INVITE":
		if g.callID == "" {
			*g = leg{callID: callID, from: string(m.header("To")) + ";tag=bench", to: string(m.header("From")), target: string(target)}
		}
		reply, taken = bytes.TrimSuffix(m.appendOK(nil), []byte("Content-Length: 0\r\n\r\n")), true
		answer := p.answerOf(d.index, m.description())
		reply = fmt.Appendf(reply, "Contact: <sip:%s>\r\nContent-Type: application/sdp\r\nContent-Length: %d\r\n\r\n%s", d.at(), len(answer), answer)
	case method == "ACK":
		if taken = true; g.callID == callID && !g.confirmed {
			g.confirmed = true
			p.joined <- time.Since(p.began)
		}
	case method == "BYE" && g.callID == callID:
		g.ended = true
	}
	p.mu.Unlock()
	if reply != nil {
		_, _ = l.socket.Write(reply) // The server repeats what is not answered.
	}
	return taken
}
