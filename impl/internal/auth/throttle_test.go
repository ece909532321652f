package auth

import (
	"errors"
	"net/netip"
	"strconv"
	"testing"
	"time"
)

// A gate is a Verifier whose clock the test moves.
type gate struct {
	*Verifier
	t   *testing.T
	now time.Time
}

func newGate(t *testing.T) *gate {
	g := &gate{t: t, now: time.Unix(1e9, 0)}
	g.Verifier = NewVerifier(realm, func() time.Time { return g.now })
	return g
}

func (g *gate) client(at netip.Addr, user, password string) *Client {
	return challenged(g.t, NewClient(user, password), g.Challenge(at, false)...)
}

// try wants "ok", the time to wait, or the error's text.
func (g *gate) try(from netip.Addr, c *Client, want string) {
	g.t.Helper()
	_, err := g.Verify(Attempt{from, c.username, "MESSAGE", uri, []string{sign(c)}}, passwords)
	got := "ok"
	if throttled, ok := errors.AsType[*ThrottledError](err); ok {
		got = throttled.RetryAfter.String()
	} else if err != nil {
		got = err.Error()
	}
	if got != want {
		g.t.Fatalf("%s from %s: %s, want %s", c.username, from, got, want)
	}
}

func (g *gate) signOn(from netip.Addr, want string) {
	g.t.Helper()
	g.try(from, g.client(from, "alice", "secret"), want)
}

func (g *gate) guess(from netip.Addr, user string, times int) {
	g.t.Helper()
	for range times {
		g.try(from, g.client(from, user, "guess"), ErrWrong.Error())
	}
}

func elsewhere(i int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)})
}

func TestGuessingIsThrottled(t *testing.T) {
	g := newGate(t)
	g.guess(home, "alice", pairBudget.burst)
	g.signOn(home, "1m0s") // or the answer would tell a right guess from a wrong one
	g.now = g.now.Add(59500 * time.Millisecond)
	g.signOn(home, "1s")
	g.now = g.now.Add(500 * time.Millisecond)
	g.guess(home, "alice", 1)
	g.signOn(home, "1m0s")
	g.now = g.now.Add(time.Minute)
	g.signOn(home, "ok")
}

func TestAttackOnAUserSlowsOnlyTheAttackers(t *testing.T) {
	g := newGate(t)
	for i := range 2 * userBudget.burst {
		g.guess(elsewhere(i), "alice", 1)
	}
	g.signOn(elsewhere(0), "20s")
	g.signOn(home, "ok")
	g.guess(home, "alice", 1) // a slip of her own
	g.signOn(home, "ok")
}

func TestSprayFromOneNetworkSparesItsKnownUsers(t *testing.T) {
	g, at := newGate(t), netip.MustParseAddr("2001:db8::1")
	g.signOn(at, "ok")
	neighbour := at.Next()
	for i := range networkBudget.burst {
		g.guess(neighbour, strconv.Itoa(i), 1)
		neighbour = neighbour.Next()
	}
	g.signOn(neighbour, "6s")
	g.signOn(at, "ok")
	g.signOn(netip.MustParseAddr("2001:db8:0:1::1"), "ok")
}

func TestForgedSourceSpendsNoBudget(t *testing.T) {
	g := newGate(t)
	for range 2 * pairBudget.burst {
		g.try(home, g.client(elsewhere(1), "alice", "guess"), ErrStale.Error())
	}
	g.try(home, g.client(elsewhere(1), "alice", "secret"), ErrStale.Error())
	g.signOn(home, "ok")
}

func TestSignedOnDeviceOutlastsAnAttackerAtItsAddress(t *testing.T) {
	g := newGate(t)
	device := g.client(home, "alice", "secret")
	g.try(home, device, "ok")
	g.guess(home, "alice", pairBudget.burst)
	g.signOn(home, "1m0s")
	g.try(home, device, "ok")

	// Her nonce is no licence to guess at another's password.
	g.guess(home, "bob", pairBudget.burst)
	device.username = "bob"
	g.try(home, device, "1m0s")
}

func TestThrottleIsBounded(t *testing.T) {
	throttle := newGate(t).throttle
	for i := range 2*generation + 10 {
		throttle.Failed(elsewhere(i), strconv.Itoa(i))
		throttle.Failed(home, "alice")
	}
	for _, l := range []ledger{throttle.pairs, throttle.networks, throttle.users} {
		if n := len(l.young) + len(l.old); n > 2*generation {
			t.Errorf("a ledger holds %d entries", n)
		}
	}
	if wait := throttle.Wait(home, "alice"); wait != pairBudget.interval {
		t.Errorf("Wait = %s, want %s", wait, pairBudget.interval)
	}
}

// FuzzAuthorization checks that nothing passes without the password.
func FuzzAuthorization(f *testing.F) {
	v := NewVerifier(realm, time.Now)
	c := NewClient("alice", "guess")
	for _, challenge := range v.Challenge(home, false) {
		if _, err := c.Accept([]string{challenge}); err != nil {
			f.Fatal(err)
		}
		f.Add(sign(c))
	}
	f.Fuzz(func(t *testing.T, value string) {
		v.throttle = NewThrottle(time.Now)
		if user, err := v.Verify(Attempt{home, "alice", "MESSAGE", uri, []string{value}}, passwords); err == nil {
			t.Errorf("%q proves %s", value, user)
		}
	})
}
