package device_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

var (
	emergency = device.Urgency{Priority: mc.PriorityEmergency}
	withAlert = device.Urgency{Priority: mc.PriorityEmergency, Alert: true, Position: &device.Position{Latitude: 45, Longitude: 90}}
	peril     = device.Urgency{Priority: mc.PriorityImminentPeril}

	// The views of a member in a call, who has no emergency of its own.
	inCall      = device.View{Call: mc.CallPhaseConnected, Priority: mc.PriorityNormal}
	inPeril     = device.View{Call: mc.CallPhaseConnected, Priority: mc.PriorityImminentPeril, Peril: mc.PerilGroupStateInProgress}
	inEmergency = device.View{Call: mc.CallPhaseConnected, Priority: mc.PriorityEmergency, Group: mc.EmergencyGroupStateInProgress}
)

func (s *site) answering(t *testing.T, user mc.UserID, transport int, mode mc.AnswerMode) *client {
	t.Helper()
	config := s.account(user, transport)
	config.Answer = mode
	return connect(t, config)
}

func (c *client) call(call device.Call) error {
	_, err := c.Call(bounded(c.t), call)
	return err
}

// inBackground runs a request that has to wait for another device.
func inBackground(request func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- request() }()
	return done
}

func wantRefusal(t *testing.T, err error, status mc.Status, warning mc.Warning) {
	t.Helper()
	if r, found := errors.AsType[*device.Refusal](err); !found || r.Status != status || r.Warning != warning {
		t.Fatalf("got the error %v, want %d with warning %d", err, status, warning)
	}
}

func endangered(view device.View) device.View {
	view.Emergency = mc.EmergencyStateSet
	return view
}

func TestCallRisesAndFalls(t *testing.T) {
	for i, service := range mc.Services {
		t.Run(service.String(), func(t *testing.T) {
			s := newSite(t)
			caller, callee := s.answering(t, unit7, i, mc.AnswerModeAuto), s.answering(t, dispatch, 1-i, mc.AnswerModeAuto)
			both := func(want device.View) {
				t.Helper()
				caller.shows(service, engines, want)
				callee.shows(service, engines, want)
			}
			must(t, caller.call(device.Call{Service: service, Group: engines}))
			callee.hears(fmt.Sprintf("%s invited: %s in %s", service, unit7, engines))
			callee.hears(fmt.Sprintf("%s call connected: normal in %s", service, engines))
			both(inCall)
			wantError(t, caller.call(device.Call{Service: service, Group: engines}), device.ErrBusy)
			wantError(t, caller.EndPeril(bounded(t), service, engines), device.ErrNoChange)

			must(t, callee.Upgrade(bounded(t), service, engines, peril))
			both(inPeril)
			must(t, caller.EndPeril(bounded(t), service, engines))
			both(inCall)

			// An emergency overrides an imminent peril.
			must(t, callee.Upgrade(bounded(t), service, engines, peril))
			both(inPeril)
			must(t, caller.Upgrade(bounded(t), service, engines, withAlert))
			if e := callee.until(mc.IndicationAlert); e.User != unit7 || e.Position == nil || int(e.Position.Latitude+0.5) != 45 {
				t.Errorf("the alert is %v", e)
			}
			alerted := inEmergency
			alerted.Alerting = []mc.UserID{unit7}
			callee.shows(service, engines, alerted)
			alerted.Alert = mc.AlertStateInitiated
			caller.shows(service, engines, endangered(alerted))
			must(t, caller.EndEmergency(bounded(t), service, engines, unit7))
			both(inCall)

			must(t, caller.HangUp(bounded(t), service, engines))
			both(device.View{})
			wantError(t, caller.HangUp(bounded(t), service, engines), device.ErrNoCall)
			wantError(t, caller.Upgrade(bounded(t), service, engines, emergency), device.ErrNoCall)
		})
	}
}

func TestManualAnswer(t *testing.T) {
	s := newSite(t)
	caller, callee := connect(t, s.account(unit7, udp)), s.answering(t, dispatch, tcp, mc.AnswerModeManual)
	ring := func(ctx context.Context) <-chan error {
		done := inBackground(func() error {
			_, err := caller.Call(ctx, device.Call{Service: mc.Video, Group: engines, Broadcast: true})
			return err
		})
		if e := callee.until(mc.IndicationInvited); !e.Broadcast {
			t.Errorf("the invitation is not to a broadcast: %v", e)
		}
		callee.until(mc.IndicationRinging)
		return done
	}

	declined := ring(bounded(t))
	wantError(t, callee.Upgrade(bounded(t), mc.Video, engines, emergency), device.ErrNoCall)
	must(t, callee.HangUp(bounded(t), mc.Video, engines))
	wantRefusal(t, next(t, declined), 480, 110)

	ctx, giveUp := context.WithCancel(t.Context())
	abandoned := ring(ctx)
	giveUp()
	wantError(t, next(t, abandoned), context.Canceled)
	callee.until(mc.IndicationEnded)
	wantError(t, callee.Answer(mc.Video, engines), device.ErrNoCall)

	accepted := ring(bounded(t))
	must(t, callee.Answer(mc.Video, engines))
	must(t, next(t, accepted))
	caller.shows(mc.Video, engines, inCall)

	// A device that closes leaves its calls.
	must(t, callee.Close())
	callee.until(mc.IndicationEnded)
	caller.shows(mc.Video, engines, device.View{})
	wantError(t, callee.call(device.Call{Service: mc.Video, Group: engines}), device.ErrClosed)
}

func TestAlertMakesEveryCallAnEmergencyCall(t *testing.T) {
	s := newSite(t)
	caller, callee := connect(t, s.account(unit7, udp)), s.answering(t, dispatch, udp, mc.AnswerModeAuto)
	watcher := connect(t, s.account(rookie, tcp))
	must(t, caller.Raise(bounded(t), device.Alert{Service: mc.PTT, Group: engines}))
	must(t, caller.call(device.Call{Service: mc.PTT, Group: engines}))
	want := inEmergency
	want.Alerting = []mc.UserID{unit7}
	callee.shows(mc.PTT, engines, want)
	// One who takes no calls is told all the same.
	watcher.shows(mc.PTT, engines, device.View{Group: want.Group, Alerting: want.Alerting})

	// The emergency outlasts the call, and MCPTT can end it without another.
	must(t, caller.HangUp(bounded(t), mc.PTT, engines))
	callee.until(mc.IndicationEnded)
	must(t, callee.EndEmergency(bounded(t), mc.PTT, engines, ""))
	watcher.shows(mc.PTT, engines, device.View{Alerting: want.Alerting})
	must(t, callee.EndEmergency(bounded(t), mc.PTT, engines, unit7))
	watcher.shows(mc.PTT, engines, device.View{})
	wantError(t, callee.EndEmergency(bounded(t), mc.Video, engines, ""), device.ErrNoCall)
}

func TestWhatTheServerDenies(t *testing.T) {
	s := newSite(t)
	caller, callee := connect(t, s.account(rookie, tcp)), s.answering(t, dispatch, udp, mc.AnswerModeAuto)
	wantRefusal(t, caller.call(device.Call{Service: mc.Video, Group: engines, Urgency: peril}), 403, 0)
	wantRefusal(t, caller.call(device.Call{Service: mc.Video, Group: yard}), 404, 118)
	caller.shows(mc.Video, engines, device.View{})

	wantError(t, caller.call(device.Call{Service: mc.Video, Group: engines, Urgency: withAlert}), device.ErrPartlyGranted)
	if view := caller.View(mc.Video, engines); view.Alert != mc.AlertStateNoAlert || view.Priority != mc.PriorityEmergency {
		t.Errorf("after the INFO the caller shows %+v", view)
	}
	callee.shows(mc.Video, engines, inEmergency)
	wantRefusal(t, caller.EndEmergency(bounded(t), mc.Video, engines, ""), 403, 0)
	caller.shows(mc.Video, engines, inEmergency)
}

func TestChatCall(t *testing.T) {
	s := newSite(t)
	first, second := s.answering(t, unit7, udp, mc.AnswerModeAuto), s.answering(t, dispatch, tcp, mc.AnswerModeAuto)
	join := device.Call{Service: mc.PTT, Group: yard, Chat: true}
	must(t, first.call(join))
	must(t, first.Upgrade(bounded(t), mc.PTT, yard, emergency))
	// The second knows of no emergency, and has its priority corrected.
	must(t, second.call(join))
	second.shows(mc.PTT, yard, inEmergency)
	must(t, second.EndEmergency(bounded(t), mc.PTT, yard, ""))
	first.shows(mc.PTT, yard, endangered(inCall))
}

func TestRejoin(t *testing.T) {
	s := newSite(t)
	caller := connect(t, s.account(unit7, udp))
	others := []*client{s.answering(t, dispatch, tcp, mc.AnswerModeAuto), s.answering(t, rookie, udp, mc.AnswerModeAuto)}
	must(t, caller.call(device.Call{Service: mc.PTT, Group: engines}))
	again := device.Call{Service: mc.PTT, Group: engines, Rejoin: others[0].until(mc.IndicationConnected).Session}
	must(t, others[0].HangUp(bounded(t), mc.PTT, engines))
	must(t, others[0].call(again))
	others[0].shows(mc.PTT, engines, inCall)

	others[1].shows(mc.PTT, engines, inCall)
	for _, other := range others {
		must(t, other.HangUp(bounded(t), mc.PTT, engines))
	}
	caller.shows(mc.PTT, engines, device.View{})
	wantRefusal(t, others[0].call(again), 404, 137)
}

// Requests that cross each other are sent again, and one device's wait their turn.
func TestEverybodyUpgradesAtOnce(t *testing.T) {
	s := newSite(t)
	crew := []*client{s.answering(t, unit7, udp, mc.AnswerModeAuto), s.answering(t, dispatch, tcp, mc.AnswerModeAuto), s.answering(t, rookie, udp, mc.AnswerModeAuto)}
	must(t, crew[0].call(device.Call{Service: mc.Video, Group: engines}))
	for _, c := range crew {
		c.shows(mc.Video, engines, inCall)
	}
	var upgrades sync.WaitGroup
	for _, c := range append(crew, crew...) {
		upgrades.Go(func() {
			if err := c.Upgrade(bounded(t), mc.Video, engines, emergency); err != nil {
				t.Error(err)
			}
		})
	}
	upgrades.Wait()
	for _, c := range crew {
		c.shows(mc.Video, engines, endangered(inEmergency))
	}
}

func TestCallAfterTheServerRestarts(t *testing.T) {
	s := newSite(t)
	caller, callee := connect(t, s.account(unit7, udp)), s.answering(t, dispatch, udp, mc.AnswerModeAuto)
	must(t, caller.call(device.Call{Service: mc.PTT, Group: engines, Urgency: emergency}))
	callee.shows(mc.PTT, engines, inEmergency)
	must(t, s.stop())
	caller.until(mc.IndicationEnded)
	callee.until(mc.IndicationEnded)
	must(t, s.start())

	// The emergency has lasted, and raises an ordinary call.
	caller.ClearEmergency(mc.PTT)
	must(t, caller.call(device.Call{Service: mc.PTT, Group: engines}))
	caller.shows(mc.PTT, engines, inEmergency)
	callee.shows(mc.PTT, engines, inEmergency)
}

func TestCallsThatAreNotSent(t *testing.T) {
	t.Parallel()
	c := connect(t, newPuppet(t).account())
	for want, call := range map[string]device.Call{
		"unknown service":             {Service: 7, Group: engines},
		`group ""`:                    {Service: mc.PTT},
		"only with an emergency":      {Service: mc.PTT, Group: engines, Urgency: device.Urgency{Alert: true}},
		"unknown priority":            {Service: mc.PTT, Group: engines, Urgency: device.Urgency{Priority: 9}},
		`alias "chief"`:               {Service: mc.PTT, Group: engines, Urgency: device.Urgency{Alias: "chief"}},
		`constituent group "engines"`: {Service: mc.PTT, Group: engines, Through: "engines"},
		"cannot be a broadcast":       {Service: mc.PTT, Group: yard, Chat: true, Broadcast: true},
	} {
		if err := c.call(call); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
	if err := c.Upgrade(bounded(t), mc.PTT, engines, device.Urgency{}); err == nil || errors.Is(err, device.ErrNoCall) {
		t.Errorf("an upgrade to nothing gave %v", err)
	}
}

func TestParticipants(t *testing.T) {
	for transport, service := range mc.Services {
		t.Run(service.String(), func(t *testing.T) {
			s := newSite(t)
			config := s.account(dispatch, transport)
			config.Answer, config.Participants = mc.AnswerModeAuto, true
			caller, callee := connect(t, s.account(unit7, udp)), connect(t, config)
			lists := func(users ...mc.UserID) {
				t.Helper()
				want := fmt.Sprintf("%s participants: %d in %s %v", service, len(users), engines, users)
				for got := ""; got != want; {
					got = callee.until(mc.IndicationParticipants).String()
					t.Log(got)
				}
			}
			must(t, caller.call(device.Call{Service: service, Group: engines}))
			lists(dispatch, unit7)
			must(t, connect(t, s.account(rookie, udp)).call(device.Call{Service: service, Group: engines}))
			lists(dispatch, rookie, unit7)
		})
	}
}
