package sipio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// Route says where a request goes.
type Route struct {
	Flow      Addr // optional: the peer of a connection to use while it is open
	Transport Transport
	Node      NodeID // optional: the node of the cluster to send by way of
	Host      string // an IP address without brackets, or a name
	Port      uint16

	// Name is what a dialled TLS peer's certificate must name; default Host.
	Name string
	// Upgrade lets a large request try TCP before UDP (RFC 3261 18.1.1).
	Upgrade bool
}

// Route returns the route that leads to a.
func (a Addr) Route() Route {
	r := Route{Transport: a.Transport, Node: a.Node, Host: a.AddrPort.Addr().String(), Port: a.AddrPort.Port()}
	if a.IsMember() {
		r.Flow = a
	}
	return r
}

// RouteTo returns the route to a contact, given as a bare SIP URI. The flow is
// the Source of the request that registered the contact, as a string, or "" for
// a contact that was configured.
//
// The transport is the one that the contact names, or else the flow's, or else
// UDP. With a flow the route always leads to the flow's IP address: that reaches
// a device behind a NAT, and lets no registration aim traffic at a third host.
func RouteTo(contactURI, flow string) (Route, error) {
	route, err := parseHop(contactURI, false)
	if err != nil {
		return Route{}, fmt.Errorf("contact: %w", err)
	}
	return route.along(flow)
}

// NextHop returns the route for a request whose Route header has the value
// routeSet, which may also be one bare URI, or "" for none. The first hop is taken
// for a loose router, so the target stays the Request-URI. The flow is as for
// RouteTo, and applies to whichever comes first.
func NextHop(routeSet, target, flow string) (Route, error) {
	if strings.TrimSpace(routeSet) == "" {
		return RouteTo(target, flow)
	}
	// A sips target needs TLS on every hop (RFC 3261 8.1.2).
	route, err := parseHop(firstURI(routeSet), hasPrefixFold([]byte(target), "sips:"))
	if err != nil {
		return Route{}, fmt.Errorf("route: %w", err)
	}
	return route.along(flow)
}

// firstURI returns "" if a bracket is left open.
func firstURI(routeSet string) string {
	_, rest, bracketed := cutUnquoted([]byte(routeSet), '<')
	if !bracketed {
		return strings.TrimSpace(routeSet)
	}
	if uri, _, closed := bytes.Cut(rest, []byte(">")); closed {
		return string(uri)
	}
	return ""
}

// along settles what a URI has left open.
func (r Route) along(flowText string) (Route, error) {
	var flow Addr
	if flowText != "" {
		var err error
		if flow, err = ParseFlow(flowText); err != nil {
			return Route{}, fmt.Errorf("flow: %w", err)
		}
	}
	if r.Node = flow.Node; flow.IsMember() {
		return flow.Route(), nil
	}
	// Only its own flow passes a device's NAT.
	direct := flowText == "" || isIP(r.Host, flow.AddrPort.Addr())
	switch {
	case r.Transport == 0:
		r.Transport = cmp.Or(flow.Transport, UDP)
		r.Upgrade = r.Transport == UDP && direct
	case r.Transport == TCP && flow.Transport == TLS:
		r.Transport = TLS // it runs over TCP, and a device that chose it is not sent clear text
	}
	r.Port = cmp.Or(r.Port, r.Transport.defaultPort())
	if flowText == "" {
		return r, nil
	}
	// The flow's port means nothing to another transport.
	if r.Transport == flow.Transport {
		if !direct {
			r.Port = flow.AddrPort.Port()
		}
		if r.Transport != UDP {
			r.Flow = flow
		}
	}
	if r.Transport == TLS {
		r.Name = r.Host
	}
	r.Host = flow.AddrPort.Addr().String()
	return r, nil
}

// parseHop leaves the transport and the port zero if the URI names none. Its
// errors do not quote the URI, which may hold a password.
func parseHop(text string, secure bool) (Route, error) {
	var uri sip.Uri
	if !parseURI(text, &uri) {
		return Route{}, errors.New("malformed URI")
	}
	route := Route{Host: strings.Trim(uri.Host, "[]"), Port: uint16(uri.Port)}
	switch {
	case uri.Scheme != "sip" && uri.Scheme != "sips":
		return Route{}, fmt.Errorf("scheme %.16q is not supported: use sip or sips", uri.Scheme)
	case !isHost(route.Host):
		return Route{}, errors.New("malformed host")
	case uri.Port < 0 || uri.Port > math.MaxUint16:
		return Route{}, errors.New("port out of range")
	}
	for _, param := range uri.UriParams {
		if strings.EqualFold(param.K, "transport") {
			var err error
			if route.Transport, err = parseTransport(param.V); err != nil {
				return Route{}, err
			}
		}
	}
	if secure || uri.Scheme == "sips" {
		if route.Transport == UDP {
			return Route{}, errors.New("sips cannot go over udp")
		}
		route.Transport = TLS
	}
	return route, nil
}

func (r Route) check() error {
	if !r.Transport.isValid() || r.Host == "" || r.Port == 0 {
		return errors.New("a route needs a transport, a host and a port")
	}
	return nil
}

// at returns the route's end at one of its host's addresses.
func (r Route) at(ip netip.Addr) remote {
	end := remote{Addr: Addr{Transport: r.Transport, AddrPort: netip.AddrPortFrom(ip, r.Port)}}
	if r.Transport == TLS {
		end.name = cmp.Or(r.Name, r.Host)
	}
	return end
}
