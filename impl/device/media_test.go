package device_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

// listener is a client that answers calls, with the packets that it has received.
type listener struct {
	*client
	packets chan received
}

type received struct {
	device.Packet
	words string
}

func listen(t *testing.T, config device.Config) *listener {
	l := &listener{packets: make(chan received, 1<<14)}
	config.Answer, config.OnMedia = mc.AnswerModeAuto, func(p device.Packet) {
		var parsed rtp.Packet
		if err := parsed.Unmarshal(p.RTP); err != nil || parsed.SSRC != p.SSRC {
			t.Errorf("received %x as source %d: %v", p.RTP, p.SSRC, err)
		}
		p.RTP = nil
		l.packets <- received{p, string(parsed.Payload)}
	}
	l.client = connect(t, config)
	return l
}

func saying(words string) []byte {
	packet, _ := rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 127}, Payload: []byte(words)}.Marshal()
	return packet
}

// gets repeats a sender's words until they arrive under its name, and returns that packet. None of the
// words that are never to come may do so before.
func (l *listener) gets(from device.Media, stream device.Stream, user mc.UserID, words string, never ...string) device.Packet {
	l.t.Helper()
	again, deadline := time.Tick(10*time.Millisecond), time.After(patience)
	for {
		select {
		case <-again:
			must(l.t, from.Write(stream, saying(words)))
		case <-deadline:
			l.t.Fatalf("%q of %s did not arrive", words, user)
		case p := <-l.packets:
			for _, banned := range never {
				if p.words == banned {
					l.t.Fatalf("%q arrived", banned)
				}
			}
			if p.words == words && p.User == user && p.Stream == stream {
				return p.Packet
			}
		}
	}
}

// crew has all three users in a call that the rookie has made.
func crew(t *testing.T, s *site, call device.Call) (caller, unit, desk *listener) {
	config := s.account(rookie, udp)
	config.Voice = "pcmu"
	caller, unit, desk = listen(t, config), listen(t, s.account(unit7, udp)), listen(t, s.account(dispatch, tcp))
	_, err := caller.Call(bounded(t), call)
	must(t, err)
	unit.until(mc.IndicationConnected)
	desk.until(mc.IndicationConnected)
	return caller, unit, desk
}

func TestVoiceFollowsTheFloor(t *testing.T) {
	caller, unit, desk := crew(t, newSite(t), device.Call{Service: mc.PTT, Group: engines, Urgency: device.Urgency{Transmit: true}})
	first, second, third := caller.Media(mc.PTT, engines), unit.Media(mc.PTT, engines), desk.Media(mc.PTT, engines)
	caller.until(mc.IndicationTransmitGranted)
	if format, err := second.Format(device.Audio); format != (device.Format{Encoding: "PCMU/8000"}) {
		t.Errorf("the call has %+v: %v", format, err)
	}
	wantError(t, second.Write(device.Audio, saying("unasked")), device.ErrNoPermission)
	if p := desk.gets(first, device.Audio, rookie, "one", "unasked"); p.Service != mc.PTT || p.Group != engines {
		t.Errorf("the packet is of %+v", p)
	}

	// The dispatcher gives up waiting once, and then waits its turn.
	brief, cancel := context.WithCancel(t.Context())
	gaveUp := inBackground(func() error { return third.Transmit(brief) })
	desk.until(mc.IndicationTransmitQueued)
	cancel()
	wantError(t, next(t, gaveUp), context.Canceled)
	desk.until(mc.IndicationTransmitEnded)
	waited := inBackground(func() error { return third.Transmit(bounded(t)) })
	if e := desk.until(mc.IndicationTransmitQueued); e.Place != 1 {
		t.Errorf("heard %s", e)
	}
	must(t, first.Release())
	wantError(t, first.Write(device.Audio, saying("released")), device.ErrNoPermission)
	must(t, next(t, waited))
	unit.gets(third, device.Audio, dispatch, "two", "released")

	// An emergency takes the floor, and its re-INVITE keeps the call's codec.
	must(t, unit.Upgrade(bounded(t), mc.PTT, engines, device.Urgency{Priority: mc.PriorityEmergency, Transmit: true}))
	must(t, second.Transmit(bounded(t)))
	if e := desk.until(mc.IndicationTransmitRevoked); e.Reason != mc.ReasonPreEmpted {
		t.Errorf("heard %s", e)
	}
	wantError(t, third.Write(device.Audio, saying("revoked")), device.ErrNoPermission)
	desk.gets(second, device.Audio, unit7, "mayday")
	caller.gets(second, device.Audio, unit7, "mayday", "revoked")
	err := desk.EndEmergency(bounded(t), mc.PTT, engines, "")
	if refusal, refused := errors.AsType[*device.Refusal](err); !refused || !strings.Contains(refusal.Text, "is transmitting") {
		t.Errorf("the dispatcher would end the emergency, and is told: %v", err)
	}

	must(t, unit.HangUp(bounded(t), mc.PTT, engines))
	wantError(t, second.Write(device.Audio, saying("gone")), device.ErrNoCall)
	wantError(t, second.Transmit(bounded(t)), device.ErrNoCall)
}

func TestVideoIsReceivedAndIgnored(t *testing.T) {
	caller, unit, desk := crew(t, newSite(t), device.Call{Service: mc.Video, Group: engines})
	camera, screen := caller.Media(mc.Video, engines), desk.Media(mc.Video, engines)
	must(t, camera.Transmit(bounded(t)))
	desk.until(mc.IndicationReception)
	desk.gets(camera, device.Audio, rookie, "sound")
	p := desk.gets(camera, device.Video, rookie, "picture")
	must(t, screen.RequestKeyFrame(p.SSRC))
	caller.until(mc.IndicationKeyFrameWanted)

	must(t, screen.Ignore(rookie))
	desk.until(mc.IndicationReceptionEnded)
	unit.gets(camera, device.Video, rookie, "ignored")
	unit.gets(camera, device.Video, rookie, "over") // The relay then has no earlier packet left to forward.
	must(t, screen.Receive(rookie))
	desk.gets(camera, device.Video, rookie, "wanted", "ignored")

	must(t, camera.Release())
	desk.until(mc.IndicationTransmissionEnded)
	wantError(t, screen.Receive(rookie), device.ErrNoChange)
}

func TestABroadcastEndsWithItsTransmission(t *testing.T) {
	s := newSite(t)
	for _, service := range mc.Services {
		t.Run(service.String(), func(t *testing.T) {
			caller, unit, _ := crew(t, s, device.Call{Service: service, Group: engines, Broadcast: true, Urgency: device.Urgency{Transmit: true}})
			speech := caller.Media(service, engines)
			must(t, speech.Transmit(bounded(t)))
			unit.gets(speech, device.Audio, rookie, "all units")
			err := unit.Media(service, engines).Transmit(bounded(t))
			if denial, denied := errors.AsType[*device.Denial](err); !denied || denial.Reason != mc.ReasonReceiveOnly {
				t.Errorf("a listener's request gave %v", err)
			}
			must(t, speech.Release())
			caller.until(mc.IndicationBroadcastOver)
			caller.until(mc.IndicationEnded)
		})
	}
}

func TestMediaRefusesMistakes(t *testing.T) {
	s := newSite(t)
	caller, _, _ := crew(t, s, device.Call{Service: mc.PTT, Group: engines})
	voice := caller.Media(mc.PTT, engines)
	must(t, voice.Transmit(bounded(t)))
	config := s.account(unit7, udp)
	config.Voice = "mp3"
	_, unknownVoice := device.Connect(bounded(t), config)
	for want, err := range map[string]error{
		"the call has no video":    voice.Write(device.Video, saying("")),
		"the call has no stream 9": voice.Write(9, saying("")),
		"not an RTP packet":        voice.Write(device.Audio, []byte("hello")),
		`group "engines"`:          caller.Media(mc.PTT, "engines").Request(),
		`user "ben"`:               voice.Ignore("ben"),
		`unknown voice codec`:      unknownVoice,
	} {
		if got := fmt.Sprint(err); len(got) < len(want) || got[:len(want)] != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
