package sipio

import (
	"bytes"
	"strings"
	"sync"
	"testing"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"
)

// BenchmarkFanOut sends one notice to 50 members over UDP and waits for their
// answers. The time includes the members' side, which is the same for both ways.
// The notice is under the 1300 bytes that sipgo sends by default.
func BenchmarkFanOut(b *testing.B) {
	const members = 50
	body := strings.Repeat("x", 950)
	run := func(b *testing.B, send func(done func(status int))) {
		var wg sync.WaitGroup
		done := func(status int) {
			if status != 200 {
				b.Errorf("status = %d", status)
			}
			wg.Done()
		}
		b.ReportAllocs()
		for b.Loop() {
			wg.Add(members)
			for range members {
				send(done)
			}
			wg.Wait()
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*members), "ns/notice")
	}

	b.Run("Send", func(b *testing.B) {
		route, r := responder(b).Route(), newRig(b, func(s *setup) { s.T1 = 0 })
		before, after, _ := strings.Cut(message("MESSAGE", "?", "a", body), "?")
		render := func(buf []byte, via string) []byte {
			return append(append(append(buf, before...), via...), after...)
		}
		run(b, func(done func(int)) { r.Send(route, render, func(o Outcome) { done(o.Status) }) })
	})

	b.Run("sipgo", func(b *testing.B) {
		to, payload := responder(b).Route(), []byte(body)
		ua, err := sipgo.NewUA()
		check(b, err)
		defer ua.Close()
		client, err := sipgo.NewClient(ua, sipgo.WithClientConnectionAddr(loopback.String()))
		check(b, err)
		run(b, func(done func(int)) {
			req := sip.NewRequest(sip.MESSAGE, sip.Uri{Scheme: "sip", User: "b", Host: to.Host, Port: int(to.Port)})
			req.SetBody(payload)
			tx, err := client.TransactionRequest(b.Context(), req)
			check(b, err)
			go func() {
				defer tx.Terminate()
				select {
				case res := <-tx.Responses():
					done(res.StatusCode)
				case <-tx.Done():
					done(0)
				}
			}()
		})
	})
}

// responder answers each datagram with 200 at the least possible cost.
func responder(b *testing.B) Addr {
	s, err := listenUDP(loopback)
	check(b, err)
	b.Cleanup(func() { s.conn.Close() })
	go func(conn udpConn) {
		in, out := make([]byte, maxDatagram), []byte(nil)
		for {
			n, from, err := conn.ReadFromUDPAddrPort(in)
			if err != nil {
				return
			}
			_, rest, _ := bytes.Cut(in[:n], []byte("\r\n"))
			head, _, _ := bytes.Cut(rest, []byte("\r\n\r\n"))
			out = append(out[:0], "SIP/2.0 200 OK\r\n"...)
			for line := range bytes.SplitSeq(head, []byte("\r\n")) {
				if !bytes.HasPrefix(line, []byte("Content-Length")) {
					out = append(append(out, line...), "\r\n"...)
				}
			}
			out = append(out, "Content-Length: 0\r\n\r\n"...)
			s.reply(out, from)
		}
	}(s.conn)
	return Addr{Transport: UDP, AddrPort: s.bound}
}
