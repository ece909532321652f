package server_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/internal/token/tokentest"
)

const notAuthorised = "101 service authorisation failed"

// issuer is an identity management server.
type issuer struct {
	*tokentest.Issuer
	t *testing.T
}

// issuer returns a new one, whose tokens alone the site then takes.
func (r *rig) issuer() issuer {
	i := issuer{tokentest.NewIssuer(r.t), r.t}
	r.writeFile("keys.pem", i.PEM())
	r.more = fmt.Sprintf("tokens: {keys: keys.pem, issuer: %q, audience: %q}", tokentest.IssuerName, tokentest.Audience)
	return i
}

func (i issuer) token(p *phone) string { return i.Sign(i.t, tokentest.Claims(p.ID)) }

func (i issuer) tokenWith(p *phone, claim string, value any) string {
	claims := tokentest.Claims(p.ID)
	claims[claim] = value
	return i.Sign(i.t, claims)
}

// signOn is a REGISTER with an access token.
func (p *phone) signOn(service, token string) *request {
	r := p.registration("600")
	r.service, r.info = service, info{"access-token": token, "client-id": p.clientID()}
	return r
}

func (p *phone) eventRequest(method, service, event, expires string) *request {
	r := p.request(method, psi(service))
	r.headers["P-Preferred-Service"], r.headers["Event"], r.headers["Expires"] = icsi(service), event, expires
	return r
}

// settings is a PUBLISH with an access token.
func (p *phone) settings(service, token string) *request {
	r := p.eventRequest("PUBLISH", service, "poc-settings", forever)
	r.service, r.info = service, info{"access-token": token, "client-id": p.clientID()}
	r.partType, r.part = "application/poc-settings+xml", `<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="`+
		p.clientID()+`"><am-settings><answer-mode>automatic</answer-mode></am-settings></entity></poc-settings>`
	return r
}

// thirdParty is the REGISTER that a core sends, with the device's own if there is one.
func (p *phone) thirdParty(expires string, inner *request) *request {
	r := p.request("REGISTER", psi(ptt))
	r.from, r.to = "sip:scscf.ims.example", p.Identity
	r.headers = map[string]string{"Contact": "<sip:" + p.address + ";transport=" + p.transport + ">", "Expires": expires}
	if inner != nil {
		inner.headers["Contact"] = "<sip:device.invalid>"
		r.headers["Content-Type"], r.raw = "message/sip", inner.render("SIP/2.0/UDP device.invalid", 1)
	}
	return r
}

func (r *rig) wantNoTokenStored() {
	r.t.Helper()
	r.stop()
	db, err := os.ReadFile(filepath.Join(r.dir, "data", "mayday.db"))
	must(r.t, err)
	equal(r.t, "a token in the store", bytes.Contains(db, []byte(tokenPrefix)), false)
}

func TestSigningOn(t *testing.T) {
	ways := map[string]func(p *phone, service, token string) *request{
		"REGISTER": (*phone).signOn, "PUBLISH": (*phone).settings,
		"third-party": func(p *phone, service, token string) *request { return p.thirdParty("600", p.signOn(service, token)) },
		"multipart": func(p *phone, service, token string) *request {
			r := p.thirdParty("600", p.signOn(service, token))
			r.headers["Content-Type"] = `multipart/mixed; boundary="core"`
			r.raw = "--core\r\nContent-Type: application/3gpp-ims+xml\r\n\r\n<ims-3gpp version=\"1\"/>\r\n" +
				"--core\r\nContent-Type: message/sip\r\n\r\n" + r.raw + "\r\n--core--\r\n"
			return r
		},
	}
	var names []string
	for way := range ways {
		names = append(names, ptt+" "+way, video+" "+way)
	}
	each(t, names, func(t *testing.T, name string) {
		service, way, _ := strings.Cut(name, " ")
		r := newRig(t)
		idms, ann, bob := r.issuer(), r.fixed("ann", udp), r.member("bob", udp)
		r.start()
		bob.Identity = "sip:shared-radio@ims.example" // Only the token says who has it.
		for cause, token := range map[string]string{
			"unsigned":      tokentest.Unsigned(t, tokentest.Claims(bob.ID)),
			"another's key": issuer{tokentest.NewIssuer(t), t}.token(bob),
			"expired":       idms.tokenWith(bob, "exp", time.Now().Add(-time.Hour).Unix()),
			"wrong scope":   idms.tokenWith(bob, "scope", "openid 3gpp:mc:data_service"),
		} {
			t.Log(cause)
			res := bob.send(ways[way](bob, service, token), 403)
			equal(t, "Warning", res.Get("Warning"), `399 mc.example "`+notAuthorised+`"`)
			r.logged(field("status", 403), field("warning", 101), `"token":`, field("call-id", res.Get("Call-ID")))
		}
		bob.send(bob.alert(service, engines), 404)

		bob.send(ways[way](bob, service, idms.token(bob)), 200)
		bob.raise(service, engines)
		ann.expect(ann.notice(service, engines, bob))
		r.start()
		ann.raise(service, engines)
		equal(t, "To", bob.expect(bob.notice(service, engines, ann)).Get("To"), "<"+bob.Identity+">")
		r.settled()
		r.wantNoTokenStored()
	})
}

func TestThirdPartyRegistration(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.member("bob", transport)
		r.start()
		bob.send(bob.thirdParty("600", nil), 200)
		ann.raise(ptt, engines)
		m := bob.expect(bob.notice(ptt, engines, ann))
		equal(t, "the request line", m.line, "MESSAGE "+bob.Identity+" SIP/2.0")
		equal(t, "Route", m.Get("Route"), "<sip:"+bob.address+";transport="+transport+";lr>")

		bob.send(bob.thirdParty("0", nil), 200)
		ann.raise(video, engines)
		r.settled()
	})
}

func TestThirdPartyRegistrationNeedsTrust(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, bob := r.issuer(), r.member("bob", udp)
	r.trusted = ""
	r.start()
	for _, inner := range []*request{nil, bob.signOn(ptt, idms.token(bob))} {
		r.refused(bob.try(bob.thirdParty("600", inner)), 403, "a third-party REGISTER counts only from a source in sip.trusted", "authentication")
	}
}

func TestTokenDoesNotProveAnIdentity(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, bob := r.issuer(), r.member("bob", udp)
	r.trusted = ""
	r.start()
	bob.send(bob.signOn(ptt, idms.token(bob)), 401)
	bob.send(bob.settings(ptt, idms.token(bob)), 401)
}

func TestPublishAfterRegistrationKeepsTheContact(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, ann, bob := r.issuer(), r.fixed("ann", udp), r.roaming("bob", tcp)
	r.start()
	bob.send(bob.registration("600"), 200)
	bob.send(bob.settings(ptt, idms.token(bob)), 200)
	ann.raise(ptt, engines)
	bob.checkHeaders(bob.expect(bob.notice(ptt, engines, ann)), ptt)
	r.settled()
}

func TestLoggingOff(t *testing.T) {
	each(t, services, func(t *testing.T, service string) {
		r := newRig(t)
		idms, ann, bob := r.issuer(), r.fixed("ann", udp), r.member("bob", udp)
		r.start()
		tag := bob.send(bob.settings(service, idms.token(bob)), 200).Get("SIP-ETag")
		off := bob.eventRequest("PUBLISH", service, "poc-settings", "0")
		off.headers["SIP-If-Match"] = "unknown"
		bob.send(off, 412)
		off.headers["SIP-If-Match"] = tag
		equal(t, "Expires", bob.send(off, 200).Get("Expires"), "0")
		bob.send(bob.alert(service, engines), 404)
		ann.raise(service, engines)
		r.settled()
	})
}

func TestLimitOnDevices(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, bob := r.issuer(), r.roaming("bob", udp)
	tablet, radio := bob.another("tablet", udp), bob.another("radio", udp)
	bob.MaxDevices = 2
	r.start()
	equal(t, "the first 200", bob.send(bob.signOn(ptt, idms.token(bob)), 200).content(t), content{})
	equal(t, "the second 200", tablet.send(tablet.signOn(ptt, idms.token(bob)), 200).content(t), content{Service: ptt, Info: info{"multiple-devices-ind": "true"}})
	radio.send(radio.signOn(ptt, idms.token(bob)), 486)
}

func TestKeysFromAnAddress(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, bob := r.issuer(), r.roaming("bob", udp)
	var up atomic.Bool
	keys := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if up.Load() {
			_, _ = w.Write(idms.JWKS())
		}
	}))
	defer keys.Close()
	r.more = fmt.Sprintf("tokens: {jwks: %q}", keys.URL)
	r.start()
	if res := bob.send(bob.signOn(ptt, idms.token(bob)), 503); res.Get("Retry-After") == "" {
		t.Fatalf("no Retry-After in %s", res)
	}
	up.Store(true)
	r.start()
	eventually(t, "the keys", func() bool { return bob.try(bob.signOn(ptt, idms.token(bob))).status() == 200 })
}

func TestFailedSignOnsAreThrottled(t *testing.T) {
	each(t, []string{"password", "token"}, func(t *testing.T, wrong string) {
		r := newRig(t)
		idms, ann, bob := r.issuer(), r.roaming("ann", udp), r.roaming("bob", udp)
		r.start()
		token := idms.tokenWith(bob, "exp", 1)
		if wrong == "password" {
			bob.Password, token = "guess", idms.token(bob)
		}
		res := bob.send(bob.signOn(ptt, token), 403)
		for tries := 0; tries < 100 && res.status() == 403; tries++ {
			res = bob.try(bob.signOn(ptt, token))
		}
		if res.status() != 503 || res.Get("Retry-After") == "" {
			t.Fatalf("the last answer was %s", res)
		}
		r.logged(field("status", 503), field("step", "authentication"), field("identity", bob.Identity))
		ann.send(ann.signOn(ptt, idms.token(ann)), 200)
	})
}

func TestSiteMayRequireTokens(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	idms, ann, bob, cat := r.issuer(), r.fixed("ann", udp), r.roaming("bob", udp), r.member("cat", udp)
	r.more += "\npolicies: {sign-on-without-token: false}"
	r.start()
	for p, register := range map[*phone]*request{bob: bob.registration("600"), cat: cat.thirdParty("600", nil)} {
		p.send(register, 200)
		p.send(p.alert(ptt, engines), 404)
	}
	bob.send(bob.settings(ptt, idms.token(bob)), 200)
	bob.raise(ptt, engines)
	ann.expect(ann.notice(ptt, engines, bob))
	r.settled()
}

func TestFurtherServiceIdentities(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.roaming("ann", udp), r.fixed("bob", udp)
	issuer := r.issuer()
	r.more += "\nservice-identities: {mcptt: [\"sip:Originating.Example\", \"sip:ptt_psi@ims.example\"]}"
	r.start()
	to := func(uri string, request *request) *request {
		request.uri = uri
		return request
	}
	ann.send(ann.registration("600"), 200)
	ann.send(to("sip:originating.example", ann.settings(ptt, issuer.token(ann))), 200)
	ann.send(to("sip:ptt_psi@ims.example", ann.affiliation(ptt, engines)), 200)
	ann.send(to("sip:other@ims.example", ann.alert(ptt, engines)), 404)
	ann.send(to("sip:ptt_psi@ims.example", ann.alert(video, engines)), 404)
	ann.send(to("sip:ptt_psi@ims.example", ann.alert(ptt, engines)), 200)
	ann.expect(ann.receipt(ptt, engines, "true"))
	bob.expect(bob.notice(ptt, engines, ann))
}
