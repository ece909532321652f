package wire

import (
	"net/url"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"
	"github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

var session = Dialog{"session", End{Tag: "client"}, End{Tag: "server"}}

func referText(m *mc.Message) string {
	r := NewCallRequest(sip.REFER, m, someDialog, Envelope{CSeq: 1}, Voice{Role: mc.RoleClient, Site: callSite}, Signals{Named: session})
	return string(r.Append(nil, "SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1", "127.0.0.1:5060"))
}

func TestReferComesBack(t *testing.T) {
	users := mc.PresenceOf(mc.Entry{ID: "sip:a?b@mc.example"}, mc.Entry{ID: "tel:+15551234"})
	for _, m := range []mc.Message{
		{SessionType: mc.SessionTypeFirstToAnswer, Recipients: users},
		{
			SessionType: mc.SessionTypePrivate, Recipients: users, SDP: "v=0\r\na=key-mgmt:mikey A+/=\r\n", EmergencyInd: mc.True, AlertInd: mc.True,
			Priority: mc.PriorityEmergency, AnswerMode: mc.AnswerModeManual, PrivAnswerMode: mc.AnswerModeAuto,
			Location: body.Report(mc.PTT, &body.Position{Latitude: 1, Longitude: 2}),
		},
		{Leaves: "s/1"},
		{Leaves: "s/1", ReleaseReason: "enough"},
	} {
		m.Service, m.Method, m.Target, m.InDialog = mc.PTT, mc.MethodRefer, "sip:u7@ims.example", true
		sent := m
		sent.Leaves = mc.Session(strings.TrimSuffix(m.Leaves.At("sip:mcptt@mc.example"), "sip:mcptt@mc.example"))
		req := request(t, referText(&sent))
		got, err := DecodeInDialog(req, mc.PTT, false, callSite)
		if err != nil {
			t.Fatalf("%v:\n%s", err, req)
		}
		if diff := cmp.Diff(m, got.Message); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
		if named := TargetDialog(req); named != (Dialog{session.CallID, session.Remote, session.Local}) {
			t.Errorf("Target-Dialog names %v", named)
		}
	}
}

func TestReferMayLeaveOutTheTypeOfItsEntrysBody(t *testing.T) {
	m := &mc.Message{Service: mc.PTT, Method: mc.MethodRefer, SessionType: mc.SessionTypePrivate, Recipients: mc.PresenceOf(mc.Entry{ID: "sip:b@mc.example"}), SDP: "v=0\r\n"}
	req := request(t, referText(m))
	const named = "Content-Type=multipart%2Fmixed%3Bboundary%3Dmayday-part-0&amp;"
	if !strings.Contains(string(req.Body()), named) {
		t.Fatalf("no %s in\n%s", named, req)
	}
	req.SetBody([]byte(strings.Replace(string(req.Body()), named, "", 1)))
	if got, err := DecodeInDialog(req, mc.PTT, false, callSite); err != nil || got.Message.SDP != m.SDP || got.Message.Recipients != m.Recipients {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestReferToAnotherListHasNoRecipients(t *testing.T) {
	m := &mc.Message{Service: mc.PTT, Method: mc.MethodRefer, SessionType: mc.SessionTypePrivate, Recipients: mc.PresenceOf(mc.Entry{ID: "sip:b@mc.example"})}
	for id, want := range map[string]mc.Presence{url.QueryEscape(listID): m.Recipients, "other@mayday": ""} {
		got, err := DecodeInDialog(request(t, strings.Replace(referText(m), "cid:"+listID, "cid:"+id, 1)), mc.PTT, false, callSite)
		if err != nil || got.Message.Recipients != want {
			t.Errorf("for cid:%s got %v, %v", id, got, err)
		}
	}
}
