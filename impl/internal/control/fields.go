package control

import (
	"cmp"
	"encoding/binary"
	"strings"
	"time"
	"unicode"

	"github.com/mayday/mayday/impl/mc"
)

// A field is one of TS 24.380 8.2.3 or TS 24.581 9.2.3, which mostly agree.
type field struct {
	id uint8
	// write returns nothing to leave the field out, and read false if the value is malformed.
	write func(*mc.Message) []byte
	read  func(*mc.Message, []byte) bool
}

// word is a field of two octets.
func word(id uint8, get func(*mc.Message) (uint16, bool), set func(*mc.Message, uint16)) field {
	return field{id, func(m *mc.Message) []byte {
		if n, present := get(m); present {
			return binary.BigEndian.AppendUint16(nil, n)
		}
		return nil
	}, func(m *mc.Message, v []byte) bool {
		if len(v) == 2 {
			set(m, binary.BigEndian.Uint16(v))
		}
		return len(v) == 2
	}}
}

// unless is a field that is 0 when a flag is set, and otherwise 1.
func unless(id uint8, flag func(*mc.Message) *bool) field {
	return word(id, func(m *mc.Message) (uint16, bool) { return bit(!*flag(m), 1), true }, func(m *mc.Message, n uint16) { *flag(m) = n == 0 })
}

func uri[T ~string](id uint8, place func(*mc.Message) *T) field {
	return field{id, func(m *mc.Message) []byte { return []byte(*place(m)) }, func(m *mc.Message, v []byte) bool {
		parsed, err := mc.ParseURI(string(v))
		if err == nil {
			*place(m) = T(parsed)
		}
		return err == nil
	}}
}

func ssrc(id uint8, place func(*mc.Message) *mc.SSRC) field {
	return field{id, func(m *mc.Message) []byte {
		if *place(m) == 0 {
			return nil
		}
		return append(binary.BigEndian.AppendUint32(nil, uint32(*place(m))), 0, 0)
	}, func(m *mc.Message, v []byte) bool {
		if len(v) == 6 {
			*place(m) = mc.SSRC(binary.BigEndian.Uint32(v))
		}
		return len(v) == 6
	}}
}

func priority(id uint8, always bool) field {
	return word(id, func(m *mc.Message) (uint16, bool) { return octet(m.FloorPriority) << 8, always || m.FloorPriority != 0 },
		func(m *mc.Message, n uint16) { m.FloorPriority = int(n >> 8) })
}

func octet(n int) uint16 { return uint16(max(0, min(n, 0xff))) }

func bit(set bool, mask uint16) uint16 {
	if set {
		return mask
	}
	return 0
}

func party(m *mc.Message) *mc.UserID { return &m.Party }
func alias(m *mc.Message) *mc.Alias  { return &m.FunctionalAliasURI }
func videoOf(m *mc.Message) *mc.SSRC { return &m.VideoSSRC }

var (
	askedPriority, givenPriority, receptionPriority = priority(0, false), priority(0, true), priority(19, false)

	grantedParty, userID   = uri(4, party), uri(6, party)
	floorAlias, videoAlias = uri(17, alias), uri(21, alias)
	// The User ID beside this field is the receiver's own.
	overriddenID = uri(18, party)

	permission    = unless(5, func(m *mc.Message) *bool { return &m.ListenOnly })
	receptionMode = unless(22, func(m *mc.Message) *bool { return &m.Automatic })

	audioSSRC = ssrc(14, func(m *mc.Message) *mc.SSRC { return &m.AudioSSRC })
	videoSSRC = ssrc(24, videoOf)
	// Table 9.2.3.1-1 gives that field's ID as 24 in decimal, and as 23 in binary. Both are read.
	misprintedSSRC = field{23, nil, videoSSRC.read}

	// A grant with no limit has no Duration, as 0 would allow it no time.
	duration = word(1, func(m *mc.Message) (uint16, bool) { return uint16(min(m.Expires/time.Second, 0xffff)), m.Expires > 0 },
		func(m *mc.Message, n uint16) { m.Expires = time.Duration(n) * time.Second })
	queueInfo = word(3, func(m *mc.Message) (uint16, bool) { return octet(m.QueuePosition)<<8 | octet(m.FloorPriority), true },
		func(m *mc.Message, n uint16) { m.QueuePosition, m.FloorPriority = int(n>>8), int(n&0xff) })
	sequence = word(8, func(m *mc.Message) (uint16, bool) { return uint16(m.Sequence), true },
		func(m *mc.Message, n uint16) { m.Sequence = int(n) })
	source = word(10, func(m *mc.Message) (uint16, bool) { return uint16(m.Source), true }, func(m *mc.Message, n uint16) {
		if n <= uint16(mc.SourceNonControlling) {
			m.Source = mc.Source(n)
		}
	})
	// result is read after the Reject Cause, and overrules it.
	result = word(15, func(m *mc.Message) (uint16, bool) { return bit(m.Reason == mc.ReasonNone, 1), true }, func(m *mc.Message, n uint16) {
		if m.Reason = cmp.Or(m.Reason, mc.ReasonOther); n != 0 {
			m.Reason, m.Cause = mc.ReasonNone, ""
		}
	})
)

// The bits A, B, D, E, F and H of an indicator. Only MCPTT has the last two.
const normalBit, broadcastBit, emergencyBit, perilBit, queueingBit, temporaryBit = 0x8000, 0x4000, 0x1000, 0x0800, 0x0400, 0x0100

var indicator = word(13, func(m *mc.Message) (uint16, bool) { n := Indicator(m); return n, n != 0 }, ReadIndicator)

// Indicator returns the value of m's Floor Indicator or Transmission Indicator.
func Indicator(m *mc.Message) uint16 {
	// To a participant in a broadcast, bit A says that the call has become an ordinary one.
	return bit(m.Priority == mc.PriorityNormal && m.BroadcastInd != mc.True, normalBit) | bit(m.Priority == mc.PriorityEmergency, emergencyBit) |
		bit(m.Priority == mc.PriorityImminentPeril, perilBit) | bit(m.BroadcastInd == mc.True, broadcastBit) |
		bit(m.Queueing && m.Service == mc.PTT, queueingBit) | bit(m.Temporary && m.Service == mc.PTT, temporaryBit)
}

// ReadIndicator adds what such a value says to m.
func ReadIndicator(m *mc.Message, n uint16) {
	switch {
	case n&emergencyBit != 0:
		m.Priority = mc.PriorityEmergency
	case n&perilBit != 0:
		m.Priority = mc.PriorityImminentPeril
	case n&normalBit != 0:
		m.Priority = mc.PriorityNormal
	}
	if n&broadcastBit != 0 {
		m.BroadcastInd = mc.True
	}
	m.Queueing = m.Queueing || m.Service == mc.PTT && n&queueingBit != 0
	m.Temporary = m.Service == mc.PTT && n&temporaryBit != 0
}

func rejectCause(numbers reasons) field {
	const maxPhrase = 0xff - 2
	return field{2, func(m *mc.Message) []byte {
		phrase := printable(m.Cause[:min(len(m.Cause), maxPhrase)])
		return append(binary.BigEndian.AppendUint16(nil, cmp.Or(numbers[m.Reason], otherReason)), phrase...)
	}, func(m *mc.Message, v []byte) bool {
		if len(v) >= 2 {
			m.Reason, m.Cause = numbers.numbered(binary.BigEndian.Uint16(v)), printable(string(v[2:]))
		}
		return len(v) >= 2
	}}
}

// printable keeps what is safe to show on a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return -1
		}
		return r
	}, strings.ToValidUTF8(text, ""))
}

// optional leaves a field out of a message that has no reason.
func optional(f field) field {
	return field{f.id, func(m *mc.Message) []byte {
		if m.Reason == mc.ReasonNone {
			return nil
		}
		return f.write(m)
	}, f.read}
}

// ParticipantType is what a non-controlling function gives when the group document has none.
const ParticipantType = "unknown"

var trackInfo = field{11, func(m *mc.Message) []byte {
	if m.Track == 0 {
		return nil
	}
	v := append([]byte{byte(bit(m.Queueing, 1)), byte(len(ParticipantType))}, ParticipantType...)
	return binary.BigEndian.AppendUint32(append(v, make([]byte, -len(ParticipantType)&3)...), uint32(m.Track))
}, func(m *mc.Message, v []byte) bool {
	if len(v) < 2 {
		return false
	}
	references := v[min(2+(int(v[1])+3)&^3, len(v)):]
	if len(references) < 4 || binary.BigEndian.Uint32(references) == 0 {
		return false
	}
	m.Track, m.Queueing = int(binary.BigEndian.Uint32(references)), m.Queueing || v[0] == 1
	return true
}}

// An acknowledgement names its message by these two together, so settleAck reads them.
var (
	messageType = acknowledged(12, 2, func(k *kind) []byte { return []byte{k.subtype, 0} })
	messageName = acknowledged(16, 6, func(k *kind) []byte { return append([]byte(k.name), 0, 0) })
)

func acknowledged(id uint8, length int, of func(*kind) []byte) field {
	return field{id, func(m *mc.Message) []byte {
		if k := kindOf(m.Service, m.Acknowledged); k != nil {
			return of(k)
		}
		return nil
	}, func(_ *mc.Message, v []byte) bool { return len(v) == length }}
}

// settleAck reports whether an acknowledgement is for a message of a known kind.
func settleAck(m *mc.Message, values []value) bool {
	name, subtype := "MCPT", uint8(0xff)
	// MCVideo's procedures list no Message Name, so without one the message is taken to be one that only the other side sends.
	if m.Service == mc.Video {
		if name = "MCV0"; m.Source == mc.SourceParticipant {
			name = "MCV1"
		}
	}
	for _, v := range values {
		switch {
		case v.id == messageType.id && messageType.read(m, v.data):
			subtype = v.data[0]
		case v.id == messageName.id && messageName.read(m, v.data) && m.Service == mc.Video:
			name = string(v.data[:4])
		}
	}
	k := kindNamed(m.Service, name, subtype)
	if k != nil {
		m.Acknowledged = k.control
	}
	return k != nil
}
