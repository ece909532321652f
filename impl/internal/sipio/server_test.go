package sipio

import (
	"net/netip"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/emiago/sipgo/sip"
)

func TestRetransmissionActsOnce(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		for _, method := range []string{"MESSAGE", "CANCEL"} {
			r := newRig(t)
			p := dial(t, r.addr(transport))
			request := p.request(method, "a", "")
			p.write(request)
			req := next(t, r.requests)
			equal(t, "source", req.Source, p.addr())
			p.write(request) // the handler has returned, and not answered
			r.settle(p)

			answer(req, 202)
			first := p.read()
			contains(t, first, "SIP/2.0 202 ")
			answer(req, 500)
			p.write(request)
			equal(t, "second response", p.read(), first)
			r.settle(p)
		}
	})
}

func TestProvisionalResponseIsRepeated(t *testing.T) {
	r := newRig(t)
	p := dial(t, r.addr(UDP))
	p.write(p.request("", "a", ""))
	req := next(t, r.requests)
	answer(req, 100)
	p.write(p.request("", "a", ""))
	contains(t, p.read(), "SIP/2.0 100 ")
	contains(t, p.read(), "SIP/2.0 100 ")
	answer(req, 200)
	contains(t, p.read(), "SIP/2.0 200 ")
}

func TestReusedBranchIsANewRequest(t *testing.T) {
	r := newRig(t)
	p := dial(t, r.addr(UDP))
	p.write(p.request("", "a", ""))
	p.write(strings.Replace(p.request("", "a", ""), "CSeq: 1", "CSeq: 2", 1))
	equal(t, "first", next(t, r.requests).CSeq().SeqNo, 1)
	equal(t, "second", next(t, r.requests).CSeq().SeqNo, 2)
}

func TestRequestsKeepTheirOrder(t *testing.T) {
	r := newRig(t)
	p := dial(t, r.addr(TCP))
	var all strings.Builder
	for i := range 1000 {
		all.WriteString(p.request("", strconv.Itoa(i), "x"))
	}
	p.write(all.String() + p.request("INVITE", "call", "") + p.request("CANCEL", "call", ""))
	for i := range 1000 {
		equal(t, "Call-ID", next(t, r.requests).CallID().Value(), strconv.Itoa(i))
	}
	equal(t, "method", next(t, r.requests).Method, sip.INVITE)
	equal(t, "method", next(t, r.requests).Method, sip.CANCEL)
}

func TestLargestMessageBothWays(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		r := newRig(t)
		p := dial(t, r.addr(transport))
		body := strings.Repeat("x", 10_000)
		body += strings.Repeat("y", maxMessage-len(p.request("", "a", body)))
		p.write(p.request("", "a", body))
		req := next(t, r.requests)
		r.settle(p) // which overwrites the read buffer
		equal(t, "body intact", string(req.Body()) == body, true)
		req.Respond(sip.NewResponseFromRequest(req.Request, 200, "OK", req.Body()[:20_000]))
		contains(t, p.read(), body[:20_000])
	})
}

func TestUDPResponseGoesToSentByUnlessRport(t *testing.T) {
	r := newRig(t)
	sender, named := dial(t, r.addr(UDP)), dial(t, r.addr(UDP))
	sender.write(named.request("", "a", ""))
	answer(next(t, r.requests), 200)
	contains(t, named.read(), "Call-ID: a")

	sender.write(strings.Replace(named.request("", "b", ""), ";branch", ";rport;branch", 1))
	answer(next(t, r.requests), 200)
	contains(t, sender.read(), "Call-ID: b", ";received=127.0.0.1", ";rport="+strconv.Itoa(int(sender.addr().AddrPort.Port())))
}

func TestResponseOutlivesItsConnection(t *testing.T) {
	r := newRig(t)
	l, at := bareListener(t)
	request := func(id string) string {
		return message("MESSAGE", "SIP/2.0/TCP "+at.AddrPort.String()+";branch=z9hG4bK"+id, id, "")
	}
	first := dial(t, r.addr(TCP))
	first.write(request("a") + request("b"))
	a, b := next(t, r.requests), next(t, r.requests)
	first.Close()
	equal(t, "disconnected", next(t, r.disconnected), first.addr())

	second := dial(t, r.addr(TCP))
	second.write(request("a"))
	r.settle(second)
	answer(a, 200)
	contains(t, second.read(), "Call-ID: a")

	answer(b, 200)
	contains(t, acceptPeer(t, l).read(), "Call-ID: b")
}

func TestPanicBecomes500(t *testing.T) {
	r := newRig(t, func(s *setup) { s.Handle = func(*Request) { panic("bug") } })
	p := dial(t, r.addr(TCP))
	for _, id := range []string{"a", "b"} {
		p.write(p.request("", id, ""))
		contains(t, p.read(), "SIP/2.0 500 ", "Call-ID: "+id)
		equal(t, "report", next(t, r.refused), "500 the server met an internal error")
	}
}

func TestPanicOverAResponseLeavesTheSocketServing(t *testing.T) {
	r := newRig(t)
	p := dial(t, r.addr(UDP))
	r.Send(p.addr().Route(), renderer("a", ""), func(Outcome) { panic("bug") })
	p.write(responseTo(p.read(), "200 OK"))
	equal(t, "report", next(t, r.refused), "500 the server met an internal error")
	r.settle(p)
}

func TestQuietInput(t *testing.T) {
	overBoth(t, func(t *testing.T, transport Transport) {
		r := newRig(t)
		p := dial(t, r.addr(transport))
		p.write(p.request("ACK", "a", ""))
		p.write(strings.Replace(p.request("ACK", "a", ""), "1 ACK", "one", 1))
		p.write(responseTo(p.request("", "stray", ""), "200 OK"))
		p.write("\r\n")
		if transport == UDP {
			p.write("\r\n\r\n")
			p.write("\x00\x00\x00\x00")
		}
		r.settle(p)
		equal(t, "refusals", len(r.refused), 0)
	})
}

func TestFullTableDropsTheOldestCompleted(t *testing.T) {
	for name, limit := range map[string]func(*setup){
		"count": func(s *setup) { s.transactions = 3 },
		"bytes": func(s *setup) { s.serverBytes = 3800 },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, limit)
			p := dial(t, r.addr(UDP))
			body := strings.Repeat("x", 1000)
			send := func(id string) { p.write(p.request("", id, body)) }
			send("a")
			send("b")
			send("c")
			_, b, c := next(t, r.requests), next(t, r.requests), next(t, r.requests)
			send("d")
			contains(t, p.read(), "SIP/2.0 503 ", "Retry-After: 1\r\n", "Call-ID: d")
			equal(t, "refusal", next(t, r.refused), "503 too many transactions")

			for _, req := range []*Request{c, b} {
				req.Respond(sip.NewResponseFromRequest(req.Request, 200, "OK", req.Body()))
				p.read()
			}
			send("d")
			equal(t, "admitted", next(t, r.requests).CallID().Value(), "d")
			send("a")
			send("b")
			contains(t, p.read(), "Call-ID: b")
			send("c")
			equal(t, "forgotten", next(t, r.requests).CallID().Value(), "c")
		})
	}
}

// A tape is a link that records status lines.
type tape chan string

func (c tape) reply(wire []byte, _ netip.AddrPort) { c <- string(startLine(wire)) }

func (t *serverTable) count() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.live)
}

// offer passes a request straight to a table, and returns nil if it is absorbed.
func offer(t *testing.T, table *serverTable, from link, method, id, body string) *Request {
	t.Helper()
	req, fault := parseRequest(frameDatagram([]byte(message(method, "SIP/2.0/UDP a.test;branch=z9hG4bK"+id, id, body))))
	equal(t, "parse fault", fault, nil)
	tx, fault := table.admit(req, len(body), Addr{Transport: UDP, AddrPort: loopback}, from)
	equal(t, "admission fault", fault, nil)
	if tx == nil {
		return nil
	}
	return &Request{Request: req, tx: tx}
}

func elapse(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func TestTransactionsAreReleased(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, sent := newServerTable(defaultLimits, quiet), make(tape, 10)
		answer(offer(t, table, sent, "MESSAGE", "a", "x"), 200)
		answer(offer(t, table, sent, "CANCEL", "b", "x"), 200)
		late := offer(t, table, sent, "MESSAGE", "c", "x")
		elapse(31 * time.Second)
		equal(t, "live before Timer J", table.count(), 3)
		elapse(time.Second)
		equal(t, "live after Timer J", table.count(), 1)
		elapse(defaultLimits.unanswered)
		answer(late, 200)
		equal(t, "left over", table.count()+table.pending.Len()+table.completed.Len()+table.bytes, 0)
		equal(t, "responses", len(sent), 2)
	})
}

func TestInviteFailureIsRepeatedUntilAcknowledged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, sent := newServerTable(defaultLimits, quiet), make(tape, 20)
		req := offer(t, table, sent, "INVITE", "a", "")
		equal(t, "first response", <-sent, "SIP/2.0 100 Trying")
		answer(req, 486)
		elapse(2 * time.Second)
		equal(t, "responses at 0, 0.5 and 1.5 s", len(sent), 3)
		ack := req.Clone()
		ack.Method, ack.CSeq().MethodName = sip.ACK, sip.ACK
		equal(t, "the ACK is the transaction's", table.acknowledge(ack, Addr{Transport: UDP, AddrPort: loopback}), true)
		elapse(time.Minute)
		equal(t, "responses", len(sent), 3)
		equal(t, "live", table.count(), 0)
	})
}

func TestAnsweredRequestIsNotRetained(t *testing.T) {
	table := newServerTable(defaultLimits, quiet)
	defer table.close()
	req := offer(t, table, make(tape, 1), "MESSAGE", "a", "a body")
	freed := make(chan struct{})
	runtime.AddCleanup(req.Request, func(c chan struct{}) { close(c) }, freed)
	answer(req, 200)
	runtime.GC()
	next(t, freed)
	equal(t, "live", table.count(), 1)
}
