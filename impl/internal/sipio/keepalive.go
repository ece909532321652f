package sipio

import (
	"encoding/binary"
	"net/netip"
)

// stunReply answers a STUN Binding request, which is how a device keeps a UDP flow
// alive (RFC 5626 4.4.2), with the XOR-MAPPED-ADDRESS of RFC 5389. It returns nil
// for anything else.
func stunReply(request []byte, source netip.AddrPort) []byte {
	const (
		headerSize                     = 20
		bindingRequest, bindingSuccess = 0x0001, 0x0101
		magicCookie                    = 0x2112a442
		xorMappedAddress               = 0x0020
		familyIPv4, familyIPv6         = 1, 2
	)
	order := binary.BigEndian
	if len(request) < headerSize || order.Uint16(request) != bindingRequest ||
		int(order.Uint16(request[2:])) != len(request)-headerSize || order.Uint32(request[4:]) != magicCookie {
		return nil
	}
	mask := request[4:headerSize] // the cookie and the transaction's ID
	ip, family := source.Addr().AsSlice(), uint16(familyIPv6)
	if source.Addr().Is4() {
		family = familyIPv4
	}
	reply := append(order.AppendUint16(order.AppendUint16(nil, bindingSuccess), uint16(8+len(ip))), mask...)
	for _, field := range []uint16{xorMappedAddress, uint16(4 + len(ip)), family, source.Port() ^ order.Uint16(mask)} {
		reply = order.AppendUint16(reply, field)
	}
	for i, b := range ip {
		reply = append(reply, b^mask[i])
	}
	return reply
}
