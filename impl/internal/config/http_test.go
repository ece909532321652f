package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
)

// someHash has the form of a bcrypt hash.
var someHash = "$2a$04$" + strings.Repeat("a", 53)

func loadHTTP(t *testing.T, keys string) (*Config, error) {
	dir := t.TempDir()
	certificate, key := tlstest.PEM(t, tlstest.NewCA(t).Issue(t, "Console.example"))
	for name, data := range map[string][]byte{"c.pem": certificate, "k.pem": key, "long": []byte("a long password\r\n"), "short": []byte("short\n"), "two": []byte("# the password of a\na long password\n")} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return parse(filepath.Join(dir, "site.yaml"), []byte("domain: d\nusers: [{id: \"sip:a@d\"}]\nhttp: {"+keys+"}\n"))
}

func TestHTTPKeys(t *testing.T) {
	c, err := loadHTTP(t, `listen: ":443", tls: {certificate: c.pem, key: k.pem}, hosts: [Other.example], map-link: "geo:{lat},{lon}",
  operators: [{name: a, password-file: long, acts-as: "sip:a@d"}, {name: "Jose\u0301", password-hash: `+someHash+`}]`)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, c.HTTP.String(), "0.0.0.0:443")
	equal(t, c.Console.Hosts, []string{"other.example", "console.example"})
	equal(t, c.Console.AnonymousRead, false)
	equal(t, c.Console.MapLink, "geo:{lat},{lon}")
	equal(t, c.Console.Operators[0].ActsAs, "sip:a@d")
	equal(t, c.Console.Operators[1].Name, "Jos\u00e9")

	plain, _ := loadHTTP(t, "map-link: off")
	equal(t, plain.Console, Console{AnonymousRead: true})
	equal(t, c.NeedsRestart(plain), []string{"data", "http.listen", "http.tls"})
}

func TestAPasswordIsReadHoweverItWasSaved(t *testing.T) {
	for _, saved := range []string{"né 7", "\ufeffné 7\r\n", "\n né\u00a07 \n\n", "\xff\xfen\x00\xe9\x00 \x007\x00\r\x00\n\x00"} {
		if got, err := ParsePassword([]byte(saved)); got != "né 7" || err != nil {
			t.Errorf("%q is read as %q, %v", saved, got, err)
		}
	}
	if got, err := ParsePassword([]byte("n\xe9 7")); err == nil || !strings.Contains(err.Error(), "legacy code page") {
		t.Errorf("Windows-1252 is read as %q, %v", got, err)
	}
}

func TestHTTPProblems(t *testing.T) {
	const one = "operators: [{name: a, password-file: long}]"
	for keys, want := range map[string]string{
		`listen: ":80"`: "loopback only",
		`listen: ":80", anonymous-read: true, ` + one:                                 "anonymous reading is for",
		"anonymous-read: false":                                                       "nobody could read",
		"operators: [{password-file: long}]":                                          `needs a "name"`,
		"operators: [{name: a}]":                                                      "needs either",
		`operators: [{name: "a:b", password-file: long}]`:                             "may not have a colon",
		"operators: [{name: a, password-file: short}]":                                "shorter than 12",
		"operators: [{name: a, password-file: two}]":                                  "more than one line",
		"operators: [{name: a, password-file: none}]":                                 "none",
		"operators: [{name: a, password-hash: my-own-secret}]":                        "not a bcrypt hash",
		"operators: [{name: a, password-hash: $2a$31" + someHash[6:] + "}]":           "cost of 31",
		"operators: [{name: a, password-file: long}, {name: a, password-file: long}]": "listed twice",
		`map-link: "javascript:go({lat},{lon})"`:                                      "not an https",
		`map-link: "https://maps.example/"`:                                           "with {lat} and {lon}",
		"tls: {certificate: c.pem}":                                                   "needs both",
	} {
		_, err := loadHTTP(t, keys)
		if err == nil || !strings.Contains(err.Error(), "site.yaml:3: ") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "my-own-secret") {
			t.Errorf("%s: got %v, and wanted %q", keys, err, want)
		}
	}
}

func TestHTTPWarnings(t *testing.T) {
	for keys, want := range map[string]string{
		`listen: ":80", operators: [{name: a, password-file: long}]`:         "in the clear",
		`operators: [{name: a, password-file: long, acts-as: "sip:none@d"}]`: "not a user of the site",
	} {
		c, err := loadHTTP(t, keys)
		if err != nil {
			t.Fatal(err)
		}
		if all := strings.Join(c.Warnings, "\n"); !strings.Contains(all, want) {
			t.Errorf("%s: got %q, and wanted %q", keys, all, want)
		}
	}
}
