// Package body reads and writes the bodies of MCVideo and MCPTT messages: the
// info document of annex F.1, the location report of annex F.3, the service
// settings of clause 7.4, the presence documents and filters of clauses 8.3 and
// 20.3, resource lists, regroups, the state of a conference, the speaker of annex F.5,
// and the multipart body that holds them.
//
// It writes the schemas' exact form and reads the dialects of other
// implementations. An error names its cause and never quotes a value, so it
// is fit for a log or a Warning header.
package body

import (
	"errors"
	"fmt"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

// The media types that are the same in both services.
const (
	PresenceType = "application/pidf+xml"
	SettingsType = "application/poc-settings+xml"
	FilterType   = "application/simple-filter+xml"
	// SIPType and ServiceInfoType are what a third-party REGISTER carries (TS 24.229 5.4.1.7).
	SIPType         = "message/sip"
	ServiceInfoType = "application/3gpp-ims+xml"

	// oldLocationType names no service. Some clauses of both standards still use it.
	oldLocationType = "application/vnd.3gpp.location-info+xml"
)

// maxDocument bounds any document but a location, in bytes.
const maxDocument = 32 << 10

// ErrNoInfo is the error for a body that holds no info document.
var ErrNoInfo = errors.New("the message has no mcvideo-info or mcptt-info body")

// Content is what an info document says, with the location beside it.
type Content struct {
	// Message has the service, the info elements, the location, the regroup and the recipients.
	Message mc.Message
	// Token is the access token, which stays out of Message.
	Token Token
	// AliasStatus is set if the request-type asks for the status of functional aliases.
	AliasStatus bool
	// LocationDropped is why the body's location is not in Message, or nil.
	LocationDropped error
}

// Decode is [Split] and then [Parts.Content].
func Decode(contentType string, data []byte) (Content, error) {
	parts, err := Split(contentType, data)
	if err != nil {
		return Content{}, err
	}
	return parts.Content()
}

// Content reads the one info document, whose media type gives the service. An
// unusable location is left out and is not an error.
func (p Parts) Content() (Content, error) {
	infos, err := p.Infos()
	switch service, regroup := p.regroupService(); {
	case err != nil:
		return Content{}, err
	case len(infos) == 0 && regroup:
		infos = []Content{{Message: mc.Message{Service: service}}}
	case len(infos) == 0:
		return Content{}, ErrNoInfo
	case len(infos) > 1:
		return Content{}, errSeveralInfos
	}
	c := infos[0]
	switch locations := p.of(oldLocationType, mc.Video.Profile().LocationType, mc.PTT.Profile().LocationType); len(locations) {
	case 0:
	case 1:
		c.Message.Location, c.LocationDropped = normalise(c.Message.Service, locations[0])
	default:
		c.LocationDropped = errors.New("the message has more than one location body")
	}
	if c.Message.Recipients, err = p.Recipients(); err != nil && c.Message.AlertInd != mc.True {
		return Content{}, err
	}
	if err := p.readRegroup(&c.Message); err != nil {
		return Content{}, err
	}
	return c, nil
}

var errSeveralInfos = errors.New("the message has more than one info body")

// Infos reads the info documents, of which a REGISTER has one for each service.
func (p Parts) Infos() ([]Content, error) {
	var infos []Content
	for _, service := range mc.Services {
		switch documents := p.of(service.Profile().InfoType); len(documents) {
		case 0:
		case 1:
			c, err := readInfo(service, documents[0])
			if err != nil {
				return nil, fmt.Errorf("%s-info body: %w", service.Profile().Name, err)
			}
			infos = append(infos, c)
		default:
			return nil, errSeveralInfos
		}
	}
	return infos, nil
}

// Messages returns the SIP messages that the body holds.
func (p Parts) Messages() [][]byte {
	var messages [][]byte
	for _, d := range p.of(SIPType) {
		messages = append(messages, d.data)
	}
	return messages
}

// readOne reads the only document of a media type, given its root element. It
// returns nil if there is none.
func readOne[T any](p Parts, mediaType, namespace, tag string, read func(*etree.Element) (*T, error)) (*T, error) {
	documents := p.of(mediaType)
	switch {
	case len(documents) == 0:
		return nil, nil
	case len(documents) > 1:
		return nil, fmt.Errorf("the message has more than one %s body", mediaType)
	}
	var value *T
	root, err := rootOf(documents[0], namespace, tag)
	if err == nil {
		value, err = read(root)
	}
	if err != nil {
		return nil, fmt.Errorf("%s body: %w", mediaType, err)
	}
	return value, nil
}

// Encode writes the info document of m, alone or, if m has a location, a regroup or recipients, as the
// first part of a multipart body.
func Encode(m *mc.Message) (contentType string, data []byte) { return Join(partsOf(m)...) }

func partsOf(m *mc.Message) Parts {
	parts := Parts{Content{Message: *m}.Part()}
	if m.Location != "" {
		parts = append(parts, Part{document{data: []byte(m.Location)}, m.Service.Profile().LocationType})
	}
	if m.RegroupAction != mc.RegroupActionNone {
		parts = append(parts, RegroupPart(m))
	}
	if m.Recipients != "" {
		parts = append(parts, RecipientsPart(m.Recipients))
	}
	return parts
}

func xmlPart(mediaType string, root *etree.Element) Part {
	return Part{document{data: serialise(root)}, mediaType}
}
