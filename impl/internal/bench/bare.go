package bench

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os/exec"
	"strings"
)

// Bare starts a bare forwarding loop, which copies each datagram to the receivers.
type Bare func(receivers []netip.AddrPort) (*Loop, error)

// Loop is a bare forwarding loop that is running.
type Loop struct {
	Address netip.AddrPort
	// PID is its process, or zero if it has none of its own.
	PID  int
	Stop func()
}

// Forward is the least that a relay can do: one socket, one read for each packet and one
// write for each copy. It writes its address to out, and runs until its input ends.
func Forward(receivers []netip.AddrPort, in io.Reader, out io.Writer) error {
	for _, receiver := range receivers {
		if !receiver.Addr().IsLoopback() {
			return fmt.Errorf("%s is not on loopback", receiver)
		}
	}
	socket, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, 0)))
	if err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(io.Discard, in) // However it ends, so does the loop.
		socket.Close()
	}()
	fmt.Fprintln(out, socket.LocalAddr())
	for packet := make([]byte, 2048); ; {
		n, _, err := socket.ReadFromUDPAddrPort(packet)
		if err != nil {
			return nil
		}
		for _, receiver := range receivers {
			_, _ = socket.WriteToUDPAddrPort(packet[:n], receiver) // The load misses a copy that is lost.
		}
	}
}

// BareProcess runs [Forward] as a command, to which it adds the receivers, so that its CPU time is counted as the server's is.
func BareProcess(program string, args ...string) Bare {
	return func(receivers []netip.AddrPort) (*Loop, error) {
		cmd := exec.Command(program, args...)
		for _, receiver := range receivers {
			cmd.Args = append(cmd.Args, receiver.String())
		}
		Tether(cmd)
		in, inErr := cmd.StdinPipe()
		out, outErr := cmd.StdoutPipe()
		if err := errors.Join(inErr, outErr); err != nil {
			return nil, err
		}
		if err := cmd.Start(); err != nil {
			return nil, err
		}
		return loopAt(out, cmd.Process.Pid, func() {
			in.Close()
			_ = cmd.Wait() // It has nothing to report.
		})
	}
}

// loopAt reads the address that [Forward] has written.
func loopAt(out io.Reader, pid int, stop func()) (*Loop, error) {
	line, _ := bufio.NewReader(out).ReadString('\n') // Then it is no address.
	address, err := netip.ParseAddrPort(strings.TrimSpace(line))
	if err != nil {
		stop()
		return nil, errors.New("the bare loop did not start")
	}
	return &Loop{address, pid, stop}, nil
}
