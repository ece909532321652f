package sipio

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func overBothFamilies(t *testing.T, test func(*testing.T, *socket)) {
	for name, at := range map[string]func(*testing.T) netip.AddrPort{"IPv4": func(*testing.T) netip.AddrPort { return loopback }, "IPv6": loopback6} {
		t.Run(name, func(t *testing.T) {
			s, err := listenUDP(at(t))
			check(t, err)
			hang := time.AfterFunc(patience, func() { s.conn.Close() })
			t.Cleanup(func() { hang.Stop(); s.conn.Close() })
			test(t, s)
		})
	}
}

func TestASocketHoldsItsCapacityInOrder(t *testing.T) {
	overBothFamilies(t, func(t *testing.T, s *socket) {
		p, buf := dial(t, Addr{Transport: UDP, AddrPort: s.bound}), make([]byte, maxDatagram)
		for _, burst := range []int{1, s.capacity(), 1, 2, 3, 64, 65, 1} {
			for i := range burst {
				p.write(fmt.Sprintf("%1300d", i))
			}
			for i := range burst {
				n, from, err := s.conn.ReadFromUDPAddrPort(buf)
				check(t, err)
				equal(t, "datagram", string(buf[:n]), fmt.Sprintf("%1300d", i))
				equal(t, "source", from, p.addr().AddrPort)
			}
		}
	})
}

func TestAWaitingReaderHearsEachDatagramAndTheClose(t *testing.T) {
	overBothFamilies(t, func(t *testing.T, s *socket) {
		ended := make(chan error, 1)
		go func() {
			buf := make([]byte, maxDatagram)
			for {
				n, from, err := s.conn.ReadFromUDPAddrPort(buf)
				if err != nil {
					ended <- err
					return
				}
				s.reply(buf[:n], from)
			}
		}()
		p := dial(t, Addr{Transport: UDP, AddrPort: s.bound})
		for i := range 500 {
			text := fmt.Sprintf("%*d", []int{1, 9000}[i%2], i)
			p.write(text)
			equal(t, "echo", p.read(), text)
		}
		check(t, s.conn.Close())
		equal(t, "the reader is told", errors.Is(next(t, ended), net.ErrClosed), true)
		equal(t, "a writer is told", errors.Is(s.writeTo([]byte("x"), p.addr().AddrPort), net.ErrClosed), true)
	})
}

func TestADatagramThatCannotBeSentFailsAloneInItsBatch(t *testing.T) {
	overBothFamilies(t, func(t *testing.T, s *socket) {
		table := newClientTable(time.Hour, 100)
		defer table.close()
		p, lost := dial(t, Addr{Transport: UDP, AddrPort: s.bound}), make(chan int, sendBatch)
		var batch []departure
		for i, text := range []string{"first", strings.Repeat("x", 2*maxDatagram), "third", "fourth"} {
			tx, err := table.start(named(text, func(Outcome) {}))
			check(t, err)
			batch = append(batch, departure{tx, datagram{socket: s, to: p.addr().AddrPort, lost: func(error) { lost <- i }}})
		}
		depart(batch)
		equal(t, "what arrives", p.read()+" "+p.read()+" "+p.read(), "first third fourth")
		equal(t, "what is lost", next(t, lost), 1)
		equal(t, "others lost", len(lost), 0)
	})
}
