package dialog

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

// ringing returns a world in which the server's user has heard the client's INVITE.
func ringing(t *testing.T, m mc.Message, edits ...string) *world {
	w := newWorld(t)
	w.edits = edits
	w.client.call(m)
	w.expect("client INVITE", "server hears invite")
	return w
}

func inCall(t *testing.T, edits ...string) *world {
	w := ringing(t, mc.Message{}, edits...)
	w.server.pickUp()
	w.expect("server 200 INVITE", "client ACK", "client hears 200")
	return w
}

func TestCallAndHangUp(t *testing.T) {
	w := ringing(t, mc.Message{Priority: mc.PriorityEmergency})
	if m := w.server.latest(mc.MethodInvite); m.Priority != mc.PriorityEmergency || m.SDP != description("offer") || m.InDialog {
		t.Errorf("the server heard %+v", m)
	}
	w.server.reply(mc.MethodInvite, mc.Message{Status: 180})
	w.server.reply(mc.MethodInvite, mc.Message{Status: 200, SDP: description("answer"), Focus: true, Session: "s"})
	w.expect("server 180 INVITE", "server 200 INVITE", "client hears 180", "client ACK", "client hears 200")
	w.server.expectSent("SIP/2.0 200", ";gr=cw>", ";isfocus", "Session-Expires: 1800;refresher=uac", "Require: timer", "Recv-Info: g.3gpp.mcptt-info")
	w.client.expectSent("ACK sip:127.0.0.2:5060;gr=cw SIP/2.0", "CSeq: 1 ACK")
	w.server.hangUp()
	w.expect("server BYE", "client 200 BYE", "client hears bye", "server hears 200")
	w.expectNothingLeft()
}

func TestRefusedCall(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.server.reply(mc.MethodInvite, mc.Message{Status: 486})
	w.expect("server 486 INVITE", "client hears 486")
	w.expectNothingLeft()
}

func TestSuccessIsRepeatedUntilItsACK(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.drop(5, "client ACK")
	w.server.pickUp()
	w.server.ask(mc.MethodInfo, mc.Message{})
	w.expect("server 200 INVITE", "client ACK", "client hears 200")
	w.wait(t1 - 125*time.Millisecond)
	for _, interval := range []time.Duration{2 * t1, 4 * t1, t2, t2} {
		w.expect()
		w.expect("server 200 INVITE", "client ACK")
		w.wait(interval - 100*time.Millisecond)
	}
	w.expect()
	w.expect("server 200 INVITE", "client ACK", "server INFO", "client hears info")
	w.client.reply(mc.MethodInfo, mc.Message{Status: 200})
	w.wait(time.Minute)
	w.expect("client 200 INFO", "server hears 200")
}

func TestCallEndsWithoutItsACK(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.drop(100, "client ACK")
	w.server.pickUp()
	w.wait(timeout - 100*time.Millisecond)
	w.skip()
	w.wait(t1)
	w.expect("server BYE", "server hears bye", "client 200 BYE", "client hears bye")
	w.expectNothingLeft()
}

func TestByeWaitsForTheACK(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.drop(1, "server 200 INVITE")
	w.server.pickUp()
	w.server.hangUp()
	w.expect("server 200 INVITE")
	w.wait(t1)
	w.expect("server 200 INVITE", "client ACK", "client hears 200", "server BYE", "client 200 BYE", "client hears bye", "server hears 200")
	w.expectNothingLeft()
}

func TestCancel(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.client.hangUp()
	w.expect("client CANCEL", "client hears 487", "server 200 CANCEL", "server 487 INVITE", "server hears bye", "client hears 200")
	if w.server.reply(mc.MethodInvite, mc.Message{Status: 200}) {
		t.Error("a cancelled INVITE took an answer")
	}
	w.expectNothingLeft()
}

func TestCancelCrossesTheAnswer(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.server.pickUp()
	w.client.hangUp()
	w.expect("server 200 INVITE", "client CANCEL", "client hears 487", "client ACK", "client BYE", "server 200 CANCEL",
		"server 200 BYE", "server hears bye", "client hears 200")
	w.expectNothingLeft()
}

func TestCancelOfAnotherTransactionIsRefused(t *testing.T) {
	w := ringing(t, mc.Message{})
	cancel := strings.ReplaceAll(w.client.last("INVITE"), "INVITE", "CANCEL")
	w.client.forge(strings.Replace(cancel, "z9hG4bK", "z9hG4bKother", 1), w.client.address)
	w.client.forge(cancel, elsewhere)
	w.expect("server 481 CANCEL", "server 481 CANCEL", "forger hears 481", "forger hears 481")
}

func TestUnansweredCallEnds(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.server.reply(mc.MethodInvite, mc.Message{Status: 180})
	w.wait(ringLimit - time.Second)
	w.expect(slices.Repeat([]string{"server 180 INVITE", "client hears 180"}, 3)...)
	w.wait(time.Second)
	w.expect("client CANCEL", "client hears 408", "server 200 CANCEL", "server 487 INVITE", "server hears bye")
	w.expectNothingLeft()
}

func TestReliableResponses(t *testing.T) {
	w := ringing(t, mc.Message{Reliable: true})
	w.drop(1, "server 183 INVITE")
	w.server.reply(mc.MethodInvite, mc.Message{Status: 183, Reliable: true, SDP: description("answer")})
	w.server.ask(mc.MethodUpdate, mc.Message{Priority: mc.PriorityEmergency})
	w.expect("server 183 INVITE")
	w.wait(t1)
	w.expect("server 183 INVITE", "client PRACK", "client hears 183", "server 200 PRACK", "server UPDATE", "client hears update")
	w.server.expectSent("UPDATE", "Resource-Priority: mcpttp.15", "a=answer")
	w.client.reply(mc.MethodUpdate, mc.Message{Status: 200})
	w.expect("client 200 UPDATE", "server hears 200")
	w.client.expectSent("SIP/2.0 200", "a=offer")
	w.server.pickUp()
	w.expect("server 200 INVITE", "client ACK", "client hears 200")
	w.server.expectSent("SIP/2.0 200", "Content-Length: 0")
}

func TestCallEndsWithoutItsPRACK(t *testing.T) {
	w := ringing(t, mc.Message{Reliable: true})
	w.drop(100, "client PRACK")
	w.server.reply(mc.MethodInvite, mc.Message{Status: 183, Reliable: true, SDP: description("answer")})
	w.server.pickUp()
	w.wait(timeout - 100*time.Millisecond)
	w.expect(slices.Concat([]string{"server 183 INVITE", "client PRACK", "client hears 183"}, slices.Repeat([]string{"server 183 INVITE"}, 6))...)
	w.wait(t1)
	w.expect("server 504 INVITE", "server hears bye", "client hears 504")
	w.expectNothingLeft()
}

func TestUpdateNeedsAnEarlyAnswer(t *testing.T) {
	w := ringing(t, mc.Message{})
	w.server.reply(mc.MethodInvite, mc.Message{Status: 183, Reliable: true, SDP: description("answer")})
	w.server.ask(mc.MethodUpdate, mc.Message{})
	w.expect("server 183 INVITE", "server hears 491", "client hears 183")
}

func TestGlare(t *testing.T) {
	w := inCall(t)
	w.client.ask(mc.MethodInvite, mc.Message{})
	w.server.ask(mc.MethodInvite, mc.Message{})
	w.expect("client INVITE", "server INVITE", "server 491 INVITE", "client 491 INVITE", "client hears 491", "server hears 491")
	pause := func(e *end) time.Duration { return e.heard[len(e.heard)-1].Message.RetryAfter }
	if caller, callee := pause(w.client), pause(w.server); caller < 2100*time.Millisecond || caller > 4*time.Second || callee <= 0 || callee > 2*time.Second {
		t.Errorf("the caller is to pause for %v, and the callee for %v", caller, callee)
	}
	w.server.ask(mc.MethodInvite, mc.Message{})
	w.expect("server INVITE", "client hears invite")
	w.client.ask(mc.MethodInvite, mc.Message{})
	w.expect("client hears 491")
}

func TestRequestsLeaveInTurn(t *testing.T) {
	w := inCall(t)
	w.server.ask(mc.MethodInvite, mc.Message{})
	for range maxQueued {
		w.server.ask(mc.MethodInfo, mc.Message{})
	}
	w.expect("server INVITE", "client hears invite")
	w.server.ask(mc.MethodInfo, mc.Message{})
	w.client.reply(mc.MethodInvite, mc.Message{Status: 488})
	w.expect("server hears 503", "client 488 INVITE", "server INFO", "server hears 488", "client hears info")
	w.server.expectSent("INFO", "Info-Package: g.3gpp.mcptt-info", "Content-Disposition: Info-Package")
	w.client.hangUp()
	w.expect(slices.Concat([]string{"client 487 INFO", "client BYE", "server INFO", "server hears 487", "server 200 BYE"},
		slices.Repeat([]string{"server hears 487"}, maxQueued-1), []string{"server hears bye", "client 481 INFO", "client hears 200"})...)
	w.expectNothingLeft()
}

func TestOtherInfoPackageIsRefused(t *testing.T) {
	w := inCall(t, "Info-Package: g.3gpp.mcptt-info", "Info-Package: dtmf")
	w.client.ask(mc.MethodInfo, mc.Message{})
	w.expect("client INFO", "server 469 INFO", "client hears 469")
	w.server.expectSent("SIP/2.0 469", "Recv-Info: g.3gpp.mcptt-info")
}

var elsewhere = sipio.Addr{Transport: sipio.UDP, AddrPort: netip.MustParseAddrPort("127.0.0.9:5071")}

// inDialog turns the client's ACK into another request.
func (w *world) inDialog(method, sequence, more string) string {
	return strings.NewReplacer("ACK sip", method+" sip", "1 ACK\r\n", sequence+" "+method+"\r\n"+more).Replace(w.client.last("ACK"))
}

func TestStrangersCannotEndACall(t *testing.T) {
	w := inCall(t)
	bye := w.inDialog("BYE", "2", "")
	for _, name := range []string{"From", "To", "Call-ID"} {
		w.client.forge(regexp.MustCompile(`(?m)^(`+name+`: .*)\r`).ReplaceAllString(bye, "${1}x\r"), w.client.address)
		w.expect("server 481 BYE", "forger hears 481")
	}
	w.client.forge(bye, elsewhere)
	w.expect("server 403 BYE", "forger hears 403")
	w.client.forge(w.inDialog("BYE", "1", ""), w.client.address)
	w.expect("server 500 BYE", "forger hears 500")
	w.client.forge(bye, w.client.address)
	w.expect("server 200 BYE", "server hears bye", "forger hears 200")
}

func TestReinviteWithoutAnOffer(t *testing.T) {
	w := inCall(t)
	w.client.forge(w.inDialog("INVITE", "2", ""), w.client.address)
	w.expect("server 200 INVITE", "forger hears 200")
	w.server.expectSent("SIP/2.0 200", "a=answer")
	ack := w.parse(w.inDialog("ACK", "2", "Content-Type: application/sdp\r\n")).(*sip.Request)
	ack.SetBody([]byte(description("late")))
	w.server.do(func(l *layer) { l.acknowledged(ack, w.client.address) })
	w.wait(time.Minute)
	if w.expect(); w.server.only().remoteSDP != description("late") {
		t.Errorf("the answer in force is %q", w.server.only().remoteSDP)
	}
}

// only returns the end's one leg, or nil.
func (e *end) only() *leg { return e.named[name{mc.PTT, e.faces, e.leg}] }

func TestTargetRefresh(t *testing.T) {
	w := inCall(t)
	move := func(port string, status mc.Status) {
		w.edits = []string{"@127.0.0.1:5071>", "@127.0.0.1:" + port + ">"}
		w.client.ask(mc.MethodUpdate, mc.Message{})
		w.skip()
		w.server.reply(mc.MethodUpdate, mc.Message{Status: status})
		w.skip()
	}
	move("6000", 200)
	move("7000", 488)
	w.server.hangUp()
	if w.server.expectSent("BYE sip:caller@127.0.0.1:6000 ", "CSeq: 1 BYE"); w.server.hop.Port != 6000 {
		t.Errorf("the BYE went to %+v", w.server.hop)
	}
}

func TestContactCannotAimAtAThirdHost(t *testing.T) {
	w := inCall(t, "@127.0.0.1:5071>", "@127.0.0.9:7>")
	if w.server.hangUp(); w.server.hop.Host != "127.0.0.1" || w.server.hop.Port != 5071 {
		t.Errorf("the BYE went to %+v", w.server.hop)
	}
}

func TestRouteSets(t *testing.T) {
	recorded := func(hops string) *world {
		return inCall(t, "CSeq: 1 INVITE\r\nContact", "CSeq: 1 INVITE\r\nRecord-Route: "+hops+"\r\nContact")
	}
	w := recorded("<sip:127.0.0.1:1;lr>, <sip:far.example;lr>")
	w.client.expectSent("ACK", "Route: <sip:far.example;lr>, <sip:127.0.0.1:1;lr>\r\n")
	w.server.hangUp()
	if w.server.expectSent("BYE sip:caller@127.0.0.1:5071 ", "Route: <sip:127.0.0.1:1;lr>, <sip:far.example;lr>\r\n"); w.server.hop.Port != 1 {
		t.Errorf("the BYE went to %+v", w.server.hop)
	}
	w = recorded("<sip:127.0.0.1:1>, <sip:far.example;lr>")
	w.server.hangUp()
	w.server.expectSent("BYE sip:127.0.0.1:1 ", "Route: <sip:far.example;lr>, <sip:caller@127.0.0.1:5071>\r\n")
}

func TestSecondForkIsAcknowledgedAndEnded(t *testing.T) {
	w := inCall(t)
	for _, tx := range w.server.serving {
		fork := tx.response.Clone()
		fork.To().Params.Add("tag", "fork")
		tx.hear(fork)
		break
	}
	w.expect("client ACK", "client BYE", "server 481 BYE")
	if w.client.expectSent("BYE", ";tag=fork"); w.client.only() == nil {
		t.Error("the call has ended too")
	}
}

func TestPeerThatHasForgottenTheCall(t *testing.T) {
	w := inCall(t)
	w.server.do(func(*layer) { g := w.server.only(); g.end(nil); g.remove() })
	w.client.ask(mc.MethodInvite, mc.Message{})
	w.expect("client INVITE", "server 481 INVITE", "client BYE", "client hears 481", "client hears bye", "server 481 BYE")
	w.expectNothingLeft()
}

func TestNoPorts(t *testing.T) {
	w := newWorld(t)
	w.server.noPorts = true
	w.client.call(mc.Message{})
	w.expect("client INVITE", "server 503 INVITE", "client hears 503")
	w.server.call(mc.Message{})
	w.expect("server hears 503")
	w.expectNothingLeft()
}

func TestOnePartyCannotTakeAllThePorts(t *testing.T) {
	w := newWorld(t)
	for range maxCalling {
		w.client.call(mc.Message{})
	}
	w.skip()
	w.client.call(mc.Message{})
	w.expect("client INVITE", "server 503 INVITE", "client hears 503")
	w.server.pickUp()
	w.skip()
	w.client.call(mc.Message{})
	w.expect("client INVITE", "server hears invite")
}

func TestEndAll(t *testing.T) {
	w := inCall(t)
	w.server.do((*layer).endAll)
	w.client.call(mc.Message{})
	w.expect("server BYE", "server hears bye", "client INVITE", "client 200 BYE", "client hears bye", "server 503 INVITE", "client hears 503")
	w.expectNothingLeft()
}

func TestSessionIsRefreshed(t *testing.T) {
	for method, edits := range map[string][]string{"UPDATE": nil, "INVITE": {"PRACK, UPDATE", "PRACK"}} {
		w := inCall(t, edits...)
		refresh := []string{"client " + method, "server 200 " + method, "client ACK"}
		if method == "UPDATE" {
			refresh = refresh[:2]
		}
		for range 4 {
			w.wait(usualInterval / 2)
			w.expect(refresh...)
		}
	}
}

func TestServerRefreshesForAPeerWithoutTimers(t *testing.T) {
	w := inCall(t, "Supported: timer, ", "Supported: ", "Session-Expires: 1800\r\n", "")
	w.client.only().session = sessionTimer{}
	w.client.only().proceed()
	w.server.expectSent("SIP/2.0 200", "Session-Expires: 1800;refresher=uas")
	w.wait(usualInterval / 2)
	w.expect("server UPDATE", "client 200 UPDATE")
}

func TestSessionExpires(t *testing.T) {
	w := inCall(t)
	w.fate = func(string) []time.Duration { return nil }
	w.wait(usualInterval/2 + timeout)
	w.expect("client UPDATE", "client BYE", "client hears bye")
	w.wait(usualInterval/2 - 2*timeout - time.Second)
	w.expect()
	w.wait(time.Second)
	w.expect("server BYE", "server hears bye")
	w.wait(timeout)
	w.expectNothingLeft()
}

func TestIntervalTooSmall(t *testing.T) {
	w := newWorld(t)
	w.edits = []string{"Session-Expires: 1800", "Session-Expires: 89", "Min-SE: 90", "Min-SE: 2000"}
	w.client.call(mc.Message{})
	w.expect("client INVITE", "server 422 INVITE", "client INVITE", "server hears invite")
	w.server.pickUp()
	w.client.expectSent("INVITE", "CSeq: 2 INVITE", "Session-Expires: 2000", "Min-SE: 2000")
	w.server.expectSent("SIP/2.0 200", "Session-Expires: 2000")
}
