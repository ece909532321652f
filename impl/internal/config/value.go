package config

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/internal/typed"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

func parseURI[U ~string](text string) (U, error) {
	uri, err := mc.ParseURI(text)
	if err != nil {
		return "", fmt.Errorf("%s: %w", quote(text), err)
	}
	return U(uri), nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false", quote(text))
}

func parseLimit(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("the limit is %s: give a whole number from 1, or leave the key out", quote(text))
	}
	return n, nil
}

func parseOrganization(text string) (string, error) {
	if len(text) > site.MaxOrganization {
		return "", fmt.Errorf("the organization is longer than %d bytes", site.MaxOrganization)
	}
	return text, nil
}

// parseChat reports whether a group's type is chat.
func parseChat(text string) (bool, error) {
	return text == "chat", oneOf("group type", text, []string{"prearranged", "chat"})
}

// An enum is one of mc's enumerations, whose unnamed values print as numbers.
type enum interface {
	~uint8
	fmt.Stringer
}

// names lists the names of an enumeration, each at the index of its value.
func names[E enum]() []string {
	var list []string
	for v := 0; v <= math.MaxUint8 && E(v).String() != strconv.Itoa(v); v++ {
		list = append(list, E(v).String())
	}
	return list
}

func enumParser[E enum](kind string) func(string) (E, error) {
	known := names[E]()
	return func(text string) (E, error) { return E(slices.Index(known, text)), oneOf(kind, text, known) }
}

var (
	parseUserRight  = enumParser[mc.UserRight]("user right")
	parseGroupRight = enumParser[mc.GroupRight]("group right")
)

func oneOf(kind, name string, known []string) error {
	if slices.Contains(known, name) {
		return nil
	}
	return unknown(kind, name, known)
}

// unknown suggests the known name that is a slip away, or else lists them all.
func unknown(kind, name string, known []string) error {
	// TS 24.484 spells the rights with this prefix.
	lower := strings.TrimPrefix(strings.ToLower(name[:min(len(name), maxQuoted)]), "allow-")
	nearest := slices.MinFunc(known, func(a, b string) int { return typed.Distance(lower, a) - typed.Distance(lower, b) })
	if typed.Distance(lower, nearest) <= max(1, len(nearest)/3) {
		return fmt.Errorf("unknown %s %s: did you mean %q?", kind, quote(name), nearest)
	}
	return fmt.Errorf("unknown %s %s: use one of %s", kind, quote(name), strings.Join(known, ", "))
}

const maxQuoted = 80

// secret matches the password in a URI, and a password key that a slip has run
// into the value before it.
var secret = regexp.MustCompile(`(:[^:@]*:)[^@]*(@)|(password\W).*`)

// quote makes text fit for a message: short, and without passwords.
func quote(text string) string {
	return fmt.Sprintf("%.*q", maxQuoted, secret.ReplaceAllString(text, "$1$3...$2"))
}
