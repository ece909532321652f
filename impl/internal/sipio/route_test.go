package sipio

import (
	"fmt"
	"strings"
	"testing"
)

func describe(r Route, err error) string {
	if err != nil {
		return err.Error()
	}
	upgrade := map[bool]string{true: "or tcp"}[r.Upgrade]
	return strings.Join(strings.Fields(fmt.Sprintln(r.Transport, upgrade, r.Host, r.Port, r.Flow, r.Name)), " ")
}

func TestRouteTo(t *testing.T) {
	const udp, tcp, tls = "udp://192.0.2.1:9000", "tcp://192.0.2.1:9000", "tls://192.0.2.1:9000"
	for _, test := range []struct{ contact, flow, want string }{
		{"sip:a@host.test", "", "udp or tcp host.test 5060"},
		{"SIP:a@host.test;transport=udp", "", "udp host.test 5060"},
		{"sip:a@[2001:db8::1]:70;Transport=TCP", "", "tcp 2001:db8::1 70"},
		{"sip:a@192.0.2.1:70", udp, "udp or tcp 192.0.2.1 70"},
		{"sip:a@192.0.2.1:70", tcp, "tcp 192.0.2.1 70 " + tcp},
		{"sip:a@192.0.2.1:70;transport=udp", tcp, "udp 192.0.2.1 70"},
		{"sip:a@192.0.2.1:70;transport=tcp", udp, "tcp 192.0.2.1 70"},
		{"sip:a@192.0.2.1:70;maddr=192.0.2.2", udp, "udp or tcp 192.0.2.1 70"},
		{"sip:a@10.0.0.1:70", udp, "udp 192.0.2.1 9000"},
		{"sip:a@10.0.0.1:70;transport=udp", tcp, "udp 192.0.2.1 70"},
		{"sip:a@x.invalid;transport=tcp", tcp, "tcp 192.0.2.1 9000 " + tcp},
		{"sip:a@[::1]", "udp://[::1]:9000", "udp or tcp ::1 5060"},
		{"sips:a@host.test", "", "tls host.test 5061"},
		{"sips:a@host.test:70;transport=tcp", "", "tls host.test 70"},
		{"sip:a@[::1];transport=TLS", "", "tls ::1 5061"},
		{"sip:a@x.invalid;transport=tls;ob", tls, "tls 192.0.2.1 9000 " + tls + " x.invalid"},
		{"sip:a@192.0.2.1", tls, "tls 192.0.2.1 5061 " + tls + " 192.0.2.1"},
		{"sip:a@192.0.2.1:70;transport=tcp", tls, "tls 192.0.2.1 70 " + tls + " 192.0.2.1"},
		{"sips:a@host.test", tcp, "tls 192.0.2.1 5061 host.test"},
		{"sips:a@host.test;transport=udp", "", "contact: sips cannot go over udp"},
		{"tel:+15550100", "", `contact: scheme "tel" is not supported: use sip or sips`},
		{"sip:a@host.test;transport=ws", tcp, `contact: transport "ws" is not supported: use udp, tcp or tls`},
		{"sip:a@host.test:70000", "", "contact: port out of range"},
		{"sip:a:secret@", "", "contact: malformed URI"},
		{"sip:a@b/c", "", "contact: malformed host"},
		{"host.test", "", "contact: malformed URI"},
		{"sip:a@host.test", "x", `flow: address "x": want udp://IP:PORT, tcp://IP:PORT or tls://IP:PORT`},
	} {
		got := describe(RouteTo(test.contact, test.flow))
		if got != test.want {
			t.Errorf("RouteTo(%q, %q) = %s, want %s", test.contact, test.flow, got, test.want)
		}
	}
}

func TestNextHop(t *testing.T) {
	const target = "sip:a@device.test;transport=tcp"
	for _, test := range []struct{ set, target, flow, want string }{
		{"", target, "", "tcp device.test 5060"},
		{"sip:proxy.test:70;transport=tls", target, "", "tls proxy.test 70"},
		{"<sip:p1.test;lr>, <sip:p2.test:70;lr>", target, "", "udp or tcp p1.test 5060"},
		{`"<sip:x>, \"" <sip:a+/b//,c@[::1]:70;transport=TCP;lr>;x=y`, "tel:+15550100", "", "tcp ::1 70"},
		{"<sip:p1.test;lr>", "SIPS:a@device.test", "", "tls p1.test 5061"},
		{"<sip:192.0.2.9;lr>", target, "udp://192.0.2.1:9000", "udp 192.0.2.1 9000"},
		{"<sip:p1.test;lr", target, "", "route: malformed URI"},
		{"<sip:p1.test;transport=udp;lr>", "sips:a@device.test", "", "route: sips cannot go over udp"},
	} {
		if got := describe(NextHop(test.set, test.target, test.flow)); got != test.want {
			t.Errorf("NextHop(%q, %q, %q) = %s, want %s", test.set, test.target, test.flow, got, test.want)
		}
	}
}

// FuzzNextHop checks that no URI leads away from its flow's address.
func FuzzNextHop(f *testing.F) {
	f.Add(`"a" <sip:u@[::1]:70;transport=tcp;lr>, <sip:b>`, "sips:a@b")
	f.Add("", "sip:a@b;maddr=c")
	f.Fuzz(func(t *testing.T, set, target string) {
		if route, err := NextHop(set, target, "udp://192.0.2.1:9000"); err == nil {
			check(t, route.check())
			equal(t, "host", route.Host, "192.0.2.1")
		}
	})
}
