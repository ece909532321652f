//go:build unix

package server_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/proptest/porttest"
)

// A handset is a phone's media, with packets made by hand. It sends and receives its service's main stream.
type handset struct {
	*leg
	t                    *testing.T
	stream, report, ctrl *net.UDPConn
	payloadType          byte
}

func newHandset(t *testing.T, payloadType byte) *handset {
	h := &handset{t: t, payloadType: payloadType}
	for _, socket := range []**net.UDPConn{&h.stream, &h.report, &h.ctrl} {
		var err error
		*socket, err = net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: int(porttest.Reserve(t, 1))})
		must(t, err)
		t.Cleanup(func() { (*socket).Close() })
	}
	return h
}

func (h *handset) describe(service string, controlled bool) string {
	port := func(socket *net.UDPConn) int { return socket.LocalAddr().(*net.UDPAddr).Port }
	name, codec, title := "audio", "AMR-WB/16000", "MCPTT"
	if service == video {
		name, codec, title = "video", "H264/90000", "MCVideo"
	}
	text := fmt.Sprintf("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=%s %d RTP/AVP %d\r\na=rtpmap:%[3]d %s\r\na=rtcp:%d\r\n",
		name, port(h.stream), h.payloadType, codec, port(h.report))
	if controlled {
		text += fmt.Sprintf("m=application %d udp %s\r\n", port(h.ctrl), title)
	}
	return text
}

// far returns the server's port that faces one of the handset's sockets.
func (h *handset) far(socket *net.UDPConn) netip.AddrPort {
	ports := h.ports()
	address := netip.MustParseAddrPort("127.0.0.1:" + ports[0])
	switch socket {
	case h.report:
		return netip.AddrPortFrom(address.Addr(), address.Port()+1)
	case h.ctrl:
		return netip.MustParseAddrPort("127.0.0.1:" + ports[1])
	}
	return address
}

func (h *handset) emit(socket *net.UDPConn, packet []byte) {
	h.t.Helper()
	_, err := socket.WriteToUDPAddrPort(packet, h.far(socket))
	must(h.t, err)
}

func (h *handset) next(socket *net.UDPConn) []byte {
	h.t.Helper()
	packet := make([]byte, 2048)
	must(h.t, socket.SetReadDeadline(time.Now().Add(patience)))
	n, from, err := socket.ReadFromUDPAddrPort(packet)
	if err != nil || from != h.far(socket) {
		h.t.Fatalf("%s got a packet from %s (%v), want one from %s", h.name, from, err, h.far(socket))
	}
	return packet[:n]
}

func (h *handset) say(words string) {
	h.t.Helper()
	h.emit(h.stream, append([]byte{0x80, h.payloadType, 0, 1, 0, 0, 0, 0, 0, 0, 0, 9}, words...))
}

func (h *handset) hears(words string) {
	h.t.Helper()
	equal(h.t, "what "+h.name+" hears", h.next(h.stream), append([]byte{0x80, h.payloadType, 0, 1, 0, 0, 0, 0, 0, 0, 0, 9}, words...))
}

// A packetKind is the name and the subtype of a control packet in MCVideo, and its subtype in MCPTT.
type packetKind struct {
	name       string
	video, ptt byte
}

var (
	floorRequest, floorRelease = packetKind{"MCV0", 0, 0}, packetKind{"MCV2", 0, 4}
	floorGranted, floorRevoked = packetKind{"MCV1", 0, 1}, packetKind{"MCV1", 4, 6}
	floorTaken, floorFree      = packetKind{"MCV1", 6, 2}, packetKind{"MCV1", 14, 5}
	receiveRequest, receiving  = packetKind{name: "MCV0", video: 4}, packetKind{name: "MCV1", video: 7}
)

func (k packetKind) in(service string) (name string, subtype byte) {
	if service == video {
		return k.name, k.video
	}
	return "MCPT", k.ptt
}

func (h *handset) signal(k packetKind, fields ...byte) {
	h.t.Helper()
	name, subtype := k.in(h.service)
	h.emit(h.ctrl, slices.Concat(binary.BigEndian.AppendUint16([]byte{0x80 | subtype, 204}, uint16(2+len(fields)/4)), []byte{0, 0, 0, 1}, []byte(name), fields))
}

// signalled returns the fields of the next control packet of a kind.
func (h *handset) signalled(k packetKind) []byte {
	h.t.Helper()
	for name, subtype := k.in(h.service); ; {
		if packet := h.next(h.ctrl); packet[0]&0x0f == subtype && string(packet[8:12]) == name {
			return packet[12:]
		}
	}
}

// listensTo takes the news that a user transmits and, in MCVideo, asks to receive that.
func (h *handset) listensTo(other *handset) {
	h.t.Helper()
	party := append([]byte{4, byte(len(other.ID))}, other.ID...)
	for told := false; !told; { // Earlier news may have been repeated.
		told = bytes.Contains(h.signalled(floorTaken), party)
	}
	if h.service == video {
		h.signal(receiveRequest, append(party, make([]byte, -len(party)&3)...)...)
		h.signalled(receiving)
	}
}

// callWithMedia has the first phone call the others, the last of which has its own number for the codec.
func callWithMedia(t *testing.T, service string, controlled bool, phones ...*phone) (handsets []*handset) {
	for i, p := range phones {
		h := newHandset(t, 96+byte(i/(len(phones)-1)))
		if handsets = append(handsets, h); i == 0 {
			invite := p.invitation(service)
			invite.part = h.describe(service, controlled)
			h.leg = p.dial(invite)
			continue
		}
		var invite *message
		h.leg, invite = p.invited()
		h.acceptWith(invite, h.describe(service, controlled))
	}
	handsets[0].final("INVITE", 200)
	for _, h := range handsets[1:] { // Once a change is through, so is the answer above.
		change := h.invitation(service)
		change.part = h.describe(service, controlled)
		h.exchange(change, 200)
	}
	return handsets
}

func (l layout) dropped(reason string, n int) {
	l.t.Helper()
	l.controlling.metric(fmt.Sprintf("mayday_media_packets_dropped_total{reason=%q} %d", reason, n))
}

func TestMediaFollowsTheFloor(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		phones := []*phone{l.fixed("ann", udp), l.fixed("bob", tcp), l.fixed("cat", udp)}
		l.allowCalls()
		l.spawnBoth()
		call := callWithMedia(t, service, true, phones...)
		ann, bob, cat := call[0], call[1], call[2]

		ann.signal(floorRequest)
		ann.signalled(floorGranted)
		bob.listensTo(ann)
		cat.listensTo(ann)
		bob.say("out of turn")
		l.dropped("unheard", 1)
		ann.say("hello")
		bob.hears("hello")
		cat.hears("hello")

		const pli = "\x81\xce\x00\x02\x00\x00\x00\x05\x00\x00\x00\x09"
		cat.emit(cat.report, []byte(pli))
		equal(t, "the request for a key frame", string(ann.next(ann.report)), "\x80\xc9\x00\x01\x00\x00\x00\x05"+pli)

		ann.signal(floorRelease)
		cat.signalled(floorFree)
		ann.say("too late")
		l.dropped("unheard", 2)
		cat.signal(floorRequest)
		cat.signalled(floorGranted)
		bob.listensTo(cat)
		cat.say("over")
		bob.hears("over")

		cat.exchange(bare("BYE"), 200)
		bob.signalled(floorFree)
		ann.exchange(bare("BYE"), 200)
		bob.ends()
		l.noLegs()
	})
}

func TestAnEmergencyCutsASenderOff(t *testing.T) {
	each(t, []string{"together", udp}, func(t *testing.T, between string) {
		l := newLayout(t, between)
		phones := []*phone{l.fixed("ann", udp), l.fixed("bob", tcp), l.fixed("cat", udp)}
		l.allowCalls()
		l.spawnBoth()
		call := callWithMedia(t, ptt, true, phones...)
		ann, bob, cat := call[0], call[1], call[2]
		ann.signal(floorRequest)
		ann.signalled(floorGranted)

		upgrade := bob.invitation(ptt).urgent(true)
		upgrade.part = bob.describe(ptt, true)
		bob.exchange(upgrade, 200)
		for _, h := range []*handset{ann, cat} {
			h.acceptWith(h.incoming("INVITE"), h.describe(ptt, true))
		}
		bob.signal(floorRequest)
		bob.signalled(floorGranted)
		ann.signalled(floorRevoked)
		ann.say("still talking")
		l.dropped("unheard", 1)
		bob.say("mayday")
		ann.hears("mayday")
		cat.hears("mayday")
	})
}

func TestACallWithoutAControlStreamIsFullDuplex(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		phones := []*phone{l.fixed("ann", udp), l.fixed("bob", tcp)}
		l.spawnBoth()
		call := callWithMedia(t, service, false, phones...)
		for i, h := range call {
			h.say(h.name)
			call[1-i].hears(h.name)
		}
	})
}

func TestAnEmergencyCallFindsPortsWhenOthersCannot(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	// Of twenty pairs two are spared, and a leg here takes one.
	first, last, _ := strings.Cut(r.withMediaPorts(40), "-")
	ann := r.fixed("ann", udp)
	var rooms []string
	for i := range 19 {
		rooms = append(rooms, fmt.Sprint("room", i))
		r.group(rooms[i], ann).Type = "chat"
	}
	r.allowCalls()
	r.start()
	enter := func(room string) *request {
		invite := ann.invitation(ptt)
		invite.info["request-uri"], invite.info["session-type"] = id(room), "chat"
		invite.part = regexp.MustCompile(`m=application.*\n`).ReplaceAllString(invite.part, "")
		return invite
	}
	for _, room := range rooms[1:] {
		ann.dial(enter(room)).final("INVITE", 200)
	}
	ann.dial(enter(rooms[0])).final("INVITE", 503)
	urgent := ann.dial(enter(rooms[0]).urgent(true))
	if ok := urgent.final("INVITE", 200); urgent.ports()[0] < first || urgent.ports()[0] > last {
		t.Errorf("got %s", ok)
	}
}
