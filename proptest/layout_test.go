package proptest_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

const module = "github.com/mayday/mayday/"

// purePackages run in the simulator and the exhaustive search as they do in the
// server. The rule extends to every package of ours that they import.
var purePackages = []string{
	"impl/client", "impl/participating", "impl/controlling", "impl/mc", "impl/site", "impl/core",
	"impl/internal/delivery", "impl/internal/agenda", "impl/internal/audit",
}

// pureLibraries offer no socket, disk or randomness. The seed of hash/maphash is
// random, but it shows only in the fingerprints of states and in the shape of maps.
var pureLibraries = []string{
	"bytes", "cmp", "encoding/binary", "encoding/json", "errors", "fmt", "hash/maphash", "io", "iter", "maps", "math", "math/bits",
	"net/netip", "net/url", "reflect", "slices", "sort", "strconv", "strings", "time", "unicode", "unicode/utf8",
	"crypto/sha256", "encoding/base64", "encoding/hex", "hash/crc32", "regexp", "github.com/pion/sdp/v3",
}

// impureNames are what those libraries do offer of the clock, the terminal and randomness.
var impureNames = map[string][]string{
	"time": {"Now", "Since", "Until", "Sleep", "After", "AfterFunc", "Tick", "NewTimer", "NewTicker", "Local", "LoadLocation"},
	"fmt":  {"Print", "Printf", "Println", "Scan", "Scanf", "Scanln"},

	"github.com/pion/sdp/v3": {"NewJSEPSessionDescription"},
}

// apart lists what a top-level folder may not import, even in its tests. The
// other users of impl are there so that nothing reaches it through them.
var apart = map[string][]string{
	"gen":   {"impl", "proptest", "cmd"},
	"spec":  {"impl", "proptest", "cmd"},
	"model": {"spec", "gen", "impl", "proptest", "cmd"},
}

func topFolder(name string) string {
	top, _, _ := strings.Cut(name, "/")
	return top
}

// source is a parsed Go file.
type source struct {
	name string
	*ast.File
}

// imports yields the local name and the path of each import.
func (s source) imports(yield func(local, imported string) bool) {
	for _, spec := range s.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value) // The parser has checked it.
		local := path.Base(imported)
		if spec.Name != nil {
			local = spec.Name.Name
		}
		if !yield(local, imported) {
			return
		}
	}
}

// impurities returns how the file could reach the world, and the packages of ours that it imports.
func (s source) impurities() (found, ours []string) {
	for local, imported := range s.imports {
		if own, isOwn := strings.CutPrefix(imported, module); isOwn {
			ours = append(ours, own)
		} else if local == "." || !slices.Contains(pureLibraries, imported) {
			found = append(found, s.name+" imports "+imported)
		}
	}
	libraries := maps.Collect(s.imports)
	for node := range ast.Preorder(s.File) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if x, ok := selector.X.(*ast.Ident); ok && slices.Contains(impureNames[libraries[x.Name]], selector.Sel.Name) {
				found = append(found, s.name+" uses "+libraries[x.Name]+"."+selector.Sel.Name)
			}
		}
	}
	return found, ours
}

func parseTree(t *testing.T, tree fs.FS) (sources []source) {
	t.Helper()
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case path.Ext(name) != ".go":
			return nil
		}
		text, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.SkipObjectResolution)
		sources = append(sources, source{name, file})
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return sources
}

// breachesIn returns, sorted, what files do that their place in the tree forbids.
func breachesIn(t *testing.T, tree fs.FS) (found []string) {
	t.Helper()
	sources := parseTree(t, tree)
	for _, s := range sources {
		for _, imported := range s.imports {
			if own, isOwn := strings.CutPrefix(imported, module); isOwn && slices.Contains(apart[topFolder(s.name)], topFolder(own)) {
				found = append(found, s.name+" imports "+own)
			}
		}
	}
	for todo, seen := slices.Clone(purePackages), map[string]bool{}; len(todo) > 0; todo = todo[1:] {
		for _, s := range sources {
			if path.Dir(s.name) == todo[0] && !strings.HasSuffix(s.name, "_test.go") && !seen[s.name] {
				impurities, ours := s.impurities()
				found, todo, seen[s.name] = append(found, impurities...), append(todo, ours...), true
			}
		}
	}
	slices.Sort(found)
	return found
}

func TestImportRules(t *testing.T) {
	tree := os.DirFS("..")
	for _, dir := range purePackages {
		if _, err := fs.Stat(tree, dir); err != nil {
			t.Errorf("the rules name a package that has moved: %v", err)
		}
	}
	for _, breach := range breachesIn(t, tree) {
		t.Error(breach)
	}
}

func TestImportRulesFindBreaches(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte("package p;" + text)} }
	got := breachesIn(t, fstest.MapFS{
		"gen/internal/a.go":        file(`import ("os"; "` + module + `impl/mc")`),
		"impl/core/a.go":           file(`import ("net"; "net/netip"; "` + module + `impl/internal/store")`),
		"impl/core/a_test.go":      file(`import "os"`),
		"impl/internal/store/a.go": file(`import "os"`),
		"impl/mc/a.go":             file(`import clock "time"; var _ clock.Duration; var _ = clock.Now`),
		"model/a_test.go":          file(`import "` + module + `gen"`),
	})
	want := []string{
		"gen/internal/a.go imports impl/mc", "impl/core/a.go imports net", "impl/internal/store/a.go imports os",
		"impl/mc/a.go uses time.Now", "model/a_test.go imports gen",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestTopLevel(t *testing.T) {
	allowed := []string{"spec", "gen", "impl", "model", "proptest", "cmd", "docs", "README.md", "go.mod", "go.sum"}
	ignored, err := os.ReadFile("../.gitignore")
	if err != nil {
		t.Fatal(err)
	}
	// What a user builds or runs in a clone is no part of the project.
	for _, pattern := range strings.Fields(string(ignored)) {
		allowed = append(allowed, strings.Trim(pattern, "/"))
	}
	entries, err := os.ReadDir("..")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") && !slices.ContainsFunc(allowed, func(pattern string) bool {
			matched, _ := path.Match(pattern, entry.Name()) // A malformed pattern allows nothing.
			return matched
		}) {
			t.Errorf("%s does not belong at the top level", entry.Name())
		}
	}
}
