package media

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"

	"github.com/pion/rtcp"

	"github.com/mayday/mayday/impl/internal/control"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// Peer is the far end of a leg, as signalling has made it known.
type Peer struct {
	Service mc.Service
	// Local and Remote are the descriptions in force.
	Local, Remote mc.SDP
	// Source is the host that the signalling comes from.
	Source netip.Addr
	// Vouched is set if that host is believed when it names another for the media.
	Vouched bool
	// Function is set if the peer is a server's function. In a cluster it may be this process's own.
	Function bool
}

// Handlers take what a leg's peer sends. Each stream's calls come one at a time, on
// goroutines of the leg's own, and borrow their packets. Any of them may be nil.
type Handlers struct {
	// RTP gets the packets that were waiting together.
	RTP     func(sdp.Stream, [][]byte)
	RTCP    func(sdp.Stream, []byte)
	Control func(*mc.Message)
	Dropped func(Fault)
	// Panicked is told of a panic in another handler, which then costs no more than its packets.
	Panicked func(error)
}

// Fault is why a leg has dropped a datagram.
type Fault string

// The faults.
const (
	Stranger  Fault = "stranger"
	Malformed Fault = "malformed"
	Unknown   Fault = "unknown"
)

// The two ports of an RTP stream. The control stream has only the first.
const (
	mainPort = iota
	reportPort
)

// videoBuffer holds a key frame, which comes faster than it can be copied to a group.
const videoBuffer = 1 << 20

// A link is a connected leg. It never changes: another replaces it.
type link struct {
	sdp.Agreement
	Handlers
	service  mc.Service
	function bool
	ports    [sdp.Streams][2]*port
}

// Connect lets the leg send to its peer, and starts to read its ports. A later
// call brings both up to date, and keeps what has been learned of an unchanged address.
func (l *Leg) Connect(p Peer, h Handlers) {
	if l.closed {
		return
	}
	k := &link{Agreement: sdp.Agreed(p.Service, p.Local, p.Remote), Handlers: h, service: p.Service, function: p.Function}
	for stream, b := range l.bindings {
		if f := k.Streams[stream]; f.Open {
			for i, socket := range b.sockets {
				k.ports[stream][i] = socket
				socket.expect(l.pool.address, [...]netip.AddrPort{f.Address, f.RTCP}[i], p)
			}
		}
	}
	l.link.Store(k)
	for stream, ports := range k.ports {
		for i, socket := range ports {
			if socket != nil && !socket.reading {
				if socket.reading = true; sdp.Stream(stream) == sdp.Video && i == mainPort {
					_ = socket.SetReadBuffer(videoBuffer) // The system's own size does for most frames.
				}
				go socket.read(l.receiver(sdp.Stream(stream), i))
			}
		}
	}
}

// Flow returns what has been agreed for a stream.
func (l *Leg) Flow(stream sdp.Stream) *sdp.Flow {
	if k := l.link.Load(); k != nil {
		return &k.Streams[stream]
	}
	return &sdp.Flow{}
}

// receiver returns what takes the datagrams of one port.
func (l *Leg) receiver(stream sdp.Stream, which int) func([]datagram) {
	var packets [][]byte
	return func(burst []datagram) {
		k := l.link.Load()
		if k == nil || k.ports[stream][which] == nil {
			return
		}
		if k.Panicked != nil {
			defer k.survive()
		}
		packets = packets[:0]
		for _, d := range burst {
			switch {
			case !l.admits(k, k.ports[stream][which], d):
				k.drop(Stranger)
			case d.truncated:
				k.drop(Malformed)
			case len(d.data) > 0: // An empty one only keeps a NAT's mapping alive (RFC 6263).
				packets = append(packets, d.data)
			}
		}
		if stream == sdp.Control {
			l.sendNews(nil)
		}
		k.deliver(stream, which, packets)
		clear(packets)
	}
}

func (k *link) survive() {
	if cause := recover(); cause != nil {
		k.Panicked(fmt.Errorf("in a leg's media: %v", cause))
	}
}

func (k *link) deliver(stream sdp.Stream, which int, packets [][]byte) {
	switch {
	case stream == sdp.Control && k.Control != nil:
		for _, datagram := range packets {
			k.deliverControl(datagram)
		}
	case stream == sdp.Control:
	case which == reportPort && k.RTCP != nil:
		for _, packet := range packets {
			k.RTCP(stream, packet)
		}
	case which == mainPort && k.RTP != nil && len(packets) > 0:
		k.RTP(stream, packets)
	}
}

func (k *link) deliverControl(datagram []byte) {
	for p, err := range control.Parse(k.service, datagram) {
		switch {
		case errors.Is(err, control.ErrUnknown):
			k.drop(Unknown)
		case err != nil:
			k.drop(Malformed)
		default:
			k.Control(&p.Message)
		}
	}
}

func (k *link) drop(why Fault) {
	if k.Dropped != nil {
		k.Dropped(why)
	}
}

// admits reports whether a datagram is the peer's, and may learn the peer's address from it.
func (l *Leg) admits(k *link, p *port, d datagram) bool {
	f := p.far.Load()
	switch {
	case f.heard && d.from == f.address:
		return true
	case !k.function && l.pool.holds(d.from): // A description has aimed one of our ports at another.
		return false
	case d.from != f.declared && (f.heard || !l.mayLearn(k, p, f, d)):
		return false
	}
	learned := *f
	learned.address, learned.heard = d.from, true
	p.far.CompareAndSwap(f, &learned) // If it fails, there is a newer description.
	return true
}

// mayLearn reports whether a datagram from an address that was not declared shows where the peer is.
func (l *Leg) mayLearn(k *link, p *port, f *far, d datagram) bool {
	host, controlPort := d.from.Addr(), k.ports[sdp.Control][mainPort]
	switch {
	case host != f.source && host != f.declared.Addr():
		return false
	case p == controlPort && k.Echoes: // Only those on the signalling's path know that SSRC.
		return len(d.data) >= 8 && binary.BigEndian.Uint32(d.data[4:]) == l.end.SSRC
	case host == f.source && f.stated.Addr() != f.source:
		return true
	case controlPort == nil:
		return false
	}
	// A NAT that the description does not give away may have been shown by the control stream.
	c := controlPort.far.Load()
	return c.heard && c.address != c.declared && c.address.Addr() == host
}

// Mark gives the leg's later packets a DSCP.
func (l *Leg) Mark(dscp uint8) { l.class.Store(uint32(dscp)) }

// SendRTP sends packets as they are, and returns how many have left. It never waits: what
// finds no room is dropped, as is all that is for a peer whose address is not known.
func (l *Leg) SendRTP(stream sdp.Stream, packets ...[]byte) (sent int) {
	if !l.Flow(stream).Sends {
		return 0
	}
	return l.send(stream, mainPort, packets)
}

// SendRTCP is [Leg.SendRTP] for a stream's other port.
func (l *Leg) SendRTCP(stream sdp.Stream, packet []byte) (sent bool) {
	return l.send(stream, reportPort, [][]byte{packet}) == 1
}

// SendControl is [Leg.SendRTP] for a control message. But the news of a
// transmission waits until the peer's address is known, and counts as sent.
func (l *Leg) SendControl(m *mc.Message) (sent bool) {
	packet, err := control.Append(nil, l.controlSSRC(), m)
	if err == nil && (m.Control == mc.ControlMediaNotification || m.Control == mc.ControlEndNotify) {
		return l.sendNews(packet)
	}
	return err == nil && l.send(sdp.Control, mainPort, [][]byte{packet}) == 1
}

func (l *Leg) controlSSRC() uint32 {
	if k := l.link.Load(); k != nil && k.SSRC != 0 {
		return k.SSRC
	}
	return l.end.SSRC
}

// KeepAlive sends from each port something that means nothing (RFC 6263). It
// opens the way through a NAT, and shows the peer where this end is.
func (l *Leg) KeepAlive() {
	report, _ := rtcp.ReceiverReport{SSRC: l.controlSSRC()}.Marshal() // An empty one has no way to fail.
	l.send(sdp.Control, mainPort, [][]byte{report})
	for stream := range sdp.Control {
		l.send(stream, mainPort, [][]byte{nil})
		l.send(stream, reportPort, [][]byte{nil})
	}
}

func (l *Leg) send(stream sdp.Stream, which int, packets [][]byte) (sent int) {
	k := l.link.Load()
	if k == nil || k.ports[stream][which] == nil {
		return 0
	}
	return k.ports[stream][which].send(packets, l.class.Load())
}
