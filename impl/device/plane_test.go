package device

import (
	"errors"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/dialog"
	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/track"
	"github.com/mayday/mayday/impl/mc"
)

func TestAKeyServesOneCall(t *testing.T) {
	p, pck := &plane{device: &Device{planes: newPlanes()}}, mikey.NewKey(mikey.PCK)
	first, replayed, fresh := &callKey{PCK: pck}, &callKey{PCK: pck}, &callKey{PCK: mikey.NewKey(mikey.PCK)}
	for i, use := range []struct {
		key  *callKey
		want error
	}{{first, nil}, {replayed, errReplayedKey}, {replayed, errReplayedKey}, {first, nil}, {fresh, nil}} {
		if err := p.withEnd(use.key, func(*track.End) error { return nil }); !errors.Is(err, use.want) {
			t.Errorf("use %d: got %v, want %v", i, err, use.want)
		}
	}
}

func TestASilentLegKeepsItsPortsOpen(t *testing.T) {
	t.Parallel()
	server, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	at, offer := netip.MustParseAddrPort(server.LocalAddr().String()), sdp.ClientOffer(mc.PTT, false)
	p := &plane{device: &Device{planes: newPlanes()}, Leg: media.NewPool(at.Addr(), media.Range{}).Leg(at.Addr())}
	defer p.Close()
	if err := errors.Join(p.Reserve(offer), server.SetDeadline(time.Now().Add(20*time.Second))); err != nil {
		t.Fatal(err)
	}
	far := sdp.End{Address: at.Addr(), Ports: [sdp.Streams]uint16{sdp.Control: at.Port()}}
	p.Connect(dialog.Link{Service: mc.PTT, Leg: "a", Local: offer, Remote: far.Anchor(offer), Source: sipio.Addr{AddrPort: at}})
	for i := range 2 {
		if _, err := server.Read(make([]byte, 100)); err != nil {
			t.Fatalf("keep-alive %d: %v", i+1, err)
		}
	}
}
