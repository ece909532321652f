package proptest_test

import (
	"flag"
	"fmt"
	"go/ast"
	"go/types"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

var extend = flag.Bool("extend", false, "add new exported names to "+surfaceFile)

const surfaceFile = "testdata/surface.txt"

// surfaceOf returns, sorted, a line for each thing that a program outside the module can name.
func surfaceOf(t *testing.T, tree fs.FS) (lines []string) {
	t.Helper()
	for _, s := range parseTree(t, tree) {
		dir := path.Dir(s.name)
		if s.Name.Name == "main" || strings.HasSuffix(s.name, "_test.go") || slices.Contains(strings.Split(dir, "/"), "internal") {
			continue
		}
		for _, decl := range s.Decls {
			for _, line := range declared(decl) {
				lines = append(lines, dir+" "+line)
			}
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func declared(decl ast.Decl) (lines []string) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		name := decl.Name.Name
		if decl.Recv != nil {
			name = types.ExprString(decl.Recv.List[0].Type) + "." + name
		}
		if decl.Name.IsExported() && ast.IsExported(strings.TrimPrefix(name, "*")) {
			lines = append(lines, "func "+name+typesOf(decl.Type.Params)+typesOf(decl.Type.Results))
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.ValueSpec:
				for _, name := range spec.Names {
					if name.IsExported() {
						lines = append(lines, fmt.Sprint(decl.Tok, " ", name))
					}
				}
			case *ast.TypeSpec:
				if spec.Name.IsExported() {
					lines = append(lines, defined(spec)...)
				}
			}
		}
	}
	return lines
}

// defined gives a struct's fields a line each, so that more can be added. An interface cannot grow.
func defined(spec *ast.TypeSpec) []string {
	fields, isStruct := spec.Type.(*ast.StructType)
	if !isStruct {
		return []string{fmt.Sprint("type ", spec.Name, " ", types.ExprString(spec.Type))}
	}
	lines := []string{fmt.Sprint("type ", spec.Name, " struct")}
	for _, f := range fields.Fields.List {
		kind := types.ExprString(f.Type)
		if len(f.Names) == 0 && ast.IsExported(kind[strings.LastIndexAny(kind, "*.")+1:]) {
			lines = append(lines, fmt.Sprint("type ", spec.Name, " embeds ", kind))
		}
		for _, name := range f.Names {
			if name.IsExported() {
				lines = append(lines, fmt.Sprint("field ", spec.Name, ".", name, " ", kind))
			}
		}
	}
	return lines
}

// typesOf leaves out the names, which a caller does not see.
func typesOf(list *ast.FieldList) string {
	if list == nil {
		return ""
	}
	var kinds []string
	for _, f := range list.List {
		kinds = append(kinds, slices.Repeat([]string{types.ExprString(f.Type)}, max(1, len(f.Names)))...)
	}
	return "(" + strings.Join(kinds, ", ") + ")"
}

func TestReleasedNamesRemain(t *testing.T) {
	text, err := os.ReadFile(surfaceFile)
	if err != nil {
		t.Fatal(err)
	}
	released, now := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' }), surfaceOf(t, os.DirFS(".."))
	for _, line := range released {
		if _, found := slices.BinarySearch(now, line); !found {
			t.Errorf("a program may rely on this, which has gone or changed: %s", line)
		}
	}
	if *extend && !t.Failed() {
		if err := os.WriteFile(surfaceFile, []byte(strings.Join(now, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestSurfaceIsWhatOutsidersCanName(t *testing.T) {
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(text)} }
	got := surfaceOf(t, fstest.MapFS{
		"a/a.go": file(`package a; const C, c = 1, 2; type I interface{ M() }; type T struct{ *b.E; F, f int; u }; type u struct{ F int }
			func (t *T) M(x, y int) (err error); func (T) m(); func (u) M(); func F()`),
		"a/a_test.go":     file(`package a; func F2()`),
		"a/internal/a.go": file(`package a; func F()`),
		"cmd/a.go":        file(`package main; func F()`),
	})
	want := []string{
		"a const C", "a field T.F int", "a func *T.M(int, int)(error)", "a func F()",
		"a type I interface{M()}", "a type T embeds *b.E", "a type T struct",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
