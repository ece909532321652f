package bench

import (
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

func TestEveryLegIsCounted(t *testing.T) {
	for transport, load := range map[sipio.Transport]Calls{
		sipio.UDP: {Service: mc.Video}, sipio.TCP: {Service: mc.PTT, Emergency: true}, sipio.TLS: {Service: mc.PTT},
	} {
		load.Count, load.Patience = 3, patient
		report, err := load.Run(t.Context(), newRig(t, Synthetic{Groups: 1, Members: 5}).signOn(transport, Faults{}))
		if err != nil || report.Calls != 3 || report.Legs != 12 || report.Last.Max < report.Each.P50 || report.Each.P50 <= 0 {
			t.Errorf("over %s: got %+v, %v", transport, report, err)
		}
	}
}

func TestAMemberWhoIsNotInvitedFailsTheLoad(t *testing.T) {
	fleet := newRig(t, Synthetic{Groups: 1, Members: 3}).signOn(sipio.UDP, Faults{})
	if err := fleet.devices[2].register(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	report, err := Calls{Service: mc.PTT, Count: 2, Patience: 100 * time.Millisecond}.Run(t.Context(), fleet)
	if err == nil || !strings.Contains(err.Error(), "of 2 members did not join") || report.Calls != 0 {
		t.Errorf("got %+v, %v", report, err)
	}
}
