package config

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

var (
	defaultSIP  = netip.MustParseAddrPort("127.0.0.1:5060")
	defaultHTTP = netip.MustParseAddrPort("127.0.0.1:8080")
)

func (r *reader) listeners(n *yaml.Node) []sipio.Addr {
	if n == nil {
		return []sipio.Addr{{Transport: sipio.UDP, AddrPort: defaultSIP}, {Transport: sipio.TCP, AddrPort: defaultSIP}}
	}
	if empty(n) {
		r.fail(n, "SIP needs an address to listen on, such as udp://%s", defaultSIP)
		return nil
	}
	seen := map[sipio.Addr]bool{}
	return values(r, n, func(text string) (sipio.Addr, error) {
		addr, err := sipio.ParseAddr(text)
		if err == nil && seen[addr] && addr.AddrPort.Port() != 0 {
			err = fmt.Errorf("%s is listed twice", addr)
		}
		seen[addr] = true
		return addr, err
	})
}

// parsePrefix unmaps IPv4-in-IPv6, which would match no IPv4 source.
func parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if ip, ipErr := netip.ParseAddr(text); ipErr == nil && ip.Zone() == "" {
		prefix, err = ip.Prefix(ip.BitLen())
	}
	if err != nil {
		return netip.Prefix{}, fmt.Errorf("%s is not an IP address or a prefix such as 192.0.2.0/24", quote(text))
	}
	if prefix = prefix.Masked(); prefix.Addr().Is4In6() {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
	}
	return prefix, nil
}

func parseHTTP(text string) (netip.AddrPort, error) {
	if on, err := parseBool(text); err == nil && !on {
		return netip.AddrPort{}, nil
	}
	address := text
	if port, found := strings.CutPrefix(strings.ToLower(text), "localhost:"); found {
		address = "127.0.0.1:" + port
	} else if strings.HasPrefix(text, ":") {
		address = "0.0.0.0" + text
	}
	addr, err := netip.ParseAddrPort(address)
	if err != nil {
		return addr, fmt.Errorf("%s is not an address such as %s, or off", quote(text), defaultHTTP)
	}
	if !addr.Addr().IsLoopback() {
		return addr, errors.New("HTTP has no credentials, so it may listen on loopback only")
	}
	return addr, nil
}

func parseContact(text string) (string, error) {
	text = strings.TrimSuffix(strings.TrimPrefix(text, "<"), ">")
	if _, err := parseURI[mc.URI](text); err != nil {
		return "", err
	}
	_, err := sipio.RouteTo(text, "")
	return text, err
}
