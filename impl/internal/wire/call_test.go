package wire

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

var callSite = func() *site.Site {
	s := &site.Site{Domain: "mc.example"}
	s.Calls[mc.PTT].ResourcePriority = map[mc.Priority]string{
		mc.PriorityNormal: "mcpttp.0", mc.PriorityImminentPeril: "mcpttp.8", mc.PriorityEmergency: "mcpttp.15",
	}
	return s
}()

func decodeOfCall(req *sip.Request) (*Call, error) {
	if req.To() != nil && LocalTag(req) != "" {
		return DecodeInDialog(req, mc.PTT, false, callSite)
	}
	return DecodeInvite(req, callSite)
}

var invitation = mc.Message{
	Service: mc.PTT, Method: mc.MethodInvite, Target: "sip:u7@ims.example", SessionType: mc.SessionTypeChat, EmergencyInd: mc.True,
	SDP: "v=0\r\n", Priority: mc.PriorityEmergency, AnswerMode: mc.AnswerModeManual, PrivAnswerMode: mc.AnswerModeAuto, Reliable: true,
	AssertedService: true, AcceptICSI: true, AcceptFeatureTag: true,
}

func inviteText(m *mc.Message, d Dialog, timer SessionTimer) string {
	voice := Voice{Role: mc.RoleParticipating, User: "mcptt", Focus: true, Session: "s/1", Site: callSite}
	r := NewCallRequest(sip.INVITE, m, d, Envelope{CSeq: 1}, voice, Signals{Timer: timer})
	return string(r.Append(nil, "SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1", "127.0.0.1:5060"))
}

var someDialog = Dialog{"call", End{"sip:mcptt@mc.example", "1"}, End{URI: "sip:u7@ims.example"}}

func TestInviteAndItsResponseComeBack(t *testing.T) {
	const contact = "sip:mcptt@127.0.0.1:5060;gr=cy8x"
	timer := SessionTimer{Interval: time.Hour, Minimum: time.Minute, Refresher: UAS, Supported: true}
	req, want := request(t, inviteText(&invitation, someDialog, timer)), Call{Message: invitation, HasInfo: true}
	want.Message.Focus, want.Message.Session, want.Signals = true, contact, Signals{Contact: contact, Timer: timer, AllowsUpdate: true}
	got, err := DecodeInvite(req, callSite)
	if diff := cmp.Diff(&want, got); err != nil || diff != "" {
		t.Fatalf("%v (-want +got):\n%s", err, diff)
	}
	rejoin := mc.Message{Service: mc.PTT, Target: "sip:mcptt@mc.example", Session: contact}
	for _, session := range []mc.Session{contact, "s/1"} {
		rejoin.Session = session
		if got := SessionOf(request(t, strings.Replace(req.String(), string(invitation.Target), RequestURI(&rejoin), 1))); got != "s/1" {
			t.Errorf("a request for %q names the session %q", session, got)
		}
	}

	early := mc.Message{Service: mc.PTT, Status: 183, SDP: "v=0\r\n", FollowUp: infoFollows, Unconfirmed: true, Reliable: true}
	res := CallResponse(req, &early, "2", "127.0.0.1:5071", Voice{Site: callSite}, Signals{RSeq: 7})
	if back := DecodeCallResponse(parse[*sip.Response](t, res.String()), mc.PTT, callSite); back.Message != early || back.RSeq != 7 || ResponderTag(res) != "2" {
		t.Errorf("got %+v from\n%s", back, res)
	}
}

func TestPriorityIsTheHighestThatTheSiteKnows(t *testing.T) {
	for value, want := range map[string]mc.Priority{
		"MCPTTP.8": mc.PriorityImminentPeril, "ets.0, mcpttp.0, mcpttp.15": mc.PriorityEmergency, "mcpttp.1": mc.PriorityUnstated, "": mc.PriorityUnstated,
	} {
		got, err := DecodeInvite(request(t, strings.Replace(inviteText(&invitation, someDialog, SessionTimer{}), "mcpttp.15", value, 1)), callSite)
		if err != nil || got.Message.Priority != want {
			t.Errorf("%q: got %+v, %v", value, got, err)
		}
	}
}

func TestBadInvitesAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"Contact: <sip:mcptt", "Subject: <sip:mcptt", "must have a Contact"},
		{";tag=1", "", "the tag of From"},
		{"Session-Expires: 3600", "Session-Expires: soon", "not a number of seconds"},
		{"Supported: ", "Require: precondition, ", "Require names an extension"},
		{"Allow: ", "Record-Route: <tel:1>\r\nAllow: ", "Record-Route"},
		{"Call-ID: call", "Call-ID: " + strings.Repeat("x", maxDialog), "together longer"},
	} {
		req := request(t, strings.Replace(inviteText(&invitation, someDialog, SessionTimer{Interval: time.Hour}), c[0], c[1], 1))
		if _, err := DecodeInvite(req, callSite); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.40q: got %v, want %q", c[1], err, c[2])
		}
	}
}

// FuzzDecodeCall holds whatever is accepted to what a dialog will write back.
func FuzzDecodeCall(f *testing.F) {
	text := inviteText(&invitation, someDialog, SessionTimer{Interval: time.Hour, Minimum: time.Minute, Refresher: UAC})
	f.Add(text)
	f.Add(strings.Replace(text, ">\r\nCall-ID", ">;tag=2\r\nRAck: 1 1 INVITE\r\nRecord-Route: <sip:a;lr>\r\nCall-ID", 1))
	f.Add(strings.Replace(text, "INVITE sip:u7@ims.example SIP/2.0", "SIP/2.0 183 \r\nRSeq: 1\r\nRequire: 100rel", 1))
	f.Fuzz(func(t *testing.T, text string) {
		var c *Call
		msg, err := sip.ParseMessage([]byte(text))
		if err != nil {
			return
		}
		req, isRequest := msg.(*sip.Request)
		if !isRequest {
			c = DecodeCallResponse(msg.(*sip.Response), mc.PTT, callSite)
		} else if c, err = decodeOfCall(req); err != nil {
			refusalText(t, req, err)
			return
		}
		if !headerSafe(c.Contact) || min(c.Timer.Interval, c.Timer.Minimum) < 0 || max(c.Timer.Interval, c.Timer.Minimum) > maxSessionInterval {
			t.Fatalf("got %+v", c)
		}
		if !isRequest || c.Message.InDialog {
			return
		}
		d, _ := DialogOf(req)
		back, _, _ := strings.Cut(inviteText(&c.Message, d, c.Timer), "\r\n\r\n")
		if strings.Count(back, "\nCall-ID: ") != 1 || !headerSafe(string(SessionOf(req))) {
			t.Errorf("%+v is written back as\n%s", c, back)
		}
	})
}

func TestOnlyASiblingHandsASpeakerOver(t *testing.T) {
	want := mc.Message{
		Service: mc.PTT, Method: mc.MethodInfo, InDialog: true, Target: "sip:u7@ims.example", RequestURI: "sip:t@x", CallingGroupID: "sip:g@x",
		Control: mc.ControlFloorRequest, Party: "sip:a@x", Track: 7, AudioSSRC: 11, Priority: mc.PriorityImminentPeril,
	}
	voice := Voice{Role: mc.RoleControlling, Sibling: true, Site: callSite}
	render := func(method sip.RequestMethod, m *mc.Message) string {
		r := NewCallRequest(method, m, someDialog, Envelope{CSeq: 1}, voice, Signals{})
		return string(r.Append(nil, "SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1", "127.0.0.1:5060"))
	}
	if text := render(sip.INVITE, &invitation); !strings.Contains(text, "Recv-Info: g.3gpp.mcptt-info, g.3gpp.mcptt-floor-request\r\n") {
		t.Errorf("the package is not offered:\n%s", text)
	}
	text := render(sip.INFO, &want)
	if !strings.Contains(text, "Info-Package: g.3gpp.mcptt-floor-request\r\n") || strings.Contains(text, "Resource-Priority") {
		t.Errorf("the INFO is:\n%s", text)
	}
	if got, err := DecodeInDialog(request(t, text), mc.PTT, true, callSite); err != nil || got.Message != want {
		t.Errorf("from a sibling: %+v, %v", got, err)
	}
	if _, err := DecodeInDialog(request(t, text), mc.PTT, false, callSite); err == nil || !strings.HasPrefix(err.Error(), "469 ") {
		t.Errorf("from anyone else: %v", err)
	}
	other := strings.Replace(text, "Info-Package: g.3gpp.mcptt-floor-request", "Info-Package: g.3gpp.mcptt-info", 1)
	if got, err := DecodeInDialog(request(t, other), mc.PTT, false, callSite); err != nil || got.Message.Control != mc.ControlNone {
		t.Errorf("in the other package: %+v, %v", got, err)
	}
}
