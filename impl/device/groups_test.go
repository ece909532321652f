package device_test

import (
	"fmt"
	"slices"
	"strings"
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

func TestRegroup(t *testing.T) {
	const fire mc.GroupID = "sip:fire@mc.example"
	for name, regroup := range map[string]device.Regroup{
		"groups": {Service: mc.Video, ID: fire, Preconfigured: spare, Groups: []mc.GroupID{engines, hoses}},
		"users":  {Service: mc.PTT, ID: fire, Preconfigured: spare, Users: []mc.UserID{dispatch, unit7}},
	} {
		t.Run(name, func(t *testing.T) {
			s, service := newSite(t), regroup.Service
			chief, unit := connect(t, s.account(dispatch, udp)), s.answering(t, unit7, tcp, mc.AnswerModeAuto)
			wantRefusal(t, connect(t, s.account(rookie, udp)).Regroup(bounded(t), regroup), 403, 160)
			must(t, chief.Regroup(bounded(t), regroup))
			for _, c := range []*client{chief, unit} {
				if e := c.until(mc.IndicationRegrouped); e.Group != fire || !slices.Equal(e.Groups, regroup.Groups) || !slices.Equal(e.Users, regroup.Users) {
					t.Errorf("heard %v", e)
				}
			}

			// A call to one of a regroup's groups goes to the regroup.
			named := append(regroup.Groups, fire)[0]
			called, err := chief.Call(bounded(t), device.Call{Service: service, Group: named})
			if must(t, err); called != fire {
				t.Errorf("called %s", called)
			}
			unit.shows(service, fire, inCall)

			must(t, chief.HangUp(bounded(t), service, fire))
			must(t, chief.RemoveRegroup(bounded(t), service, fire))
			unit.until(mc.IndicationRegroupRemoved)
			chief.until(mc.IndicationRegroupRemoved)
			must(t, chief.call(device.Call{Service: service, Group: engines}))
			unit.shows(service, engines, inCall)
		})
	}
}

func TestCallAfterMissedRemovalOfRegroup(t *testing.T) {
	s := newSite(t)
	chief := connect(t, s.account(dispatch, udp))
	must(t, chief.Regroup(bounded(t), device.Regroup{
		Service: mc.PTT, ID: "sip:fire@mc.example", Preconfigured: spare, Groups: []mc.GroupID{engines, hoses},
	}))
	chief.until(mc.IndicationRegrouped)

	// A server with a new store has no regroup, and has told nobody so.
	must(t, s.stop())
	s.config.Data = t.TempDir()
	must(t, s.start())
	unit := s.answering(t, unit7, tcp, mc.AnswerModeAuto)
	called, err := chief.Call(bounded(t), device.Call{Service: mc.PTT, Group: engines})
	if must(t, err); called != engines {
		t.Errorf("called %s", called)
	}
	unit.shows(mc.PTT, engines, inCall)
}

func TestRegroupsThatAreNotSent(t *testing.T) {
	t.Parallel()
	c := connect(t, newPuppet(t).account())
	for want, regroup := range map[string]device.Regroup{
		"of groups or of users":  {Service: mc.PTT, ID: yard, Preconfigured: spare},
		`preconfigured group ""`: {Service: mc.PTT, ID: yard, Groups: []mc.GroupID{engines}},
		`user "ana"`:             {Service: mc.PTT, ID: yard, Preconfigured: spare, Users: []mc.UserID{"ana"}},
	} {
		if err := c.Regroup(bounded(t), regroup); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestADeviceJoinsAChatRegroup(t *testing.T) {
	const fire mc.GroupID = "sip:fire@mc.example"
	s := newSite(t)
	account := s.account(unit7, tcp)
	account.Site, account.Answer = s.config.Site, mc.AnswerModeAuto
	chief, unit := connect(t, s.account(dispatch, udp)), connect(t, account)
	must(t, chief.Regroup(bounded(t), device.Regroup{Service: mc.PTT, ID: fire, Preconfigured: "sip:lounge@mc.example", Users: []mc.UserID{dispatch, unit7}}))
	if e := unit.until(mc.IndicationConnected); e.Group != fire {
		t.Errorf("heard %v", e)
	}
}
