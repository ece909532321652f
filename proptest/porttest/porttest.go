// Package porttest gives a test ports that stay its own, even while nothing is bound to them.
//
// A port that the kernel has chosen will not do for that: once it is closed, any
// other test may be given it, and with it the datagrams that were still on their way.
package porttest

import (
	"io"
	"math/rand/v2"
	"net"
	"runtime"
	"strconv"
	"syscall"
	"testing"
)

// The ports lie below the server's default range for media, and below those that the kernel assigns.
// A test claims one, against other processes too, by listening on its twin, which is span higher.
const first, span = 10000, 5000

// Reserve returns an even port, from which so many are free for TCP and UDP on loopback.
// No other caller gets them until the test ends.
func Reserve(t testing.TB, count int) uint16 {
	t.Helper()
	for range 200 {
		port := first + rand.N(span-count)&^1
		if claims := claim(port, count); claims != nil {
			t.Cleanup(func() { closeAll(claims) })
			return uint16(port)
		}
	}
	t.Fatalf("no run of %d ports is free", count)
	return 0
}

// Address reserves one port, and returns it with the host 127.0.0.1.
func Address(t testing.TB) string {
	t.Helper()
	return address(int(Reserve(t, 1)))
}

func address(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }

func claim(from, count int) (claims []io.Closer) {
	for port := from; port < from+count; port++ {
		twin, err := net.Listen("tcp4", address(port+span))
		if err == nil {
			claims = append(claims, twin)
		}
		if err != nil || !IsFree(uint16(port)) {
			closeAll(claims)
			return nil
		}
	}
	return claims
}

// IsFree reports whether a port of 127.0.0.1 can be bound, for both TCP and UDP.
func IsFree(port uint16) bool {
	// A child that was forked meanwhile would keep the port until it has begun its program.
	// On other systems, making a socket may take this lock itself.
	if runtime.GOOS == "linux" {
		syscall.ForkLock.RLock()
		defer syscall.ForkLock.RUnlock()
	}
	listener, err := net.Listen("tcp4", address(int(port)))
	if err != nil {
		return false
	}
	defer listener.Close()
	socket, err := net.ListenPacket("udp4", address(int(port)))
	return err == nil && socket.Close() == nil
}

func closeAll(claims []io.Closer) {
	for _, c := range claims {
		_ = c.Close() // Nothing was written.
	}
}
