package sipio

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

const defaultPort, defaultTLSPort = 5060, 5061

// Transport is UDP, TCP or TLS. The zero value is none of them.
type Transport uint8

// The transports.
const (
	UDP Transport = iota + 1
	TCP
	TLS
)

// String returns the name as a URI spells it: "udp", "tcp" or "tls".
func (t Transport) String() string {
	switch t {
	case UDP:
		return "udp"
	case TCP:
		return "tcp"
	case TLS:
		return "tls"
	}
	return "none"
}

// token returns the name as a Via header spells it.
func (t Transport) token() string {
	switch t {
	case TCP:
		return "TCP"
	case TLS:
		return "TLS"
	default:
		return "UDP"
	}
}

func (t Transport) isValid() bool { return UDP <= t && t <= TLS }

func (t Transport) defaultPort() uint16 {
	if t == TLS {
		return defaultTLSPort
	}
	return defaultPort
}

func parseTransport(name string) (Transport, error) {
	switch strings.ToLower(name) {
	case "udp":
		return UDP, nil
	case "tcp":
		return TCP, nil
	case "tls":
		return TLS, nil
	}
	return 0, fmt.Errorf("transport %.16q is not supported: use udp, tcp or tls", name)
}

// Addr is one end of a flow.
type Addr struct {
	Transport Transport
	// Node is the one that has the near end, in a cluster.
	Node     NodeID
	AddrPort netip.AddrPort
}

// ParseAddr reads the form "udp://127.0.0.1:5060", "tcp://[::1]:5060" or "tls://[::1]:5061".
// [ParseFlow] also reads a node after it.
func ParseAddr(s string) (Addr, error) {
	name, rest, _ := strings.Cut(s, "://")
	addrPort, err := netip.ParseAddrPort(rest)
	if err != nil {
		return Addr{}, fmt.Errorf("address %q: want udp://IP:PORT, tcp://IP:PORT or tls://IP:PORT", s)
	}
	transport, err := parseTransport(name)
	if err != nil {
		return Addr{}, fmt.Errorf("address %q: %w", s, err)
	}
	return Addr{Transport: transport, AddrPort: unmap(addrPort)}, nil
}

// ParseFlow reads what [Addr.String] has written.
func ParseFlow(s string) (Addr, error) {
	s, node, _ := strings.Cut(s, "@")
	a, err := ParseAddr(s)
	if err != nil || node == "" {
		return a, err
	}
	id, err := strconv.ParseUint(node, 16, 32)
	a.Node = NodeID(id)
	return a, err
}

// String returns the form that ParseFlow reads, or "" for the zero Addr.
func (a Addr) String() string {
	if a == (Addr{}) {
		return ""
	}
	text := a.Transport.String() + "://" + a.AddrPort.String()
	if a.Node != 0 {
		text += "@" + strconv.FormatUint(uint64(a.Node), 16)
	}
	return text
}

// network names the transport and the address family for package net.
func (a Addr) network() string {
	name := "tcp"
	if a.Transport == UDP {
		name = "udp"
	}
	if a.AddrPort.Addr().Is4() {
		return name + "4"
	}
	return name + "6"
}

func unmap(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}

func isHost(host string) bool {
	if strings.Contains(host, ":") {
		_, err := netip.ParseAddr(host)
		return err == nil
	}
	return IsToken(host)
}

// isIP reports whether host spells ip.
func isIP(host string, ip netip.Addr) bool {
	parsed, err := netip.ParseAddr(host)
	return err == nil && parsed.Unmap().WithZone("") == ip.WithZone("")
}
