package wire

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

func sample(t *testing.T, name string) string {
	t.Helper()
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	data, err := os.ReadFile(filepath.Join(shared, "samples", "sip", name+".sip"))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestMessageSamples(t *testing.T) {
	for name, want := range map[string]mc.Message{
		"cims-message-alert-bare": {
			Target: "sip:+15555550111@127.0.0.1:5062", RequestURI: "tel:g001", CallingUserID: "tel:+15555550114",
		},
		"vectorcore-message-alert": {
			Target: "sip:mcptt-as@example.test", RequestURI: "sip:test_group@example.test",
			CallingUserID: "sip:caller@example.test", ClientID: "client-42", AcceptICSI: true,
		},
	} {
		want.Service, want.Method, want.AlertInd = mc.PTT, mc.MethodMessage, mc.True
		if got, err := DecodeMessage(request(t, sample(t, name))); err != nil || got != (Decoded{Message: want}) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	for _, name := range []string{"mcop-message-location", "rfc4475-mpart01"} {
		_, err := DecodeMessage(request(t, sample(t, name)))
		wantRefusal(t, err, 415, "no mcvideo-info or mcptt-info")
	}
}

func TestBodiesOfInviteSamples(t *testing.T) {
	type summary struct {
		service                 mc.Service
		emergency, alert, peril mc.Indicator
	}
	for name, want := range map[string]summary{
		"mcop-invite-emergency-group":  {mc.PTT, mc.True, mc.False, mc.Absent},
		"mcop-invite-imminent-peril":   {mc.PTT, mc.Absent, mc.False, mc.True},
		"mcop-invite-private":          {mc.PTT, mc.Absent, mc.False, mc.Absent},
		"vectorcore-invite-emergency":  {mc.PTT, mc.True, mc.Absent, mc.Absent},
		"sipp-invite-group-as-private": {service: mc.PTT},
		"cims-invite-mcvideo-group":    {service: mc.Video},
	} {
		req := request(t, sample(t, name))
		c, err := body.Decode(contentType(req.ContentType()), req.Body())
		if m := c.Message; err != nil || (summary{m.Service, m.EmergencyInd, m.AlertInd, m.ImminentperilInd}) != want {
			t.Errorf("%s: got %+v, %v", name, m, err)
		}
	}
}

func TestRegisterSamples(t *testing.T) {
	for name, want := range map[string]Registration{
		"cims-register-mcptt-mcvideo": {
			AOR: "sip:+15555550101@ptt.cims.example.kr", Contact: "sip:+15555550101@10.10.1.21:50601;transport=tls",
			Expires: time.Hour, Device: "urn:uuid:2f6b8c4e-1a2b-4c3d-9e8f-0a1b2c3d4e5f",
		},
		"openmcx-register-outbound": {
			AOR: "sip:alice@mcx.test", Contact: "sip:alice@3fk2x9.invalid;transport=tls;ob",
			Expires: time.Hour, Device: "urn:uuid:8034b521-39ae-47bd-b7bf-aaa7a6a316ef",
		},
		"sipp-register-token": {
			AOR: "sip:mcptt@192.0.2.1:5060", Contact: "sip:mcptt_c1@192.0.2.10:5061",
			Expires: time.Hour, Device: "urn:uuid:00000000-0000-1000-8000-AABBCCDDEEFF",
		},
		"clearwater-3rdparty-register": {
			AOR: "sip:5555550101@example.com", Contact: "sip:sprout:5054;transport=tcp",
			Expires: 5 * time.Minute, Device: "sip:sprout:5054;transport=tcp",
		},
	} {
		got, err := DecodeRegister(request(t, sample(t, name)))
		if want.CallID, want.CSeq = got.CallID, got.CSeq; err != nil || got != want {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestResponseSamples(t *testing.T) {
	for name, want := range map[string]mc.Message{
		"alishir-500-empty-reason": {Status: 500},
		"mcop-200-no-namespace":    {Status: 200},
		"openmcx-200-private":      {Status: 200, RequestURI: "sip:bob.mcptt@mcx.test", CallingUserID: "sip:alice.mcptt@mcx.test"},
	} {
		want.Service = mc.PTT
		if got := DecodeResponse(parse[*sip.Response](t, sample(t, name)), mc.PTT); got != want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
