// Package control reads and writes the packets of floor control and transmission
// control (TS 24.380 clauses 8.1 to 8.3; TS 24.581 clauses 9.1 and 9.2).
//
// Each is one RTCP APP packet, whose data is a list of fields. A packet has the
// fields that its kind lists here. As the standard asks, a reader passes over any
// other, and any that is malformed.
package control

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/pion/rtcp"

	"github.com/mayday/mayday/impl/mc"
)

// Why a packet is not read.
var (
	ErrMalformed = errors.New("not a control packet")
	ErrUnknown   = errors.New("a control packet of an unknown kind")
)

const (
	// ackBit is the first of a subtype's five.
	ackBit = 0x10
	// A field whose ID is firstLongField or more has a length of two octets.
	firstLongField = 192
)

// Packet is a control message, with the SSRC of its RTCP header.
type Packet struct {
	SSRC    uint32
	Message mc.Message
}

// Append adds a message's packet to a datagram. It fails if the service has no such packet.
func Append(datagram []byte, ssrc uint32, m *mc.Message) ([]byte, error) {
	k := kindOf(m.Service, m.Control)
	if k == nil {
		return datagram, fmt.Errorf("%w: %s has no %s", ErrUnknown, m.Service, m.Control)
	}
	app := rtcp.ApplicationDefined{SubType: k.subtype, SSRC: ssrc, Name: k.name}
	if m.AckRequired && k.mayAskAck {
		app.SubType |= ackBit
	}
	for _, f := range k.fields {
		if f.write != nil {
			app.Data = appendField(app.Data, f.id, f.write(m))
		}
	}
	packet, err := app.Marshal()
	return append(datagram, packet...), err
}

// appendField leaves out a value that is empty, or too long for its field.
func appendField(data []byte, id uint8, value []byte) []byte {
	switch {
	case len(value) == 0:
		return data
	case id < firstLongField && len(value) <= 0xff:
		data = append(data, id, byte(len(value)))
	case id >= firstLongField && len(value) <= 0xffff:
		data = binary.BigEndian.AppendUint16(append(data, id), uint16(len(value)))
	default:
		return data
	}
	data = append(data, value...)
	return append(data, make([]byte, -len(data)&3)...)
}

// Parse yields each control packet of a datagram, or why it cannot be read. It
// passes over other RTCP packets, and stops at one whose end it cannot find.
func Parse(service mc.Service, datagram []byte) iter.Seq2[*Packet, error] {
	return func(yield func(*Packet, error) bool) {
		for rest := datagram; len(rest) > 0; {
			var header rtcp.Header
			if err := header.Unmarshal(rest); err != nil {
				yield(nil, fmt.Errorf("%w: %w", ErrMalformed, err))
				return
			}
			size := 4 * (int(header.Length) + 1)
			if size > len(rest) {
				yield(nil, fmt.Errorf("%w: its length says %d octets, and it has %d", ErrMalformed, size, len(rest)))
				return
			}
			if header.Type == rtcp.TypeApplicationDefined && !yield(parse(service, rest[:size])) {
				return
			}
			rest = rest[size:]
		}
	}
}

func parse(service mc.Service, packet []byte) (*Packet, error) {
	var app rtcp.ApplicationDefined
	if err := app.Unmarshal(packet); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	k := kindNamed(service, app.Name, app.SubType)
	if k == nil {
		return nil, fmt.Errorf("%w: %q, subtype %d", ErrUnknown, app.Name, app.SubType)
	}
	p := &Packet{app.SSRC, mc.Message{Service: service, Method: mc.MethodControl, Control: k.control, AckRequired: app.SubType&ackBit != 0}}
	values := split(app.Data)
	understood := false
	for _, f := range k.fields {
		if i := slices.IndexFunc(values, func(v value) bool { return v.id == f.id }); i >= 0 && f.read(&p.Message, values[i].data) {
			understood = true
		}
	}
	switch {
	case k.control == mc.ControlAck && !settleAck(&p.Message, values):
		return nil, fmt.Errorf("%w: an acknowledgement that names no known message", ErrMalformed)
	// Some software has a protocol of its own under the name MCPT, every packet of which would pass for a Floor Request.
	case app.SSRC == 0 && len(app.Data) > 0 && !understood:
		return nil, fmt.Errorf("%w: it has no SSRC, and no field that can be read", ErrMalformed)
	}
	return p, nil
}

type value struct {
	id   uint8
	data []byte
}

// split returns the fields of a packet's data, up to one that runs past its end.
func split(data []byte) (values []value) {
	for len(data) >= 4 {
		start, length := 2, int(data[1])
		if data[0] >= firstLongField {
			start, length = 3, int(binary.BigEndian.Uint16(data[1:]))
		}
		end := start + length
		if end > len(data) {
			break
		}
		values, data = append(values, value{data[0], data[start:end]}), data[min((end+3)&^3, len(data)):]
	}
	return values
}
