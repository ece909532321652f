package sipio

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// datagramFrom is a request with the given headers, and its number as the body.
func datagramFrom(ip, headers string, number int) arrival {
	text := fmt.Sprintf("MESSAGE sip:b@sip.test SIP/2.0\r\n%s\r\n\r\n%04d", headers, number)
	return arrival{frame: frameDatagram([]byte(text)), source: Addr{Transport: UDP, AddrPort: netip.AddrPortFrom(netip.MustParseAddr(ip), uint16(number))}}
}

func TestAFloodOfDatagramsLosesOnlyItsOwn(t *testing.T) {
	const victim, limit = "From: <sip:victim@a>;tag=1", 1 << 20
	for name, flood := range map[string]func(i int) arrival{
		"from the same address": func(i int) arrival {
			return datagramFrom("192.0.2.1", fmt.Sprintf(`f: "%d<" <sip:f@a>;tag=%[1]d`, i), i)
		},
		"with bare URIs": func(i int) arrival { return datagramFrom("192.0.2.1", fmt.Sprint("From: sip:f@a;tag=", i), i) },
		"behind the same core": func(i int) arrival {
			return datagramFrom("192.0.2.1", fmt.Sprintf("From: <sip:%d@a>\r\nP-Asserted-Identity: <sip:f@a>", i), i)
		},
		"under many names":     func(i int) arrival { return datagramFrom("192.0.2.2", fmt.Sprintf("From: <sip:%d@a>", i), i) },
		"in the victim's name": func(i int) arrival { return datagramFrom("192.0.2.2", victim, i) },
	} {
		t.Run(name, func(t *testing.T) {
			in := newIntake(limit)
			for i := range 5000 {
				in.put(flood(i))
			}
			lost := in.dropped
			equal(t, "the flood is cut short, at half of the room", lost > 0 && in.bytes <= limit/2+1024, true)
			in.put(datagramFrom("192.0.2.1", victim, 9001))
			in.put(datagramFrom("192.0.2.1", victim, 9002))
			var order []string
			for a, found := in.take(); found; a, found = in.take() {
				order = append(order, string(a.body))
			}
			equal(t, "first turns", strings.Join(order[:5], " "), "0000 9001 0001 9002 0002")
			equal(t, "taken", len(order), 5002-int(lost))
			equal(t, "left over", in.bytes+len(in.origins)+in.turns.Len(), 0)
		})
	}
}

func TestAnswersDoNotWaitBehindRequests(t *testing.T) {
	entered, release := make(chan string, 100), make(chan struct{})
	r := newRig(t, func(s *setup) {
		s.Handle = func(req *Request) {
			entered <- req.CallID().Value()
			<-release
		}
	})
	free := sync.OnceFunc(func() { close(release) })
	defer free()
	p := dial(t, r.addr(UDP))
	for i := range 20 {
		p.write(p.request("", strconv.Itoa(i), ""))
	}
	equal(t, "the request in hand", next(t, entered), "0")
	outcome := r.send(p.addr().Route(), "notice", "")
	p.write(responseTo(p.read(), "202 Accepted"))
	equal(t, "status", next(t, outcome).Status, 202)
	free()
	for i := 1; i < 20; i++ {
		equal(t, "the next request", next(t, entered), strconv.Itoa(i))
	}
}
