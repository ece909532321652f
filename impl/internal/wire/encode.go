package wire

import (
	"cmp"
	"encoding/binary"
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// Envelope is what a request needs for one hop.
type Envelope struct {
	// RequestURI is where the request goes, such as a device's contact. It
	// defaults to the message's Target.
	RequestURI string
	// Via is the header's whole value, with its branch.
	Via  string
	From mc.URI
	// Tag is the tag of From.
	CallID, Tag string
	CSeq        uint32
	// Authorization is the header's value, if the request has one.
	Authorization string
	// Route is the header's value, if the request has one.
	Route string
	// Contact is the sender's own URI, which a SUBSCRIBE and a NOTIFY need.
	Contact string
	// Token is the access token for a PUBLISH of service settings, if any.
	Token Token
}

// AppendMessage appends m as a MESSAGE request to m.Target.
func AppendMessage(buf []byte, m *mc.Message, e Envelope) []byte {
	mediaType, content := body.Encode(m)
	buf = appendHead(buf, sip.MESSAGE, party{uri: m.Target}, e)
	buf = appendLine(appendServiceHeaders(buf, m), "Content-Type: ", mediaType)
	return append(appendLength(buf, len(content)), content...)
}

// Template is a MESSAGE request rendered once for many recipients. It is safe
// for concurrent use.
type Template struct {
	message mc.Message
	headers []byte
	body    *body.Template
}

// NewTemplate renders all of m but its Target and RequestURI.
func NewTemplate(m *mc.Message) *Template {
	content := body.NewTemplate(m)
	headers := appendLine(appendServiceHeaders(nil, m), "Content-Type: ", content.ContentType)
	return &Template{message: *m, headers: headers, body: content}
}

// Append appends what [AppendMessage] would for the message with target as its
// Target and, unless it has one, user as its RequestURI. If buf has room it does
// not allocate, unless that URI is not canonical or holds the multipart boundary.
func (t *Template) Append(buf []byte, target mc.URI, user mc.UserID, e Envelope) []byte {
	uri := cmp.Or(t.message.RequestURI, mc.URI(user))
	length, fits := t.body.Len(uri)
	if !fits {
		m := t.message
		m.Target, m.RequestURI = target, uri
		return AppendMessage(buf, &m, e)
	}
	buf = appendHead(buf, sip.MESSAGE, party{uri: target}, e)
	buf = append(buf, t.headers...)
	return t.body.Append(appendLength(buf, length), uri)
}

// appendHead appends the request line and the headers that differ from hop to hop.
func appendHead(buf []byte, method sip.RequestMethod, to party, e Envelope) []byte {
	buf = appendLine(buf, string(method), " ", cmp.Or(e.RequestURI, string(to.uri)), " SIP/2.0")
	buf = appendLine(buf, "Via: ", e.Via)
	buf = appendLine(buf, "Max-Forwards: 70")
	if e.Route != "" {
		buf = appendLine(buf, "Route: ", e.Route)
	}
	buf = appendLine(buf, "From: <", string(e.From), ">;tag=", e.Tag)
	if buf = appendClean(buf, "To: <", string(to.uri), ">"); to.tag != "" {
		buf = appendClean(buf, ";tag=", to.tag)
	}
	buf = appendLine(buf)
	buf = appendLine(buf, "Call-ID: ", e.CallID)
	buf = strconv.AppendUint(append(buf, "CSeq: "...), uint64(e.CSeq), 10)
	buf = appendLine(buf, " ", string(method))
	if e.Contact != "" && method != sip.MESSAGE { // RFC 3428 forbids it there.
		buf = appendLine(buf, "Contact: <", e.Contact, ">")
	}
	if e.Authorization != "" {
		buf = appendLine(buf, "Authorization: ", e.Authorization)
	}
	return buf
}

// appendServiceHeaders appends the headers that every recipient of m gets.
func appendServiceHeaders(buf []byte, m *mc.Message) []byte {
	profile := m.Service.Profile()
	if m.AssertedIdentity != "" {
		buf = appendLine(buf, "P-Asserted-Identity: <", string(m.AssertedIdentity), ">")
	}
	if m.PreferredIdentity != "" {
		buf = appendLine(buf, "P-Preferred-Identity: <", string(m.PreferredIdentity), ">")
	}
	if m.AssertedService {
		buf = appendLine(buf, "P-Asserted-Service: ", profile.ICSI)
	}
	if m.PreferredService {
		buf = appendLine(buf, "P-Preferred-Service: ", profile.ICSI)
	}
	if m.AcceptFeatureTag {
		buf = appendLine(buf, "Accept-Contact: *;+", profile.FeatureTag, ";require;explicit")
	}
	if m.AcceptICSI {
		buf = appendLine(buf, "Accept-Contact: *;", icsiParameter(m.Service), ";require;explicit")
	}
	if m.Method == mc.MethodMessage && m.OnlyClient != "" {
		buf = appendPreferredClient(buf, m.OnlyClient)
	}
	return buf
}

// appendBody appends the last headers and the body, which may be empty.
func appendBody(buf []byte, parts body.Parts) []byte {
	mediaType, content := body.Join(parts...)
	if mediaType != "" {
		buf = appendLine(buf, "Content-Type: ", mediaType)
	}
	return append(appendLength(buf, len(content)), content...)
}

// appendLength appends the last header and the blank line.
func appendLength(buf []byte, length int) []byte {
	buf = strconv.AppendInt(append(buf, "Content-Length: "...), int64(length), 10)
	return append(buf, "\r\n\r\n"...)
}

func appendLine(buf []byte, pieces ...string) []byte {
	return append(appendClean(buf, pieces...), '\r', '\n')
}

// appendClean turns control characters into spaces, so that no value can end its line.
func appendClean(buf []byte, pieces ...string) []byte {
	start := len(buf)
	for _, piece := range pieces {
		buf = append(buf, piece...)
	}
	added := buf[start:]
	for len(added) >= 8 && !hasControl(binary.NativeEndian.Uint64(added)) {
		added = added[8:]
	}
	for i, c := range added {
		if c < ' ' {
			added[i] = ' '
		}
	}
	return buf
}

// hasControl reports whether any of eight bytes is less than a space.
func hasControl(word uint64) bool {
	const each = 0x0101010101010101
	return (word-each*' ')&^word&(each*0x80) != 0
}
