package config

import (
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// Throughout this file a nil node is an absent key, which is never a problem.

func null(n *yaml.Node) bool { return n == nil || n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func empty(n *yaml.Node) bool { return null(n) || len(n.Content) == 0 && n.Value == "" }

// fields returns the values of a mapping that may have only the known keys.
func (r *reader) fields(n *yaml.Node, known ...string) map[string]*yaml.Node {
	fields := map[string]*yaml.Node{}
	if null(n) {
		return fields
	}
	if n.Kind != yaml.MappingNode {
		r.fail(n, `expected "key: value" lines here, with a space after the colon; the keys are %s`, strings.Join(known, ", "))
		return fields
	}
	var merged []*yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		key, val := pair[0], pair[1]
		if key.Tag == "!!merge" {
			merged = append(merged, items(val)...)
			continue
		}
		switch name := r.text(key); {
		case name == "":
		case fields[name] != nil:
			r.fail(key, "the key %q appears twice", name)
		case slices.Contains(known, name):
			fields[name] = val
		case strings.ContainsAny(name, ":= "):
			// What follows may be a password.
			r.fail(key, "%s must be followed by a colon and a space", quote(name[:strings.IndexAny(name, ":= ")]))
		default:
			r.fail(key, "%v", unknown("key", name, known))
		}
	}
	// A mapping's own keys win, then those of the earlier merges.
	for _, source := range merged {
		for name, val := range r.fields(source, known...) {
			if fields[name] == nil {
				fields[name] = val
			}
		}
	}
	return fields
}

// items returns the items of a list. Anything else is a list of one.
func items(n *yaml.Node) []*yaml.Node {
	switch {
	case null(n):
		return nil
	case n.Kind == yaml.SequenceNode:
		return n.Content
	}
	return []*yaml.Node{n}
}

// text returns a value as it was typed, whatever type YAML would give it, less
// the space around it. It returns "" if the key is absent or has a problem.
func (r *reader) text(n *yaml.Node) string {
	if n == nil {
		return ""
	}
	text, closed := n.Value, true
	if n.Style == 0 {
		text, closed = uncurl(text)
	}
	switch text = strings.TrimSpace(text); {
	case n.Kind != yaml.ScalarNode:
		r.fail(n, `expected a single value here; one with a bracket, a brace or ": " needs quotes`)
	case n.Style&yaml.TaggedStyle != 0 && n.Tag != "!!str":
		r.fail(n, `a value that starts with "!" needs quotes`)
	case null(n) || text == "":
		r.fail(n, "the value is missing")
	case !closed:
		r.fail(n, `the value has a curly quote that is not closed: use straight quotes (")`)
	case strings.ContainsFunc(text, unicode.IsControl):
		r.fail(n, "the value has a tab, a line break or another control character")
	default:
		return text
	}
	return ""
}

// value parses a single value. It reports false if it is absent or has a problem.
func value[T any](r *reader, n *yaml.Node, parse func(string) (T, error)) (T, bool) {
	var none T
	text := r.text(n)
	if text == "" {
		return none, false
	}
	v, err := parse(text)
	if err != nil {
		r.fail(n, "%v", err)
		return none, false
	}
	return v, true
}

// values parses a list, and leaves out the items that have a problem.
func values[T any](r *reader, n *yaml.Node, parse func(string) (T, error)) []T {
	var list []T
	for _, item := range items(n) {
		if v, ok := value(r, item, parse); ok {
			list = append(list, v)
		}
	}
	return list
}
