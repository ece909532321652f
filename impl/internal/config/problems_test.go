package config

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// problems returns the lines of the error for an invalid file named "f".
func problems(t *testing.T, text string) []string {
	t.Helper()
	c, err := parse("f", []byte(text))
	if c != nil || err == nil {
		t.Fatalf("accepted:\n%s", text)
	}
	return strings.Split(err.Error(), "\n")
}

func expectProblem(t *testing.T, text string, line int, cause string) {
	t.Helper()
	got := problems(t, text)
	if len(got) != 1 || !strings.HasPrefix(got[0], fmt.Sprintf("f:%d: ", line)) || !strings.Contains(got[0], cause) {
		t.Errorf("got %q, want only line %d: %s", got, line, cause)
	}
}

func TestOneMistakeGivesOneProblem(t *testing.T) {
	const lastUser = "  - id: sip:a@mc.example\n"
	for _, c := range []struct {
		old, edit string
		line      int
		cause     string
	}{
		{"domain: MC.Example\n", "", 1, `needs a "domain"`},
		{"MC.Example", "sip:mc.example", 1, "not a domain"},
		{"MC.Example", "mc.example:5060", 1, "not a domain"},
		{"domain:", "```yaml\ndomain:", 1, "code fence"},
		{"data: state", "dtaa: state", 2, `did you mean "data"?`},
		{"data: state", "colour: red", 2, "use one of domain, data, sip"},
		{"data: state", "domain: d", 2, `"domain" appears twice`},
		{"data: state", "service-identities: {mcptt: psi}", 2, "psi"},
		{"data: state", "service-identities: {mcppt: []}", 2, `did you mean "mcptt"?`},
		{"data: state", `service-identities: {mcptt: "sip:mcptt-controlling@mc.example"}`, 2, "is the controlling function"},
		{"data: state", "data:", 2, "missing"},
		{"data: state", "data: [a]", 2, "single value"},
		{"udp://127.0.0.1:0,", "sctp://127.0.0.1:1,", 4, "sctp"},
		{"udp://127.0.0.1:0,", `"tcp://[::1]:5070",`, 4, "listed twice"},
		{"listen: [udp", "listen: [] # ", 4, "needs an address"},
		{"192.0.2.7", "192.0.2.7/33", 5, "not an IP address"},
		{"localhost:0", "192.0.2.1:80", 7, "loopback only"},
		{"localhost:0", ":8080", 7, "loopback only"},
		{"localhost:0", "8080", 7, "not an address"},
		{"listen: localhost:0", "listen:localhost:0", 7, "space after the colon"},
		{"shed-load: false", "shed_load: false", 8, `did you mean "shed-load"?`},
		{"shed-load: false", "shed-load: maybe", 8, "neither true nor false"},
		{"documents: []", "documents: [xml]", 9, "xml"},
		{"cluster:", "cluster: {node: a}", 10, `a cluster needs a "node"`},
		{"tel:+1-555-0101", "b@ims.example", 13, "must start with sip:"},
		{"tel:+1-555-0101", "sip:a@mc.example", 21, "duplicate identity sip:a@mc.example: the first is on line 13"},
		{"007", `"a\nb"`, 14, "control character"},
		{"transport=udp", "transport=sctp", 15, "sctp"},
		{"organization", "organisation", 16, `did you mean "organization"?`},
		{"Civile", strings.Repeat("x", 300), 16, "longer than"},
		{"    organization", "   organization", 16, "invalid YAML"},
		{"    organization", "\torganization", 16, "tab"},
		{"Sécurité Civile", `"Sécurité`, 16, "invalid YAML"},
		{"Sécurité Civile", "“Station #7”", 16, "curly quote"},
		{"Sécurité", "S\xe9curit\xe9", 16, "save the file as UTF-8"},
		{"Sécurité", "\x1a", 16, "U+001A"},
		{"max-affiliations: 1", "max-affiliations: 0", 17, "from 1"},
		{"[sip:g@mc.example]", "[sip:h@mc.example]", 18, "unknown group sip:h@mc.example"},
		{"[sip:g@mc.example]", "[sip:g@mc.example, sip:g@MC.example]", 18, "listed twice"},
		{"[sip:g@mc.example]", "[sip:g@mc.example", 18, "invalid YAML"},
		{"group: sip:g", "group: sip:h", 19, "unknown group"},
		{"[activate", "[allow-activate", 20, `did you mean "activate-emergency-alert"?`},
		{lastUser, lastUser + lastUser, 22, "duplicate user sip:a@mc.example: the first is on line 21"},
		{lastUser, lastUser + "  - organization: X\n", 22, `needs an "id"`},
		{lastUser, lastUser + "  - sip:c@mc.example\n", 22, `"key: value"`},
		{lastUser, lastUser + "  - {id: sip:c@d, affiliate: sip:g@mc.example}\n", 22, "sip:c@d is not a member of sip:g@mc.example (line 24)"},
		{"groups:\n", "---\ngroups:\n", 23, "second YAML document"},
		{"groups:\n", "groups:\n  - id: sip:a@mc.example\n", 23, "the user on line 21"},
		{"only: true\n", "only: true\n  - id: sip:g@mc.example\n", 28, "duplicate group"},
		{"type: chat", "type: broadcast", 24, "use one of prearranged, chat"},
		{"sip:a@mc.example]", "sip:A@mc.example]", 25, "unknown member sip:A@mc.example"},
		{"sip:a@mc.example]", "sip:b@mc.example]", 25, "listed twice"},
		{"allow: emergency-alert", "allow: private-call", 26, "unknown group right"},
		{"allow: emergency-alert", "allow: &x [*x]", 26, "its own anchor"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			expectProblem(t, strings.Replace(everyKey, c.old, c.edit, 1), c.line, c.cause)
		})
	}
}

func TestEmptyFile(t *testing.T) {
	for _, text := range []string{"", "\ufeff", "# nothing\n", "---\n"} {
		expectProblem(t, text, 1, "empty")
	}
}

func TestProblemsComeTogetherInLineOrder(t *testing.T) {
	equal(t, problems(t, `groups:
  - {id: sip:g@d, members: &all [sip:a@d, sip:x@d]}
  - {id: sip:h@d, members: *all}
users:
  - {id: sip:a@d, max-affiliations: 1, affiliate: [sip:g@d, sip:h@d]}
domain: d
htp:
`), []string{
		`f:2: unknown member sip:x@d: no entry of "users" has this id`,
		`f:5: sip:a@d affiliates to 2 groups, but its max-affiliations is 1`,
		`f:7: unknown key "htp": did you mean "http"?`,
	})
}

func TestMergedDuplicateIsBlamedOnTheCopy(t *testing.T) {
	expectProblem(t, "domain: d\nusers:\n  - &a {id: sip:a@d}\n  - <<: *a\n", 4, "the first is on line 3")
}

func TestExpansionIsBounded(t *testing.T) {
	text := "domain: d\nusers:\n  - &n0 {id: sip:a@d}\n"
	for i := range 64 {
		text += fmt.Sprintf("  - &n%d {<<: [*n%d, *n%d]}\n", i+1, i, i)
	}
	expectProblem(t, text, 24, "aliases expand")
}

func TestProblemsNeverQuoteAPassword(t *testing.T) {
	for _, user := range []string{
		"{id: sip:a@d, password: *s3cret}",
		"{id: sip:a@d, password: !s3cret x}",
		"{id: sip:a@d, password: [s3cret]}",
		"{id: sip:a@d, password:s3cret}",
		"{id: sip:a@d, pasword: s3cret}",
		"{id: sip:a:s3cret@d}",
		"{id: sip:a@d, contact: sip:a:s3cret@127.0.0.1}",
		"id: sip:a@d\n      password:s3cret",
	} {
		if got := strings.Join(problems(t, "domain: d\nusers:\n  - "+user), "\n"); strings.Contains(got, "s3cret") {
			t.Errorf("%s: %s", user, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(everyKey)
	f.Add("domain: d\nusers: [&a {id: sip:a@d}, {<<: *a}, ~]\ngroups: [{members: *a}]")
	located := regexp.MustCompile(`^f:[1-9]\d*: .`)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := parse("f", []byte(text)); err != nil {
			for line := range strings.Lines(err.Error()) {
				if !located.MatchString(line) {
					t.Errorf("no file and line in %q", line)
				}
			}
		}
	})
}
