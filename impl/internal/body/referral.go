package body

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

// This file has the resource list of a REFER, in which each entry's URI carries the header
// fields and the body of the INVITE that is asked for (TS 24.379 11.1.1.2.2.1, RFC 5368).

// Referral is what a REFER asks for.
type Referral struct {
	// Parts are the bodies of that INVITE, with the users in a plain resource list.
	Parts Parts
	// Headers are its header fields, by their names in lower case.
	Headers map[string]string
}

// ReferralParts writes the bodies of a REFER for the INVITE m, which has further header fields. The list has the Content-ID.
func ReferralParts(m *mc.Message, headers map[string]string, id string) Parts {
	contentType, inner := Join(slices.DeleteFunc(CallParts(m), func(p Part) bool { return p.isLocation() || p.mediaType == RecipientsType })...)
	var query strings.Builder
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		query.WriteString(name + "=" + escapeHeader(headers[name]) + "&")
	}
	query.WriteString("Content-Type=" + escapeHeader(contentType) + "&body=" + escapeHeader(string(inner)))
	list := recipientsPart(m.Recipients, "?"+query.String())
	if list.id = id; m.Location == "" {
		return Parts{list}
	}
	return Parts{list, NewPart(m.Service.Profile().LocationType, []byte(m.Location))}
}

// escapeHeader writes an hvalue (RFC 3261 25.1), in which a plus sign is no space.
func escapeHeader(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// Referral reads the list that has the Content-ID, or that has none. Without such a list it has
// no parts. The first entry speaks for all, and the others must be for the same kind of call.
func (p Parts) Referral(service mc.Service, id string) (Referral, error) {
	p = slices.DeleteFunc(slices.Clone(p), func(part Part) bool { return part.mediaType == RecipientsType && part.id != "" && part.id != id })
	r, err := readOne(p, RecipientsType, listsNamespace, "resource-lists", func(root *etree.Element) (*Referral, error) {
		return readReferral(service, root)
	})
	if r == nil {
		return Referral{}, err
	}
	if !slices.ContainsFunc(r.Parts, Part.isLocation) {
		r.Parts = append(r.Parts, slices.DeleteFunc(p, func(part Part) bool { return !part.isLocation() })...)
	}
	return *r, nil
}

func readReferral(service mc.Service, root *etree.Element) (*Referral, error) {
	var first *Referral
	for _, entry := range entriesOf(root) {
		uri, query := cutHeaders(attributeText(entry, "uri"))
		entry.CreateAttr("uri", uri)
		r, err := readHeaders(service, query)
		switch {
		case err != nil:
			return nil, fmt.Errorf("the uri of <entry>: %w", err)
		case first == nil:
			first = r
		case r.sessionType() != first.sessionType():
			return nil, errors.New("its entries are for different kinds of call")
		}
	}
	users, err := readRecipients(root)
	if first == nil || err != nil {
		return nil, err
	}
	first.Parts = append(slices.DeleteFunc(first.Parts, func(p Part) bool { return p.mediaType == RecipientsType }), RecipientsPart(*users))
	return first, nil
}

func (r *Referral) sessionType() mc.SessionType {
	c, _ := r.Parts.Content()
	return c.Message.SessionType
}

// cutHeaders divides a URI before its headers. A user part may have a question mark of its own.
func cutHeaders(text string) (uri, query string) {
	host := strings.IndexByte(text, '@') + 1
	if body := strings.Index(text, "body="); body >= 0 && body < host {
		host = 0
	}
	rest, query, _ := strings.Cut(text[host:], "?")
	return text[:host] + rest, query
}

func readHeaders(service mc.Service, query string) (*Referral, error) {
	r := &Referral{Headers: map[string]string{}}
	for field := range strings.SplitSeq(query, "&") {
		name, escaped, _ := strings.Cut(field, "=")
		value, err := url.PathUnescape(escaped)
		if err != nil {
			return nil, errors.New("a header has a malformed escape")
		}
		r.Headers[strings.ToLower(name)] = value
	}
	inner, contentType := r.Headers["body"], r.Headers["content-type"]
	// The standard asks for the body alone, and so leaves its type to be guessed.
	switch line, _, _ := strings.Cut(trim(inner), "\n"); {
	case contentType != "":
	case strings.HasPrefix(line, "--"):
		contentType = Multipart + `;boundary="` + trim(line[2:]) + `"`
	default:
		contentType = service.Profile().InfoType
	}
	var err error
	r.Parts, err = Split(contentType, []byte(inner))
	return r, err
}
