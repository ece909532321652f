package sipio

import "testing"

func TestParseAddr(t *testing.T) {
	for in, want := range map[string]string{
		"udp://127.0.0.1:5060":         "udp://127.0.0.1:5060",
		"TCP://[::1]:0":                "tcp://[::1]:0",
		"udp://[::ffff:127.0.0.1]:506": "udp://127.0.0.1:506",
		"127.0.0.1:5060":               "",
		"udp://127.0.0.1":              "",
		"udp://localhost:5060":         "",
		"tls://127.0.0.1:5061":         "tls://127.0.0.1:5061",
		"ws://127.0.0.1:80":            "",
	} {
		got, err := ParseAddr(in)
		if got.String() != want || (err != nil) != (want == "") {
			t.Errorf("ParseAddr(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
}
