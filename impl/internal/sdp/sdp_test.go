package sdp

import (
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/impl/mc"
)

// crlf makes a text of lines that are separated by "|".
func crlf(text string) mc.SDP { return mc.SDP(strings.ReplaceAll(text, "|", "\r\n") + "\r\n") }

func theirs(media string) mc.SDP {
	return crlf("v=0|o=ue 7 7 IN IP4 192.0.2.1|s=x|c=IN IP4 192.0.2.1|t=0 0|" + media)
}

func ours(media string) mc.SDP {
	if media == "" {
		return ""
	}
	return preamble + crlf(media)
}

func same(t *testing.T, what string, got, want mc.SDP) {
	t.Helper()
	if diff := cmp.Diff(string(want), string(got)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

const (
	wideband       = "m=audio 5000 RTP/AVP 100|a=rtpmap:100 AMR-WB/16000"
	widebandAnswer = "m=audio 9 RTP/AVP 100|i=speech|a=rtpmap:100 AMR-WB/16000|a=sendrecv"
	g711Answer     = "m=audio 9 RTP/AVP 0|i=speech|a=sendrecv"
	camera         = "m=video 5002 RTP/AVP 101|a=rtpmap:101 H264/90000"
	cameraAnswer   = "m=video 9 RTP/AVP 101|i=video component of MCVideo|a=rtpmap:101 H264/90000|a=sendrecv"
)

var answers = []struct {
	name    string
	service mc.Service
	offer   mc.SDP
	want    string
}{
	{"mandatory codec first", mc.PTT, theirs("m=audio 5000 RTP/AVP 0 100 101|a=rtpmap:100 AMR-WB/16000|a=rtpmap:101 telephone-event/16000|a=fmtp:101 0-15"), widebandAnswer},
	{"static type", mc.PTT, theirs("m=audio 5000 RTP/AVP 18 0 8"), g711Answer},
	{"i= after a=", mc.PTT, theirs("m=audio 5000 RTP/AVP 0|a=label:1|i=speech"), g711Answer},
	{"no final CRLF", mc.PTT, mc.SDP(strings.TrimSpace(string(theirs(wideband)))), widebandAnswer},
	{"bare LF, indents and blank lines", mc.PTT, mc.SDP("\n" + strings.ReplaceAll(string(theirs(wideband)), "\r\n", " \n\n  ")), widebandAnswer},
	{"session lines out of order", mc.PTT, crlf("v=0|s=|t=0 0|c=IN IP4 192.0.2.1|" + wideband), widebandAnswer},
	{"bandwidths", mc.PTT, theirs("m=audio 5000 RTP/AVP 0|b=AS:80|b=ZZ:1|b=RS:x"), "m=audio 9 RTP/AVP 0|i=speech|b=AS:80|a=sendrecv"},
	{"direction", mc.PTT, theirs("a=inactive|m=audio 5000 RTP/AVP 0|a=sendonly"), "m=audio 9 RTP/AVP 0|i=speech|a=recvonly"},
	{"session's direction", mc.PTT, theirs("a=recvonly|m=audio 5000 RTP/AVP 0"), "m=audio 9 RTP/AVP 0|i=speech|a=sendonly"},
	{
		"refused sections keep their places", mc.PTT,
		theirs("m=image 4000 udptl t38|m=audio 0 RTP/AVP 8|" + camera + "|" + wideband + "|m=audio 5004 RTP/AVP 0 8|m=application 5006 udp MCVideo"),
		"m=image 0 udptl t38|m=audio 0 RTP/AVP 8|m=video 0 RTP/AVP 101|" + widebandAnswer + "|m=audio 0 RTP/AVP 0|m=application 0 udp MCVideo",
	},
	{
		"implicit request, SSRCs above 2^31", mc.PTT,
		theirs(wideband + "|a=ssrc:4000000001 cname:x|m=application 5002 udp MCPTT|a=fmtp:MCPTT mc_queing;mc_granted; mc_implicit_request;mc_floor_ssrc=4000000002"),
		widebandAnswer + "|m=application 9 udp MCPTT|a=fmtp:MCPTT mc_implicit_request;mc_ssrc=4000000001;mc_floor_ssrc=0",
	},
	{"udp MCVideo", mc.Video, theirs(camera + "|m=application 5004 udp MCVideo"), cameraAnswer + "|m=application 9 udp MCVideo"},
	{"video with unknown audio", mc.Video, theirs("m=audio 5000 RTP/AVP 18|" + camera), "m=audio 0 RTP/AVP 18|" + cameraAnswer},
	{"the offerer's parameter sets", mc.Video, theirs(camera + "|a=fmtp:101 sprop-parameter-sets=Z0I=,aM4="), cameraAnswer},
	{"SRTP end to end", mc.PTT, theirs("m=audio 5000 RTP/SAVP 0"), "m=audio 9 RTP/SAVP 0|i=speech|a=sendrecv"},
	{"SRTP for one hop", mc.PTT, theirs("m=audio 5000 RTP/SAVP 0|a=crypto:1 x"), ""},
	{"unknown transport", mc.PTT, theirs("m=audio 5000 UDP/TLS/RTP/SAVPF 0"), ""},
	{"unknown codec", mc.PTT, theirs("m=audio 5000 RTP/AVP 100|a=rtpmap:100 speex/8000"), ""},
	{"wrong clock rate", mc.PTT, theirs("m=audio 5000 RTP/AVP 100|a=rtpmap:100 AMR-WB/8000"), ""},
	{"video codec as audio", mc.PTT, theirs("m=audio 5000 RTP/AVP 100|a=rtpmap:100 H264/90000"), ""},
	{"payload type out of range", mc.PTT, theirs("m=audio 5000 RTP/AVP 128|a=rtpmap:128 AMR-WB/16000"), ""},
	{"MCVideo without video", mc.Video, theirs(wideband), ""},
	{"bad port", mc.PTT, theirs("m=audio 70000 RTP/AVP 0"), ""},
	{"no format", mc.PTT, theirs("m=audio 5000 RTP/AVP"), ""},
	{"CR within a line", mc.PTT, theirs(wideband + "|a=ptime:20\rc=IN IP4 192.0.2.9"), ""},
	{"too many sections", mc.PTT, theirs(strings.Repeat(camera+"|", maxSections) + wideband), ""},
	{"too long", mc.PTT, theirs(wideband + "|a=" + strings.Repeat("x", maxSize)), ""},
	{"not SDP", mc.PTT, crlf(wideband), ""},
	{"nothing", mc.PTT, "", ""},
}

func TestAnswer(t *testing.T) {
	for _, c := range answers {
		same(t, c.name, Answer(c.service, c.offer), ours(c.want))
		if got := Acceptable(c.service, c.offer); got != (c.want != "") {
			t.Errorf("%s: acceptable is %v", c.name, got)
		}
	}
}

func TestOffer(t *testing.T) {
	got := Offer(mc.Video, theirs("a=tool:x|a=key-mgmt:mikey AQ==|m=text 4000 RTP/AVP 98|"+
		"m=video 5002 RTP/AVPF 102 101|a=rtpmap:102 H265/90000|a=rtcp-fb:102 nack|a=rtpmap:101 H264/90000|a=rtcp-fb:* ccm fir|a=orient:portrait|"+
		"a=rtcp:5009|a=ssrc:1 cname:x|a=ice-pwd:x|a=sendonly|m=audio 5000 RTP/AVP 8|"+
		"m=application 5004 udp MCVideo|a=fmtp:MCVideo mc_priority=9;mc_granted;mc_implicit_request"))
	same(t, "offer", got, ours("a=key-mgmt:mikey AQ==|m=audio 9 RTP/AVP 8|i=audio component of MCVideo|a=sendrecv|"+
		"m=video 9 RTP/AVPF 101|i=video component of MCVideo|a=rtpmap:101 H264/90000|a=rtcp-fb:* ccm fir|a=orient:portrait|a=sendrecv|"+
		"m=application 9 udp MCVideo|a=fmtp:MCVideo mc_transmission_ssrc=0"))
}

func TestJoining(t *testing.T) {
	for _, c := range []struct {
		name             string
		service          mc.Service
		call, join, want string
	}{
		{"the call's codec, not the best", mc.PTT, "m=audio 1 RTP/AVP 0", "m=audio 5000 RTP/AVP 100 0|a=rtpmap:100 AMR-WB/16000", g711Answer},
		{"another payload type and spelling", mc.PTT, "m=audio 1 RTP/AVP 96|a=rtpmap:96 amr-wb/16000/1|a=fmtp:96 octet-align=0", wideband, widebandAnswer},
		{"no implicit request", mc.PTT, wideband, wideband + "|m=application 1 udp MCPTT|a=fmtp:MCPTT mc_implicit_request", widebandAnswer + "|m=application 9 udp MCPTT"},
		{"another level", mc.Video, camera + "|a=fmtp:101 profile-level-id=42E028", camera, cameraAnswer},
		{"audio that the call lacks", mc.Video, camera, wideband + "|" + camera, "m=audio 0 RTP/AVP 100|" + cameraAnswer},
		{"a codec that the caller offered and the call lacks", mc.PTT, "m=audio 1 RTP/AVP 8 0", "m=audio 1 RTP/AVP 0", ""},
		{"another framing", mc.PTT, wideband + "|a=fmtp:100 octet-align=1", wideband, ""},
		{"another packetization", mc.Video, camera + "|a=fmtp:101 packetization-mode=1", camera, ""},
		{"another profile", mc.Video, camera + "|a=fmtp:101 profile-level-id=640c1f", camera, ""},
		{"clear in a protected call", mc.PTT, "m=audio 1 RTP/SAVP 0", "m=audio 1 RTP/AVP 0", ""},
		{"no call", mc.PTT, "", wideband, ""},
	} {
		same(t, c.name, AnswerWithin(c.service, theirs(c.call), theirs(c.join)), ours(c.want))
		if got := Compatible(c.service, theirs(c.call), theirs(c.join)); got != (c.want != "") {
			t.Errorf("%s: compatible is %v", c.name, got)
		}
	}
}

func TestClient(t *testing.T) {
	for _, service := range mc.Services {
		for _, implicit := range []bool{false, true} {
			answer := Answer(service, ClientOffer(service, implicit))
			if strings.Contains(string(answer), implicitRequest) != implicit || Uses(answer) != [...]bool{true, service == mc.Video, true} {
				t.Errorf("%v, implicit %v: the answer is\n%s", service, implicit, answer)
			}
		}
	}
	offer := theirs(wideband + "|m=application 1 udp MCPTT|a=fmtp:MCPTT mc_queueing;mc_priority=4;mc_implicit_request;mc_floor_ssrc=5")
	same(t, "answer", ClientAnswer(mc.PTT, offer), ours(widebandAnswer+"|m=application 9 udp MCPTT|a=fmtp:MCPTT mc_priority=4;mc_floor_ssrc=0"))
}

func TestReoffer(t *testing.T) {
	const channel = "m=application 9 udp MCPTT"
	same(t, "some left", Reoffer(ours(channel+"|a=fmtp:MCPTT mc_implicit_request;mc_ssrc=1;mc_floor_ssrc=2")), ours(channel+"|a=fmtp:MCPTT mc_floor_ssrc=2"))
	same(t, "none left", Reoffer(ours(channel+"|a=fmtp:MCPTT mc_granted")), ours(channel))
}

func testEnd() End {
	return End{Address: netip.MustParseAddr("127.0.0.1"), Ports: [...]uint16{100, 102, 104}, SSRC: 4000000000, ID: 42}
}

func TestAnchor(t *testing.T) {
	end := testEnd()
	passedOn := theirs("a=ice-lite|a=key-mgmt:mikey AQ==|m=audio 5000/2 RTP/AVP 0|c=IN IP4 192.0.2.2|b=AS:80|a=rtcp:5001 IN IP4 192.0.2.2|m=audio 5002 RTP/AVP 8|" +
		"m=video 0 RTP/AVP 31|m=application 1 TCP/BFCP *|m=application 5004 udp MCPTT|a=fmtp:MCPTT mc_granted;mc_floor_ssrc=1")
	want := crlf("v=0|o=- 42 1 IN IP4 127.0.0.1|s=-|c=IN IP4 127.0.0.1|t=0 0|a=key-mgmt:mikey AQ==|m=audio 100 RTP/AVP 0|b=AS:80|m=audio 0 RTP/AVP 8|" +
		"m=video 0 RTP/AVP 31|m=application 0 TCP/BFCP *|m=application 104 udp MCPTT|a=fmtp:MCPTT mc_granted;mc_floor_ssrc=4000000000")
	same(t, "first", end.Anchor(passedOn), want)
	same(t, "unchanged", end.Anchor(passedOn), want)
	same(t, "the last again", end.Anchor(end.Last()), want)
	end.Address = netip.MustParseAddr("fe80::1%eth0")
	same(t, "changed", end.Anchor(ours(g711Answer)), crlf("v=0|o=- 42 2 IN IP6 fe80::1|s=-|c=IN IP6 fe80::1|t=0 0|m=audio 100 RTP/AVP 0|i=speech|a=sendrecv"))
}

func TestSamples(t *testing.T) {
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	names, _ := filepath.Glob(filepath.Join(shared, "samples", "sip", "*.sip"))
	description, read := regexp.MustCompile(`(?s)\n(v=0.*?)(\r?\n--|$)`), 0
	for _, name := range names {
		message, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		found := description.FindSubmatch(message)
		if found == nil {
			continue
		}
		read++
		offer, service := mc.SDP(found[1]), mc.PTT
		if strings.Contains(name, "mcvideo") {
			service = mc.Video
		}
		want := Uses(offer)
		want[Video] = service == mc.Video
		if got := Uses(Answer(service, offer)); got != want || !got[Audio] {
			t.Errorf("%s: accepted %v, want %v", name, got, want)
		}
		checkNegotiation(t, service, offer)
	}
	if read == 0 {
		t.Error("no sample has SDP")
	}
}

// checkNegotiation follows an offer through a call.
func checkNegotiation(t *testing.T, service mc.Service, offer mc.SDP) {
	t.Helper()
	answer, onward, end := Answer(service, offer), Offer(service, offer), testEnd()
	anchored := end.Anchor(offer)
	if !Acceptable(service, offer) {
		same(t, "refusal", answer+onward+ClientAnswer(service, offer), "")
		return
	}
	if len(offer) > maxSize/2 {
		return // Our line ends and titles may take it over the bound.
	}
	media := func(text mc.SDP) (names []string) {
		for _, m := range parse(text).MediaDescriptions {
			names = append(names, m.MediaName.Media)
		}
		return names
	}
	if !slices.Equal(media(answer), media(offer)) {
		t.Errorf("the answer has other sections than the offer:\n%s", answer)
	}
	same(t, "anchored twice", end.Anchor(anchored), anchored)
	for _, text := range []mc.SDP{offer, answer, onward, ClientAnswer(service, onward), end.Anchor(answer), Reoffer(end.Anchor(onward))} {
		if !Compatible(service, offer, text) || !Compatible(service, onward, text) {
			t.Errorf("this has not the call's codec:\n%s", text)
		}
	}
}

func FuzzNegotiation(f *testing.F) {
	for _, c := range answers {
		f.Add(string(c.offer))
	}
	f.Add(string(ClientOffer(mc.Video, true)))
	f.Fuzz(func(t *testing.T, offer string) {
		for _, service := range mc.Services {
			checkNegotiation(t, service, mc.SDP(offer))
		}
	})
}

func BenchmarkOffer(b *testing.B) {
	received := ClientOffer(mc.Video, true)
	for b.Loop() {
		Offer(mc.Video, received)
	}
}

func BenchmarkAnchor(b *testing.B) {
	offer := Offer(mc.Video, ClientOffer(mc.Video, true))
	for b.Loop() {
		end := testEnd()
		end.Anchor(offer)
	}
}
