package device_test

import (
	"fmt"
	"testing"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

func TestSelect(t *testing.T) {
	for transport, service := range mc.Services {
		t.Run(service.String(), func(t *testing.T) {
			s := newSite(t)
			chief, unit := connect(t, s.account(dispatch, udp)), s.answering(t, unit7, transport, mc.AnswerModeAuto)
			wantRefusal(t, unit.Select(bounded(t), service, dispatch, engines), 403, 155)
			wantRefusal(t, chief.Select(bounded(t), service, unit7, spare), 403, 167)
			for _, group := range []mc.GroupID{engines, hoses} {
				must(t, chief.Select(bounded(t), service, unit7, group))
				unit.hears(fmt.Sprintf("%s selected: %s in %s", service, dispatch, group))
				if got := unit.Selected(service); got != group {
					t.Errorf("selected %s, want %s", got, group)
				}
			}

			// The device has affiliated itself to the second group, and has kept the first.
			for _, group := range []mc.GroupID{hoses, engines} {
				must(t, chief.Raise(bounded(t), device.Alert{Service: service, Group: group}))
				unit.shows(service, group, device.View{Alerting: []mc.UserID{dispatch}})
			}
			must(t, unit.Raise(bounded(t), device.Alert{Service: service}))
			if e := chief.until(mc.IndicationAlert); e.Group != hoses {
				t.Errorf("an alert that names no group went to %s", e.Group)
			}
		})
	}
}
