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

// specs returns the number of each service's specification, such as "24.281".
func specs(t *table.Table) table.Each[string] {
	if row := table.Find(t.Profile, "standard"); row != nil {
		return row.Value
	}
	return table.Each[string]{}
}

// serviceOf takes a specification's number, or the name of its service.
func serviceOf(t *table.Table, spec string) (table.Service, error) {
	numbers := specs(t)
	for _, s := range table.Services {
		if slices.Contains([]string{numbers[s], strings.ReplaceAll(numbers[s], ".", ""), s.String(), "mc" + s.String()}, strings.TrimSpace(strings.TrimPrefix(strings.ToLower(spec), "ts"))) {
			return s, nil
		}
	}
	return 0, fmt.Errorf("the table follows TS %s, not %q", strings.Join(numbers[:], " and TS "), spec)
}

// standards returns the coverage of each specification that has a lock.
func standards(root string, t *table.Table) ([]*coverage.Standard, error) {
	var all []*coverage.Standard
	for _, service := range table.Services {
		s, err := standard(root, t, service)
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
func standard(root string, t *table.Table, service table.Service) (*coverage.Standard, error) {
	optional := func(name string) ([]byte, error) {
		data, err := fs.ReadFile(os.DirFS(root), name)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		}
		return data, err
	}
	spec := specs(t)[service]
	data, err := optional(lock.File(spec))
	if err != nil {
		return nil, err
	}
	l, err := lock.Parse(spec, data)
	if err != nil {
		return nil, err
	}
	if data, err = optional(lock.ScopeFile); err != nil {
		return nil, err
	}
	scope, err := lock.ParseScope(data, service)
	if err != nil {
		return nil, err
	}
	scope.Roots = append(coverage.Roots(t, service), scope.Roots...)
	return coverage.Of(t, service, l, scope), nil
}
