package server_test

import (
	"bufio"
	"crypto/md5"
	"crypto/rand"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/textproto"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// This file writes and reads SIP with the standard library alone, so that a
// mistake in the product's encoder cannot cancel one in its decoder.

const video, ptt = "mcvideo", "mcptt"

func psi(service string) string  { return "sip:" + service + "@mc.example" }
func icsi(service string) string { return "urn:urn-7:3gpp-service.ims.icsi." + service }
func id(name string) string      { return "sip:" + name + "@mc.example" }

// The coded coordinates of every test location, which no log may show.
const latitudeCode, longitudeCode = "4800271", "16770604"

// location is a report of 51.50135 north, 0.14187 west, with a number to tell it from others.
func location(service string, number int) string {
	return fmt.Sprintf(`<location-info xmlns="urn:3gpp:ns:%sLocationInfo:1.0"><Report ReportID="%d" ReportType="Emergency">`+
		`<CurrentLocation><CurrentCoordinate><longitude type="Normal"><threebytes>%s</threebytes></longitude>`+
		`<latitude type="Normal"><threebytes>%s</threebytes></latitude></CurrentCoordinate></CurrentLocation></Report></location-info>`,
		service, number, longitudeCode, latitudeCode)
}

// info is an info document's elements, named without the service's prefix.
type info map[string]string

func (i info) xml(service string) string {
	var b strings.Builder
	for _, e := range [][3]string{
		{"", "session-type", ""},
		{service + "-", "access-token", "String"}, {service + "-", "request-uri", "URI"}, {service + "-", "calling-user-id", "URI"},
		{service + "-", "calling-group-id", "URI"},
		{"", "emergency-ind", "Boolean"}, {"", "alert-ind", "Boolean"}, {"", "mc-org", ""}, {"", "associated-group-id", ""},
		{"", "originated-by", "URI"}, {service + "-", "client-id", "String"}, {"", "alert-ind-rcvd", "Boolean"},
	} {
		switch value, found := i[e[1]]; {
		case found && e[2] == "":
			fmt.Fprintf(&b, "<%s>%s</%[1]s>", e[1], value)
		case found:
			fmt.Fprintf(&b, `<%s type="Normal"><%s>%s</%[2]s></%[1]s>`, e[0]+e[1], service+e[2], value)
		}
	}
	if alias, found := i["functional-alias-URI"]; found {
		fmt.Fprintf(&b, `<anyExt><functional-alias-URI type="Normal"><%sURI>%s</%[1]sURI></functional-alias-URI></anyExt>`, service, alias)
	}
	for _, name := range []string{"request-type", "release-reason", "call-to-functional-alias-ind"} {
		if value, found := i[name]; found {
			fmt.Fprintf(&b, `<anyExt><%s>%s</%[1]s></anyExt>`, name, value)
		}
	}
	return fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?><%sinfo xmlns="urn:3gpp:ns:%[1]sInfo:1.0"><%[1]s-Params>%s</%[1]s-Params></%[1]sinfo>`, service, &b)
}

// request is one for a phone to send.
type request struct {
	method, uri, from, to, callID string
	toParams                      string
	headers                       map[string]string
	// The body is raw if service is empty.
	service, location, raw string
	info                   info
	// part is another part of the body, of the type partType.
	part, partType string
	// recipients are those of a resource list, which goes with such a part.
	recipients []string
}

func (r *request) render(via string, cseq int) string {
	kind, body := r.headers["Content-Type"], r.raw
	if r.service != "" {
		kind, body = "application/vnd.3gpp."+r.service+"-info+xml", r.info.xml(r.service)
	}
	part, partType := r.part, r.partType
	if locationType := "application/vnd.3gpp." + r.service + "-location-info+xml"; r.location != "" && part == "" {
		part, partType = r.location, locationType
	} else if r.location != "" {
		part += "\r\n--part\r\nContent-Type: " + locationType + "\r\n\r\n" + r.location
	}
	if r.recipients != nil {
		part += "\r\n--part\r\nContent-Type: application/resource-lists+xml\r\n\r\n" +
			`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="` +
			strings.Join(r.recipients, `"/><entry uri="`) + `"/></list></resource-lists>`
	}
	if part != "" {
		kind, body = "multipart/mixed;boundary=part", "--part\r\nContent-Type: "+kind+"\r\n\r\n"+body+
			"\r\n--part\r\nContent-Type: "+partType+"\r\n\r\n"+part+"\r\n--part--\r\n"
	}
	text := fmt.Sprintf("%s %s SIP/2.0\r\nVia: %s;branch=z9hG4bK%s\r\nMax-Forwards: 70\r\nFrom: <%s>;tag=1\r\nTo: <%s>%s\r\nCall-ID: %s\r\nCSeq: %d %[1]s\r\n",
		r.method, r.uri, via, rand.Text(), r.from, r.to, r.toParams, r.callID, cseq)
	for name, value := range r.headers {
		if name != "Content-Type" {
			text += name + ": " + value + "\r\n"
		}
	}
	if kind != "" {
		text += "Content-Type: " + kind + "\r\n"
	}
	return fmt.Sprintf("%sContent-Length: %d\r\n\r\n%s", text, len(body), body)
}

var noncePattern = regexp.MustCompile(`nonce="([^"]+)"`)

// authorize answers a challenge, as RFC 2617 3.2.2 has it.
func (r *request) authorize(challenge *message, username, password string) {
	hash := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	nonce := noncePattern.FindStringSubmatch(challenge.Get("WWW-Authenticate"))[1]
	r.headers["Authorization"] = fmt.Sprintf(`Digest username=%q, realm="mc.example", nonce=%q, uri=%q, qop=auth, nc=00000001, cnonce="c", response=%q`,
		username, nonce, r.uri, hash(hash(username, "mc.example", password), nonce, "00000001", "c", "auth", hash(r.method, r.uri)))
}

// message is one that a phone has received.
type message struct {
	line string
	textproto.MIMEHeader
	body  string
	write func(text string) // to the sender
}

func readMessage(in *bufio.Reader) (m *message, err error) {
	m, text := &message{}, textproto.NewReader(in)
	if m.line, err = text.ReadLine(); err != nil {
		return nil, err
	}
	if m.MIMEHeader, err = text.ReadMIMEHeader(); err != nil {
		return nil, err
	}
	length, err := strconv.Atoi(m.Get("Content-Length"))
	if err != nil {
		return nil, err
	}
	body := make([]byte, length)
	_, err = io.ReadFull(in, body)
	m.body = string(body)
	return m, err
}

func (m *message) String() string { return fmt.Sprintf("%s\n%v\n%s", m.line, m.MIMEHeader, m.body) }

// status is zero for a request.
func (m *message) status() int {
	status, _ := strconv.Atoi(strings.Fields(m.line)[1])
	return status
}

func (m *message) answer(status int) {
	m.write(fmt.Sprintf("SIP/2.0 %d Test\r\nVia: %s\r\nFrom: %s\r\nTo: %s;tag=2\r\nCall-ID: %s\r\nCSeq: %s\r\nContent-Length: 0\r\n\r\n",
		status, m.Get("Via"), m.Get("From"), m.Get("To"), m.Get("Call-ID"), m.Get("CSeq")))
}

// content is what a body says.
type content struct {
	Service, Location, SDP string
	Info                   info
}

func (m *message) content(t *testing.T) (c content) {
	t.Helper()
	if m.body == "" {
		return c
	}
	kind, params, err := mime.ParseMediaType(m.Get("Content-Type"))
	must(t, err)
	if kind != "multipart/mixed" {
		c.add(t, kind, m.body)
		return c
	}
	for parts := multipart.NewReader(strings.NewReader(m.body), params["boundary"]); ; {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return c
		}
		must(t, err)
		data, err := io.ReadAll(part)
		must(t, err)
		c.add(t, part.Header.Get("Content-Type"), string(data))
	}
}

type element struct {
	XMLName  xml.Name
	Text     string    `xml:",chardata"`
	Children []element `xml:",any"`
}

func (c *content) add(t *testing.T, kind, data string) {
	t.Helper()
	if kind == sdpType {
		c.SDP = data
		return
	}
	if kind == "application/vnd.3gpp."+c.Service+"-location-info+xml" {
		c.Location = data
		return
	}
	c.Service, c.Info = strings.TrimSuffix(strings.TrimPrefix(kind, "application/vnd.3gpp."), "-info+xml"), info{}
	var root element
	must(t, xml.Unmarshal([]byte(data), &root))
	if root.XMLName != (xml.Name{Space: "urn:3gpp:ns:" + c.Service + "Info:1.0", Local: c.Service + "info"}) || len(root.Children) != 1 {
		t.Fatalf("not an info document of type %s: %s", kind, data)
	}
	c.collect(root.Children[0])
}

func (c *content) collect(parent element) {
	for _, e := range parent.Children {
		name := strings.TrimPrefix(e.XMLName.Local, c.Service+"-")
		switch {
		case name == "anyExt":
			c.collect(e)
		case len(e.Children) == 1:
			c.Info[name] = e.Children[0].Text
		default:
			c.Info[name] = e.Text
		}
	}
}
