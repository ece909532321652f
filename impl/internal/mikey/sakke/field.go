package sakke

import (
	"math/bits"

	"filippo.io/bigmod"
)

// elementSize is the RFC's L.
const elementSize = 128

// element is a member of F_p, as the limbs of a [bigmod.Nat]. Being a value, it
// lets formulas read as they are printed, and keeps them off the heap.
type element [8 * elementSize / bits.UintSize]uint

var (
	one       = element{1}
	pMinusTwo = p.Nat().SubOne(p).SubOne(p).Bytes(p)
)

func parseElement(b []byte) (element, bool) {
	n, err := bigmod.NewNat().SetBytes(b, p)
	if err != nil {
		return element{}, false
	}
	return element(n.Bits()), true
}

func (a *element) into(n *bigmod.Nat) *bigmod.Nat {
	copy(n.ExpandFor(p).Bits(), a[:])
	return n
}

func (a element) bytes() []byte { return a.into(bigmod.NewNat()).Bytes(p) }

func (a element) add(b element) element {
	return element(a.into(bigmod.NewNat()).Add(b.into(bigmod.NewNat()), p).Bits())
}

func (a element) sub(b element) element {
	return element(a.into(bigmod.NewNat()).Sub(b.into(bigmod.NewNat()), p).Bits())
}

func (a element) mul(b element) element {
	return element(a.into(bigmod.NewNat()).Mul(b.into(bigmod.NewNat()), p).Bits())
}

func (a element) twice() element { return a.add(a) }

func (a element) thrice() element { return a.add(a).add(a) }

// inverse returns zero for zero.
func (a element) inverse() element {
	return element(bigmod.NewNat().Exp(a.into(bigmod.NewNat()), pMinusTwo, p).Bits())
}

// or returns b if take is 1, and a if it is 0, without a branch.
func (a element) or(b element, take int) element {
	for i := range a {
		a[i] ^= (a[i] ^ b[i]) & -uint(take)
	}
	return a
}

// coset is a member of PF_p: re + i*im, up to a factor in F_p.
type coset struct{ re, im element }

func (a coset) combine(b coset) coset {
	re, im := a.re.mul(b.re), a.im.mul(b.im)
	return coset{re.sub(im), a.re.add(a.im).mul(b.re.add(b.im)).sub(re).sub(im)}
}

func (a coset) double() coset {
	return coset{a.re.add(a.im).mul(a.re.sub(a.im)), a.re.mul(a.im).twice()}
}

func (a coset) or(b coset, take int) coset { return coset{a.re.or(b.re, take), a.im.or(b.im, take)} }

func (coset) identity() coset { return coset{re: one} }

// bytes returns the representative in F_p (2.1).
func (a coset) bytes() []byte { return a.im.mul(a.re.inverse()).bytes() }
