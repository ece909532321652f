package body

import (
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
}

// NewTemplate renders the body of m for any request-uri.
func NewTemplate(m *mc.Message) *Template {
	// The hole is where two renderings differ. A marker would not do: the
	// organisation or the location could hold it too.
	sample := *m
	sample.RequestURI = "a"
	contentType, a, boundary := join(partsOf(&sample))
	sample.RequestURI = "b"
	_, b := Encode(&sample)
	hole := 0
	for a[hole] == b[hole] {
		hole++
	}
	return &Template{ContentType: contentType, boundary: boundary, before: a[:hole], after: a[hole+1:]}
}

// Len returns the length of the body for a request-uri, and whether the URI
// fits the hole. One that is empty, is not canonical or holds the boundary
// changes more than the hole, and needs [Encode].
func (t *Template) Len(uri mc.URI) (n int, fits bool) {
	if uri == "" || t.boundary != "" && strings.Contains(string(uri), t.boundary) {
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
