package device_test

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

var alert = device.Alert{Service: mc.PTT, Group: engines}

func TestRaiseAndCancel(t *testing.T) {
	s := newSite(t)
	unit, desk := connect(t, s.account(unit7, udp)), connect(t, s.account(dispatch, tcp))
	for _, service := range mc.Services {
		must(t, unit.Raise(bounded(t), device.Alert{Service: service, Group: "SIP:engines@MC.example", Position: &device.Position{Latitude: -33.85678, Longitude: 151.21529}}))
		unit.hears(service.String() + " receipt for the alert: sip:unit-7@mc.example in sip:engines@mc.example")
		desk.hears(service.String() + ` ALERT: sip:unit-7@mc.example of "County Fire" in sip:engines@mc.example at -33.85678, 151.21529`)
		own, other := unit.View(service, engines), desk.View(service, "SIP:engines@MC.example")
		if own.Alert != mc.AlertStateInitiated || own.Emergency != mc.EmergencyStateSet || !slices.Equal(other.Alerting, []mc.UserID{unit7}) {
			t.Fatalf("after the alert, the sender sees %+v and the desk %+v", own, other)
		}

		must(t, desk.Cancel(bounded(t), device.Cancellation{Service: service, Group: engines, Originator: unit7}))
		const what = ": sip:unit-7@mc.example in sip:engines@mc.example by sip:dispatch@mc.example"
		unit.hears(service.String() + " alert cancelled" + what)
		desk.hears(service.String() + " alert cancelled" + what)
		desk.hears(service.String() + " receipt for the cancellation" + what)
		unit.ClearEmergency(service)
		if own := unit.View(service, engines); own.Alert != mc.AlertStateNoAlert || own.Emergency != mc.EmergencyStateClear || len(own.Alerting) > 0 {
			t.Fatalf("after the cancellation, the sender sees %+v", own)
		}
	}
}

func TestAlertGoesWithoutAnInvalidPosition(t *testing.T) {
	s := newSite(t)
	unit, desk := connect(t, s.account(unit7, udp)), connect(t, s.account(dispatch, udp))
	must(t, unit.Raise(bounded(t), device.Alert{Service: mc.PTT, Group: engines, Position: &device.Position{Latitude: 91}}))
	desk.hears(alertOf(unit7))
}

func TestConcurrentCallsEachGetAReceipt(t *testing.T) {
	unit, ctx := connect(t, newSite(t).account(unit7, udp)), bounded(t)
	errs := make([]error, 24)
	var calls sync.WaitGroup
	for i := range errs {
		calls.Go(func() {
			if service := mc.Services[i%2]; i%3 == 0 {
				errs[i] = unit.Cancel(ctx, device.Cancellation{Service: service, Group: engines})
			} else {
				errs[i] = unit.Raise(ctx, device.Alert{Service: service, Group: engines})
			}
		})
	}
	calls.Wait()
	must(t, errors.Join(errs...))
}

func TestRefusals(t *testing.T) {
	s := newSite(t)
	refused := func(err error, want device.Refusal) {
		t.Helper()
		if got, found := errors.AsType[*device.Refusal](err); !found || *got != want {
			t.Errorf("got %v, want %v", err, &want)
		}
	}
	refused(connect(t, s.account(unit7, udp)).Raise(bounded(t), device.Alert{Group: "sip:ladders@mc.example"}),
		device.Refusal{Status: 403, Warning: 120, Text: "user is not affiliated to this group"})

	account := s.account(rookie, tcp)
	refused(connect(t, account).Raise(bounded(t), alert), device.Refusal{Status: 403, Text: "Forbidden"})
	account.Site = s.config.Site
	wantError(t, connect(t, account).Raise(bounded(t), alert), device.ErrDeclined)

	account.Password = "wrong"
	_, err := device.Connect(bounded(t), account)
	refused(err, device.Refusal{Status: 403, Text: "wrong credentials"})
}

func TestBadInput(t *testing.T) {
	s := newSite(t)
	for want, change := range map[string]func(*device.Config){
		`user "unit-7"`:           func(c *device.Config) { c.User = "unit-7" },
		`identity "u7"`:           func(c *device.Config) { c.Identity = "u7" },
		`domain ""`:               func(c *device.Config) { c.User = "tel:+15550101" },
		"needs a password":        func(c *device.Config) { c.Password = "" },
		`"udp://host:port"`:       func(c *device.Config) { c.Server = "" },
		"use udp, tcp or tls":     func(c *device.Config) { c.Server = strings.Replace(c.Server, "udp", "ws", 1) },
		`fixed contact "nowhere"`: func(c *device.Config) { c.Fixed = "nowhere" },
	} {
		account := s.account(unit7, udp)
		change(&account)
		if _, err := device.Connect(bounded(t), account); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
	unit := connect(t, s.account(unit7, udp))
	unit.ClearEmergency(9)
	for want, err := range map[string]error{
		"unknown service 9": unit.Raise(bounded(t), device.Alert{Service: 9, Group: engines}),
		`group "engines"`:   unit.Raise(bounded(t), device.Alert{Group: "engines"}),
		`originator "me"`:   unit.Cancel(bounded(t), device.Cancellation{Group: engines, Originator: "me"}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
	if view := unit.View(9, engines); view.Alerting != nil {
		t.Errorf("an unknown service has %+v", view)
	}
}

func TestReconnectsOverTCP(t *testing.T) {
	for name, wipe := range map[string]bool{"store kept": false, "store lost": true} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			desk := connect(t, s.account(dispatch, tcp))
			must(t, s.stop())
			if next(t, desk.links) == nil {
				t.Fatal("the loss of the server was reported without an error")
			}
			if wipe {
				must(t, os.RemoveAll(s.config.Data))
			}
			must(t, s.start())
			must(t, connect(t, s.account(unit7, udp)).Raise(bounded(t), alert))
			must(t, next(t, desk.links))
			desk.hears(alertOf(unit7))
			must(t, desk.Raise(bounded(t), alert))
		})
	}
}

func TestAlertOutlivesALostBinding(t *testing.T) {
	s := newSite(t)
	unit := connect(t, s.account(unit7, udp))
	must(t, s.stop())
	must(t, os.RemoveAll(s.config.Data))
	must(t, s.start())
	must(t, unit.Raise(bounded(t), alert))
}

func TestCloseLeavesTheAlert(t *testing.T) {
	s := newSite(t)
	unit := connect(t, s.account(unit7, tcp))
	must(t, unit.Raise(bounded(t), alert))
	must(t, unit.Close())
	wantError(t, unit.Raise(bounded(t), alert), device.ErrClosed)
	connect(t, s.account(dispatch, udp)).hears(alertOf(unit7))
}

func TestEndedContextSendsNothing(t *testing.T) {
	s := newSite(t)
	unit := connect(t, s.account(unit7, udp))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for range 20 {
		wantError(t, unit.Raise(ended, alert), context.Canceled)
	}
	must(t, unit.Cancel(bounded(t), device.Cancellation{Service: mc.Video, Group: engines}))
	if alerts, err := s.server.Alerts(t.Context()); err != nil || len(alerts) > 0 {
		t.Fatalf("the server holds %v, %v", alerts, err)
	}
}

func TestConnectGivesUpWithItsContext(t *testing.T) {
	t.Parallel()
	server, done := newPuppet(t), make(chan error)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, err := device.Connect(ctx, device.Config{Server: server.LocalAddr().String(), User: unit7, Password: password})
		done <- err
	}()
	server.read()
	cancel()
	wantError(t, next(t, done), context.Canceled)
}

// accept answers a request with 200, by sending back its headers.
func (p puppet) accept() {
	request, from := p.read()
	_, headers, _ := strings.Cut(request, "\r\n")
	headers, _, _ = strings.Cut(headers, "Content-Type")
	_, err := p.WriteTo([]byte("SIP/2.0 200 OK\r\n"+headers+"Content-Length: 0\r\n\r\n"), from)
	must(p.t, err)
}

func raiseAside(ctx context.Context, c *client) <-chan error {
	done := make(chan error, 1)
	go func() { done <- c.Raise(ctx, alert) }()
	return done
}

func TestAlertIsSeenThroughAfterItsContextEnds(t *testing.T) {
	t.Parallel()
	server := newPuppet(t)
	unit := connect(t, server.account())
	ctx, cancel := context.WithCancel(t.Context())
	done := raiseAside(ctx, unit)
	first, _ := server.read()
	cancel()
	wantError(t, next(t, done), context.Canceled)
	if again, _ := server.read(); again != first {
		t.Fatalf("not a retransmission:\n%s", again)
	}
}

func TestCloseEndsWaitingCalls(t *testing.T) {
	t.Parallel()
	server := newPuppet(t)
	unit := connect(t, server.account())
	accepted := raiseAside(t.Context(), unit)
	server.accept()
	// One request is unanswered at a time, so the next shows that the first has its 200.
	unanswered := make(chan error, 1)
	go func() { unanswered <- unit.Cancel(t.Context(), device.Cancellation{Group: engines}) }()
	for request := ""; !strings.HasPrefix(request, "MESSAGE sip:mcvideo@"); {
		request, _ = server.read()
	}
	queued := raiseAside(t.Context(), unit)

	must(t, unit.Close())
	err := next(t, accepted)
	wantError(t, err, device.ErrNoReceipt)
	for _, err := range []error{err, next(t, unanswered), next(t, queued)} {
		wantError(t, err, device.ErrClosed)
	}
}

func TestEventShowsTheAliasOfItsSender(t *testing.T) {
	e := device.Event{Kind: mc.IndicationAlertCancelled, Service: mc.PTT, Group: engines, User: unit7, By: dispatch, Alias: "sip:chief@mc.example"}
	const want = "mcptt alert cancelled: sip:unit-7@mc.example in sip:engines@mc.example by sip:dispatch@mc.example as sip:chief@mc.example"
	if e.String() != want {
		t.Fatalf("got %s", e)
	}
}
