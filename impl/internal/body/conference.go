package body

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

// ConferenceType is the media type of a conference's state (RFC 4575).
const ConferenceType = "application/conference-info+xml"

const conferenceNamespace = "urn:ietf:params:xml:ns:conference-info"

// Conference is the whole state of a group call, as clause 6.3.3.4 limits it.
type Conference struct {
	Group mc.URI
	// Version grows with each document of a subscription.
	Version int
	// Count is the number of participants, of whom Users may list only some.
	Count int
	Users mc.Presence
}

// Part writes the document.
func (c Conference) Part(service mc.Service) Part {
	prefix := service.Profile().Name + "ConfInfo"
	root := etree.NewElement("conference-info")
	root.CreateAttr("xmlns", conferenceNamespace)
	root.CreateAttr("xmlns:"+prefix, "urn:3gpp:ns:"+prefix+":1.0")
	root.CreateAttr("entity", string(c.Group))
	root.CreateAttr("state", "full")
	root.CreateAttr("version", strconv.Itoa(c.Version))
	root.CreateElement("conference-description")
	root.CreateElement("conference-state").CreateElement("user-count").SetText(strconv.Itoa(c.Count))
	users := root.CreateElement("users")
	for entry := range c.Users.Entries() {
		user := users.CreateElement("user")
		user.CreateAttr("entity", entry.Tuple)
		endpoint := user.CreateElement("endpoint")
		endpoint.CreateAttr("entity", entry.Tuple)
		endpoint.CreateElement("status").SetText(entry.Status)
		if entry.ID != "" {
			endpoint.CreateElement(prefix + ":functional-alias").SetText(entry.ID)
		}
	}
	return xmlPart(ConferenceType, root)
}

// Conference reads the conference document, or returns nil if there is none.
func (p Parts) Conference() (*Conference, error) {
	return readOne(p, ConferenceType, conferenceNamespace, "conference-info", readConference)
}

func readConference(root *etree.Element) (*Conference, error) {
	// To take a change for the whole would drop everyone whom it does not name.
	if state := cmp.Or(attributeText(root, "state"), "full"); state != "full" {
		return nil, fmt.Errorf("the state of <%s> must be full", root.Tag)
	}
	var c Conference
	var err error
	if c.Group, err = mc.ParseURI(attributeText(root, "entity")); err != nil {
		return nil, fmt.Errorf("the entity is not a usable URI: %w", err)
	}
	var entries []mc.Entry
	for _, user := range childrenOf(conferenceNamespace, "user", childrenOf(conferenceNamespace, "users", root)...) {
		entry, err := readParticipant(user)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	counts := childrenOf(conferenceNamespace, "user-count", childrenOf(conferenceNamespace, "conference-state", root)...)
	if agree(&c.Count, textsOf(counts), parseCount) != nil || len(counts) == 0 {
		c.Count = len(entries)
	}
	c.Version, _ = parseCount(attributeText(root, "version")) // It is optional.
	c.Users = mc.PresenceOf(entries...)
	return &c, nil
}

func readParticipant(user *etree.Element) (entry mc.Entry, err error) {
	if entry.Tuple, err = parseID(attributeText(user, "entity"), true); err != nil {
		return entry, fmt.Errorf("the entity of <user> %w", err)
	}
	endpoints := childrenOf(conferenceNamespace, "endpoint", user)
	endpoints = endpoints[:min(1, len(endpoints))]
	if err := agree(&entry.Status, textsOf(childrenOf(conferenceNamespace, "status", endpoints...)), parseText); err != nil {
		return entry, fmt.Errorf("<status> %w", err)
	}
	var alias mc.URI
	_ = agree(&alias, textsOf(named("functional-alias", endpoints...)), parseURI) // A bad alias is left out.
	entry.ID, entry.Status = string(alias), cmp.Or(entry.Status, mc.Connected)
	return entry, nil
}
