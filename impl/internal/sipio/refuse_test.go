package sipio

import (
	"bytes"
	"io"
	"log/slog"
	"strings"
	"testing"
	"time"
)

func TestBadRequestIsAnsweredWithItsCause(t *testing.T) {
	const secret, length, end = "s3cret", "Content-Length: 4\r\n", "\r\n\r\nbody"
	huge := strings.Repeat("x", 40_000)
	tests := []struct {
		name, old, new, status, cause string
		only                          Transport
		closes                        bool
	}{
		{name: "request line", old: " sip:b@sip.test SIP", new: " " + secret + "SIP", status: "400", cause: "malformed request line"},
		{name: "Request-URI", old: "MESSAGE sip:b@sip.test", new: "MESSAGE " + secret, status: "400", cause: "malformed Request-URI"},
		{name: "version", old: "SIP/2.0\r\n", new: "SIP/3.0\r\n", status: "505", cause: "the version is not SIP/2.0"},
		{name: "no colon", old: length, new: secret + "\r\n" + length, status: "400", cause: "malformed header line"},
		{name: "Contact", old: length, new: "m: <" + secret + "\r\n" + length, status: "400", cause: "malformed Contact header"},
		{name: "parameters", old: length, new: "m: <sip:a>" + strings.Repeat(";p", 300) + "\r\n" + length, status: "400", cause: "malformed Contact header"},
		{name: "bad Via", old: "Via: SIP/2.0/", new: "Via: ", status: "400", cause: "malformed Via header"},
		{name: "no Via", old: "Via:", new: "X:", status: "400", cause: "missing Via header"},
		{name: "no From", old: "From:", new: "X:", status: "400", cause: "missing From header"},
		{name: "no To", old: "To:", new: "X:", status: "400", cause: "missing To header"},
		{name: "no Call-ID", old: "Call-ID:", new: "X:", status: "400", cause: "missing Call-ID header"},
		{name: "no CSeq", old: "CSeq:", new: "X:", status: "400", cause: "missing CSeq header"},
		{name: "two Froms", old: length, new: "f: <sip:c@sip.test>\r\n" + length, status: "400", cause: "more than one From header"},
		{name: "CSeq number", old: "CSeq: 1", new: "CSeq: one", status: "400", cause: "malformed CSeq header"},
		{name: "CSeq method", old: "1 MESSAGE", new: "1 BYE", status: "400", cause: "the CSeq method differs from the request's"},
		{name: "no identity", old: ";branch=z9hG4bKa\r\nFrom: <sip:a@sip.test>;tag=1", new: "\r\nFrom: <sip:a@sip.test>", status: "400", cause: "neither an RFC 3261 branch nor a From tag"},
		{name: "large body", old: "4" + end, new: "40000\r\n\r\n" + huge, status: "413", cause: "the message exceeds 32768 bytes"},
		{name: "large head", old: length, new: "X: " + huge + "\r\n" + length, status: "413", cause: "the message exceeds 32768 bytes", closes: true},
		{name: "vast body", old: "4" + end, new: "9999999\r\n\r\n" + huge, status: "413", cause: "the message exceeds 32768 bytes", closes: true},
		{name: "bare LF", old: length, new: "X: y\n" + length, status: "400", cause: "a line does not end in CRLF", closes: true},
		{name: "bad length", old: "4" + end, new: "-4" + end, status: "400", cause: "malformed Content-Length header", closes: true},
		{name: "two lengths", old: length, new: "l: 0\r\n" + length, status: "400", cause: "conflicting Content-Length headers", closes: true},
		{name: "no length", old: length, status: "400", cause: "missing Content-Length header", only: TCP, closes: true},
		{name: "short body", old: "4" + end, new: "5" + end, status: "400", cause: "Content-Length exceeds the datagram", only: UDP},
		{name: "no empty line", old: end, new: "\r\n", status: "400", cause: "no empty line after the headers", only: UDP},
	}
	overBoth(t, func(t *testing.T, transport Transport) {
		for _, test := range tests {
			if test.only != 0 && test.only != transport {
				continue
			}
			t.Run(test.name, func(t *testing.T) {
				var log bytes.Buffer
				r := newRig(t, func(s *setup) {
					s.Log = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
				})
				p := dial(t, r.addr(transport))
				request := strings.Replace(p.request("", "a", "body"), test.old, test.new, 1)
				p.write(request)
				response := p.read()
				contains(t, response, "SIP/2.0 "+test.status+" ", "\r\nWarning: 399 sip.test \""+test.cause+"\"\r\n")
				equal(t, "refusal", next(t, r.refused), test.status+" "+test.cause)
				equal(t, "echoed or logged", strings.Contains(response+log.String(), secret), false)
				if transport == TCP && test.closes {
					p.wantEOF()
					equal(t, "requests", len(r.requests), 0)
					return
				}
				p.write(request)
				equal(t, "second response", p.read(), response)
				r.settle(p)
			})
		}
	})
}

func (p *peer) wantEOF() {
	p.t.Helper()
	_, err := p.in.in.ReadByte()
	equal(p.t, "read error", err, io.EOF)
}

func TestRefusalCopiesWhatIdentifiesTheRequest(t *testing.T) {
	head := "?\r\nv: SIP/2.0/UDP a.test;rport\r\nVia: SIP/2.0/TCP\r\n b.test\r\nt: <sip:b@x>\r\nf: <sip:a@x>\x00\r\ni: 1\r\ni: 2\r\nX: y\r\nCSeq: 1 INFO\r\n"
	source, err := ParseAddr("udp://127.0.0.1:7")
	check(t, err)
	wire, to := refusal([]byte(head), source, badRequest("why"), "h")
	equal(t, "destination", to, source.AddrPort)
	before, after, _ := strings.Cut(string(wire), ";tag=")
	equal(t, "up to the tag", before, "SIP/2.0 400 Bad Request\r\n"+
		"Via: SIP/2.0/UDP a.test;rport=7;received=127.0.0.1\r\nVia: SIP/2.0/TCP b.test\r\nTo: <sip:b@x>")
	equal(t, "after the tag", after[16:], "\r\nCall-ID: 1\r\nCSeq: 1 INFO\r\nWarning: 399 h \"why\"\r\nContent-Length: 0\r\n\r\n")
}

func TestNoiseIsReportedButNotAnswered(t *testing.T) {
	r := newRig(t)
	p := dial(t, r.addr(UDP))
	p.write("hello\r\n\r\n")
	equal(t, "refusal", next(t, r.refused), "400 malformed request line")
	r.settle(p)
}

func TestHalfSentMessageTimesOut(t *testing.T) {
	for cut, cause := range map[int]string{2: "the body is shorter than Content-Length", 9: "the headers are incomplete"} {
		r := newRig(t, func(s *setup) { s.read = 20 * time.Millisecond })
		p := dial(t, r.addr(TCP))
		request := p.request("", "a", "body")
		p.write(request[:len(request)-cut])
		contains(t, p.read(), "SIP/2.0 400 ", cause)
		p.wantEOF()
	}
}
