package device

import (
	"fmt"
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// This file checks the names that a caller gives, and brings them to their canonical form.

func checkService(service mc.Service) error {
	if !slices.Contains(mc.Services[:], service) {
		return fmt.Errorf("unknown service %s", service)
	}
	return nil
}

func parseGroup(service mc.Service, group mc.GroupID) (mc.GroupID, error) {
	if err := checkService(service); err != nil {
		return "", err
	}
	return parse("group", group)
}

func parse[T ~string](what string, name T) (T, error) {
	uri, err := mc.ParseURI(string(name))
	if err != nil {
		return "", fmt.Errorf("%s %q: %w", what, name, err)
	}
	return T(uri), nil
}

func parseOptional[T ~string](what string, name T) (T, error) {
	if name == "" {
		return "", nil
	}
	return parse(what, name)
}
