package mc

import (
	"strings"
	"testing"
)

var canonicalURIs = map[string]URI{
	"sip:unit-7@mc.example":                     "sip:unit-7@mc.example",
	"SIP:Unit-7@MC.Example":                     "sip:Unit-7@mc.example",
	"sips:a@b":                                  "sips:a@b",
	"\t< sip:a@b;transport=tcp >\r\n":           "sip:a@b",
	"sip:a@b?subject=x":                         "sip:a@b",
	"sip:a@b:5060":                              "sip:a@b:5060",
	"sip:a@b:05060;lr":                          "sip:a@b:5060",
	"sip:%75nit%2d7@b":                          "sip:unit-7@b",
	"sip:a%2bb%3a%0d%0a%25@b":                   "sip:a%2Bb%3A%0D%0A%25@b",
	"sip:a;x=1?y@b;z":                           "sip:a;x=1?y@b",
	"sip:o'neil@lab_1.example.":                 "sip:o'neil@lab_1.example.",
	"sip:+1-555@b;user=phone":                   "sip:+1-555@b",
	"sip:MC.example;lr":                         "sip:mc.example",
	"sip:192.0.2.1:5060":                        "sip:192.0.2.1:5060",
	"sip:a@[2001:DB8:0:0::01]":                  "sip:a@[2001:db8::1]",
	"sip:[::1]:5060;maddr=[::2]":                "sip:[::1]:5060",
	"tel:+1-(555)-555.0101;ext=2":               "tel:+15555550101;ext=2",
	"tel:+1;Z;EXT=2-0;;a=%42%2f":                "tel:+1;a=b%2F;ext=20;z",
	"TEL:G101":                                  "tel:g101",
	"tel:%47-1%2f":                              "tel:g-1%2F",
	"tel:*3-1#":                                 "tel:*31%23",
	"tel:70-4A;x=y;Phone-Context=MC.Example":    "tel:704a;phone-context=mc.example;x=y",
	"tel:555-0101;phone-context=+1-555;isub=12": "tel:5550101;isub=12;phone-context=+1555",
}

var badURIs = map[string]string{
	"":                            "must start with",
	"unit-7@mc.example":           "must start with",
	"mailto:a@b":                  "must start with",
	"sip:":                        "no host",
	"sip:a@":                      "no host",
	"sip:a@:5060":                 "no host",
	"sip:@b":                      "no user",
	"sip:a:secret@b":              "password",
	"sip:a@b@c":                   "host is not",
	"sip:a@b..c":                  "host is not",
	"sip:a@-b":                    "host is not",
	"sip:a@::1":                   "host is not",
	"sip:a@[::1":                  "host is not",
	"sip:a@[192.0.2.1]":           "not an IPv6",
	"sip:a@[fe80::1%eth0]":        "not an IPv6",
	"sip:a@b:":                    "port",
	"sip:a@b:65536":               "port",
	"sip:a%4@b":                   "hexadecimal",
	"sip:a%zz@b":                  "hexadecimal",
	`sip:a\b@c`:                   "as %5C",
	"sip:a b@c":                   "cannot contain ' '",
	"sip:a@b;x=\r\nTo:c":          `cannot contain '\r'`,
	"sip:a@b\x00":                 `cannot contain '\x00'`,
	"sip:é@b":                     `cannot contain '\u00e9'`,
	`"A" <sip:a@b>`:               `cannot contain '"'`,
	"<sip:a@b":                    "cannot contain '<'",
	"sip:a@b>":                    "cannot contain '>'",
	"tel:":                        "no number",
	"tel:--":                      "no number",
	"tel:+1a":                     "only digits",
	"tel:+1;ext=x":                "extension",
	"tel:+1;=2":                   "proper name",
	"tel:+1;a=%":                  "hexadecimal",
	"tel:1@b":                     "as %40",
	"tel:1;phone-context=":        "phone-context",
	"tel:1;phone-context=+x":      "phone-context",
	"sip:a@" + repeatA(507):       "longer than 512",
	"sip:a@b;" + repeatA(1024*16): "too long",
}

func repeatA(n int) string { return strings.Repeat("a", n) }

func TestParseURICanonicalForm(t *testing.T) {
	for text, want := range canonicalURIs {
		if got, err := ParseURI(text); got != want || err != nil {
			t.Errorf("ParseURI(%q) = %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestURIsThatDifferStayApart(t *testing.T) {
	seen := map[URI]string{}
	for _, text := range []string{
		"sip:a@b", "sips:a@b", "sip:A@b", "sip:a@b:5060", "sip:b", "sip:a+1@b", "sip:a%2B1@b", "sip:+1@b",
		"tel:+1", "tel:1", "tel:+1;ext=2", "tel:+1;ext=3", "tel:+1;isub=2", "tel:1;phone-context=b", "tel:1;phone-context=c",
	} {
		uri, err := ParseURI(text)
		if other, taken := seen[uri]; taken || err != nil {
			t.Errorf("%s is taken for %q, %v", text, other, err)
		}
		seen[uri] = text
	}
}

func TestParseURINamesTheCause(t *testing.T) {
	for text, want := range badURIs {
		got, err := ParseURI(text)
		if got != "" || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseURI(%.40q) = %q, %v; want an error with %q", text, got, err, want)
		}
	}
}

func FuzzParseURI(f *testing.F) {
	for text := range canonicalURIs {
		f.Add(text)
	}
	for text := range badURIs {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		uri, err := ParseURI(text)
		if err != nil {
			return
		}
		unsafe := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"<>\`, r) }
		if len(uri) > MaxURILength || strings.ContainsFunc(string(uri), unsafe) {
			t.Errorf("ParseURI(%q) = %q, which is not safe in a header", text, uri)
		}
		if again, err := ParseURI(string(uri)); again != uri {
			t.Errorf("ParseURI(%q) = %q, but that parses as %q, %v", text, uri, again, err)
		}
	})
}
