package server_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// bindings returns the seconds that each contact in a response has left.
func bindings(t *testing.T, res *message) map[string]int {
	t.Helper()
	left := map[string]int{}
	for _, value := range res.Values("Contact") {
		contact, seconds, _ := strings.Cut(strings.TrimPrefix(value, "<"), ">;expires=")
		n, err := strconv.Atoi(seconds)
		must(t, err)
		left[contact] = n
	}
	return left
}

func (p *phone) query() map[string]int {
	p.t.Helper()
	query := p.registration("")
	delete(query.headers, "Contact")
	delete(query.headers, "Expires")
	return bindings(p.t, p.send(query, 200))
}

func (p *phone) wantBound(devices ...*phone) {
	p.t.Helper()
	left := p.query()
	if len(left) != len(devices) || slices.ContainsFunc(devices, func(d *phone) bool { return left[d.contact()] == 0 }) {
		p.t.Fatalf("wanted %d bindings, and got %v", len(devices), left)
	}
}

// another returns another device of the same user.
func (p *phone) another(name, transport string) *phone {
	other := p.newPhone(name, transport, p.user)
	other.digest = p.digest
	return other
}

func TestRegistration(t *testing.T) {
	each(t, transports, func(t *testing.T, transport string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", udp), r.roaming("bob", transport)
		tablet, radio := bob.another("tablet", transport), bob.another("radio", transport)
		r.start()
		bob.wantBound()
		for _, c := range []struct{ asked, granted int }{{600, 600}, {100, 100}, {100_000, 3600}} {
			left := bindings(t, bob.send(bob.registration(strconv.Itoa(c.asked)), 200))
			if got := left[bob.contact()]; len(left) != 1 || got > c.granted || got < c.granted-int(patience.Seconds()) {
				t.Fatalf("asked for %d s, and got %v", c.asked, left)
			}
		}
		tablet.send(tablet.registration("600"), 200)
		radio.send(radio.registration("600"), 200)
		bob.wantBound(bob, tablet, radio)

		radio.send(radio.registration("0"), 200)
		bob.wantBound(bob, tablet)
		ann.raise(ptt, engines)
		bob.expect(bob.notice(ptt, engines, ann))
		tablet.expect(bob.notice(ptt, engines, ann))

		bob.send(bob.registration("600"), 200) // A refresh repeats nothing.
		r.settled()

		all := bob.registration("600")
		all.headers["Contact"] = "*"
		r.refused(bob.try(all), 400, "Contact: * needs Expires: 0", "decoding")
		all.headers["Expires"] = "0"
		bob.send(all, 200)
		bob.wantBound()
		ann.raise(video, engines)
		r.settled()
	})
}

func TestRegistrationExpires(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.roaming("bob", udp)
	r.start()
	bob.send(bob.registration("1"), 200)
	eventually(t, "the binding to end", func() bool { return len(bob.query()) == 0 })
	bob.send(bob.alert(ptt, engines), 404)
	ann.raise(ptt, engines)
	r.settled()
}

func TestRegistrationRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, console := r.roaming("ann", udp), r.roaming("bob", tcp), r.fixed("console", udp)
	r.start()
	pretender := func(identity, password string) *phone {
		p := r.newPhone("pretender", udp, &user{Identity: identity, Password: password})
		p.digest = true
		return p
	}
	// The answer does not tell which users exist.
	for _, p := range []*phone{pretender(ann.Identity, bob.Password), pretender("sip:nobody@ims.example", ann.Password), pretender(console.Identity, "")} {
		r.refused(p.try(p.registration("600")), 403, "wrong credentials", "authentication")
	}

	for p, cause := range map[*phone]string{bob: "wrong credentials", console: "a user may register only its own identity"} {
		foreign := p.registration("600")
		foreign.to = ann.Identity
		r.refused(p.try(foreign), 403, cause, "authentication")
	}

	websocket := ann.registration("600")
	websocket.headers["Contact"] = "<sip:ann@" + ann.address + ";transport=ws>"
	ann.send(websocket, 400)
	ann.wantBound()
	bob.wantBound()
}

func TestNewestDeviceDisplacesTheStalest(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	devices := []*phone{r.roaming("bob", udp)}
	for i := range 16 {
		devices = append(devices, devices[0].another(fmt.Sprint("spare", i), udp))
	}
	r.start()
	for i, d := range devices {
		d.send(d.registration(strconv.Itoa(600+i)), 200)
	}
	devices[0].wantBound(devices[1:]...)
}
