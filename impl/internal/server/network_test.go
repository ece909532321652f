package server_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
	"github.com/mayday/mayday/proptest/porttest"
)

func freePort(t *testing.T) string { return fmt.Sprint(porttest.Reserve(t, 1)) }

// withMediaPorts gives the site a range of its own, and returns that.
func (r *rig) withMediaPorts(count int) string {
	first := int(porttest.Reserve(r.t, count))
	ports := fmt.Sprint(first, "-", first+count-1)
	r.more = "media: {address: 127.0.0.1, ports: " + ports + "}"
	return ports
}

// withTLS gives the site a TLS listener.
func (r *rig) withTLS(ca *tlstest.CA, clientCertificates string) {
	certificate, key := tlstest.PEM(r.t, ca.Issue(r.t, r.host))
	r.writeFile("server.pem", certificate)
	r.writeFile("server.key", key)
	r.writeFile("ca.pem", ca.PEM())
	r.moreSIP = "tls: {certificate: server.pem, key: server.key, ca: ca.pem, client-certificates: " + clientCertificates + "}"
	r.tls = &tls.Config{RootCAs: ca.Pool(), ServerName: r.host}
}

// exchangeAlerts registers two devices, of which each must hear the other.
func (r *rig) exchangeAlerts(ann, bob *phone) {
	r.t.Helper()
	ann.send(ann.registration("600"), 200)
	bob.send(bob.registration("600"), 200)
	for from, to := range map[*phone]*phone{ann: bob, bob: ann} {
		from.raise(ptt, engines)
		to.checkHeaders(to.expect(to.notice(ptt, engines, from)), ptt)
	}
	r.settled()
}

func TestTLS(t *testing.T) {
	each(t, []string{"none", "optional", "required"}, func(t *testing.T, clientCertificates string) {
		r := newRig(t)
		ca := tlstest.NewCA(t)
		r.withTLS(ca, clientCertificates)
		ann, bob := r.roaming("ann", secure), r.roaming("bob", udp)
		ann.address = "ann.invalid" // Only her own connection reaches her.
		r.start()
		if clientCertificates == "required" {
			conn, err := tls.Dial("tcp", r.sip[secure], r.tls)
			must(t, err)
			defer conn.Close()
			must(t, conn.SetDeadline(time.Now().Add(patience)))
			if _, err := io.ReadAll(conn); err == nil || !strings.Contains(err.Error(), "certificate required") {
				t.Fatalf("a client with no certificate got %v", err)
			}
			r.tls.Certificates = []tls.Certificate{*ca.Issue(t, "ann.example")}
		}
		r.exchangeAlerts(ann, bob)
	})
}

func TestIPv6(t *testing.T) {
	t.Parallel()
	probe, err := net.Listen("tcp6", "[::1]:0")
	if err != nil {
		t.Skip("this machine has no IPv6 loopback")
	}
	must(t, probe.Close())
	r := newRig(t)
	r.host = "::1"
	ann, bob := r.roaming("ann", udp), r.roaming("bob", tcp)
	r.start()
	r.exchangeAlerts(ann, bob)
}

func TestPath(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, proxy := r.fixed("ann", udp), r.roaming("bob", transport)
		r.start()
		path := "<sip:" + proxy.address + ";transport=" + transport + ";lr>, <sip:edge.invalid;lr>"
		register := proxy.registration("600")
		register.headers["Contact"], register.headers["Path"], register.headers["Supported"] = "<sip:bob@device.invalid>", path, "path"
		equal(t, "the 200's Path", strings.Join(proxy.send(register, 200).Values("Path"), ", "), path)
		ann.raise(ptt, engines)
		m := proxy.expect(proxy.notice(ptt, engines, ann))
		equal(t, "the request line", m.line, "MESSAGE sip:bob@device.invalid SIP/2.0")
		equal(t, "Route", m.Get("Route"), path)
	})
}

func TestRecordRoute(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	bob := r.roaming("bob", udp)
	subscribe, proxy := bob.subscription(ptt)
	route := "<sip:" + proxy.address + ";transport=udp;lr>, <sip:edge.invalid;lr>"
	subscribe.headers["Record-Route"], subscribe.headers["Contact"] = route, "<sip:bob@device.invalid>"
	r.start()
	bob.send(bob.registration("600"), 200)
	equal(t, "the 200's Record-Route", strings.Join(proxy.send(subscribe, 200).Values("Record-Route"), ", "), route)
	m := proxy.notified(id(engines) + " affiliated")
	equal(t, "the request line", m.line, "NOTIFY sip:bob@device.invalid SIP/2.0")
	equal(t, "Route", m.Get("Route"), route)
}

func TestOutboundProxy(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, cat := r.roaming("ann", udp), r.fixed("bob", udp), r.member("cat", udp)
	proxy := r.newPhone("proxy", tcp, &user{})
	r.moreSIP = `outbound-proxy: "sip:` + proxy.address + `;transport=tcp"`
	r.start()
	ann.send(ann.registration("600"), 200)
	ann.raise(ptt, engines) // A device that registered here is reached as it came.
	m := proxy.expect(bob.notice(ptt, engines, ann))
	equal(t, "the request line", m.line, "MESSAGE "+bob.contact()+" SIP/2.0")
	equal(t, "Route", m.Get("Route"), "<sip:"+proxy.address+";transport=tcp;lr>")

	cat.send(cat.thirdParty("600", nil), 200)
	m = proxy.expect(cat.notice(ptt, engines, ann))
	equal(t, "Route", m.Get("Route"), "<sip:"+proxy.address+";transport=tcp;lr>, <sip:"+cat.address+";transport=udp;lr>")
	r.settled()
}

func TestLargeRequestPrefersTCP(t *testing.T) {
	each(t, transports, func(t *testing.T, want string) {
		r := newRig(t)
		ann, bob, address := r.fixed("ann", udp), r.member("bob", udp), r.host+":"+freePort(t)
		bob = &phone{rig: r, user: bob.user, name: "bob", requests: bob.requests}
		bob.Contact = "sip:bob@" + address
		if bob.listenUDP(address); want == tcp {
			bob.listenTCP(address)
		}
		// A busy machine can make the server give up on a connection, which it then remembers.
		for range 5 {
			r.start()
			ann.raise(ptt, engines)
			via := bob.expect(bob.notice(ptt, engines, ann)).Get("Via")
			if r.settled(); strings.HasPrefix(via, "SIP/2.0/"+strings.ToUpper(want)) {
				return
			}
		}
		t.Fatalf("no notice came by %s", want)
	})
}
