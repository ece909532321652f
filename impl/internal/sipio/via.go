package sipio

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// parseVias reads the hops of an unfolded Via field, or returns nil. The parser
// of sipgo misreads optional whitespace, quoted parameters and a list whose
// first hop has no parameter, all of which decide where a response goes.
func parseVias(value []byte) []sip.Header {
	var hops []sip.Header
	for more := true; more; {
		var text []byte
		text, value, more = cutUnquoted(value, ',')
		hop := parseVia(text)
		if hop == nil {
			return nil
		}
		hops = append(hops, hop)
	}
	return hops
}

func parseVia(text []byte) *sip.ViaHeader {
	sent, _, _ := cutUnquoted(text, ';')
	parts := strings.Split(strings.ReplaceAll(string(sent), "\t", " "), "/")
	if len(parts) != 3 {
		return nil
	}
	transport, sentBy, _ := strings.Cut(strings.TrimSpace(parts[2]), " ")
	host, port, ok := parseSentBy(strings.TrimSpace(sentBy))
	via := &sip.ViaHeader{
		ProtocolName: strings.TrimSpace(parts[0]), ProtocolVersion: strings.TrimSpace(parts[1]),
		Transport: transport, Host: host, Port: int(port),
	}
	if !ok || !IsToken(via.ProtocolName) || !IsToken(via.ProtocolVersion) || !IsToken(transport) {
		return nil
	}
	for name, value := range params(text) {
		if len(name) == 0 {
			continue
		}
		via.Params = append(via.Params, sip.HeaderKV{K: strings.ToLower(string(name)), V: paramValue(value)})
	}
	return via
}

// parseSentBy returns port 0 if there is none.
func parseSentBy(sentBy string) (host string, port uint16, ok bool) {
	host = sentBy
	if colon := strings.LastIndexByte(sentBy, ':'); colon > strings.LastIndexByte(sentBy, ']') {
		n, err := strconv.ParseUint(strings.TrimSpace(sentBy[colon+1:]), 10, 16)
		if err != nil {
			return "", 0, false
		}
		host, port = strings.TrimSpace(sentBy[:colon]), uint16(n)
	}
	host = strings.Trim(host, "[]")
	return host, port, isHost(host)
}

// stamp records in a request's top Via where it came from (RFC 3261 18.2.1 and
// RFC 3581), and returns the address for responses: over TCP, the one to dial if
// the connection has closed (RFC 3261 18.2.2). It ignores maddr and a received
// parameter that the sender wrote, which could aim responses at a third host.
func stamp(via *sip.ViaHeader, source Addr) netip.AddrPort {
	ip, symmetric := source.AddrPort.Addr(), via.Params.Has("rport")
	via.Params = slices.DeleteFunc(via.Params, func(p sip.HeaderKV) bool { return p.K == "received" })
	if symmetric {
		via.Params.Add("rport", strconv.Itoa(int(source.AddrPort.Port())))
	}
	if symmetric || !isIP(via.Host, ip) {
		via.Params.Add("received", ip.WithZone("").String())
	}
	switch {
	case symmetric && source.Transport == UDP:
		return source.AddrPort
	case via.Port == 0:
		return netip.AddrPortFrom(ip, defaultPort)
	}
	return netip.AddrPortFrom(ip, uint16(via.Port))
}
