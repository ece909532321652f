package provision

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/internal/typed"
	"github.com/mayday/mayday/impl/mc"
)

// Throughout this file a nil element is an absent one, which is never a problem.

// content returns the children, with those of an anyExt in its place: releases
// and servers differ in what they put there.
func (e *element) content() []*element {
	if e == nil {
		return nil
	}
	var list []*element
	for _, child := range e.children {
		if child.Local == "anyExt" {
			list = append(list, child.content()...)
		} else {
			list = append(list, child)
		}
	}
	return list
}

func (e *element) is(space, local string) bool { return e.Space == space && e.Local == local }

// value returns the text, with each run of space reduced to one.
func (e *element) value() string {
	if e == nil {
		return ""
	}
	return strings.Join(strings.Fields(string(e.text)), " ")
}

func (e *element) attribute(name string) string {
	if e == nil {
		return ""
	}
	i := slices.IndexFunc(e.attributes, func(a xml.Attr) bool { return a.Name == xml.Name{Local: name} })
	if i < 0 {
		return ""
	}
	return strings.TrimSpace(e.attributes[i].Value)
}

// all returns the children with a name. One that only looks like them is
// reported, since to ignore it would silently drop a right, a limit or a member.
func (f *file) all(parent *element, space, local string) []*element {
	var found, foreign []*element
	for _, e := range parent.content() {
		switch {
		case e.is(space, local):
			found = append(found, e)
		case e.Local == local:
			foreign = append(foreign, e)
		case e.Space == space:
			f.checkSpelling(e, local)
		}
	}
	for _, e := range foreign {
		// Beside the real one, or among a rule's actions, it may be a vendor's own.
		slip := e.Space == "" || e.Space == f.root.Space || e.Space == parent.Space
		if slip || len(found) == 0 && !parent.is(policySpace, "actions") {
			f.misplaced(e, space)
		} else {
			f.warn(e, "%s is in the namespace %.80q, not %s, and is ignored", e, e.Space, space)
		}
	}
	return found
}

func (f *file) misplaced(e *element, space string) {
	actual := "no namespace"
	if e.Space != "" {
		actual = fmt.Sprintf("the namespace %.80q", e.Space)
	}
	f.fail(e, "%s is in %s, but belongs in %s", e, actual, space)
}

// checkSpelling relies on the schemas having no two siblings with names this close,
// but for the off-network twins of on-network ones.
func (f *file) checkSpelling(e *element, local string) {
	if strings.Contains(e.Local, "off-network") || e.Local == "PrivateCallOffNetwork" {
		return
	}
	slips := min(len(local)/6, 2)
	if longer := len(e.Local) - len(local); max(longer, -longer) <= slips &&
		typed.Distance(strings.ToLower(e.Local), strings.ToLower(local)) <= slips {
		f.fail(e, "unknown element %s: did you mean <%s>?", e, local)
	}
}

// each returns the elements at the end of a path of names in one namespace.
func (f *file) each(from *element, space string, path ...string) []*element {
	level := []*element{from}
	for _, local := range path {
		var next []*element
		for _, parent := range level {
			next = append(next, f.all(parent, space, local)...)
		}
		level = next
	}
	return level
}

// one is [file.each] for an element that may appear once.
func (f *file) one(from *element, space string, path ...string) *element {
	found := f.each(from, space, path...)
	if len(found) == 0 {
		return nil
	}
	if len(found) > 1 {
		f.fail(found[1], "%s appears twice: the first is on line %d", found[1], found[0].line)
	}
	return found[0]
}

// boolean returns false for an absent element.
func (f *file) boolean(e *element) bool {
	switch text := strings.ToLower(e.value()); {
	case text == "true", text == "1":
		return true
	case e != nil && text != "false" && text != "0":
		f.fail(e, "%s holds %.32q, which is neither true nor false", e, e.value())
	}
	return false
}

// present reads an element that is true by being there, unless it says otherwise.
func (f *file) present(e *element) bool { return e != nil && (e.value() == "" || f.boolean(e)) }

var duration = regexp.MustCompile(`^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$`)

// duration reads an xs:duration, with months of 30 days and years of 365, and
// cuts it to a century. It returns zero for an absent element.
func (f *file) duration(e *element) time.Duration {
	const day = 24 * time.Hour
	if e == nil {
		return 0
	}
	parts := duration.FindStringSubmatch(e.value())
	if parts == nil || strings.HasSuffix(parts[0], "P") || strings.HasSuffix(parts[0], "T") {
		f.fail(e, "%s holds %.32q, which is not a duration such as PT30S or PT1H30M", e, e.value())
		return 0
	}
	var total float64
	for i, unit := range [...]time.Duration{365 * day, 30 * day, day, time.Hour, time.Minute, time.Second} {
		count, _ := strconv.ParseFloat(parts[i+1], 64) // An absent part is zero, and a huge one infinite.
		total += count * float64(unit)
	}
	return time.Duration(min(total, float64(100*365*day)))
}

// number returns zero for an absent element.
func (f *file) number(e *element, least int64) int {
	n, err := strconv.ParseInt(e.value(), 10, 64)
	if e != nil && (err != nil || n < least) {
		f.fail(e, "%s holds %.32q, which is not a whole number from %d", e, e.value(), least)
		return 0
	}
	return int(min(n, 1<<31-1))
}

// uri returns the canonical form of a URI of an element, or "" after a problem.
func (f *file) uri(at *element, text string) mc.URI {
	if text == "" {
		f.fail(at, "%s has no URI", at)
		return ""
	}
	uri, err := mc.ParseURI(text)
	if err == nil {
		return uri
	}
	if uri, bare := mc.ParseURI("sip:" + text); bare == nil && strings.Contains(text, "@") {
		f.warn(at, "the URI has no scheme, and is read as %s", uri)
		return uri
	}
	f.fail(at, "%s: %v", at, err)
	return ""
}

// entry returns the URI of an element of TS 24.484's EntryType.
func (f *file) entry(e *element) mc.URI {
	holder := f.one(e, e.Space, "uri-entry")
	if holder == nil {
		f.fail(e, "%s needs a <uri-entry>", e)
		return ""
	}
	return f.uri(holder, holder.value())
}

// entries returns the URIs of such elements, each once.
func entries[ID ~string](f *file, list []*element) []ID {
	var ids []ID
	seen := map[mc.URI]bool{"": true}
	for _, e := range list {
		if uri := f.entry(e); !seen[uri] {
			seen[uri] = true
			ids = append(ids, ID(uri))
		}
	}
	return ids
}
