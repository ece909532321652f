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
	// MaxText bounds a text element, such as a client ID, in bytes.
	MaxText = 256

	anyExt = "anyExt"
	// misspeltRoot stands in an early edition of the MCPTT schema.
	misspeltRoot = "mpcttinfo"

	accessToken = "-access-token"
	requestType = "request-type"
	aliasStatus = "functional-alias-status-determination"
	// multipleDevices is an extension in MCPTT's schema, and not in MCVideo's.
	multipleDevices = "multiple-devices-ind"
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
func Info(m *mc.Message) []byte { return Content{Message: *m}.Part().data }

// Part writes the info document.
func (c Content) Part() Part {
	m, profile := &c.Message, c.Message.Service.Profile()
	root := etree.NewElement(profile.Name + "info")
	root.CreateAttr("xmlns", profile.InfoNamespace)
	params := root.CreateElement(profile.Name + "-Params")
	if c.Token != "" {
		wrapped(params.CreateElement(profile.Name+accessToken), profile.Name+kindString).SetText(string(c.Token))
	}
	extra := etree.NewElement(anyExt)
	for _, e := range mc.Elements {
		text, kind := format(e, m)
		if text == "" {
			continue
		}
		parent := params
		if e.Extension && (e.Name != multipleDevices || m.Service != mc.Video) {
			parent = extra
		}
		holder := parent.CreateElement(tagOf(e, profile))
		if e.Wrapped {
			holder = wrapped(holder, profile.Name+kind)
		}
		holder.SetText(text)
	}
	if c.AliasStatus {
		extra.CreateElement(requestType).SetText(aliasStatus)
	}
	if len(extra.Child) > 0 {
		params.AddChild(extra)
	}
	return xmlPart(profile.InfoType, root)
}

// wrapped gives e the type contentType, and returns the child that holds its value.
func wrapped(e *etree.Element, kind string) *etree.Element {
	e.CreateAttr("type", "Normal")
	return e.CreateElement(kind)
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
	case e.Choice != nil:
		return e.Choice(m).Name, kindString
	case e.Indicator != nil && *e.Indicator(m) != mc.Absent:
		return strconv.FormatBool(*e.Indicator(m) == mc.True), kindBoolean
	case e.Count != nil && *e.Count(m) > 0:
		return strconv.Itoa(*e.Count(m)), kindString
	}
	return "", ""
}

func readInfo(service mc.Service, d document) (Content, error) {
	profile := service.Profile()
	namespace, roots := profile.InfoNamespace, []string{profile.Name + "info"}
	if service == mc.PTT {
		roots = append(roots, misspeltRoot)
	}
	root, err := rootOf(d, namespace, roots...)
	if err != nil {
		return Content{}, err
	}
	params := childrenOf(namespace, profile.Name+"-Params", root)
	extensible := slices.Concat(params, childrenOf(namespace, anyExt, params...), childrenOf(namespace, anyExt, root))

	c := Content{Message: mc.Message{Service: service}}
	for _, e := range mc.Elements {
		if !e.Services.Has(service) {
			continue
		}
		parents, tag := params, tagOf(e, profile)
		if e.Extension {
			parents = extensible
		}
		// Identities and indicators say what a request means. Texts, counts and
		// the alias are details, and a bad one is no reason to refuse an alert.
		err := readElement(e, childrenOf(namespace, tag, parents...), &c.Message)
		if err != nil && (e.URI != nil && !e.Extension || e.Indicator != nil) {
			return Content{}, fmt.Errorf("<%s> %w", tag, err)
		}
	}
	types, _ := valuesIn(childrenOf(namespace, requestType, extensible...), profile)
	c.AliasStatus = slices.Contains(types, aliasStatus)
	tokens, err := valuesIn(childrenOf(namespace, profile.Name+accessToken, params...), profile)
	if err == nil {
		err = agree(&c.Token, tokens, parseToken)
	}
	if err != nil {
		return Content{}, fmt.Errorf("<%s> %w", profile.Name+accessToken, err)
	}
	return c, nil
}

// readElement sets e's field of m from its occurrences, or leaves m as it was.
func readElement(e mc.Element, occurrences []*etree.Element, m *mc.Message) error {
	texts, err := valuesIn(occurrences, m.Service.Profile())
	if err != nil {
		return err
	}
	switch {
	case e.URI != nil:
		return agree(e.URI(m), texts, parseURI)
	case e.Indicator != nil:
		return agree(e.Indicator(m), texts, parseIndicator)
	case e.Count != nil:
		return agree(e.Count(m), texts, parseCount)
	case e.Choice != nil:
		var name string
		if err := agree(&name, texts, parseText); err != nil || name == "" {
			return err
		}
		return e.Choice(m).Set([]byte(name))
	}
	return agree(e.Text(m), texts, parseText)
}

func valuesIn(occurrences []*etree.Element, profile *mc.Profile) ([]string, error) {
	var texts []string
	for _, occurrence := range occurrences {
		values, err := valuesOf(occurrence, profile)
		if err != nil {
			return nil, err
		}
		texts = append(texts, values...)
	}
	return texts, nil
}

// valuesOf returns what an element holds, bare or in a wrapper of any kind.
func valuesOf(e *etree.Element, profile *mc.Profile) ([]string, error) {
	if encrypted(e) {
		return nil, ErrEncrypted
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
