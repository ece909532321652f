package control

import (
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/mc"
)

func octets(t testing.TB, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func parseAll(service mc.Service, datagram []byte) (packets []Packet, err error) {
	for p, problem := range Parse(service, datagram) {
		if err = errors.Join(err, problem); problem == nil {
			packets = append(packets, *p)
		}
	}
	return packets, err
}

func wantOne(t *testing.T, service mc.Service, datagram []byte, ssrc uint32, want mc.Message) {
	t.Helper()
	want.Service, want.Method = service, mc.MethodControl
	got, err := parseAll(service, datagram)
	if diff := cmp.Diff([]Packet{{ssrc, want}}, got); diff != "" || err != nil {
		t.Errorf("%x: %v (-want +got):\n%s", datagram, err, diff)
	}
}

// layouts are worked out from the figures of the standards, octet by octet. "sip:a@b" is 7369703a614062.
var layouts = []struct {
	service mc.Service
	packet  string
	message mc.Message
}{
	{mc.PTT, "80cc0004 00000007 4d435054 00020500 0d021400",
		mc.Message{Control: mc.ControlFloorRequest, FloorPriority: 5, Priority: mc.PriorityEmergency, Queueing: true}},
	{mc.PTT, "91cc0006 00000007 4d435054 0102001e 0e060000 00090000 00020000",
		mc.Message{Control: mc.ControlGranted, AckRequired: true, Expires: 30 * time.Second, AudioSSRC: 9}},
	{mc.PTT, "82cc0008 00000007 4d435054 04077369 703a6140 62000000 05020000 08020102 0d024000",
		mc.Message{Control: mc.ControlTaken, Party: "sip:a@b", ListenOnly: true, Sequence: 258, BroadcastInd: mc.True}},
	{mc.PTT, "83cc0004 00000007 4d435054 02040007 6e6f0000", mc.Message{Control: mc.ControlDenied, Reason: mc.ReasonQueueFull, Cause: "no"}},
	{mc.PTT, "86cc0003 00000007 4d435054 02020004", mc.Message{Control: mc.ControlRevoke, Reason: mc.ReasonPreEmpted}},
	{mc.PTT, "85cc0004 00000007 4d435054 08020000 0d028100", mc.Message{Control: mc.ControlIdle, Priority: mc.PriorityNormal, Temporary: true}},
	{mc.PTT, "88cc0006 00000007 4d435054 0b0e0107 756e6b6e 6f776e00 00000003", mc.Message{Control: mc.ControlQueueRequest, Track: 3, Queueing: true}},
	{mc.PTT, "89cc0003 00000007 4d435054 03020204", mc.Message{Control: mc.ControlQueueInfo, QueuePosition: 2, FloorPriority: 4}},
	{mc.PTT, "8acc0004 00000007 4d435054 0a020002 0c020400", mc.Message{Control: mc.ControlAck, Source: mc.SourceControlling, Acknowledged: mc.ControlRelease}},
	{mc.PTT, "90cc000b 00000007 4d435043 01080173 69703a61 40620000 04020000 05077369 703a6140 62000000 c0000201 02000000", mc.Message{
		Control: mc.ControlConnect, AckRequired: true, SessionType: mc.SessionTypePrivate, Session: "sip:a@b", Unconfirmed: true, Party: "sip:a@b",
		SDP: "a=key-mgmt:mikey AQI=\r\n",
	}},
	{mc.PTT, "81cc0003 00000007 4d435043 07020004", mc.Message{Control: mc.ControlDisconnect, Reason: mc.ReasonInactive}},
	{mc.Video, "82cc0003 00000007 4d435043 06020000", mc.Message{Control: mc.ControlAcknowledge, Reason: mc.ReasonAccepted}},
	{mc.Video, "80cc0003 00000007 4d435630 0d020800", mc.Message{Control: mc.ControlFloorRequest, Priority: mc.PriorityImminentPeril}},
	{mc.Video, "84cc0003 00000007 4d435630 13020300", mc.Message{Control: mc.ControlReceiveRequest, FloorPriority: 3}},
	{mc.Video, "80cc0008 00000007 4d435631 01020001 0e060000 00080000 18060000 00090000 00020100",
		mc.Message{Control: mc.ControlGranted, Expires: time.Second, AudioSSRC: 8, VideoSSRC: 9, FloorPriority: 1}},
	{mc.Video, "80cc0003 00000007 4d435631 00020000", mc.Message{Control: mc.ControlGranted}},
	{mc.Video, "8dcc0005 00000007 4d435631 12077369 703a6140 62000000", mc.Message{Control: mc.ControlOverrideNotification, Party: "sip:a@b"}},
	{mc.Video, "86cc000b 00000007 4d435631 04077369 703a6140 62000000 05020001 08020003 15077369 703a6140 62000000 16020000",
		mc.Message{Control: mc.ControlMediaNotification, Party: "sip:a@b", FunctionalAliasURI: "sip:a@b", Sequence: 3, Automatic: true}},
	{mc.Video, "87cc0003 00000007 4d435631 0f020001", mc.Message{Control: mc.ControlReceiveResponse}},
	{mc.Video, "87cc0004 00000007 4d435631 02020007 0f020000", mc.Message{Control: mc.ControlReceiveResponse, Reason: mc.ReasonTooManyStreams}},
	{mc.Video, "8fcc0003 00000007 4d435631 08020000", mc.Message{Control: mc.ControlIdle}},
	{mc.Video, "90cc0003 00000007 4d435632 02020008", mc.Message{Control: mc.ControlEndRequest, AckRequired: true, Reason: mc.ReasonNoReceiver}},
	{mc.Video, "84cc0006 00000007 4d435632 0a020000 10064d43 56310000 0c020400", mc.Message{Control: mc.ControlAck, Acknowledged: mc.ControlRevoke}},
}

func TestLayouts(t *testing.T) {
	for _, l := range layouts {
		l.message.Service = l.service
		if got, err := Append(nil, 7, &l.message); err != nil || !cmp.Equal(got, octets(t, l.packet)) {
			t.Errorf("%s: got %x, %v; want %s", l.message.Control, got, err, l.packet)
		}
		wantOne(t, l.service, octets(t, l.packet), 7, l.message)
	}
}

func TestABroadcastIsNotANormalCall(t *testing.T) {
	m := mc.Message{Service: mc.PTT, Control: mc.ControlRelease, Priority: mc.PriorityNormal, BroadcastInd: mc.True}
	if got, err := Append(nil, 7, &m); err != nil || !cmp.Equal(got, octets(t, "84cc0003 00000007 4d435054 0d024000")) {
		t.Errorf("got %x, %v; want bit B alone", got, err)
	}
}

func TestAnAckWithoutAMessageName(t *testing.T) {
	wantOne(t, mc.Video, octets(t, "84cc0004 00000007 4d435632 0a020000 0c020700"), 7, mc.Message{Control: mc.ControlAck, Acknowledged: mc.ControlReceiveResponse})
	wantOne(t, mc.Video, octets(t, "84cc0004 00000007 4d435632 0a020002 0c020400"), 7,
		mc.Message{Control: mc.ControlAck, Source: mc.SourceControlling, Acknowledged: mc.ControlReceiveRequest})
}

func TestWhatIsPassedOver(t *testing.T) {
	idle := mc.Message{Control: mc.ControlIdle, Sequence: 1}
	for name, packet := range map[string]string{
		"an unknown field":            "85cc0004 00000007 4d435054 63010100 08020001",
		"an unknown long field":       "85cc0005 00000007 4d435054 c8000208 02000000 08020001",
		"a field of another message":  "85cc0004 00000007 4d435054 0102001e 08020001",
		"a field of the wrong length": "85cc0004 00000007 4d435054 0d018000 08020001",
		"a field that is cut short":   "85cc0004 00000007 4d435054 08020001 0d088000",
		"a report before the packet":  "80c90001 00000007 85cc0003 00000007 4d435054 08020001",
		"padding":                     "a5cc0004 00000007 4d435054 08020001 0d028004",
	} {
		t.Run(name, func(t *testing.T) { wantOne(t, mc.PTT, octets(t, packet), 7, idle) })
	}
	wantOne(t, mc.Video, octets(t, "8ecc0004 00000007 4d435631 17060000 00090000"), 7, mc.Message{Control: mc.ControlEndNotify, VideoSSRC: 9})
	wantOne(t, mc.PTT, octets(t, "83cc0004 00000007 4d435054 02060063 611b5bff"), 7, mc.Message{Control: mc.ControlDenied, Reason: mc.ReasonOther, Cause: "a["})
	wantOne(t, mc.PTT, octets(t, "80cc0003 00000000 4d435054 0d028000"), 0, mc.Message{Control: mc.ControlFloorRequest, Priority: mc.PriorityNormal})
	wantOne(t, mc.PTT, octets(t, "80cc0002 00000000 4d435054"), 0, mc.Message{Control: mc.ControlFloorRequest})
}

func TestWhatIsRefused(t *testing.T) {
	for packet, want := range map[string]error{
		"80cc":                                ErrMalformed,
		"40cc0002 00000007 4d435054":          ErrMalformed,
		"80cc0001 00000007":                   ErrMalformed,
		"80cc0003 00000007 4d435054":          ErrMalformed,
		"80cc0003 00000000 4d435054 01000000": ErrMalformed,
		"8acc0003 00000007 4d435054 0a020000": ErrMalformed,
		"87cc0002 00000007 4d435054":          ErrUnknown,
		"90cc0002 00000007 4d435054":          ErrUnknown,
		"80cc0002 00000007 4d435630":          ErrUnknown,
	} {
		if got, err := parseAll(mc.PTT, octets(t, packet)); len(got) > 0 || !errors.Is(err, want) {
			t.Errorf("%s: got %v, %v; want %v", packet, got, err, want)
		}
	}
	if got, _ := parseAll(mc.PTT, octets(t, "87cc0002 00000007 4d435054 84cc0002 00000007 4d435054")); len(got) != 1 {
		t.Errorf("an unknown packet hides the next: %v", got)
	}
	if _, err := Append(nil, 7, &mc.Message{Service: mc.PTT, Control: mc.ControlFlowing}); !errors.Is(err, ErrUnknown) {
		t.Errorf("the relay's own report can be written: %v", err)
	}
}

func TestEveryTypeHasAPacket(t *testing.T) {
	for c := mc.ControlNone + 1; c < mc.ControlFlowing; c++ {
		if kindOf(mc.Video, c) == nil {
			t.Errorf("MCVideo has no packet for %s", c)
		}
	}
}

func TestLongValuesLeaveThePacketWhole(t *testing.T) {
	packet, _ := Append(nil, 7, &mc.Message{Service: mc.PTT, Control: mc.ControlTaken, Party: mc.UserID("sip:a@" + strings.Repeat("b", 250)), Sequence: 1<<16 + 1})
	wantOne(t, mc.PTT, packet, 7, mc.Message{Control: mc.ControlTaken, Sequence: 1})
	packet, _ = Append(nil, 7, &mc.Message{Service: mc.PTT, Control: mc.ControlDenied, Cause: strings.Repeat("é", 200)})
	wantOne(t, mc.PTT, packet, 7, mc.Message{Control: mc.ControlDenied, Reason: mc.ReasonOther, Cause: strings.Repeat("é", 126)})
}

// draw gives a value that the wire can hold to each field of a kind. It goes by the fields' IDs, and uses none of their code.
func draw(t *rapid.T, service mc.Service, k kind) mc.Message {
	m := mc.Message{Service: service, Method: mc.MethodControl, Control: k.control, AckRequired: k.mayAskAck && rapid.Bool().Draw(t, "ack")}
	flag := func() bool { return rapid.Bool().Draw(t, "flag") }
	upTo := func(n int) int { return rapid.IntRange(0, n).Draw(t, "number") }
	name := func() string { return rapid.StringMatching(`(sip:[a-z]{1,9}@[a-z]{1,200})?`).Draw(t, "uri") }
	reason := func(of reasons, more ...mc.Reason) mc.Reason {
		for r := range mc.ReasonBearerFailedAlone + 1 {
			if _, found := of[r]; found {
				more = append(more, r)
			}
		}
		return rapid.SampledFrom(more).Draw(t, "reason")
	}
	cause := func() {
		of := map[mc.Control][2]reasons{mc.ControlDenied: {videoDenials, floorDenials}, mc.ControlRevoke: {videoRevocations, floorRevocations}}[k.control]
		switch {
		case k.control == mc.ControlReceiveResponse:
			m.Reason = reason(receptionDenials, mc.ReasonOther, mc.ReasonNone)
		case k.control == mc.ControlEndRequest:
			m.Reason = reason(videoRevocations, mc.ReasonOther, mc.ReasonNone)
		case service == mc.Video:
			m.Reason = reason(of[0], mc.ReasonOther)
		default:
			m.Reason = reason(of[1], mc.ReasonOther)
		}
		if m.Reason != mc.ReasonNone {
			m.Cause = rapid.StringMatching(`[ -~é]{0,100}`).Draw(t, "phrase")
		}
	}
	priority, party, alias := func() { m.FloorPriority = upTo(255) }, func() { m.Party = mc.UserID(name()) }, func() { m.FunctionalAliasURI = mc.Alias(name()) }
	setters := map[uint8]func(){
		0: priority, 19: priority, 2: cause, 4: party, 6: party, 18: party, 17: alias, 21: alias,
		1:  func() { m.Expires = time.Duration(upTo(0xffff)) * time.Second },
		3:  func() { m.QueuePosition, m.FloorPriority = upTo(255), upTo(255) },
		5:  func() { m.ListenOnly = flag() },
		8:  func() { m.Sequence = upTo(0xffff) },
		10: func() { m.Source = mc.Source(upTo(3)) },
		11: func() { m.Track = upTo(1<<31 - 1); m.Queueing = m.Track != 0 && flag() },
		12: func() {
			m.Acknowledged = rapid.SampledFrom(kinds[service][:len(kinds[service])-3]).Draw(t, "of").control
		},
		13: func() {
			m.Priority, m.BroadcastInd = mc.Priority(upTo(3)), mc.Indicator(upTo(1))
			if m.Priority == mc.PriorityNormal { // Bits A and B are not written together.
				m.BroadcastInd = 0
			}
			m.Queueing = m.Queueing || service == mc.PTT && flag()
		},
		14: func() { m.AudioSSRC = mc.SSRC(rapid.Uint32().Draw(t, "ssrc")) },
		22: func() { m.Automatic = flag() },
		24: func() { m.VideoSSRC = mc.SSRC(rapid.Uint32().Draw(t, "ssrc")) },
	}
	if k.name == "MCPC" {
		setters = map[uint8]func(){
			1:   func() { m.Session, m.SessionType = mc.Session("sip:s@h;gr="+name()), mc.SessionType(upTo(3)) },
			2:   func() { m.Warning = mc.Warning(100 + upTo(99)) },
			3:   func() { m.CallingGroupID = mc.GroupID(name()) },
			4:   func() { m.Unconfirmed = flag() },
			5:   party,
			6:   func() { m.Reason = reason(answers) },
			7:   func() { m.Reason = reason(disconnections, mc.ReasonNone) },
			192: func() { m.SDP = mc.SDP("a=key-mgmt:mikey " + strings.Repeat("AQID", 1+upTo(300)) + "\r\n") },
		}
	}
	for _, f := range k.fields {
		if set := setters[f.id]; set != nil {
			set()
		}
	}
	return m
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		service := rapid.SampledFrom(mc.Services[:]).Draw(t, "service")
		var datagram []byte
		var want []Packet
		for _, k := range rapid.SliceOfN(rapid.SampledFrom(kinds[service]), 1, 12).Draw(t, "kinds") {
			p := Packet{rapid.Uint32Min(1).Draw(t, "header"), draw(t, service, k)}
			var err error
			if datagram, err = Append(datagram, p.SSRC, &p.Message); err != nil {
				t.Fatal(err)
			}
			want = append(want, p)
		}
		got, err := parseAll(service, datagram)
		if diff := cmp.Diff(want, got); diff != "" || err != nil {
			t.Fatalf("%v (-sent +read):\n%s", err, diff)
		}
	})
}

// FuzzParse holds what a participating function does: whatever it reads, it can pass on, and a second hop changes nothing.
func FuzzParse(f *testing.F) {
	for _, l := range layouts {
		f.Add(l.service == mc.Video, octets(f, l.packet))
	}
	f.Fuzz(func(t *testing.T, video bool, datagram []byte) {
		service := mc.PTT
		if video {
			service = mc.Video
		}
		hop := func(m mc.Message) mc.Message {
			packet, err := Append(nil, 1, &m)
			read, problem := parseAll(service, packet)
			if err != nil || problem != nil || len(read) != 1 || read[0].Message.Control != m.Control {
				t.Fatalf("%+v is written as %x (%v), and read as %v (%v)", m, packet, err, read, problem)
			}
			return read[0].Message
		}
		packets, _ := parseAll(service, datagram)
		for _, p := range packets {
			if once := hop(p.Message); hop(once) != once {
				t.Errorf("%x changes at each hop", datagram)
			}
		}
	})
}

func TestSamples(t *testing.T) {
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	const client, server, normal = 0xd741f472, 0xbcb7d9c1, mc.PriorityNormal
	samples := map[string]*Packet{
		"cims-nonstandard-bad-length": nil,
		"cims-nonstandard-opcode":     nil,
		"openmcx-floor-ack":           {client, mc.Message{Control: mc.ControlAck, Source: mc.SourceParticipant, Acknowledged: mc.ControlIdle}},
		"openmcx-floor-request":       {client, mc.Message{Control: mc.ControlFloorRequest, Priority: normal}},
		"openmcx-floor-release":       {client, mc.Message{Control: mc.ControlRelease, AckRequired: true, Priority: normal}},
		"openmcx-floor-deny":          {server, mc.Message{Control: mc.ControlDenied, AckRequired: true, Priority: normal, Reason: mc.ReasonLimitReached}},
		"openmcx-floor-idle":          {server, mc.Message{Control: mc.ControlIdle, AckRequired: true, Priority: normal, Sequence: 1}},
		"openmcx-floor-granted": {server, mc.Message{
			Control: mc.ControlGranted, AckRequired: true, Priority: normal, Expires: 30 * time.Second, AudioSSRC: 0x93a1937f,
		}},
		"openmcx-floor-taken": {server, mc.Message{
			Control: mc.ControlTaken, AckRequired: true, Priority: normal, Sequence: 2, Party: "sip:alice.mcptt@mcx.test", AudioSSRC: 0x93a1937f,
		}},
	}
	for name, want := range samples {
		text, err := os.ReadFile(filepath.Join(shared, "samples", "rtcp", name+".hex"))
		if err != nil {
			t.Fatal(err)
		}
		if want != nil {
			wantOne(t, mc.PTT, octets(t, string(text)), want.SSRC, want.Message)
		} else if got, err := parseAll(mc.PTT, octets(t, string(text))); len(got) > 0 || !errors.Is(err, ErrMalformed) {
			t.Errorf("%s is read as %v, %v", name, got, err)
		}
	}
}
