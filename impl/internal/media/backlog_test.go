package media

import (
	"encoding/binary"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/control"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

func TestNotificationsWaitForADeviceBehindANAT(t *testing.T) {
	leg := NewPool(loopback, Range{}).Leg(loopback)
	defer leg.Close()
	local, err := leg.Anchor(video)
	if err != nil {
		t.Fatal(err)
	}
	// The description names a host that is not the signalling's, so nothing is sent there.
	device := sdp.End{Address: netip.MustParseAddr("127.0.0.2"), Ports: leg.end.Ports}
	remote := device.Anchor(video)
	leg.Connect(Peer{Service: mc.Video, Local: local, Remote: remote, Source: loopback}, Handlers{})

	kinds := []mc.Control{mc.ControlMediaNotification, mc.ControlEndNotify}
	notify := func(n int) {
		if !leg.SendControl(&mc.Message{Service: mc.Video, Control: kinds[n%2], VideoSSRC: mc.SSRC(n)}) {
			t.Errorf("notification %d was dropped", n)
		}
	}
	for n := 1; n <= maxBacklog+1; n++ {
		notify(n)
	}
	if leg.SendControl(&mc.Message{Service: mc.Video, Control: mc.ControlDenied}) {
		t.Error("a denial did not count as dropped")
	}

	socket, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, leg.end.Ports[sdp.Control])))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = socket.Close() }()
	report := binary.BigEndian.AppendUint32([]byte{0x80, 201, 0, 1}, leg.end.SSRC)
	if _, err := socket.Write(report); err != nil {
		t.Fatal(err)
	}
	expect := func(n int) {
		t.Helper()
		buffer := make([]byte, maxDatagram)
		_ = socket.SetReadDeadline(time.Now().Add(time.Minute))
		size, err := socket.Read(buffer)
		if err != nil {
			t.Fatalf("notification %d: %v", n, err)
		}
		for p, err := range control.Parse(mc.Video, buffer[:size]) {
			if err != nil || p.Message.Control != kinds[n%2] || p.Message.VideoSSRC != mc.SSRC(n) {
				t.Fatalf("notification %d: got %x, %v", n, buffer[:size], err)
			}
		}
	}
	// The oldest has made room, and none is sent twice.
	for n := 2; n <= maxBacklog+1; n++ {
		expect(n)
	}
	notify(maxBacklog + 2)
	expect(maxBacklog + 2)
}
