package proptest

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mayday/mayday/model"
)

func TestErrataPageIsFresh(t *testing.T) {
	t.Parallel()
	found, err := findAll(allErrata(), func(f finding) {
		if f.Violation == nil {
			t.Errorf("erratum %s has no counterexample", f.erratum)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	want, err := errataDoc("..", found)
	if err != nil {
		t.Fatal(err)
	}
	have, err := os.ReadFile(filepath.Join("..", errataPage))
	if diff := cmp.Diff(string(have), string(want)); err != nil || diff != "" {
		t.Errorf("run go run ./cmd/verify findings --write: %v\n%s", err, diff)
	}
}

func TestExploreReports(t *testing.T) {
	t.Parallel()
	var out strings.Builder
	if err := Explore(&out, ExploreOptions{Scenarios: []string{"rights-ptt"}}); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	for _, want := range []string{"rights-ptt", "states/s", string(model.WithinN2), "sometimes the receipt for an alert overtakes"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the report lacks %q:\n%s", want, &out)
		}
	}
	if err := Explore(io.Discard, ExploreOptions{Scenarios: []string{"nonesuch"}}); err == nil || !strings.Contains(err.Error(), "rights-ptt") {
		t.Errorf("an unknown scenario gave %v, want the list of those there are", err)
	}
}
