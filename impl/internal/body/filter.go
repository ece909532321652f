package body

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

const filterNamespace = "urn:ietf:params:xml:ns:simple-filter"

// tuplePath is the one expression of clauses 8.3.2 and 20.3.2. It takes any
// prefix, and the doubled colon of clause 8.3.2.2.
var tuplePath = regexp.MustCompile(`^(?://?(?:[\w.-]+:)?presence)?//?(?:[\w.-]+::?)?tuple\s*\[\s*@id\s*=\s*(?:"([^"]+)"|'([^']+)')\s*\]$`)

// Filter narrows a subscription to one tuple of a presence document.
type Filter struct {
	// Tuple is the tuple's id: a client ID, or between servers a user's ID.
	// It is empty if the document has no filter in force.
	Tuple string
}

// Part writes the document, for a subscription to affiliations.
func (f Filter) Part(service mc.Service) Part {
	x := extensions[mc.SubjectAffiliation]
	root := etree.NewElement("filter-set")
	root.CreateAttr("xmlns", filterNamespace)
	bindings := root.CreateElement("ns-bindings")
	for _, b := range [][2]string{{"pidf", pidfNamespace}, {service.Profile().Name + x.prefixSuffix, x.namespace(service)}} {
		binding := bindings.CreateElement("ns-binding")
		binding.CreateAttr("prefix", b[0])
		binding.CreateAttr("urn", b[1])
	}
	filter := root.CreateElement("filter")
	filter.CreateAttr("id", "tuple")
	filter.CreateElement("what").CreateElement("include").SetText(`//pidf:presence/pidf:tuple[@id="` + f.Tuple + `"]`)
	return xmlPart(FilterType, root)
}

// Filter reads the simple-filter document, or returns nil if there is none.
func (p Parts) Filter() (*Filter, error) {
	return readOne(p, FilterType, filterNamespace, "filter-set", readFilter)
}

func readFilter(root *etree.Element) (*Filter, error) {
	filters := slices.DeleteFunc(childrenOf(filterNamespace, "filter", root), func(e *etree.Element) bool {
		enabled, _ := parseIndicator(attributeText(e, "enabled"))
		remove, _ := parseIndicator(attributeText(e, "remove"))
		return enabled == mc.False || remove == mc.True
	})
	includes := childrenOf(filterNamespace, "include", childrenOf(filterNamespace, "what", filters...)...)
	var f Filter
	if err := agree(&f.Tuple, textsOf(includes), parseTuplePath); err != nil {
		return nil, fmt.Errorf("<include> %w", err)
	}
	return &f, nil
}

func parseTuplePath(text string) (string, error) {
	match := tuplePath.FindStringSubmatch(text)
	if match == nil {
		return "", errors.New("must select one tuple by its id")
	}
	return parseText(trim(match[1] + match[2]))
}
