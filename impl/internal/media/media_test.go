package media

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/proptest/porttest"
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	speech   = sdp.ClientOffer(mc.PTT, false)
	video    = sdp.ClientOffer(mc.Video, false)
)

func poolOf(t testing.TB, pairs uint16) *Pool {
	t.Helper()
	first := porttest.Reserve(t, 2*int(pairs))
	return NewPool(loopback, Range{first, first + 2*pairs - 1})
}

func isBound(p *Pool, port uint16) bool {
	socket, err := p.listen(port)
	if err == nil {
		_ = socket.Close()
	}
	return err != nil
}

func TestLegHoldsItsPortsUntilClosed(t *testing.T) {
	p := poolOf(t, 3)
	first, leg := p.ports.First, p.Leg(netip.MustParseAddr("192.0.2.1"))
	if _, err := leg.Anchor(speech); err != nil {
		t.Fatal(err)
	}
	got, err := leg.Anchor(video)
	for _, want := range []string{
		"c=IN IP4 192.0.2.1", fmt.Sprint("m=audio ", first), fmt.Sprint("m=application ", first+2), fmt.Sprint("m=video ", first+4),
	} {
		if err != nil || !strings.Contains(string(got), want) || leg.Last() != got {
			t.Errorf("got %v, and no %q in\n%s", err, want, got)
		}
	}
	for i, want := range []bool{true, true, true, false, true, true} {
		if isBound(p, first+uint16(i)) != want {
			t.Errorf("port %d of the range: bound is not %v", i, want)
		}
	}
	leg.Close()
	leg.Close()
	if err := leg.Reserve(speech); !errors.Is(err, net.ErrClosed) || p.Free() != 3 || isBound(p, first) || isBound(p, first+1) {
		t.Errorf("after closing: %v, and %d pairs are free", err, p.Free())
	}
}

func TestExhaustionTakesNothing(t *testing.T) {
	p := poolOf(t, 2)
	leg := p.Leg(loopback)
	defer leg.Close()
	if _, err := leg.Anchor(video); !errors.Is(err, ErrNoPorts) || !strings.Contains(err.Error(), p.ports.String()) || p.Free() != 2 {
		t.Errorf("got %v, and %d pairs are free", err, p.Free())
	}
	if err := leg.Reserve(speech); err != nil {
		t.Error(err)
	}
}

func TestPortOfAnotherProgramIsPassedOver(t *testing.T) {
	p := poolOf(t, 3)
	other, err := p.listen(p.ports.First + 1)
	if err != nil {
		t.Fatal(err)
	}
	defer p.release(binding{sockets: []*port{other}})
	leg := p.Leg(loopback)
	defer leg.Close()
	if err := leg.Reserve(speech); err != nil || leg.end.Ports[sdp.Audio] != p.ports.First+2 || p.Free() != 1 || isBound(p, p.ports.First) {
		t.Errorf("got %v, ports %v, and %d pairs are free", err, leg.end.Ports, p.Free())
	}
}

func TestRangeHoldsWholePairs(t *testing.T) {
	for ports, want := range map[Range]int{{2001, 2004}: 1, {2000, 2003}: 2, {65532, 65535}: 2, {65535, 65535}: 0} {
		if got := NewPool(loopback, ports).Free(); got != want {
			t.Errorf("%v has %d pairs, want %d", ports, got, want)
		}
	}
}

func TestSystemChoosesEvenPorts(t *testing.T) {
	p := NewPool(loopback, Range{})
	leg := p.Leg(loopback)
	defer leg.Close()
	err := leg.Reserve(video)
	if port := leg.end.Ports[sdp.Video]; err != nil || port == 0 || port%2 != 0 || !isBound(p, port+1) {
		t.Errorf("got %v, and port %d", err, port)
	}
}

func TestLegsComeAndGoAtOnce(t *testing.T) {
	const legs = 4
	p := poolOf(t, 3*legs)
	var group sync.WaitGroup
	for range legs {
		group.Go(func() {
			for range 20 {
				leg := p.Leg(loopback)
				if err := leg.Reserve(video); err != nil {
					t.Error(err)
				}
				leg.Close()
			}
		})
	}
	group.Wait()
	if p.Free() != 3*legs {
		t.Errorf("%d pairs are free", p.Free())
	}
}

func BenchmarkLeg(b *testing.B) {
	p := poolOf(b, 40)
	for b.Loop() {
		leg := p.Leg(loopback)
		if _, err := leg.Anchor(video); err != nil {
			b.Fatal(err)
		}
		leg.Close()
	}
}

func TestTheLastPortsAreForEmergencies(t *testing.T) {
	p := poolOf(t, 40)
	for claim, want := range []int{Ordinary: 4, EmergencyMember: 2, EmergencyCaller: 0} {
		for err := error(nil); err == nil; {
			leg := p.Leg(loopback)
			t.Cleanup(leg.Close)
			leg.Claim = Claim(claim)
			if err = leg.Reserve(speech); err != nil && (!errors.Is(err, ErrNoPorts) || p.Free() != want) {
				t.Errorf("claim %d: got %v with %d pairs free, want %d", claim, err, p.Free(), want)
			}
		}
	}
}
