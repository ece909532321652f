package wire

import (
	"os"
	"path/filepath"
	"testing"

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
		c, err := body.Decode(whole(req, "Content-Type"), req.Body())
		if m := c.Message; err != nil || (summary{m.Service, m.EmergencyInd, m.AlertInd, m.ImminentperilInd}) != want {
			t.Errorf("%s: got %+v, %v", name, m, err)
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
