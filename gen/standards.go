package gen

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/coverage"
	"github.com/mayday/mayday/gen/internal/lock"
	"github.com/mayday/mayday/gen/internal/table"
)

// Format is how a report is written.
type Format int

// The formats.
const (
	Text Format = iota
	JSON
)

func (f Format) write(w io.Writer, report fmt.Stringer) error {
	if f == Text {
		_, err := io.WriteString(w, report.String())
		return err
	}
	e := json.NewEncoder(w)
	e.SetEscapeHTML(false)
	e.SetIndent("", "  ")
	return e.Encode(report)
}

// Coverage writes the account of every step in scope.
func Coverage(w io.Writer, root string, format Format) error {
	t, err := read(root)
	if err != nil {
		return err
	}
	all, err := standards(root, t)
	if err != nil {
		return err
	}
	if len(all) == 0 {
		return errors.New(`spec/ has no lock: run "specgen lock" on the text of each specification`)
	}
	return format.write(w, coverage.Sum(all))
}

// specification takes a specification's number, or the name of a service for that of its signalling.
func specification(t *table.Table, name string) (table.Standard, error) {
	var numbers []string
	for _, s := range t.Standards() {
		if slices.Contains([]string{s.Spec, strings.ReplaceAll(s.Spec, ".", ""), s.Tag, "mc" + s.Tag}, strings.TrimSpace(strings.TrimPrefix(strings.ToLower(name), "ts"))) {
			return s, nil
		}
		numbers = append(numbers, s.Spec)
	}
	return table.Standard{}, fmt.Errorf("the table follows TS %s, not %q", strings.Join(numbers, ", "), name)
}

// standards returns the coverage of each specification that has a lock.
func standards(root string, t *table.Table) ([]*coverage.Standard, error) {
	var all []*coverage.Standard
	for _, of := range t.Standards() {
		s, err := standard(root, t, of)
		if err != nil {
			return nil, err
		}
		if s.Version != "" {
			all = append(all, s)
		}
	}
	return all, nil
}

// standard returns the coverage of one specification. If it has no lock yet, its Version is empty.
func standard(root string, t *table.Table, of table.Standard) (*coverage.Standard, error) {
	optional := func(name string) ([]byte, error) {
		data, err := fs.ReadFile(os.DirFS(root), name)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		}
		return data, err
	}
	data, err := optional(lock.File(of.Spec))
	if err != nil {
		return nil, err
	}
	l, err := lock.Parse(of.Spec, data)
	if err != nil {
		return nil, err
	}
	if data, err = optional(lock.ScopeFile); err != nil {
		return nil, err
	}
	scope, err := lock.ParseScope(data, of.Tag)
	if err != nil {
		return nil, err
	}
	scope.Roots = append(coverage.Roots(t, of), scope.Roots...)
	return coverage.Of(t, of.Service, l, scope), nil
}
