package mikey

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/mayday/mayday/impl/internal/mikey/eccsi"
)

// payload is a value of a "next payload" field (RFC 3830 6.1, RFC 6043 6.1, RFC 6509 4.1).
type payload byte

const (
	signPayload      payload = 4
	timePayload      payload = 5
	policyPayload    payload = 10
	randPayload      payload = 11
	idrPayload       payload = 14
	extensionPayload payload = 21
	sakkePayload     payload = 26
)

// role is an IDR payload's (RFC 6043 6.6, RFC 6509 4.4, TS 33.180 E.7).
type role byte

const (
	initiator    role = 1
	responder    role = 2
	initiatorKMS role = 6
	responderKMS role = 7
	initiatorUID role = 8
	responderUID role = 9
)

// The values that TS 33.180 E.1.2 fixes.
const (
	version       = 1
	sakkeMessage  = 26
	prfHMACSHA256 = 1
	ntpUTC        = 0
	uriID         = 1
	parameterSet  = 1
	hashedUID     = 2
	eccsiType     = 2
)

// The types of the header's map of crypto sessions.
const (
	srtpMap = iota
	emptyMap
	genericMap
)

// MaxMessage bounds an I_MESSAGE, in bytes.
const MaxMessage = 8 << 10

var errShort = errors.New("it is cut short")

// message is an I_MESSAGE, without the crypto sessions, policies and extensions that we only pass over.
type message struct {
	keyID KeyID
	// seconds are those of the NTP timestamp.
	seconds     uint32
	rand, sakke []byte
	names       [responderUID + 1][]byte
	// signed is all that comes before the signature.
	signed, signature []byte
}

// marshal returns what is to be signed.
func (m *message) marshal() []byte {
	b := binary.BigEndian.AppendUint32([]byte{version, sakkeMessage, 0, prfHMACSHA256}, uint32(m.keyID))
	b = append(b, 0, emptyMap)
	next := 2 // where the last "next payload" field is
	begin := func(p payload, fields ...byte) {
		b[next], next = byte(p), len(b)
		b = append(append(b, 0), fields...)
	}
	sized := func(data []byte) { b = append(binary.BigEndian.AppendUint16(b, uint16(len(data))), data...) }

	begin(timePayload, ntpUTC)
	b = binary.BigEndian.AppendUint64(b, uint64(m.seconds)<<32)
	begin(randPayload, byte(len(m.rand)))
	b = append(b, m.rand...)
	for _, r := range [...]role{initiator, initiatorUID, responder, responderUID, initiatorKMS, responderKMS} {
		if m.names[r] != nil {
			begin(idrPayload, byte(r), uriID)
			sized(m.names[r])
		}
	}
	begin(sakkePayload, parameterSet, hashedUID)
	sized(m.sakke)
	b[next] = byte(signPayload)
	return binary.BigEndian.AppendUint16(b, eccsiType<<12|eccsi.SignatureSize)
}

// reader gives zeros once the input has run out.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) bytes(n int) []byte {
	if n > len(r.rest) {
		r.rest, r.short = nil, true
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) number(size int) (n uint32) {
	for _, b := range r.bytes(size) {
		n = n<<8 | uint32(b)
	}
	return n
}

// sized reads a length of the given size, and that many bytes.
func (r *reader) sized(size int) []byte { return r.bytes(int(r.number(size))) }

func parse(data []byte) (*message, error) {
	m, r := new(message), &reader{rest: data}
	err := m.read(r)
	if r.short {
		err = errShort
	}
	if err != nil {
		return nil, fmt.Errorf("the I_MESSAGE cannot be read: %w", err)
	}
	m.signed = data[:len(data)-len(m.signature)]
	return m, nil
}

func (m *message) read(r *reader) error {
	if len(r.rest) > MaxMessage {
		return fmt.Errorf("it is longer than %d bytes", MaxMessage)
	}
	next, err := m.readHeader(r)
	if err != nil {
		return err
	}
	var seen [256]int
	for next != signPayload {
		this := next
		next = payload(r.number(1))
		if err := m.readPayload(this, r); err != nil {
			return err
		}
		seen[this]++
	}
	// TS 33.180 gives the length as 32, which no ECCSI signature has, so it is not believed.
	kind := r.number(2) >> 12
	m.signature = r.bytes(eccsi.SignatureSize)
	has := func(r role) bool { return m.names[r] != nil }
	switch {
	case kind != eccsiType || len(r.rest) > 0:
		return errors.New("it does not end with an ECCSI signature")
	case seen[timePayload] != 1 || seen[randPayload] != 1 || seen[sakkePayload] != 1:
		return errors.New("it must have one timestamp, one RAND and one SAKKE payload")
	case has(initiator) == has(initiatorUID) || has(responder) == has(responderUID) || !has(initiatorKMS) || !has(responderKMS):
		return errors.New("it must name each party once, and the KMS of each")
	}
	return nil
}

func (m *message) readHeader(r *reader) (first payload, err error) {
	if r.number(1) != version || r.number(1) != sakkeMessage {
		return 0, errors.New("it is not MIKEY-SAKKE")
	}
	first = payload(r.number(1))
	r.bytes(1) // The V flag, and the PRF.
	m.keyID = KeyID(r.number(4))
	sessions := int(r.number(1))
	switch r.number(1) {
	case emptyMap:
	case srtpMap:
		r.bytes(9 * sessions)
	case genericMap:
		for range sessions {
			r.bytes(int(r.number(3) & 0x7F)) // The policies.
			r.sized(2)                       // The session data.
			r.sized(1)                       // The SPI.
		}
	default:
		return 0, errors.New("its map of crypto sessions has an unknown type")
	}
	return first, nil
}

func (m *message) readPayload(p payload, r *reader) error {
	switch p {
	case timePayload:
		if r.number(1) != ntpUTC {
			return errors.New("its timestamp is not NTP-UTC")
		}
		m.seconds = r.number(4)
		r.bytes(4)
	case randPayload:
		m.rand = r.sized(1)
	case idrPayload:
		who := role(r.number(2) >> 8)
		return m.setName(who, r.sized(2))
	case sakkePayload:
		// The ID scheme is not looked at, since TS 33.180 E.1.2 and E.3.1 disagree on it.
		if r.number(2)>>8 != parameterSet {
			return errors.New("it does not use SAKKE parameter set 1")
		}
		m.sakke = r.sized(2)
	case policyPayload:
		r.bytes(2)
		r.sized(2)
	case extensionPayload:
		r.bytes(1)
		r.sized(2)
	default:
		return fmt.Errorf("it has a payload of type %d", p)
	}
	return nil
}

func (m *message) setName(who role, name []byte) error {
	switch who {
	case initiatorUID, responderUID:
		if len(name) != len(UID{}) {
			return errors.New("a UID in it is not 32 bytes long")
		}
	case initiator, responder, initiatorKMS, responderKMS:
	default:
		return nil
	}
	if m.names[who] != nil {
		return errors.New("two of its IDR payloads have one role")
	}
	m.names[who] = name
	return nil
}
