package sipio

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/emiago/sipgo/sip"
)

// A callee is a bare socket that an endpoint has invited.
type callee struct {
	*peer
	*Invitation
	invite   string
	outcomes chan Outcome
}

func renderInvite(buf []byte, via string) []byte {
	return append(buf, message("INVITE", via, "call", "offer")...)
}

func (r *rig) invite(t *testing.T, transport Transport) *callee {
	c := &callee{outcomes: make(chan Outcome, 100)}
	start := func(to Addr) {
		c.Invitation = r.Invite(to.Route(), renderInvite, func(o Outcome) { c.outcomes <- o })
	}
	if transport == UDP {
		c.peer = dial(t, r.addr(UDP))
		start(c.addr())
	} else {
		l, at := bareListener(t)
		start(at)
		c.peer = acceptPeer(t, l)
	}
	c.invite = c.read()
	return c
}

func (c *callee) respond(status string) {
	c.write(strings.Replace(responseTo(c.invite, status), "To: <sip:b@sip.test>", "To: <sip:b@sip.test>;tag=b", 1))
}

// derived reads a request that must be the INVITE's CANCEL or ACK.
func (c *callee) derived(method, to string) string {
	c.t.Helper()
	text := c.read()
	contains(c.t, text, method+" sip:b@sip.test SIP/2.0\r\n", string(scanField([]byte(c.invite), "Via")), "CSeq: 1 "+method, to+"\r\n", "Content-Length: 0")
	return text
}

func TestFailureOfAnInviteIsAcknowledgedEachTime(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		c := newRig(t).invite(t, transport)
		for range 2 {
			c.respond("486 Busy")
			c.derived("ACK", ";tag=b")
		}
		equal(t, "status", next(t, c.outcomes).Status, 486)
		equal(t, "further outcomes", len(c.outcomes), 0)
	})
}

func TestEachSuccessOfAnInviteIsPassedOn(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		c := newRig(t).invite(t, transport)
		for _, status := range []string{"180 Ringing", "200 OK", "183 Late", "486 Late", "200 OK"} {
			c.respond(status)
		}
		for _, want := range []int{180, 200, 200} {
			o := next(t, c.outcomes)
			equal(t, "status", o.Status, want)
			equal(t, "peer", o.Peer, c.addr())
		}
	})
}

func TestCancelWaitsForAProvisionalResponse(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		r := newRig(t)
		c := r.invite(t, transport)
		c.Cancel()
		r.settle(c.peer)
		c.respond("100 Trying")
		c.write(responseTo(c.derived("CANCEL", "To: <sip:b@sip.test>"), "200 OK"))
		c.respond("487 Terminated")
		c.derived("ACK", ";tag=b")
		equal(t, "first status", next(t, c.outcomes).Status, 100)
		equal(t, "second status", next(t, c.outcomes).Status, 487)
	})
}

func TestTimersOfAnInvite(t *testing.T) {
	for _, test := range []struct {
		name, response string
		cancel         bool
		want           string
	}{
		{"silence", "", false, "INVITE@0 INVITE@0.5 INVITE@1.5 INVITE@3.5 INVITE@7.5 INVITE@15.5 INVITE@31.5 408@32"},
		{"ringing", "180", false, "INVITE@0 180@0 408@240"},
		{"accepted", "200", false, "INVITE@0 200@0"},
		{"cancelled in vain", "180", true, "INVITE@0 180@0 CANCEL@0 CANCEL@0.5 CANCEL@1.5 CANCEL@3.5 CANCEL@7.5 CANCEL@11.5 " +
			"CANCEL@15.5 CANCEL@19.5 CANCEL@23.5 CANCEL@27.5 CANCEL@31.5 408@32"},
	} {
		t.Run(test.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				table, events, start := newClientTable(Config{}.withDefaults().T1, 1), make(chan string, 100), time.Now()
				note := func(what string) { events <- fmt.Sprint(what, "@", time.Since(start).Seconds()) }
				socket := writerFunc(func(wire []byte) { note(strings.Fields(string(wire))[0]) })
				i := &Invitation{table: table, render: renderInvite, patience: defaultLimits.unanswered, responded: func(o Outcome) { note(strconv.Itoa(o.Status)) }}
				tx, err := table.start(carried{i, renderInvite})
				check(t, err)
				tx.sendDatagram(datagram{socket: socket})
				head := responseTo(string(renderInvite(nil, tx.branch.via(UDP, "a"))), test.response+" Because")
				if table.receive(frame{head: []byte(head)}, Addr{Transport: UDP, AddrPort: loopback}, socket); test.cancel {
					i.Cancel()
				}
				elapse(time.Hour)
				equal(t, "transactions left", len(table.live)+len(table.invitations)+table.lingering.Len(), 0)
				var got []string
				for len(events) > 0 {
					got = append(got, <-events)
				}
				equal(t, "events", strings.Join(got, " "), test.want)
			})
		})
	}
}

func (f writerFunc) reply(wire []byte, _ netip.AddrPort) { f(wire) }

func TestCloseEndsAnInviteThatRings(t *testing.T) {
	r := newRig(t)
	c := r.invite(t, UDP)
	c.respond("180 Ringing")
	next(t, c.outcomes)
	check(t, r.Close())
	equal(t, "error", next(t, c.outcomes).Err, ErrClosed)
}

func TestACKOfASuccessReachesTheDialog(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		acks := make(chan string, 2)
		from, to := newRig(t), newRig(t, func(s *setup) {
			s.Acknowledged = func(ack *sip.Request, _ Addr) { acks <- ack.Via().Value() }
		})
		again := from.Acknowledge(to.addr(transport).Route(), func(buf []byte, via string) []byte {
			return append(buf, message("ACK", via, "call", "")...)
		})
		again()
		equal(t, "the Via of the second", next(t, acks), next(t, acks))
	})
}

func TestOrigins(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		r := newRig(t)
		p, own := dial(t, r.addr(transport)), r.addr(transport).AddrPort
		p.write(p.request("", "call", ""))
		equal(t, "where it arrived", r.ArrivedAt(next(t, r.requests)), own.String())
		equal(t, "the facing address", r.Facing(p.addr().Route()), own.Addr())
		got, sentBy := Origin(string(scanField([]byte(r.invite(t, transport).invite), "Via")))
		equal(t, "the origin", got.String()+" "+sentBy, transport.String()+" "+own.String())
	})
}
