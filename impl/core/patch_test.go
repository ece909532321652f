package core_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// patch prints a change to where media flows, as the act that made it.
func (p *player) patch(out core.Output) {
	if out.Patch.Op >= mc.Bridge && !p.bridges {
		return
	}
	arguments := []string{string(out.Patch.Leg), string(out.Patch.Other), string(out.Patch.Session)}
	if out.Patch.Priority != mc.PriorityUnstated {
		arguments = append(arguments, out.Patch.Priority.String())
	}
	arguments = slices.DeleteFunc(arguments, func(a string) bool { return a == "" })
	fmt.Fprintf(&p.out, "media: %s(%s)  [%s]\n", out.Patch.Op, strings.Join(arguments, ", "), out.Step())
}
