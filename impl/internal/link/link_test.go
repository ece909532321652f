package link

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"
)

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

type node struct {
	*Mesh
	t      *testing.T
	self   Peer
	events chan string
}

func start(t *testing.T, name string, silence time.Duration) *node {
	t.Helper()
	n := &node{t: t, events: make(chan string, 1<<12)}
	var err error
	n.Mesh, err = Listen(Config{
		Name: name, Listen: loopback, silence: silence,
		Receive: func(from Peer, message []byte) { n.events <- from.Name + ": " + string(message) },
		Changed: func(with Peer, up bool) { n.events <- fmt.Sprint(with.Name, " up: ", up) },
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { n.Close() })
	n.self = n.Self(loopback.Addr())
	return n
}

func (n *node) expect(want string) {
	n.t.Helper()
	select {
	case got := <-n.events:
		if got != want {
			n.t.Fatalf("%s wanted %q, and got %q", n.self.Name, want, got)
		}
	case <-time.After(20 * time.Second):
		n.t.Fatalf("%s waited in vain for %q", n.self.Name, want)
	}
}

func (n *node) say(to, text string) {
	n.t.Helper()
	if err := n.Send(to, []byte(text), Own); err != nil {
		n.t.Fatal(err)
	}
}

func pair(t *testing.T) (a, b *node) {
	a, b = start(t, "a", 0), start(t, "b", 0)
	a.SetPeers([]Peer{b.self})
	b.SetPeers([]Peer{a.self})
	a.expect("b up: true")
	b.expect("a up: true")
	return a, b
}

func TestMessagesKeepTheirOrderAndOutlastAClose(t *testing.T) {
	a, b := pair(t)
	b.say("a", "hello")
	a.expect("b: hello")
	for i := range 1000 {
		a.say("b", fmt.Sprint(i))
	}
	a.Close()
	for i := range 1000 {
		b.expect(fmt.Sprint("a: ", i))
	}
	b.expect("a up: false")
}

func TestNodeReachesItself(t *testing.T) {
	a := start(t, "a", 0)
	a.SetPeers([]Peer{a.self})
	a.expect("a up: true")
	a.say("a", "hello")
	a.expect("a: hello")
	if err := a.Send("a", make([]byte, maxQueued+1), Own); !errors.Is(err, ErrFull) {
		t.Fatalf("a message beyond the bound gives %v", err)
	}
	a.expect("a up: false")
	a.expect("a up: true")
	a.say("a", "again")
	a.expect("a: again")
}

func TestLinkEndsWithItsPeersPlaceInTheRoster(t *testing.T) {
	a, b := pair(t)
	b.SetPeers(nil)
	a.expect("b up: false")
	b.expect("a up: false")
	if err := a.Send("b", []byte("late"), Own); !errors.Is(err, ErrDown) {
		t.Errorf("a message to a node that has hung up gives %v", err)
	}
	b.SetPeers([]Peer{a.self})
	a.expect("b up: true")
}

func TestOnlyPinnedCertificatesAreAccepted(t *testing.T) {
	a, b := pair(t)
	stranger := start(t, "a", 0)
	anyone := func(Fingerprint) bool { return true }
	nameless := stranger.tls(anyone)
	nameless.Certificates = nil
	for what, c := range map[string]struct {
		config   *tls.Config
		accepted bool
	}{
		"a stranger":                {stranger.tls(anyone), false},
		"one without a certificate": {nameless, false},
		"one that expects another":  {a.tls(func(f Fingerprint) bool { return f == stranger.fingerprint }), false},
		"the peer":                  {a.tls(anyone), true},
	} {
		conn, err := tls.Dial("tcp", b.self.Addr.String(), c.config)
		accepted := err == nil && greeted(conn)
		if accepted {
			conn.Close()
		}
		if accepted != c.accepted {
			t.Errorf("%s is accepted: %v", what, accepted)
		}
	}
}

// mute dials as a peer, and then neither reads nor writes.
func mute(t *testing.T, as, to *node) net.Conn {
	t.Helper()
	to.SetPeers([]Peer{as.self})
	conn, err := tls.Dial("tcp", to.self.Addr.String(), as.tls(func(Fingerprint) bool { return true }))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.NetConn().Close() })
	to.expect("a up: true")
	return conn
}

func TestSilentPeerIsGivenUp(t *testing.T) {
	b := start(t, "b", 100*time.Millisecond)
	mute(t, start(t, "a", 0), b)
	b.expect("a up: false")
}

func TestOverlongMessageEndsTheLink(t *testing.T) {
	b := start(t, "b", time.Hour)
	if _, err := io.WriteString(mute(t, start(t, "a", 0), b), "\xff\xff\xff\xff"); err != nil {
		t.Fatal(err)
	}
	b.expect("a up: false")
}

func TestUnprovenMessagesLeaveRoom(t *testing.T) {
	b := start(t, "b", time.Hour)
	mute(t, start(t, "a", 0), b)
	message := make([]byte, 1<<20)
	fill := func(class Class) {
		for range 3 * maxQueued / len(message) {
			if errors.Is(b.Send("a", message, class), ErrFull) {
				return
			}
		}
		t.Fatal("the queue has no bound")
	}
	fill(Unproven)
	b.say("a", "an alert")
	fill(Own)
	b.expect("a up: false")
}
