package device

import (
	"errors"
	"maps"
	"time"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/internal/track"
	"github.com/mayday/mayday/impl/mc"
)

// This file makes, opens and keeps the keys of private calls. The role sees only an SDP line or a verdict.

// PCK is the key that the two ends of a private call share (TS 33.180). Its Secret prints as a placeholder.
type PCK = mikey.Key

// ErrBadKey means that a first-to-answer call was answered with a key that does not verify, and has been ended.
var ErrBadKey = errors.New("the key in the answer does not verify")

// keying is what the cryptography adds to an occasion.
type keying struct {
	verdict mc.Verdict
	offer   mc.SDP
	// key, with a leg, is kept for as long as the role has that leg.
	key PCK
	leg mc.Leg
}

// callKey is a call's PCK, and which of its crypto sessions is whose.
type callKey struct {
	PCK
	sessions track.Pair
	// end or err is set when the key is first used, under the lock of the call's plane.
	end *track.End
	err error
}

type serviceLeg struct {
	service mc.Service
	leg     mc.Leg
}

// offerPCK makes the key of a call, unless the device has no keys. It hides both users' IDs, as the XML does.
func (p *protector) offerPCK(leg mc.Leg, to mc.UserID) (keying, error) {
	if p.identity == nil {
		return keying{}, nil
	}
	key, value, err := p.identity.OfferPCK(string(to), mikey.ByUID, time.Now())
	if err != nil {
		return keying{}, err
	}
	return keying{offer: mc.SDP("a=" + mikey.Attribute + ":" + value), key: key, leg: leg}, nil
}

// openPCK verifies the key in a description, if there is one. A device without keys cannot.
func (p *protector) openPCK(leg mc.Leg, text mc.SDP, from mc.UserID) keying {
	value, found := sdp.MIKEY(text)
	if !found {
		return keying{}
	}
	if p.identity != nil {
		if key, err := p.identity.AcceptPCK(value, string(from), time.Now()); err == nil {
			return keying{verdict: mc.VerdictValid, key: key, leg: leg}
		}
	}
	return keying{verdict: mc.VerdictInvalid}
}

// keepPCK keeps an occasion's key, and drops those of calls that are over. The caller holds mu.
func (d *Device) keepPCK(o *occasion) {
	if o.keying.leg != "" {
		state := &d.states[o.Service]
		calls := o.Reply != nil || state.Phase.Get(state.Peer.Get(o.keying.leg)) == mc.CallPhaseCalling
		d.pcks[serviceLeg{o.Service, o.keying.leg}] = &callKey{PCK: o.keying.key, sessions: track.Sessions(o.Service, calls)}
	}
	maps.DeleteFunc(d.pcks, func(at serviceLeg, _ *callKey) bool { return d.states[at.service].Peer.Get(at.leg) == "" })
}

// pckID returns the name of a call's key, or "" if it has none.
func (d *Device) pckID(service mc.Service, leg mc.Leg) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	if key, found := d.pcks[serviceLeg{service, leg}]; found {
		return key.ID.String()
	}
	return ""
}
