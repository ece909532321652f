package config

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

// The table declares these, so a new one becomes a key of the site file without a change here.
func TestTheManualHasEachPolicyAndRight(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range slices.Concat(names[mc.Policy](), names[mc.UserRight](), names[mc.GroupRight]()) {
		if !strings.Contains(string(manual), "`"+name+"`") {
			t.Errorf("the manual does not have %s", name)
		}
	}
}
