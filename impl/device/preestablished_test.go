package device_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

func establish(t *testing.T, service mc.Service, clients ...*client) {
	t.Helper()
	for _, c := range clients {
		must(t, c.Establish(bounded(t), service))
		c.until(mc.IndicationSessionReady)
	}
}

// connects requires the device's next call to be in its session, or not to be.
func (c *client) connects(inSession bool) {
	c.t.Helper()
	if e := c.until(mc.IndicationConnected); e.PreEstablished != inSession {
		c.t.Fatalf("the call is %+v", e)
	}
}

func TestSessionsCarryCallsAndTheirMedia(t *testing.T) {
	for name, keyed := range map[string]bool{"plain": false, "keyed": true} {
		t.Run(name, func(t *testing.T) {
			var account func(mc.UserID, int) device.Config
			if keyed {
				_, account = keyedSite(t, mc.PolicyConfidentialityProtection, mc.PolicyIntegrityProtection, mc.PolicyRequireProtection)
			} else {
				account = newSite(t).account
			}
			ends := map[mc.UserID]*listener{unit7: listen(t, account(unit7, udp)), dispatch: listen(t, account(dispatch, tcp))}
			for _, service := range mc.Services {
				establish(t, service, ends[unit7].client, ends[dispatch].client)
				// Whoever hangs up is called next, as its session is then known to be free.
				for _, pair := range [][2]mc.UserID{{unit7, dispatch}, {dispatch, unit7}} {
					from, called := ends[pair[0]], ends[pair[1]]
					caller, callee := from.Peer(service, pair[1]), called.Peer(service, pair[0])
					call := to(service, pair[1])
					call.Transmit = true
					must(t, from.callUser(call))
					from.connects(true)
					called.connects(true)
					if keyed {
						wantSameKey(t, caller, callee)
					}
					must(t, caller.Media().Transmit(bounded(t)))
					called.gets(caller.Media(), device.Audio, pair[0], fmt.Sprint(service, pair))

					must(t, caller.Upgrade(bounded(t), emergency))
					wantView(t, callee, inTrouble)
					must(t, caller.EndEmergency(bounded(t), ""))
					wantView(t, callee, talking)
					must(t, caller.HangUp(bounded(t)))
					wantView(t, callee, device.PeerView{})
				}
			}
		})
	}
}

func TestCallRingsInASession(t *testing.T) {
	s := newSite(t)
	unit, desk := connect(t, s.account(unit7, tcp)), s.answering(t, dispatch, udp, mc.AnswerModeManual)
	establish(t, mc.PTT, unit, desk)
	callee := desk.Peer(mc.PTT, unit7)
	ring := func(ctx context.Context) <-chan error {
		done := inBackground(func() error {
			_, err := unit.CallUser(ctx, to(mc.PTT, dispatch))
			return err
		})
		desk.until(mc.IndicationRinging)
		return done
	}

	done := ring(bounded(t))
	must(t, callee.Answer())
	must(t, next(t, done))
	desk.connects(true)
	must(t, callee.HangUp(bounded(t)))
	unit.until(mc.IndicationEnded)

	done = ring(bounded(t))
	must(t, callee.HangUp(bounded(t)))
	wantError(t, next(t, done), device.ErrNotConnected)

	ctx, cancel := context.WithCancel(bounded(t))
	done = ring(ctx)
	cancel()
	wantError(t, next(t, done), context.Canceled)
	wantView(t, callee, device.PeerView{})

	must(t, desk.Release(bounded(t), mc.PTT))
	done = ring(bounded(t))
	must(t, callee.Answer())
	must(t, next(t, done))
	desk.connects(false)
}

func TestEmergencyCallReplacesTheCalledSession(t *testing.T) {
	s := newSite(t)
	novice, desk := connect(t, s.account(rookie, udp)), s.answering(t, dispatch, udp, mc.AnswerModeAuto)
	establish(t, mc.Video, novice, desk)
	call := to(mc.Video, dispatch)
	call.Urgency = withAlert
	wantError(t, novice.callUser(call), device.ErrPartlyGranted) // The rookie may raise no alert.
	novice.connects(true)
	own := inTrouble
	own.Emergency = mc.EmergencyStateSet
	wantView(t, novice.Peer(mc.Video, dispatch), own)
	desk.connects(false)
	desk.until(mc.IndicationSessionEnded)
	desk.until(mc.IndicationSessionReady)
	wantView(t, desk.Peer(mc.Video, rookie), inTrouble)
}

func TestFirstToAnswerSendsItsKeyIntoASession(t *testing.T) {
	_, account := keyedSite(t, mc.PolicyConfidentialityProtection, mc.PolicyIntegrityProtection)
	unit, desk := listen(t, account(unit7, tcp)), listen(t, account(dispatch, tcp))
	establish(t, mc.PTT, unit.client)
	var winner mc.UserID
	done := inBackground(func() (err error) {
		winner, err = unit.CallUser(bounded(t), to(mc.PTT, rookie, dispatch))
		return err
	})
	desk.until(mc.IndicationRinging)
	caller, callee := unit.Peer(mc.PTT, dispatch), desk.Peer(mc.PTT, unit7)
	must(t, callee.Answer())
	if must(t, next(t, done)); winner != dispatch {
		t.Errorf("%s has answered", winner)
	}
	unit.connects(true)
	wantSameKey(t, caller, callee)
	must(t, callee.Media().Transmit(bounded(t)))
	unit.gets(callee.Media(), device.Audio, dispatch, "first")
}

func TestSessionIsSetUpAgainAfterARestart(t *testing.T) {
	s := newSite(t)
	unit, desk := connect(t, s.account(unit7, udp)), s.answering(t, dispatch, udp, mc.AnswerModeAuto)
	establish(t, mc.PTT, unit, desk)
	must(t, s.stop())
	must(t, s.start())
	for _, c := range []*client{unit, desk} {
		c.until(mc.IndicationSessionEnded)
		c.until(mc.IndicationSessionReady)
	}
	must(t, unit.callUser(to(mc.PTT, dispatch)))
	unit.connects(true)
	desk.connects(true)
}
