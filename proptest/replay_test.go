package proptest_test

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/gen"
	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

// TestReplayChangeRequest replays docs/change-requests.md. Each stage edits a copy
// of the table, regenerates, builds the server with no Go edited, and raises alerts over SIP.
func TestReplayChangeRequest(t *testing.T) {
	t.Parallel()
	const steps, step = "spec/controlling/alert.spec", `(?m)^  2A\).*\n`
	p := newProjectCopy(t)
	p.replace(steps, step, "# the step\n")
	p.expect("before the change", "accepted", "accepted")

	p.replace(steps, "# the step\n", "  2A) if preconfigured-only: reject 403 warning 168\n")
	p.expect("with step 2A)", "accepted", "403 with warning 168")

	p.replace(steps, step, "  2A) if not preconfigured-only: reject 480 warning 168\n")
	p.expect("with another guard and code", "480 with warning 168", "accepted")
}

const replaySite = `domain: mc.example
data: %q
sip:
  listen: [udp://127.0.0.1:0]
http:
  listen: "off"
users:
  - id: sip:unit-7@mc.example
    password: a-long-enough-password
    allow: [activate-emergency-alert]
groups:
  - id: sip:ordinary@mc.example
    members: [sip:unit-7@mc.example]
    allow: [emergency-alert]
  - id: sip:preconfigured@mc.example
    members: [sip:unit-7@mc.example]
    allow: [emergency-alert]
    preconfigured-group-use-only: true
`

// projectCopy is a copy of spec/, whose generated code overlays the project's.
type projectCopy struct {
	*testing.T
	root    string
	overlay struct{ Replace map[string]string }
}

func newProjectCopy(t *testing.T) *projectCopy {
	p := &projectCopy{T: t, root: t.TempDir()}
	p.overlay.Replace = map[string]string{}
	p.must(os.CopyFS(p.path("spec"), os.DirFS("../spec")))
	return p
}

func (p *projectCopy) path(name string) string { return filepath.Join(p.root, name) }

func (p *projectCopy) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// replace edits the first match of a pattern in a file, and returns what was there.
func (p *projectCopy) replace(file, pattern, with string) {
	p.Helper()
	data, err := os.ReadFile(p.path(file))
	p.must(err)
	old := string(regexp.MustCompile(pattern).Find(data))
	if old == "" {
		p.Fatalf("%s has no %s", file, pattern)
	}
	p.must(os.WriteFile(p.path(file), []byte(strings.Replace(string(data), old, with, 1)), 0o644))
}

// build regenerates, and returns the server's binary.
func (p *projectCopy) build() string {
	p.Helper()
	generated, err := gen.Generate(p.root)
	p.must(err)
	for _, name := range generated {
		p.overlay.Replace[name] = p.path(name)
	}
	overlay, err := json.Marshal(p.overlay)
	p.must(err)
	p.must(os.WriteFile(p.path("overlay.json"), overlay, 0o644))
	binary := filepath.Join(p.TempDir(), "mayday.exe")
	build := exec.CommandContext(p.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-overlay", p.path("overlay.json"), "-o", binary, "./cmd/mayday")
	build.Dir = ".."
	if out, err := build.CombinedOutput(); err != nil {
		p.Fatalf("%v\n%s", err, out)
	}
	return binary
}

// serve runs a server until stop is called, and returns its address.
func (p *projectCopy) serve(ctx context.Context, binary string) (address string, stop func()) {
	p.Helper()
	p.must(os.WriteFile(p.path("mayday.yaml"), fmt.Appendf(nil, replaySite, p.TempDir()), 0o600))
	server := exec.CommandContext(ctx, binary, "serve", "--config", p.path("mayday.yaml"), "--log-format", "json")
	log, err := server.StderrPipe()
	p.must(err)
	p.must(server.Start())
	stop = func() { _, _ = server.Process.Kill(), server.Wait() } // Wait reports the kill.
	var said strings.Builder
	for lines := bufio.NewScanner(io.TeeReader(log, &said)); lines.Scan(); {
		var line struct{ Msg, SIP string }
		if json.Unmarshal(lines.Bytes(), &line) == nil && line.Msg == "serving" {
			return line.SIP, stop
		}
	}
	stop()
	p.Fatalf("the server did not start:\n%s", &said)
	return "", nil
}

// expect checks how a server that is built from the table answers an alert to each group, in both services.
func (p *projectCopy) expect(stage, ordinary, preconfigured string) {
	p.Helper()
	binary := p.build()
	ctx, cancel := context.WithTimeout(p.Context(), time.Minute)
	defer cancel()
	address, stop := p.serve(ctx, binary)
	defer stop()
	d, err := device.Connect(ctx, device.Config{Server: address, User: "sip:unit-7@mc.example", Password: "a-long-enough-password"})
	p.must(err)
	defer d.Close()
	for _, service := range []mc.Service{mc.Video, mc.PTT} {
		for group, want := range map[mc.GroupID]string{"sip:ordinary@mc.example": ordinary, "sip:preconfigured@mc.example": preconfigured} {
			got := "accepted"
			err := d.Raise(ctx, device.Alert{Service: service, Group: group})
			if refusal, ok := errors.AsType[*device.Refusal](err); ok {
				got, err = fmt.Sprintf("%d with warning %d", refusal.Status, refusal.Warning), nil
			}
			if err != nil || got != want {
				p.Errorf("%s, the %s alert to %s: %s, %v; want %s", stage, service, group, got, err, want)
			}
		}
	}
}
