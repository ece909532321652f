package sakke

import "math/big"

// A line of Miller's algorithm has the value x*Qx + constant + i*y*Qy at [i]Q.
type line struct {
	x, constant, y element
	tangent        bool
}

// lineAt returns the line through c with the slope rise/run. It is scaled so as
// to need no division, which changes nothing in PF_p.
func lineAt(c point, rise, run element, tangent bool) line {
	return line{rise.mul(c.z), rise.mul(c.x).sub(run.mul(c.y)), run.mul(c.z), tangent}
}

// pairing is <R, Q> of 3.2 as a function of Q. Most of the work depends on R
// alone, and the pairing is symmetric, so a receiver does it once for its key.
type pairing []line

// pairingWith takes a point with z = 1.
func pairingWith(r point) (lines pairing) {
	steps := new(big.Int).Sub(new(big.Int).SetBytes(order), big.NewInt(1))
	c := r
	for bit := steps.BitLen() - 2; bit >= 0; bit-- {
		lines = append(lines, lineAt(c, c.x.add(c.z).mul(c.x.sub(c.z)).thrice(), c.y.mul(c.z).twice(), true))
		if c = c.double(); steps.Bit(bit) == 1 {
			lines = append(lines, lineAt(c, c.y.sub(r.y.mul(c.z)), c.x.sub(r.x.mul(c.z)), false))
			c = c.combine(r)
		}
	}
	return lines
}

// at takes a point with z = 1.
func (lines pairing) at(point point) coset {
	v := coset{}.identity()
	for i := range lines {
		l := &lines[i]
		if l.tangent {
			v = v.double()
		}
		v = v.combine(coset{l.x.mul(point.x).add(l.constant), l.y.mul(point.y)})
	}
	return v.double().double() // (p+1)/q is 4.
}
