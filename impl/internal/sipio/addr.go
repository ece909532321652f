package sipio

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strings"

	"github.com/emiago/sipgo/sip"
)

const defaultPort = 5060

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
	AddrPort  netip.AddrPort
}

// ParseAddr reads the form "udp://127.0.0.1:5060" or "tcp://[::1]:5060".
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
	return Addr{transport, unmap(addrPort)}, nil
}

// String returns the form that ParseAddr reads, or "" for the zero Addr.
func (a Addr) String() string {
	if a == (Addr{}) {
		return ""
	}
	return a.Transport.String() + "://" + a.AddrPort.String()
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

// Route says where a request goes.
type Route struct {
	Flow      Addr // optional: the peer of a TCP connection to use while it is open
	Transport Transport
	Host      string // an IP address without brackets, or a name
	Port      uint16
}

// Route returns the route that leads to a.
func (a Addr) Route() Route {
	return Route{Transport: a.Transport, Host: a.AddrPort.Addr().String(), Port: a.AddrPort.Port()}
}

// RouteTo returns the route to a contact, given as a bare SIP URI. The flow is
// the Source of the request that registered the contact, as a string, or "" for
// a contact that was configured.
//
// The transport is the one that the contact names, or else the flow's, or else
// UDP. With a flow the route always leads to the flow's IP address: that reaches
// a device behind a NAT, and lets no registration aim traffic at a third host.
func RouteTo(contactURI, flow string) (Route, error) {
	route, err := parseContact(contactURI)
	if err != nil {
		return Route{}, fmt.Errorf("contact: %w", err)
	}
	if flow == "" {
		if route.Transport == 0 {
			route.Transport = UDP
		}
		return route, nil
	}
	source, err := ParseAddr(flow)
	if err != nil {
		return Route{}, fmt.Errorf("flow: %w", err)
	}
	return route.along(source), nil
}

func (r Route) along(flow Addr) Route {
	if r.Transport == 0 {
		r.Transport = flow.Transport
	}
	// The flow's port means nothing to the other transport.
	if r.Transport == flow.Transport {
		if !isIP(r.Host, flow.AddrPort.Addr()) {
			r.Port = flow.AddrPort.Port()
		}
		if r.Transport == TCP {
			r.Flow = flow
		}
	}
	r.Host = flow.AddrPort.Addr().String()
	return r
}

// parseContact leaves the transport zero if the contact names none. Its errors
// do not quote the URI, which may hold a password.
func parseContact(contactURI string) (Route, error) {
	var uri sip.Uri
	if sip.ParseUri(contactURI, &uri) != nil {
		return Route{}, errors.New("malformed URI")
	}
	route := Route{Host: strings.Trim(uri.Host, "[]"), Port: defaultPort}
	switch {
	case uri.Scheme != "sip":
		return Route{}, fmt.Errorf("scheme %.16q is not supported: use sip", uri.Scheme)
	case !isHost(route.Host):
		return Route{}, errors.New("malformed host")
	case uri.Port < 0 || uri.Port > math.MaxUint16:
		return Route{}, errors.New("port out of range")
	case uri.Port != 0:
		route.Port = uint16(uri.Port)
	}
	for _, param := range uri.UriParams {
		if strings.EqualFold(param.K, "transport") {
			var err error
			if route.Transport, err = parseTransport(param.V); err != nil {
				return Route{}, err
			}
		}
	}
	return route, nil
}

func isHost(host string) bool {
	if strings.Contains(host, ":") {
		_, err := netip.ParseAddr(host)
		return err == nil
	}
	return isToken(host)
}

// isIP reports whether host spells ip.
func isIP(host string, ip netip.Addr) bool {
	parsed, err := netip.ParseAddr(host)
	return err == nil && parsed.Unmap().WithZone("") == ip.WithZone("")
}
