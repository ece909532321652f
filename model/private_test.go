package model

import "testing"

var (
	// The medic may raise an alert and not cancel one, the chief may cancel, and the stranger may do nothing.
	profiles = Private{
		MayCall: set(medic, chief), MayStartEmergency: set(medic, chief), MayEndEmergency: set(medic, chief),
		MayRaise: set(medic), MayCancelAlert: set(chief),
	}
	atPeace, urgent, alerting = Pairs{}, pairs(false), pairs(true)
)

// pairs returns an emergency of the medic and the chief, with or without the medic's alert.
func pairs(alert bool) (s Pairs) {
	s.SetEmergency(medic, chief, true)
	s.Alerts.Set(medic, chief, alert)
	return s
}

func to(other User, r Request) PrivateRequest { return PrivateRequest{Request: r, To: set(other)} }

var (
	help      = to(chief, Request{Method: Invite, Sender: medic, Emergency: True, Alert: True})
	overruled = to(medic, Request{Method: Reinvite, Sender: chief, Emergency: False, Alert: False, OriginatedBy: by(medic)})
	anyone    = PrivateRequest{Request: help.Request, To: set(chief, stranger), First: true}
)

func TestPrivateRequests(t *testing.T) {
	ok, partly := Outcome{Status: 200}, Outcome{Status: 200, InfoPending: true}
	onlyAlert := Pairs{Alerts: alerting.Alerts}
	for name, c := range map[string]struct {
		before  Pairs
		request PrivateRequest
		after   Pairs
		want    Outcome
	}{
		"an emergency call with an alert": {atPeace, help, alerting, ok},
		"an alert in a later call":        {urgent, help, alerting, ok},
		"an alert without the right":      {atPeace, to(medic, Request{Method: Invite, Sender: chief, Emergency: True, Alert: True}), urgent, partly},
		"an upgrade leaves the alert":     {alerting, to(chief, Request{Method: Reinvite, Sender: medic, Emergency: True, Alert: False}), alerting, ok},
		"a call without the right":        {atPeace, to(medic, Request{Method: Invite, Sender: stranger}), atPeace, Outcome{Status: 403, Warning: 107}},
		"an upgrade without the right":    {atPeace, to(medic, Request{Method: Reinvite, Sender: stranger, Emergency: True}), atPeace, Outcome{Status: 403, Emergency: False, Alert: False}},
		"priority without an emergency":   {atPeace, to(chief, Request{Method: Invite, Sender: medic, Priority: EmergencyPriority}), atPeace, Outcome{Status: 403}},
		"priority in one":                 {urgent, to(medic, Request{Method: Invite, Sender: chief, Priority: EmergencyPriority}), urgent, ok},
		"the other party cancels both":    {alerting, overruled, atPeace, ok},
		"it names no originator":          {alerting, to(medic, Request{Method: Reinvite, Sender: chief, Emergency: False, Alert: False}), onlyAlert, ok},
		"the alert may not be cancelled":  {alerting, to(chief, Request{Method: Reinvite, Sender: medic, Emergency: False, Alert: False}), onlyAlert, partly},
		"nor may the emergency":           {atPeace, to(medic, Request{Method: Reinvite, Sender: stranger, Emergency: False, Alert: False}), atPeace, Outcome{Status: 403, Emergency: True, Alert: True}},
		"nobody has answered":             {atPeace, anyone, atPeace, ok},
		"one has":                         {atPeace, anyone.WonBy(chief), alerting, ok},
	} {
		if after, got := profiles.Apply(c.before, c.request); after != c.after || got != c.want {
			t.Errorf("%s: got %v and %+v, want %v and %+v", name, after, got, c.after, c.want)
		}
	}
}

func TestEachPrivateCheckCanFail(t *testing.T) {
	p, granted := profiles, Outcome{Status: 200}
	p.Shuns[chief], p.Bars[medic] = set(medic), set(stranger)
	call := []Leg{{User: medic, Session: "s"}, {User: chief, Session: "s"}}
	third, elsewhere := Leg{User: stranger, Session: "s"}, Leg{User: stranger, Session: "t"}
	shows := func(v View, talking Users) *Client {
		c := &Client{User: chief, Talking: talking}
		c.Peers[medic] = v
		return c
	}
	aware, won := View{Group: GroupInProgress, Alerting: set(medic)}, []PrivateRequest{anyone.WonBy(chief)}
	mustFail(t, []pairOfCases{
		{NotForbidden, p.Explains(atPeace, atPeace, []Decision{{help, Outcome{Status: 403}}}, nil), p.Explains(atPeace, alerting, []Decision{{help, granted}}, nil)},
		{AsModelled, p.Explains(atPeace, urgent, []Decision{{help, granted}}, nil), p.Explains(atPeace, alerting, nil, won)},
		{AsModelled, p.Explains(atPeace, urgent, []Decision{{overruled, granted}}, won), p.Explains(atPeace, atPeace, []Decision{{overruled, granted}}, won)},
		{RightToChange, p.Justified(atPeace, urgent, []PrivateRequest{overruled}), p.Justified(atPeace, urgent, []PrivateRequest{help})},
		{RightToChange, p.Justified(alerting, urgent, []PrivateRequest{help}), p.Justified(alerting, urgent, []PrivateRequest{overruled})},
		{AlertStands, urgent.Stands(&alerting.Alerts), alerting.Stands(&alerting.Alerts)},
		{EffectConfirmed, p.Answers(overruled, 491, false), p.Answers(help, 486, false)},
		{EffectConfirmed, p.Answers(help, 200, true), p.Answers(help, 200, false)},
		{Screened, p.Reaches(medic, chief, true), p.Reaches(medic, chief, false)},
		{Screened, p.Reaches(stranger, medic, false), p.Reaches(chief, medic, false)},
		{AsModelled, p.Explains(atPeace, atPeace, []Decision{{PrivateRequest: help}}, nil), p.Explains(atPeace, alerting, []Decision{{PrivateRequest: help}}, nil)},
		{OneWinner, TwoParties([]Leg{call[0], call[1], third}, nil), TwoParties([]Leg{call[0], call[1], elsewhere}, nil)},
		{OneWinner, TwoParties(call, []Leg{third}), TwoParties(call, []Leg{elsewhere})},
		{NothingOutlives, atPeace.Settled(call[:1], 1, false), atPeace.Settled(call, 2, false)},
		{NothingOutlives, atPeace.Settled(nil, 1, false), atPeace.Settled(nil, 0, false)},
		{NothingOutlives, atPeace.Settled(nil, 0, true), nil},
		{PriorityAgrees, urgent.Settled(call, 2, false), nil},
		{PriorityAgrees, shows(aware, set(medic)).SettledWith(&alerting), shows(aware, 0).SettledWith(&alerting)},
		{ViewsAgree, shows(aware, 0).SettledWith(&urgent), nil},
		{ViewsAgree, shows(View{}, 0).SettledWith(&urgent), shows(View{}, 0).SettledWith(&atPeace)},
		{OwnAlertShown, shows(View{Alert: AlertInitiated}, 0).SettledWith(&atPeace), nil},
		{NothingPending, shows(View{Call: CallRequested}, 0).SettledWith(&atPeace), nil},
	})
}
