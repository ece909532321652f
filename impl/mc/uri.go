package mc

import (
	"errors"
	"strings"
)

// ParseURI returns the canonical form of a sip, sips or tel URI that names a
// user, a group or a function.
func ParseURI(text string) (URI, error) {
	if !strings.Contains(text, ":") {
		return "", errors.New("not a URI")
	}
	return URI(strings.TrimSpace(text)), nil
}
