package gen

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/mayday/mayday/gen/internal/emit"
	"github.com/mayday/mayday/gen/internal/mutate"
)

// MutantVariable is the environment variable that holds the number of the mutant to switch on.
const MutantVariable = "MAYDAY_MUTANT"

// Mutant is one small mistake in the table.
type Mutant struct {
	Number int
	// Name says which step is changed, and how. Edits to other steps leave it as it is.
	Name string
	// Position is the step's file and line, and Line what stands there.
	Position, Line string
}

// mutantSwitch exists only in a build of the mutants.
const mutantSwitch = `package mc

import (
	"os"
	"strconv"

	"github.com/mayday/mayday/impl/internal/mutant"
)

func init() { mutant.Active, _ = strconv.Atoi(os.Getenv("` + MutantVariable + `")) }

func Mutate[T comparable](n int, original, mutated T) T { return mutant.Choose(n, original, mutated) }
`

// Mutants generates, into dir, the code of the table at root with every mutant in
// it, and returns the file to give the go command's -overlay flag. The project is not touched.
func Mutants(root, dir string) (mutants []Mutant, overlay string, err error) {
	if root, err = filepath.Abs(root); err != nil {
		return nil, "", err
	}
	t, err := load(root)
	if err != nil {
		return nil, "", err
	}
	for i, m := range mutate.Plant(t) {
		mutants = append(mutants, Mutant{i + 1, m.Name, m.Step.Pos.String(), m.Step.Source})
	}
	files, err := emit.Files(t)
	if err != nil {
		return nil, "", err
	}
	files["impl/mc/mutate_gen.go"] = []byte(mutantSwitch)
	replace := map[string]string{}
	for name, content := range files {
		path := filepath.Join(dir, strings.ReplaceAll(name, "/", "_"))
		replace[filepath.Join(root, filepath.FromSlash(name))] = path
		err = errors.Join(err, os.WriteFile(path, content, 0o644))
	}
	index, jsonErr := json.Marshal(struct{ Replace map[string]string }{replace})
	overlay = filepath.Join(dir, "overlay.json")
	return mutants, overlay, errors.Join(err, jsonErr, os.WriteFile(overlay, index, 0o644))
}
