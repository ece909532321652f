package device

import (
	"cmp"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/internal/track"
	"github.com/mayday/mayday/impl/mc"
)

// This file joins the role to the ports of its legs. The role decides; RTP only reads its state.

const (
	// A leg's ports are kept open after firstKeepAlive, and then ever less often, up to keepAlive (RFC 6263 section 7).
	firstKeepAlive, keepAlive = 500 * time.Millisecond, 15 * time.Second
	// newsPause is how often the role hears that voice is arriving, and the user that a key frame is wanted.
	newsPause = 500 * time.Millisecond
	// maxNews bounds the packets that wait for the role. More are lost, as they may be on the way.
	maxNews = 256
	// keyLife is longer than an I_MESSAGE is taken for, on either side of its timestamp.
	keyLife = 30 * time.Minute
)

var errReplayedKey = errors.New("the call's key is that of an earlier call")

// planes are those of the legs that are connected.
type planes struct {
	news chan *occasion
	// delivering is held for reading during OnMedia.
	delivering sync.RWMutex

	// mu comes after every other lock.
	mu    sync.Mutex
	byLeg map[serviceLeg]*plane
	// used has when each recent key was taken into use. With a replayed one, SRTP's nonces would repeat.
	used map[mikey.KeyID]time.Time
}

func newPlanes() *planes {
	return &planes{news: make(chan *occasion, maxNews), byLeg: map[serviceLeg]*plane{}, used: map[mikey.KeyID]time.Time{}}
}

// find returns a leg's plane, or nil.
func (all *planes) find(service mc.Service, leg mc.Leg) *plane {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.byLeg[serviceLeg{service, leg}]
}

// remote returns the description that a leg's peer has in force, if any.
func (all *planes) remote(service mc.Service, leg mc.Leg) mc.SDP {
	all.mu.Lock()
	defer all.mu.Unlock()
	if p := all.byLeg[serviceLeg{service, leg}]; p != nil {
		return p.remote
	}
	return ""
}

// use reports whether a key is new.
func (all *planes) use(id mikey.KeyID) bool {
	all.mu.Lock()
	defer all.mu.Unlock()
	maps.DeleteFunc(all.used, func(_ mikey.KeyID, at time.Time) bool { return time.Since(at) > keyLife })
	_, used := all.used[id]
	all.used[id] = time.Now()
	return !used
}

// post gives the role an event, without waiting for it.
func (all *planes) post(o *occasion) {
	select {
	case all.news <- o:
	default:
	}
}

// settle waits for the calls of OnMedia that are under way.
func (all *planes) settle() {
	all.delivering.Lock()
	defer all.delivering.Unlock()
}

// standing is the role's state, with the leg and the key that one call had at the same moment.
type standing struct {
	client.State
	leg mc.Leg
	key *callKey // or nil
}

func (d *Device) standing(service mc.Service, which func(*client.State) mc.Leg) standing {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return standing{}
	}
	leg := which(&d.states[service])
	return standing{d.states[service], leg, d.pcks[serviceLeg{service, leg}]}
}

// signal sends a packet of the role's. The caller holds order.
func (d *Device) signal(e mc.Effect) {
	if p := d.planes.find(e.Message.Service, e.Message.Leg); p != nil {
		if e.Message.Control == mc.ControlFloorRequest {
			p.denial = mc.ReasonNone
		}
		d.sending(e)
		p.SendControl(e.Message)
	}
}

// follow does what an indication asks of the user's side. The caller holds order.
func (d *Device) follow(e mc.Effect) {
	m := e.Message
	switch p := d.planes.find(m.Service, m.Leg); {
	case p == nil:
	case e.Indication == mc.IndicationTransmitDenied, e.Indication == mc.IndicationTransmitRevoked:
		p.denial = m.Reason
	case e.Indication == mc.IndicationBroadcastOver:
		d.planes.post(p.occasion(func(h *client.Handler, target mc.URI) { h.HangUp(target) }))
	}
}

// A plane is the media of one leg, which in a pre-established session carries one call after another.
type plane struct {
	*media.Leg
	device *Device
	// name and sources are set when the leg is first connected. The sources serve where no grant gives one.
	name    serviceLeg
	sources [sdp.Control]uint32
	// remote is guarded by the planes' lock, and denial by the device's order.
	remote mc.SDP
	denial mc.Reason

	mu sync.Mutex
	// keeper is nil unless the leg is connected.
	keeper *time.Timer
	// plain is the end for calls that have no key. That of one with a key is kept with the key.
	plain              track.End
	lastVoice, lastAsk time.Time
}

// Connect implements [dialog.Media].
func (p *plane) Connect(link dialog.Link) {
	all := p.device.planes
	if p.name == (serviceLeg{}) {
		p.name, p.sources = serviceLeg{link.Service, link.Leg}, [...]uint32{rand.Uint32(), rand.Uint32()}
	}
	all.mu.Lock()
	all.byLeg[p.name], p.remote = p, link.Remote
	all.mu.Unlock()
	// A device does as its own server says, which may have its media on another host.
	peer := media.Peer{Service: link.Service, Local: link.Local, Remote: link.Remote, Source: link.Source.AddrPort.Addr(), Vouched: true}
	p.Leg.Connect(peer, media.Handlers{Control: p.takeControl, RTP: p.takeRTP, RTCP: p.takeRTCP})
	p.mu.Lock()
	defer p.mu.Unlock()
	p.keepOpen(firstKeepAlive)
}

// keepOpen opens the way through a NAT now, and again after a pause. The caller holds mu.
func (p *plane) keepOpen(pause time.Duration) {
	if p.KeepAlive(); p.keeper != nil {
		p.keeper.Stop()
	}
	p.keeper = time.AfterFunc(pause, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.keeper != nil {
			p.keepOpen(min(2*pause, keepAlive))
		}
	})
}

// Close implements [dialog.Media].
func (p *plane) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.Leg.Close(); p.keeper != nil {
		p.keeper.Stop()
		p.keeper = nil
	}
	all := p.device.planes
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byLeg[p.name] == p {
		delete(all.byLeg, p.name)
	}
}

func (p *plane) standing() standing {
	return p.device.standing(p.name.service, func(*client.State) mc.Leg { return p.name.leg })
}

// occasion returns an event for whichever call the leg has when it runs.
func (p *plane) occasion(event func(h *client.Handler, target mc.URI)) *occasion {
	return &occasion{Run: mc.Run{Service: p.name.service}, event: func(h *client.Handler) {
		if target := h.State.Peer.Get(p.name.leg); target != "" {
			event(h, target)
		}
	}}
}

// withEnd runs a function on the call's end of its RTP.
func (p *plane) withEnd(key *callKey, use func(*track.End) error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if key == nil {
		return use(&p.plain)
	}
	if key.end == nil && key.err == nil {
		if key.end, key.err = track.Protected(key.PCK, key.sessions); !p.device.planes.use(key.ID) {
			key.err = errReplayedKey
		}
	}
	if key.err != nil {
		return key.err
	}
	return use(key.end)
}

// due reports whether it is time for more news of a kind, and if so notes that.
func (p *plane) due(last *time.Time) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(*last) < newsPause {
		return false
	}
	*last = time.Now()
	return true
}

func (p *plane) write(call standing, stream sdp.Stream, packet []byte) error {
	audio, video, permitted := call.Sends(call.leg)
	formats := p.Flow(stream).Formats
	if !permitted || len(formats) == 0 {
		return ErrNoPermission
	}
	source := cmp.Or(uint32([...]mc.SSRC{sdp.Audio: audio, sdp.Video: video}[stream]), p.sources[stream])
	return p.withEnd(call.key, func(end *track.End) error {
		sealed, err := end.Seal(packet, source, formats[0].Send)
		if err == nil {
			p.SendRTP(stream, sealed)
		}
		return err
	})
}

func (p *plane) requestKeyFrame(call standing, source uint32) error {
	return p.withEnd(call.key, func(end *track.End) error {
		request, err := end.KeyFrameRequest(p.sources[sdp.Video], source)
		if err == nil {
			p.SendRTCP(sdp.Video, request)
		}
		return err
	})
}

func (p *plane) takeControl(m *mc.Message) {
	m = m.Copy()
	m.Service, m.Leg = p.name.service, p.name.leg
	p.device.planes.post(&occasion{Run: mc.Run{Service: m.Service, In: m}, event: (*client.Handler).HandleControl})
}

func (p *plane) takeRTP(stream sdp.Stream, packets [][]byte) {
	d := p.device
	d.planes.delivering.RLock()
	defer d.planes.delivering.RUnlock()
	call := p.standing()
	received := Packet{Service: p.name.service, Stream: Stream(stream)}
	if target := call.Peer.Get(call.leg); target == "" {
		return
	} else if call.Kind.Get(target).IsPrivate() {
		received.Peer = mc.UserID(target)
	} else {
		received.Group = mc.GroupID(target)
	}
	for _, packet := range packets {
		var payloadType uint8
		if p.withEnd(call.key, func(end *track.End) (err error) {
			received.RTP, received.SSRC, payloadType, err = end.Open(packet)
			return err
		}) != nil || !slices.ContainsFunc(p.Flow(stream).Formats, func(f sdp.Format) bool { return f.Receive == payloadType }) {
			continue
		}
		if received.Service == mc.PTT && p.due(&p.lastVoice) {
			p.takeControl(&mc.Message{Method: mc.MethodControl, Control: mc.ControlFlowing})
		}
		var heard bool
		if received.User, heard = call.Hears(received.Service, call.leg, mc.SSRC(received.SSRC)); heard && d.config.OnMedia != nil {
			d.config.OnMedia(received)
		}
	}
}

func (p *plane) takeRTCP(stream sdp.Stream, packet []byte) {
	call, wanted := p.standing(), false
	if _, _, permitted := call.Sends(call.leg); !permitted || stream != sdp.Video {
		return
	}
	_ = p.withEnd(call.key, func(end *track.End) error { // Without an end nothing is sent, so no key frame is of use.
		wanted = end.WantsKeyFrame(packet)
		return nil
	})
	if wanted && p.due(&p.lastAsk) {
		p.device.planes.post(p.occasion(func(h *client.Handler, target mc.URI) {
			h.Indicate(mc.IndicationKeyFrameWanted, &mc.Message{RequestURI: target, Leg: p.name.leg, SessionType: h.State.Kind.Get(target)})
		}))
	}
}
