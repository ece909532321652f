package bench

import (
	"io"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

func bareHere(receivers []netip.AddrPort) (*Loop, error) {
	in, stop := io.Pipe()
	address, out := io.Pipe()
	go func() { out.CloseWithError(Forward(receivers, in, out)) }()
	return loopAt(address, 0, func() { stop.Close() })
}

func TestEveryGrantAndPacketIsCounted(t *testing.T) {
	for _, service := range mc.Services {
		load := Media{Service: service, Grants: 5, Packets: 25, Rate: 1000, Burst: 4, Patience: patient, Bare: bareHere}
		r, err := load.Run(t.Context(), newRig(t, Synthetic{Groups: 1, Members: 4}).signOn(sipio.UDP, Faults{}))
		if err != nil || r.Grants != 5 || r.Granted.P50 <= 0 || r.Relay.Packets != 25 || r.Bare.Packets != 25 || r.Relay.Last.Max <= 0 {
			t.Errorf("%s: got %+v, %v", service, r, err)
		}
	}
}

func TestACopyThatIsLostFailsTheLoad(t *testing.T) {
	a := must(newCircuit(mc.PTT, []netip.Addr{loopback, loopback, loopback}, 100*time.Millisecond))
	defer a.close()
	loop := must(bareHere(a.addresses()[2:]))
	defer loop.Stop()
	a.face(loop.Address)
	if _, err := a.stream(1); err == nil || !strings.Contains(err.Error(), "of 2 copies did not arrive") {
		t.Errorf("got %v", err)
	}
}
