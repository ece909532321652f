// Package gen reads the table in spec/, checks it and writes the code that
// follows from it. It also holds the table against the standard: what a change
// request changes in it, and how much of the scope it covers. It imports nothing
// generated, so it builds when its output is broken or gone.
package gen

//go:generate go run ../cmd/specgen generate --root ..

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/conformance"
	"github.com/mayday/mayday/gen/internal/emit"
	"github.com/mayday/mayday/gen/internal/flow"
	"github.com/mayday/mayday/gen/internal/table"
)

// read reads the table of the project at root.
func read(root string) (*table.Table, error) {
	t, err := table.Load(os.DirFS(root), "spec")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New(filepath.Join(root, "spec") + " does not exist: run from the project's root, or give --root")
	}
	return t, err
}

// load reads the table and checks its flow.
func load(root string) (*table.Table, error) {
	t, err := read(root)
	if err != nil {
		return nil, err
	}
	return t, flow.Check(t)
}

// changes returns the generated files that differ from what the table gives,
// with their new contents. One that the table no longer gives has none.
func changes(root string) (map[string][]byte, error) {
	t, err := load(root)
	if err != nil {
		return nil, err
	}
	files, err := emit.Files(t)
	if err != nil {
		return nil, err
	}
	covered, err := standards(root, t)
	if err != nil {
		return nil, err
	}
	files[conformance.File] = conformance.Page(t, covered)
	project := os.DirFS(root)
	for _, pattern := range []string{"impl/*/*_gen.go", "docs/*.md"} {
		names, _ := fs.Glob(project, pattern) // The pattern is well formed.
		for _, name := range names {
			have, err := fs.ReadFile(project, name)
			if err != nil {
				return nil, err
			}
			first, _, _ := strings.Cut(string(have), "\n")
			switch want, wanted := files[name]; {
			case wanted && bytes.Equal(have, want):
				delete(files, name)
			case !wanted && strings.Contains(first, emit.Marker):
				files[name] = nil
			}
		}
	}
	return files, nil
}

// Stale returns the generated files of the project at root that are missing,
// out of date or left over. Mistakes in the table are reported as "file:line: cause".
func Stale(root string) ([]string, error) {
	files, err := changes(root)
	return slices.Sorted(maps.Keys(files)), err
}

// Generate brings the generated files up to date, and returns those that it
// touched. If the table has a mistake, it touches none.
func Generate(root string) ([]string, error) {
	files, err := changes(root)
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		path := filepath.Join(root, filepath.FromSlash(name))
		if files[name] == nil {
			err = errors.Join(err, os.Remove(path))
		} else {
			err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, files[name], 0o644))
		}
	}
	return names, err
}
