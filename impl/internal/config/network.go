package config

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/media"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/mc"
)

var defaultSIP = netip.MustParseAddrPort("127.0.0.1:5060")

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

func parseContact(text string) (string, error) {
	text = strings.TrimSuffix(strings.TrimPrefix(text, "<"), ">")
	if _, err := parseURI[mc.URI](text); err != nil {
		return "", err
	}
	_, err := sipio.RouteTo(text, "")
	return text, err
}

// Media says where the legs of calls have their ports.
type Media struct {
	// Address is bound and offered. If it is zero, the SIP listener's is.
	Address netip.Addr
	// Ports is zero if the system chooses.
	Ports media.Range
	Marks media.Marks
}

func (r *reader) media(n *yaml.Node) (m Media) {
	f := r.fields(n, "address", "ports", "dscp")
	m.Address, _ = value(r, f["address"], parseMediaAddress)
	m.Ports, _ = value(r, f["ports"], parsePorts)
	m.Marks = media.DefaultMarks
	dscp := r.fields(f["dscp"], "normal", "imminent-peril", "emergency")
	read := func(key string, place *uint8) {
		if mark, given := value(r, dscp[key], parseDSCP); given {
			*place = mark
		}
	}
	read("normal", &m.Marks.Normal)
	read("imminent-peril", &m.Marks.ImminentPeril)
	read("emergency", &m.Marks.Emergency)
	return m
}

func parseDSCP(text string) (uint8, error) {
	n, err := strconv.ParseUint(text, 10, 6)
	if err != nil {
		return 0, fmt.Errorf("%s is not a DSCP, which is a number from 0 to 63, such as 46 for EF", quote(text))
	}
	return uint8(n), nil
}

func parseMediaAddress(text string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(text)
	if addr = addr.Unmap(); err != nil || addr.IsUnspecified() || addr.IsMulticast() || addr.Zone() != "" {
		return addr, fmt.Errorf("%s is not an IP address that devices can send to, such as 192.0.2.1", quote(text))
	}
	return addr, nil
}

func parsePorts(text string) (media.Range, error) {
	// A video leg has a pair for speech, one for video and one for transmission control.
	const least = 6
	from, to, _ := strings.Cut(strings.ReplaceAll(text, "\u2013", "-"), "-")
	first, firstErr := strconv.ParseUint(strings.TrimSpace(from), 10, 16)
	last, lastErr := strconv.ParseUint(strings.TrimSpace(to), 10, 16)
	if firstErr != nil || lastErr != nil || first == 0 || last+1 < first+first%2+least {
		return media.Range{}, fmt.Errorf("%s is not a range such as 20000-29999, with at least %d ports from an even one", quote(text), least)
	}
	return media.Range{First: uint16(first), Last: uint16(last)}, nil
}
