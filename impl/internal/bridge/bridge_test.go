package bridge

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"
	"go.uber.org/goleak"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func packet(source uint32, number uint16, stamp uint32) []byte {
	data, _ := rtp.Packet{Header: rtp.Header{Version: 2, SSRC: source, SequenceNumber: number, Timestamp: stamp}, Payload: []byte{byte(source)}}.Marshal()
	return data
}

func TestSplice(t *testing.T) {
	start := time.Now()
	s := splice{rate: 1000, heard: start}
	for i, step := range []struct {
		at     time.Duration
		source uint32
		claim  claim
		number uint16
		stamp  uint32
		want   string
	}{
		{0, 7, unannounced, 65535, 500, "1 at 1, changed"},
		{20, 7, announced, 1, 540, "3 at 41"}, // The gap stays, and is filled late.
		{21, 7, announced, 0, 520, "2 at 21"},
		{30, 8, announced, 100, 9000, "dropped"},
		{41, 9, inEmergency, 300, 7, "4 at 61, changed"},
		{50, 7, announced, 2, 560, "dropped"},
		{1041, 7, announced, 50, 1560, "5 at 1061, changed"},
		{3041, 7, announced, 51, 0, "6 at 3061, changed"},
	} {
		data, got := packet(step.source, step.number, step.stamp), "dropped"
		if played, changed := s.take(data, "", step.claim, start.Add(step.at*time.Millisecond)); played {
			var p rtp.Packet
			must(t, p.Unmarshal(data))
			if got = fmt.Sprint(p.SequenceNumber, " at ", p.Timestamp); changed {
				got += ", changed"
			}
			if p.SSRC != playedSource {
				t.Errorf("packet %d keeps its source", i)
			}
		}
		if got != step.want {
			t.Errorf("packet %d: %s, want %s", i, got, step.want)
		}
	}
}

// call has video alone. What is written to it says how that is to go.
type call struct {
	written   chan string
	keyFrames []uint32
}

func (*call) Format(stream device.Stream) (device.Format, error) {
	if stream == device.Audio {
		return device.Format{}, errors.New("the call has no audio")
	}
	return device.Format{PayloadType: 98, Encoding: "H264/90000", Parameters: "packetization-mode=1"}, nil
}

func (c *call) Write(_ device.Stream, packet []byte) error {
	c.written <- string(packet)
	return map[string]error{"early": device.ErrNoPermission, "bad": errors.New("not RTP")}[string(packet)]
}

func (c *call) RequestKeyFrame(ssrc uint32) error {
	c.keyFrames = append(c.keyFrames, ssrc)
	return nil
}

func TestBridge(t *testing.T) {
	anywhere := netip.MustParseAddrPort("127.0.0.1:0")
	player, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(anywhere))
	must(t, err)
	defer player.Close()
	must(t, player.SetDeadline(time.Now().Add(20*time.Second)))
	at := netip.MustParseAddrPort(player.LocalAddr().String())
	var warnings []error
	config := Config{
		In: [streams]netip.AddrPort{device.Video: anywhere}, Out: [streams]netip.AddrPort{at, at},
		SDP: filepath.Join(t.TempDir(), "call.sdp"), Warn: func(err error) { warnings = append(warnings, err) },
	}
	b, err := Open(config)
	must(t, err)
	defer b.Close()
	c, name := &call{written: make(chan string)}, Name{Service: mc.Video, Group: "engines"}
	must(t, b.Attach(name, c))
	text, err := os.ReadFile(config.SDP)
	want := fmt.Sprintf("t=0 0\r\nm=video %d RTP/AVP 98\r\nc=IN IP4 127.0.0.1\r\na=rtpmap:98 H264/90000\r\na=fmtp:98 packetization-mode=1\r\n", at.Port())
	if !strings.HasSuffix(string(text), want) {
		t.Errorf("the description is %q: %v", text, err)
	}

	play := func(group mc.GroupID, user mc.UserID, source uint32) {
		b.Play(device.Packet{Service: mc.Video, Group: group, User: user, SSRC: source, Stream: device.Video, RTP: packet(source, 0, 0)})
	}
	play("ladders", "ana", 1)
	play("engines", "ana", 2)
	b.Note(device.Event{Kind: mc.IndicationTransmissionEnded, Service: mc.Video, Group: "engines", User: "ana"})
	play("engines", "ben", 3)
	b.Note(device.Event{Kind: mc.IndicationEmergency, Service: mc.Video, Group: "engines", User: "cat"})
	play("engines", "cat", 4)
	for _, source := range []byte{2, 3, 4} {
		got := make([]byte, 100)
		if n, err := player.Read(got); err != nil || got[n-1] != source {
			t.Fatalf("played %x, and not source %d: %v", got[:n], source, err)
		}
	}
	if fmt.Sprint(c.keyFrames) != "[2 3 4]" {
		t.Errorf("asked %v for key frames", c.keyFrames)
	}

	for _, fed := range []string{"early", "bad", "bad", "good"} {
		_, err := player.WriteTo([]byte(fed), b.in[device.Video].LocalAddr())
		must(t, err)
		if got := <-c.written; got != fed {
			t.Fatalf("wrote %q, not %q", got, fed)
		}
	}
	if len(warnings) != 1 || warnings[0].Error() != "the video that is fed is dropped: not RTP" {
		t.Errorf("warned of %v", warnings)
	}
	if _, err := Open(Config{In: [streams]netip.AddrPort{anywhere, at}}); err == nil {
		t.Error("bound a port that is in use")
	}
}
