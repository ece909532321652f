//go:build interop

package etcdtest

import (
	"net"
	"sync"
	"testing"
)

// Proxy passes TCP connections on, and can hold their bytes back. What it has held arrives
// late, as on a network that heals, even if the sender has long given up.
type Proxy struct {
	// Address is where it listens.
	Address string

	mu      sync.Mutex
	changed sync.Cond
	holds   Filter
}

// A Filter picks the bytes to hold. Those behind them wait too.
type Filter func(Chunk) bool

// A Chunk is some bytes on their way.
type Chunk struct {
	Bytes []byte
	Reply bool
	// Opening is the first that the connection's client sent.
	Opening []byte
}

// Everything is the filter of a network that is cut.
func Everything(Chunk) bool { return true }

// Replies is the filter that lets a request take effect unbeknown to its sender.
func Replies(c Chunk) bool { return c.Reply }

// NewProxy returns a proxy for an address on loopback. It ends with the test.
func NewProxy(t testing.TB, target string) *Proxy { return NewProxyAt(t, "127.0.0.1:0", target) }

// NewProxyAt is NewProxy at a given address.
func NewProxyAt(t testing.TB, address, target string) *Proxy {
	listener, err := net.Listen("tcp4", address)
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{Address: listener.Addr().String()}
	p.changed.L = &p.mu
	t.Cleanup(func() {
		listener.Close()
		p.Heal()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.pass(client, target)
		}
	}()
	return p
}

// Hold holds back what the filter picks, until Heal.
func (p *Proxy) Hold(f Filter) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.holds = f
	p.changed.Broadcast()
}

// Heal lets everything through.
func (p *Proxy) Heal() { p.Hold(nil) }

func (p *Proxy) pass(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp4", target)
	if err != nil {
		return
	}
	defer server.Close()
	var opening []byte // guarded by mu
	pump := func(from, to net.Conn, reply bool) {
		defer func() { _ = to.(*net.TCPConn).CloseWrite() }() // It may have gone already.
		for buf := make([]byte, 32<<10); ; {
			n, err := from.Read(buf)
			p.mu.Lock()
			if opening == nil && !reply {
				opening = append(opening, buf[:n]...)
			}
			for p.holds != nil && p.holds(Chunk{buf[:n], reply, opening}) {
				p.changed.Wait()
			}
			p.mu.Unlock()
			if _, failed := to.Write(buf[:n]); err != nil || failed != nil {
				return
			}
		}
	}
	var pumps sync.WaitGroup
	pumps.Go(func() { pump(client, server, false) })
	pumps.Go(func() { pump(server, client, true) })
	pumps.Wait()
}
