package config

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
	"github.com/mayday/mayday/impl/internal/token/tokentest"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const secured = `domain: d
sip:
  listen: tls://127.0.0.1:5061
  outbound-proxy: sip:core.example;transport=tcp
  tls:
    certificate: cert.pem
    key: key.pem
    ca: ca.pem
    client-certificates: required
tokens:
  keys: idms.pem
  issuer: https://idms.example
  audience: mayday
`

// keyFiles writes the files that secured names, and returns the site file's path.
func keyFiles(t *testing.T) string {
	dir, ca := t.TempDir(), tlstest.NewCA(t)
	certificate, key := tlstest.PEM(t, ca.Issue(t, "127.0.0.1"))
	for name, data := range map[string][]byte{"cert.pem": certificate, "key.pem": key, "ca.pem": ca.PEM(), "idms.pem": tokentest.NewIssuer(t).PEM()} {
		write(t, filepath.Join(dir, name), data)
	}
	return filepath.Join(dir, "f")
}

func parseAt(t *testing.T, path, text string) *Config {
	t.Helper()
	c, err := parse(path, []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestTLSAndTokens(t *testing.T) {
	c := parseAt(t, keyFiles(t), secured)
	equal(t, fmt.Sprint(c.TLS.Certificate.Leaf.IPAddresses), "[127.0.0.1]")
	equal(t, c.TLS.Clients, sipio.RequiredClientCertificates)
	equal(t, c.TLS.CA != nil, true)
	equal(t, c.OutboundProxy, "sip:core.example;transport=tcp")
	equal(t, len(c.Tokens.Keys), 1)
	equal(t, c.Tokens.Issuer+" "+c.Tokens.Audience, "https://idms.example mayday")
	equal(t, mustParse(t, "domain: d\ntokens: {jwks: https://idms.example/keys}").Tokens.JWKS, "https://idms.example/keys")
}

func TestTLSAndTokenProblems(t *testing.T) {
	path := keyFiles(t)
	for _, c := range [][3]string{
		{"    key: key.pem\n", "", `:6: TLS needs both`},
		{"    certificate: cert.pem\n    key: key.pem\n", "", ":3: a tls:// listener needs"},
		{"cert.pem", "ca.pem", ":6: the certificate and the key are not a pair"},
		{"key.pem", "absent.pem", ":7: open "},
		{"ca.pem", "key.pem", `:8: "key.pem" holds no certificate`},
		{"    ca: ca.pem\n", "", `:8: client certificates need a "ca"`},
		{"required", "require", `:9: unknown setting "require"`},
		{"transport=tcp", "transport=sctp", ":4: "},
		{"idms.pem", "key.pem", ":11: "},
		{"  keys: idms.pem\n", "", `:11: tokens need either`},
		{"keys: idms.pem", "jwks: http://idms.example/keys", ":11: a JWKS address needs https"},
	} {
		_, err := parse(path, []byte(strings.Replace(secured, c[0], c[1], 1)))
		if got := fmt.Sprint(err); !strings.HasPrefix(got, path+c[2]) || strings.Contains(got, "\n") {
			t.Errorf("got %s, want only %s", got, c[2])
		}
	}
}

func TestNeedsRestart(t *testing.T) {
	path := keyFiles(t)
	running := parseAt(t, path, secured)
	equal(t, running.NeedsRestart(parseAt(t, path, strings.Replace(secured, "mayday", "other", 1)+"users: {id: sip:a@d}")), nil)
	equal(t, running.NeedsRestart(parseAt(t, keyFiles(t), secured)), []string{"data"})
	equal(t, running.NeedsRestart(parseAt(t, path, "domain: e\nhttp: {listen: off}\nfunctions: controlling\nroutes: {to: sip:192.0.2.1}")),
		[]string{"domain", "functions", "http.listen", "sip.listen"})
}

const routed = `domain: d
functions: participating
routes:
  - {to: "sip:192.0.2.1", function: controlling}
  - {to: "sip:192.0.2.2;transport=tcp", domain: East.example}
  - {to: "sip:peer.example", group: sip:g@east.example, from: 198.51.100.0/24}
`

func TestRoutes(t *testing.T) {
	c := mustParse(t, routed)
	equal(t, c.Functions, mc.SetOf(mc.RoleParticipating))
	for id, want := range map[mc.URI]int{"sip:g@east.example": 2, "sip:h@east.example:5060": 1, "sip:east.example": 1, "sip:h@d": 0, "tel:g1": 0} {
		equal(t, c.Site.Route(mc.RoleControlling, id), &c.Site.Routes[want])
	}
	equal(t, c.Site.Route(mc.RoleParticipating, "sip:u@east.example").To, "sip:192.0.2.2;transport=tcp")
	equal(t, c.Site.Route(mc.RoleParticipating, "sip:u@d"), nil)
	for source, want := range map[string][2]bool{ // participating, controlling
		"192.0.2.1": {false, true}, "::ffff:192.0.2.2": {true, true}, "198.51.100.9": {false, true}, "192.0.2.3": {},
	} {
		ip := netip.MustParseAddr(source)
		equal(t, [2]bool{c.Site.IsPeer(mc.RoleParticipating, ip), c.Site.IsPeer(mc.RoleControlling, ip)}, want)
	}
}

func TestAGroupWithARouteNeedsNoEntry(t *testing.T) {
	const user = "users: {id: sip:a@d, affiliate: sip:g@east.example, emergency-alert-group: sip:g@east.example}\n"
	equal(t, mustParse(t, routed+user).Site.User(mc.PTT, "sip:a@d").Affiliate, []mc.GroupID{"sip:g@east.example"})
	expectProblem(t, routed+user+"groups: {id: sip:g@east.example}", 7, "not a member")

	c, messages := loadBeside(t, besideDocuments+"routes: {to: sip:192.0.2.1, group: sip:xines@mc.example}", "<entry><uri-entry>sip:eng", "<entry><uri-entry>sip:x")
	equal(t, messages, "")
	equal(t, c.Site.User(mc.PTT, unit7).Affiliate, []mc.GroupID{"sip:xines@mc.example"})
}

func TestRouteProblems(t *testing.T) {
	expectProblem(t, "domain: d\nfunctions: controlling", 2, "does not play the participating function")
	for _, c := range []struct {
		old, edit string
		line      int
		cause     string
	}{
		{"functions: participating", "functions: []", 2, "or both"},
		{"functions: participating", "functions: client", 2, "unknown function"},
		{`to: "sip:192.0.2.1", `, "", 4, `needs a "to"`},
		{", domain: East.example", "", 5, "duplicate route to the controlling function of any domain: the first is on line 4"},
		{"group:", "domain: e, group:", 6, "not both"},
		{"group:", "function: participating, group:", 6, "leads to its controlling function"},
		{", from: 198.51.100.0/24", "", 6, `"from" must list`},
	} {
		expectProblem(t, strings.Replace(routed, c.old, c.edit, 1), c.line, c.cause)
	}
}

func TestDevicesAndAliases(t *testing.T) {
	const text = `domain: d
users:
  - {id: sip:b@d, max-devices: 2, functional-aliases: sip:chief@d, max-functional-aliases: 1}
  - {id: sip:a@d, functional-aliases: sip:chief@d}
functional-aliases: {id: sip:chief@d, max-users: 1}
`
	s := mustParse(t, text).Site
	for _, service := range mc.Services {
		equal(t, s.User(service, "sip:b@d"), &site.User{ID: "sip:b@d", Identity: "sip:b@d", MaxDevices: 2, Aliases: []mc.URI{"sip:chief@d"}, MaxAliases: 1})
		equal(t, s.Alias(service, "sip:chief@d"), &site.Alias{ID: "sip:chief@d", Users: []mc.UserID{"sip:a@d", "sip:b@d"}, MaxUsers: 1})
	}
	expectProblem(t, strings.Replace(text, "chief", "chef", 1), 3, "unknown functional alias sip:chef@d")
}
