package relay

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtcp"

	"github.com/mayday/mayday/impl/mc"
)

func TestOnlyAPermittedSenderIsForwarded(t *testing.T) {
	for _, host := range []netip.Addr{loopback, netip.IPv6Loopback()} {
		t.Run(host.String(), func(t *testing.T) {
			r := newRigAt(t, host)
			ann, bob, cat := r.join("ann"), r.join("bob"), r.join("cat")
			ann.video.send(frame(96, 1, 0))
			r.dropped(unheard, 1)
			if m := ann.tells(mc.ControlFlowing); m.VideoSSRC != 1 {
				t.Errorf("the table is told of the SSRC %d", m.VideoSSRC)
			}

			r.do(mc.PermitMedia, ann)
			var burst [][]byte
			for i := range uint16(40) {
				burst = append(burst, frame(96, 1, 1+i))
			}
			ann.video.send(burst...)
			bob.video.gets(burst...)
			cat.video.gets(burst...)
			ann.tells(mc.ControlFlowing)

			r.do(mc.StopMedia, ann)
			r.do(mc.PermitMedia, bob)
			ann.video.send(frame(96, 1, 99))
			r.dropped(unheard, 2)
			bob.video.send(frame(96, 2, 0))
			ann.video.gets(frame(96, 2, 0))
			cat.video.gets(frame(96, 2, 0))

			for _, e := range []*end{ann, bob, cat} {
				r.Disconnect(e.name, e.leg)
			}
			if r.Len() != 0 {
				t.Errorf("%d entries outlast the call", r.Len())
			}
		})
	}
}

func TestWhatIsNotAgreedRTPIsDropped(t *testing.T) {
	r := newRig(t)
	ann, bob, muted := r.join("ann"), r.join("bob"), r.join("muted", stating("a=rtcp", "a=recvonly\r\na=rtcp"))
	r.do(mc.PermitMedia, ann)
	r.do(mc.PermitMedia, muted)
	muted.video.send(frame(96, 3, 0))
	r.dropped(unknown, 1)
	ann.video.send(nil, []byte("hello"), make([]byte, 20), append(frame(96, 1, 0), make([]byte, 5000)...), frame(97, 1, 0), frame(96, 1, 1))
	bob.video.gets(frame(96, 1, 1))
	r.dropped(malformed, 3)
	r.dropped(unknown, 2)
}

func TestEachReceiverGetsItsOwnPayloadType(t *testing.T) {
	r := newRig(t)
	ann, bob, cat := r.join("ann"), r.join("bob", stating("AVP 96", "AVP 104", ":96 ", ":104 ")), r.join("cat")
	other := r.join("other", stating("H264", "H265"))
	r.do(mc.PermitMedia, ann)
	r.do(mc.PermitMedia, bob)
	ann.video.send(frame(96, 1, 0), frame(96, 1, 1))
	bob.video.gets(frame(104, 1, 0), frame(104, 1, 1))
	cat.video.gets(frame(96, 1, 0), frame(96, 1, 1))
	bob.video.send(frame(96, 2, 0), frame(104, 2, 1))
	ann.video.gets(frame(96, 2, 0), frame(96, 2, 1))

	r.counts(r.metrics.rtpTaken, "forwarded to all", 4)
	r.do(mc.StopMedia, bob)
	stating("H265", "H264")(other)
	r.connect(other)
	ann.video.send(frame(96, 1, 2))
	other.video.gets(frame(96, 1, 2))
}

func TestSRTPIsUntouched(t *testing.T) {
	r := newRig(t)
	secure := func(e *end) {
		e.peer.Local = mc.SDP(strings.Replace(string(e.peer.Local), "/AVP", "/SAVP", 1))
		stating("/AVP", "/SAVP")(e)
	}
	ann, bob, _ := r.join("ann", secure), r.join("bob", secure, stating("AVP 96", "AVP 104", ":96 ", ":104 ")), r.join("cat", secure)
	r.do(mc.PermitMedia, ann)
	packet := append(frame(96, 1, 0), "an authentication tag"...)
	packet[0] |= 0x20 // The padding's length is encrypted too.
	ann.video.send(packet)
	bob.video.gets(packet)
	sealed := append(compound(&rtcp.ReceiverReport{SSRC: 2}), "what cannot be read"...)
	bob.report.send(sealed)
	ann.report.gets(sealed)
	ann.report.send(sealed)
	bob.report.gets(sealed)
}

func TestKeyFrameRequestsReachTheirSender(t *testing.T) {
	r := newRig(t)
	ann, bob, cat, deaf := r.join("ann"), r.join("bob"), r.join("cat"), r.join("deaf")
	r.do(mc.StopHearing, deaf)
	for ssrc, e := range []*end{ann, bob} {
		r.do(mc.PermitMedia, e)
		e.video.send(frame(96, uint32(ssrc+1), 0))
		cat.video.gets(frame(96, uint32(ssrc+1), 0))
	}
	name, bare := rtcp.NewCNAMESourceDescription(3, "cat"), &rtcp.ReceiverReport{SSRC: 3}
	losses := &rtcp.ReceiverReport{SSRC: 3, Reports: []rtcp.ReceptionReport{{SSRC: 1}}}
	pli, fir := &rtcp.PictureLossIndication{SenderSSRC: 3, MediaSSRC: 2}, &rtcp.FullIntraRequest{SenderSSRC: 3, FIR: []rtcp.FIREntry{{SSRC: 1}}}
	deaf.report.send(compound(&rtcp.PictureLossIndication{SenderSSRC: 4, MediaSSRC: 1}), nil, []byte("x"))
	r.dropped(malformed, 1)
	cat.report.send(compound(losses, name), compound(losses, name, pli), compound(fir))
	bob.report.gets(compound(bare, name, pli))
	ann.report.gets(compound(bare, fir))

	// A sender's report reaches its receivers, and that of one who may not send nobody.
	cat.report.send(compound(&rtcp.SenderReport{SSRC: 3}), []byte("x"))
	r.dropped(malformed, 2)
	report := compound(&rtcp.SenderReport{SSRC: 1, RTPTime: 5}, rtcp.NewCNAMESourceDescription(1, "ann"))
	ann.report.send(report)
	bob.report.gets(report)
	cat.report.gets(report)
}

func TestAnIntervalLetsOneThrough(t *testing.T) {
	var i interval
	now := time.Now()
	if !i.due(now, time.Hour) || i.due(now, time.Hour) || !i.due(now.Add(-time.Hour), time.Hour) {
		t.Error("it is not due once an hour")
	}
}

func TestRTCPBetweenTwoPassesWhole(t *testing.T) {
	r := newRig(t)
	ann, bob := r.join("ann"), r.join("bob")
	r.do(mc.PermitMedia, ann)
	feedback := compound(&rtcp.ReceiverReport{SSRC: 2, Reports: []rtcp.ReceptionReport{{SSRC: 1}}}, &rtcp.TransportLayerNack{MediaSSRC: 1, Nacks: []rtcp.NackPair{{PacketID: 4}}})
	bob.report.send(feedback)
	ann.report.gets(feedback)
}

func TestControlPackets(t *testing.T) {
	r := newRig(t)
	ann := r.join("ann", func(e *end) { e.name.Device = true })
	r.Signal(ann.name, &mc.Message{Service: mc.Video, Control: mc.ControlCancelNotify})
	ann.control.gets(compound(&rtcp.ApplicationDefined{SubType: 10, SSRC: 7, Name: "MCV1"}))
	ann.control.send([]byte("hello"), compound(&rtcp.ApplicationDefined{Name: "MCPT"}), request(1))
	ann.tells(mc.ControlFloorRequest)
	r.dropped(malformed, 1)
	r.dropped(unknown, 1)

	// The limit counts messages, however many share a datagram.
	const flood = 300
	began := time.Now()
	ann.control.send(slices.Repeat(request(1), flood), []byte("hello"))
	r.dropped(malformed, 2)
	if told, most := len(ann.told), deviceRate*(1+time.Since(began).Seconds()); told < deviceRate-1 || float64(told) > most {
		t.Errorf("the table got %d of a flood, where %.0f are allowed", told, most)
	}
	r.dropped(excess, flood-len(ann.told))
}

func TestAPanicCostsOnePacket(t *testing.T) {
	r := newRig(t)
	panics := make(chan struct{}, 2)
	r.panicked = func(error) { panics <- struct{}{} }
	ann := r.join("ann")
	r.Connect(ann.name, ann.leg, ann.peer, func(*mc.Message) bool { panic("no") })
	for range 2 {
		ann.control.send(request(1))
		select {
		case <-panics:
		case <-time.After(patience):
			t.Fatal("the port is no longer read")
		}
	}
}

// In these, a NAT is a description with another address than the signalling's.
var behindNAT = stating("c=IN IP4 127.0.0.1", "c=IN IP4 0.0.0.0")

var elsewhere = netip.MustParseAddr("127.0.0.2")

func TestWithoutANATOnlyTheDeclaredAddressCounts(t *testing.T) {
	r := newRig(t)
	ann, bob := r.join("ann"), r.join("bob")
	r.do(mc.PermitMedia, ann)
	r.socket(loopback, ann.video.to).send(frame(96, 1, 0))
	r.socket(loopback, ann.control.to).send(request(ann.ssrc + 1))
	r.dropped(stranger, 2)
	ann.video.send(frame(96, 1, 1))
	bob.video.gets(frame(96, 1, 1))
}

func TestAnAddressBehindANATIsLearnedOnce(t *testing.T) {
	r := newRig(t)
	ann, bob := r.join("ann", behindNAT), r.join("bob")
	r.do(mc.PermitMedia, ann)
	r.do(mc.PermitMedia, bob)
	bob.video.send(frame(96, 2, 0))
	r.dropped(undeliverable, 1)

	// Neither another host can come first, nor a neighbour without the SSRC on the control stream.
	r.socket(elsewhere, ann.video.to).send(frame(96, 1, 0))
	r.socket(elsewhere, ann.control.to).send(request(ann.ssrc))
	r.socket(loopback, ann.control.to).send(request(ann.ssrc + 1))
	r.dropped(stranger, 3)
	ann.control.send(request(ann.ssrc))
	ann.tells(mc.ControlFloorRequest)
	ann.video.send(nil, []byte("x"))
	r.dropped(malformed, 1)
	bob.video.send(frame(96, 2, 1))
	ann.video.gets(frame(96, 2, 1))

	// A refresh keeps the address, and a description with a new one forgets it.
	r.connect(ann)
	moved := r.socket(loopback, ann.video.to)
	moved.send(frame(96, 1, 1))
	r.dropped(stranger, 4)
	stating("m=video "+strconv.Itoa(ann.video.port()), "m=video "+strconv.Itoa(moved.port()))(ann)
	r.connect(ann)
	moved.send(frame(96, 1, 2))
	bob.video.gets(frame(96, 1, 2))
}

// A device may know its public address, and not its ports there.
func TestTheControlStreamShowsAHiddenNAT(t *testing.T) {
	r := newRig(t)
	ann, bob := r.join("ann"), r.join("bob")
	r.do(mc.PermitMedia, ann)
	r.socket(loopback, ann.control.to).send(request(ann.ssrc))
	ann.tells(mc.ControlFloorRequest)
	mapped := r.socket(loopback, ann.video.to)
	mapped.send(frame(96, 1, 0))
	bob.video.gets(frame(96, 1, 0))

	// The declared address has the last word.
	ann.video.send(frame(96, 1, 1))
	mapped.send(frame(96, 1, 2))
	bob.video.gets(frame(96, 1, 1))
	r.dropped(stranger, 1)
}

func TestAnotherHostIsSentToOnlyIfItIsVouchedFor(t *testing.T) {
	r := newRig(t)
	ann := r.join("ann")
	bob := r.join("bob", func(e *end) {
		third := r.socket(elsewhere, e.video.to)
		stating("127.0.0.1", elsewhere.String(), "m=video "+strconv.Itoa(e.video.port()), "m=video "+strconv.Itoa(third.port()))(e)
		e.video = third
	})
	r.do(mc.PermitMedia, ann)
	bob.video.send(nil)
	r.dropped(stranger, 1)
	ann.video.send(frame(96, 1, 0))
	r.dropped(undeliverable, 1)
	bob.peer.Vouched = true
	r.connect(bob)
	ann.video.send(frame(96, 1, 1))
	bob.video.gets(frame(96, 1, 1))
}

func TestLegsThatAreAimedAtEachOtherMakeNoLoop(t *testing.T) {
	r := newRig(t)
	ann, bob, cat := r.join("ann"), r.join("bob"), r.join("cat")
	for e, other := range map[*end]*end{bob: cat, cat: bob} {
		stating("m=video "+strconv.Itoa(e.video.port()), "m=video "+strconv.Itoa(int(other.video.to.Port())))(e)
		r.connect(e)
		r.do(mc.PermitMedia, e)
	}
	r.do(mc.PermitMedia, ann)
	ann.video.send(frame(96, 1, 0))
	r.dropped(stranger, 2)
}
