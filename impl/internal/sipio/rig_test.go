package sipio

import (
	"bufio"
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience only turns a hang into a failure.
const patience = 20 * time.Second

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

func loopback6(t *testing.T) netip.AddrPort {
	t.Helper()
	at := netip.MustParseAddrPort("[::1]:0")
	probe, err := listenUDP(at)
	if err != nil {
		t.Skip("no IPv6 loopback:", err)
	}
	probe.conn.Close()
	return at
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

func contains(t testing.TB, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Fatalf("no %q in:\n%.1000s", want, text)
		}
	}
}

func next[T any](t testing.TB, c <-chan T) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatal("nothing arrived")
		panic("unreachable")
	}
}

func overBoth(t *testing.T, test func(*testing.T, Transport)) {
	for _, transport := range []Transport{UDP, TCP} {
		t.Run(transport.String(), func(t *testing.T) { test(t, transport) })
	}
}

// A rig is an endpoint whose callbacks feed channels.
type rig struct {
	*Endpoint
	requests     chan *Request
	refused      chan string
	disconnected chan Addr
}

type setup struct {
	Config
	limits
	network
}

// newRig listens on loopback over both transports. Its timers never fire.
func newRig(t testing.TB, options ...func(*setup)) *rig {
	t.Helper()
	r := &rig{requests: make(chan *Request, 2000), refused: make(chan string, 100), disconnected: make(chan Addr, 100)}
	s := setup{Config{
		Listen: []Addr{{Transport: UDP, AddrPort: loopback}, {Transport: TCP, AddrPort: loopback}}, Host: "sip.test", T1: time.Hour,
		Handle:       func(req *Request) { r.requests <- req },
		Refused:      func(_ Addr, status int, cause string) { r.refused <- fmt.Sprint(status, " ", cause) },
		Disconnected: func(peer Addr) { r.disconnected <- peer },
	}, defaultLimits, system}
	for _, option := range options {
		option(&s)
	}
	var err error
	r.Endpoint, err = listen(s.Config, s.limits, s.network)
	check(t, err)
	t.Cleanup(func() { check(t, r.Close()) })
	return r
}

func noListeners(s *setup) { s.Listen = nil }

func (r *rig) addr(transport Transport) Addr { return r.addrs[transport-UDP] }

func (r *rig) send(to Route, id, body string) <-chan Outcome {
	outcome := make(chan Outcome, 1)
	r.Send(to, renderer(id, body), func(o Outcome) { outcome <- o })
	return outcome
}

func renderer(id, body string) func([]byte, string) []byte {
	return func(buf []byte, via string) []byte { return append(buf, message("MESSAGE", via, id, body)...) }
}

func message(method, via, id, body string) string {
	return fmt.Sprintf("%[1]s sip:b@sip.test SIP/2.0\r\nVia: %s\r\nFrom: <sip:a@sip.test>;tag=1\r\nTo: <sip:b@sip.test>\r\n"+
		"Call-ID: %s\r\nCSeq: 1 %[1]s\r\nContent-Length: %[4]d\r\n\r\n%s", method, via, id, len(body), body)
}

func answer(r *Request, status int) {
	r.Respond(sip.NewResponseFromRequest(r.Request, status, "Because", nil))
}

// A peer is a bare socket.
type peer struct {
	t         testing.TB
	transport Transport
	net.Conn
	in framer
}

func newPeer(t testing.TB, transport Transport, nc net.Conn) *peer {
	t.Helper()
	t.Cleanup(func() { nc.Close() })
	check(t, nc.SetDeadline(time.Now().Add(patience)))
	return &peer{t, transport, nc, framer{in: bufio.NewReader(nc)}}
}

func dial(t testing.TB, to Addr) *peer {
	t.Helper()
	nc, err := net.Dial(to.network(), to.AddrPort.String())
	check(t, err)
	return newPeer(t, to.Transport, nc)
}

func bareListener(t testing.TB) (*net.TCPListener, Addr) {
	t.Helper()
	l, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(loopback))
	check(t, err)
	t.Cleanup(func() { l.Close() })
	check(t, l.SetDeadline(time.Now().Add(patience)))
	return l, Addr{Transport: TCP, AddrPort: netip.MustParseAddrPort(l.Addr().String())}
}

func acceptPeer(t testing.TB, l net.Listener) *peer {
	t.Helper()
	nc, err := l.Accept()
	check(t, err)
	return newPeer(t, TCP, nc)
}

func (p *peer) addr() Addr {
	return Addr{Transport: p.transport, AddrPort: netip.MustParseAddrPort(p.LocalAddr().String())}
}

// request has no rport: its sent-by is the socket's own address.
func (p *peer) request(method, id, body string) string {
	via := fmt.Sprintf("SIP/2.0/%s %s;branch=z9hG4bK%s", p.transport.token(), p.LocalAddr(), id)
	return message(cmp.Or(method, "MESSAGE"), via, id, body)
}

func (p *peer) write(text string) {
	p.t.Helper()
	_, err := p.Write([]byte(text))
	check(p.t, err)
}

func (p *peer) read() string {
	p.t.Helper()
	if p.transport != UDP {
		f, err := p.in.next()
		check(p.t, err)
		return string(f.head) + string(f.body)
	}
	buf := make([]byte, maxDatagram)
	n, err := p.Read(buf)
	check(p.t, err)
	return string(buf[:n])
}

// responseTo copies a request's headers, as a bare peer would.
func responseTo(request, status string) string {
	_, rest, _ := strings.Cut(request, "\r\n")
	headers, _, _ := strings.Cut(rest, "Content-Length")
	return "SIP/2.0 " + status + "\r\n" + headers + "Content-Length: 0\r\n\r\n"
}

// settle proves that all that p wrote has been taken, and that none of it reached
// the handler or was answered, beyond what the test has already consumed.
func (r *rig) settle(p *peer) {
	p.t.Helper()
	id := fmt.Sprint("settle", time.Now().UnixNano())
	p.write(p.request("", id, ""))
	req := next(p.t, r.requests)
	equal(p.t, "next request", req.CallID().Value(), id)
	answer(req, 200)
	contains(p.t, p.read(), "Call-ID: "+id)
}
