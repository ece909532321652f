package auth

import (
	"hash/maphash"
	"net/netip"
	"sync"
	"time"
)

// A budget allows a burst of failures, and then one in each interval.
type budget struct {
	burst    int
	interval time.Duration
}

var (
	pairBudget    = budget{10, time.Minute}      // for one user from one address
	networkBudget = budget{100, 6 * time.Second} // from one IPv4 address or IPv6 /64
	userBudget    = budget{30, 20 * time.Second} // for one user from anywhere
)

const (
	familiarFor = 24 * time.Hour
	generation  = 1 << 15
)

// spend returns when the budget will be whole again after one more failure.
func (b budget) spend(whole, now time.Time) time.Time {
	return now.Add(min(max(whole.Sub(now), 0)+b.interval, time.Duration(b.burst)*b.interval))
}

// wait returns how long it is until the budget has room, which is not positive if it has.
func (b budget) wait(whole, now time.Time) time.Duration {
	return max(whole.Sub(now), 0) - time.Duration(b.burst-1)*b.interval
}

// Throttle slows down the guessing of credentials, in bounded memory. It is safe
// for concurrent use.
//
// Failures elsewhere never stop a user: when a user's budget is spent, an address
// only loses its burst. Nor do a neighbour's failures under other names stop a
// user who has lately succeeded from that address.
type Throttle struct {
	now  func() time.Time
	seed maphash.Seed

	mu                     sync.Mutex
	pairs, networks, users ledger // when each budget is whole again
	familiar               ledger // until when a pair counts as having succeeded
}

// NewThrottle returns a Throttle that reads the time from now.
func NewThrottle(now func() time.Time) *Throttle {
	return &Throttle{now: now, seed: maphash.MakeSeed()}
}

// keys are hashes, so that a long name takes no more room than a short one.
func (t *Throttle) keys(source netip.Addr, name string) (pair, network, user uint64) {
	source = source.Unmap()
	prefix := netip.PrefixFrom(source, min(source.BitLen(), 64)).Masked()
	user = maphash.String(t.seed, name)
	return maphash.Comparable(t.seed, source) ^ user, maphash.Comparable(t.seed, prefix), user
}

// Failed counts a failure.
func (t *Throttle) Failed(source netip.Addr, user string) {
	p, n, u := t.keys(source, user)
	now := t.now()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.pairs.put(p, pairBudget.spend(t.pairs.get(p), now))
	t.networks.put(n, networkBudget.spend(t.networks.get(n), now))
	t.users.put(u, userBudget.spend(t.users.get(u), now))
}

// Succeeded notes that a source has proven to be the user.
func (t *Throttle) Succeeded(source netip.Addr, user string) {
	p, _, _ := t.keys(source, user)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.familiar.put(p, t.now().Add(familiarFor))
}

// Wait returns how long the source must wait before it tries as the user, in
// whole seconds, or 0.
func (t *Throttle) Wait(source netip.Addr, user string) time.Duration {
	p, n, u := t.keys(source, user)
	now := t.now()
	t.mu.Lock()
	defer t.mu.Unlock()
	wait := max(0, pairBudget.wait(t.pairs.get(p), now))
	if !t.familiar.get(p).After(now) {
		wait = max(wait, networkBudget.wait(t.networks.get(n), now))
		wait = max(wait, min(userBudget.wait(t.users.get(u), now), t.pairs.get(p).Sub(now)))
	}
	return (wait + time.Second - 1).Truncate(time.Second)
}

// A ledger is a map that forgets what has gone longest unwritten, a generation at a time.
type ledger struct{ young, old map[uint64]time.Time }

func (l *ledger) get(key uint64) time.Time {
	if at, ok := l.young[key]; ok {
		return at
	}
	return l.old[key]
}

func (l *ledger) put(key uint64, at time.Time) {
	if l.young == nil || len(l.young) >= generation {
		l.young, l.old = map[uint64]time.Time{}, l.young
	}
	l.young[key] = at
}
