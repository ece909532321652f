package config

import (
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

const temporaryGroups = `domain: d
routes: {to: "sip:127.0.0.2", domain: far}
users: {id: sip:u@d}
groups:
  - {id: sip:t@d, constituents: [sip:a@d, sip:b@far]}
  - {id: sip:a@d}
  - {id: sip:c@d, regrouped-into: sip:t@far}
`

func TestTemporaryGroups(t *testing.T) {
	s := mustParse(t, temporaryGroups).Site
	for _, service := range mc.Services {
		equal(t, s.Group(service, "sip:t@d").Constituents, []mc.GroupID{"sip:a@d", "sip:b@far"})
		equal(t, s.Group(service, "sip:a@d").RegroupedInto, "sip:t@d")
		equal(t, s.Group(service, "sip:c@d").RegroupedInto, "sip:t@far")
	}
	for _, c := range [][3]string{
		{"sip:b@far]", "sip:b@far], members: sip:u@d", "f:5: a temporary group has no members but those of its constituents"},
		{"sip:b@far", "sip:b@d", "f:5: unknown group sip:b@d: the site neither has it nor a route to it"},
		{"sip:b@far", "sip:t@d", "f:5: the constituent sip:t@d is a temporary group itself"},
		{"sip:b@far", "sip:c@d", "f:5: sip:c@d is already a constituent of sip:t@far"},
		{"sip:t@far", "sip:t@far, constituents: sip:x@far", "f:7: a temporary group cannot be a constituent of another"},
		{"sip:t@far", "sip:x@d", "f:7: unknown group sip:x@d: the site neither has it nor a route to it"},
		{"sip:t@far", "sip:t@d", "f:7: sip:t@d does not have sip:c@d as a constituent"},
	} {
		if _, err := parse("f", []byte(strings.Replace(temporaryGroups, c[0], c[1], 1))); err == nil || err.Error() != c[2] {
			t.Errorf("with %q: %v, want %s", c[1], err, c[2])
		}
	}
}
