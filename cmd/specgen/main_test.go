package main

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

const project = "../.."

// specgen runs a command on the project at root, and returns what it printed and its exit status.
func specgen(root string, args ...string) (string, int) {
	var out strings.Builder
	status := run(append(args, "--root", root), &out, &out)
	return out.String(), status
}

// expect runs a command, and checks its exit status and that it prints each of the wanted strings.
func expect(t *testing.T, root, command string, status int, wanted ...string) string {
	t.Helper()
	args := strings.Fields(command)
	for i, arg := range args {
		args[i] = strings.Replace(arg, "ROOT", root, 1)
	}
	out, got := specgen(root, args...)
	if got != status {
		t.Fatalf("specgen %s: exit status %d, want %d\n%s", command, got, status, out)
	}
	for _, want := range wanted {
		if !strings.Contains(out, want) {
			t.Errorf("specgen %s did not print %q:\n%s", command, want, out)
		}
	}
	return out
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, root, name, content string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o755))
	must(t, os.WriteFile(filepath.Join(root, name), []byte(content), 0o644))
}

func read(t *testing.T, root, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(root, name))
	must(t, err)
	return string(data)
}

// copyOfProject returns a root that has the project's spec/ and nothing else.
func copyOfProject(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	must(t, os.CopyFS(filepath.Join(root, "spec"), os.DirFS(filepath.Join(project, "spec"))))
	return root
}

func zipped(t *testing.T, name, content string) string {
	t.Helper()
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	w, err := z.Create(name)
	must(t, err)
	_, err = w.Write([]byte(content))
	must(t, errors.Join(err, z.Close()))
	return b.String()
}

// TestMissingSteps holds the count of missing steps to its ceiling, and the table to the lock.
func TestMissingSteps(t *testing.T) {
	var report struct {
		Missing        int
		Specifications []struct {
			Spec     string
			Problems []string
			Clauses  []struct {
				Clause, At string
				Steps      []struct{ Step, Status, At string }
				InTable    bool `json:"in_table"`
			}
		}
	}
	must(t, json.Unmarshal([]byte(expect(t, project, "coverage --json", 0)), &report))
	if len(report.Specifications) != 4 {
		t.Errorf("%d specifications have a lock, want 4", len(report.Specifications))
	}
	for _, s := range report.Specifications {
		for _, problem := range s.Problems {
			t.Error(problem)
		}
		for _, c := range s.Clauses {
			for _, step := range c.Steps {
				if c.InTable && step.At == "" {
					t.Errorf(`%s: %s %s %s has no line: write it, or say "by", "omit" or "missing"`, c.At, s.Spec, c.Clause, step.Step)
				}
			}
		}
	}
	words := strings.Fields(read(t, project, "spec/ceiling.txt"))
	ceiling, err := strconv.Atoi(words[len(words)-1])
	must(t, err)
	switch {
	case report.Missing > ceiling:
		t.Errorf(`%d steps are missing, and spec/ceiling.txt allows %d: see "specgen coverage"`, report.Missing, ceiling)
	case report.Missing < ceiling:
		t.Errorf("only %d steps are missing: lower spec/ceiling.txt from %d to that", report.Missing, ceiling)
	}
}

func TestConformanceNeedsOnlySpec(t *testing.T) {
	root := copyOfProject(t)
	expect(t, root, "generate", 0, "docs/conformance.md")
	page := read(t, root, "docs/conformance.md")
	for _, want := range []string{"| TS 24.281 (MCVideo) |", "| 9.2.1.4.2 |", "| 168 | alert is not allowed", "stateDiagram-v2"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

// An invented specification, and a table of it.
const (
	standard = `3GPP TS 24.281 V1.0.0
5.1 Bells
The porter:
1) shall look out of the window;
2) shall ring the bell; and
3) shall sweep the step.
5.2 Doors
Doors stay shut.
5.3 Roofs
Roofs leak.
`
	source = `profile standard "24.281" "24.379"
profile title "MCVideo" "MCPTT"
role porter
  var rung: flag
erratum twice
  harm "The bell rings twice."
  repair "It rings once."
  release-18 "Present."
clause Visit video 5.1 ptt 6.1 at porter # a visitor comes
on event(loud: flag)
  1) [video] by "the window"
  2) [ptt 1)] [text twice] if loud:
  2) [ptt 1)] [fix twice] if not rung:
    ~ring) rung = true
  3) [ptt 2)] omit "no broom"
`
	request = `<w:document xmlns:w="w"><w:body>
<w:tbl><w:tr><w:tc><w:p><w:r><w:t>CHANGE REQUEST</w:t></w:r></w:p></w:tc></w:tr>
<w:tr><w:tc><w:p><w:r><w:t>24.281</w:t></w:r></w:p></w:tc><w:tc><w:p><w:r><w:t>CR</w:t></w:r></w:p></w:tc><w:tc><w:p><w:r><w:t>0042</w:t></w:r></w:p></w:tc></w:tr></w:tbl>
<w:p><w:r><w:t>* * * First Change * * *</w:t></w:r></w:p>
<w:p><w:pPr><w:pStyle w:val="Heading2"/></w:pPr><w:r><w:t>5.1</w:t><w:tab/><w:t>Bells</w:t></w:r></w:p>
<w:p><w:r><w:t>The porter:</w:t></w:r></w:p>
<w:p><w:r><w:t>1)</w:t><w:tab/><w:t>shall look out of the window;</w:t></w:r></w:p>
<w:p><w:r><w:t>2)</w:t><w:tab/><w:t>shall ring the bell;</w:t></w:r><w:del><w:r><w:delText> and</w:delText></w:r></w:del></w:p>
<w:p><w:ins><w:r><w:t>2</w:t></w:r><w:r><w:t>A)</w:t><w:tab/><w:t>shall call the dog; and</w:t></w:r></w:ins></w:p>
<w:p><w:r><w:t>3)</w:t><w:tab/><w:t>shall sweep the step.</w:t></w:r></w:p>
<w:p><w:pPr><w:pStyle w:val="Heading2"/></w:pPr><w:r><w:t>5.2</w:t><w:tab/><w:t>Doors</w:t></w:r></w:p>
<w:p><w:r><w:t>Doors open.</w:t></w:r></w:p>
</w:body></w:document>`
)

func inventedProject(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	write(t, root, "spec/visit.spec", source)
	write(t, root, "standard.txt", standard)
	write(t, root, "request.zip", zipped(t, "C1-000042.docx", zipped(t, "word/document.xml", request)))
	return root
}

func TestFromRequestToLock(t *testing.T) {
	root := inventedProject(t)
	expect(t, root, "diff ROOT/request.zip", 2, "spec/24.281.lock does not exist")
	expect(t, root, "coverage", 2, "spec/ has no lock")
	expect(t, root, "lock ROOT/request.zip", 2, "a lock starts from a whole specification")
	expect(t, root, "lock ROOT/standard.txt", 0, "TS 24.281 at version 1.0.0")
	expect(t, root, "diff --spec 24.281 ROOT/standard.txt", 0, "No changes.")
	expect(t, root, "coverage --json", 0, `"implemented": 1`, `"delegated": 1`, `"out_of_scope": 1`, `"missing": 0`)

	const skeleton = `  2A) [video] missing "not yet written"` + "\n"
	expect(t, root, "diff --spec 24.281 ROOT/request.zip", 1,
		"5.1 Bells: 1 added\n  spec/visit.spec:14: added step 2A), a tracked change\n      shall call the dog; and\n    insert after that line:\n"+skeleton,
		"5.2 Doors: not covered\n")
	expect(t, root, "diff --json ROOT/request.zip", 1, `"changed": true`, `"change": "added"`, `"step": "2A)"`, `"at": "spec/visit.spec:14"`)

	write(t, root, "spec/visit.spec", strings.Replace(source, "  3)", skeleton+"  3)", 1))
	expect(t, root, "coverage", 0, "spec/visit.spec:15: 24.281 5.1 has no step 2A)")
	expect(t, root, "lock ROOT/request.zip", 0, "locked 5.1 at version 1.0.0+CR0042")
	expect(t, root, "diff ROOT/request.zip", 0, "No changes.")
	expect(t, root, "coverage", 0, "spec/visit.spec:15: missing 5.1 2A): not yet written", "1 missing.")

	write(t, root, "part.txt", "5.1 Bells\n[...]\n3) shall scrub the step.")
	expect(t, root, "lock --spec 24.281 ROOT/part.txt", 0, "kept 5.1")
	expect(t, root, "diff ROOT/request.zip", 0)
}

func TestShow(t *testing.T) {
	root := inventedProject(t)
	want := `24.379 6.1: a visitor comes
Visit at porter, spec/visit.spec:9

on event(loud: flag)
  1) if not rung:   # erratum twice
    ~ring) rung = true
  2) omit "no broom"

erratum twice: It rings once.
`
	if got := expect(t, root, "show --spec 24.379 6.1", 0); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	expect(t, root, "show --spec mcvideo Visit", 0, "24.281 5.1", `1) by "the window"`, `3) omit`)
}

func TestErrors(t *testing.T) {
	root := inventedProject(t)
	expect(t, root, "lock ROOT/standard.txt", 0)
	write(t, root, "old.doc", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
	write(t, root, "minutes.txt", "The meeting closed at five.")
	for command, want := range map[string]string{
		"diff --spec 24.281 ROOT/old.doc":      "old.doc: this is an old Word .doc",
		"diff --spec 24.281 ROOT/minutes.txt":  "no clause was recognised",
		"lock --spec 24.281 ROOT/minutes.txt":  "no clause was recognised",
		"diff --spec 24.281 ROOT/absent.docx":  "absent.docx",
		"diff ROOT/minutes.txt":                "give --spec",
		"diff --spec 23.281 ROOT/minutes.txt":  `the table follows TS 24.281, 24.379, not "23.281"`,
		"lock --spec 24.379 ROOT/standard.txt": "another specification: TS 24.281, not TS 24.379",
		"lock --version 1/2 ROOT/standard.txt": "is not a version",
		"diff --spec 24.281":                   "usage: specgen diff",
		"show 5.1":                             "usage: specgen show",
		"show --spec 24.379 5.1":               "the table has no clause 5.1 for TS 24.379",
	} {
		expect(t, root, command, 2, want)
	}
}
