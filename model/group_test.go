package model

import "testing"

const (
	unit       User = iota // may raise, and nothing else
	medic                  // may also cancel alerts
	chief                  // may cancel the emergency, and nothing else
	dispatcher             // has every right
	late                   // has every right, but has not signed on
	tied                   // has every right, but its alerts belong to another group
	stranger               // has every right, but is no member
	nobody                 // has no right, and is no member
)

func set(users ...User) (s Users) {
	for _, u := range users {
		s = s.With(u)
	}
	return s
}

func by(u User) OptionalUser { return OptionalUser{User: u, Present: true} }

func engines(service Service) Group {
	all := set(dispatcher, late, tied, stranger)
	return Group{
		Service:            service,
		Members:            set(unit, medic, chief, dispatcher, late, tied),
		AllowsAlerts:       true,
		MayRaise:           all | set(unit, medic),
		DedicatedElsewhere: set(tied),
		MayCancelAlert:     all.With(medic),
		MayCancelEmergency: all.With(chief),
	}
}

var (
	crew    = set(unit, medic, chief, dispatcher)
	quiet   = State{Affiliated: crew}
	alerted = State{Affiliated: crew, Alerting: set(medic), Locations: [MaxUsers]Location{medic: 7}}
	crisis  = inEmergency(alerted)
)

func inEmergency(s State) State {
	s.Emergency = true
	return s
}

func accepted(alert, emergency Indicator, n Notification) Outcome {
	return Outcome{Status: 200, Receipt: Receipt{Sent: true, Alert: alert, Emergency: emergency}, Notification: n}
}

type example struct {
	name    string
	before  State
	request Request
	after   State
	outcome Outcome
}

func check(t *testing.T, g Group, examples ...example) {
	t.Helper()
	for _, e := range examples {
		if after, outcome := g.Apply(e.before, e.request); after != e.after || outcome != e.outcome {
			t.Errorf("%s, service %d:\n got %+v\n     %+v\nwant %+v\n     %+v", e.name, g.Service, after, outcome, e.after, e.outcome)
		}
	}
}

func checkBoth(t *testing.T, examples ...example) {
	t.Helper()
	check(t, engines(MCVideo), examples...)
	check(t, engines(MCPTT), examples...)
}

func TestRaise(t *testing.T) {
	told := func(l Location) Outcome {
		return accepted(True, Absent, Notification{To: set(unit, chief, dispatcher), Alert: True, CallingUser: medic, Location: l})
	}
	checkBoth(t, []example{
		{"first", quiet, Request{Sender: medic, Alert: True, Location: 7}, alerted, told(7)},
		{"repeated without a location", alerted, Request{Sender: medic, Alert: True},
			State{Affiliated: crew, Alerting: set(medic)}, told(0)},
		{"other elements mean nothing", inEmergency(quiet),
			Request{Sender: medic, Alert: True, Emergency: False, OriginatedBy: by(unit), Location: 7}, crisis, told(7)},
		{"nobody to tell", State{}, Request{Sender: late, Alert: True},
			State{Affiliated: set(late), Alerting: set(late)}, accepted(True, Absent, Notification{})},
		{"at N2, affiliated", quiet, Request{Sender: medic, Alert: True, Location: 7, AtLimit: true}, alerted, told(7)},
		{"at N2, unaffiliated", quiet, Request{Sender: late, Alert: True, AtLimit: true}, quiet, Outcome{Status: 486, Warning: 102}},
		{"no ICSI", quiet, Request{Sender: late, Alert: True, NoICSI: true}, quiet, Outcome{Status: 403}},
		{"no right", quiet, Request{Sender: chief, Alert: True}, quiet, Outcome{Status: 403, Alert: False}},
		{"dedicated elsewhere", quiet, Request{Sender: tied, Alert: True}, quiet, Outcome{Status: 403, Alert: False}},
		{"no member", quiet, Request{Sender: stranger, Alert: True}, quiet, Outcome{Status: 403, Warning: 120}},
		{"rights come before membership", quiet, Request{Sender: nobody, Alert: True}, quiet, Outcome{Status: 403, Alert: False}},
	}...)
}

func TestCancelAlert(t *testing.T) {
	own := Notification{To: crew, Alert: False, CallingUser: medic}
	checkBoth(t, []example{
		{"own", alerted, Request{Sender: medic, Alert: False}, quiet, accepted(False, Absent, own)},
		{"not outstanding", quiet, Request{Sender: medic, Alert: False}, quiet, accepted(False, Absent, own)},
		{"only the sender's", alerted, Request{Sender: dispatcher, Alert: False}, alerted,
			accepted(False, Absent, Notification{To: crew, Alert: False, CallingUser: dispatcher})},
		{"another's, unaffiliated", alerted, Request{Sender: late, Alert: False, OriginatedBy: by(medic), AtLimit: true}, quiet,
			accepted(False, Absent, Notification{To: crew, Alert: False, CallingUser: late, OriginatedBy: by(medic)})},
		{"no right", crisis, Request{Sender: unit, Alert: False}, crisis, Outcome{Status: 403, Alert: True}},
		{"no member", alerted, Request{Sender: stranger, Alert: False, OriginatedBy: by(medic)}, alerted, Outcome{Status: 403, Warning: 120}},
		{"membership comes before rights", alerted, Request{Sender: nobody, Alert: False}, alerted, Outcome{Status: 403, Warning: 120}},
		{"emergency-ind true asks nothing", crisis, Request{Sender: chief, Alert: False, Emergency: True}, crisis, Outcome{Status: 403, Alert: True}},
	}...)
}

func TestCancelAlertAndEmergency(t *testing.T) {
	from := func(u User) Request {
		return Request{Sender: u, Alert: False, Emergency: False, OriginatedBy: by(medic)}
	}
	news := func(u User, emergency Indicator) Notification {
		return Notification{To: crew, Alert: False, Emergency: emergency, CallingUser: u, OriginatedBy: by(medic)}
	}
	checkBoth(t, []example{
		{"both rights", crisis, from(dispatcher), quiet, accepted(False, False, news(dispatcher, False))},
		{"both rights, no emergency", alerted, from(dispatcher), quiet, accepted(False, False, news(dispatcher, Absent))},
		{"alert right", crisis, from(medic), inEmergency(quiet), accepted(False, True, news(medic, Absent))},
		{"alert right, no emergency", alerted, from(medic), quiet, accepted(False, Absent, news(medic, Absent))},
		{"emergency right", crisis, from(chief), alerted, accepted(True, False, Notification{To: crew, Emergency: False, CallingUser: chief})},
		{"emergency right, no emergency", alerted, from(chief), alerted, Outcome{Status: 403, Alert: True}},
		{"neither right", crisis, from(unit), crisis, Outcome{Status: 403, Alert: True, Emergency: True}},
		{"neither right, no emergency", alerted, from(unit), alerted, Outcome{Status: 403, Alert: True}},
	}...)
}

func TestNoAlertIndicator(t *testing.T) {
	from := func(u User) Request { return Request{Sender: u, Emergency: False} }
	ended := accepted(Absent, False, Notification{To: crew, Emergency: False, CallingUser: chief})
	invalid := Outcome{Status: 403, Warning: 150}
	check(t, engines(MCPTT), []example{
		{"ends the emergency", crisis, from(chief), alerted, ended},
		{"no emergency", alerted, from(chief), alerted, ended},
		{"no right", crisis, from(medic), crisis, Outcome{Status: 403, Emergency: True}},
		{"no member", crisis, from(stranger), crisis, Outcome{Status: 403, Warning: 120}},
	}...)
	check(t, engines(MCVideo), example{"no such procedure", crisis, from(chief), crisis, invalid})
	checkBoth(t, []example{
		{"empty", quiet, Request{Sender: late}, quiet, invalid},
		{"emergency-ind true", quiet, Request{Sender: dispatcher, Emergency: True}, quiet, invalid},
	}...)
}

func TestGroupDocument(t *testing.T) {
	g := engines(MCVideo)
	g.AllowsAlerts = false
	check(t, g, []example{
		{"alerts not allowed", quiet, Request{Sender: medic, Alert: True}, quiet, Outcome{Status: 403, Alert: False}},
		{"cancelling still is", alerted, Request{Sender: medic, Alert: False}, quiet,
			accepted(False, Absent, Notification{To: crew, Alert: False, CallingUser: medic})},
	}...)
	g.PreconfiguredOnly = true
	check(t, g, []example{
		{"preconfigured, alert", quiet, Request{Sender: medic, Alert: True}, quiet, Outcome{Status: 403, Warning: 168}},
		{"preconfigured, cancellation", alerted, Request{Sender: medic, Alert: False}, alerted, Outcome{Status: 403, Warning: 168}},
		{"N2 comes first", quiet, Request{Sender: nobody, Alert: True, AtLimit: true}, quiet, Outcome{Status: 486, Warning: 102}},
	}...)
}

func everyRequest() (all []Request) {
	for u := range nobody + 1 {
		for alert := range False + 1 {
			for emergency := range False + 1 {
				for _, owner := range []OptionalUser{{}, by(unit), by(MaxUsers - 1)} {
					all = append(all, Request{Sender: u, Alert: alert, Emergency: emergency, OriginatedBy: owner, Location: 1})
				}
			}
		}
	}
	return all
}

// replay is what a member who hears only the notification, or the sender of an
// alert, who hears only the receipt, takes the next state to be.
func replay(s State, r Request, out Outcome) State {
	if r.Alert == True {
		s = Affiliate(s, r.Sender)
	}
	n := out.Notification
	owner := n.CallingUser
	if n.OriginatedBy.Present {
		owner = n.OriginatedBy.User
	}
	switch {
	case n.Alert == True:
		s.Alerting, s.Locations[owner] = s.Alerting.With(owner), n.Location
	case n.Alert == False:
		s.Alerting, s.Locations[owner] = s.Alerting.Without(owner), 0
	case r.Alert == True && s.Affiliated == set(r.Sender):
		s.Alerting, s.Locations[r.Sender] = s.Alerting.With(r.Sender), r.Location
	}
	s.Emergency = s.Emergency && n.Emergency != False
	return s
}

func TestEveryChangeIsToldAndNoRefusalChangesAnything(t *testing.T) {
	requests := everyRequest()
	deep := State{Affiliated: set(unit, medic, dispatcher), Alerting: set(unit), Locations: [MaxUsers]Location{unit: 1}}
	for _, g := range []Group{engines(MCVideo), engines(MCPTT)} {
		queue := []State{inEmergency(State{})}
		seen := map[State]bool{queue[0]: true}
		for ; len(queue) > 0; queue = queue[1:] {
			s := queue[0]
			for _, r := range requests {
				next, out := g.Apply(s, r)
				ok := next == s && out.Receipt == Receipt{} && out.Notification == Notification{}
				if out.Status == 200 {
					ok = next == replay(s, r, out) && out.Receipt.Sent && g.Members.Has(r.Sender) &&
						out.Notification.To.With(r.Sender) == next.Affiliated.With(r.Sender)
				}
				if !ok {
					t.Fatalf("%+v\nin %+v\ngave %+v\nand %+v", r, s, next, out)
				}
				if !seen[next] {
					seen[next], queue = true, append(queue, next)
				}
			}
		}
		if !seen[deep] {
			t.Errorf("the search of %d states missed %+v", len(seen), deep)
		}
	}
}
