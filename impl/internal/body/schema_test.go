//go:build interop

package body

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

func schemaPath(t *testing.T, name string) string {
	t.Helper()
	shared := os.Getenv("MAYDAY_SHARED")
	if shared == "" {
		t.Fatal("MAYDAY_SHARED must name the folder that holds reference/schemas")
	}
	return filepath.Join(shared, "reference", "schemas", "3gpp", name)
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
		var documents []string
		for _, m := range []mc.Message{
			{Service: service}, {Service: service, MCOrg: "\x00\xFF"}, fullInfo(service, mc.True), fullInfo(service, mc.False),
		} {
			documents = append(documents, string(Info(&m)))
		}
		validate(t, schemaPath(t, service.Profile().Name+"info.xsd"), documents)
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
