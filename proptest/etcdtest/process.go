//go:build interop

package etcdtest

import (
	"bytes"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"
)

// Patience bounds every wait. Only a test that fails uses it up.
const Patience = 90 * time.Second

// Await returns once check returns nil, and fails the test with its last error if it never does.
func Await(t testing.TB, check func() error) {
	t.Helper()
	for deadline, nap := time.Now().Add(Patience), time.Millisecond; ; nap = min(2*nap, 20*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting: %v", err)
		}
		time.Sleep(nap)
	}
}

// Process is a program that a test can stop and start again. It ends with the test,
// which shows the end of its log if it has failed.
type Process struct {
	Name string

	t       testing.TB
	command []string
	log     *os.File
	cmd     *exec.Cmd
	exited  chan struct{}
}

// Run starts a process.
func Run(t testing.TB, name string, command ...string) *Process {
	log, err := os.CreateTemp(t.TempDir(), "log")
	if err != nil {
		t.Fatal(err)
	}
	p := &Process{Name: name, t: t, command: command, log: log}
	p.Start()
	t.Cleanup(func() {
		if p.Kill(); t.Failed() {
			lines := bytes.SplitAfter(p.Log(), []byte("\n"))
			t.Logf("%s logged:\n%s", name, bytes.Join(lines[max(len(lines)-60, 0):], nil))
		}
		log.Close()
	})
	return p
}

// Start runs a process again that has ended.
func (p *Process) Start() {
	cmd, exited := exec.Command(p.command[0], p.command[1:]...), make(chan struct{})
	cmd.Stdout, cmd.Stderr = p.log, p.log
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // A test that times out runs no cleanup.
	if err := cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Wait gives the status.
		close(exited)
	}()
}

// Log returns all that the process has written, in all its runs.
func (p *Process) Log() []byte {
	log, err := os.ReadFile(p.log.Name())
	if err != nil {
		p.t.Error(err)
	}
	return log
}

// PID is that of the latest run.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal does nothing to a process that has ended.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Kill returns once the process has gone.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.exited
}

// Wait returns the exit status, or -1 after a signal that was not handled.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.t.Fatalf("%s does not exit", p.Name)
	}
	return p.cmd.ProcessState.ExitCode()
}
