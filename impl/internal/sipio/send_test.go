package sipio

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/emiago/sipgo/sip"
)

func wantFailure(t *testing.T, o Outcome, status int, err error) {
	t.Helper()
	if o.Status != status || o.Err == nil || err != nil && !errors.Is(o.Err, err) {
		t.Fatalf("outcome = %d, %v; want %d, %v", o.Status, o.Err, status, err)
	}
}

func TestSendBetweenEndpoints(t *testing.T) {
	wildcard := netip.MustParseAddrPort("0.0.0.0:0")
	for name, option := range map[string]func(*setup){
		"listening": func(*setup) {},
		"wildcard": func(s *setup) {
			s.Listen = []Addr{{Transport: UDP, AddrPort: wildcard}, {Transport: TCP, AddrPort: wildcard}}
		},
		"no listeners": noListeners,
		"TCP only":     func(s *setup) { s.Listen = s.Listen[1:] },
	} {
		for _, host := range []string{"127.0.0.1", "localhost"} {
			t.Run(name+"/"+host, func(t *testing.T) {
				overBoth(t, func(t *testing.T, transport Transport) {
					client, server := newRig(t, option), newRig(t)
					route := server.addr(transport).Route()
					route.Host = host
					roundTrips(t, client, server, route)
				})
			})
		}
	}
}

func roundTrips(t *testing.T, client, server *rig, route Route) {
	body := strings.Repeat("x", 5000)
	outcomes := []<-chan Outcome{client.send(route, "0", body), client.send(route, "1", body)}
	local, err := client.LocalAddr(t.Context(), route)
	check(t, err)
	equal(t, "local IP", local.AddrPort.Addr(), server.addr(route.Transport).AddrPort.Addr())

	sources := map[Addr]bool{}
	for i, outcome := range outcomes {
		req := next(t, server.requests)
		sources[req.Source] = true
		equal(t, "Call-ID", req.CallID().Value(), strconv.Itoa(i))
		equal(t, "sent-by", net.JoinHostPort(req.Via().Host, strconv.Itoa(req.Via().Port)), local.AddrPort.String())
		equal(t, "Via transport", req.Via().Transport, route.Transport.token())
		equal(t, "rport", req.Via().Params.Has("rport"), true)
		answer(req, 100)
		req.Respond(sip.NewResponseFromRequest(req.Request, 403, "Forbidden", req.Body()))
		o := next(t, outcome)
		equal(t, "status", o.Status, 403)
		res, err := o.Response()
		check(t, err)
		equal(t, "Via of the response", res.Via().Value(), req.Via().Value())
		equal(t, "response", res.Reason+string(res.Body()), "Forbidden"+body)
	}
	equal(t, "sockets used", len(sources), 1)

	outcome := server.send(local.Route(), "back", "")
	answer(next(t, client.requests), 200)
	equal(t, "status at the local address", next(t, outcome).Status, 200)
}

func TestUDPLeavesFromTheListenerOfItsFamily(t *testing.T) {
	v6 := Addr{Transport: UDP, AddrPort: loopback6(t)}
	r := newRig(t, func(s *setup) { s.Listen = []Addr{v6, {Transport: UDP, AddrPort: loopback}} })
	for _, at := range r.Addrs() {
		p := dial(t, at) // it hears that address only
		r.send(p.addr().Route(), "a", "")
		contains(t, p.read(), "Via: SIP/2.0/UDP "+at.AddrPort.String()+";branch=z9hG4bK")
	}
}

// writerFunc is a socket that has room for eight answers.
type writerFunc func(wire []byte)

func (f writerFunc) capacity() int { return 8 }

func (f writerFunc) writeSome(packets []packet) (int, error) {
	f(packets[0].wire)
	return 1, nil
}

// named is a request that is only its name.
func named(name string, done func(Outcome)) Outgoing {
	return &rendered{render: func([]byte, string) []byte { return []byte(name) }, done: done}
}

func (tx *clientTx) hear(status string) {
	tx.table.receive(frame{head: []byte("SIP/2.0 " + status + " \r\nv: " + tx.branch.via(UDP, "a") + "\r\n\r\n")}, Addr{}, nil)
}

func TestTimersEAndF(t *testing.T) {
	for _, test := range []struct{ name, response, want string }{
		{"silence", "", "0 0.5 1.5 3.5 7.5 11.5 15.5 19.5 23.5 27.5 31.5 408@32"},
		{"provisional", "100", "0 0.5 4.5 8.5 12.5 16.5 20.5 24.5 28.5 408@32"},
		{"final", "200", "0 200@0"},
		{"cancelled", "cancel", "0"},
	} {
		t.Run(test.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				table := newClientTable(Config{}.withDefaults().T1, 1)
				events, start := make(chan string, 100), time.Now()
				tx, err := table.start(named("", func(o Outcome) { events <- fmt.Sprint(o.Status, "@", time.Since(start).Seconds()) }))
				check(t, err)
				tx.sendDatagram(datagram{socket: new(writerFunc(func([]byte) { events <- fmt.Sprint(time.Since(start).Seconds()) }))})
				if test.response == "cancel" {
					tx.Cancel()
				}
				for range 2 {
					tx.hear(test.response)
				}
				elapse(time.Minute)
				table.close()
				close(events)
				var got []string
				for event := range events {
					got = append(got, event)
				}
				equal(t, "events", strings.Join(got, " "), test.want)
			})
		})
	}
}

func TestLostDatagramIsSentAgain(t *testing.T) {
	r := newRig(t, func(s *setup) { s.T1 = 100 * time.Millisecond })
	p := dial(t, r.addr(UDP))
	outcome := r.send(p.addr().Route(), "a", "")
	first := p.read()
	equal(t, "retransmission", p.read(), first)
	p.write(responseTo(first, "200 OK"))
	equal(t, "status", next(t, outcome).Status, 200)
}

func TestSilentTCPPeerTimesOut(t *testing.T) {
	r := newRig(t, func(s *setup) { s.T1 = time.Millisecond })
	_, at := bareListener(t)
	o := next(t, r.send(at.Route(), "a", ""))
	wantFailure(t, o, 408, ErrTimeout)
	_, err := o.Response()
	equal(t, "Response's error", err, ErrTimeout)
}

func TestDoneIsNotCalledFromInsideSend(t *testing.T) {
	full, closed, r := newRig(t, func(s *setup) { s.transactions = 0 }), newRig(t), newRig(t)
	check(t, closed.Close())
	route := dial(t, r.addr(UDP)).addr().Route()
	for _, test := range []struct {
		from *rig
		to   Route
		body string
		err  error
	}{
		{full, route, "", ErrBusy},
		{closed, route, "", ErrClosed},
		{r, Route{}, "", nil},
		{r, route, strings.Repeat("x", maxDatagram), nil},
	} {
		outcome := make(chan Outcome) // a call from inside Send would never return
		test.from.Send(test.to, renderer("a", test.body), func(o Outcome) { outcome <- o })
		wantFailure(t, next(t, outcome), 503, test.err)
	}
}

func TestFlowIsPreferredUntilItCloses(t *testing.T) {
	r := newRig(t)
	l, contact := bareListener(t)
	p := dial(t, r.addr(TCP))
	r.settle(p)
	route, err := RouteTo("sip:a@"+contact.AddrPort.String(), p.addr().String())
	check(t, err)

	outcome := r.send(route, "a", "")
	contains(t, p.read(), "Call-ID: a")
	p.Close()
	wantFailure(t, next(t, outcome), 503, nil)

	outcome = r.send(route, "b", "")
	p = acceptPeer(t, l)
	p.write(responseTo(p.read(), "200 OK"))
	equal(t, "status", next(t, outcome).Status, 200)
	r.settle(p) // the dialled connection serves requests too
}

// flood returns a body that is more than the kernel holds for a peer that never reads.
func flood() string { return strings.Repeat("x", 16<<20) }

func TestStalledPeerDelaysNobody(t *testing.T) {
	r, other := newRig(t, func(s *setup) { s.queue, s.write, s.flush = 17<<20, time.Hour, 0 }), newRig(t)
	_, at := bareListener(t)
	stalled := r.send(at.Route(), "stalled", flood())
	wantFailure(t, next(t, r.send(at.Route(), "overflow", strings.Repeat("x", 1<<20))), 503, ErrBusy)

	outcome := r.send(other.addr(TCP).Route(), "a", "")
	answer(next(t, other.requests), 200)
	equal(t, "status", next(t, outcome).Status, 200)
	equal(t, "outcomes for the stalled peer", len(stalled), 0)
}

func TestStalledWriteTimesOut(t *testing.T) {
	r := newRig(t, func(s *setup) { s.queue, s.write = 17<<20, 20*time.Millisecond })
	_, at := bareListener(t)
	wantFailure(t, next(t, r.send(at.Route(), "a", flood())), 503, os.ErrDeadlineExceeded)
}

func TestSlowDialTimesOut(t *testing.T) {
	_, at := bareListener(t)
	r := newRig(t, func(s *setup) {
		s.limits.dial = 10 * time.Millisecond
		s.network.dial = func(ctx context.Context, _ *net.Dialer, _ netip.AddrPort) (net.Conn, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		}
	})
	wantFailure(t, next(t, r.send(at.Route(), "a", "")), 503, context.DeadlineExceeded)
	_, err := r.LocalAddr(t.Context(), at.Route())
	check(t, err) // with a listener it needs no connection
}

func TestNameIsLookedUpOnceAndFailsOver(t *testing.T) {
	server, dead := newRig(t), netip.MustParseAddr("127.0.0.2")
	var lookups atomic.Int32
	release := make(chan struct{})
	r := newRig(t, func(s *setup) {
		s.lookup = func(context.Context, string, string) ([]netip.Addr, error) {
			lookups.Add(1)
			<-release
			return []netip.Addr{dead, loopback.Addr()}, nil
		}
		s.network.dial = func(ctx context.Context, d *net.Dialer, peer netip.AddrPort) (net.Conn, error) {
			if peer.Addr() == dead {
				return nil, errors.New("refused")
			}
			return system.dial(ctx, d, peer)
		}
	})
	direct := server.addr(TCP).Route()
	named := Route{Transport: TCP, Host: "localhost", Port: direct.Port}
	r.send(named, "named", "")
	r.send(named, "named", "")
	r.send(direct, "direct", "")
	equal(t, "during the look-up", next(t, server.requests).CallID().Value(), "direct")
	close(release)
	next(t, server.requests)
	next(t, server.requests)
	r.send(named, "cached", "")
	equal(t, "after it", next(t, server.requests).CallID().Value(), "cached")
	equal(t, "look-ups", lookups.Load(), 1)
}

func TestFailedLookup(t *testing.T) {
	unknown := errors.New("no such host")
	r := newRig(t, func(s *setup) {
		s.lookup = func(context.Context, string, string) ([]netip.Addr, error) { return nil, unknown }
	})
	route := r.addr(UDP).Route()
	route.Host = "localhost"
	wantFailure(t, next(t, r.send(route, "a", "")), 503, unknown)
	_, err := r.LocalAddr(t.Context(), route)
	equal(t, "LocalAddr's error", err, unknown)
}
