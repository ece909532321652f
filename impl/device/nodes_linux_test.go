package device

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/mayday/mayday/proptest/porttest"
)

func init() {
	lookUpIP = func(ctx context.Context, network, host string) ([]netip.Addr, error) {
		if host == "nodes.test" {
			return []netip.Addr{netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("127.0.0.2")}, nil
		}
		return net.DefaultResolver.LookupNetIP(ctx, network, host)
	}
}

const probe = "OPTIONS sip:console@mc.example SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bK%s\r\nMax-Forwards: 70\r\n" +
	"From: <sip:mcptt@mc.example>;tag=1\r\nTo: <sip:console@mc.example>\r\nCall-ID: %[2]s\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n"

func TestRequestsAreTakenFromEachAddressOfTheServersName(t *testing.T) {
	contact := porttest.Address(t)
	_, unusedPort, _ := net.SplitHostPort(porttest.Address(t))
	d, err := Connect(t.Context(), Config{Server: "udp://nodes.test:" + unusedPort, User: "sip:console@mc.example", Fixed: "sip:" + contact + ";transport=udp"})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	for source, want := range map[string]string{"127.0.0.1": "501", "127.0.0.2": "501", "127.0.0.3": "403"} {
		conn, err := (&net.Dialer{LocalAddr: &net.UDPAddr{IP: net.ParseIP(source)}}).Dial("udp4", contact)
		if err != nil {
			t.Fatal(err)
		}
		response := make([]byte, 2048)
		_, _ = fmt.Fprintf(conn, probe, conn.LocalAddr(), source) // If these fail, so does the read.
		_ = conn.SetDeadline(time.Now().Add(20 * time.Second))
		if n, err := conn.Read(response); err != nil || string(response[:11]) != "SIP/2.0 "+want {
			t.Errorf("a request from %s gets %q, %v", source, response[:n], err)
		}
		conn.Close()
	}
}
