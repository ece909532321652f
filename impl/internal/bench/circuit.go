package bench

import (
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pion/rtp"

	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// A circuit is the media of a party. Its first end is the one that sends RTP.
type circuit struct {
	service  mc.Service
	main     sdp.Stream
	patience time.Duration
	ends     []*end
	sequence uint16

	// owed counts the copies of a burst that have yet to arrive, and arrived has a value once none has.
	owed    atomic.Int64
	arrived chan struct{}
	// watching is set while receivers are to ask for what is announced, and ready has a value for each that will get it.
	watching atomic.Bool
	ready    chan struct{}
}

type end struct {
	*media.Leg
	connect sync.Once
	// answers has the packets that answer a request or a release.
	answers chan mc.Message
}

// packetSize is that of 20 ms of AMR-WB at its highest rate, or of a full packet of video.
func packetSize(service mc.Service) int {
	if service == mc.Video {
		return 1200
	}
	return 74
}

// newCircuit puts an end on each host. The server sends a device's media only to the host that its SIP comes from.
func newCircuit(service mc.Service, hosts []netip.Addr, patience time.Duration) (*circuit, error) {
	c := &circuit{service: service, main: sdp.Audio, patience: patience, arrived: make(chan struct{}, 1), ready: make(chan struct{}, len(hosts))}
	if service == mc.Video {
		c.main = sdp.Video
	}
	for _, host := range hosts {
		e := &end{Leg: media.NewPool(host, media.Range{}).Leg(host), answers: make(chan mc.Message, 8)}
		c.ends = append(c.ends, e)
		if _, err := e.Anchor(sdp.ClientOffer(service, false)); err != nil {
			c.close()
			return nil, err
		}
	}
	return c, nil
}

func (c *circuit) close() {
	for _, e := range c.ends {
		e.Close()
	}
}

func (c *circuit) offer() mc.SDP { return c.ends[0].Last() }

// answer and answered connect an end, once, however often the message is repeated.
func (c *circuit) answer(member int, offer mc.SDP) mc.SDP {
	e := c.ends[member]
	e.connect.Do(func() {
		answer, _ := e.Anchor(sdp.ClientAnswer(c.service, offer)) // It has its ports already.
		c.link(e, answer, offer)
	})
	return e.Last()
}

func (c *circuit) answered(answer mc.SDP) {
	c.ends[0].connect.Do(func() { c.link(c.ends[0], c.offer(), answer) })
}

// addresses returns where each end takes its main stream.
func (c *circuit) addresses() (addresses []netip.AddrPort) {
	for _, e := range c.ends {
		addresses = append(addresses, sdp.Agreed(c.service, e.Last(), e.Last()).Streams[c.main].Address)
	}
	return addresses
}

// face connects every end to one address, in place of a call.
func (c *circuit) face(address netip.AddrPort) {
	far := sdp.End{Address: address.Addr()}
	far.Ports[c.main] = address.Port()
	for _, e := range c.ends {
		c.link(e, e.Last(), far.Anchor(e.Last()))
	}
}

func (c *circuit) link(e *end, local, remote mc.SDP) {
	e.Connect(media.Peer{Service: c.service, Local: local, Remote: remote, Source: loopback}, media.Handlers{
		RTP: func(_ sdp.Stream, packets [][]byte) {
			if c.owed.Add(-int64(len(packets))) == 0 {
				offerTo(c.arrived, struct{}{})
			}
		},
		Control: func(m *mc.Message) { c.receive(e, m) },
	})
}

func offerTo[T any](c chan T, value T) {
	select {
	case c <- value:
	default:
	}
}

func (c *circuit) receive(e *end, m *mc.Message) {
	switch kind := m.Control; {
	case kind == mc.ControlGranted, kind == mc.ControlDenied, kind == mc.ControlIdle && c.service == mc.PTT, kind == mc.ControlEndResponse:
		offerTo(e.answers, *m)
	case !c.watching.Load():
	case kind == mc.ControlMediaNotification && !m.Automatic:
		c.signal(e, mc.Message{Control: mc.ControlReceiveRequest, Party: m.Party, AudioSSRC: m.AudioSSRC, VideoSSRC: m.VideoSSRC})
	case kind == mc.ControlTaken, kind == mc.ControlMediaNotification, kind == mc.ControlReceiveResponse && m.Reason == mc.ReasonNone:
		offerTo(c.ready, struct{}{})
	}
}

func (c *circuit) signal(e *end, m mc.Message) {
	m.Service = c.service
	e.SendControl(&m)
}

// exchange sends a packet, and waits for one of a kind.
func (c *circuit) exchange(e *end, sent, wanted mc.Control) (time.Duration, error) {
	for len(e.answers) > 0 {
		<-e.answers
	}
	began, tooLate := time.Now(), time.After(c.patience)
	for c.signal(e, mc.Message{Control: sent}); ; {
		select {
		case m := <-e.answers:
			if m.Control == wanted {
				return time.Since(began), nil
			}
			if m.Control == mc.ControlDenied {
				return 0, fmt.Errorf("the floor was denied: %s", m.Reason)
			}
		case <-tooLate:
			return 0, fmt.Errorf("a %s got no %s", sent, wanted)
		}
	}
}

func (c *circuit) take(e *end) (time.Duration, error) {
	return c.exchange(e, mc.ControlFloorRequest, mc.ControlGranted)
}

func (c *circuit) yield(e *end) (err error) {
	if c.service == mc.Video {
		_, err = c.exchange(e, mc.ControlEndRequest, mc.ControlEndResponse)
	} else {
		_, err = c.exchange(e, mc.ControlRelease, mc.ControlIdle)
	}
	return err
}

// whileHeard runs f while the first end has the floor, and all others receive it.
func (c *circuit) whileHeard(f func() error) error {
	time.Sleep(turnTime)
	for len(c.ready) > 0 {
		<-c.ready
	}
	c.watching.Store(true)
	defer c.watching.Store(false)
	if _, err := c.take(c.ends[0]); err != nil {
		return err
	}
	tooLate := time.After(c.patience)
	for waiting := len(c.ends) - 1; waiting > 0; waiting-- {
		select {
		case <-c.ready:
		case <-tooLate:
			return fmt.Errorf("%d members were not told of a transmission", waiting)
		}
	}
	if err := f(); err != nil {
		return err
	}
	return c.yield(c.ends[0])
}

// stream sends a burst, and returns how long it took to reach everyone.
func (c *circuit) stream(count int) (time.Duration, error) {
	const headerSize = 12
	sender, burst := c.ends[0], make([][]byte, count)
	for i := range burst {
		c.sequence++
		header := rtp.Header{Version: 2, PayloadType: sender.Flow(c.main).Formats[0].Send, SequenceNumber: c.sequence, SSRC: 1}
		burst[i], _ = rtp.Packet{Header: header, Payload: make([]byte, packetSize(c.service)-headerSize)}.Marshal() // It has no way to fail.
	}
	copies, began := int64(count*(len(c.ends)-1)), time.Now()
	c.owed.Store(copies)
	sender.SendRTP(c.main, burst...)
	select {
	case <-c.arrived:
		return time.Since(began), nil
	case <-time.After(c.patience):
		return 0, fmt.Errorf("%d of %d copies did not arrive", c.owed.Load(), copies)
	}
}
