//go:build unix

package server_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
)

// layout is a site's two functions. The phones belong to the participating one.
type layout struct {
	*rig
	// controlling is the same rig if the functions are together.
	controlling *rig
	clustered   bool
	// mortal makes the servers processes, which a test can kill. Those cost far more to start.
	mortal bool
}

// newLayout takes "together", "cluster", or the transport between two servers.
func newLayout(t *testing.T, between string) layout {
	r := newRig(t)
	if between == "together" || between == "cluster" {
		return layout{rig: r, controlling: r, clustered: between == "cluster"}
	}
	l := layout{rig: r, controlling: newRig(t)}
	l.port, l.controlling.port, l.controlling.trusted = freePort(t), freePort(t), ""
	own, other := l.port, l.controlling.port
	if between == secure {
		ca := tlstest.NewCA(t)
		own, other = freePort(t), freePort(t)
		l.tlsPort, l.controlling.tlsPort = own, other
		l.withTLS(ca, "optional")
		l.controlling.withTLS(ca, "optional")
	}
	const keys = "functions: [%s]\nroutes: [{to: \"sip:127.0.0.1:%s;transport=%s\", function: %s, domain: mc.example}]"
	l.more = fmt.Sprintf(keys, "participating", other, between, "controlling")
	l.controlling.more = fmt.Sprintf(keys, "controlling", own, between, "participating")
	return l
}

func (l layout) apart() bool { return l.controlling != l.rig }

func (l layout) spawnBoth() {
	l.t.Helper()
	if l.clustered {
		l.startCluster()
		return
	}
	start := (*rig).start
	if l.mortal {
		start = func(r *rig) { r.spawn() }
	}
	if l.apart() {
		l.controlling.users, l.controlling.groups = l.users, l.groups
		start(l.controlling)
	}
	start(l.rig)
	l.quiet()
}

// quiet waits until neither function owes anything.
func (l layout) quiet() {
	l.t.Helper()
	if l.clustered {
		l.cluster.quiet()
	}
	for _, r := range []*rig{l.rig, l.controlling, l.rig} {
		r.outstanding()
		r.metric("mayday_notices_undelivered 0")
	}
}

// introduce has a device give its client ID in a request that is refused. In its first alert,
// the ID would cross the functions' subscription, and the device might be brought up to date twice.
func (l layout) introduce(service, group string, p *phone) {
	l.t.Helper()
	r := p.cancellation(service, group)
	delete(r.info, "alert-ind")
	r.info["emergency-ind"] = "true"
	p.send(r, 403)
	l.quiet()
}

func (l layout) settledWith(alerts ...string) {
	l.t.Helper()
	l.quiet()
	l.settled()
	l.controlling.wantOutstanding(alerts...)
}

// processLayouts are those whose servers a test can spawn and kill.
var processLayouts = []string{"mcvideo together", "mcptt together", "mcvideo udp", "mcptt tcp", "mcptt tls"}

func eachLayout(t *testing.T, test func(t *testing.T, l layout, service string)) {
	eachOf(t, append([]string{"mcvideo cluster"}, processLayouts...), test)
}

func eachOf(t *testing.T, layouts []string, test func(t *testing.T, l layout, service string)) {
	each(t, layouts, func(t *testing.T, name string) {
		service, between, _ := strings.Cut(name, " ")
		test(t, newLayout(t, between), service)
	})
}

func TestLayoutsAlertAndCancel(t *testing.T) {
	eachLayout(t, func(_ *testing.T, l layout, service string) {
		ann, bob, idle := l.fixed("ann", udp), l.roaming("bob", tcp), l.fixed("idle", udp)
		idle.Affiliate = nil
		l.spawnBoth()
		bob.send(bob.registration("600"), 200)
		l.introduce(service, engines, ann)

		ann.raise(service, engines)
		bob.checkHeaders(bob.expect(bob.notice(service, engines, ann)), service)
		l.settledWith(key(service, engines, ann))

		ann.send(ann.cancellation(service, engines), 200)
		ann.expect(ann.cancelled(service, engines, ann))
		ann.expect(ann.receipt(service, engines, "false"))
		bob.expect(bob.cancelled(service, engines, ann))
		l.settledWith()

		idle.raise(service, engines) // This affiliates it.
		ann.expect(ann.notice(service, engines, idle))
		bob.expect(bob.notice(service, engines, idle))
		bob.send(bob.registration("0"), 200)
		ann.raise(service, engines)
		idle.expect(idle.notice(service, engines, ann))
		l.settledWith(key(service, engines, ann), key(service, engines, idle))
	})
}

func TestLayoutsRefuse(t *testing.T) {
	eachLayout(t, func(t *testing.T, l layout, service string) {
		ann, rookie := l.fixed("ann", udp), l.fixed("rookie", tcp)
		rookie.Allow = nil
		l.group(ladders)
		l.group("template", ann).Preconfigured = true
		l.spawnBoth()
		equal(t, "the body", rookie.send(rookie.alert(service, engines), 403).content(t), content{Service: service, Info: info{"alert-ind": "false"}})
		for group, warning := range map[string]string{ladders: `"120 `, "template": `"168 `, "nowhere": `"142 `} {
			if res := ann.try(ann.alert(service, group)); !strings.Contains(res.Get("Warning"), warning) {
				t.Fatalf("an alert to %s got %s", group, res)
			}
		}
		l.settledWith()
	})
}

func TestLayoutsTellALateDevice(t *testing.T) {
	eachLayout(t, func(_ *testing.T, l layout, service string) {
		ann, bob, cat := l.fixed("ann", udp), l.roaming("bob", udp), l.roaming("cat", tcp)
		cat.Affiliate = nil
		l.spawnBoth()
		l.introduce(service, engines, ann)
		ann.raise(service, engines)
		bob.send(bob.registration("600"), 200)
		bob.expect(bob.notice(service, engines, ann))
		cat.send(cat.registration("600"), 200)
		cat.send(cat.affiliation(service, engines), 200)
		cat.expect(cat.notice(service, engines, ann))
		l.settledWith(key(service, engines, ann))

		tablet := bob.another("tablet", udp)
		tablet.send(tablet.registration("600"), 200)
		tablet.expect(bob.notice(service, engines, ann))
		l.settledWith(key(service, engines, ann))
	})
}

func TestLayoutsOutlastAKill(t *testing.T) {
	eachOf(t, processLayouts, func(_ *testing.T, l layout, service string) {
		ann, down := l.fixed("ann", udp), l.fixed("down", udp)
		l.group(ladders, ann, down)
		down.Affiliate = append(down.Affiliate, id(ladders))
		ann.oblige()
		l.mortal = true
		l.spawnBoth()
		ann.send(ann.alert(service, engines), 200)
		l.controlling.spawn()
		ann.send(ann.alert(service, ladders), 200)
		l.stop()
		for len(down.requests) > 0 {
			down.hold() // A device that was down did not get these.
		}
		down.obliging.Store(true)
		l.spawn()
		down.hears(map[string]bool{key(service, engines, ann): true, key(service, ladders, ann): true})
		l.controlling.wantOutstanding(key(service, engines, ann), key(service, ladders, ann))
	})
}

func TestAlertFailsPlainlyWithoutTheControllingFunction(t *testing.T) {
	t.Parallel()
	l := newLayout(t, tcp)
	ann := l.fixed("ann", udp)
	l.mortal = true
	l.spawnBoth()
	l.controlling.stop()
	if res := ann.try(ann.alert(ptt, engines)); res.status()/100 != 5 {
		t.Fatalf("got %s", res)
	}
	l.controlling.spawn()
	ann.raise(ptt, engines)
}

const notItsRoute = "the route for this user or group names another address, certificate or key"

func TestPeerByTLSMustShowItsCertificate(t *testing.T) {
	t.Parallel()
	l := newLayout(t, secure)
	ann := l.fixed("ann", udp)
	l.spawnBoth()
	for _, transport := range []string{udp, secure} {
		peer := l.controlling.newPhone("peer", transport, &user{Identity: psi(ptt)})
		alert := peer.alert(ptt, engines)
		alert.uri, alert.info["calling-user-id"] = psi(ptt+"-controlling"), ann.ID
		l.controlling.refused(peer.try(alert), 403, notItsRoute, "authentication")
	}
}

func TestRouteForOneGroup(t *testing.T) {
	t.Parallel()
	l := newLayout(t, tcp)
	ann, bob := l.fixed("ann", udp), l.fixed("bob", udp)
	l.group(ladders, ann, bob)
	bob.Affiliate = append(bob.Affiliate, id(ladders))
	l.more = fmt.Sprintf(`routes: [{to: "sip:127.0.0.1:%s;transport=tcp", group: %q}]`, l.controlling.port, id(ladders))
	l.spawnBoth()
	l.introduce(ptt, ladders, ann)
	for _, group := range []string{engines, ladders} {
		ann.raise(ptt, group)
		bob.expect(bob.notice(ptt, group, ann))
	}
	l.wantOutstanding(key(ptt, engines, ann))
	l.settledWith(key(ptt, ladders, ann))
}

func TestFunctionsTakeOnlyTheirPeers(t *testing.T) {
	const refusal = "this server takes requests only from the participating functions in its routes"
	t.Parallel()
	l := newLayout(t, udp)
	ann, bob := l.fixed("ann", udp), l.fixed("bob", udp)
	l.spawnBoth()
	peer := l.controlling.newPhone("peer", udp, &user{Identity: psi(ptt)})
	forwarded := func(caller string) *request {
		r := peer.alert(ptt, engines)
		r.uri, r.info["calling-user-id"] = psi(ptt+"-controlling"), caller
		return r
	}
	notice := func() *request {
		r := ann.alert(ptt, engines)
		r.info = bob.cancelled(ptt, engines, ann).Info
		r.headers["P-Asserted-Identity"] = "<" + psi(ptt+"-controlling") + ">"
		return r
	}

	// A user is no function, even at a peer's address.
	asUser := forwarded(ann.ID)
	asUser.headers["P-Asserted-Identity"] = "<" + ann.Identity + ">"
	l.controlling.refused(peer.try(asUser), 403, refusal, "authentication")
	l.controlling.refused(peer.try(peer.registration("600")), 403, refusal, "authentication")
	l.controlling.refused(peer.try(forwarded("sip:ann@other.example")), 403, notItsRoute, "authentication")
	ann.send(notice(), 200)
	bob.hold().answer(200)

	for _, r := range []*rig{l.rig, l.controlling} {
		r.more = strings.Replace(r.more, "domain:", "from: [127.0.0.9], domain:", 1)
	}
	l.quiet()
	l.start()
	l.controlling.start()
	l.controlling.refused(peer.try(forwarded(ann.ID)), 403, refusal, "authentication")
	ann.send(notice(), 404)
	l.controlling.wantOutstanding()
}
