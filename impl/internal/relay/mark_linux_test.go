package relay

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mayday/mayday/impl/mc"
)

// dscp has something sent to a socket, and returns how it was marked.
func (s *socket) dscp(send func()) byte {
	s.t.Helper()
	raw, _ := s.SyscallConn()
	_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_RECVTOS, 1) })
	send()
	_ = s.SetReadDeadline(time.Now().Add(patience))
	ancillary := make([]byte, 64)
	_, n, _, _, err := s.ReadMsgUDP(make([]byte, 2048), ancillary)
	messages, _ := unix.ParseSocketControlMessage(ancillary[:n])
	if err != nil || len(messages) != 1 {
		s.t.Fatalf("got %v, %v", messages, err)
	}
	return messages[0].Data[0] >> 2
}

func TestPacketsAreMarkedByTheCallsPriority(t *testing.T) {
	r := newRig(t)
	ann, bob := r.join("ann"), r.join("bob")
	r.do(mc.PermitMedia, ann)
	for _, c := range []struct {
		priority mc.Priority
		want     byte
	}{{mc.PriorityEmergency, 46}, {mc.PriorityImminentPeril, 34}, {mc.PriorityNormal, 0}} {
		r.Apply(mc.Patch{Op: mc.MarkMedia, Service: mc.Video, Session: "s", Priority: c.priority})
		video := bob.video.dscp(func() { ann.video.send(frame(96, 1, 0)) })
		control := ann.control.dscp(func() { r.Signal(ann.name, &mc.Message{Service: mc.Video, Control: mc.ControlIdle}) })
		if video != c.want || control != c.want {
			t.Errorf("%s: video has %d and control %d, want %d", c.priority, video, control, c.want)
		}
	}
}
