package bench

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestQuantilesAreNeverLowAndWithinOnePercent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(0, int64(1000*time.Hour)), 1, 300).Draw(t, "values")
		q := rapid.Float64Range(0.001, 1).Draw(t, "q")
		var h histogram
		for _, v := range values {
			h.add(time.Duration(v))
		}
		slices.Sort(values)
		exact := values[int(math.Ceil(q*float64(len(values))))-1]
		if got := int64(h.quantile(q)); got < exact || got > exact+exact/100 {
			t.Fatalf("got %d for %d", got, exact)
		}
	})
}
