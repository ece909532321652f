//go:build unix

package cli

import (
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
	"github.com/mayday/mayday/proptest/porttest"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"mayday": Main}) }

// patience bounds every wait. Only a test that fails uses it up.
const patience = 20 * time.Second

func TestScripts(t *testing.T) { runScripts(t, "testdata") }

func runScripts(t *testing.T, dir string, variables ...string) {
	testscript.Run(t, testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, variables...)
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Values[jobs{}] = map[string]*exec.Cmd{}
			return writeCertificates(t, env.WorkDir)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"start": start, "terminate": terminate, "kill-job": killJob, "finish": finish, "await": await, "replace": replace, "get": get, "sequence": sequence,
			// freeport VARIABLE reserves a loopback address.
			"freeport": func(ts *testscript.TestScript, _ bool, args []string) { ts.Setenv(args[0], porttest.Address(t)) },
		},
	})
}

// The built-in "stop" ends a script as passed, with its other lines unchecked.
func TestNoScriptStopsEarly(t *testing.T) {
	scripts, _ := filepath.Glob("testdata/*.txtar") // The pattern is well formed.
	for _, script := range scripts {
		if text, err := os.ReadFile(script); err != nil || regexp.MustCompile(`(?m)^stop\b`).Match(text) {
			t.Errorf(`%s cannot be read, or says "stop" for "terminate": %v`, script, err)
		}
	}
}

// writeCertificates writes an authority's to ca.pem, and one for loopback, with its key, to host.pem.
func writeCertificates(t *testing.T, dir string) error {
	ca := tlstest.NewCA(t)
	certificate, key := tlstest.PEM(t, ca.Issue(t, "127.0.0.1"))
	return errors.Join(os.WriteFile(filepath.Join(dir, "ca.pem"), ca.PEM(), 0o600),
		os.WriteFile(filepath.Join(dir, "host.pem"), append(certificate, key...), 0o600))
}

type jobs struct{}

func job(ts *testscript.TestScript, name string) *exec.Cmd {
	return ts.Value(jobs{}).(map[string]*exec.Cmd)[name]
}

// start NAME ARG... [<FILE] runs mayday in the background. Unlike that of "exec &", its
// output can be read while it runs, in NAME.out and NAME.err.
func start(ts *testscript.TestScript, _ bool, args []string) {
	create := func(suffix string) *os.File {
		f, err := os.Create(ts.MkAbs(args[0] + suffix))
		ts.Check(err)
		ts.Defer(func() { f.Close() })
		return f
	}
	cmd := exec.Command("mayday", args[1:]...)
	if input, found := strings.CutPrefix(args[len(args)-1], "<"); found {
		cmd.Args, cmd.Stdin = cmd.Args[:len(cmd.Args)-1], strings.NewReader(ts.ReadFile(input))
	}
	cmd.Dir, cmd.Stdout, cmd.Stderr = ts.MkAbs("."), create(".out"), create(".err")
	cmd.Env = append(os.Environ(), "GORACE="+ts.Getenv("GORACE"), passwordVariable+"="+ts.Getenv(passwordVariable))
	ts.Check(cmd.Start())
	ts.Value(jobs{}).(map[string]*exec.Cmd)[args[0]] = cmd
	ts.Defer(func() { _, _ = cmd.Process.Kill(), cmd.Wait() }) // It may have exited already.
}

// terminate NAME sends SIGTERM, and requires exit status 0.
func terminate(ts *testscript.TestScript, neg bool, args []string) {
	ts.Check(job(ts, args[0]).Process.Signal(syscall.SIGTERM))
	finish(ts, neg, args)
}

// kill-job NAME sends SIGKILL.
func killJob(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(job(ts, args[0]).Process.Kill())
	_ = job(ts, args[0]).Wait() // It says that the process was killed.
}

// finish NAME requires the job to end by itself, with exit status 0.
func finish(ts *testscript.TestScript, _ bool, args []string) {
	cmd := job(ts, args[0])
	defer time.AfterFunc(patience, func() { _ = cmd.Process.Kill() }).Stop()
	ts.Check(cmd.Wait())
}

// await FILE PATTERN waits for a match, and sets a variable for each named group.
func await(ts *testscript.TestScript, _ bool, args []string) {
	pattern := regexp.MustCompile("(?m)" + args[1])
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if match := pattern.FindStringSubmatch(ts.ReadFile(args[0])); match != nil {
			for i, name := range pattern.SubexpNames() {
				if name != "" {
					ts.Setenv(name, match[i])
				}
			}
			return
		}
	}
	ts.Fatalf("no match in:\n%s", ts.ReadFile(args[0]))
}

// replace FILE OLD NEW changes every occurrence, and requires one.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s has no %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, args[1], args[2])), 0o600))
}

// sequence FILE FILTER PATTERN... requires the lines that match the filter to be one for each pattern, in
// order. Others may stand anywhere between them, as what the server sends unasked comes at no fixed moment.
func sequence(ts *testscript.TestScript, _ bool, args []string) {
	text, filter := ts.ReadFile(args[0]), regexp.MustCompile(args[1])
	lines := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return !filter.MatchString(line) })
	if !slices.EqualFunc(lines, args[2:], func(line, pattern string) bool { return regexp.MustCompile(pattern).MatchString(line) }) {
		ts.Fatalf("another sequence in:\n%s", text)
	}
}

// get URL [PATTERN] requires a 200, and prints its body. With a pattern, it asks until that matches.
func get(ts *testscript.TestScript, _ bool, args []string) {
	pattern, body := regexp.MustCompile("(?m)"+strings.Join(args[1:], "")), fetch(ts, args[0])
	for deadline := time.Now().Add(patience); !pattern.Match(body); body = fetch(ts, args[0]) {
		if time.Now().After(deadline) {
			ts.Fatalf("no match in:\n%s", body)
		}
		time.Sleep(5 * time.Millisecond)
	}
	_, err := ts.Stdout().Write(body)
	ts.Check(err)
}

func fetch(ts *testscript.TestScript, url string) []byte {
	res, err := (&http.Client{Timeout: patience}).Get(url)
	ts.Check(err)
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	if ts.Check(err); res.StatusCode != http.StatusOK {
		ts.Fatalf("%s\n%s", res.Status, body)
	}
	return body
}
