package body

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// Multipart is the media type of a body that has several parts.
const Multipart = "multipart/mixed"

const (
	// maxParts counts the parts at every depth.
	maxParts   = 16
	maxNesting = 3
)

// errFraming replaces the errors of mime/multipart, which quote the payload.
var errFraming = errors.New("the multipart body has a missing boundary line or a malformed part header")

// looseBoundary finds a boundary that lacks the quotes which its characters
// need, or that stands among malformed parameters.
var looseBoundary = regexp.MustCompile(`(?i);\s*boundary\s*=\s*(?:"([^"]+)"|([^";\s]+))`)

// document is an XML document as it arrived.
type document struct {
	data    []byte
	charset string // of the Content-Type, if it has one
	id      string // the Content-ID of its part, without the brackets
}

// Part is a whole body, or a part of one that has no parts itself.
type Part struct {
	document
	mediaType string
}

// Parts are the parts of a body, in order.
type Parts []Part

// Split takes a body apart. An empty body has no parts.
func Split(contentType string, data []byte) (Parts, error) {
	if len(bytes.Trim(data, xmlSpace)) == 0 {
		return nil, nil
	}
	var s splitter
	if err := s.add(contentType, data, 0); err != nil {
		return nil, err
	}
	return s.parts, nil
}

// of returns the documents that have one of the media types.
func (p Parts) of(mediaTypes ...string) []document {
	var found []document
	for _, part := range p {
		if slices.Contains(mediaTypes, part.mediaType) {
			found = append(found, part.document)
		}
	}
	return found
}

// Has reports whether a part has the media type.
func (p Parts) Has(mediaType string) bool { return len(p.of(mediaType)) > 0 }

type splitter struct {
	parts Parts
	count int
}

func (s *splitter) add(contentType string, data []byte, depth int) error {
	mediaType, params := parseContentType(contentType)
	switch {
	case !strings.HasPrefix(mediaType, "multipart/"):
		s.parts = append(s.parts, Part{document{data: data, charset: params["charset"]}, mediaType})
		return nil
	case depth == maxNesting:
		return fmt.Errorf("multipart bodies are nested more than %d deep", maxNesting)
	case params["boundary"] == "":
		return errors.New("the multipart Content-Type has no readable boundary parameter")
	}
	reader := multipart.NewReader(bytes.NewReader(data), params["boundary"])
	for {
		part, err := reader.NextPart()
		// Only a bare EOF is the closing boundary; a wrapped one is a body cut short.
		if errors.Is(err, io.EOF) && errors.Unwrap(err) == nil {
			return nil
		}
		if err != nil {
			return errFraming
		}
		if s.count++; s.count > maxParts {
			return fmt.Errorf("the multipart body has more than %d parts", maxParts)
		}
		content, err := contentOf(part)
		if err != nil {
			return err
		}
		before := len(s.parts)
		if err := s.add(headerOf(part, "Content-Type", "c"), content, depth+1); err != nil {
			return err
		}
		if len(s.parts) == before+1 && s.parts[before].id == "" {
			s.parts[before].id = strings.Trim(headerOf(part, "Content-ID"), "<> ")
		}
	}
}

// contentOf undoes base64; mime/multipart has undone quoted-printable. A part
// that is not the base64 it claims is left for its own reader to judge, so that
// a broken location does not take an alert with it.
func contentOf(part *multipart.Part) ([]byte, error) {
	content, err := io.ReadAll(part)
	if err != nil {
		return nil, errFraming
	}
	if strings.EqualFold(headerOf(part, "Content-Transfer-Encoding"), "base64") {
		if plain, err := base64.StdEncoding.AppendDecode(nil, bytes.Join(bytes.Fields(content), nil)); err == nil {
			return plain, nil
		}
	}
	return content, nil
}

// headerOf takes the spellings that SIP stacks also use in a part: a space
// before the colon, and a compact name.
func headerOf(part *multipart.Part, names ...string) string {
	var found []string
	for key, values := range part.Header {
		if slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(trim(key), name) }) {
			found = append(found, values[0])
		}
	}
	if len(found) == 0 {
		return ""
	}
	return slices.Min(found) // the same choice whatever the map's order
}

// parseContentType returns the media type even if its parameters are malformed.
func parseContentType(text string) (mediaType string, params map[string]string) {
	mediaType, rest, hasParams := strings.Cut(text, ";")
	// MIME lets a comment follow the type, and SIP lets space surround its slash.
	mediaType, _, _ = strings.Cut(mediaType, "(")
	mediaType = strings.ToLower(strings.Join(strings.Fields(mediaType), ""))
	if !hasParams {
		return mediaType, nil
	}
	_, params, err := mime.ParseMediaType("a/b;" + rest)
	if err != nil {
		if match := looseBoundary.FindStringSubmatch(text); match != nil {
			params = map[string]string{"boundary": match[1] + match[2]}
		}
	}
	return mediaType, params
}

func (p Part) contentType() string {
	if p.charset == "" {
		return p.mediaType
	}
	return mime.FormatMediaType(p.mediaType, map[string]string{"charset": p.charset})
}

// Join writes a body: nothing, one part alone, or a multipart body.
func Join(parts ...Part) (contentType string, data []byte) {
	contentType, data, _ = join(parts)
	return contentType, data
}

// join frames parts with the first boundary that none holds. It leaves the
// boundary unquoted and spells Content-Type one way, as some readers need.
func join(parts Parts) (contentType string, data []byte, boundary string) {
	switch {
	case len(parts) == 0:
		return "", nil, ""
	case len(parts) == 1 && parts[0].id == "": // A Content-ID stays with its part.
		return parts[0].contentType(), parts[0].data, ""
	}
	for n := 0; ; n++ {
		boundary = "mayday-part-" + strconv.Itoa(n)
		if !slices.ContainsFunc(parts, func(p Part) bool { return bytes.Contains(p.data, []byte(boundary)) }) {
			break
		}
	}
	for _, part := range parts {
		data = fmt.Appendf(data, "--%s\r\nContent-Type: %s\r\n", boundary, part.contentType())
		if part.id != "" {
			data = fmt.Appendf(data, "Content-ID: <%s>\r\n", part.id)
		}
		switch part.mediaType {
		case RecipientsType:
			data = append(data, "Content-Disposition: recipient-list\r\n"...)
		case mc.Video.Profile().SpeakerType, mc.PTT.Profile().SpeakerType:
			data = append(data, "Content-Disposition: Info-Package\r\n"...)
		}
		data = fmt.Appendf(data, "\r\n%s\r\n", part.data)
	}
	return Multipart + ";boundary=" + boundary, fmt.Appendf(data, "--%s--\r\n", boundary), boundary
}
