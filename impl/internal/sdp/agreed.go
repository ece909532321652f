package sdp

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	pion "github.com/pion/sdp/v3"

	"github.com/mayday/mayday/impl/mc"
)

// Agreement is what an offer and its answer have settled, as one end sees it.
type Agreement struct {
	Streams [Streams]Flow
	// SSRC is the one that the peer wants in the header of control packets, or zero.
	SSRC uint32
	// Echoes is set if the peer has taken one of ours for its own packets.
	Echoes bool
}

// Flow is one stream of an [Agreement].
type Flow struct {
	// Open is set if both ends have the stream.
	Open bool
	// Address and RTCP are what the peer has declared. Either is zero if it is no IP address and port.
	Address, RTCP netip.AddrPort
	// Formats are those that both ends have, the best first.
	Formats []Format
	// Secure is set for SRTP.
	Secure bool
	// Sends and Receives say what the directions allow this end.
	Sends, Receives bool
}

// Format is a codec, and its payload type in each direction.
type Format struct {
	// Codec is equal for two formats that differ in no more than their payload types. It begins with the encoding and a space.
	Codec         string
	Send, Receive uint8
}

// Agreed compares this end's description with the peer's, whichever was the offer.
func Agreed(service mc.Service, local, remote mc.SDP) (a Agreement) {
	ours, theirs := parse(local), parse(remote)
	if ours == nil || theirs == nil {
		return a
	}
	for stream := range Streams {
		own, _ := section(ours, stream)
		far, index := section(theirs, stream)
		if own == nil || far == nil {
			continue
		}
		f := &a.Streams[stream]
		f.Open, f.Address = true, addressAt(connection(remote, index), far.MediaName.Port.Value)
		if stream == Control {
			f.Sends, f.Receives = true, true
			continue
		}
		f.RTCP, f.Formats = rtcpAddress(far, f.Address), commonFormats(own, far, stream)
		f.Secure = strings.Contains(strings.ToUpper(strings.Join(own.MediaName.Protos, "/")), "SAVP")
		// Each is what would answer that end's direction.
		theyMay, weMay := answerDirection(ours, own), answerDirection(theirs, far)
		f.Sends = strings.HasPrefix(weMay, "send") && strings.Contains(theyMay, "recv")
		f.Receives = strings.HasPrefix(theyMay, "send") && strings.Contains(weMay, "recv")
	}
	asked, stated := parameter(controlParameters(remote), profiles[service].controlSSRC)
	_, given := parameter(controlParameters(local), profiles[service].controlSSRC)
	a.SSRC, a.Echoes = number(asked), stated && given
	return a
}

// section returns the first of a stream that is not refused, and its place among all.
func section(d *pion.SessionDescription, stream Stream) (*pion.MediaDescription, int) {
	for i, m := range d.MediaDescriptions {
		if name := m.MediaName; name.Media == mediaNames[stream] && name.Port.Value != 0 && (stream != Control || strings.EqualFold(strings.Join(name.Protos, "/"), "udp")) {
			return m, i
		}
	}
	return nil, 0
}

// connection returns the value of the c= line that holds for a section.
func connection(text mc.SDP, section int) (value string) {
	at := -1
	for line := range lines(text) {
		if strings.HasPrefix(line, "m=") {
			at++
		} else if rest, ok := strings.CutPrefix(line, "c="); ok && (at == -1 || at == section) {
			value = rest
		}
	}
	return value
}

// addressAt reads "IN IP4 192.0.2.1". A name is never looked up.
func addressAt(connection string, port int) netip.AddrPort {
	fields := strings.Fields(connection)
	if len(fields) != 3 || port <= 0 || port > 0xffff {
		return netip.AddrPort{}
	}
	address, err := netip.ParseAddr(strings.Trim(fields[2], "[]"))
	if err != nil {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(address.Unmap().WithZone(""), uint16(port))
}

// rtcpAddress follows RFC 3605, and without that attribute RFC 3550 section 11.
func rtcpAddress(m *pion.MediaDescription, rtp netip.AddrPort) netip.AddrPort {
	attribute, _ := m.Attribute("rtcp")
	text, connection := cutField(attribute)
	port, _ := strconv.Atoi(text) // Zero stands for none.
	return addressAt(cmp.Or(connection, "IN IP "+rtp.Addr().String()), cmp.Or(port, int(rtp.Port())+1))
}

// commonFormats pairs each format of ours with the peer's of the same codec. Failing
// that, the same number will do, as some answers do not repeat what it stands for.
func commonFormats(own, far *pion.MediaDescription, stream Stream) []Format {
	var exact, renumbered, assumed []Format
	theirs := formats(far, stream)
	for _, f := range formats(own, stream) {
		agreed := Format{Codec: f.encoding + " " + f.framing, Receive: uint8(number(f.payloadType))}
		agreed.Send = agreed.Receive
		switch i := slices.IndexFunc(theirs, func(other format) bool { return other.codec == f.codec }); {
		case slices.Contains(theirs, f):
			exact = append(exact, agreed)
		case i >= 0:
			agreed.Send = uint8(number(theirs[i].payloadType))
			renumbered = append(renumbered, agreed)
		case slices.Contains(far.MediaName.Formats, f.payloadType):
			if name := formatAttribute(far, "rtpmap", f.payloadType); name == "" || strings.HasPrefix(strings.ToLower(name), f.encoding) {
				assumed = append(assumed, agreed)
			}
		}
	}
	return slices.Concat(exact, renumbered, assumed)
}
