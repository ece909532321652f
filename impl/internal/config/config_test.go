package config

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

const everyKey = `domain: MC.Example
data: state
sip:
  listen: [udp://127.0.0.1:0, udp://127.0.0.1:0, "tcp://[::1]:5070"]
  trusted: [192.0.2.7, 198.51.100.9/24, "::ffff:203.0.113.0/120", "2001:db8::1"]
http:
  listen: localhost:0
policies: {shed-load: false, alerts-beyond-n2: true}
documents: []
cluster:
users:
  - id: sip:b@MC.example
    identity: tel:+1-555-0101
    password: 007
    contact: sip:b@127.0.0.1:5071;transport=udp
    organization: Sécurité Civile
    max-affiliations: 1
    affiliate: [sip:g@mc.example]
    emergency-alert-group: sip:g@mc.example
    allow: [activate-emergency-alert, cancel-group-emergency]
  - id: sip:a@mc.example
groups:
  - id: sip:g@mc.example
    type: chat
    members: [sip:b@mc.example, sip:a@mc.example]
    allow: emergency-alert
    preconfigured-group-use-only: true
`

func mustParse(t testing.TB, text string) *Config {
	t.Helper()
	c, err := parse(filepath.Join("etc", "f"), []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestEveryKey(t *testing.T) {
	c := mustParse(t, everyKey)
	equal(t, c.Site.Domain, "mc.example")
	equal(t, c.Data, filepath.Join("etc", "state"))
	equal(t, fmt.Sprint(c.Listen), "[udp://127.0.0.1:0 udp://127.0.0.1:0 tcp://[::1]:5070]")
	equal(t, fmt.Sprint(c.Trusted), "[192.0.2.7/32 198.51.100.0/24 203.0.113.0/24 2001:db8::1/128]")
	equal(t, c.HTTP.String(), "127.0.0.1:0")
	equal(t, c.Site.Policies, mc.DefaultPolicies.With(mc.PolicyShedLoad, false).With(mc.PolicyAlertsBeyondN2, true))
	equal(t, c.Passwords, map[mc.UserID]string{"sip:b@mc.example": "007"})
	equal(t, c.Site.Users(mc.PTT), []*site.User{{
		ID: "sip:b@mc.example", Identity: "tel:+15550101", Organization: "Sécurité Civile",
		Contact: "sip:b@127.0.0.1:5071;transport=udp", MaxAffiliations: 1,
		Affiliate: []mc.GroupID{"sip:g@mc.example"}, AlertGroup: "sip:g@mc.example",
		Allow: mc.SetOf(mc.UserRightActivateEmergencyAlert, mc.UserRightCancelGroupEmergency),
	}, {ID: "sip:a@mc.example", Identity: "sip:a@mc.example"}})
	equal(t, c.Site.Groups(mc.Video), []*site.Group{{
		ID: "sip:g@mc.example", Members: []mc.UserID{"sip:a@mc.example", "sip:b@mc.example"},
		Allow: mc.SetOf(memberRights...).With(mc.GroupRightEmergencyAlert, true), Chat: true, PreconfiguredOnly: true,
	}})
}

func TestDefaults(t *testing.T) {
	c := mustParse(t, "domain: d")
	equal(t, c.Data, filepath.Join("etc", "data"))
	equal(t, fmt.Sprint(c.Listen), "[udp://127.0.0.1:5060 tcp://127.0.0.1:5060]")
	equal(t, c.Trusted, nil)
	equal(t, c.HTTP.String(), "127.0.0.1:8080")
	equal(t, c.Site.Policies, mc.DefaultPolicies)
}

func TestHTTPOffAndAbsoluteData(t *testing.T) {
	dir := t.TempDir()
	c := mustParse(t, fmt.Sprintf("domain: d\nhttp: {listen: off}\ndata: %q", dir))
	equal(t, c.HTTP, netip.AddrPort{})
	equal(t, c.Data, dir)
}

func TestAnchorsAndMerges(t *testing.T) {
	c := mustParse(t, `domain: d
users:
  - &a {id: &first sip:a@d, organization: A, allow: &rights [activate-emergency-alert]}
  - &b {id: sip:b@d, organization: B, max-affiliations: 2, allow: *rights}
  - {<<: [*a, *b], id: sip:c@d}
groups: [{id: sip:g@d, members: [*first]}]
`)
	rights := mc.SetOf(mc.UserRightActivateEmergencyAlert)
	equal(t, c.Site.Users(mc.PTT)[1].Allow, rights)
	equal(t, c.Site.Users(mc.PTT)[2], &site.User{ID: "sip:c@d", Identity: "sip:c@d", Organization: "A", MaxAffiliations: 2, Allow: rights})
	equal(t, c.Site.Groups(mc.PTT)[0].Members, []mc.UserID{"sip:a@d"})
}

func TestInit(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "site")
	passwords := map[string]bool{}
	for _, dir := range []string{dir, t.TempDir()} {
		path, _, err := Init(dir)
		if err != nil {
			t.Fatal(err)
		}
		if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
			t.Errorf("the file is not private: %v, %v", info, err)
		}
		first, err := Load(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, password := range first.Passwords {
			passwords[password] = true
		}
		if _, _, err := Init(dir); !errors.Is(err, fs.ErrExist) {
			t.Errorf("a second Init = %v", err)
		}
		second, _ := Load(path)
		equal(t, second, first)
	}
	equal(t, len(passwords), 6)
}

func TestStarterExamplesWorkUncommented(t *testing.T) {
	c := mustParse(t, strings.NewReplacer("# trusted:", "trusted:", "# contact:", "contact:", "# media:", "media:", "NEW-HASH", someHash).Replace(starter))
	equal(t, c.Media.Ports.String(), "20000-29999")
	equal(t, fmt.Sprint(c.Trusted), "[127.0.0.1/32]")
	equal(t, c.Site.User(mc.PTT, "sip:dispatch@mc.example").Contact, "sip:dispatch@127.0.0.1:5071;transport=udp")
}

func TestMissingFile(t *testing.T) {
	if _, err := Load(filepath.Join(t.TempDir(), "none")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("Load = %v", err)
	}
}

// largeSite puts each user in a group of ten and in one group of everybody.
func largeSite(users int) string {
	var b strings.Builder
	b.WriteString("domain: d\nusers:\n")
	for u := range users {
		fmt.Fprintf(&b, "  - id: sip:u%d@d\n    password: p%d\n    affiliate: [sip:g%d@d, sip:all@d]\n", u, u, u/10)
		b.WriteString("    allow: [activate-emergency-alert, cancel-emergency-alert]\n")
	}
	b.WriteString("groups:\n")
	group := func(name string, from, to int) {
		fmt.Fprintf(&b, "  - id: sip:%s@d\n    members:\n", name)
		for u := from; u < to; u++ {
			fmt.Fprintf(&b, "      - sip:u%d@d\n", u)
		}
	}
	group("all", 0, users)
	for g := range users / 10 {
		group(fmt.Sprint("g", g), 10*g, 10*g+10)
	}
	return b.String()
}

func BenchmarkLoad(b *testing.B) {
	for _, users := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(users), func(b *testing.B) {
			text := largeSite(users)
			for b.Loop() {
				mustParse(b, text)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*users), "ns/user")
		})
	}
}
