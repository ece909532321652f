package relay

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"go.uber.org/goleak"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/mc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const patience = 20 * time.Second

var loopback = netip.MustParseAddr("127.0.0.1")

// A rig is a relay with one call. Its tests show that a packet was not forwarded
// by counting it as dropped, or by receiving a later one in its place.
type rig struct {
	*Relay
	t    *testing.T
	host netip.Addr
	pool *media.Pool
}

func newRig(t *testing.T) *rig { return newRigAt(t, loopback) }

func newRigAt(t *testing.T, host netip.Addr) *rig {
	return &rig{New(media.DefaultMarks, prometheus.NewRegistry(), nil), t, host, media.NewPool(host, media.Range{})}
}

func (r *rig) do(op mc.PatchOp, legs ...*end) {
	p := mc.Patch{Op: op, Service: mc.Video, Session: "s", Priority: mc.PriorityEmergency}
	for i, place := range []*mc.Leg{&p.Leg, &p.Other}[:len(legs)] {
		*place = legs[i].name.Leg
	}
	r.Apply(p)
}

func (r *rig) dropped(why media.Fault, want int) {
	r.t.Helper()
	r.counts(r.metrics.dropped[why], fmt.Sprint("dropped as ", why), want)
}

func (r *rig) counts(counter prometheus.Counter, fate string, want int) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); int(testutil.ToFloat64(counter)) < want && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	if got := int(testutil.ToFloat64(counter)); got != want {
		r.t.Fatalf("%d packets were %s, want %d", got, fate, want)
	}
}

// A socket is one of a peer's, with the relay's port that it talks to.
type socket struct {
	*net.UDPConn
	t  *testing.T
	to netip.AddrPort
}

func (r *rig) socket(host netip.Addr, to netip.AddrPort) *socket {
	r.t.Helper()
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(host, 0)))
	if err != nil {
		r.t.Skipf("%s cannot be bound here: %v", host, err)
	}
	r.t.Cleanup(func() { conn.Close() })
	return &socket{conn, r.t, to}
}

func (s *socket) port() int { return s.LocalAddr().(*net.UDPAddr).Port }

func (s *socket) send(packets ...[]byte) {
	s.t.Helper()
	for _, p := range packets {
		if _, err := s.WriteToUDPAddrPort(p, s.to); err != nil {
			s.t.Fatal(err)
		}
	}
}

// gets takes the socket's next datagrams, which must be these, from the port that it sends to.
func (s *socket) gets(packets ...[]byte) {
	s.t.Helper()
	for _, want := range packets {
		got := make([]byte, 2048)
		_ = s.SetReadDeadline(time.Now().Add(patience))
		n, from, err := s.ReadFromUDPAddrPort(got)
		if err != nil || from != s.to || !bytes.Equal(got[:n], want) {
			s.t.Fatalf("got %x from %s (%v), want %x from %s", got[:n], from, err, want, s.to)
		}
	}
}

// An end is a peer with a video stream, whose leg is in the call and hears all of it.
type end struct {
	name                   core.Terminal
	leg                    *media.Leg
	peer                   media.Peer
	video, report, control *socket
	// ssrc is the one that the relay has asked for in control packets.
	ssrc uint32
	told chan *mc.Message
}

var anchoredNumbers = regexp.MustCompile(`(?s)m=video (\d+).*m=application (\d+).*_ssrc=(\d+)`)

// join adds a peer. Each change may edit what is known of it.
func (r *rig) join(name mc.Leg, changes ...func(*end)) *end {
	r.t.Helper()
	describe := func(video, report, control int) mc.SDP {
		return mc.SDP(fmt.Sprintf("v=0\r\nc=IN IP4 %s\r\nm=video %d RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=rtcp:%d\r\n"+
			"m=application %d udp MCVideo\r\na=fmtp:MCVideo mc_transmission_ssrc=7\r\n", r.host, video, report, control))
	}
	e := &end{name: core.Terminal{Service: mc.Video, Leg: name}, leg: r.pool.Leg(r.host), told: make(chan *mc.Message, 1000)}
	r.t.Cleanup(e.leg.Close)
	anchored, err := e.leg.Anchor(describe(9, 9, 9))
	if err != nil {
		r.t.Skipf("%s cannot be bound here: %v", r.host, err)
	}
	var n [3]uint64
	for i, text := range anchoredNumbers.FindStringSubmatch(string(anchored))[1:] {
		n[i], _ = strconv.ParseUint(text, 10, 32)
	}
	facing := func(port uint64) *socket { return r.socket(r.host, netip.AddrPortFrom(r.host, uint16(port))) }
	e.video, e.report, e.control, e.ssrc = facing(n[0]), facing(n[0]+1), facing(n[1]), uint32(n[2])
	e.peer = media.Peer{Service: mc.Video, Local: anchored, Remote: describe(e.video.port(), e.report.port(), e.control.port()), Source: r.host}
	for _, change := range changes {
		change(e)
	}
	r.connect(e)
	r.do(mc.JoinMedia, e)
	r.do(mc.HearAll, e)
	return e
}

func (r *rig) connect(e *end) {
	r.Connect(e.name, e.leg, e.peer, func(m *mc.Message) bool {
		select {
		case e.told <- m:
			return true
		default:
			return false
		}
	})
}

// stating edits the peer's description.
func stating(pairs ...string) func(*end) {
	return func(e *end) { e.peer.Remote = mc.SDP(strings.NewReplacer(pairs...).Replace(string(e.peer.Remote))) }
}

// tells takes the next message that the table has had from the leg.
func (e *end) tells(want mc.Control) *mc.Message {
	t := e.video.t
	t.Helper()
	select {
	case m := <-e.told:
		if m.Control != want {
			t.Fatalf("the table got %s, want %s", m.Control, want)
		}
		return m
	case <-time.After(patience):
		t.Fatalf("the table got no %s", want)
		return nil
	}
}

func frame(payloadType uint8, ssrc uint32, sequence uint16) []byte {
	p := rtp.Packet{Header: rtp.Header{Version: 2, Marker: sequence%2 == 1, PayloadType: payloadType, SequenceNumber: sequence, SSRC: ssrc}, Payload: []byte("picture")}
	data, _ := p.Marshal()
	return data
}

func compound(parts ...rtcp.Packet) []byte {
	data, _ := rtcp.Marshal(parts)
	return data
}

// request is a Transmission Request.
func request(ssrc uint32) []byte { return compound(&rtcp.ApplicationDefined{SSRC: ssrc, Name: "MCV0"}) }
