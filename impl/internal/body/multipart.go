package body

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// Multipart is the media type of a body that has several parts.
const Multipart = "multipart/mixed"

// oldLocationType names no service. Some clauses of both standards still use it.
const oldLocationType = "application/vnd.3gpp.location-info+xml"

const maxParts = 16

// errFraming replaces the errors of mime/multipart, which quote the payload.
var errFraming = errors.New("the multipart body has a missing boundary line or a malformed part header")

// document is an XML document as it arrived.
type document struct {
	data    []byte
	charset string // of the Content-Type, if it has one
}

type infoDocument struct {
	document
	service mc.Service
}

// parts are the documents of a body that this package can read.
type parts struct {
	infos     []infoDocument
	locations []document
}

func (p *parts) add(contentType string, data []byte) {
	mediaType, params := parseContentType(contentType)
	doc := document{data, params["charset"]}
	if mediaType == oldLocationType {
		p.locations = append(p.locations, doc)
	}
	for _, service := range mc.Services {
		switch profile := service.Profile(); mediaType {
		case profile.InfoType:
			p.infos = append(p.infos, infoDocument{doc, service})
		case profile.LocationType:
			p.locations = append(p.locations, doc)
		}
	}
}

// parseContentType returns the media type even if its parameters are malformed.
func parseContentType(text string) (mediaType string, params map[string]string) {
	mediaType, _, hasParams := strings.Cut(text, ";")
	if hasParams {
		_, params, _ = mime.ParseMediaType(text)
	}
	return strings.ToLower(strings.TrimSpace(mediaType)), params
}

func split(contentType string, data []byte) (parts, error) {
	var found parts
	mediaType, params := parseContentType(contentType)
	if !strings.HasPrefix(mediaType, "multipart/") {
		found.add(contentType, data)
		return found, nil
	}
	if params["boundary"] == "" {
		return parts{}, errors.New("the multipart Content-Type has no readable boundary parameter")
	}
	reader := multipart.NewReader(bytes.NewReader(data), params["boundary"])
	for range maxParts + 1 {
		part, err := reader.NextPart()
		// Only a bare EOF is the closing boundary; a wrapped one is a body cut short.
		if errors.Is(err, io.EOF) && errors.Unwrap(err) == nil {
			return found, nil
		}
		if err != nil {
			return parts{}, errFraming
		}
		content, err := io.ReadAll(part)
		if err != nil {
			return parts{}, errFraming
		}
		found.add(part.Header.Get("Content-Type"), content)
	}
	return parts{}, fmt.Errorf("the multipart body has more than %d parts", maxParts)
}

// join frames the two documents with the first boundary that neither holds.
func join(profile *mc.Profile, info, location []byte) (boundary string, data []byte) {
	for n := 0; ; n++ {
		boundary = "mayday-part-" + strconv.Itoa(n)
		if b := []byte(boundary); !bytes.Contains(info, b) && !bytes.Contains(location, b) {
			break
		}
	}
	const part = "--%s\r\nContent-Type: %s\r\n\r\n%s\r\n"
	data = fmt.Appendf(data, part, boundary, profile.InfoType, info)
	data = fmt.Appendf(data, part, boundary, profile.LocationType, location)
	return boundary, fmt.Appendf(data, "--%s--\r\n", boundary)
}
