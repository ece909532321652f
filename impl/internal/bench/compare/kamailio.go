package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/mayday/mayday/impl/internal/bench"
	"github.com/mayday/mayday/impl/internal/sipio"
)

// The baseline listens at one address, and notifies each port from FIRST to LAST of another.
var (
	baselineAddr = netip.MustParseAddrPort("127.0.77.1:15060")
	firstDevice  = netip.MustParseAddrPort("127.0.77.2:20000")
)

func startKamailio(ctx context.Context, baseline, dir string, devices int) (contender, error) {
	baseline, err := filepath.Abs(baseline)
	if err != nil {
		return contender{}, err
	}
	// Kamailio would share the port with another of its kind, and say nothing.
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(baselineAddr))
	if err != nil {
		return contender{}, err
	}
	socket.Close()
	program, err := exec.LookPath("kamailio")
	if err != nil {
		program = "/usr/sbin/kamailio"
	}
	cmd := exec.Command(program, "-f", baseline, "-DD", "-E", "-n", "1", "-m", "1024", "-M", "16", "-x", "tlsf", "-X", "tlsf", "-Y", dir, "-w", dir,
		"-A", fmt.Sprint("FIRST=", firstDevice.Port()), "-A", fmt.Sprint("LAST=", int(firstDevice.Port())+devices-1))
	var log bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &log, 5*time.Second
	bench.Tether(cmd)
	if err := cmd.Start(); err != nil {
		return contender{}, err
	}
	stop := func() error {
		if err := errors.Join(cmd.Process.Signal(syscall.SIGTERM), cmd.Wait()); err != nil {
			return fmt.Errorf("kamailio, which needs its XML modules: %w\n%.2000s", err, &log)
		}
		return nil
	}
	if err := awaitListener(ctx); err != nil {
		return contender{}, errors.Join(err, stop())
	}
	target := bench.Target{Addr: sipio.Addr{Transport: sipio.UDP, AddrPort: baselineAddr}, Domain: bench.SyntheticDomain}
	return contender{target, bench.Probe{PID: cmd.Process.Pid}, stop}, nil
}

// awaitListener sends keep-alives until one is not turned away.
func awaitListener(ctx context.Context) error {
	const pause, tries = 50 * time.Millisecond, 400
	socket, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(baselineAddr))
	if err != nil {
		return err
	}
	defer socket.Close()
	for i := 0; i < tries && ctx.Err() == nil; i++ {
		time.Sleep(pause)
		if _, err = socket.Write([]byte("\r\n\r\n")); err != nil {
			continue
		}
		if err := socket.SetReadDeadline(time.Now().Add(pause)); err != nil {
			return err
		}
		if _, err = socket.Read(make([]byte, 2)); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			return nil
		}
	}
	return errors.Join(fmt.Errorf("nothing listens at %s", baselineAddr), ctx.Err())
}
