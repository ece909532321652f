package server

import (
	"fmt"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

func TestSidingIsBounded(t *testing.T) {
	var w siding
	admitted := map[mc.URI]int{}
	for i := range maxAside {
		for range 2 * maxAsideEach {
			if identity := mc.URI(fmt.Sprint(i)); w.enter(identity) {
				admitted[identity]++
			}
		}
	}
	if len(admitted) != maxAside/maxAsideEach || admitted["0"] != maxAsideEach {
		t.Fatalf("admitted %v", admitted)
	}
	for identity, n := range admitted {
		for range n {
			w.leave(identity)
		}
	}
	if len(w.waiting) > 0 || !w.enter("0") {
		t.Errorf("still waiting: %v", w.waiting)
	}
}
