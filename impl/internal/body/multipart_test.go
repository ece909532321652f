package body

import (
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

var (
	here         = Report(mc.PTT, &Position{10, -20})
	infoPart     = part(pttInfo, params(`<alert-ind>true</alert-ind>`))
	locationPart = part(pttLocation, strings.TrimPrefix(string(here), declaration))
	twoParts     = infoPart + locationPart + "--b--\r\n"
)

func TestMultipartDialects(t *testing.T) {
	want := mc.Message{Service: mc.PTT, AlertInd: mc.True, Location: here[len(declaration):]}
	for name, c := range map[string][2]string{
		"plain":          {mixed, twoParts},
		"quoted":         {`Multipart/Mixed; Boundary="a=b c"`, strings.ReplaceAll(twoParts, "--b", "--a=b c")},
		"case":           {mixed, strings.ReplaceAll(twoParts, "Content-Type: application", "content-type:APPLICATION")},
		"LF only":        {mixed, strings.ReplaceAll(twoParts, "\r\n", "\n")},
		"part lengths":   {mixed, "\r\n" + strings.ReplaceAll(twoParts, "\r\n\r\n", "\r\nContent-Length:   7\r\n\r\n")},
		"older type":     {mixed, strings.ReplaceAll(twoParts, pttLocation, oldLocationType)},
		"order, unknown": {mixed, locationPart + part("application/sdp", "v=0") + infoPart + "--b--"},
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
