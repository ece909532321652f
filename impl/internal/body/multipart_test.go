package body

import (
	"encoding/base64"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

const (
	pttLocation = "application/vnd.3gpp.mcptt-location-info+xml"
	mixed       = "multipart/mixed;boundary=b"
)

func part(contentType, content string) string {
	return "--b\r\nContent-Type: " + contentType + "\r\n\r\n" + content + "\r\n"
}

func encodedPart(encoding, content string) string {
	return part(pttInfo+"\r\nContent-Transfer-Encoding: "+encoding, content)
}

// nest makes a part of a multipart body, as many times over as asked.
func nest(content string, times int) string {
	boundary := "in" + strconv.Itoa(times)
	content = part("multipart/mixed;boundary="+boundary, strings.ReplaceAll(content, "--b", "--"+boundary))
	if times == 1 {
		return content
	}
	return nest(content+"--b--", times-1)
}

var (
	here         = Report(mc.PTT, &Position{10, -20})
	alertOnly    = params(`<alert-ind>true</alert-ind>`)
	infoPart     = part(pttInfo, alertOnly)
	locationPart = part(pttLocation, strings.TrimPrefix(string(here), declaration))
	twoParts     = infoPart + locationPart + "--b--\r\n"
)

func TestMultipartDialects(t *testing.T) {
	want := mc.Message{Service: mc.PTT, AlertInd: mc.True, Location: here[len(declaration):]}
	for name, c := range map[string][2]string{
		"plain":             {mixed, twoParts},
		"quoted":            {`Multipart/Mixed; Boundary="a=b c"`, strings.ReplaceAll(twoParts, "--b", "--a=b c")},
		"case":              {mixed, strings.ReplaceAll(twoParts, "Content-Type: application", "content-type:APPLICATION")},
		"LF only":           {mixed, strings.ReplaceAll(twoParts, "\r\n", "\n")},
		"part lengths":      {mixed, "\r\n" + strings.ReplaceAll(twoParts, "\r\n\r\n", "\r\nContent-Length:   7\r\n\r\n")},
		"older type":        {mixed, strings.ReplaceAll(twoParts, pttLocation, oldLocationType)},
		"spaced type":       {` multipart / related ; type="a/b" ; boundary = b`, strings.ReplaceAll(twoParts, "+xml", "+xml (a comment)")},
		"needs quotes":      {"multipart/mixed;boundary==_b/1", strings.ReplaceAll(twoParts, "--b", "--=_b/1")},
		"bad neighbour":     {`multipart/mixed;x;boundary="b"`, twoParts},
		"compact":           {mixed, strings.ReplaceAll(twoParts, "Content-Type:", "c:")},
		"spaced, folded":    {mixed, strings.ReplaceAll(twoParts, "Content-Type:", "Content-Type :\r\n\t")},
		"preamble, padding": {mixed, "before\r\n" + strings.ReplaceAll(twoParts, "--b\r", "--b \t\r") + "after"},
		"nested":            {mixed, nest(infoPart+"--b--", 1) + locationPart + "--b--"},
		"base64":            {mixed, encodedPart("BASE64", base64.StdEncoding.EncodeToString([]byte(alertOnly))) + locationPart + "--b--"},
		"not base64":        {mixed, encodedPart("base64", alertOnly) + locationPart + "--b--"},
		"quoted-printable":  {mixed, encodedPart("quoted-printable", strings.ReplaceAll(alertOnly, "=", "=3D=\r\n")) + locationPart + "--b--"},
		"order, unknown":    {mixed, locationPart + part("application/sdp", "v=0") + infoPart + "--b--"},
	} {
		if got, err := Decode(c[0], []byte(c[1])); err != nil || got != (Content{Message: want}) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestMultipartErrors(t *testing.T) {
	for _, c := range []struct{ contentType, text, want string }{
		{"multipart/mixed", twoParts, "boundary parameter"},
		{mixed + "x", twoParts, "missing boundary line"},
		{mixed, infoPart, "missing boundary line"},
		{mixed, "--b\r\nsecret\r\n\r\n\r\n--b--", "malformed part header"},
		{mixed, infoPart + twoParts, "more than one info"},
		{mixed, strings.Repeat(part("text/plain", ""), maxParts-1) + twoParts, "more than 16 parts"},
		{mixed, locationPart + "--b--", ErrNoInfo.Error()},
		{mixed, nest(twoParts, maxNesting) + "--b--", "nested more than 3"},
		{mixed, strings.Repeat(nest(twoParts, 1), 6) + "--b--", "more than 16 parts"},
		{mixed, part(mc.Video.Profile().InfoType, "<mcvideoinfo/>") + twoParts, "more than one info"},
		{mixed, "\r\n", ErrNoInfo.Error()},
		{"text/plain", "secret", ErrNoInfo.Error()},
	} {
		_, err := Decode(c.contentType, []byte(c.text))
		wantError(t, c.want, err, c.want)
	}
}

func TestBadLocationDoesNotFailTheBody(t *testing.T) {
	for want, text := range map[string]string{
		"more than one location": locationPart + twoParts,
		"not well-formed":        infoPart + part(pttLocation, "<secret") + "--b--",
	} {
		got, err := Decode(mixed, []byte(text))
		if err != nil || got.Message != (mc.Message{Service: mc.PTT, AlertInd: mc.True}) {
			t.Errorf("%s: got %+v, %v", want, got, err)
		}
		wantError(t, want, got.LocationDropped, want)
	}
}

func TestBoundaryIsInNoPart(t *testing.T) {
	m := mc.Message{Service: mc.PTT, MCOrg: "mayday-part-0", Location: here + "<!--mayday-part-1-->"}
	contentType, data := Encode(&m)
	want := "--mayday-part-2\r\nContent-Type: " + pttInfo + "\r\n\r\n" + string(Info(&m)) +
		"\r\n--mayday-part-2\r\nContent-Type: " + pttLocation + "\r\n\r\n" + string(m.Location) + "\r\n--mayday-part-2--\r\n"
	if contentType != "multipart/mixed;boundary=mayday-part-2" || string(data) != want {
		t.Errorf("got %s\n%s", contentType, data)
	}
	if got, err := Decode(contentType, data); err != nil || got.Message != m {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzSplit(f *testing.F) {
	f.Add(mixed, twoParts)
	f.Add(`multipart/x; boundary="b"`, nest(twoParts, 2)+encodedPart("base64", "AA==")+"--b--")
	f.Fuzz(func(t *testing.T, contentType, text string) {
		parts, err := Split(contentType, []byte(text))
		if again, _ := Split(contentType, []byte(text)); len(parts) > maxParts || !reflect.DeepEqual(parts, again) {
			t.Errorf("got %q and then %q, %v", parts, again, err)
		}
	})
}
