package mc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Set is a set of the values of an enumeration. Its zero value is empty.
type Set[E ~uint8] struct{ bits [4]uint64 }

// SetOf returns the set of the given values.
func SetOf[E ~uint8](values ...E) Set[E] {
	var s Set[E]
	for _, v := range values {
		s = s.With(v, true)
	}
	return s
}

// Has reports whether v is in the set.
func (s Set[E]) Has(v E) bool { return s.bits[v/64]&(1<<(v%64)) != 0 }

// With returns the set with v in it or not.
func (s Set[E]) With(v E, in bool) Set[E] {
	s.bits[v/64] &^= 1 << (v % 64)
	if in {
		s.bits[v/64] |= 1 << (v % 64)
	}
	return s
}

func nameOf[E ~uint8](names []string, v E) string {
	if int(v) < len(names) {
		return names[v]
	}
	return strconv.Itoa(int(v))
}

func parseName[E ~uint8](into *E, kind string, names []string, text []byte) error {
	i := slices.Index(names, string(text))
	if i < 0 {
		return fmt.Errorf("unknown %s %q: use one of %s", kind, text, strings.Join(names, ", "))
	}
	*into = E(i)
	return nil
}
