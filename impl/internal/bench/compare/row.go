package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// A series has a figure for each round. It is empty if a round gave none.
type series []float64

func (s series) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// single returns the median as a series of one round.
func (s series) single() series {
	if len(s) == 0 {
		return nil
	}
	return series{s.median()}
}

// A row holds a figure against a reference, round by round.
type row struct {
	measure, unit string
	figure        series
	against       string
	reference     series
	// limit is the highest ratio that meets the target. Zero sets none.
	limit float64
}

func (r row) cells() []string {
	figure, reference, ratio, target, result := "", r.against, "", "", "not measured"
	if r.limit > 0 {
		target = fmt.Sprintf("≤ %g", r.limit)
	}
	if len(r.figure) > 0 {
		figure = r.format(r.figure)
	}
	if len(r.figure) > 0 && len(r.figure) == len(r.reference) {
		var ratios series
		for i := range r.figure {
			ratios = append(ratios, r.figure[i]/r.reference[i])
		}
		reference, ratio = r.against+": "+r.format(r.reference), fmt.Sprintf("%.2f", ratios.median())
		if len(ratios) > 1 {
			ratio += fmt.Sprintf(" (%.2f–%.2f)", slices.Min(ratios), slices.Max(ratios))
		}
		switch {
		case r.limit == 0:
			result = "stated"
		case ratios.median() <= r.limit:
			result = "met"
		default:
			result = "MISSED"
		}
	}
	return []string{r.measure, figure, reference, ratio, target, result}
}

func (r row) format(s series) string {
	value, decimals := s.median(), 0
	if value != math.Trunc(value) && value < 100 {
		decimals = 2 - int(math.Log10(max(value, 1)))
	}
	return strings.TrimSpace(fmt.Sprintf("%.*f %s", decimals, value, r.unit))
}
