package sipio

import (
	"fmt"
	"strings"
	"testing"
)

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

func TestRouteTo(t *testing.T) {
	const udp, tcp = "udp://192.0.2.1:9000", "tcp://192.0.2.1:9000"
	for _, test := range []struct{ contact, flow, want string }{
		{"sip:a@host.test", "", "udp host.test 5060"},
		{"sip:a@[2001:db8::1]:70;Transport=TCP", "", "tcp 2001:db8::1 70"},
		{"sip:a@192.0.2.1:70", udp, "udp 192.0.2.1 70"},
		{"sip:a@192.0.2.1:70", tcp, "tcp 192.0.2.1 70 " + tcp},
		{"sip:a@192.0.2.1:70;transport=udp", tcp, "udp 192.0.2.1 70"},
		{"sip:a@192.0.2.1:70;transport=tcp", udp, "tcp 192.0.2.1 70"},
		{"sip:a@192.0.2.1:70;maddr=192.0.2.2", udp, "udp 192.0.2.1 70"},
		{"sip:a@10.0.0.1:70", udp, "udp 192.0.2.1 9000"},
		{"sip:a@10.0.0.1:70;transport=udp", tcp, "udp 192.0.2.1 70"},
		{"sip:a@x.invalid;transport=tcp", tcp, "tcp 192.0.2.1 9000 " + tcp},
		{"sips:a@host.test", "", `contact: scheme "sips" is not supported: use sip`},
		{"sip:a@host.test;transport=ws", tcp, `contact: transport "ws" is not supported: use udp, tcp or tls`},
		{"sip:a@host.test:70000", "", "contact: port out of range"},
		{"sip:a:secret@", "", "contact: malformed host"},
		{"host.test", "", "contact: malformed URI"},
		{"sip:a@host.test", "x", `flow: address "x": want udp://IP:PORT, tcp://IP:PORT or tls://IP:PORT`},
	} {
		r, err := RouteTo(test.contact, test.flow)
		got := strings.TrimSpace(fmt.Sprintln(r.Transport, r.Host, r.Port, r.Flow))
		if err != nil {
			got = err.Error()
		}
		if got != test.want {
			t.Errorf("RouteTo(%q, %q) = %s, want %s", test.contact, test.flow, got, test.want)
		}
	}
}
