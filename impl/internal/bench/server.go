package bench

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/mayday/mayday/impl/internal/sipio"
)

// Server is a "mayday serve" of the benchmark's own, on a synthetic site. It is
// a process by itself, so that what it uses can be told from what the load uses.
type Server struct {
	Probe
	cmd       *exec.Cmd
	listeners map[sipio.Transport]sipio.Addr
	authority *x509.CertPool
	// events has the log's lines about starting and reloading. It is closed when
	// the log ends, and complaints then holds its errors.
	events     chan event
	complaints bytes.Buffer
}

type event struct{ Msg, SIP, HTTP string }

// Serve runs a mayday program on a file that [Synthetic.Write] made, and waits until it serves.
func Serve(ctx context.Context, program, path string) (*Server, error) {
	certificate, err := os.ReadFile(filepath.Join(filepath.Dir(path), "bench.pem"))
	if err != nil {
		return nil, err
	}
	s := &Server{
		cmd:       exec.Command(program, "serve", "--config", path, "--log-format", "json"),
		listeners: map[sipio.Transport]sipio.Addr{}, authority: x509.NewCertPool(), events: make(chan event, 1),
	}
	s.authority.AppendCertsFromPEM(certificate)
	Tether(s.cmd)
	log, err := s.cmd.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := s.cmd.Start(); err != nil {
		return nil, err
	}
	go s.read(log)
	s.PID, s.Data = s.cmd.Process.Pid, filepath.Join(filepath.Dir(path), "data")
	if err := s.learnAddresses(ctx); err != nil {
		return nil, errors.Join(err, s.Stop())
	}
	return s, nil
}

func (s *Server) learnAddresses(ctx context.Context) error {
	serving, err := s.await(ctx)
	if err != nil {
		return err
	}
	for text := range strings.SplitSeq(serving.SIP, ",") {
		addr, err := sipio.ParseAddr(text)
		if err != nil {
			return err
		}
		s.listeners[addr.Transport] = addr
	}
	s.HTTP, err = netip.ParseAddrPort(serving.HTTP)
	return err
}

func (s *Server) read(log io.Reader) {
	const maxComplaints = 8 << 10
	defer close(s.events)
	for lines := bufio.NewScanner(log); lines.Scan(); {
		var e event
		switch line := lines.Bytes(); {
		case bytes.Contains(line, []byte(`"msg":"serving"`)), bytes.Contains(line, []byte(`"msg":"reloaded"`)):
			if json.Unmarshal(line, &e) == nil {
				s.events <- e
			}
		case s.complaints.Len() < maxComplaints && (!bytes.HasPrefix(line, []byte("{")) || bytes.Contains(line, []byte(`"level":"ERROR"`))):
			fmt.Fprintf(&s.complaints, "\n%s", line)
		}
	}
}

func (s *Server) await(ctx context.Context) (event, error) {
	select {
	case e, alive := <-s.events:
		if !alive {
			return e, errors.New("the server has ended")
		}
		return e, nil
	case <-ctx.Done():
		return event{}, context.Cause(ctx)
	}
}

// Target returns how the server is reached over a transport.
func (s *Server) Target(transport sipio.Transport) Target {
	return Target{Addr: s.listeners[transport], Domain: SyntheticDomain, TLS: &tls.Config{RootCAs: s.authority}}
}

// Reload has the server read its site again, and waits until it has.
func (s *Server) Reload(ctx context.Context) error {
	if err := s.cmd.Process.Signal(syscall.SIGHUP); err != nil {
		return err
	}
	_, err := s.await(ctx)
	return err
}

// Stop ends the server. It returns an error if the server has failed, or logged one.
func (s *Server) Stop() error {
	if s.cmd.Process.Signal(syscall.SIGTERM) != nil {
		_ = s.cmd.Process.Kill() // Wait says what became of it.
	}
	for alive := true; alive; {
		_, alive = <-s.events
	}
	if err := s.cmd.Wait(); err != nil || s.complaints.Len() > 0 {
		return fmt.Errorf("the server ended with %s%s", s.cmd.ProcessState, &s.complaints)
	}
	return nil
}
