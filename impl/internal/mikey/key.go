package mikey

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"io"
)

// Purpose is what a key is for (TS 33.180 annex G).
type Purpose uint8

// The purposes of the keys that Mayday uses.
const (
	// PCK protects a private call, from end to end.
	PCK Purpose = 1
	// CSK protects signalling between a client and its server.
	CSK Purpose = 2
	// SPK protects signalling between servers.
	SPK Purpose = 3
)

func (p Purpose) String() string {
	if p < PCK || p > SPK {
		return fmt.Sprintf("key with purpose tag %d", uint8(p))
	}
	return [...]string{PCK: "PCK", CSK: "CSK", SPK: "SPK"}[p]
}

// KeyID names a key: a purpose tag of 4 bits, and 28 random ones. It is not secret.
type KeyID uint32

// Purpose returns the purpose tag.
func (id KeyID) Purpose() Purpose { return Purpose(id >> 28) }

func (id KeyID) String() string { return fmt.Sprintf("%08x", uint32(id)) }

// Secret is the value of a key. Only a conversion shows it: fmt, slog and
// encoding/json write a placeholder.
type Secret [16]byte

const hidden = "[key]"

// Format implements [fmt.Formatter].
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText implements [encoding.TextMarshaler].
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// Key is a symmetric key.
type Key struct {
	ID     KeyID
	Secret Secret
	// Rand is the RAND of the I_MESSAGE that carries the key, from which, with
	// the key, those for SRTP are derived. It is not secret.
	Rand string
}

// NewKey returns a random key.
func NewKey(purpose Purpose) Key {
	var b [4 + 16 + 16]byte
	rand.Read(b[:])
	return Key{KeyID(purpose)<<28 | KeyID(binary.BigEndian.Uint32(b[:])>>4), Secret(b[4:]), string(b[20:])}
}
