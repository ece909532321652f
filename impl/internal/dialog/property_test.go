package dialog

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/mc"
)

// A user does what it likes on one leg, and holds its layer to the package's promises.
type user struct {
	*end
	t *rapid.T
	// awaited has its requests that have had no final reply, and owed the peer's.
	awaited map[mc.Transaction]bool
	owed    []*mc.Message
	// began is the INVITE that began the leg, if it was this user's.
	began     mc.Transaction
	ended     bool
	lastHeard int
}

func newUser(t *rapid.T, e *end) *user {
	u := &user{end: e, t: t, awaited: map[mc.Transaction]bool{}}
	e.hears = u.hear
	return u
}

func (u *user) hear(e Event) {
	switch m := e.Message; {
	case m.Status != 0 && !u.awaited[e.ID]:
		u.t.Fatalf("the %s hears %d after the final reply", u.name, m.Status)
	case m.Status != 0:
		if m.Status.Final() {
			delete(u.awaited, e.ID)
			u.ended = u.ended || e.ID == u.began && !m.Status.Success()
		}
	case u.ended:
		u.t.Fatalf("the %s hears %s on a leg that has ended", u.name, m.Method)
	case m.Method == mc.MethodBye:
		u.ended = true
	case m.InDialog && m.UserRequestedPriority <= u.lastHeard:
		u.t.Fatalf("the %s hears request %d after %d", u.name, m.UserRequestedPriority, u.lastHeard)
	default:
		u.lastHeard, u.owed = m.UserRequestedPriority, append(u.owed, m)
	}
}

func (u *user) request(method mc.Method) {
	u.awaited[u.lastID+1], u.ended = true, u.ended || method == mc.MethodBye
	u.ask(method, mc.Message{SDP: description(fmt.Sprint(u.name, u.lastID)), Reliable: u.lastID%2 == 0})
}

func (u *user) answer(i int, status mc.Status, reliable bool) {
	m := u.owed[i]
	if status.Final() {
		u.owed = slices.Delete(u.owed, i, i+1)
	}
	response := &mc.Message{Status: status, Reliable: reliable, SDP: description(fmt.Sprint(u.name, "answers", m.Transaction))}
	u.do(func(l *layer) {
		if l.respond(m.Transaction, response) && !m.InDialog && status >= 300 {
			u.ended = true
		}
	})
}

// TestTwoLayersAgree runs one call over a network that loses, repeats and reorders, and then heals it.
func TestTwoLayersAgree(t *testing.T) {
	var runs, survivors int
	rapid.Check(t, func(t *rapid.T) {
		for range 4 {
			if runs++; runCall(t) {
				survivors++
			}
		}
	})
	if survivors < runs/20 {
		t.Errorf("only %d of %d calls lasted until their media could be compared", survivors, runs)
	}
}

func runCall(t *rapid.T) (survived bool) {
	w := newWorld(t)
	healthy, random := w.fate, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "network"), 0))
	loss := rapid.SampledFrom([]int{0, 10, 30, 70}).Draw(t, "loss")
	w.fate = func(string) (delays []time.Duration) {
		for copies := 1 + random.IntN(10)/9; copies > 0; copies-- {
			if random.IntN(100) >= loss {
				delays = append(delays, time.Millisecond<<random.IntN(11))
			}
		}
		return delays
	}
	users := []*user{newUser(t, w.client), newUser(t, w.server)}
	if rapid.Bool().Draw(t, "the server calls") {
		slices.Reverse(users)
	}
	users[0].began, users[0].awaited[1] = 1, true
	users[0].call(mc.Message{Reliable: rapid.Bool().Draw(t, "100rel")})
	// undisturbed holds while nothing has happened that may end the call.
	undisturbed := loss == 0
	for range rapid.IntRange(0, 60).Draw(t, "steps") {
		u := users[rapid.IntRange(0, 1).Draw(t, "user")]
		switch step := rapid.IntRange(0, 99).Draw(t, "step"); {
		case step%3 == 0 && len(u.owed) > 0:
			status := rapid.SampledFrom([]mc.Status{200, 183, 200, 180, 200, 488}).Draw(t, "status")
			i := rapid.IntRange(0, len(u.owed)-1).Draw(t, "which")
			undisturbed = undisturbed && (status != 488 || u.owed[i].InDialog)
			u.answer(i, status, rapid.Bool().Draw(t, "reliably"))
		case step == 58 && u.leg != "":
			undisturbed = false
			u.request(mc.MethodBye)
		case step == 59:
			undisturbed = false
			w.wait(rapid.SampledFrom([]time.Duration{timeout, ringLimit, usualInterval / 2}).Draw(t, "pause"))
		case step%3 == 1 && u.leg != "":
			u.request(rapid.SampledFrom([]mc.Method{mc.MethodInvite, mc.MethodUpdate, mc.MethodInfo}).Draw(t, "method"))
		default:
			w.wait(time.Millisecond << rapid.IntRange(0, 8).Draw(t, "delay"))
		}
	}

	w.fate = healthy
	for _, u := range users {
		u.hears = func(e Event) { u.hear(e); w.after(0, u.grantAll) }
		u.grantAll()
	}
	w.wait(2 * usualInterval)
	a, b := w.client.only(), w.server.only()
	switch {
	case (a == nil) != (b == nil):
		t.Fatalf("only one end has the call:\n%q", w.log)
	case a == nil && undisturbed:
		t.Fatalf("the call ended for no reason:\n%q", w.log)
	case a != nil && (a.localSDP != b.remoteSDP || a.remoteSDP != b.localSDP):
		t.Fatalf("the client has %q and %q, but the server %q and %q:\n%q", a.localSDP, a.remoteSDP, b.remoteSDP, b.localSDP, w.log)
	case a != nil:
		users[0].request(mc.MethodBye)
		w.wait(time.Second)
	}
	for _, u := range users {
		if len(u.awaited) > 0 || u.leg != "" && !u.ended {
			t.Fatalf("the %s awaits %v, and knows of the end: %v\n%q", u.name, u.awaited, u.ended, w.log)
		}
	}
	w.expectNothingLeft()
	return a != nil
}

func (u *user) grantAll() {
	for len(u.owed) > 0 {
		u.answer(0, 200, false)
	}
}
