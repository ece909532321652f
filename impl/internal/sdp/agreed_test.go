package sdp

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mayday/mayday/impl/mc"
)

func described(lines ...string) mc.SDP {
	return mc.SDP("v=0\r\nc=IN IP4 192.0.2.1\r\n" + strings.Join(lines, "\r\n") + "\r\n")
}

func TestAgreed(t *testing.T) {
	const speech, wideband = "m=audio 4000 RTP/AVP 96", "a=rtpmap:96 AMR-WB/16000"
	at, amr := netip.MustParseAddrPort, "amr-wb/16000 0;0;0;0"
	local := described(speech+" 0", wideband)
	for name, c := range map[string]struct {
		remote mc.SDP
		change func(*Flow)
	}{
		"the same":               {described(speech, wideband), func(*Flow) {}},
		"a number alone":         {described(speech), func(*Flow) {}},
		"another number":         {described("m=audio 4000 RTP/AVP 99", "a=rtpmap:99 AMR-WB/16000"), func(f *Flow) { f.Formats[0].Send = 99 }},
		"another codec under it": {described(speech, "a=rtpmap:96 EVS/16000"), func(f *Flow) { f.Formats = nil }},
		"two formats":            {described(speech+" 0", wideband), func(f *Flow) { f.Formats = append(f.Formats, Format{Codec: "pcmu/8000 "}) }},
		"sendonly":               {described(speech, wideband, "a=sendonly"), func(f *Flow) { f.Sends = false }},
		"recvonly":               {described("a=recvonly", speech, wideband), func(f *Flow) { f.Receives = false }},
		"inactive":               {described(speech, wideband, "a=inactive"), func(f *Flow) { f.Sends, f.Receives = false, false }},
		"a port for RTCP":        {described(speech, wideband, "a=rtcp:5000"), func(f *Flow) { f.RTCP = at("192.0.2.1:5000") }},
		"an address for RTCP":    {described(speech, wideband, "a=rtcp:5000 IN IP4 192.0.2.2"), func(f *Flow) { f.RTCP = at("192.0.2.2:5000") }},
		"a name":                 {described(speech, "c=IN IP4 phone.example", wideband), func(f *Flow) { f.Address, f.RTCP = netip.AddrPort{}, netip.AddrPort{} }},
		"refused":                {described("m=audio 0 RTP/AVP 96", wideband), func(f *Flow) { *f = Flow{} }},
		"a section's own address": {
			described("m=audio 0 RTP/AVP 8", "c=IN IP4 192.0.2.9", speech, "c=IN IP6 2001:db8::1", wideband, "m=video 0 RTP/AVP 97", "c=IN IP4 192.0.2.8"),
			func(f *Flow) { f.Address, f.RTCP = at("[2001:db8::1]:4000"), at("[2001:db8::1]:4001") },
		},
	} {
		want := Agreement{}
		want.Streams[Audio] = Flow{Open: true, Address: at("192.0.2.1:4000"), RTCP: at("192.0.2.1:4001"), Formats: []Format{{amr, 96, 96}}, Sends: true, Receives: true}
		c.change(&want.Streams[Audio])
		if diff := cmp.Diff(want, Agreed(mc.PTT, local, c.remote), cmpopts.EquateComparable(netip.AddrPort{})); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestAgreedSSRC(t *testing.T) {
	const channel = "m=application 4000 udp MCPTT"
	bare, numbered := described(channel), described(channel, "a=fmtp:MCPTT mc_queueing;mc_floor_ssrc=4000000000")
	if a := Agreed(mc.PTT, numbered, numbered); a.SSRC != 4000000000 || !a.Echoes || !a.Streams[Control].Open {
		t.Errorf("both have one: %+v", a)
	}
	if a, b := Agreed(mc.PTT, numbered, bare), Agreed(mc.PTT, bare, numbered); a.SSRC != 0 || a.Echoes || b.Echoes {
		t.Errorf("one has none: %+v, %+v", a, b)
	}
}

func TestTerms(t *testing.T) {
	const refused, channel, speech = "m=application 0 udp MCPTT\r\na=fmtp:MCPTT mc_granted", "m=application 4000 udp MCPTT", "m=audio 4000 RTP/AVP 0\r\na=ssrc:77 cname:a"
	d := described(refused, channel, "b=AS:1", speech)
	if !HasControl(d) || States(mc.PTT, d, mc.TermMCGranted) || Source(d, mc.TermMCAudioSSRC) != 77 || Source(d, mc.TermMCVideoSSRC) != 0 {
		t.Errorf("misread:\n%s", d)
	}
	d = StatingAs(mc.PTT, Stating(mc.PTT, StatingAs(mc.PTT, d, mc.TermMCPriority, 1), mc.TermMCQueueing), mc.TermMCPriority, 7)
	d = StatingAs(mc.PTT, d, mc.TermMCAudioSSRC, 77)
	if want := described(refused, channel, "b=AS:1", "a=fmtp:MCPTT mc_queueing;mc_priority=7;mc_ssrc=77", speech); d != want {
		t.Errorf("got\n%s\nwant\n%s", d, want)
	}
	if !States(mc.PTT, d, mc.TermMCQueueing) || Stated(mc.PTT, d, mc.TermMCPriority) != 7 || Stated(mc.PTT, d, mc.TermMCQueueing) != 0 {
		t.Errorf("misread:\n%s", d)
	}
	if plain := described(speech); HasControl(plain) || Stating(mc.PTT, plain, mc.TermMCQueueing) != plain {
		t.Error("a description without a control stream has gained one")
	}
	video := StatingAs(mc.Video, described("m=application 4000 udp MCVideo"), mc.TermMCAudioSSRC, 5)
	if !strings.HasSuffix(string(video), "MCVideo\r\na=fmtp:MCVideo mc_audio_ssrc=5\r\n") {
		t.Errorf("got\n%s", video)
	}
}
