package sipio

import (
	"crypto/tls"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
)

// secured listens on every transport.
func secured(at netip.AddrPort, c Credentials) func(*setup) {
	return func(s *setup) {
		s.Listen, s.TLS = []Addr{{Transport: UDP, AddrPort: at}, {Transport: TCP, AddrPort: at}, {Transport: TLS, AddrPort: at}}, c
	}
}

func dialling(c Credentials) func(*setup) {
	return func(s *setup) { s.Listen, s.TLS = nil, c }
}

func TestEachTransportInEachFamily(t *testing.T) {
	ca := tlstest.NewCA(t)
	credentials := Credentials{Certificate: ca.Issue(t, "127.0.0.1", "::1"), CA: ca.Pool()}
	for _, transport := range []Transport{UDP, TCP, TLS} {
		run := func(t *testing.T, at netip.AddrPort) {
			client, server := newRig(t, secured(at, credentials)), newRig(t, secured(at, credentials))
			route, err := RouteTo("sip:b@"+server.addr(transport).AddrPort.String()+";transport="+transport.String(), "")
			check(t, err)
			roundTrips(t, client, server, route)
		}
		t.Run(transport.String()+"4", func(t *testing.T) { run(t, loopback) })
		t.Run(transport.String()+"6", func(t *testing.T) { run(t, loopback6(t)) })
	}
}

func TestClientCertificates(t *testing.T) {
	ca := tlstest.NewCA(t)
	own, good, foreign := ca.Issue(t, "127.0.0.1"), ca.Issue(t, "peer.test"), tlstest.NewCA(t).Issue(t, "peer.test")
	for name, test := range map[string]struct {
		policy    ClientCertificates
		shown     *tls.Certificate
		certified bool
		refusal   string
	}{
		"not asked for":     {policy: NoClientCertificates, shown: good},
		"optional, none":    {policy: OptionalClientCertificates, shown: new(tls.Certificate)},
		"optional, good":    {policy: OptionalClientCertificates, shown: good, certified: true},
		"optional, foreign": {policy: OptionalClientCertificates, shown: foreign, refusal: "400 the client certificate does not verify"},
		"required, none":    {policy: RequiredClientCertificates, shown: new(tls.Certificate), refusal: "400 the TLS handshake failed"},
		"required, good":    {policy: RequiredClientCertificates, shown: good, certified: true},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, secured(loopback, Credentials{own, ca.Pool(), test.policy}))
			nc := tls.Client(dial(t, r.addr(TLS)).Conn, &tls.Config{
				RootCAs: ca.Pool(), ServerName: "127.0.0.1",
				GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return test.shown, nil },
			})
			err := nc.Handshake()
			if test.refusal != "" {
				equal(t, "refusal", next(t, r.refused), test.refusal)
				return
			}
			check(t, err)
			p := newPeer(t, TLS, nc)
			p.write(p.request("", "a", ""))
			req := next(t, r.requests)
			equal(t, "source", req.Source, p.addr())
			equal(t, "has a certificate", req.Certificate != nil, test.certified)
			equal(t, "certified", req.CertifiedAs("peer.test"), test.certified)
		})
	}
}

func TestCertifiedAs(t *testing.T) {
	ca := tlstest.NewCA(t)
	for names, hosts := range map[string]map[string]bool{
		"a.test *.e.test ::1 sip:user@c.test https://d.test sips:f.test": {
			"A.test": true, "::1": true, "::2": false, "c.test": false, "user@c.test": false,
			"d.test": false, "f.test": false, "x.a.test": false, "x.e.test": false, "": false,
		},
		"a.test sip:b.test sip:c.test:5061;transport=tls": {"a.test": false, "B.test": true, "c.test": true},
	} {
		req := Request{Certificate: ca.Issue(t, strings.Fields(names)...).Leaf}
		for host, want := range hosts {
			equal(t, host+" among "+names, req.CertifiedAs(host), want)
		}
	}
}

func TestDialledPeerIsVerified(t *testing.T) {
	ca := tlstest.NewCA(t)
	server := newRig(t, secured(loopback, Credentials{ca.Issue(t, "server.test"), ca.Pool(), RequiredClientCertificates}))
	client := newRig(t, dialling(Credentials{Certificate: ca.Issue(t, "client.test"), CA: ca.Pool()}))
	route := server.addr(TLS).Route()
	route.Name = "server.test"
	outcome := client.send(route, "a", "")
	req := next(t, server.requests)
	equal(t, "certified", req.CertifiedAs("client.test"), true)
	answer(req, 200)
	equal(t, "status", next(t, outcome).Status, 200)

	wantUnverified := func(o Outcome) {
		t.Helper()
		equal(t, "a failure to verify", errors.As(o.Err, new(*tls.CertificateVerificationError)), true)
	}
	wantUnverified(next(t, newRig(t, dialling(Credentials{CA: tlstest.NewCA(t).Pool()})).send(route, "b", "")))
	for _, route.Name = range []string{"other.test", ""} { // the open connection proves neither
		wantUnverified(next(t, client.send(route, "c", "")))
	}
	equal(t, "requests that got through", len(server.requests), 0)
}

func TestTLSClientIsReachedOnItsOwnConnection(t *testing.T) {
	ca := tlstest.NewCA(t)
	server := newRig(t, secured(loopback, Credentials{Certificate: ca.Issue(t, "127.0.0.1")}))
	client := newRig(t, dialling(Credentials{CA: ca.Pool()}))
	client.send(server.addr(TLS).Route(), "a", "")
	source := next(t, server.requests).Source
	route, err := RouteTo("sips:a@x.invalid", source.String())
	check(t, err)

	outcome := server.send(route, "b", "")
	req := next(t, client.requests)
	equal(t, "Via", req.Via().Transport+" "+req.Via().SentBy(), "TLS "+server.addr(TLS).AddrPort.String())
	equal(t, "certified", req.CertifiedAs("127.0.0.1"), true)
	answer(req, 200)
	equal(t, "status", next(t, outcome).Status, 200)
	check(t, client.Close())
	equal(t, "disconnected", next(t, server.disconnected), source)
}

func TestStalledHandshakeDelaysNobody(t *testing.T) {
	ca := tlstest.NewCA(t)
	server := newRig(t, secured(loopback, Credentials{Certificate: ca.Issue(t, "127.0.0.1")}), func(s *setup) { s.handshake = time.Hour })
	dial(t, server.addr(TLS))
	newRig(t, dialling(Credentials{CA: ca.Pool()})).send(server.addr(TLS).Route(), "a", "")
	equal(t, "request", next(t, server.requests).CallID().Value(), "a")

	plain := dial(t, server.addr(TLS))
	plain.write(strings.Repeat("MESSAGE ", 4))
	equal(t, "refusal", next(t, server.refused), "400 the peer does not speak TLS")
}

func TestStalledHandshakeTimesOut(t *testing.T) {
	credentials := Credentials{Certificate: tlstest.NewCA(t).Issue(t)}
	r := newRig(t, secured(loopback, credentials), func(s *setup) { s.handshake = 10 * time.Millisecond })
	dial(t, r.addr(TLS)).wantEOF()
	equal(t, "refusal", next(t, r.refused), "400 the TLS handshake took too long")

	_, mute := bareListener(t)
	wantFailure(t, next(t, r.send(Addr{Transport: TLS, AddrPort: mute.AddrPort}.Route(), "a", "")), 503, errDial)
}
