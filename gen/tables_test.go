package gen_test

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/mayday/mayday/gen/internal/emit"
	"github.com/mayday/mayday/gen/internal/flow"
	"github.com/mayday/mayday/gen/internal/table"
)

// TestTables tries each small table of testdata/tables. A line that ends with
// "# want: CAUSE" must be refused with that cause, and no other line may be. A
// table with no such line must give Go that compiles.
func TestTables(t *testing.T) {
	t.Parallel()
	b := newBench(t)
	for _, c := range smallTables(t) {
		t.Run(c.Name, func(t *testing.T) {
			files, err := b.translate(c.Data)
			got := mistakes(err)
			for i, line := range strings.Split(string(c.Data), "\n") {
				_, cause, wanted := strings.Cut(line, "# want: ")
				if !wanted {
					continue
				}
				at := fmt.Sprintf("spec/case.spec:%d: ", i+1)
				if j := slices.IndexFunc(got, func(m string) bool { return strings.HasPrefix(m, at) && strings.Contains(m, cause) }); j >= 0 {
					got = slices.Delete(got, j, j+1)
				} else {
					t.Errorf("not reported: %s%s", at, cause)
				}
			}
			for _, m := range got {
				t.Errorf("unexpected: %s", m)
			}
			if err == nil {
				b.compile(t, files)
			}
		})
	}
}

// TestEmittedCode pins the Go for the constructs whose plain translation would mean something else.
func TestEmittedCode(t *testing.T) {
	t.Parallel()
	const head = "role r\n  fact users: list user\nclause B at r\nprocedure\n  1) if users is present and in.b: reject 403\nclause A at r\non request\n"
	b := newBench(t)
	for name, c := range map[string]struct{ steps, want string }{
		"an empty list is absent":           {"1) perform B; respond 200", `len(h.users()) != 0`},
		"a rejection ends its callers":      {"1) perform B; respond 200", `h.b() if h.Rejected() { return }`},
		"an effect is put down to its step": {"1) perform B; respond 200", `h.Step("r A 1)", "r A 1)") h.Respond(`},
		"also in a loop's second round": {
			"1) let m = request message; for u in users: send m to peer; perform B\n  2) respond 200",
			`for range h.users() { h.Step("r A 1)", "r A 1)") h.Send(`,
		},
		"parentheses stay": {"1) perform B; respond 200 with n in.n - (in.limit - 1)", `h.In.N - (h.In.Limit - 1)`},
		"a tag guards the whole condition": {
			"1) [ptt] if in.a or in.b: perform B\n  2) respond 200",
			`h.Service == mc.PTT && (h.In.A || h.In.B)`,
		},
	} {
		files, err := b.translate([]byte(head + "  " + c.steps))
		code := files["impl/r/case_gen.go"]
		if !strings.Contains(strings.Join(strings.Fields(string(code)), " "), c.want) {
			t.Errorf("%s: want %s in:\n%s%v", name, c.want, code, err)
		}
	}
}

// FuzzTable requires that any text is either refused by line or gives Go that compiles.
func FuzzTable(f *testing.F) {
	b := newBench(f)
	for _, c := range smallTables(f) {
		f.Add(regexp.MustCompile(` *# want:.*`).ReplaceAll(c.Data, nil))
	}
	f.Add([]byte("policy p on # \xff\x00"))
	located := regexp.MustCompile(`^spec/\w+\.spec:\d+: `)
	f.Fuzz(func(t *testing.T, source []byte) {
		files, err := b.translate(source)
		for _, m := range mistakes(err) {
			if !located.MatchString(m) {
				t.Errorf("a mistake without a line: %s", m)
			}
		}
		// What "type" names is hand-written, and so may be missing.
		if err == nil && !regexp.MustCompile(`(?m)^ *type\b`).Match(source) {
			b.compile(t, files)
		}
	})
}

func mistakes(err error) []string {
	if err == nil {
		return nil
	}
	return strings.Split(err.Error(), "\n")
}

func smallTables(t testing.TB) []txtar.File {
	t.Helper()
	var cases []txtar.File
	for _, name := range []string{"syntax", "names", "paths", "accepted"} {
		archive, err := txtar.ParseFile("testdata/tables/" + name + ".txtar")
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range archive.Files {
			cases = append(cases, txtar.File{Name: name + "/" + c.Name, Data: c.Data})
		}
	}
	return cases
}

// bench translates small tables in memory, and type-checks what they give.
type bench struct {
	prelude     []byte
	fset        *token.FileSet
	handWritten []*ast.File // of package mc
	std         types.Importer
	mc          *types.Package
}

func newBench(t testing.TB) *bench {
	t.Helper()
	prelude, err := os.ReadFile("testdata/tables/prelude.spec")
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{prelude: prelude, fset: token.NewFileSet(), std: importer.Default()}
	names, _ := filepath.Glob("../impl/mc/*.go") // The pattern is well formed.
	for _, name := range names {
		if !strings.HasSuffix(name, "_gen.go") && !strings.HasSuffix(name, "_test.go") {
			file, err := parser.ParseFile(b.fset, name, nil, 0)
			if err != nil {
				t.Fatal(err)
			}
			b.handWritten = append(b.handWritten, file)
		}
	}
	return b
}

func (b *bench) translate(source []byte) (map[string][]byte, error) {
	t, err := table.Load(fstest.MapFS{"spec/a.spec": {Data: b.prelude}, "spec/case.spec": {Data: source}}, "spec")
	if err == nil {
		err = flow.Check(t)
	}
	if err != nil {
		return nil, err
	}
	return emit.Files(t)
}

// Import implements [types.Importer].
func (b *bench) Import(pkg string) (*types.Package, error) {
	if strings.HasSuffix(pkg, "/impl/mc") {
		return b.mc, nil
	}
	return b.std.Import(pkg)
}

func (b *bench) compile(t *testing.T, files map[string][]byte) {
	t.Helper()
	packages := map[string][]*ast.File{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if path.Ext(name) != ".go" {
			continue
		}
		// The interface of the words stands in for their hand-written code.
		code := strings.Replace(string(files[name]), "type Handler struct {", "type Env struct{}; type Handler struct { words;", 1)
		file, err := parser.ParseFile(b.fset, name, code, 0)
		if err != nil {
			t.Fatal(err)
		}
		packages[file.Name.Name] = append(packages[file.Name.Name], file)
	}
	config := types.Config{Importer: b, Error: func(err error) {
		// Hand-written code may rely on parts of the real table that a small one lacks.
		if e, ok := errors.AsType[types.Error](err); !ok || strings.HasSuffix(b.fset.File(e.Pos).Name(), "_gen.go") {
			t.Errorf("the generated code does not compile: %v", err)
		}
	}}
	// Each error has gone to config.Error.
	b.mc, _ = config.Check("mc", b.fset, slices.Concat(b.handWritten, packages["mc"]), nil)
	delete(packages, "mc")
	for name, files := range packages {
		_, _ = config.Check(name, b.fset, files, nil)
	}
}
