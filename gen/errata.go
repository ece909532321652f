package gen

import (
	"slices"

	"github.com/mayday/mayday/gen/internal/table"
)

// Erratum is the table's account of a departure from the text.
type Erratum struct {
	Name, Harm, Repair, Release18 string
	// Steps are the paths of those that it changes, in both services.
	Steps []string
}

// Typo is a slip in the text that changes no behaviour.
type Typo struct{ Where, What string }

// Errata returns the errata and the typos of the table at root, in its order.
func Errata(root string) (errata []Erratum, typos []Typo, err error) {
	t, err := load(root)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range t.Errata {
		var steps []string
		for _, service := range table.Services {
			for _, s := range t.Steps() {
				if path := s.Path(service); s.Erratum == e.Name && path != "" && !slices.Contains(steps, path) {
					steps = append(steps, path)
				}
			}
		}
		errata = append(errata, Erratum{e.Name, e.Harm, e.Repair, e.Release18, steps})
	}
	for _, typo := range t.Typos {
		typos = append(typos, Typo(typo))
	}
	return errata, typos, nil
}
