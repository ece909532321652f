package dialog

import (
	"math"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
)

// A Will lets another process end a leg, should this one die.
type Will struct {
	Party
	// ID is the leg's alone.
	ID string
	To sipio.Route
	// Bye is nil if the will is revoked.
	Bye *wire.CallRequest
}

// A testament is what a leg's will was made for. It is zero while there is none.
type testament struct {
	flow   sipio.Addr
	target string
	to     sipio.Route
}

// bequeath keeps the leg's will up to date.
func (g *leg) bequeath() {
	stands := g.phase == confirmed
	if g.Bequeath == nil || stands && g.will.flow == g.peer.flow && g.will.target == g.peer.target {
		return
	}
	if g.will != (testament{}) {
		g.Bequeath(Will{Party: g.party, ID: g.local.Tag, To: g.will.to})
	}
	if g.will = (testament{}); stands {
		// The highest CSeq is in order, whatever the leg sends meanwhile (RFC 3261 12.2.2).
		to, bye := g.render(sip.BYE, g.peer, math.MaxInt32, wire.Signals{})
		g.will = testament{g.peer.flow, g.peer.target, to}
		g.Bequeath(Will{g.party, g.local.Tag, to, bye})
	}
}
