package body

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

const (
	maxInfo = 32 << 10
	// MaxText bounds a text element, such as a client ID, in bytes.
	MaxText = 256

	anyExt = "anyExt"
	// misspeltRoot stands in an early edition of the MCPTT schema.
	misspeltRoot = "mpcttinfo"
)

// The children of contentType, after the service's name.
const (
	kindURI     = "URI"
	kindString  = "String"
	kindBoolean = "Boolean"
)

// HasInfo reports whether m sets any element of its service's info document.
func HasInfo(m *mc.Message) bool {
	return slices.ContainsFunc(mc.Elements, func(e mc.Element) bool {
		text, _ := format(e, m)
		return text != ""
	})
}

// Info writes the info document of m.
func Info(m *mc.Message) []byte {
	profile := m.Service.Profile()
	root := etree.NewElement(profile.Name + "info")
	root.CreateAttr("xmlns", profile.InfoNamespace)
	params := root.CreateElement(profile.Name + "-Params")
	extensions := etree.NewElement(anyExt)
	for _, e := range mc.Elements {
		text, kind := format(e, m)
		if text == "" {
			continue
		}
		parent := params
		if e.Extension {
			parent = extensions
		}
		holder := parent.CreateElement(tagOf(e, profile))
		if e.Wrapped {
			holder.CreateAttr("type", "Normal")
			holder = holder.CreateElement(profile.Name + kind)
		}
		holder.SetText(text)
	}
	if len(extensions.Child) > 0 {
		params.AddChild(extensions)
	}
	return serialise(root)
}

func tagOf(e mc.Element, profile *mc.Profile) string {
	if e.Prefixed {
		return profile.Name + "-" + e.Name
	}
	return e.Name
}

// format returns the element's text, which is empty if m leaves the element out.
func format(e mc.Element, m *mc.Message) (text, kind string) {
	switch {
	case !e.Services.Has(m.Service):
	case e.URI != nil:
		return string(*e.URI(m)), kindURI
	case e.Text != nil:
		return *e.Text(m), kindString
	case e.Indicator != nil && *e.Indicator(m) != mc.Absent:
		return strconv.FormatBool(*e.Indicator(m) == mc.True), kindBoolean
	case e.Count != nil && *e.Count(m) > 0:
		return strconv.Itoa(*e.Count(m)), kindString
	}
	return "", ""
}

func readInfo(d infoDocument) (mc.Message, error) {
	profile := d.service.Profile()
	root, err := infoRoot(d)
	if err != nil {
		return mc.Message{}, fmt.Errorf("%s-info body: %w", profile.Name, err)
	}
	namespace := profile.InfoNamespace
	params := childrenOf(namespace, profile.Name+"-Params", root)
	extensible := slices.Concat(params, childrenOf(namespace, anyExt, params...), childrenOf(namespace, anyExt, root))

	m := mc.Message{Service: d.service}
	for _, e := range mc.Elements {
		if !e.Services.Has(d.service) {
			continue
		}
		parents, tag := params, tagOf(e, profile)
		if e.Extension {
			parents = extensible
		}
		// Identities and indicators say what a request means. Texts and counts
		// are details, and a bad one is no reason to refuse an alert.
		err := readElement(e, childrenOf(namespace, tag, parents...), &m)
		if err != nil && (e.URI != nil || e.Indicator != nil) {
			return mc.Message{}, fmt.Errorf("%s-info body: <%s> %w", profile.Name, tag, err)
		}
	}
	return m, nil
}

func infoRoot(d infoDocument) (*etree.Element, error) {
	if len(d.data) > maxInfo {
		return nil, fmt.Errorf("longer than %d bytes", maxInfo)
	}
	root, err := parse(d.document)
	if err != nil {
		return nil, err
	}
	profile := d.service.Profile()
	if root.Tag != profile.Name+"info" && (d.service != mc.PTT || root.Tag != misspeltRoot) {
		return nil, fmt.Errorf("the root element must be <%sinfo>", profile.Name)
	}
	if !belongs(root, profile.InfoNamespace) {
		return nil, fmt.Errorf("the namespace must be %s", profile.InfoNamespace)
	}
	return root, nil
}

// childrenOf returns the parents' children that have the given name.
func childrenOf(namespace, tag string, parents ...*etree.Element) []*etree.Element {
	var found []*etree.Element
	for _, parent := range parents {
		for _, token := range parent.Child {
			if child, ok := token.(*etree.Element); ok && child.Tag == tag && belongs(child, namespace) {
				found = append(found, child)
			}
		}
	}
	return found
}

// readElement sets e's field of m from its occurrences, or leaves m as it was.
func readElement(e mc.Element, occurrences []*etree.Element, m *mc.Message) error {
	var texts []string
	for _, occurrence := range occurrences {
		values, err := valuesOf(occurrence, m.Service.Profile())
		if err != nil {
			return err
		}
		texts = append(texts, values...)
	}
	switch {
	case e.URI != nil:
		return agree(e.URI(m), texts, parseURI)
	case e.Indicator != nil:
		return agree(e.Indicator(m), texts, parseIndicator)
	case e.Count != nil:
		return agree(e.Count(m), texts, parseCount)
	}
	return agree(e.Text(m), texts, parseText)
}

// valuesOf returns what an element holds, bare or in a wrapper of any kind.
func valuesOf(e *etree.Element, profile *mc.Profile) ([]string, error) {
	if encrypted(e) {
		return nil, errEncrypted
	}
	var values []string
	for _, kind := range [...]string{kindURI, kindString, kindBoolean} {
		for _, wrapper := range childrenOf(profile.InfoNamespace, profile.Name+kind, e) {
			values = append(values, trim(textOf(wrapper)))
		}
	}
	if bare := trim(textOf(e)); bare != "" || len(e.ChildElements()) == 0 {
		values = append(values, bare)
	}
	if len(values) == 0 {
		return nil, errors.New("holds unknown elements and no value")
	}
	return values, nil
}

// agree stores the one value that all the texts stand for.
func agree[T comparable](field *T, texts []string, parse func(string) (T, error)) error {
	var agreed T
	for i, text := range texts {
		value, err := parse(text)
		if err != nil {
			return err
		}
		if i > 0 && value != agreed {
			return errors.New("is repeated with contradicting values")
		}
		agreed = value
	}
	*field = agreed
	return nil
}

// parseURI takes an empty element, which the schema allows, as an absent one.
func parseURI(text string) (mc.URI, error) {
	if text == "" {
		return "", nil
	}
	uri, err := mc.ParseURI(text)
	if err != nil {
		return "", fmt.Errorf("is not a usable URI: %w", err)
	}
	return uri, nil
}

// parseIndicator takes "True" as well as xs:boolean: some languages print it so.
func parseIndicator(text string) (mc.Indicator, error) {
	switch strings.ToLower(text) {
	case "true", "1":
		return mc.True, nil
	case "false", "0":
		return mc.False, nil
	}
	return mc.Absent, errors.New("is not a Boolean: use true or false")
}

func parseCount(text string) (int, error) {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 0 {
		return 0, errors.New("is not a non-negative integer")
	}
	return int(n), nil
}

func parseText(text string) (string, error) {
	if len(text) > MaxText {
		return "", fmt.Errorf("is longer than %d bytes", MaxText)
	}
	return text, nil
}
