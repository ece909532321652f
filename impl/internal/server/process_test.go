//go:build unix

package server_test

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/mayday/mayday/impl/cli"
)

const asMayday = "MAYDAY_TEST_MAIN"

// TestMain lets the test binary stand in for the mayday command.
func TestMain(m *testing.M) {
	if os.Getenv(asMayday) != "" {
		cli.Main()
	}
	// The tests mostly wait, so more of them run at once than there are processors, unless the command line says otherwise.
	if err := flag.Set("test.parallel", fmt.Sprint(3*runtime.GOMAXPROCS(0))); err != nil {
		panic(err)
	}
	goleak.VerifyTestMain(m)
}

func (r *rig) command() *exec.Cmd {
	cmd := exec.Command(os.Args[0], "serve", "--config", r.writeSite(), "--log-level", "debug", "--log-format", "json")
	cmd.Env = append(os.Environ(), asMayday+"=1", "GORACE=atexit_sleep_ms=0")
	return cmd
}

// process is a running "mayday serve".
type process struct {
	*exec.Cmd
	stderr *os.File
}

// launch kills the last process, if one runs, and starts another.
func (r *rig) launch() process {
	r.t.Helper()
	r.vacate()
	read, write, err := os.Pipe()
	must(r.t, err)
	defer write.Close()
	r.closeAtEnd(read)
	cmd := r.command()
	cmd.Stderr = write
	must(r.t, cmd.Start())
	r.stop = sync.OnceFunc(func() {
		_, _ = cmd.Process.Kill(), cmd.Wait() // It may have exited already.
	})
	return process{cmd, read}
}

// awaitServing reads the log as far as the addresses, and returns the rest.
func (r *rig) awaitServing(p process) io.Reader {
	r.t.Helper()
	for in := bufio.NewReader(p.stderr); ; {
		text, err := in.ReadString('\n')
		fmt.Fprint(&r.log, text)
		must(r.t, err)
		var line struct{ Msg, SIP, HTTP string }
		if json.Unmarshal([]byte(text), &line) == nil && line.Msg == "serving" {
			r.servedAt(strings.Split(line.SIP, ","), line.HTTP)
			return in
		}
	}
}

func (r *rig) spawn() process {
	r.t.Helper()
	p := r.launch()
	rest := r.awaitServing(p)
	go func() { _, _ = io.Copy(&r.log, rest) }()
	return p
}

func (p process) terminate(t *testing.T) {
	t.Helper()
	must(t, p.Process.Signal(syscall.SIGTERM))
	defer time.AfterFunc(patience, func() { _ = p.Process.Kill() }).Stop()
	must(t, p.Wait())
}

func pause(longest time.Duration) { time.Sleep(rand.N(longest)) }

// hears waits until the phone has been told of each alert, given by its key.
func (p *phone) hears(alerts map[string]bool) {
	p.t.Helper()
	for missing := maps.Clone(alerts); len(missing) > 0; {
		c := p.hold().content(p.t)
		if c.Info["alert-ind"] == "true" && c.Location == location(c.Service, 0) {
			delete(missing, c.Service+" "+c.Info["calling-group-id"]+" "+c.Info["calling-user-id"])
		}
	}
}

func TestKillLosesNoAcceptedAlert(t *testing.T) {
	t.Parallel()
	const rounds, perRound = 8, 24
	r := newRig(t)
	ann, bob, cat, down := r.fixed("ann", udp), r.roaming("bob", udp), r.fixed("cat", tcp), r.fixed("down", udp)
	// Each alert has a group of its own, so that none can stand in for another.
	for i := range rounds * perRound {
		g := r.group(fmt.Sprint("g", i), ann, bob, cat, down)
		for _, p := range []*phone{bob, cat, down} {
			p.Affiliate = append(p.Affiliate, g.ID)
		}
	}
	for _, p := range []*phone{ann, bob, cat} {
		p.oblige()
	}
	r.spawn()
	bob.send(bob.registration("600"), 200)

	accepted := map[string]bool{}
	note := func(res *message) {
		equal(t, "an alert's status", res.status(), 200)
		accepted[strings.ReplaceAll(res.Get("Call-ID"), "/", " ")] = true
	}
	for round := range rounds {
		send := func(i int) {
			service, group := services[i%2], fmt.Sprint("g", round*perRound+i)
			alert := ann.alert(service, group)
			alert.callID = strings.ReplaceAll(key(service, group, ann), " ", "/")
			ann.write(ann.text(alert))
		}
		send(0)
		for first := key(video, fmt.Sprint("g", round*perRound), ann); !accepted[first]; {
			note(ann.response())
		}
		for i := range rand.N(perRound) {
			send(i + 1)
			pause(time.Millisecond)
		}
		r.spawn()
		for len(ann.responses) > 0 {
			note(ann.response())
		}
		outstanding := r.outstanding()
		for alert := range accepted {
			if !slices.Contains(outstanding, alert) {
				t.Fatalf("kill %d lost the alert %s", round+1, alert)
			}
		}
	}
	r.stop()
	for len(down.requests) > 0 {
		down.hold() // A device that was down did not get these.
	}
	down.obliging.Store(true)
	r.spawn()
	for _, p := range []*phone{bob, cat, down} {
		p.hears(accepted)
	}
}

func TestKillDuringTheFirstStart(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.fixed("bob", udp)
	data := filepath.Join(r.dir, "data")
	for range 6 {
		must(t, os.RemoveAll(data))
		r.launch()
		// The folder is the first thing that a server writes. Sleeping would miss the moment.
		for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
			if _, err := os.Stat(data); err == nil {
				break
			}
		}
		pause(3 * time.Millisecond)
		r.start()
		ann.raise(ptt, engines)
		bob.expect(bob.notice(ptt, engines, ann))
		r.stop()
	}
}

func TestBindingsAndAffiliationsSurviveAKill(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob := r.fixed("ann", udp), r.roaming("bob", udp)
	r.group(ladders, ann, bob)
	ann.oblige()
	bob.oblige()
	r.spawn()
	bob.send(bob.registration("600"), 200)
	bob.send(bob.alert(video, ladders), 200) // This affiliates him.
	r.spawn()
	bob.wantBound(bob)
	ann.send(ann.alert(ptt, engines), 200)
	ann.send(ann.alert(video, ladders), 200)
	bob.hears(map[string]bool{key(ptt, engines, ann): true, key(video, ladders, ann): true})
}

func TestSIGTERMKeepsWhatIsUndelivered(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann, bob, down := r.fixed("ann", udp), r.fixed("bob", tcp), r.fixed("down", udp)
	p := r.spawn()
	ann.raise(ptt, engines)
	bob.expect(bob.notice(ptt, engines, ann))
	down.hold()
	r.metric("mayday_notices_undelivered 1")
	p.terminate(t)
	r.logged(field("msg", "stopping"))
	r.spawn()
	down.expect(down.notice(ptt, engines, ann))
	r.settled()
}

func TestSecondServerIsTurnedAway(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	r.spawn()
	out, err := r.command().CombinedOutput()
	if err == nil || !strings.HasSuffix(string(out), "mayday.db: another process has the store open\n") {
		t.Fatalf("the second server ended with %v:\n%s", err, out)
	}
	ann.raise(ptt, engines)
}

func TestLogReaderCannotStopTheServer(t *testing.T) {
	each(t, []string{"stalled", "gone"}, func(t *testing.T, reader string) {
		r := newRig(t)
		ann, bob := r.fixed("ann", tcp), r.fixed("bob", udp)
		p := r.launch()
		if r.awaitServing(p); reader == "gone" {
			must(t, p.stderr.Close())
		}
		for range 1000 { // Their lines are more than a pipe holds.
			ann.write(ann.text(ann.request("OPTIONS", "sip:mc.example")))
		}
		for range 1000 {
			ann.response()
		}
		ann.raise(ptt, engines)
		bob.expect(bob.notice(ptt, engines, ann))
		p.terminate(t)
	})
}
