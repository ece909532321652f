package main

import (
	"strings"
	"testing"
)

func TestRowsJudgeTheMedianRatio(t *testing.T) {
	for want, r := range map[string]row{
		"m|4 µs|K: 10 µs|0.50 (0.40–2.00)|≤ 0.8|met": {"m", "µs", series{4, 20, 3}, "K", series{10, 10, 6}, 0.8},
		"m|8.25|K: 10|0.82|≤ 0.8|MISSED":             {"m", "", series{8.25}, "K", series{10}, 0.8},
		"m|3|K: 1|3.00||stated":                      {"m", "", series{3}, "K", series{1}, 0},
		"m|3|K||≤ 1|not measured":                    {"m", "", series{3}, "K", nil, 1},
		"m||K||≤ 1|not measured":                     {"m", "", nil, "K", series{1}, 1},
	} {
		if got := strings.Join(r.cells(), "|"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
