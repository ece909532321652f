package wire

import (
	"bytes"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
)

var guardedAlert = mc.Message{Service: mc.PTT, Target: "sip:mcptt@mc.example", RequestURI: "sip:engines@mc.example", AlertInd: mc.True}

func renderGuarded(s *Seal, buf []byte) []byte {
	e := Envelope{Via: "SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1", From: "sip:a@mc.example", CallID: "c", Tag: "t", CSeq: 1}
	return s.Apply(AppendMessage(buf, &guardedAlert, e), len(buf))
}

func guardedRequest(t *testing.T, text []byte) *sip.Request {
	t.Helper()
	msg, err := sip.ParseMessage(text)
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return msg.(*sip.Request)
}

func TestSeal(t *testing.T) {
	key := mikey.NewKey(mikey.CSK)
	const sound, lacking = mc.ProtectionSound, mc.ProtectionLacking
	for guard, want := range map[Guard][2]mc.Protection{
		{Key: key, Encrypt: true, Sign: true}: {sound, sound},
		{Key: key, Sign: true}:                {sound, lacking},
		{Key: key, Encrypt: true}:             {lacking, sound},
		{Encrypt: true, Sign: true}:           {lacking, lacking},
	} {
		seal, earlier := &Seal{Guard: guard}, []byte("Content-Length: 0\r\n\r\n")
		text := renderGuarded(seal, nil)
		if again := renderGuarded(seal, earlier); !bytes.Equal(again, append(earlier, text...)) {
			t.Errorf("%+v: the retransmission differs:\n%s\n%s", guard, text, again)
		}
		req := guardedRequest(t, text)
		f := Guard{Key: key, Required: true}.Open(req)
		got, err := DecodeMessage(req)
		if err != nil || got.Message.RequestURI != guardedAlert.RequestURI || [2]mc.Protection{f.Integrity, f.Confidentiality} != want {
			t.Errorf("%+v: got %+v, %+v, %v", guard, f, got.Message, err)
		}
	}
}

// A response cannot be refused, so it keeps its status and loses its XML.
func TestGuardedResponse(t *testing.T) {
	full := Guard{Key: mikey.NewKey(mikey.SPK), Encrypt: true, Sign: true}
	strict, stranger, unsigned, unencrypted := full, full, full, full
	strict.Required, stranger.Key, unsigned.Sign, unencrypted.Encrypt = true, mikey.NewKey(mikey.SPK), false, false
	for name, c := range map[string]struct {
		sender, receiver Guard
		want             mc.Indicator
	}{
		"protected":                 {full, strict, mc.False},
		"plain":                     {Guard{}, full, mc.False},
		"under another key":         {stranger, full, mc.Absent},
		"unsigned, but required":    {unsigned, strict, mc.Absent},
		"unencrypted, but required": {unencrypted, strict, mc.Absent},
		"required, without a key":   {Guard{Required: true}, Guard{}, mc.Absent},
	} {
		req := guardedRequest(t, renderGuarded(new(Seal), nil))
		sent := c.sender.Protect(Response(req, &mc.Message{Service: mc.PTT, Status: 403, AlertInd: mc.False}, "mc.example"))
		msg, err := sip.ParseMessage([]byte(sent.String()))
		if err != nil {
			t.Fatal(err)
		}
		res := msg.(*sip.Response)
		c.receiver.OpenResponse(res)
		if got := DecodeResponse(res, mc.PTT); got.Status != 403 || got.AlertInd != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
