package site

import (
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// PSI returns the public service identity of the function that plays for a group
// or a user. It is named as ours is, in the domain of its route if that has one.
func (s *Site) PSI(function mc.Role, service mc.Service, id mc.URI) mc.URI {
	own := s.Participating(service)
	if function == mc.RoleControlling {
		own = s.Controlling(service)
	}
	if r := s.Route(function, id); r != nil && r.Domain != "" {
		return mc.URI(strings.TrimSuffix(string(own), s.Domain) + r.Domain)
	}
	return own
}
