package sakke

import (
	"crypto/subtle"
	"slices"
)

const pointSize = 1 + 2*elementSize

// point is on y^2 = x^3 - 3x, in projective coordinates.
type point struct{ x, y, z element }

// parsePoint returns a point of the curve with z = 1. It may not have order q.
func parsePoint(b []byte) (point, bool) {
	if len(b) != pointSize || b[0] != 4 {
		return point{}, false
	}
	x, xFits := parseElement(b[1 : 1+elementSize])
	y, yFits := parseElement(b[1+elementSize:])
	return point{x, y, one}, xFits && yFits && equal(y.mul(y).bytes(), x.mul(x).mul(x).sub(x.thrice()).bytes())
}

func (a point) affine() point {
	scale := a.z.inverse()
	return point{a.x.mul(scale), a.y.mul(scale), one}
}

func (a point) bytes() []byte {
	a = a.affine()
	return slices.Concat([]byte{4}, a.x.bytes(), a.y.bytes())
}

// combine adds by the complete law of Renes, Costello and Batina, with a = -3 and
// b = 0. Among points of odd order it has no special case. Where it fails, it
// gives (0, 0, 0), and so does every later sum.
func (a point) combine(b point) point {
	xx, yy, zz := a.x.mul(b.x), a.y.mul(b.y), a.z.mul(b.z)
	xy := a.x.add(a.y).mul(b.x.add(b.y)).sub(xx).sub(yy)
	xz := a.x.add(a.z).mul(b.x.add(b.z)).sub(xx).sub(zz).thrice()
	yz := a.y.add(a.z).mul(b.y.add(b.z)).sub(yy).sub(zz)
	plus, minus := yy.add(xz), yy.sub(xz)
	u, v := xx.sub(zz).thrice(), xx.add(zz.thrice()).thrice()
	return point{xy.mul(plus).add(yz.mul(v)), plus.mul(minus).sub(u.mul(v)), yz.mul(minus).add(xy.mul(u))}
}

func (a point) double() point { return a.combine(a) }

func (a point) or(b point, take int) point {
	return point{a.x.or(b.x, take), a.y.or(b.y, take), a.z.or(b.z, take)}
}

func (point) identity() point { return point{y: one} }

// hasOrderQ is for a public point that is not the identity.
func (a point) hasOrderQ() bool {
	a = repeat(a, order)
	return a.z == element{} && a.y != element{}
}

// group is the curve, or PF_p.
type group[T any] interface {
	identity() T
	combine(T) T
	double() T
	or(other T, take int) T
}

// repeat returns [n]a or a^n, for a big-endian n. Its branches and its memory
// accesses depend on the length of n alone.
func repeat[T group[T]](a T, n []byte) T {
	var multiples [16]T
	multiples[0] = a.identity()
	for i := 1; i < len(multiples); i++ {
		multiples[i] = multiples[i-1].combine(a)
	}
	sum := a.identity()
	for _, octet := range n {
		for _, digit := range [...]byte{octet >> 4, octet & 15} {
			var chosen T
			for i := range multiples {
				chosen = chosen.or(multiples[i], subtle.ConstantTimeByteEq(byte(i), digit))
			}
			sum = sum.double().double().double().double().combine(chosen)
		}
	}
	return sum
}

func equal(a, b []byte) bool { return subtle.ConstantTimeCompare(a, b) == 1 }
