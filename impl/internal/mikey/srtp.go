package mikey

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
)

// CryptoSession names one use of a key (TS 33.180 table E.1.3-1).
type CryptoSession uint8

// The crypto sessions of a private call, by who sends.
const (
	PTTCaller CryptoSession = iota
	PTTCallee
	VideoCaller
	VideoCallee
)

// The constants of RFC 3830 4.1.3.
const (
	trafficKey uint32 = 0x2AD01C64
	saltingKey uint32 = 0x39A2C14B
)

// Master is what SRTP needs of a key, for AEAD_AES_128_GCM (TS 33.180 7.4.1, 7.5.1).
type Master struct {
	Key  Secret
	Salt [12]byte
	MKI  [4]byte
}

// Master derives the SRTP master key and salt of a crypto session.
func (k Key) Master(session CryptoSession) (m Master) {
	copy(m.Key[:], k.derive(trafficKey, session))
	copy(m.Salt[:], k.derive(saltingKey, session))
	binary.BigEndian.PutUint32(m.MKI[:], uint32(k.ID))
	return m
}

// derive is the PRF of RFC 3830 4.1.2 with HMAC-SHA-256 (RFC 6043 6.1), for a key and a result of one block each.
func (k Key) derive(constant uint32, session CryptoSession) []byte {
	label := append(binary.BigEndian.AppendUint32(nil, constant), byte(session))
	label = append(binary.BigEndian.AppendUint32(label, uint32(k.ID)), k.Rand...)
	sum := func(data []byte) []byte {
		mac := hmac.New(sha256.New, k.Secret[:])
		mac.Write(data)
		return mac.Sum(nil)
	}
	return sum(append(sum(label), label...))
}
