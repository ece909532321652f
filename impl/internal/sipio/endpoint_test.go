package sipio

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
)

func TestListen(t *testing.T) {
	e, err := Listen(Config{Listen: []Addr{{Transport: TCP, AddrPort: loopback}, {Transport: UDP, AddrPort: loopback}}})
	check(t, err)
	t.Cleanup(func() { e.Close() })
	addrs := e.Addrs()
	equal(t, "UDP address", addrs[1], Addr{Transport: UDP, AddrPort: addrs[0].AddrPort})
	p := dial(t, addrs[1])
	p.write(p.request("", "a", ""))
	contains(t, p.read(), "SIP/2.0 501 ")

	for cause, cfg := range map[string]Config{
		addrs[0].AddrPort.String(): {Listen: []Addr{{Transport: UDP, AddrPort: loopback}, addrs[0]}},
		"want a transport":         {Listen: []Addr{{AddrPort: loopback}}},
		"not a host name":          {Host: "a\r\nb"},
		"TLS needs a certificate":  {Listen: []Addr{{Transport: TLS, AddrPort: loopback}}},
		"need a CA":                {Listen: []Addr{{Transport: TLS, AddrPort: loopback}}, TLS: Credentials{Certificate: new(tls.Certificate), Clients: OptionalClientCertificates}},
		"negative":                 {T1: -1},
	} {
		_, err := Listen(cfg)
		if err == nil {
			t.Fatalf("Listen(%v) succeeded", cfg)
		}
		contains(t, err.Error(), cause)
	}
}

func TestKeepAliveIsAnswered(t *testing.T) {
	r := newRig(t)
	p := dial(t, r.addr(TCP))
	p.write("\r\n")
	p.write("\r\n")
	pong := make([]byte, 2)
	_, err := io.ReadFull(p, pong)
	check(t, err)
	equal(t, "pong", string(pong), "\r\n")
	r.settle(p)
}

func TestConnectionsAreBounded(t *testing.T) {
	r := newRig(t, func(s *setup) { s.connections = 1 })
	first := dial(t, r.addr(TCP))
	r.settle(first)
	dial(t, r.addr(TCP)).wantEOF()
	equal(t, "refusal", next(t, r.refused), "503 too many TCP connections")
	r.settle(first)

	l, at := bareListener(t)
	r.send(at.Route(), "a", "")
	contains(t, acceptPeer(t, l).read(), "Call-ID: a")
	_, at = bareListener(t)
	wantFailure(t, next(t, r.send(at.Route(), "b", "")), 503, errConnections)
}

func TestConnectionsFromOneAddressAreBounded(t *testing.T) {
	v6 := Addr{Transport: TCP, AddrPort: loopback6(t)}
	r := newRig(t, func(s *setup) { s.perSource, s.Listen = 1, append(s.Listen, v6) })
	first := dial(t, r.addr(TCP))
	r.settle(first)
	dial(t, r.addr(TCP)).wantEOF()
	equal(t, "refusal", next(t, r.refused), "503 too many TCP connections from one address")
	r.settle(dial(t, r.addrs[2]))

	check(t, r.Close())
	equal(t, "addresses still counted", len(r.crowds), 0)
}

func TestUnusedConnectionIsClosed(t *testing.T) {
	r := newRig(t, func(s *setup) { s.unused = time.Millisecond })
	dial(t, r.addr(TCP)).wantEOF()
}

func TestDatagramKeepAlives(t *testing.T) {
	r := newRig(t)
	p := dial(t, r.addr(UDP))
	const id = "\x21\x12\xa4\x42twelve bytes"
	const binding = "\x00\x01\x00\x00" + id
	p.write(binding)
	equal(t, "STUN response", p.read(), string(stunReply([]byte(binding), p.addr().AddrPort)))
	r.settle(p)
	equal(t, "refusals", len(r.refused), 0)

	for source, want := range map[string]string{
		"192.0.2.1:32853": "\x01\x01\x00\x0c" + id + "\x00\x20\x00\x08\x00\x01\xa1\x47\xe1\x12\xa6\x43",
		"[::1]:1":         "\x01\x01\x00\x18" + id + "\x00\x20\x00\x14\x00\x02\x21\x13" + id[:15] + "r",
	} {
		equal(t, source, string(stunReply([]byte(binding), netip.MustParseAddrPort(source))), want)
	}
	for _, other := range []string{binding[:19], binding + "x", "\x01" + binding[1:], compactRequest} {
		equal(t, "reply to something else", len(stunReply([]byte(other), loopback)), 0)
	}
}

type flakyListener struct {
	net.Listener
	failed bool
}

func (l *flakyListener) Accept() (net.Conn, error) {
	if !l.failed {
		l.failed = true
		return nil, syscall.EMFILE
	}
	return l.Listener.Accept()
}

type flakySocket struct {
	datagramReader
	failed bool
}

func (s *flakySocket) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	if !s.failed {
		s.failed = true
		return 0, netip.AddrPort{}, syscall.ECONNREFUSED
	}
	return s.datagramReader.ReadFromUDPAddrPort(b)
}

func TestListenersOutliveErrors(t *testing.T) {
	r := newRig(t, noListeners)
	l, at := bareListener(t)
	r.tasks.start(func() { r.accept(listener{&flakyListener{Listener: l}, TCP}) })
	r.settle(dial(t, at))

	s, err := listenUDP(loopback)
	check(t, err)
	defer s.conn.Close()
	r.tasks.start(func() { r.readDatagrams(&flakySocket{datagramReader: s.conn}, s) })
	r.settle(dial(t, Addr{Transport: UDP, AddrPort: s.bound}))
}

func TestCloseFlushesAndEndsTransactions(t *testing.T) {
	r := newRig(t, func(s *setup) { s.linger, s.flush = 0, patience })
	stream, datagrams := dial(t, r.addr(TCP)), dial(t, r.addr(UDP))
	stream.write(stream.request("", "a", ""))
	stream.write(stream.request("", "b", ""))
	a, b := next(t, r.requests), next(t, r.requests)
	l, at := bareListener(t)
	outcomes := []<-chan Outcome{r.send(datagrams.addr().Route(), "c", ""), r.send(at.Route(), "d", "")}
	answer(a, 200)
	check(t, r.Close())
	answer(b, 200)

	for _, outcome := range outcomes {
		equal(t, "outcomes when Close returned", len(outcome), 1)
		wantFailure(t, <-outcome, 503, ErrClosed)
	}
	contains(t, stream.read(), "Call-ID: a")
	stream.wantEOF()
	contains(t, acceptPeer(t, l).read(), "Call-ID: d")
	equal(t, "disconnections", len(r.disconnected), 0)
}

func TestEverySendEndsOnceDespiteClose(t *testing.T) {
	const senders, each = 4, 200
	server := newRig(t, func(s *setup) { s.Handle = func(r *Request) { answer(r, 200) } })
	client := newRig(t, func(s *setup) { s.T1 = 5 * time.Millisecond })
	ended := make(chan string, 2*senders*each)
	var wg sync.WaitGroup
	for sender := range senders {
		route := server.addrs[sender%2].Route()
		wg.Go(func() {
			for i := range each {
				id := strconv.Itoa(sender*each + i)
				client.Send(route, renderer(id, ""), func(Outcome) { ended <- id })
			}
		})
	}
	seen := map[string]bool{}
	for i := range senders * each {
		if i == each {
			check(t, client.Close())
		}
		seen[next(t, ended)] = true
	}
	wg.Wait()
	equal(t, "distinct outcomes", len(seen), senders*each)
	equal(t, "further outcomes", len(ended), 0)
}

var sipgoAtStart = sipgoGlobals()

func sipgoGlobals() string {
	return fmt.Sprintf("%v %v %v %v %p", sip.UDPMTUSize, sip.TransportBufferReadSize, sip.T1, sip.Timer_F, sip.DefaultLogger())
}

func TestSipgoGlobalsAreLeftAlone(t *testing.T) {
	client, server := newRig(t), newRig(t)
	roundTrips(t, client, server, server.addr(UDP).Route())
	equal(t, "globals", sipgoGlobals(), sipgoAtStart)
}

func TestOneSocketServesEveryDestination(t *testing.T) {
	client, a, b := newRig(t, func(s *setup) { s.Listen = s.Listen[1:] }), newRig(t), newRig(t)
	client.send(a.addr(UDP).Route(), "a", "")
	client.send(b.addr(UDP).Route(), "b", "")
	equal(t, "source", next(t, a.requests).Source, next(t, b.requests).Source)
}
