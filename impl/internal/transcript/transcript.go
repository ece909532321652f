// Package transcript runs the readable tests in the roles' testdata folders, and
// counts the steps of the table that they reach.
//
// A transcript is a list of commands, each with what it must print after a line
// of dashes; "go test -rewrite" fills those in. A file runs in both services
// unless its name ends in .mcvideo.txt or .mcptt.txt. It shows the steps of the
// first, and must read the same in the second but for those. Names stand for
// URIs in mc.example, and SERVICE for the service's name.
package transcript

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/mayday/mayday/impl/mc"
)

// Player carries out the commands of one file in one service.
type Player func(t *testing.T, command *datadriven.TestData) string

// NewPlayer starts a file. The trace, unless it is nil, is to be told of each step.
type NewPlayer func(service mc.Service, trace func(mc.Step)) Player

var (
	shownStep = regexp.MustCompile(`(?m) +\[(24\.|client|participating|controlling|commit)[^\]]*\]$`)
	codedStep = regexp.MustCompile(`h\.Step\("([^"]*)", "([^"]*)"\)`)
)

// Run plays each file in testdata, and then requires that between them they
// have run every step of the roles in the given folders.
func Run(t *testing.T, newPlayer NewPlayer, roles ...string) {
	t.Helper()
	files, err := filepath.Glob("testdata/*.txt")
	if err != nil {
		t.Fatal(err)
	}
	unreached := stepsOf(t, roles)
	total, skipped := len(unreached), 0
	var recordings []*recording
	for _, file := range files {
		services := mc.Services[:]
		if i := slices.IndexFunc(services, func(s mc.Service) bool { return strings.HasSuffix(file, "."+s.String()+".txt") }); i >= 0 {
			services = services[i : i+1]
		}
		for i, service := range services {
			skipped++
			t.Run(filepath.Base(file)+"/"+service.String(), func(t *testing.T) {
				skipped--
				r := record(service)
				recordings = append(recordings, r)
				play := newPlayer(service, func(s mc.Step) { delete(unreached, s) })
				datadriven.RunTest(t, file, func(t *testing.T, d *datadriven.TestData) string {
					d.Input = strings.ReplaceAll(d.Input, "SERVICE", service.String())
					output := play(t, d)
					r.commands, r.outputs = append(r.commands, *d), append(r.outputs, output)
					got := shorten(output, service)
					if i > 0 && shownStep.ReplaceAllString(got, "") == shownStep.ReplaceAllString(d.Expected, "") {
						return d.Expected
					}
					return got
				})
			})
		}
	}
	if *mutantList != "" && !t.Failed() {
		tryMutants(t, recordings, newPlayer)
		return
	}
	t.Logf("step coverage: %d of %d, counting each service's on its own", total-len(unreached), total)
	if len(unreached) > 0 && skipped == 0 && !t.Failed() {
		t.Errorf("no transcript reaches %q", slices.Sorted(maps.Keys(unreached)))
	}
}

// stepsOf returns the steps that the roles' generated code can run.
func stepsOf(t *testing.T, roles []string) map[mc.Step]bool {
	t.Helper()
	steps := map[mc.Step]bool{}
	for _, role := range roles {
		files, _ := filepath.Glob(filepath.Join(role, "*_gen.go")) // The pattern is well formed.
		for _, file := range files {
			code, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			for _, paths := range codedStep.FindAllStringSubmatch(string(code), -1) {
				steps[mc.Step(paths[1])], steps[mc.Step(paths[2])] = true, true
			}
		}
	}
	if delete(steps, ""); len(steps) == 0 {
		t.Fatalf("found no step in %v", roles)
	}
	return steps
}

var longName = regexp.MustCompile(`sip:([\w-]+)@mc\.example`)

func shorten(text string, service mc.Service) string {
	return strings.ReplaceAll(longName.ReplaceAllString(text, "$1"), service.String(), "SERVICE")
}

// URI returns the URI that a name stands for.
func URI(name string) mc.URI {
	if name == "" || strings.Contains(name, ":") {
		return mc.URI(name)
	}
	return mc.URI("sip:" + name + "@mc.example")
}

// Arg returns a command's argument, or "" if it has none of that name.
func Arg(d *datadriven.TestData, name string) string {
	arg, _ := d.Arg(name)
	return strings.Join(arg.Vals, ",")
}

// Errata returns those that a command's as-written argument names.
func Errata(t *testing.T, d *datadriven.TestData) (errata mc.Set[mc.Erratum]) {
	t.Helper()
	arg, _ := d.Arg("as-written")
	for _, name := range arg.Vals {
		var e mc.Erratum
		if err := e.UnmarshalText([]byte(name)); err != nil {
			d.Fatalf(t, "%v", err)
		}
		errata = errata.With(e, true)
	}
	return errata
}

// Change shows a new value of a role's state.
func Change(slot mc.Slot, value []byte) string {
	name := slot.Variable
	if keys := strings.TrimSuffix(strings.Join(slot.Keys[:], ", "), ", "); keys != "" {
		name += "(" + keys + ")"
	}
	if value == nil {
		return name + " cleared"
	}
	return fmt.Sprint(name, " = ", strings.ReplaceAll(string(value), `"`, ""))
}
