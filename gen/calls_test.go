package gen_test

import (
	"encoding/json"
	"flag"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var rewrite = flag.Bool("rewrite", false, "rewrite testdata/calls/transcript.txt")

// TestCallTrial lays the call procedures of testdata/calls over the real table,
// and runs the Go that they generate.
func TestCallTrial(t *testing.T) {
	t.Parallel()
	const trial = "testdata/calls"
	root, files := rootWithTable(t), filesUnder(t, trial, ".")
	methods := regexp.MustCompile(`(?m)^enum method\b.*\n.*`)
	messages := filesUnder(t, root, "spec")["spec/messages.spec"]
	put(t, root, "spec/messages.spec", methods.ReplaceAllString(messages, "$0 invite prack info bye cancel"))
	for name, text := range files {
		switch filepath.Ext(name) {
		case ".spec":
			put(t, root, "spec/trial/"+name, text)
		case ".go":
			put(t, root, "impl/"+name, text)
		}
	}
	generate(t, root)

	got := runOverlaid(t, root, "./impl/run")
	if *rewrite {
		put(t, trial, "transcript.txt", got)
	} else if diff := cmp.Diff(files["transcript.txt"], got); diff != "" {
		t.Errorf("transcript (-want +got), which -rewrite accepts:\n%s", diff)
	}
}

// runOverlaid runs a program of the project as if root's impl/ lay over the real one.
func runOverlaid(t *testing.T, root, program string) string {
	t.Helper()
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for name := range filesUnder(t, root, "impl") {
		overlay.Replace[name] = filepath.Join(root, name)
	}
	text, err := json.Marshal(overlay)
	if err != nil {
		t.Fatal(err)
	}
	put(t, root, "overlay.json", string(text))
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", "run", "-overlay", filepath.Join(root, "overlay.json"), program)
	cmd.Dir, cmd.Stderr = "..", &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go run: %v\n%s", err, &stderr)
	}
	return string(out)
}
