package cli

import (
	"fmt"
	"strings"
	"testing"
)

func TestSpoolCountsWhatItDrops(t *testing.T) {
	var out, want strings.Builder
	s := newSpool(&out)
	for i := range spoolLines + 3 {
		if fmt.Fprintln(s, i); i < spoolLines {
			fmt.Fprintln(&want, i)
		}
	}
	close(s.closing)
	s.run(func(lines int64) { fmt.Fprintln(s, "lost", lines) })
	if got := strings.TrimPrefix(out.String(), want.String()); got != "lost 3\n" {
		t.Errorf("after the lines that fit, got %.100q", got)
	}
}
