package device

import (
	"context"
	"errors"
	"fmt"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// Stream is a kind of media. An MCPTT call has audio, and an MCVideo call may have both.
type Stream uint8

// The streams.
const (
	Audio = Stream(sdp.Audio)
	Video = Stream(sdp.Video)
)

func (s Stream) String() string {
	if s > Video {
		return fmt.Sprint("stream ", uint8(s))
	}
	return [...]string{Audio: "audio", Video: "video"}[s]
}

// Packet is an RTP packet that the device has received, as it came: not in order, and perhaps not all.
type Packet struct {
	// Service, and Group or Peer, name the call as in an [Event].
	Service mc.Service
	Group   mc.GroupID
	Peer    mc.UserID
	// User is the sender, once the server has said who that is. SSRC is the packet's.
	User   mc.UserID
	SSRC   uint32
	Stream Stream
	// RTP is the packet with its header, and decrypted. It lasts only until OnMedia returns.
	RTP []byte
}

// Format is the codec that a call has agreed on for a stream.
type Format struct {
	PayloadType uint8
	// Encoding and Parameters are the values of SDP's rtpmap and fmtp, such as "H264/90000" and "packetization-mode=1".
	Encoding, Parameters string
}

// ErrNoPermission means that the user is not permitted to transmit, and nothing was sent.
var ErrNoPermission = errors.New("there is no permission to transmit")

// Denial is the end of a request to transmit that was not granted.
type Denial struct {
	// Reason is the server's. There is none if the server did not answer, or the user withdrew the request.
	Reason mc.Reason
}

func (d *Denial) Error() string {
	if d.Reason == mc.ReasonNone {
		return "the request to transmit was not granted"
	}
	return "the request to transmit was denied: " + d.Reason.String()
}

// Media is the media of the device's call with a group or a user, whichever call that is at the time.
type Media struct {
	device  *Device
	service mc.Service
	target  mc.URI
	// err says why the service or the target is not valid.
	err error
}

// Media names the media of a group's call. If the service or the ID is not valid, each request says so.
func (d *Device) Media(service mc.Service, group mc.GroupID) Media {
	group, err := parseGroup(service, group)
	return Media{d, service, mc.URI(group), err}
}

// Media names the media of the call with the user.
func (p Peer) Media() Media { return Media{p.device, p.service, mc.URI(p.user), p.err} }

func (m Media) ask(event func(*client.Handler)) error {
	if m.err != nil {
		return m.err
	}
	return m.device.ask(m.service, event).declined
}

// Request presses the button: it asks for permission to transmit, and events give the answer.
// While the request is queued, it asks for its place. In a call without floor control it is granted at once.
func (m Media) Request() error { return m.ask(func(h *client.Handler) { h.Talk(m.target) }) }

// Transmit is [Media.Request], and waits, in the queue if need be, until the user may transmit.
// Otherwise it returns a [*Denial]. If the context ends first, the request is withdrawn.
func (m Media) Transmit(ctx context.Context) error {
	d := m.device
	if err := d.ready(ctx); err != nil {
		return err
	}
	if err := m.Request(); err != nil {
		return err
	}
	var leg mc.Leg
	var permission mc.PermissionState
	if err := d.await(ctx, func() bool {
		state := d.state(m.service)
		leg = state.Leg.Get(m.target)
		permission = state.Permission.Get(leg)
		return permission != mc.PermissionStatePendingRequest && permission != mc.PermissionStateQueued
	}); err != nil {
		_ = m.Release() // It fails only if the call has ended, and the request with it.
		return fmt.Errorf("not granted: %w", err)
	}
	if permission == mc.PermissionStatePermitted {
		return nil
	}
	d.order.Lock()
	defer d.order.Unlock()
	p := d.planes.find(m.service, leg)
	if p == nil || permission == mc.PermissionStateStartStop {
		return ErrNoCall
	}
	return &Denial{p.denial}
}

// Release lets go of the button: it ends the transmission at once, or withdraws the request for one.
func (m Media) Release() error { return m.ask(func(h *client.Handler) { h.StopTalking(m.target) }) }

// Receive asks again for a user's MCVideo transmission. The device asks for each by itself, when it begins.
func (m Media) Receive(user mc.UserID) error {
	return m.about(user, (*client.Handler).Watch)
}

// Ignore ends the reception of a user's MCVideo transmission.
func (m Media) Ignore(user mc.UserID) error {
	return m.about(user, (*client.Handler).StopWatching)
}

func (m Media) about(user mc.UserID, event func(*client.Handler, mc.URI, mc.UserID)) error {
	user, err := parse("user", user)
	if err != nil {
		return err
	}
	return m.ask(func(h *client.Handler) { event(h, m.target, user) })
}

// open returns the plane of a call that is connected, and how the call stands.
func (m Media) open(stream Stream) (*plane, standing, error) {
	if m.err != nil {
		return nil, standing{}, m.err
	}
	call := m.device.standing(m.service, func(s *client.State) mc.Leg { return s.Leg.Get(m.target) })
	p := m.device.planes.find(m.service, call.leg)
	switch {
	case p == nil || call.Permission.Get(call.leg) == mc.PermissionStateStartStop:
		return nil, call, ErrNoCall
	case stream > Video || len(p.Flow(sdp.Stream(stream)).Formats) == 0:
		return nil, call, fmt.Errorf("the call has no %s", stream)
	}
	return p, call, nil
}

// Format returns the codec of one of the call's streams. It may be called from OnEvent and OnMedia.
func (m Media) Format(stream Stream) (Format, error) {
	p, call, err := m.open(stream)
	if err != nil {
		return Format{}, err
	}
	agreed := p.Flow(sdp.Stream(stream)).Formats
	if len(agreed) == 0 { // The call has ended meanwhile.
		return Format{}, ErrNoCall
	}
	encoding, parameters := sdp.Mapping(m.device.planes.remote(m.service, call.leg), sdp.Stream(stream), agreed[0].Send)
	return Format{agreed[0].Receive, encoding, parameters}, nil
}

// Write sends an RTP packet in the stream's [Format], if the user has permission. The device sets the payload
// type, the SSRC and the sequence number, so packets must be written in order. The caller paces them:
// Write never waits, and like the network it may drop one. It may be called from OnEvent and OnMedia.
func (m Media) Write(stream Stream, packet []byte) error {
	p, call, err := m.open(stream)
	if err != nil {
		return err
	}
	return p.write(call, sdp.Stream(stream), packet)
}

// RequestKeyFrame asks the sender of video that has an SSRC for a picture that can be decoded
// on its own. That user gets an event. It may be called from OnEvent and OnMedia.
func (m Media) RequestKeyFrame(ssrc uint32) error {
	p, call, err := m.open(Video)
	if err != nil {
		return err
	}
	return p.requestKeyFrame(call, ssrc)
}
