package body

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

const (
	pidfNamespace = "urn:ietf:params:xml:ns:pidf"
	// maxEntries bounds the tuples of a presence document, and its affiliations or aliases.
	maxEntries = 256
	// farAhead is the last second that an unsigned 32-bit clock can hold.
	farAhead = "2106-02-07T06:28:15Z"
)

// Presence is a PIDF document of affiliations (clause 8.3.1) or of functional
// aliases (clause 20.3.1).
type Presence struct {
	Service mc.Service
	// NamesService is set in a document that was read, if its namespaces gave Service.
	NamesService bool
	Subject      mc.Subject
	// PerGroup is set if the entity is a group, the tuples are users and the entries are clients.
	PerGroup bool
	// Lasting gives each entry that is written an expires attribute, far ahead.
	Lasting bool
	// TakeOver asks for the aliases even if other users have them.
	TakeOver bool
	Entity   mc.URI
	PID      string
	// Tuples has the ids of the tuples. One that an entry names is written even if it is not here.
	Tuples  []string
	Entries mc.Presence
}

// extension has the names that a subject adds to PIDF.
type extension struct {
	namespaceSuffix, prefixSuffix string
	entry, id, pid                string
}

var extensions = map[mc.Subject]extension{
	mc.SubjectAffiliation: {"PresInfo:1.0", "PI10", "affiliation", "group", "p-id"},
	mc.SubjectAliases:     {"PresInfoFA:1.0", "PIFA10", "functionalAlias", "functionalAliasID", "p-id-fa"},
}

func (x extension) namespace(service mc.Service) string {
	return "urn:3gpp:ns:" + service.Profile().Name + x.namespaceSuffix
}

// Part writes the document.
func (p Presence) Part() Part {
	x := extensions[p.Subject]
	if p.PerGroup {
		x.id = "client"
	}
	prefix := p.Service.Profile().Name + x.prefixSuffix
	root := etree.NewElement("presence")
	root.CreateAttr("xmlns", pidfNamespace)
	root.CreateAttr("xmlns:"+prefix, x.namespace(p.Service))
	root.CreateAttr("entity", string(p.Entity))
	statuses := map[string]*etree.Element{}
	statusOf := func(id string) *etree.Element {
		if statuses[id] == nil {
			tuple := root.CreateElement("tuple")
			tuple.CreateAttr("id", id)
			statuses[id] = tuple.CreateElement("status")
		}
		return statuses[id]
	}
	for _, id := range p.Tuples {
		statusOf(id)
	}
	for entry := range p.Entries.Entries() {
		e := statusOf(entry.Tuple).CreateElement(prefix + ":" + x.entry)
		e.CreateAttr(x.id, entry.ID)
		if entry.Status != "" {
			e.CreateAttr("status", entry.Status)
		}
		if p.Lasting {
			e.CreateAttr("expires", farAhead)
		}
	}
	if p.TakeOver && len(p.Tuples) > 0 {
		statusOf(p.Tuples[0]).CreateElement(prefix + ":take-over").SetText("true")
	}
	if p.PID != "" {
		root.CreateElement(prefix + ":" + x.pid).SetText(p.PID)
	}
	return xmlPart(PresenceType, root)
}

// Presence reads the PIDF document, or returns nil if there is none.
func (p Parts) Presence() (*Presence, error) {
	return readOne(p, PresenceType, pidfNamespace, "presence", readPresence)
}

func readPresence(root *etree.Element) (*Presence, error) {
	entity := attributeText(root, "entity")
	// A general PIDF writer names the user by a pres URI.
	if address, found := strings.CutPrefix(entity, "pres:"); found {
		entity = "sip:" + address
	}
	var p Presence
	var err error
	if p.Entity, err = mc.ParseURI(entity); err != nil {
		return nil, fmt.Errorf("the entity is not a usable URI: %w", err)
	}
	tuples := childrenOf(pidfNamespace, "tuple", root)
	holders := append(holdersOf(tuples...), root)
	if err := p.readSubject(root, holders); err != nil {
		return nil, err
	}
	x := extensions[p.Subject]
	entries := named(x.entry, holders...)
	switch {
	case max(len(tuples), len(entries)) > maxEntries:
		return nil, fmt.Errorf("it has more than %d tuples or entries", maxEntries)
	case len(named(x.entry, root)) > 0:
		return nil, fmt.Errorf("<%s> must be in a tuple", x.entry)
	}
	if err := agree(&p.PID, textsOf(named(x.pid, holders...)), parseText); err != nil {
		return nil, fmt.Errorf("<%s> %w", x.pid, err)
	}
	// MCPTT puts it in the status, and MCVideo does not say where.
	var takeOver mc.Indicator
	if err := agree(&takeOver, textsOf(named("take-over", slices.Concat(holders, entries)...)), parseIndicator); err != nil {
		return nil, fmt.Errorf("<take-over> %w", err)
	}
	p.TakeOver = takeOver == mc.True && p.Subject == mc.SubjectAliases
	p.PerGroup = p.Subject == mc.SubjectAffiliation && len(entries) > 0 &&
		attributeText(entries[0], x.id) == "" && attributeText(entries[0], "client") != ""
	return &p, p.readTuples(tuples)
}

// holdersOf returns where the entries of tuples may stand: the clauses put them
// in the status, and a comment in the schema puts them in the tuple.
func holdersOf(tuples ...*etree.Element) []*etree.Element {
	return slices.Concat(childrenOf(pidfNamespace, "status", tuples...), tuples)
}

// readSubject tells the subject and the service from the elements or, if there
// are none, from the one extension that the root declares.
func (p *Presence) readSubject(root *etree.Element, holders []*etree.Element) error {
	found := map[mc.Subject][]*etree.Element{}
	for subject, x := range extensions {
		found[subject] = slices.Concat(named(x.entry, holders...), named(x.pid, holders...))
	}
	// The affiliation schema has a functionalAlias too, which activates nothing.
	aliases := slices.DeleteFunc(found[mc.SubjectAliases], func(e *etree.Element) bool {
		_, ofAffiliation := extensions[mc.SubjectAffiliation].serviceOf(e.NamespaceURI())
		return ofAffiliation && len(found[mc.SubjectAffiliation]) > 0
	})
	switch affiliations := found[mc.SubjectAffiliation]; {
	case len(affiliations) > 0 && len(aliases) > 0:
		return errors.New("it has both affiliations and functional aliases")
	case len(affiliations) > 0:
		p.Subject = mc.SubjectAffiliation
		return p.readService(affiliations)
	case len(aliases) > 0:
		p.Subject = mc.SubjectAliases
		return p.readService(aliases)
	}
	var declared []Presence
	for _, a := range root.Attr {
		for subject, x := range extensions {
			if service, ok := x.serviceOf(a.Value); ok && isDeclaration(a) {
				declared = append(declared, Presence{Service: service, Subject: subject})
			}
		}
	}
	if p.Subject = mc.SubjectAffiliation; len(declared) == 1 {
		p.Service, p.NamesService, p.Subject = declared[0].Service, true, declared[0].Subject
	}
	return nil
}

// readService refuses an element of an unknown namespace: to skip it would
// turn a list of groups into a request to leave them all.
func (p *Presence) readService(elements []*etree.Element) error {
	for _, e := range elements {
		if belongs(e, pidfNamespace) {
			continue // its writer left out the prefix
		}
		service, ok := extensions[p.Subject].serviceOf(e.NamespaceURI())
		switch {
		case !ok:
			return fmt.Errorf("<%s> must be in the namespace %s, or its twin for MCVideo", e.Tag, extensions[p.Subject].namespace(mc.PTT))
		case p.NamesService && service != p.Service:
			return errors.New("it has elements of both services")
		}
		p.Service, p.NamesService = service, true
	}
	return nil
}

func (x extension) serviceOf(namespace string) (mc.Service, bool) {
	for _, service := range mc.Services {
		if namespace == x.namespace(service) {
			return service, true
		}
	}
	return 0, false
}

func (p *Presence) readTuples(tuples []*etree.Element) error {
	var entries []mc.Entry
	for _, tuple := range tuples {
		id, err := parseID(attributeText(tuple, "id"), p.PerGroup)
		if err != nil {
			return fmt.Errorf("the id of <tuple> %w", err)
		}
		if slices.Contains(p.Tuples, id) {
			return errors.New("two tuples have one id")
		}
		p.Tuples = append(p.Tuples, id)
		for _, e := range named(extensions[p.Subject].entry, holdersOf(tuple)...) {
			entry, err := p.readEntry(e)
			if err != nil {
				return err
			}
			if entry.Tuple = id; !slices.Contains(entries, entry) {
				entries = append(entries, entry)
			}
		}
	}
	p.Entries = mc.PresenceOf(entries...)
	return nil
}

func (p *Presence) readEntry(e *etree.Element) (entry mc.Entry, err error) {
	key := extensions[p.Subject].id
	if p.PerGroup {
		key = "client"
	}
	if entry.ID, err = parseID(attributeText(e, key), !p.PerGroup); err != nil {
		return mc.Entry{}, fmt.Errorf("the %s of <%s> %w", key, e.Tag, err)
	}
	if entry.Status, err = parseText(attributeText(e, "status")); err != nil {
		return mc.Entry{}, fmt.Errorf("the status of <%s> %w", e.Tag, err)
	}
	return entry, nil
}

// parseID reads the ID of a user, a group or an alias, which is a URI, or that
// of a client, which is kept as it came since its owner will look for it so.
func parseID(text string, isURI bool) (string, error) {
	switch {
	case text == "":
		return "", errors.New("is missing")
	case isURI:
		uri, err := parseURI(text)
		return string(uri), err
	}
	return parseText(text)
}
