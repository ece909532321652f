package body

import (
	"bytes"
	"crypto/rand"
	"strings"

	"github.com/mayday/mayday/impl/mc"
)

// Template is what [Encode] writes, with a hole for the request-uri. It is
// safe for concurrent use.
type Template struct {
	// ContentType is the media type of the body, with its boundary.
	ContentType string

	boundary      string
	before, after []byte
	hasHole       bool
}

// NewTemplate renders the body of m for any request-uri.
func NewTemplate(m *mc.Message) *Template {
	sample := *m
	sample.RequestURI = mc.URI(hole)
	contentType, data, boundary := join(partsOf(&sample))
	before, after, found := bytes.Cut(data, []byte(hole))
	return &Template{ContentType: contentType, boundary: boundary, before: before, after: after, hasHole: found}
}

// hole is secret and never sent, so no organisation or location can hold it too.
var hole = rand.Text()

// Len returns the length of the body for a request-uri, and whether the URI
// fits the hole. One that is empty, is not canonical or holds the boundary
// changes more than the hole, and needs [Encode].
func (t *Template) Len(uri mc.URI) (n int, fits bool) {
	if !t.hasHole || uri == "" || t.boundary != "" && strings.Contains(string(uri), t.boundary) {
		return 0, false
	}
	n = len(t.before) + len(uri) + len(t.after)
	for i := range len(uri) {
		switch c := uri[i]; {
		case c <= ' ', c > '~', c == '<', c == '>':
			return 0, false
		case c == '&':
			n += len("amp;")
		}
	}
	return n, true
}

// Append appends the body for a request-uri that fits.
func (t *Template) Append(buf []byte, uri mc.URI) []byte {
	buf = append(buf, t.before...)
	for i := range len(uri) {
		if buf = append(buf, uri[i]); uri[i] == '&' {
			buf = append(buf, "amp;"...)
		}
	}
	return append(buf, t.after...)
}
