// Package sakke is the identity-based key encapsulation of RFC 6508, with
// parameter set 1 of RFC 6509. Names and section numbers follow RFC 6508.
//
// An identity is a string of at most 127 bytes, and so an integer below q.
package sakke

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"slices"
	"sync"

	"filippo.io/bigmod"
)

// SSV is the shared secret value.
type SSV [16]byte

// DataSize is the length of the encapsulated data.
const DataSize = pointSize + len(SSV{})

var (
	errPoint  = errors.New("sakke: not a point of order q in uncompressed form")
	errScalar = errors.New("sakke: not a scalar between 2 and q-1")
	errKey    = errors.New("sakke: the receiver key is not this identity's under this KMS")
	errData   = errors.New("sakke: the data was not encapsulated for this key")
)

// PublicKey is a KMS's Z.
type PublicKey struct{ z point }

// ParsePublicKey reads what [PublicKey.Bytes] writes.
func ParsePublicKey(b []byte) (*PublicKey, error) {
	z, onCurve := parsePoint(b)
	if !onCurve || !z.hasOrderQ() {
		return nil, errPoint
	}
	return &PublicKey{z}, nil
}

// Bytes returns the point in uncompressed form.
func (k *PublicKey) Bytes() []byte { return k.z.bytes() }

// of returns an identity's own public key, [b]P + Z.
func (k *PublicKey) of(id []byte) point { return repeat(base, id).combine(k.z) }

// Encapsulate returns the data from which only the holder of an identity learns the SSV (6.2.1).
func (k *PublicKey) Encapsulate(id []byte, ssv SSV) []byte {
	r := exponent(ssv, id)
	hint := masked(ssv, repeat(g, r))
	return append(repeat(k.of(id), r).bytes(), hint[:]...)
}

// MasterKey is a KMS's z.
type MasterKey struct {
	PublicKey
	secret *bigmod.Nat
}

// GenerateMasterKey returns a random key.
func GenerateMasterKey() *MasterKey {
	for b := make([]byte, q.Size()); ; {
		rand.Read(b)
		if key, err := ParseMasterKey(b); err == nil {
			return key
		}
	}
}

// ParseMasterKey reads what [MasterKey.Secret] writes.
func ParseMasterKey(b []byte) (*MasterKey, error) {
	secret, err := bigmod.NewNat().SetBytes(b, q)
	if err != nil || secret.IsZero()|secret.IsOne() == 1 {
		return nil, errScalar
	}
	return &MasterKey{PublicKey{repeat(base, secret.Bytes(q))}, secret}, nil
}

// Secret returns z.
func (m *MasterKey) Secret() []byte { return m.secret.Bytes(q) }

// Issue returns an identity's key (6.1.1).
func (m *MasterKey) Issue(id []byte) *ReceiverKey {
	sum := must(bigmod.NewNat().SetBytes(id, q)).Add(m.secret, q)
	inverse := bigmod.NewNat().Exp(sum, q.Nat().SubOne(q).SubOne(q).Bytes(q), q)
	return newReceiverKey(&m.PublicKey, id, repeat(base, inverse.Bytes(q)).affine())
}

// ReceiverKey is an identity's RSK. It is safe for concurrent use.
type ReceiverKey struct {
	id          []byte
	public, rsk point
	// pairing takes 600 kB, so only a key that is used keeps one.
	pairing func() pairing
}

func newReceiverKey(kms *PublicKey, id []byte, rsk point) *ReceiverKey {
	return &ReceiverKey{slices.Clone(id), kms.of(id), rsk, sync.OnceValue(func() pairing { return pairingWith(rsk) })}
}

// ParseReceiverKey reads what [ReceiverKey.Secret] writes, and validates it (6.1.2).
func ParseReceiverKey(kms *PublicKey, id, b []byte) (*ReceiverKey, error) {
	rsk, onCurve := parsePoint(b)
	if !onCurve {
		return nil, errPoint
	}
	key := newReceiverKey(kms, id, rsk)
	if !equal(pairingWith(rsk).at(key.public.affine()).bytes(), g.im.bytes()) {
		return nil, errKey
	}
	return key, nil
}

// Secret returns the point in uncompressed form.
func (k *ReceiverKey) Secret() []byte { return k.rsk.bytes() }

// Decapsulate returns the SSV in encapsulated data (6.2.2).
func (k *ReceiverKey) Decapsulate(data []byte) (SSV, error) {
	if len(data) != DataSize {
		return SSV{}, errData
	}
	// Its order needs no check: it must turn out to be a multiple of the public key.
	r, onCurve := parsePoint(data[:pointSize])
	if !onCurve {
		return SSV{}, errData
	}
	ssv := masked(SSV(data[pointSize:]), k.pairing().at(r))
	if !equal(repeat(k.public, exponent(ssv, k.id)).bytes(), data[:pointSize]) {
		return SSV{}, errData
	}
	return ssv, nil
}

// beyondHash is a modulus that every hash of four blocks is below.
var beyondHash = modulus(append([]byte{1}, make([]byte, 4*sha256.Size)...))

// exponent is HashToIntegerRange(SSV || b, q).
func exponent(ssv SSV, id []byte) []byte {
	v := must(bigmod.NewNat().SetBytes(expand(slices.Concat(ssv[:], id), 4), beyondHash))
	return bigmod.NewNat().Mod(v, q).Bytes(q)
}

// masked is value XOR HashToIntegerRange(w, 2^n).
func masked(value SSV, w coset) SSV {
	subtle.XORBytes(value[:], value[:], expand(w.bytes(), 1)[sha256.Size-len(value):])
	return value
}

// expand is HashToIntegerRange (5.1) without its last step, the reduction.
func expand(s []byte, blocks int) (v []byte) {
	a, h := sha256.Sum256(s), [sha256.Size]byte{}
	for range blocks {
		h = sha256.Sum256(h[:])
		block := sha256.Sum256(slices.Concat(h[:], a[:]))
		v = append(v, block[:]...)
	}
	return v
}
