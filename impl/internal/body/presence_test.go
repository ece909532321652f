package body

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/mayday/mayday/impl/mc"
)

// read gives a reader of parts one document.
func read[T any](reader func(Parts) (*T, error), mediaType, text string) (*T, error) {
	return reader(Parts{{document{data: []byte(text)}, mediaType}})
}

// presences has each kind of PIDF document.
func presences(service mc.Service) []Presence {
	const client, user, group = "urn:uuid:A&'1", "sip:r&d@x", "sip:g,1@x"
	all := []Presence{
		{Subject: mc.SubjectAffiliation, Entity: user},
		{Subject: mc.SubjectAliases, Entity: user, Tuples: []string{client}},
		{Subject: mc.SubjectAffiliation, Entity: user, PID: "<p>\r\n\r\n&", Tuples: []string{client, "c2"}, Entries: mc.PresenceOf(
			mc.Entry{Tuple: client, ID: group, Status: "affiliated"}, mc.Entry{Tuple: client, ID: "tel:g1", Status: "affiliating"},
			mc.Entry{Tuple: "c2", ID: group},
		)},
		{
			Subject: mc.SubjectAffiliation, PerGroup: true, Entity: group, PID: "p", Tuples: []string{user},
			Entries: mc.PresenceOf(mc.Entry{Tuple: user, ID: client}, mc.Entry{Tuple: user, ID: string(mc.FixedDevice)}),
		},
		{
			Subject: mc.SubjectAliases, Entity: user, PID: "p", Tuples: []string{client},
			Entries: mc.PresenceOf(mc.Entry{Tuple: client, ID: "sip:chief@x", Status: "activated"}),
		},
		{
			Subject: mc.SubjectAliases, TakeOver: true, Entity: user, Tuples: []string{client},
			Entries: mc.PresenceOf(mc.Entry{Tuple: client, ID: "sip:chief@x", Status: "take-over-possible"}),
		},
	}
	for i := range all {
		all[i].Service, all[i].NamesService = service, true
	}
	return all
}

func TestPresenceRoundTrips(t *testing.T) {
	for _, service := range mc.Services {
		for _, want := range presences(service) {
			if got, err := (Parts{want.Part()}).Presence(); err != nil || !reflect.DeepEqual(*got, want) {
				t.Errorf("got %+v, %v; want %+v", got, err, want)
			}
		}
	}
}

func TestPresenceExactForm(t *testing.T) {
	p := presences(mc.Video)[4]
	p.Tuples = nil
	want := declaration + `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mcvideoPIFA10="urn:3gpp:ns:mcvideoPresInfoFA:1.0" entity="sip:r&amp;d@x">` +
		`<tuple id="urn:uuid:A&amp;'1"><status><mcvideoPIFA10:functionalAlias functionalAliasID="sip:chief@x" status="activated"/></status></tuple>` +
		`<mcvideoPIFA10:p-id-fa>p</mcvideoPIFA10:p-id-fa></presence>`
	if contentType, got := Join(p.Part()); contentType != PresenceType || string(got) != want {
		t.Errorf("got %s\n%s", contentType, got)
	}
}

func pidf(content string) string {
	return `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:a="urn:3gpp:ns:mcpttPresInfo:1.0" xmlns:f="urn:3gpp:ns:mcpttPresInfoFA:1.0" ` +
		`xmlns:v="urn:3gpp:ns:mcvideoPresInfo:1.0" entity="sip:u@x">` + content + `</presence>`
}

func tuple(content string) string { return `<tuple id="c"><status>` + content + `</status></tuple>` }

const (
	inGroup = `<a:affiliation group="sip:g@x"/>`
	pid     = `<a:p-id>p</a:p-id>`
)

var presenceDialects = map[string]string{
	"plain":          pidf(tuple(inGroup) + pid),
	"p-id first":     pidf(pid + tuple(inGroup)),
	"in the tuple":   pidf(`<tuple id="c"><status/>` + inGroup + pid + `</tuple>`),
	"no prefix":      pidf(tuple(`<affiliation group="sip:g@x"/>`) + pid),
	"no namespace":   strings.Replace(pidf(tuple(inGroup)+pid), `xmlns="urn:ietf:params:xml:ns:pidf"`, "", 1),
	"local default":  pidf(tuple(`<affiliation xmlns="urn:3gpp:ns:mcpttPresInfo:1.0" group='sip:g@x'></affiliation>`) + pid),
	"spaced, folded": pidf("<tuple id=' c '>\r\n<status><a:affiliation\r\n group=' SIP:%67@X;lr '/></status></tuple><a:p-id>\n p </a:p-id>"),
	"repeated":       pidf(tuple(inGroup+inGroup) + pid + pid),
	"pres URI":       strings.Replace(pidf(tuple(inGroup)+pid), "sip:u@x", "pres:u@x", 1),
	"with more":      pidf(tuple(`<basic>open</basic><a:functionalAlias functionalAliasID="sip:f@x"/>`+inGroup) + `<note>n</note>` + pid),
	"UTF-16":         encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), pidf(tuple(inGroup)+pid)),
}

func TestPresenceDialects(t *testing.T) {
	want := Presence{
		Service: mc.PTT, NamesService: true, Subject: mc.SubjectAffiliation, Entity: "sip:u@x", PID: "p",
		Tuples: []string{"c"}, Entries: mc.PresenceOf(mc.Entry{Tuple: "c", ID: "sip:g@x"}),
	}
	for name, text := range presenceDialects {
		if got, err := read(Parts.Presence, PresenceType, text); err != nil || !reflect.DeepEqual(*got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestEmptyPresenceTellsItsSubject(t *testing.T) {
	for content, want := range map[string]mc.Subject{
		"": mc.SubjectAffiliation, pid: mc.SubjectAffiliation, `<f:p-id-fa>p</f:p-id-fa>`: mc.SubjectAliases,
	} {
		got, err := read(Parts.Presence, PresenceType, pidf(tuple("")+content))
		if err != nil || got.Subject != want || got.NamesService != (content != "") || got.Entries != "" {
			t.Errorf("%s: got %+v, %v", content, got, err)
		}
	}
}

func TestPresenceErrorsNameTheCause(t *testing.T) {
	var many strings.Builder
	for i := range maxEntries + 1 {
		fmt.Fprintf(&many, `<a:affiliation group="tel:%d"/>`, i)
	}
	for text, want := range map[string]string{
		`<secret/>`:                                                                     "root element must be <presence>",
		`<presence xmlns="urn:secret"/>`:                                                "namespace must be",
		`<presence entity="secret"/>`:                                                   "entity is not a usable URI",
		`<!DOCTYPE presence SYSTEM "secret">` + pidf(""):                                "DTD",
		pidf(tuple(many.String())):                                                      "more than 256",
		pidf(inGroup):                                                                   "must be in a tuple",
		pidf(`<tuple/>`):                                                                "id of <tuple> is missing",
		pidf(tuple("") + tuple("")):                                                     "two tuples have one id",
		pidf(tuple(`<a:affiliation/>`)):                                                 "group of <affiliation> is missing",
		pidf(tuple(`<a:affiliation group="secret"/>`)):                                  "group of <affiliation> is not a usable URI",
		pidf(tuple(`<a:affiliation client="c"/>`)):                                      "id of <tuple> is not a usable URI",
		pidf(tuple(`<affiliation xmlns="urn:secret" group="sip:g@x"/>`)):                "must be in the namespace",
		pidf(tuple(`<undeclared:affiliation group="sip:g@x"/>`)):                        "must be in the namespace",
		pidf(tuple(inGroup + `<v:affiliation group="sip:h@x"/>`)):                       "both services",
		pidf(tuple(inGroup + `<f:functionalAlias functionalAliasID="sip:f@x"/>`)):       "both affiliations and functional aliases",
		pidf(pid + `<a:p-id>secret</a:p-id>`):                                           "<p-id> is repeated",
		pidf(`<tuple id="` + strings.Repeat("secret", MaxText) + `"><status/></tuple>`): "longer than 256",
	} {
		_, err := read(Parts.Presence, PresenceType, text)
		wantError(t, want, err, want)
	}
	one := presences(mc.PTT)[0].Part()
	_, err := Parts{one, one}.Presence()
	wantError(t, "two", err, "more than one application/pidf+xml")
}

func FuzzPresence(f *testing.F) {
	for _, text := range presenceDialects {
		f.Add(text)
	}
	for _, p := range presences(mc.Video) {
		f.Add(string(p.Part().data))
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := read(Parts.Presence, PresenceType, text)
		if err != nil || len(p.Part().data) > maxDocument {
			return
		}
		p.NamesService = true
		if again, err := (Parts{p.Part()}).Presence(); err != nil || !reflect.DeepEqual(again, p) {
			t.Errorf("%+v came back as %+v, %v", p, again, err)
		}
	})
}
