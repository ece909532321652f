package device_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

var (
	talking   = device.PeerView{Call: mc.CallPhaseConnected, Priority: mc.PriorityNormal}
	inTrouble = device.PeerView{Call: mc.CallPhaseConnected, Priority: mc.PriorityEmergency, Pair: mc.PrivatePriorityStateInProgress}
)

func to(service mc.Service, users ...mc.UserID) device.PrivateCall {
	return device.PrivateCall{Service: service, Users: users, FirstToAnswer: len(users) > 1}
}

func (c *client) callUser(call device.PrivateCall) error {
	_, err := c.CallUser(bounded(c.t), call)
	return err
}

// eventually waits until a condition holds, and otherwise reports what it last found.
func eventually(t *testing.T, check func() (found string, holds bool)) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(2 * time.Millisecond) {
		if found, holds := check(); holds {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(found)
		}
	}
}

func wantView(t *testing.T, p device.Peer, want device.PeerView) {
	t.Helper()
	eventually(t, func() (string, bool) {
		got := p.View()
		return fmt.Sprintf("shows %+v\n want %+v", got, want), got == want
	})
}

func TestPrivateCallRisesAndFalls(t *testing.T) {
	for i, service := range mc.Services {
		t.Run(service.String(), func(t *testing.T) {
			s := newSite(t)
			unit, desk := connect(t, s.account(unit7, i)), s.answering(t, dispatch, 1-i, mc.AnswerModeAuto)
			caller, callee := unit.Peer(service, dispatch), desk.Peer(service, unit7)
			must(t, unit.callUser(to(service, dispatch)))
			desk.hears(fmt.Sprintf("%s invited: %s in private", service, unit7))
			desk.hears(fmt.Sprintf("%s call connected: normal with %s", service, unit7))
			wantView(t, caller, talking)
			wantError(t, unit.callUser(to(service, dispatch)), device.ErrBusy)
			if _, found := caller.Key(); found {
				t.Error("a device without keys has a PCK")
			}

			// The called user raises an alert, and the caller cancels it.
			must(t, callee.Upgrade(bounded(t), withAlert))
			if e := unit.until(mc.IndicationAlert); e.User != dispatch || e.Peer != dispatch || e.Group != "" || e.Position == nil {
				t.Errorf("the alert is %+v", e)
			}
			theirs, own := inTrouble, inTrouble
			theirs.Alerting, own.Emergency, own.Alert = true, mc.EmergencyStateSet, mc.PrivateAlertStateInitiated
			wantView(t, caller, theirs)
			wantView(t, callee, own)
			must(t, caller.EndEmergency(bounded(t), dispatch))
			if e := desk.until(mc.IndicationAlertCancelled); e.User != dispatch || e.By != unit7 {
				t.Errorf("the cancellation is %+v", e)
			}
			desk.ClearEmergency(service)
			wantView(t, caller, talking)
			wantView(t, callee, talking)

			// The caller raises its own, and takes it back.
			must(t, caller.Upgrade(bounded(t), withAlert))
			wantView(t, callee, theirs)
			must(t, caller.EndEmergency(bounded(t), unit7))
			wantView(t, caller, talking)
			wantView(t, callee, talking)

			must(t, callee.HangUp(bounded(t)))
			wantView(t, caller, device.PeerView{})
			wantError(t, caller.Upgrade(bounded(t), emergency), device.ErrNoCall)
			wantError(t, caller.Answer(), device.ErrNoCall)
		})
	}
}

func TestPrivateCallRings(t *testing.T) {
	s := newSite(t)
	unit, desk := connect(t, s.account(unit7, udp)), s.answering(t, dispatch, tcp, mc.AnswerModeManual)
	caller, callee := unit.Peer(mc.Video, dispatch), desk.Peer(mc.Video, unit7)
	call := to(mc.Video, dispatch)
	ring := func(ctx context.Context) <-chan error {
		done := inBackground(func() error {
			_, err := unit.CallUser(ctx, call)
			return err
		})
		desk.until(mc.IndicationRinging)
		return done
	}

	ctx, cancel := context.WithCancel(bounded(t))
	done := ring(ctx)
	cancel()
	wantError(t, next(t, done), context.Canceled)
	wantView(t, callee, device.PeerView{})

	// The emergency and the alert of a call that is declined stand at both ends.
	call.Urgency = withAlert
	done = ring(bounded(t))
	must(t, callee.HangUp(bounded(t)))
	wantRefusal(t, next(t, done), 480, 110)
	wantView(t, callee, device.PeerView{Pair: mc.PrivatePriorityStateInProgress, Alerting: true})
	wantView(t, caller, device.PeerView{Emergency: mc.EmergencyStateSet, Pair: mc.PrivatePriorityStateInProgress, Alert: mc.PrivateAlertStateInitiated})

	call.Urgency = device.Urgency{}
	done = ring(bounded(t))
	must(t, callee.Answer())
	must(t, next(t, done))
	must(t, caller.EndEmergency(bounded(t), unit7))
	must(t, caller.HangUp(bounded(t)))
	wantView(t, callee, device.PeerView{})

	call.Force = true
	must(t, unit.callUser(call))
	wantView(t, callee, talking)
}

func TestPrivateAlertIsDenied(t *testing.T) {
	s := newSite(t)
	caller, desk := connect(t, s.account(rookie, udp)), s.answering(t, dispatch, tcp, mc.AnswerModeAuto)
	call := to(mc.PTT, dispatch)
	call.Urgency = withAlert
	wantError(t, caller.callUser(call), device.ErrPartlyGranted)
	own := inTrouble
	own.Emergency = mc.EmergencyStateSet
	wantView(t, caller.Peer(mc.PTT, dispatch), own)
	wantView(t, desk.Peer(mc.PTT, rookie), inTrouble)
	wantRefusal(t, caller.Peer(mc.PTT, dispatch).EndEmergency(bounded(t), ""), 403, 0)
	if got := caller.Peer(mc.PTT, dispatch).View(); got.Pair != mc.PrivatePriorityStateInProgress {
		t.Errorf("after the refusal the caller shows %+v", got)
	}
}

func TestBothEndsOfAPrivateCallAtOnce(t *testing.T) {
	s := newSite(t)
	unit, desk := connect(t, s.account(unit7, udp)), s.answering(t, dispatch, tcp, mc.AnswerModeAuto)
	caller, callee := unit.Peer(mc.PTT, dispatch), desk.Peer(mc.PTT, unit7)
	must(t, unit.callUser(to(mc.PTT, dispatch)))
	wantView(t, callee, talking)
	raised := inBackground(func() error { return callee.Upgrade(bounded(t), emergency) })
	must(t, errors.Join(caller.EndEmergency(bounded(t), ""), next(t, raised)))
	eventually(t, func() (string, bool) {
		one, other := caller.View(), callee.View()
		other.Emergency = one.Emergency
		return fmt.Sprintf("the ends show %+v and %+v", one, other), one == other && (one == talking || one == inTrouble)
	})
}

func wantSameKey(t *testing.T, one, other device.Peer) device.PCK {
	t.Helper()
	key, found := one.Key()
	if theirs, _ := other.Key(); !found || key != theirs || key.Secret == [16]byte{} || key.ID>>28 != 1 {
		t.Fatalf("the ends have the keys %v and %v", key.ID, theirs.ID)
	}
	return key
}

func TestBothEndsHaveThePCK(t *testing.T) {
	_, account := keyedSite(t, mc.PolicyConfidentialityProtection, mc.PolicyIntegrityProtection)
	answering := func(user mc.UserID) *client {
		config := account(user, tcp)
		config.Answer = mc.AnswerModeAuto
		return connect(t, config)
	}
	unit, desk, loser := connect(t, account(unit7, tcp)), answering(dispatch), answering(rookie)
	for _, service := range mc.Services {
		caller, callee := unit.Peer(service, dispatch), desk.Peer(service, unit7)
		must(t, unit.callUser(to(service, dispatch)))
		first := wantSameKey(t, caller, callee)
		if e := desk.until(mc.IndicationConnected); e.Key != first.ID.String() {
			t.Errorf("the event names the key %q, not %s", e.Key, first.ID)
		}
		must(t, caller.HangUp(bounded(t)))
		wantView(t, callee, device.PeerView{})
		if _, found := callee.Key(); found {
			t.Error("the key has outlasted its call")
		}

		// In a first-to-answer call the winner makes the key.
		var winner mc.UserID
		done := inBackground(func() (err error) {
			winner, err = unit.CallUser(bounded(t), to(service, rookie, dispatch))
			return err
		})
		desk.until(mc.IndicationRinging)
		loser.until(mc.IndicationRinging)
		must(t, callee.Answer())
		must(t, next(t, done))
		if second := wantSameKey(t, caller, callee); winner != dispatch || second == first {
			t.Errorf("%s has answered with the key %s, after %s", winner, second.ID, first.ID)
		}
		loser.until(mc.IndicationEnded)
		desk.until(mc.IndicationConnected)
		must(t, callee.HangUp(bounded(t)))
	}
}

// forger changes one character of each I_MESSAGE that is written to it.
type forger struct{ io.Writer }

func (f forger) Write(data []byte) (int, error) {
	data = bytes.Clone(data)
	if _, value, found := bytes.Cut(data, []byte("a=key-mgmt:mikey ")); found {
		if at := &value[bytes.IndexByte(value, '\r')/2]; *at == 'A' {
			*at = 'B'
		} else {
			*at = 'A'
		}
	}
	return f.Writer.Write(data)
}

// throughForger returns the address of a relay to the site's server, for one device's connection.
func (s *site) throughForger(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	server, err := net.Dial("tcp", s.config.Listen[tcp].AddrPort.String())
	must(t, err)
	var relays sync.WaitGroup
	relays.Go(func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			relays.Go(func() { _, _ = io.Copy(forger{server}, conn) })
			_, _ = io.Copy(conn, server)
		}
	})
	t.Cleanup(func() {
		listener.Close()
		server.Close()
		relays.Wait()
	})
	return "tcp://" + listener.Addr().String()
}

func TestForgedPCK(t *testing.T) {
	s, account := keyedSite(t, mc.PolicyConfidentialityProtection, mc.PolicyIntegrityProtection)
	config := account(unit7, tcp)
	config.Server, config.Answer = s.throughForger(t), mc.AnswerModeAuto
	unit := connect(t, config)
	config = account(dispatch, tcp)
	config.Answer = mc.AnswerModeAuto
	desk, keyless := connect(t, config), s.answering(t, rookie, tcp, mc.AnswerModeAuto)
	for _, service := range mc.Services {
		wantRefusal(t, unit.callUser(to(service, dispatch)), 488, 136)
	}
	if len(desk.events) > 0 {
		t.Errorf("the called user was shown %v", <-desk.events)
	}

	// In a first-to-answer call, it is the caller who finds out.
	done := inBackground(func() error { return desk.callUser(to(mc.PTT, unit7, rookie)) })
	unit.until(mc.IndicationRinging)
	must(t, unit.Peer(mc.PTT, dispatch).Answer())
	wantError(t, next(t, done), device.ErrBadKey)
	wantView(t, unit.Peer(mc.PTT, dispatch), device.PeerView{})

	// A device without keys can verify none.
	call := to(mc.Video, rookie)
	wantRefusal(t, desk.callUser(call), 488, 136)
	call.Unkeyed = true
	must(t, desk.callUser(call))
	wantView(t, keyless.Peer(mc.Video, dispatch), talking)
}

func TestAliasIsCalledThroughItsHolder(t *testing.T) {
	t.Parallel()
	p := newPuppet(t)
	unit := connect(t, p.account())
	refuse := func(want, status, info string) {
		t.Helper()
		request, from := p.read()
		for !strings.HasPrefix(request, "INVITE") || !strings.Contains(request, want) {
			request, from = p.read()
		}
		response := "SIP/2.0 " + status + "\r\n"
		for line := range strings.Lines(request) {
			switch name, _, _ := strings.Cut(line, ":"); name {
			case "Via", "From", "Call-ID", "CSeq":
				response += line
			case "To":
				response += strings.TrimSpace(line) + ";tag=p\r\n"
			}
		}
		info = `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>` + info + `</mcptt-Params></mcpttinfo>`
		_, err := p.WriteTo(fmt.Appendf(nil, "%sContent-Type: application/vnd.3gpp.mcptt-info+xml\r\nContent-Length: %d\r\n\r\n%s", response, len(info), info), from)
		must(t, err)
	}
	var called mc.UserID
	done := inBackground(func() (err error) {
		called, err = unit.CallUser(bounded(t), device.PrivateCall{Service: mc.PTT, ToAlias: "sip:chief@mc.example"})
		return err
	})
	refuse(`uri="sip:chief@mc.example"`, "300 Multiple Choices", "<mcptt-request-uri><mcpttURI>"+string(dispatch)+"</mcpttURI></mcptt-request-uri>")
	refuse(`uri="`+string(dispatch)+`"`, "486 Busy Here", "")
	if wantRefusal(t, next(t, done), 486, 0); called != dispatch {
		t.Errorf("called %s", called)
	}
}

func TestBadPrivateCalls(t *testing.T) {
	t.Parallel()
	unit := connect(t, newPuppet(t).account())
	one, two := []mc.UserID{dispatch}, []mc.UserID{dispatch, rookie}
	for want, call := range map[string]device.PrivateCall{
		"to users or to an alias": {},
		"only a first-to-answer":  {Users: two},
		"always rings":            {Users: two, FirstToAnswer: true, Force: true},
		"cannot be manual":        {Users: one, Force: true, Answer: mc.AnswerModeManual},
		"only a group":            {Users: one, Urgency: peril},
		`user "nobody"`:           {Users: []mc.UserID{"nobody"}},
	} {
		if err := unit.callUser(call); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := unit.Peer(7, dispatch).HangUp(bounded(t)); !strings.Contains(fmt.Sprint(err), "unknown service") {
		t.Errorf("got %v", err)
	}
}
