package bench

import (
	"math"
	"math/bits"
	"time"
)

// precision is the number of bits that a histogram keeps of a value: it is right to within 1%.
const precision = 8

// A histogram counts durations in constant space.
type histogram struct {
	counts  [64 << (precision - 1)]int64
	total   int64
	longest time.Duration
}

func (h *histogram) add(d time.Duration) {
	d = max(d, 0)
	shift := max(bits.Len64(uint64(d))-precision, 0)
	h.counts[shift<<(precision-1)+int(d>>shift)]++
	h.total++
	h.longest = max(h.longest, d)
}

// quantile returns the nearest-rank quantile, rounded up to the end of its bucket.
func (h *histogram) quantile(q float64) time.Duration {
	rank := int64(math.Ceil(q * float64(h.total)))
	for i, count := range h.counts[:] {
		if rank -= count; rank <= 0 {
			shift := max(i>>(precision-1)-1, 0)
			return min(time.Duration(i-shift<<(precision-1)+1)<<shift-1, h.longest)
		}
	}
	return h.longest
}

// Percentiles summarise durations, in milliseconds.
type Percentiles struct {
	P50 float64 `json:"p50"`
	P90 float64 `json:"p90"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

func (h *histogram) percentiles() Percentiles {
	ms := func(q float64) float64 { return float64(h.quantile(q).Microseconds()) / 1000 }
	return Percentiles{ms(0.5), ms(0.9), ms(0.99), ms(1)}
}
