package device_test

import (
	"bytes"
	"fmt"
	"net"
	"regexp"
	"testing"

	"github.com/pion/srtp/v3"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
)

func TestPrivateCallsCarrySRTPBothWays(t *testing.T) {
	_, account := keyedSite(t, mc.PolicyConfidentialityProtection, mc.PolicyIntegrityProtection)
	unit, desk := listen(t, account(unit7, tcp)), listen(t, account(dispatch, tcp))
	for _, service := range mc.Services {
		for _, first := range []bool{false, true} {
			caller, callee := unit.Peer(service, dispatch), desk.Peer(service, unit7)
			call := to(service, dispatch)
			call.FirstToAnswer, call.Transmit = first, true
			made := inBackground(func() error { return unit.callUser(call) })
			if first { // The key then comes in the answer.
				desk.until(mc.IndicationRinging)
				must(t, callee.Answer())
			}
			must(t, next(t, made))
			wantSameKey(t, caller, callee)
			there, back := caller.Media(), callee.Media()
			must(t, there.Transmit(bounded(t)))
			if p := desk.gets(there, device.Audio, unit7, fmt.Sprint("there ", service, first)); p.Peer != unit7 || p.Group != "" {
				t.Errorf("the packet is of %+v", p)
			}
			if service == mc.Video {
				must(t, back.RequestKeyFrame(desk.gets(there, device.Video, unit7, fmt.Sprint("picture ", first)).SSRC))
				unit.until(mc.IndicationKeyFrameWanted)
			}
			// A re-INVITE keeps the profile and the key.
			must(t, there.Release())
			must(t, callee.Upgrade(bounded(t), device.Urgency{Priority: mc.PriorityEmergency, Transmit: true}))
			must(t, back.Transmit(bounded(t)))
			unit.gets(back, device.Audio, dispatch, fmt.Sprint("back ", service, first))
			must(t, callee.EndEmergency(bounded(t), ""))
			must(t, caller.HangUp(bounded(t)))
			desk.until(mc.IndicationEnded)
		}
	}
}

// divert passes a device's SIP to its server and back, and has the server send the device's audio to the tap instead.
// It returns its own address. Every port of a test has five digits, so lengths stay as they are.
func divert(t *testing.T, server string, tap puppet) string {
	audio, contact, proxy := regexp.MustCompile(`m=audio \d+`), regexp.MustCompile(`(Contact: .*?)127\.0\.0\.1:\d+`), newPuppet(t)
	_, port, _ := net.SplitHostPort(tap.LocalAddr().String())
	far, err := net.ResolveUDPAddr("udp4", server)
	must(t, err)
	go func() {
		var near net.Addr
		for buf := make([]byte, 1<<16); ; {
			n, from, err := proxy.ReadFrom(buf)
			if err != nil {
				return
			}
			if from.String() == server {
				_, _ = proxy.WriteTo(buf[:n], near)
			} else {
				near = from
				message := contact.ReplaceAll(buf[:n], []byte("${1}"+proxy.LocalAddr().String()))
				_, _ = proxy.WriteTo(audio.ReplaceAll(message, []byte("m=audio "+port)), far)
			}
		}
	}()
	return proxy.LocalAddr().String()
}

func TestTheRelayHasOnlyCiphertext(t *testing.T) {
	const words = "the back door is open"
	s, account := keyedSite(t, mc.PolicyConfidentialityProtection, mc.PolicyIntegrityProtection)
	tap, config := newPuppet(t), account(dispatch, udp)
	config.Server = divert(t, s.config.Listen[udp].AddrPort.String(), tap)
	unit, desk := listen(t, account(unit7, tcp)), listen(t, config)
	caller := unit.Peer(mc.PTT, dispatch)
	relayed := func(unkeyed bool) []byte {
		call := to(mc.PTT, dispatch)
		call.Unkeyed, call.Transmit = unkeyed, true
		must(t, unit.callUser(call))
		desk.until(mc.IndicationTransmission)
		must(t, caller.Media().Transmit(bounded(t)))
		must(t, caller.Media().Write(device.Audio, saying(words)))
		for {
			if packet, _ := tap.read(); packet != "" {
				return []byte(packet)
			}
		}
	}
	if packet := relayed(true); !bytes.Contains(packet, []byte(words)) {
		t.Fatalf("without a key the relay passes %q", packet)
	}
	must(t, caller.HangUp(bounded(t)))
	desk.until(mc.IndicationEnded)

	packet := relayed(false)
	if bytes.Contains(packet, []byte(words)) {
		t.Fatalf("with a key the relay passes %q", packet)
	}
	master := wantSameKey(t, caller, desk.Peer(mc.PTT, unit7)).Master(mikey.PTTCaller)
	context, err := srtp.CreateContext(master.Key[:], master.Salt[:], srtp.ProtectionProfileAeadAes128Gcm, srtp.MasterKeyIndicator(master.MKI[:]))
	must(t, err)
	if plain, err := context.DecryptRTP(nil, packet, nil); !bytes.HasSuffix(plain, []byte(words)) {
		t.Fatalf("the caller's crypto session opens it as %q: %v", plain, err)
	}
}
