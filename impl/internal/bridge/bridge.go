// Package bridge joins a device's call to local UDP ports, so that other
// programs can feed it RTP and play what it receives.
package bridge

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

const streams = device.Video + 1

// Config has an address for each stream that is bridged in that direction.
type Config struct {
	// In is where the bridge listens, and Out where it sends.
	In, Out [streams]netip.AddrPort
	// SDP names a file that is to describe Out, whenever a call is attached.
	SDP string
	// Warn is told, once for each call and stream, of input that the call cannot take.
	Warn func(error)
}

// Name is a call's, as in a [device.Event].
type Name struct {
	Service mc.Service
	Group   mc.GroupID
	Peer    mc.UserID
}

// Media is what a bridge needs of [device.Media].
type Media interface {
	Format(device.Stream) (device.Format, error)
	Write(device.Stream, []byte) error
	RequestKeyFrame(ssrc uint32) error
}

// Bridge serves one call at a time. It is safe for concurrent use.
type Bridge struct {
	config  Config
	in, out [streams]*net.UDPConn
	readers sync.WaitGroup

	mu     sync.Mutex
	name   Name
	media  Media // or nil
	warned [streams]bool
	// urgent is the last user to have declared an emergency in each call.
	urgent  map[Name]mc.UserID
	splices [streams]splice
	buffer  []byte
}

// Open binds the ports. Until a call is attached, what comes is dropped.
func Open(config Config) (*Bridge, error) {
	b := &Bridge{config: config, urgent: map[Name]mc.UserID{}}
	for stream := range streams {
		if err := b.bind(stream); err != nil {
			b.Close()
			return nil, fmt.Errorf("%s: %w", stream, err)
		}
	}
	return b, nil
}

func (b *Bridge) bind(stream device.Stream) (err error) {
	if in := b.config.In[stream]; in.IsValid() {
		if b.in[stream], err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(in)); err != nil {
			return err
		}
		_ = b.in[stream].SetReadBuffer(1 << 20) // A key frame comes in a burst. The default may do, too.
		b.readers.Go(func() { b.read(stream) })
	}
	if out := b.config.Out[stream]; out.IsValid() {
		// A connected socket would lose a packet to the error of each one that found no player.
		var local *net.UDPAddr
		if out.Addr().IsLoopback() {
			local = &net.UDPAddr{IP: out.Addr().AsSlice()}
		}
		b.out[stream], err = net.ListenUDP("udp", local)
	}
	return err
}

// Close gives the ports back.
func (b *Bridge) Close() {
	for _, socket := range append(b.in[:], b.out[:]...) {
		if socket != nil {
			_ = socket.Close() // Nothing is buffered, so nothing can be lost.
		}
	}
	b.readers.Wait()
}

// Attach makes a call the one that is bridged, and describes it. A stream that the call lacks is left out.
func (b *Bridge) Attach(name Name, media Media) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.name, b.media, b.warned = name, media, [streams]bool{}
	var sections string
	for stream := range streams {
		format, err := media.Format(stream)
		if errors.Is(err, device.ErrNoCall) { // It has ended already.
			return nil
		}
		if b.splices[stream].restart(clockRate(format)); err == nil && b.out[stream] != nil {
			sections += section(stream, b.config.Out[stream], format)
		}
	}
	switch {
	case b.config.SDP == "":
		return nil
	case sections == "":
		return errors.New("the call has none of the streams that are to be played")
	}
	return replace(b.config.SDP, "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=Mayday\r\nt=0 0\r\n"+sections)
}

func clockRate(f device.Format) int {
	_, rest, _ := strings.Cut(f.Encoding, "/")
	rest, _, _ = strings.Cut(rest, "/")
	rate, _ := strconv.Atoi(rest) // Without one, a change of sender takes no time.
	return rate
}

func section(stream device.Stream, to netip.AddrPort, f device.Format) string {
	family := "IP6"
	if to.Addr().Is4() {
		family = "IP4"
	}
	text := fmt.Sprintf("m=%s %d RTP/AVP %d\r\nc=IN %s %s\r\na=rtpmap:%[3]d %[6]s\r\n", stream, to.Port(), f.PayloadType, family, to.Addr(), f.Encoding)
	if f.Parameters != "" {
		text += fmt.Sprintf("a=fmtp:%d %s\r\n", f.PayloadType, f.Parameters)
	}
	return text
}

// replace writes a file whole, since a player may be waiting for it.
func replace(path, text string) error {
	draft := path + ".new"
	err := os.WriteFile(draft, []byte(text), 0o644)
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		os.Remove(draft)
	}
	return err
}

// read passes what is fed to the call. Without a call or a permission it is dropped, so a source can run all the time.
func (b *Bridge) read(stream device.Stream) {
	buffer := make([]byte, 1<<16)
	for {
		n, err := b.in[stream].Read(buffer)
		if err != nil {
			return
		}
		if err := b.write(stream, buffer[:n]); err != nil {
			b.config.Warn(fmt.Errorf("the %s that is fed is dropped: %w", stream, err))
		}
	}
}

// write returns only the first error that is worth a warning.
func (b *Bridge) write(stream device.Stream, packet []byte) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.media == nil {
		return nil
	}
	err := b.media.Write(stream, packet)
	if err == nil || b.warned[stream] || errors.Is(err, device.ErrNoPermission) || errors.Is(err, device.ErrNoCall) {
		return nil
	}
	b.warned[stream] = true
	return err
}

// Note takes a device's event, from which the bridge learns whom to play.
func (b *Bridge) Note(e device.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	name := Name{e.Service, e.Group, e.Peer}
	switch e.Kind {
	case mc.IndicationEmergency:
		b.urgent[name] = e.User
	case mc.IndicationEmergencyCancelled, mc.IndicationEnded:
		delete(b.urgent, name)
	case mc.IndicationTransmissionEnded, mc.IndicationReceptionEnded:
		for stream := range streams {
			if s := &b.splices[stream]; name == b.name && s.user == e.User {
				s.claim = unclaimed
			}
		}
	default:
	}
}

// Play takes a packet that the device has received.
func (b *Bridge) Play(p device.Packet) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.media == nil || b.out[p.Stream] == nil || b.name != (Name{p.Service, p.Group, p.Peer}) {
		return
	}
	claim := unannounced
	if p.User != "" {
		if claim = announced; p.User == b.urgent[b.name] {
			claim = inEmergency
		}
	}
	b.buffer = append(b.buffer[:0], p.RTP...)
	played, changed := b.splices[p.Stream].take(b.buffer, p.User, claim, time.Now())
	if changed && p.Stream == device.Video {
		_ = b.media.RequestKeyFrame(p.SSRC) // It fails only if the call has ended.
	}
	if played {
		_, _ = b.out[p.Stream].WriteToUDPAddrPort(b.buffer, b.config.Out[p.Stream]) // There may be no player yet.
	}
}
