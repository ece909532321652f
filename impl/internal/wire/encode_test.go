package wire

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

var envelope = Envelope{Via: "SIP/2.0/UDP 127.0.0.1:5060;branch=z9hG4bK2", From: "sip:f@x", CallID: "c", Tag: "t", CSeq: 9}

func notice(service mc.Service) mc.Message {
	return mc.Message{
		Service: service, Method: mc.MethodMessage, Target: "sip:u8@ims.example", RequestURI: "sip:unit-8@mc.example",
		CallingUserID: "sip:unit-7@mc.example", CallingGroupID: "sip:engines@mc.example", AlertInd: mc.True,
		MCOrg: "Fire & Rescue", Location: body.Report(service, &body.Position{Latitude: 10, Longitude: -20}),
		PreferredIdentity: "sip:p@x", AssertedService: true, PreferredService: true, AcceptFeatureTag: true, AcceptICSI: true,
	}
}

func TestMessageExactForm(t *testing.T) {
	m, e := notice(mc.PTT), envelope
	m.Location, m.AssertedIdentity = "", "sip:a@x"
	e.RequestURI, e.Authorization = "sip:u8@127.0.0.1:5071;transport=tcp", "Digest x\r\nInjected: 1"
	e.Route, e.Contact = "<sip:p1;lr>, <sip:p2;lr>", "sip:unwanted"
	info := body.Info(&m)
	want := strings.ReplaceAll(`MESSAGE sip:u8@127.0.0.1:5071;transport=tcp SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5060;branch=z9hG4bK2
Max-Forwards: 70
Route: <sip:p1;lr>, <sip:p2;lr>
From: <sip:f@x>;tag=t
To: <sip:u8@ims.example>
Call-ID: c
CSeq: 9 MESSAGE
Authorization: Digest x  Injected: 1
P-Asserted-Identity: <sip:a@x>
P-Preferred-Identity: <sip:p@x>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Accept-Contact: *;+g.3gpp.mcptt;require;explicit
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
Content-Type: application/vnd.3gpp.mcptt-info+xml
`, "\n", "\r\n") + fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(info), info)
	if got := string(AppendMessage([]byte("\n"), &m, e)); got != "\n"+want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestMessageRoundTrips(t *testing.T) {
	for _, service := range mc.Services {
		for _, m := range []mc.Message{
			notice(service),
			{Service: service, Method: mc.MethodMessage, Target: "tel:+1555"},
			{Service: service, Method: mc.MethodMessage, Target: "sip:a@[::1]:5060", AlertInd: mc.False, AcceptICSI: true},
		} {
			got, err := DecodeMessage(request(t, string(AppendMessage(nil, &m, envelope))))
			if err != nil || got != (Decoded{Message: m}) {
				t.Errorf("got %+v, %v; want %+v", got, err, m)
			}
		}
	}
}

// awkward is text with whatever an encoder treats specially.
var awkward = rapid.Map(rapid.SliceOfN(rapid.OneOf(
	rapid.SampledFrom([]string{"a", "b", "&", "'", `"`, "<", ">", "]]>", "%", " ", "\r\n", "\x00", "\x7F", "\xFF", "mayday-part-0", "mayday-part-1"}),
	rapid.StringMatching(`[!-~]{1,8}`),
	rapid.String(),
), 0, 3), func(pieces []string) string { return strings.Join(pieces, "") })

// scramble draws about half the texts, flags and indicators of a struct, so a new field is covered too.
func scramble(t *rapid.T, fields reflect.Value) {
	for field, value := range fields.Fields() {
		switch {
		case rapid.Bool().Draw(t, "keep "+field.Name):
		case value.Kind() == reflect.String:
			value.SetString(awkward.Draw(t, field.Name))
		case value.Kind() == reflect.Bool:
			value.SetBool(!value.Bool())
		case field.Type == reflect.TypeFor[mc.Indicator]():
			value.SetUint(rapid.Uint64Range(0, uint64(mc.False)).Draw(t, field.Name))
		}
	}
}

// TestTheFastPathSaysWhatThePlainEncoderSays takes a handler's requests as the
// server does: joined into notices, rendered once, and patched for each recipient.
func TestTheFastPathSaysWhatThePlainEncoderSays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, e := notice(rapid.SampledFrom(mc.Services[:]).Draw(t, "service")), envelope
		scramble(t, reflect.ValueOf(&m).Elem())
		scramble(t, reflect.ValueOf(&e).Elem())
		var notices []delivery.Notice
		var got, want [][]byte
		for range 8 {
			user := mc.UserID(awkward.Draw(t, "user"))
			m.Target, m.RequestURI, m.Device = mc.URI(awkward.Draw(t, "target")), mc.URI(user), mc.ClientID(awkward.Draw(t, "device"))
			if rapid.IntRange(0, 7).Draw(t, "about another") == 0 {
				m.RequestURI = "sip:another@x"
			}
			want = append(want, Append([]byte("x"), &m, e))
			notices = delivery.Append(notices, mc.Effect{Message: m.Copy(), To: mc.RoleClient}, "", user, 0)
		}
		for _, n := range notices {
			template := NewTemplate(n.Message)
			for _, to := range n.To {
				got = append(got, template.Append([]byte("x"), to.Target, to.User, e))
			}
		}
		if !slices.EqualFunc(got, want, bytes.Equal) {
			t.Fatalf("got\n%q\nwant\n%q", got, want)
		}
	})
}

func TestNoValueCanEndItsLine(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := []byte(awkward.Draw(t, "start") + awkward.Draw(t, "end"))
		got := appendClean([]byte("\n"), string(value))
		for i, c := range value {
			value[i] = max(c, ' ')
		}
		if want := "\n" + string(value); string(got) != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestTemplateDoesNotAllocate(t *testing.T) {
	m := notice(mc.PTT)
	m.RequestURI = ""
	template, buf := NewTemplate(&m), make([]byte, 0, 4096)
	e := envelope
	e.Route = "<sip:p1;lr>"
	if n := testing.AllocsPerRun(10, func() { template.Append(buf, m.Target, "sip:r&d'1@mc.example", e) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkRecipient(b *testing.B) {
	m := notice(mc.PTT)
	template, buf := NewTemplate(&m), make([]byte, 0, 4096)
	b.Run("AppendMessage", func(b *testing.B) {
		for b.Loop() {
			AppendMessage(buf, &m, envelope)
		}
	})
	b.Run("Template", func(b *testing.B) {
		for b.Loop() {
			template.Append(buf, m.Target, mc.UserID(m.RequestURI), envelope)
		}
	})
}

func BenchmarkDecodeMessage(b *testing.B) {
	m := notice(mc.PTT)
	req := request(b, string(AppendMessage(nil, &m, envelope)))
	for b.Loop() {
		if _, err := DecodeMessage(req); err != nil {
			b.Fatal(err)
		}
	}
}
