// Package eccsi is the identity-based signature scheme of RFC 6507, on P-256
// with SHA-256 as RFC 6509 fixes it. Names follow the RFC.
package eccsi

import (
	"bytes"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"slices"

	"filippo.io/bigmod"
	"filippo.io/nistec"
)

const (
	scalarSize = 32
	pointSize  = 1 + 2*scalarSize
	// SignatureSize is the length of r || s || PVT.
	SignatureSize = 2*scalarSize + pointSize
)

var (
	errPoint  = errors.New("eccsi: not a point of P-256 in uncompressed form")
	errScalar = errors.New("eccsi: not a scalar of 32 bytes between 1 and q-1")
	errKey    = errors.New("eccsi: the signing key is not this identity's under this KMS")
)

var (
	q         = must(bigmod.NewModulus(elliptic.P256().Params().N.Bytes()))
	qMinusTwo = q.Nat().SubOne(q).SubOne(q).Bytes(q)
	generator = nistec.NewP256Point().SetGenerator().Bytes()
)

// PublicKey is a KMS's KPAK.
type PublicKey struct{ kpak *nistec.P256Point }

// ParsePublicKey reads what [PublicKey.Bytes] writes.
func ParsePublicKey(b []byte) (*PublicKey, error) {
	kpak, err := parsePoint(b)
	if err != nil {
		return nil, err
	}
	return &PublicKey{kpak}, nil
}

// Bytes returns the point in uncompressed form.
func (k *PublicKey) Bytes() []byte { return k.kpak.Bytes() }

func (k *PublicKey) hs(id []byte, pvt *nistec.P256Point) []byte {
	return hash(generator, k.Bytes(), id, pvt.Bytes())
}

// y is the signer's own public key, [HS]PVT + KPAK.
func (k *PublicKey) y(hs []byte, pvt *nistec.P256Point) *nistec.P256Point {
	return nistec.NewP256Point().Add(times(hs, pvt), k.kpak)
}

// Verify reports whether the holder of an identity signed a message (5.2.2).
func (k *PublicKey) Verify(id, message, signature []byte) bool {
	if len(signature) != SignatureSize {
		return false
	}
	r, s := signature[:scalarSize], signature[scalarSize:2*scalarSize]
	pvt, err := parsePoint(signature[2*scalarSize:])
	if err != nil {
		return false
	}
	hs := k.hs(id, pvt)
	sum := nistec.NewP256Point().Add(timesG(hash(hs, r, message)), times(r, k.y(hs, pvt)))
	jx, err := times(s, sum).BytesX()
	// With r zero modulo q, the identity would drop out of the sum.
	return err == nil && bytes.Equal(jx, r) && reduce(r).IsZero() == 0
}

// MasterKey is a KMS's KSAK.
type MasterKey struct {
	PublicKey
	ksak *bigmod.Nat
}

// GenerateMasterKey returns a random key.
func GenerateMasterKey() *MasterKey { return must(ParseMasterKey(random().Bytes(q))) }

// ParseMasterKey reads what [MasterKey.Secret] writes.
func ParseMasterKey(b []byte) (*MasterKey, error) {
	ksak, err := parseScalar(b)
	if err != nil {
		return nil, err
	}
	return &MasterKey{PublicKey{timesG(b)}, ksak}, nil
}

// Secret returns the KSAK.
func (m *MasterKey) Secret() []byte { return m.ksak.Bytes(q) }

// Issue returns a new signing key for an identity (5.1.1).
func (m *MasterKey) Issue(id []byte) *SigningKey {
	for {
		if key, ok := m.issue(id, random()); ok {
			return key
		}
	}
}

func (m *MasterKey) issue(id []byte, v *bigmod.Nat) (*SigningKey, bool) {
	pvt := timesG(v.Bytes(q))
	hs := m.hs(id, pvt)
	ssk := reduce(hs).Mul(v, q).Add(m.ksak, q)
	return &SigningKey{ssk, pvt, hs}, ssk.IsZero()|reduce(hs).IsZero() == 0
}

// SigningKey is an identity's SSK and PVT.
type SigningKey struct {
	ssk *bigmod.Nat
	pvt *nistec.P256Point
	hs  []byte
}

// ParseSigningKey reads a key and validates it (5.1.2).
func ParseSigningKey(kms *PublicKey, id, ssk, pvt []byte) (key *SigningKey, err error) {
	key = new(SigningKey)
	if key.ssk, err = parseScalar(ssk); err != nil {
		return nil, err
	}
	if key.pvt, err = parsePoint(pvt); err != nil {
		return nil, err
	}
	if key.hs = kms.hs(id, key.pvt); timesG(ssk).Equal(kms.y(key.hs, key.pvt)) != 1 {
		return nil, errKey
	}
	return key, nil
}

// Secret returns the SSK.
func (k *SigningKey) Secret() []byte { return k.ssk.Bytes(q) }

// Token returns the PVT.
func (k *SigningKey) Token() []byte { return k.pvt.Bytes() }

// Sign returns a signature of a message (5.2.1).
func (k *SigningKey) Sign(message []byte) []byte {
	for {
		if signature, ok := k.sign(message, random()); ok {
			return signature
		}
	}
}

// sign has no step 6): on this curve s always fits.
func (k *SigningKey) sign(message []byte, j *bigmod.Nat) ([]byte, bool) {
	r := must(timesG(j.Bytes(q)).BytesX())
	sum := reduce(r).Mul(k.ssk, q).Add(reduce(hash(k.hs, r, message)), q)
	s := bigmod.NewNat().Exp(sum, qMinusTwo, q).Mul(j, q)
	return slices.Concat(r, s.Bytes(q), k.Token()), sum.IsZero()|reduce(r).IsZero() == 0
}

func hash(pieces ...[]byte) []byte {
	sum := sha256.Sum256(slices.Concat(pieces...))
	return sum[:]
}

func parsePoint(b []byte) (*nistec.P256Point, error) {
	point, err := nistec.NewP256Point().SetBytes(b)
	if err != nil || len(b) != pointSize {
		return nil, errPoint
	}
	return point, nil
}

func parseScalar(b []byte) (*bigmod.Nat, error) {
	n, err := bigmod.NewNat().SetBytes(b, q)
	if err != nil || len(b) != scalarSize || n.IsZero() == 1 {
		return nil, errScalar
	}
	return n, nil
}

func random() *bigmod.Nat {
	for b := make([]byte, scalarSize); ; {
		rand.Read(b)
		if n, err := parseScalar(b); err == nil {
			return n
		}
	}
}

// These three take 32 bytes, and fail on nothing else.

func reduce(b []byte) *bigmod.Nat { return must(bigmod.NewNat().SetOverflowingBytes(b, q)) }

func timesG(n []byte) *nistec.P256Point { return must(nistec.NewP256Point().ScalarBaseMult(n)) }

func times(n []byte, p *nistec.P256Point) *nistec.P256Point {
	return must(nistec.NewP256Point().ScalarMult(p, n))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
