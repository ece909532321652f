package sipio

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

var large = strings.Repeat("x", maxPlainDatagram)

// unnamed returns the route to a contact that names no transport.
func unnamed(t *testing.T, r *rig) Route {
	t.Helper()
	route, err := RouteTo("sip:b@"+r.addr(UDP).AddrPort.String(), "")
	check(t, err)
	return route
}

func patient(s *setup) { s.upgrade = time.Hour }

// arrives wants a request over a transport, with a Via that says so, and answers it.
func (r *rig) arrives(t *testing.T, id string, over Transport) {
	t.Helper()
	req := next(t, r.requests)
	equal(t, "request", req.CallID().Value()+" "+req.Source.Transport.token()+" "+req.Via().Transport, id+" "+over.token()+" "+over.token())
	answer(req, 200)
}

func TestLargeRequestTakesTCPUnlessUDPIsNamed(t *testing.T) {
	client, server := newRig(t, patient), newRig(t)
	sendSize := func(to Route, id string, size int) {
		client.Send(to, func(buf []byte, via string) []byte {
			const body = 1000
			padding := size - len(message("MESSAGE", via, id, large[:body]))
			return append(buf, message("MESSAGE", via, id, large[:body+padding])...)
		}, func(Outcome) {})
	}
	sendSize(unnamed(t, server), "at the limit", 1300)
	server.arrives(t, "at the limit", UDP)
	sendSize(unnamed(t, server), "over it", 1301)
	server.arrives(t, "over it", TCP)
	client.send(server.addr(UDP).Route(), "named", large)
	server.arrives(t, "named", UDP)
}

func TestRefusedUpgradeFallsBackAndIsRemembered(t *testing.T) {
	var dials atomic.Int32
	server := newRig(t)
	client := newRig(t, patient, func(s *setup) {
		s.network.dial = func(context.Context, *net.Dialer, netip.AddrPort) (net.Conn, error) {
			dials.Add(1)
			return nil, errors.New("refused")
		}
	})
	for _, id := range []string{"a", "b", "c"} {
		outcome := client.send(unnamed(t, server), id, large)
		server.arrives(t, id, UDP)
		equal(t, "status", next(t, outcome).Status, 200)
	}
	equal(t, "dials", dials.Load(), 1)
}

func TestDroppedSYNDoesNotHoldARequest(t *testing.T) {
	server, firewall := newRig(t), make(chan struct{})
	client := newRig(t, func(s *setup) {
		s.limits.dial = time.Hour
		s.network.dial = func(ctx context.Context, d *net.Dialer, peer netip.AddrPort) (net.Conn, error) {
			select {
			case <-firewall:
			case <-ctx.Done():
			}
			return system.dial(ctx, d, peer)
		}
	})
	for i := range 5 {
		client.send(unnamed(t, server), strconv.Itoa(i), large)
	}
	for i := range 5 {
		server.arrives(t, strconv.Itoa(i), UDP)
	}

	// The dial was only slow. Nothing that fell back is sent again.
	close(firewall)
	client.send(server.addr(TCP).Route(), "named", "")
	server.arrives(t, "named", TCP)
	client.send(unnamed(t, server), "later", large)
	server.arrives(t, "later", TCP)
}

func TestUpgradeToAUselessListenerFallsBack(t *testing.T) {
	for name, t1 := range map[string]time.Duration{"closes": time.Hour, "is silent": 100 * time.Millisecond} {
		t.Run(name, func(t *testing.T) {
			server := newRig(t)
			l, at := bareListener(t)
			client := newRig(t, patient, func(s *setup) {
				s.T1 = t1
				s.network.dial = func(ctx context.Context, d *net.Dialer, _ netip.AddrPort) (net.Conn, error) {
					return system.dial(ctx, d, at.AddrPort)
				}
			})
			outcome := client.send(unnamed(t, server), "a", large)
			p := acceptPeer(t, l)
			contains(t, p.read(), "Via: SIP/2.0/TCP "+client.addr(TCP).AddrPort.String())
			if name == "closes" {
				p.Close()
			}
			server.arrives(t, "a", UDP)
			equal(t, "status", next(t, outcome).Status, 200)
			client.send(unnamed(t, server), "b", large)
			server.arrives(t, "b", UDP)
		})
	}
}

func TestUpgradesLeaveConnectionsForOthers(t *testing.T) {
	client, first, second := newRig(t, patient, func(s *setup) { s.connections = 2 }), newRig(t), newRig(t)
	client.send(unnamed(t, first), "a", large)
	first.arrives(t, "a", TCP)
	client.send(unnamed(t, second), "b", large)
	second.arrives(t, "b", UDP)
	client.send(second.addr(TCP).Route(), "c", large)
	second.arrives(t, "c", TCP)
}

func TestSilentAddressIsLeftAndThenTriedLast(t *testing.T) {
	v6, server := loopback6(t), newRig(t)
	route := server.addr(UDP).Route()
	silent, err := net.ListenUDP("udp6", net.UDPAddrFromAddrPort(netip.AddrPortFrom(v6.Addr(), route.Port)))
	if err != nil {
		t.Skip("the port is taken in IPv6:", err)
	}
	ips := []netip.Addr{v6.Addr(), loopback.Addr()}
	client := newRig(t, func(s *setup) {
		s.T1, s.Listen = 100*time.Millisecond, []Addr{{Transport: UDP, AddrPort: v6}, {Transport: UDP, AddrPort: loopback}}
		s.lookup = func(context.Context, string, string) ([]netip.Addr, error) { return ips, nil }
	})
	route.Host = "pair.test"
	outcome := client.send(route, "a", "")
	contains(t, newPeer(t, UDP, silent).read(), "Via: SIP/2.0/UDP [::1]:")
	req := next(t, server.requests)
	equal(t, "sent-by", req.Via().SentBy(), client.addrs[1].AddrPort.String())
	answer(req, 200)
	equal(t, "status", next(t, outcome).Status, 200)
	equal(t, "first choice", client.byPreference(route, ips)[0], loopback.Addr())
}

func TestProvisionalResponseIsNotSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table := newClientTable(time.Second, 1)
		defer table.close()
		tx, err := table.start(named("", func(Outcome) {}))
		check(t, err)
		tx.ifSilent(func() { t.Error("a peer that answered was left") })
		tx.hear("100")
		elapse(time.Minute)
	})
}

func TestFailureIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var f failures
		peer := Addr{Transport: TCP, AddrPort: loopback}
		f.add(peer)
		elapse(failureMemory - time.Second)
		equal(t, "forgotten", f.last(peer).IsZero(), false)
		elapse(time.Second)
		equal(t, "forgotten", f.last(peer).IsZero(), true)
	})
}

func TestLastAnswerOutlastsDNS(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var failure error
		r := &resolver{tasks: newTasks(), waiting: map[string][]resolved{}}
		r.lookup = func(context.Context, string, string) ([]netip.Addr, error) {
			if failure != nil {
				return nil, failure
			}
			return []netip.Addr{loopback.Addr()}, nil
		}
		for _, step := range []struct {
			failure error
			want    int
		}{{nil, 1}, {&net.DNSError{IsTimeout: true}, 1}, {&net.DNSError{IsNotFound: true}, 0}} {
			failure = step.failure
			found := make(chan int, 1)
			r.resolve("a.test", func(ips []netip.Addr, _ error) { found <- len(ips) })
			equal(t, "addresses", <-found, step.want)
			elapse(answerLifetime)
		}
	})
}
