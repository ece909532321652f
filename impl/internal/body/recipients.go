package body

import (
	"fmt"
	"slices"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

// RecipientsType is the media type of a resource list (RFC 4826).
const RecipientsType = "application/resource-lists+xml"

const listsNamespace = "urn:ietf:params:xml:ns:resource-lists"

// RecipientsPart writes the users that a request is for (RFC 5366).
func RecipientsPart(users mc.Presence) Part { return recipientsPart(users, "") }

func recipientsPart(users mc.Presence, headers string) Part {
	root := etree.NewElement("resource-lists")
	root.CreateAttr("xmlns", listsNamespace)
	list := root.CreateElement("list")
	for user := range users.Entries() {
		list.CreateElement("entry").CreateAttr("uri", user.ID+headers)
	}
	return xmlPart(RecipientsType, root)
}

// Recipients reads the resource list, if there is one, and gives each user once.
func (p Parts) Recipients() (mc.Presence, error) {
	users, err := readOne(p, RecipientsType, listsNamespace, "resource-lists", readRecipients)
	if users == nil {
		return "", err
	}
	return *users, nil
}

func entriesOf(root *etree.Element) (entries []*etree.Element) {
	for lists := childrenOf(listsNamespace, "list", root); len(lists) > 0; lists = childrenOf(listsNamespace, "list", lists...) {
		entries = append(entries, childrenOf(listsNamespace, "entry", lists...)...)
	}
	return entries
}

func readRecipients(root *etree.Element) (*mc.Presence, error) {
	var users []mc.Entry
	for _, entry := range entriesOf(root) {
		id, err := parseID(attributeText(entry, "uri"), true)
		switch user := (mc.Entry{ID: id}); {
		case err != nil:
			return nil, fmt.Errorf("the uri of <entry> %w", err)
		case slices.Contains(users, user):
		case len(users) == maxEntries:
			return nil, fmt.Errorf("it has more than %d entries", maxEntries)
		default:
			users = append(users, user)
		}
	}
	return new(mc.PresenceOf(users...)), nil
}
