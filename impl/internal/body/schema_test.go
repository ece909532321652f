//go:build interop

package body

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

func schemaPath(t *testing.T, name string) string {
	t.Helper()
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Skip("MAYDAY_SHARED is not set, and the schemas are no part of the project")
	}
	path, err := filepath.Abs(filepath.Join(shared, "reference", "schemas", "3gpp", name))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func validate(t *testing.T, schema string, documents []string) {
	t.Helper()
	args, dir := []string{"--nonet", "--noout", "--quiet", "--schema", schema}, t.TempDir()
	for i, text := range documents {
		path := filepath.Join(dir, fmt.Sprint(i, ".xml"))
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		args = append(args, path)
	}
	if out, err := exec.CommandContext(t.Context(), "xmllint", args...).CombinedOutput(); err != nil {
		t.Errorf("xmllint: %v\n%s", err, out)
	}
}

func TestInfoValidates(t *testing.T) {
	for _, service := range mc.Services {
		full := func(indicator mc.Indicator) mc.Message {
			m := fullInfo(service, indicator)
			m.ReleaseReason = "not selected for call" // The schema lists its values, and the table sends this one.
			return m
		}
		var documents []string
		for _, m := range []mc.Message{{Service: service}, {Service: service, MCOrg: "\x00\xFF"}, full(mc.True), full(mc.False)} {
			documents = append(documents, string(Info(&m)))
		}
		documents = append(documents, string(Content{Message: full(mc.True), Token: "a.b.c"}.Part().data))
		validate(t, schemaPath(t, service.Profile().Name+"info.xsd"), documents)
	}
}

// mendedSchema writes a copy of a schema in which one piece of text is replaced.
func mendedSchema(t *testing.T, path, old, mended string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil || strings.Count(string(data), old) != 1 {
		t.Fatalf("%s must have %s once: %v", path, old, err)
	}
	return writeSchema(t, strings.NewReplacer(old, mended, `schemaLocation="`, `schemaLocation="`+filepath.Dir(path)+"/").Replace(string(data)))
}

func writeSchema(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "schema.xsd")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAliasStatusRequestValidates(t *testing.T) {
	for _, service := range mc.Services {
		schema := schemaPath(t, service.Profile().Name+"info.xsd")
		if service == mc.Video {
			// TS 24.281 20.2.1.3 asks for a value that its own schema lacks.
			const last = `<xs:enumeration value="fa-group-binding-req"/>`
			schema = mendedSchema(t, schema, last, last+`<xs:enumeration value="`+aliasStatus+`"/>`)
		}
		c := Content{Message: mc.Message{Service: service, RequestURI: "sip:u@x"}, AliasStatus: true}
		validate(t, schema, []string{string(c.Part().data)})
	}
}

func TestPresenceValidates(t *testing.T) {
	// Clause 8.3.1.2 makes a tuple's id a URI, which the xs:ID of RFC 3863 cannot be.
	pidf := mendedSchema(t, schemaPath(t, "../ietf-w3c/pidf.xsd"), `type="xs:ID"`, `type="xs:anyURI"`)
	for _, service := range mc.Services {
		prefix := schemaPath(t, service.Profile().Name)
		schema := writeSchema(t, fmt.Sprintf(`<schema xmlns="http://www.w3.org/2001/XMLSchema">
			<import namespace=%q schemaLocation=%q/><import namespace=%q schemaLocation=%q/><import namespace=%q schemaLocation=%q/>
			</schema>`, pidfNamespace, pidf,
			extensions[mc.SubjectAffiliation].namespace(service), prefix+"-pres-info.xsd",
			extensions[mc.SubjectAliases].namespace(service), prefix+"-pres-info-fa.xsd"))
		var documents []string
		for _, p := range presences(service) {
			documents = append(documents, string(p.Part().data))
		}
		validate(t, schema, documents)
	}
}

func TestRegroupValidates(t *testing.T) {
	for _, service := range mc.Services {
		var documents []string
		for _, m := range regroups(service) {
			documents = append(documents, string(RegroupPart(&m).data))
		}
		validate(t, schemaPath(t, service.Profile().Name+"-regroup.xsd"), documents)
	}
}

func TestSpeakerValidates(t *testing.T) {
	for service, schema := range map[mc.Service]string{mc.Video: "mcvideo-transmission-request.xsd", mc.PTT: "mcptt-floor-request.xsd"} {
		var documents []string
		for _, m := range speakers(service) {
			documents = append(documents, string(speakerPart(&m).data))
		}
		validate(t, schemaPath(t, schema), documents)
	}
}

func TestConferenceAndRecipientsValidate(t *testing.T) {
	for _, service := range mc.Services {
		name := service.Profile().Name
		schema := writeSchema(t, fmt.Sprintf(`<schema xmlns="http://www.w3.org/2001/XMLSchema">
			<import namespace=%q schemaLocation=%q/><import namespace=%q schemaLocation=%q/></schema>`,
			conferenceNamespace, schemaPath(t, "../ietf-w3c/conference.xsd"), "urn:3gpp:ns:"+name+"ConfInfo:1.0", schemaPath(t, name+"-conf-info.xsd")))
		validate(t, schema, []string{string(someConference.Part(service).data), string(Conference{Group: "sip:g@x"}.Part(service).data)})
	}
	validate(t, schemaPath(t, "../ietf-w3c/resourcelists.xsd"), []string{string(RecipientsPart(twoUsers).data)})
}

// settingsFrame stands in for the schema of RFC 4354, which the reference
// folder lacks. It demands that the 3GPP schema declares each extension.
const settingsFrame = `<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace=%q elementFormDefault="qualified">
	<import namespace=%q schemaLocation=%q/>
	<element name="poc-settings"><complexType><sequence><element name="entity" minOccurs="0" maxOccurs="unbounded"><complexType>
		<sequence><element name="am-settings" minOccurs="0"/><any namespace="##other" processContents="strict"/></sequence>
		<attribute name="id" use="required"/>
	</complexType></element></sequence></complexType></element></schema>`

func TestSettingsValidate(t *testing.T) {
	var documents []string
	for _, s := range everySettings {
		documents = append(documents, string(SettingsPart(s).data))
	}
	documents = append(documents, string(SettingsPart().data), string(SettingsPart(everySettings...).data))
	for _, service := range mc.Services {
		extension := schemaPath(t, service.Profile().Name+"-mcs-settings.xsd")
		validate(t, writeSchema(t, fmt.Sprintf(settingsFrame, pocNamespace, mcsNamespace, extension)), documents)
	}
}

func TestLocationsValidate(t *testing.T) {
	for _, service := range mc.Services {
		schema := schemaPath(t, service.Profile().Name+"-location.xsd")
		documents := []string{string(Report(service, nil))}
		for _, p := range []Position{{10, -20}, {90, 180}, {-90, -180}} {
			documents = append(documents, string(Report(service, &p)))
		}
		received := append([]string{}, exactLocations...)
		for _, c := range locationDialects {
			received = append(received, c.text)
		}
		for name := range locationSamples {
			received = append(received, string(sample(t, name)))
		}
		for _, text := range received {
			location, err := normalise(service, document{data: []byte(text)})
			if err != nil {
				t.Fatal(err)
			}
			documents = append(documents, string(location))
		}
		validate(t, schema, documents)
	}
}

func TestDamagedLocationsValidateOrAreDropped(t *testing.T) {
	const tries = 2000
	random := rand.New(rand.NewPCG(1, 1))
	for _, service := range mc.Services {
		schema := schemaPath(t, service.Profile().Name+"-location.xsd")
		var kept []string
		for range tries {
			if location, err := normalise(service, document{data: damagedReport(t, random)}); err == nil {
				kept = append(kept, string(location))
			}
		}
		if len(kept) < tries/4 || len(kept) == tries {
			t.Errorf("%d of %d were kept, which tests little", len(kept), tries)
		}
		validate(t, schema, kept)
	}
}

func damagedReport(t *testing.T, random *rand.Rand) []byte {
	t.Helper()
	doc := etree.NewDocument()
	if err := doc.ReadFromString(richReport); err != nil {
		t.Fatal(err)
	}
	doc.Root().CreateAttr("xmlns:xsi", schemaInstance)
	doc.Root().CreateAttr("xmlns:enc", xmlEncryption)
	elements := doc.FindElements("//*")
	oneOf := func(texts ...string) string { return texts[random.IntN(len(texts))] }
	for range 1 + random.IntN(3) {
		e, other := elements[random.IntN(len(elements))], elements[random.IntN(len(elements))]
		switch random.IntN(7) {
		case 0:
			e.InsertChildAt(random.IntN(len(e.Child)+1), other.Copy())
		case 1:
			e.Child = nil
		case 2:
			e.Tag = oneOf(other.Tag, anyExt, "RatTypeChange", "location-info")
		case 3:
			e.Space = oneOf("", "l", "v", "undeclared")
		case 4:
			e.SetText(oneOf("", " 7 ", "-0", "70000", "x", "\n\n", "sip:%zz", "2024-01-01T24:61:00"))
		case 5:
			e.CreateAttr(oneOf("type", "TriggerId", "ReportType", "v:a", "xsi:nil", "xsi:type", "xml:lang", "xmlns"), oneOf("", "true", "Normal"))
		case 6:
			e.CreateElement("enc:EncryptedData")
		}
	}
	data, err := doc.WriteToBytes()
	if err != nil {
		t.Fatal(err)
	}
	return data
}
