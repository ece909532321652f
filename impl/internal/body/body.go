// Package body reads and writes the bodies of MCVideo and MCPTT messages: the
// info document of annex F.1, the location report of annex F.3, and the
// multipart body that holds both.
//
// It writes the schemas' exact form and reads the dialects of other
// implementations. An error names its cause and never quotes a value, so it
// is fit for a log or a Warning header.
package body

import (
	"errors"

	"github.com/mayday/mayday/impl/mc"
)

// ErrNoInfo is the error for a body that holds no info document.
var ErrNoInfo = errors.New("the message has no mcvideo-info or mcptt-info body")

// Content is what a body says.
type Content struct {
	// Message has the service, the info elements and the location.
	Message mc.Message
	// LocationDropped is why the body's location is not in Message, or nil.
	LocationDropped error
}

// Decode reads a body that holds one info document, whose media type gives the
// service. An unusable location is left out and is not an error.
func Decode(contentType string, data []byte) (Content, error) {
	parts, err := split(contentType, data)
	switch {
	case err != nil:
		return Content{}, err
	case len(parts.infos) == 0:
		return Content{}, ErrNoInfo
	case len(parts.infos) > 1:
		return Content{}, errors.New("the message has more than one info body")
	}
	var c Content
	if c.Message, err = readInfo(parts.infos[0]); err != nil {
		return Content{}, err
	}
	switch len(parts.locations) {
	case 0:
	case 1:
		c.Message.Location, c.LocationDropped = normalise(c.Message.Service, parts.locations[0])
	default:
		c.LocationDropped = errors.New("the message has more than one location body")
	}
	return c, nil
}

// ClientID returns the first client ID that a body gives, or "". Unlike
// [Decode] it takes several info documents: a REGISTER has one for each service.
func ClientID(contentType string, data []byte) mc.ClientID {
	parts, err := split(contentType, data)
	if err != nil {
		return ""
	}
	for _, info := range parts.infos {
		if m, err := readInfo(info); err == nil && m.ClientID != "" {
			return m.ClientID
		}
	}
	return ""
}

// Encode writes the info document of m, alone or, if m has a location, as the
// first part of a multipart body.
func Encode(m *mc.Message) (contentType string, data []byte) {
	contentType, data, _ = encode(m)
	return contentType, data
}

func encode(m *mc.Message) (contentType string, data []byte, boundary string) {
	profile, info := m.Service.Profile(), Info(m)
	if m.Location == "" {
		return profile.InfoType, info, ""
	}
	boundary, data = join(profile, info, []byte(m.Location))
	return Multipart + ";boundary=" + boundary, data, boundary
}
