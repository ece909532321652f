package takeover_test

import (
	"flag"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/proptest/internal/takeover"
)

var runs = flag.Int("runs", 200, "how many clusters to simulate")

const steps = 600

func run(seed int, sabotage takeover.Sabotage) (*takeover.World, error) {
	w := takeover.New(mc.Services[seed%len(mc.Services)], sabotage, rand.New(rand.NewPCG(uint64(seed), 0)).IntN)
	for range steps {
		w.Step()
	}
	return w, w.Finish()
}

func TestTakeover(t *testing.T) {
	total := map[string]int{}
	for seed := range *runs {
		w, err := run(seed, takeover.None)
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, strings.Join(w.Trace, "\n"))
		}
		for kind, count := range w.Counts {
			total[kind] += count
		}
	}
	t.Log(total)
	for _, kind := range []string{
		"gets 2xx", "gets 5xx", "crashes", "fenced", "fails to commit", "hands over", "recalled", "not taken", "adopts with notices owed",
	} {
		if total[kind] < *runs/4 {
			t.Errorf("%d runs have only %d of %q", *runs, total[kind], kind)
		}
	}
}

func TestEachSafeguardIsNeeded(t *testing.T) {
	for _, sabotage := range []takeover.Sabotage{takeover.NoStamps, takeover.NoFence, takeover.NoHush} {
		t.Run(string(sabotage), func(t *testing.T) {
			for seed := range 1000 {
				if _, err := run(seed, sabotage); err != nil {
					t.Logf("seed %d: %v", seed, err)
					return
				}
			}
			t.Error("no run fails without it")
		})
	}
}
