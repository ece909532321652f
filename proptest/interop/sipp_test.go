//go:build interop

package interop

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mayday/mayday/proptest/porttest"
)

// The sender registers by Digest, and the console is a fixed device.
const siteFile = `
domain: mc.example
sip: {listen: ["%[1]s://127.0.0.1:0"]}
http: {listen: "127.0.0.1:0"}
users:
  - id: sip:unit-7@mc.example
    password: secret
    organization: County Fire
    allow: [activate-emergency-alert, cancel-emergency-alert, emergency-group-call, cancel-group-emergency,
      private-call, manual-commencement, emergency-private-call]
  - id: sip:console@mc.example
    contact: sip:console@127.0.0.1:%[2]s;transport=%[1]s
    affiliate: [sip:engines@mc.example]
    allow: [emergency-group-call, cancel-private-emergency-call, cancel-emergency-alert]
groups:
  - id: sip:engines@mc.example
    members: [sip:unit-7@mc.example, sip:console@mc.example]
    allow: [emergency-alert, emergency-call]
`

// patience bounds every wait. Only a test that fails uses it up.
const patience = 40 * time.Second

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func build(t *testing.T) (binary string) {
	binary = filepath.Join(t.TempDir(), "mayday")
	if out, err := exec.Command("go", "build", "-o", binary, "../../cmd/mayday").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return binary
}

func TestSIPp(t *testing.T) {
	binary := build(t)
	t.Run("wrong body", func(t *testing.T) { testWrongBodyFails(t, binary) })
	for _, service := range []string{"mcvideo", "mcptt"} {
		for _, transport := range []string{"udp", "tcp"} {
			t.Run(service+"/"+transport, func(t *testing.T) {
				t.Parallel()
				r, unit, console := &rig{t: t, service: service, transport: transport}, freePort(t), freePort(t)
				r.serve(binary, fmt.Sprintf(siteFile, r.transport, console))
				r.play(r.call("register", "-key", "contact_port", unit))
				r.play(r.answer("hear-alert", console), r.answer("alert-receipt", unit), r.call("raise"))
				r.wantAlerts(1)
				r.play(r.answer("hear-cancellation", console), r.answer("hear-cancellation", unit), r.call("cancel"))
				r.play(r.answer("cancellation-receipt", unit))
				r.wantAlerts(0)
				r.callConsole("call", console)
				r.callConsole("private-call", console)
				r.wantAlerts(0)
				r.callConsole("referred-call", console)
			})
		}
	}
}

// callConsole has the unit call the console, by the two scenarios of a kind.
func (r *rig) callConsole(kind, console string) {
	r.t.Helper()
	r.awaitMetric("mayday_notices_undelivered 0")
	callee := r.answer("take-"+kind, console)
	// Unlike a notice, an INVITE is not tried again if its connection is refused.
	eventually(r.t, "SIPp to listen", func() bool { return isListening(console) })
	r.play(r.call("make-"+kind), callee)
	r.awaitMetric("mayday_call_legs 0")
}

// isListening asks the kernel, since binding the port to find out could keep its owner from it.
func isListening(port string) bool {
	number, _ := strconv.Atoi(port)
	tcp, _ := os.ReadFile("/proc/net/tcp")
	udp, _ := os.ReadFile("/proc/net/udp")
	unconnected := fmt.Sprintf(":%04X 00000000:0000 ", number)
	return strings.Contains(string(tcp), unconnected+"0A") || strings.Contains(string(udp), unconnected)
}

// Without this, a scenario whose checks SIPp skipped would pass as well.
func testWrongBodyFails(t *testing.T, binary string) {
	t.Parallel()
	r, unit, console := &rig{t: t, service: "mcptt", transport: "udp"}, freePort(t), freePort(t)
	r.serve(binary, fmt.Sprintf(siteFile, r.transport, console))
	r.play(r.call("register", "-key", "contact_port", unit))
	mistaken := r.answer("hear-cancellation", console)
	r.play(r.answer("alert-receipt", unit), r.call("raise"))
	if err := mistaken(); err == nil || !strings.Contains(err.Error(), "Failed regexp match") {
		t.Fatalf("an alert passed for a cancellation: %v", err)
	}
}

type rig struct {
	t                  *testing.T
	service, transport string
	sip, http          string
}

// freePort returns the first of four, as SIPp takes a second media port two above the first.
func freePort(t *testing.T) string { return fmt.Sprint(porttest.Reserve(t, 4)) }

func (r *rig) serve(binary, site string) {
	t, path := r.t, filepath.Join(r.t.TempDir(), "mayday.yaml")
	must(t, os.WriteFile(path, []byte(site), 0o600))
	cmd := exec.Command(binary, "serve", "--config", path, "--log-format", "json")
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	log := bufio.NewScanner(stderr)
	t.Cleanup(func() {
		must(t, cmd.Process.Signal(syscall.SIGTERM))
		for log.Scan() {
			t.Log(log.Text())
		}
		must(t, cmd.Wait())
	})
	var serving struct{ SIP, HTTP string }
	if !log.Scan() || json.Unmarshal(log.Bytes(), &serving) != nil || serving.SIP == "" {
		t.Fatalf("the server did not start: %s", log.Text())
	}
	r.sip, r.http = strings.TrimPrefix(serving.SIP, r.transport+"://"), serving.HTTP
}

func (r *rig) get(path string) []byte {
	r.t.Helper()
	res, err := http.Get("http://" + r.http + path)
	must(r.t, err)
	defer res.Body.Close()
	data, err := io.ReadAll(res.Body)
	must(r.t, err)
	return data
}

func (r *rig) wantAlerts(n int) {
	r.t.Helper()
	var alerts []struct{ Service string }
	must(r.t, json.Unmarshal(r.get("/api/v1/alerts"), &alerts))
	if len(alerts) != n || n > 0 && alerts[0].Service != r.service {
		r.t.Fatalf("wanted %d alerts outstanding, and got %v", n, alerts)
	}
}

// call starts a scenario that sends a request to the server.
func (r *rig) call(scenario string, args ...string) (wait func() error) {
	return r.callAs("unit-7", scenario, args...)
}

func (r *rig) callAs(user, scenario string, args ...string) (wait func() error) {
	return r.start(scenario, freePort(r.t), append(args, "-key", "user", user, "-au", user, "-ap", "secret", r.sip)...)
}

// answer starts a scenario that takes one request. Each of the server's has a
// Call-ID of its own, which makes it another call to SIPp. Should SIPp be late,
// the server tries again.
func (r *rig) answer(scenario, port string) (wait func() error) { return r.start(scenario, port) }

func (r *rig) start(scenario, port string, args ...string) (wait func() error) {
	text, err := os.ReadFile(filepath.Join("testdata", scenario+".xml"))
	must(r.t, err)
	// SIPp expands its keywords in messages, but not in regular expressions.
	keywords := strings.NewReplacer("[service]", r.service, "[title]", map[string]string{"mcptt": "MCPTT", "mcvideo": "MCVideo"}[r.service])
	dir := r.t.TempDir()
	must(r.t, os.WriteFile(filepath.Join(dir, "scenario.xml"), []byte(keywords.Replace(string(text))), 0o600))
	ctx, cancel := context.WithTimeout(r.t.Context(), 2*patience)
	r.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "sipp", append([]string{
		"-sf", "scenario.xml", "-m", "1", "-r", "1000", "-t", r.transport[:1] + "1", "-nostdin", "-timeout", fmt.Sprint(patience.Seconds(), "s"), "-timeout_error",
		"-default_behaviors", "all,-abortunexp", // On a busy machine, a message may come twice or early.
		"-i", "127.0.0.1", "-p", port, "-bind_local", "-ci", "127.0.0.1", "-cp", freePort(r.t), "-mi", "127.0.0.1", "-mp", freePort(r.t),
	}, args...)...)
	var complaints strings.Builder
	cmd.Dir, cmd.Stderr = dir, &complaints
	must(r.t, cmd.Start())
	return func() error {
		if err := cmd.Wait(); err != nil {
			return fmt.Errorf("%s: %w\n%s", scenario, err, &complaints)
		}
		return nil
	}
}

// play waits for scenarios, which must all pass.
func (r *rig) play(scenarios ...func() error) {
	r.t.Helper()
	var err error
	for _, wait := range scenarios {
		err = errors.Join(err, wait())
	}
	must(r.t, err)
}
