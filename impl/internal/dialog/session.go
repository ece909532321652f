package dialog

import (
	"cmp"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// The session intervals that RFC 4028 4 recommends, and allows.
const (
	usualInterval = 30 * time.Minute
	minInterval   = 90 * time.Second

	statusIntervalTooSmall = 422
)

// sessionTimer ends a leg whose peer has vanished (RFC 4028). Every confirmed leg
// has one: with a peer that does not know of it, this end does the refreshing.
type sessionTimer struct {
	// interval is zero until the leg is confirmed, and minimum until a peer has asked for one.
	interval, minimum time.Duration
	ours              bool
	// refreshAt is zero while the peer is to refresh, or our refresh is under way.
	refreshAt, expires mc.Instant
}

// wanted is the interval to ask for.
func (s *sessionTimer) wanted() time.Duration {
	return max(cmp.Or(s.interval, usualInterval), s.minimum)
}

// raise takes the minimum of a 422, and reports whether that changes what we ask for.
func (s *sessionTimer) raise(minimum time.Duration) bool {
	before := s.wanted()
	s.minimum = max(s.minimum, minimum)
	return s.wanted() > before
}

// proposeTimer returns the timer of our INVITE or UPDATE (RFC 4028 7.1, 7.4).
func (g *leg) proposeTimer(method sip.RequestMethod) wire.SessionTimer {
	t := wire.SessionTimer{Interval: g.session.wanted(), Minimum: g.session.minimum}
	switch {
	case g.phase == confirmed && g.session.ours:
		t.Refresher = wire.UAC
	case g.phase == confirmed:
		t.Refresher = wire.UAS
	case method == sip.UPDATE: // There is no session to refresh yet.
		return wire.SessionTimer{}
	}
	return t
}

// adoptTimer follows the 2xx to our INVITE or UPDATE (RFC 4028 7.2).
func (g *leg) adoptTimer(t wire.SessionTimer) {
	if g.phase == confirmed {
		g.startTimer(min(cmp.Or(t.Interval, g.session.wanted()), g.session.wanted()), t.Interval == 0 || t.Refresher != wire.UAS)
	}
}

// grantTimer starts the timer for the 2xx to a peer's INVITE or UPDATE, and returns what that says (RFC 4028 9).
// Where the choice is ours, the end nearer to the client refreshes, as TS 24.281 6.3.2 and 6.3.3 have it.
func (g *leg) grantTimer(asked wire.SessionTimer) wire.SessionTimer {
	s := &g.session
	if asked.Minimum > minInterval {
		s.minimum = max(s.minimum, asked.Minimum)
	}
	ours := g.facesFocus()
	switch {
	case !asked.Supported:
		ours = true
	case asked.Refresher != "":
		ours = asked.Refresher == wire.UAS
	case s.interval != 0:
		ours = s.ours
	}
	g.startTimer(min(cmp.Or(asked.Interval, s.wanted()), max(usualInterval, s.minimum)), ours)
	granted := wire.SessionTimer{Interval: s.interval, Refresher: wire.UAC, Supported: asked.Supported}
	if ours {
		granted.Refresher = wire.UAS
	}
	return granted
}

// startTimer follows RFC 4028 10.
func (g *leg) startTimer(interval time.Duration, ours bool) {
	s := &g.session
	s.interval, s.ours = max(interval, minInterval), ours
	if ours {
		s.refreshAt, s.expires = g.now.Add(s.interval/2), g.now.Add(s.interval)
	} else {
		s.refreshAt, s.expires = 0, g.now.Add(s.interval-min(32*time.Second, s.interval/3))
	}
}

func (g *leg) refreshSession() {
	r := g.own(sip.INVITE)
	if g.peer.allowsUpdate {
		r.method = sip.UPDATE
	}
	r.refreshes, g.session.refreshAt, g.queue = true, 0, append(g.queue, r)
}

// refreshFailed arranges another attempt: soon after glare, and otherwise when half of the time that is left has passed.
func (g *leg) refreshFailed(refusal *mc.Message) {
	s := &g.session
	if refusal.Status == sip.StatusMethodNotAllowed || refusal.Status == sip.StatusNotImplemented {
		g.peer.allowsUpdate = false
	}
	switch {
	case !s.ours || s.refreshAt != 0: // Something else has refreshed the session.
	case refusal.Status == sip.StatusRequestPending:
		s.refreshAt = g.now.Add(refusal.RetryAfter)
	default:
		s.refreshAt = max(g.now+(s.expires-g.now)/2, g.now.Add(timeout/2))
	}
}
