package sipio

import (
	"bufio"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
)

var branchSpellings = map[string]string{
	"Via: SIP/2.0/UDP h;branch=b":                                              "b",
	"v:SIP/2.0/UDP h;rport=1;branch=b;received=::1":                            "b",
	"V\t : SIP / 2.0 / UDP h : 1 ; BRANCH = b ; rport":                         "b",
	"vIA:\r\n SIP/2.0/UDP\r\n\th;\r\n branch\r\n =\r\n b\r\n ;x":               "b",
	"Via: SIP/2.0/UDP h;branch=b,SIP/2.0/UDP i;branch=c":                       "b",
	"Via: SIP/2.0/UDP [::1]:1;branch=b\r\nVia: SIP/2.0/UDP i;branch=c":         "b",
	`Via: SIP/2.0/UDP h;x="\",;branch=c";xbranch=d;branch=b`:                   "b",
	"X-Via: ;branch=c\r\nX: y\r\n Via: ;branch=d\r\nv: SIP/2.0/UDP h;branch=b": "b",
	"Via: SIP/2.0/UDP h, SIP/2.0/UDP i;branch=c":                               "",
	"Via: SIP/2.0/UDP h\r\nVia: SIP/2.0/UDP i;branch=c":                        "",
	"X: y\r\n\r\nVia: SIP/2.0/UDP h;branch=c":                                  "",
}

func TestScanBranch(t *testing.T) {
	for headers, want := range branchSpellings {
		raw := []byte("SIP/2.0 200 OK\r\n" + headers + "\r\n\r\n")
		if got := scanBranch(raw); string(got) != want {
			t.Errorf("branch of %q = %q, want %q", headers, got, want)
		}
		res, err := parseResponse(raw)
		check(t, err)
		if want != "" {
			equal(t, "parsed branch", res.Via().Params.GetOr("branch", ""), want)
		}
	}
}

func TestScanStatus(t *testing.T) {
	for line, want := range map[string]int{
		"SIP/2.0 200 OK": 200, "sip/2.0 699 ": 699, "SIP/2.0 100": 100,
		"SIP/2.0 2000 OK": 0, "SIP/2.0 099 X": 0, "SIP/2.0 700 X": 0, "SIP/2.0 +20 X": 0, "SIP/3.0 200 OK": 0, "SIP/2.0": 0,
	} {
		if got, _, ok := scanStatus([]byte(line + "\r\n")); ok != (want != 0) || ok && got != want {
			t.Errorf("status of %q = %d, %t; want %d", line, got, ok, want)
		}
	}
}

func TestStamp(t *testing.T) {
	for _, test := range []struct{ source, via, stamped, to string }{
		{"udp://192.0.2.1:9", "192.0.2.1:70", "192.0.2.1:70", "192.0.2.1:70"},
		{"udp://192.0.2.1:9", "h.test", "h.test;received=192.0.2.1", "192.0.2.1:5060"},
		{"udp://192.0.2.1:9", "192.0.2.1:70;RPort", "192.0.2.1:70;rport=9;received=192.0.2.1", "192.0.2.1:9"},
		{"tcp://192.0.2.1:9", "192.0.2.1:70;rport", "192.0.2.1:70;rport=9;received=192.0.2.1", "192.0.2.1:70"},
		{"udp://192.0.2.1:9", "192.0.2.1:70;received=192.0.2.2;maddr=192.0.2.3", "192.0.2.1:70;maddr=192.0.2.3", "192.0.2.1:70"},
		{"udp://[::1]:9", `[::1]:70;a="b,c";d="e f"`, `[::1]:70;a="b,c";d="e f"`, "[::1]:70"},
	} {
		source, err := ParseAddr(test.source)
		check(t, err)
		via := parseVia([]byte("SIP/2.0/UDP " + test.via))
		equal(t, "destination", stamp(via, source).String(), test.to)
		equal(t, "Via", via.Value(), "SIP/2.0/UDP "+test.stamped)
	}
}

const compactRequest = "MESSAGE sip:b@x SIP/2.0\r\nv: SIP/2.0/UDP h\r\nf: <sip:a@x> ; Tag = 1\r\nt: <sip:b@x>\r\ni: 1\r\n" +
	"CSeq: 1 \r\n  MESSAGE\r\na: *;\r\n\trequire\r\nX: 90\r\no: presence\r\nk: timer\r\nl: 2\r\n\r\nhi"

func TestSpellingsAreNormalised(t *testing.T) {
	req, fault := parseRequest(frameDatagram([]byte(compactRequest + " and more")))
	equal(t, "fault", fault, nil)
	equal(t, "body", string(req.Body()), "hi")
	equal(t, "From tag", req.From().Params.GetOr("tag", ""), "1")
	for name, want := range map[string]string{"Accept-Contact": "*; require", "Session-Expires": "90", "Event": "presence", "Supported": "timer"} {
		equal(t, name, req.GetHeader(name).Value(), want)
	}
}

func TestSamplesOfOtherImplementationsParse(t *testing.T) {
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set")
	}
	files, err := filepath.Glob(filepath.Join(shared, "samples", "sip", "*.sip"))
	check(t, err)
	equal(t, "samples found", len(files) > 0, true)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			raw, err := os.ReadFile(file)
			check(t, err)
			if isResponse(raw) {
				res, err := parseResponse(raw)
				check(t, err)
				equal(t, "branch", string(scanBranch(raw)), res.Via().Params.GetOr("branch", ""))
				return
			}
			req, fault := parseRequest(frameDatagram(raw))
			equal(t, "fault", fault, nil)
			_, err = keyOf(req, Addr{})
			check(t, err)
		})
	}
}

func addSeeds(f *testing.F) {
	f.Add([]byte(compactRequest))
	f.Add([]byte("\r\n\r\n" + compactRequest + compactRequest))
	f.Add([]byte(strings.Replace(compactRequest, "k: timer", `m: "A" <sip:a:p@[::1]:5;lr?h=v>;q=1, sip:c@x`+"\r\nRoute: <sip:r;lr>", 1)))
	for headers := range branchSpellings {
		f.Add([]byte("SIP/2.0 200 OK\r\n" + headers + "\r\nl: 0\r\n\r\n"))
	}
}

// FuzzDatagram holds the scanner to the parser, and a refusal to the framer.
func FuzzDatagram(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, raw []byte) {
		if res, err := parseResponse(raw); err == nil && res.Via() != nil {
			if scanned := string(scanBranch(raw)); IsToken(scanned) {
				equal(t, "parsed branch", res.Via().Params.GetOr("branch", ""), scanned)
			}
		}
		frame := frameDatagram(raw)
		req, fault := parseRequest(frame)
		if fault == nil {
			equal(t, "body", string(req.Body()), string(frame.body))
			_, _ = keyOf(req, Addr{})
			return
		}
		if wire, to := refusal(frame.head, Addr{Transport: UDP, AddrPort: loopback}, fault, "h"); wire != nil {
			equal(t, "destination", to.Addr(), loopback.Addr())
			back := frameDatagram(wire)
			equal(t, "the refusal's fault", back.fault, nil)
			equal(t, "the refusal's head", string(back.head), string(wire))
		}
	})
}

// FuzzStream checks that segmentation changes nothing, and that a stream and a
// datagram agree on where a message ends.
func FuzzStream(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, raw []byte) {
		whole := divide(t, bufio.NewReader(bytes.NewReader(raw)))
		trickled := divide(t, bufio.NewReaderSize(iotest.OneByteReader(bytes.NewReader(raw)), 16))
		equal(t, "messages", trickled, whole)
	})
}

func divide(t *testing.T, in *bufio.Reader) string {
	var out strings.Builder
	f := framer{in: in}
	for f.await(func() { out.WriteString("ping|") }) == nil {
		frame, err := f.next()
		if frame.fault != nil {
			out.WriteString(frame.fault.cause + "|")
		} else {
			text := string(frame.head) + string(frame.body)
			out.WriteString(text + "|")
			datagram := frameDatagram([]byte(text))
			equal(t, "as a datagram", string(datagram.head)+"|"+string(datagram.body), string(frame.head)+"|"+string(frame.body))
		}
		if err != nil || f.finish() != nil {
			break
		}
	}
	return out.String()
}
